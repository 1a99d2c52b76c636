//! Min-sum list decoding in integer lanes, bit-identical on every instruction set.
//!
//! Two engines run one [`kernel`] over the same [`layers`]. In [`single`] a vector holds the nodes of
//! one path, so it is fast on one frame. In [`batch`] it holds one node of many frames' paths.

// Counted loops unroll whole, where iterators and closures may stay calls without the instruction set.
#![allow(clippy::needless_range_loop)]

mod batch;
mod engine;
mod halves;
mod isa;
mod kernel;
mod lanes;
mod layers;
mod quantise;
mod schedule;
mod single;
mod words;

use std::marker::PhantomData;

use fearless_simd::{Level, SimdInt, u8x16, u16x16};
#[cfg(target_arch = "x86_64")]
use fearless_simd::{u8x32, u8x64, u16x32};

use self::batch::BatchEngine;
pub(crate) use self::batch::suits_batches;
pub(crate) use self::engine::{Engine, GeneralEngine, Keep, LONGEST_THINNED};
use self::halves::Halves;
use self::isa::Isa;
use self::kernel::{Arikan, Convolutional};
use self::lanes::ByteVector;
pub(crate) use self::quantise::{BLOCK, Frame, Levels, Rounding};
use self::single::SingleEngine;
use self::words::Words;
use crate::code::{Code, Family};
use crate::error::{Error, Result, try_box};

/// The instruction sets, narrowest first.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) enum InstructionSet {
    /// The portable path without the byte shuffles of SSE4.2.
    #[cfg(test)]
    Baseline,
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
        let work = (code, list, batches);
        #[cfg(all(test, target_arch = "x86_64"))]
        if let Some(simd) = Level::new().as_sse4_2().filter(|_| cap == Emulated512) {
            return Self::on::<_, u16x32<_>, u8x64<_>>(cap, simd, work);
        }
        #[cfg(target_arch = "x86_64")]
        return if let Some(simd) = Level::new().as_avx512().filter(|_| cap >= Avx512) {
            Self::on::<_, u16x32<_>, u8x64<_>>(Avx512, simd, work)
        } else if let Some(simd) = Level::new().as_avx2().filter(|_| cap >= Avx2) {
            Self::on::<_, u16x16<_>, u8x32<_>>(Avx2, simd, work)
        } else if let Some(simd) = Level::new().as_sse4_2().filter(|_| cap >= Portable) {
            Self::on::<_, u16x16<_>, u8x16<_>>(Portable, simd, work)
        } else {
            let simd = Level::new().as_sse2().expect("every x86-64 CPU has SSE2");
            Self::on::<_, u16x16<_>, u8x16<_>>(Portable, simd, work)
        };
        #[cfg(target_arch = "aarch64")]
        if let Some(simd) = Level::new().as_neon().filter(|_| cap >= Neon) {
            return Self::on::<_, u16x16<_>, u8x16<_>>(Neon, simd, work);
        }
        #[cfg(not(target_arch = "x86_64"))]
        Self::on::<_, u16x16<_>, u8x16<_>>(Portable, fearless_simd::Fallback::new(), work)
    }

    /// `H` and `B` are the widest vectors of 16-bit and of 8-bit lanes.
    fn on<S: Isa, H: Halves<S>, B: SimdInt<S, Element = u8>>(
        set: InstructionSet,
        simd: S,
        (code, list, batches): (&Code, usize, bool),
    ) -> Result<Self> {
        let (words, bytes) = (Words::new(simd), ByteVector::<S, B>(simd, PhantomData));
        let single: Box<dyn GeneralEngine> = match code.family() {
            Family::Cvpc => try_box(SingleEngine::<S, H, Convolutional>::new(words, code, list)?)?,
            Family::Arikan => try_box(SingleEngine::<S, H, Arikan>::new(words, code, list)?)?,
        };
        let batch: Option<Box<dyn Engine>> = match (batches && suits_batches(code), code.family()) {
            (false, _) => None,
            (true, Family::Cvpc) => {
                Some(try_box(BatchEngine::<_, Convolutional>::new(bytes, code)?)?)
            }
            (true, Family::Arikan) => Some(try_box(BatchEngine::<_, Arikan>::new(bytes, code)?)?),
        };
        // Beside some long lists, 64 lanes would break the documented bound on memory.
        let bound = (16 * B::LEN.max(list) - 8) * code.transform_length() + (1 << 20);
        let batch = batch.filter(|batch| single.memory_bytes() + batch.memory_bytes() <= bound);
        Ok(Self { single, batch, instruction_set: set })
    }

    pub fn memory_bytes(&self) -> usize {
        self.single.memory_bytes() + self.batch.as_ref().map_or(0, |batch| batch.memory_bytes())
    }
}
