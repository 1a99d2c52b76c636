//! Min-sum list decoding in integer lanes, bit-identical on every instruction set.
//!
//! Two engines run one [`kernel`] over the same [`layers`]. In [`single`] a vector holds the nodes of
//! one path, so it is fast on one frame. In [`batch`] it holds one node of many frames' paths.

// Counted loops unroll whole, where iterators and closures may stay calls without the instruction set.
#![allow(clippy::needless_range_loop)]

mod batch;
mod engine;
mod kernel;
mod lanes;
mod layers;
mod quantise;
mod schedule;
mod single;
mod words;

use std::marker::PhantomData;

use fearless_simd::Level;

use self::batch::BatchEngine;
pub(crate) use self::batch::suits_batches;
pub(crate) use self::engine::{Engine, GeneralEngine, Keep, LONGEST_THINNED};
use self::kernel::{Arikan, Convolutional};
use self::lanes::{ByteLanes, ByteVector};
pub(crate) use self::quantise::{BLOCK, Frame, Levels, Rounding};
use self::single::SingleEngine;
use self::words::{Isa, Words};
use crate::code::{Code, Family};
use crate::error::{Error, Result, try_box};

/// The instruction sets, narrowest first.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) enum InstructionSet {
    Portable,
    Neon,
    Avx2,
    Avx512,
    /// The AVX-512 layout on any CPU.
    #[cfg(test)]
    Emulated512,
}

impl InstructionSet {
    const ALL: [Self; 4] = [Self::Portable, Self::Neon, Self::Avx2, Self::Avx512];

    /// The widest that `CVPC_SIMD` allows.
    pub fn cap() -> Result<Self> {
        let Some(name) = std::env::var_os("CVPC_SIMD").filter(|name| !name.is_empty()) else {
            return Ok(Self::Avx512);
        };
        Self::ALL.into_iter().find(|set| name.eq_ignore_ascii_case(set.name())).ok_or_else(|| {
            Error::InvalidArgument(format!(
                "CVPC_SIMD is {name:?}, not one of portable, neon, avx2 and avx512"
            ))
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            Self::Neon => "neon",
            Self::Avx2 => "avx2",
            _ => "avx512",
        }
    }
}

/// What decodes one code.
pub(crate) struct Engines {
    pub single: Box<dyn GeneralEngine>,
    pub batch: Option<Box<dyn Engine>>,
    pub instruction_set: InstructionSet,
}

impl Engines {
    /// Engines for lists up to `list`, on the widest instruction set that the CPU has up to `cap`.
    /// There is one for batches if that is wanted and the code suits it.
    pub fn new(code: &Code, list: usize, batches: bool, cap: InstructionSet) -> Result<Self> {
        use InstructionSet::*;
        macro_rules! on {
            ($set:expr, $words:expr, $bytes:expr, $vector:ident, $shuffles:literal) => {{
                let bytes =
                    ByteVector::<_, fearless_simd::$vector<_>, $shuffles>($bytes, PhantomData);
                return Self::on($set, Words($words), batches.then_some(bytes), code, list);
            }};
        }

        #[cfg(target_arch = "x86_64")]
        let portable = Level::baseline().as_sse2().expect("every x86-64 CPU has SSE2");
        #[cfg(not(target_arch = "x86_64"))]
        let portable = fearless_simd::Fallback::new();

        // Over plain arrays it would take a quarter of an hour to compile.
        #[cfg(all(test, target_arch = "x86_64"))]
        if cap == Emulated512 {
            on!(cap, portable, portable, u8x64, true);
        }
        #[cfg(target_arch = "x86_64")]
        match (Level::new().as_avx512(), Level::new().as_avx2(), Level::new().as_sse4_2()) {
            // One frame's top layers have too few nodes for wider vectors.
            (Some(wide), Some(avx2), _) if cap >= Avx512 => on!(Avx512, avx2, wide, u8x64, true),
            (_, Some(avx2), _) if cap >= Avx2 => on!(Avx2, avx2, avx2, u8x32, true),
            // They are made of shuffles, and plain SSE2 has few.
            (_, _, Some(sse4)) => on!(Portable, sse4, portable, u8x16, false),
            _ => {}
        }
        #[cfg(target_arch = "aarch64")]
        if let Some(neon) = Level::new().as_neon().filter(|_| cap >= Neon) {
            on!(Neon, neon, neon, u8x16, true);
        }
        on!(Portable, portable, portable, u8x16, false)
    }

    fn on<S: Isa, B: ByteLanes>(
        set: InstructionSet,
        words: Words<S>,
        bytes: Option<B>,
        code: &Code,
        list: usize,
    ) -> Result<Self> {
        let single: Box<dyn GeneralEngine> = match code.family() {
            Family::Cvpc => try_box(SingleEngine::<S, Convolutional>::new(words, code, list)?)?,
            Family::Arikan => try_box(SingleEngine::<S, Arikan>::new(words, code, list)?)?,
        };
        let batch: Option<Box<dyn Engine>> =
            match (bytes.filter(|_| suits_batches(code)), code.family()) {
                (None, _) => None,
                (Some(isa), Family::Cvpc) => {
                    Some(try_box(BatchEngine::<B, Convolutional>::new(isa, code)?)?)
                }
                (Some(isa), Family::Arikan) => {
                    Some(try_box(BatchEngine::<B, Arikan>::new(isa, code)?)?)
                }
            };
        // Beside some long lists, 64 lanes would break the documented bound on memory.
        let bound = (16 * B::WIDTH.max(list) - 8) * code.transform_length() + (1 << 20);
        let batch = batch.filter(|batch| single.memory_bytes() + batch.memory_bytes() <= bound);
        Ok(Self { single, batch, instruction_set: set })
    }

    pub fn memory_bytes(&self) -> usize {
        self.single.memory_bytes() + self.batch.as_ref().map_or(0, |batch| batch.memory_bytes())
    }
}
