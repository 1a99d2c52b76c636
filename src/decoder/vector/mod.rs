//! The vector decoder: min-sum list decoding in integer lanes, bit-identical on every instruction set.
//!
//! The layer `depth` below the top of the transform has `2^depth` nodes a path. A *wide* layer fills
//! whole vectors with the nodes of one path, so a clone just borrows its parent's storage. The few
//! *narrow* layers above put several paths in a vector, down to one lane a path at the top, and a
//! clone copies their lanes. Nothing is permuted, so the cost is linear in the list size. Only the
//! short lists in `bytes` give each path a lane of every layer, and shuffle them.

// Counted loops unroll whole, where iterators and closures may stay calls without the instruction set.
#![allow(clippy::needless_range_loop)]

mod bytes;
mod isa;
mod kernel;
mod layout;
mod list;
mod owners;
mod quantise;
mod rebase;
mod schedule;
mod thinning;
mod wide;

use fearless_simd::Level;

use self::bytes::ByteEngine;
pub(crate) use self::bytes::suits_bytes;
use self::isa::{Bits128, Isa};
use self::list::ListEngine;
pub(crate) use self::quantise::{BLOCK, Frame, Levels, Rounding};
pub(crate) use self::thinning::Thinning;
use crate::code::{Code, Family};
use crate::error::{Error, Result, try_box};

/// Decodes several frames side by side. Frames never affect each other.
pub(crate) trait Engine: Send {
    /// How many frames it decodes at once with this list size, or 0 if it cannot.
    fn batch_frames(&self, list: usize) -> usize;

    /// Quantises a frame into the given place of the batch.
    fn load(&mut self, frame: usize, input: Frame) -> Levels;

    /// Decodes the loaded frames with list 1, or with a list that is [thinned](Thinning).
    fn decode_thinned(&mut self, frames: usize, list: usize, margin: u8);

    /// Whether it is proved that neither saturation nor going on with one path changed the result.
    fn is_certain(&self, frame: usize) -> bool;

    /// The penalty and the lane of a decoded frame's paths, best first.
    fn rank(&self, frame: usize, ranking: &mut Vec<(u16, u16)>);

    fn inputs(&self, lane: u16, inputs: &mut [u64]);

    /// How many of a frame's values have the wrong sign for `codeword`.
    fn contradictions(&mut self, frame: usize, codeword: &[u64]) -> usize;

    fn memory_bytes(&self) -> usize;
}

/// The engine for any list size, which never is in doubt unless it drops paths early.
pub(crate) trait ExactEngine: Engine {
    /// Decodes the loaded frames. From phase `single` on, only each frame's best path continues.
    fn decode(&mut self, frames: usize, list: usize, single: Option<usize>);

    /// After a frame ended on one path: what a list has to rule out, unless nothing is left to.
    fn bound(&self, frame: usize) -> Option<Bound>;

    /// Decodes the loaded frames, which have these bounds from list 1, and returns true as soon as
    /// list 1's results are certain. Otherwise it does what `decode` does.
    fn confirm(&mut self, bounds: &[Bound], list: usize, single: Option<usize>) -> bool;

    /// Decides 0 at every phase, and reports by how much that beats 1 in each frame.
    #[cfg(feature = "sim")]
    fn phase_values(&mut self, frames: usize, visit: &mut dyn FnMut(usize, &[i32]));
}

/// Penalties never fall, so no path that is past this penalty can beat the one that ended with it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bound {
    /// From here on, all the rivals of that path are past it.
    pub phase: usize,
    penalty: u16,
}

/// What decodes one code.
pub(crate) struct Engines {
    pub exact: Box<dyn ExactEngine>,
    /// For many frames with list 1 or a thinned list, if the code suits it.
    pub bytes: Option<Box<dyn Engine>>,
    /// Which of the two has the current batch.
    pub in_bytes: bool,
    pub instruction_set: InstructionSet,
}

impl Engines {
    pub fn current(&mut self) -> &mut dyn Engine {
        match &mut self.bytes {
            Some(bytes) if self.in_bytes => &mut **bytes,
            _ => &mut *self.exact,
        }
    }
}

/// The instruction sets, narrowest first.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) enum InstructionSet {
    Portable,
    Neon,
    Avx2,
    Avx512,
    /// The AVX-512 layout on any x86-64 CPU, and elsewhere the widest there is.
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

/// Whether penalties of one decode hold in another. Rebasing takes a different amount off each.
pub(crate) fn has_bounds(code: &Code) -> bool {
    code.transform_length() <= rebase::LONGEST_UNREBASED
}

/// Makes engines for these list sizes, on the widest instruction set that the CPU has up to `cap`.
pub(crate) fn engines(code: &Code, lists: &[usize], cap: InstructionSet) -> Result<Engines> {
    fn on<I: Isa>(isa: I, set: InstructionSet, code: &Code, lists: &[usize]) -> Result<Engines> {
        match code.family() {
            Family::Cvpc => with::<I, kernel::Convolutional>(isa, set, code, lists),
            Family::Arikan => with::<I, kernel::Arikan>(isa, set, code, lists),
        }
    }

    fn with<I: Isa, K: kernel::Kernel>(
        isa: I,
        instruction_set: InstructionSet,
        code: &Code,
        lists: &[usize],
    ) -> Result<Engines> {
        let pilot = (lists[0] > 1 && has_bounds(code)).then_some(1);
        let all_lists: Vec<_> = lists.iter().copied().chain(pilot).collect();
        let exact = try_box(ListEngine::<I, K>::new(isa, code, &all_lists)?)?;
        let mut bytes = None;
        if lists[0] == 1 && suits_bytes(code) {
            let engine = try_box(ByteEngine::<I, K>::new(isa, code)?)?;
            // Beside some long lists, 64 lanes would break the documented bound on memory.
            let lanes = engine.batch_frames(1).max(lists[lists.len() - 1]);
            let bound = (16 * lanes - 8) * code.transform_length() + (1 << 20);
            bytes = (exact.memory_bytes() + engine.memory_bytes() <= bound).then_some(engine as _);
        }
        Ok(Engines { exact, bytes, in_bytes: false, instruction_set })
    }

    #[cfg(target_arch = "x86_64")]
    let portable = Level::baseline().as_sse2().expect("every x86-64 CPU has SSE2");
    #[cfg(not(target_arch = "x86_64"))]
    let portable = fearless_simd::Fallback::new();

    // Over plain arrays it would take a quarter of an hour to compile.
    #[cfg(all(test, target_arch = "x86_64"))]
    if cap == InstructionSet::Emulated512 {
        return on(isa::Bits512(portable), cap, code, lists);
    }
    #[cfg(target_arch = "x86_64")]
    {
        if let Some(simd) = Level::new().as_avx512().filter(|_| cap >= InstructionSet::Avx512) {
            return on(isa::Bits512(simd), InstructionSet::Avx512, code, lists);
        }
        if let Some(simd) = Level::new().as_avx2().filter(|_| cap >= InstructionSet::Avx2) {
            return on(simd, InstructionSet::Avx2, code, lists);
        }
    }
    #[cfg(target_arch = "aarch64")]
    if let Some(simd) = Level::new().as_neon().filter(|_| cap >= InstructionSet::Neon) {
        return on(Bits128::<_, true>(simd), InstructionSet::Neon, code, lists);
    }
    on(Bits128::<_, false>(portable), InstructionSet::Portable, code, lists)
}
