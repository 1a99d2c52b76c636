//! Which lanes and slots the paths of a batch get.

use super::isa::Isa;

/// How frames share the top lanes: those of frame `f` start at `f * stride`.
#[derive(Clone, Copy, Default)]
pub(super) struct Batch {
    pub frames: usize,
    pub list: usize,
    pub stride: usize,
    /// The paths from this number on lie `gap` lanes further.
    half: usize,
    gap: usize,
}

impl Batch {
    /// One path a frame.
    pub fn single(frames: usize) -> Self {
        Self { frames, list: 1, stride: 1, half: 1, gap: 0 }
    }

    pub fn new<I: Isa>(frames: usize, list: usize) -> Self {
        if frames == 1 && I::COLUMN < I::WIDTH && (2..=I::COLUMN).contains(&list) {
            // With both columns in use, the narrow layers take half as many vectors.
            let half = list.div_ceil(2);
            return Self { frames, list, stride: I::WIDTH, half, gap: I::COLUMN - half };
        }
        Self { frames, list, stride: Self::stride(I::WIDTH, list), half: list, gap: 0 }
    }

    fn stride(width: usize, list: usize) -> usize {
        if list < width { list.next_power_of_two() } else { list.next_multiple_of(width) }
    }

    pub fn most_frames(width: usize, length: usize, list: usize) -> usize {
        // Once a frame is down to one path, only other frames can fill the top layers. Long codes
        // would pay for them in memory.
        let lanes = if list > 2 && length <= 2048 { 32 } else { width };
        (lanes / Self::stride(width, list)).max(1)
    }

    #[inline(always)]
    pub fn lane(self, frame: usize, path: usize) -> usize {
        frame * self.stride + path + if path < self.half { 0 } else { self.gap }
    }

    /// How far the live paths reach, not counting those after the gap.
    pub fn lanes_used(self, live: usize) -> usize {
        (self.frames - 1) * self.stride + live.min(self.half)
    }

    /// Where the wide layers keep a path. The live paths always have the first slots.
    pub fn slot(self, frame: usize, path: usize) -> usize {
        path * self.frames + frame
    }
}

/// What an engine must hold for all the list sizes that it will run.
#[derive(Clone, Copy, Default)]
pub(super) struct Capacity {
    pub frames: usize,
    /// Whole vectors of lanes.
    pub lanes: usize,
    pub paths: usize,
    /// The most paths in a batch of several frames.
    pub batched_paths: usize,
}

impl Capacity {
    pub fn new(width: usize, length: usize, lists: &[usize]) -> Self {
        lists.iter().fold(Self::default(), |most, &list| {
            let frames = Batch::most_frames(width, length, list);
            Self {
                frames: most.frames.max(frames),
                lanes: most.lanes.max(frames * Batch::stride(width, list)),
                paths: most.paths.max(frames * list),
                batched_paths: most.batched_paths.max(if frames > 1 { frames * list } else { 0 }),
            }
        })
    }
}
