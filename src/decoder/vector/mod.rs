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

use fearless_simd::{Level, u8x16};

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
        let order = Order { code, list, batches: batches && suits_batches(code) };

        #[cfg(target_arch = "x86_64")]
        let portable = Level::baseline().as_sse2().expect("every x86-64 CPU has SSE2");
        #[cfg(not(target_arch = "x86_64"))]
        let portable = fearless_simd::Fallback::new();

        // Over plain arrays it would take a quarter of an hour to compile.
        #[cfg(all(test, target_arch = "x86_64"))]
        if cap == Emulated512 {
            let bytes = ByteVector::<_, fearless_simd::u8x64<_>, true>(portable, PhantomData);
            return order.fill(cap, portable, bytes);
        }
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = Level::new().as_avx2().filter(|_| cap >= Avx2) {
            use fearless_simd::{u8x32, u8x64};
            // One frame's top layers have too few nodes for wider vectors.
            return match Level::new().as_avx512().filter(|_| cap >= Avx512) {
                Some(wide) => {
                    order.fill(Avx512, avx2, ByteVector::<_, u8x64<_>, true>(wide, PhantomData))
                }
                None => order.fill(Avx2, avx2, ByteVector::<_, u8x32<_>, true>(avx2, PhantomData)),
            };
        }
        #[cfg(target_arch = "aarch64")]
        if let Some(neon) = Level::new().as_neon().filter(|_| cap >= Neon) {
            return order.fill(Neon, neon, ByteVector::<_, u8x16<_>, true>(neon, PhantomData));
        }
        let bytes = ByteVector::<_, u8x16<_>, false>(portable, PhantomData);
        // One frame's top layers are made of shuffles, and plain SSE2 has few.
        #[cfg(target_arch = "x86_64")]
        if let Some(sse4) = Level::new().as_sse4_2() {
            return order.fill(Portable, sse4, bytes);
        }
        order.fill(Portable, portable, bytes)
    }

    pub fn memory_bytes(&self) -> usize {
        self.single.memory_bytes() + self.batch.as_ref().map_or(0, |batch| batch.memory_bytes())
    }
}

/// The engines that are wanted, on whichever instruction set.
struct Order<'a> {
    code: &'a Code,
    list: usize,
    batches: bool,
}

impl Order<'_> {
    fn fill<S: Isa, B: ByteLanes>(self, set: InstructionSet, simd: S, bytes: B) -> Result<Engines> {
        let (Self { code, list, batches }, words) = (self, Words(simd));
        let single: Box<dyn GeneralEngine> = match code.family() {
            Family::Cvpc => try_box(SingleEngine::<S, Convolutional>::new(words, code, list)?)?,
            Family::Arikan => try_box(SingleEngine::<S, Arikan>::new(words, code, list)?)?,
        };
        let batch: Option<Box<dyn Engine>> = match code.family() {
            _ if !batches => None,
            Family::Cvpc => Some(try_box(BatchEngine::<B, Convolutional>::new(bytes, code)?)?),
            Family::Arikan => Some(try_box(BatchEngine::<B, Arikan>::new(bytes, code)?)?),
        };
        // Beside some long lists, 64 lanes would break the documented bound on memory.
        let bound = (16 * B::WIDTH.max(list) - 8) * code.transform_length() + (1 << 20);
        let batch = batch.filter(|batch| single.memory_bytes() + batch.memory_bytes() <= bound);
        Ok(Engines { single, batch, instruction_set: set })
    }
}
