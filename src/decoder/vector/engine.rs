//! The interface between the ladder of attempts and the engines that make them.

use super::quantise::{Frame, Levels};

/// The longest thinned list: a frame's lanes must share a vector on every instruction set.
pub(crate) const LONGEST_THINNED: usize = 8;

/// Which of the best paths a list keeps.
#[derive(Clone, Copy)]
pub(crate) enum Keep<'a> {
    /// All, to the end.
    All,
    /// All that can become the result. Without a CRC that is only the best, once no frozen input is
    /// left to change the order.
    Contenders,
    /// Those of the contenders that can still end as well as this word. Penalties never fall, so
    /// the others can go without changing the result.
    RivalsOf { inputs: &'a [u64], codeword: &'a [u64] },
    /// Those within this margin of the best at each free phase, which *thins* the list. The others
    /// leave their lanes idle, and no rival that far behind takes one.
    Within(u8),
}

/// List decoding of the frames in some numbered places. Frames never affect each other.
pub(crate) trait Engine: Send {
    /// How many frames it decodes at once in this way, or 0 if it cannot.
    fn places(&self, list: usize, keep: Keep) -> usize;

    /// Quantises a frame into a place.
    fn load(&mut self, place: usize, frame: Frame) -> Levels;

    /// Decodes all places.
    fn decode(&mut self, list: usize, keep: Keep);

    /// The penalty and the lane of a frame's paths, best first. There are none if the engine cannot
    /// prove that exact arithmetic gives the same.
    fn rank(&self, place: usize, ranking: &mut Vec<(u16, u16)>);

    fn inputs(&self, lane: u16, inputs: &mut [u64]);

    /// How many of a frame's values have the wrong sign for `codeword`.
    fn contradictions(&self, place: usize, codeword: &[u64]) -> usize;

    fn memory_bytes(&self) -> usize;
}

/// The engine that takes any code and any list, one frame at a time.
pub(crate) trait GeneralEngine: Engine {
    /// Changes to another code on the same transform. Neither has dynamic inputs.
    fn refit(&mut self, code: &crate::code::Code);

    /// Decides 0 at every phase of the loaded frame, and writes by how much that beats 1.
    #[cfg(feature = "sim")]
    fn phase_values(&mut self, values: &mut [i32]);
}
