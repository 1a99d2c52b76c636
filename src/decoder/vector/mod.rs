//! The vector decoder: min-sum list decoding in 16-bit lanes, bit-identical on every instruction set.
//!
//! The layer `depth` below the top of the transform has `2^depth` nodes a path. A *wide* layer fills
//! whole vectors with the nodes of one path, so a clone just borrows its parent's storage. The few
//! *narrow* layers above put several paths in a vector, down to one lane a path at the top, and a
//! clone copies their lanes. Nothing is permuted, so the cost is linear in the list size.

// Counted loops unroll whole, where iterators and closures may stay calls without the instruction set.
#![allow(clippy::needless_range_loop)]

mod engine;
mod isa;
mod kernel;
mod narrow;
mod prune;
mod quantise;
mod record;
mod schedule;
mod wide;

use fearless_simd::Level;

use self::engine::ListEngine;
use self::isa::{Bits128, Isa};
pub(crate) use self::quantise::{BLOCK, Levels};
use crate::code::{Code, Family};
use crate::error::{Error, Result};

/// Decodes several frames side by side. Frames never affect each other.
pub(crate) trait Engine: Send {
    /// How many frames `decode` takes at once with this list size.
    fn batch_frames(&self, list: usize) -> usize;

    /// Quantises a frame, padded to at least [`BLOCK`] values, into the given place of the batch.
    fn load(&mut self, frame: usize, soft: &[f32], invert: bool) -> Levels;

    /// Decodes the loaded frames. From phase `single` on, only each frame's best path continues.
    fn decode(&mut self, frames: usize, list: usize, single: Option<usize>);

    /// Whether the path that continued alone ended strictly better than all that were dropped.
    fn is_unbeatable(&self, frame: usize) -> bool;

    /// The penalty and the lane of a decoded frame's paths, best first.
    fn rank(&self, frame: usize, ranking: &mut Vec<(u16, u16)>);

    fn inputs(&self, lane: u16, inputs: &mut [u64]);

    /// How many of a frame's values have the wrong sign for `codeword`.
    fn contradictions(&mut self, frame: usize, codeword: &[u64]) -> usize;

    /// Decides 0 at every phase, and reports by how much that beats 1 in each frame.
    #[cfg(feature = "sim")]
    fn phase_values(&mut self, frames: usize, visit: &mut dyn FnMut(usize, &[i32]));

    fn memory_bytes(&self) -> usize;
}

/// How frames share the top lanes: path `p` of frame `f` is in lane `f * stride + p`.
#[derive(Clone, Copy, Default)]
struct Batch {
    frames: usize,
    list: usize,
    stride: usize,
}

impl Batch {
    fn largest(width: usize, length: usize, list: usize) -> Self {
        let stride =
            if list < width { list.next_power_of_two() } else { list.next_multiple_of(width) };
        // Once a frame is down to one path, only other frames can fill the top layers. Long codes
        // would pay for them in memory.
        let lanes = if list > 2 && length <= 2048 { 32 } else { width };
        Self { frames: (lanes / stride).max(1), list, stride }
    }

    fn lanes_used(self, live: usize) -> usize {
        (self.frames - 1) * self.stride + live
    }

    /// Where the wide layers keep a path. The live paths always have the first slots.
    fn slot(self, frame: usize, path: usize) -> usize {
        path * self.frames + frame
    }
}

/// What an engine must hold for all the list sizes that it will run.
#[derive(Clone, Copy, Default)]
struct Capacity {
    frames: usize,
    /// Whole vectors of lanes.
    lanes: usize,
    paths: usize,
}

impl Capacity {
    fn new(width: usize, length: usize, lists: &[usize]) -> Self {
        let batches = lists.iter().map(|&list| Batch::largest(width, length, list));
        batches.fold(Self::default(), |most, batch| Self {
            frames: most.frames.max(batch.frames),
            lanes: most.lanes.max(batch.frames * batch.stride),
            paths: most.paths.max(batch.frames * batch.list),
        })
    }
}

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

/// Makes an engine for these list sizes, on the widest instruction set that the CPU has up to `cap`.
pub(crate) fn engine(
    code: &Code,
    lists: &[usize],
    cap: InstructionSet,
) -> Result<(Box<dyn Engine>, InstructionSet)> {
    fn on<I: Isa>(isa: I, code: &Code, lists: &[usize]) -> Result<Box<dyn Engine>> {
        Ok(match code.family() {
            Family::Cvpc => {
                Box::new(ListEngine::<I, kernel::Convolutional>::new(isa, code, lists)?)
            }
            Family::Arikan => Box::new(ListEngine::<I, kernel::Arikan>::new(isa, code, lists)?),
        })
    }

    #[cfg(target_arch = "x86_64")]
    let portable = Level::baseline().as_sse2().expect("every x86-64 CPU has SSE2");
    #[cfg(not(target_arch = "x86_64"))]
    let portable = fearless_simd::Fallback::new();

    #[cfg(test)]
    if cap == InstructionSet::Emulated512 {
        return Ok((on(isa::Bits512(portable), code, lists)?, cap));
    }
    #[cfg(target_arch = "x86_64")]
    {
        if let Some(simd) = Level::new().as_avx512().filter(|_| cap >= InstructionSet::Avx512) {
            return Ok((on(isa::Bits512(simd), code, lists)?, InstructionSet::Avx512));
        }
        if let Some(simd) = Level::new().as_avx2().filter(|_| cap >= InstructionSet::Avx2) {
            return Ok((on(simd, code, lists)?, InstructionSet::Avx2));
        }
    }
    #[cfg(target_arch = "aarch64")]
    if let Some(simd) = Level::new().as_neon().filter(|_| cap >= InstructionSet::Neon) {
        return Ok((on(Bits128(simd), code, lists)?, InstructionSet::Neon));
    }
    Ok((on(Bits128(portable), code, lists)?, InstructionSet::Portable))
}
