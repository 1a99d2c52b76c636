//! The deepest layers of a list that is too large for the cache.
//!
//! By the time such a layer is read again, most of the paths that wrote it have no descendants, and
//! computing it anew for the others is faster than a trip to memory. So each holds one path's
//! clusters at a time, and relatives take their turns together.

use super::WideLayers;
use super::evaluate::Part;
use crate::decoder::vector::isa::Lanes;
use crate::decoder::vector::kernel::Kernel;
use crate::decoder::vector::layout::Capacity;
use crate::decoder::vector::owners::{FIRST, MAX_DEPTHS, Owners, PAIR};
use crate::error::{Result, try_with_capacity};

/// Between the two steps of a layer at this depth, some four in five paths die out.
pub(super) const DEEP: usize = 10;
/// The length times the paths from which the clusters take up to 4 MiB. Tests get there sooner.
const LARGE: usize = if cfg!(test) { 1 << 14 } else { 1 << 19 };

/// The slots that a deep layer needs for its clusters: those of any list that takes no turns.
pub(super) fn slots(size: usize, capacity: Capacity) -> usize {
    (LARGE / size).clamp(1, capacity.paths).max(capacity.batched_paths)
}

pub(super) struct Turns {
    /// Whether the layers are shared. They then stay so for the rest of the frame.
    pub are_taken: bool,
    /// The owner whose clusters each layer has in its first slot.
    holders: [Option<usize>; MAX_DEPTHS],
    slots: Vec<u16>,
}

impl Turns {
    pub fn new(paths: usize) -> Result<Self> {
        Ok(Self { are_taken: false, holders: [None; MAX_DEPTHS], slots: try_with_capacity(paths)? })
    }
}

impl<I: Lanes, K: Kernel, O: Owners<I>> WideLayers<I, K, O> {
    /// Computes what it can of the layers above `end`, and returns where the others end.
    pub(super) fn evaluate_deep(&mut self, step: usize, end: usize) -> usize {
        let (leaves, count) = (self.leaf_depth, self.owners.slots());
        if self.turns.are_taken {
            self.turns.holders[..end].fill(None);
        } else if leaves > DEEP && self.frames == 1 && self.size * count >= LARGE {
            (self.turns.are_taken, self.turns.holders) = (true, [None; MAX_DEPTHS]);
        } else {
            return end;
        }

        self.turns.slots.clear();
        self.turns.slots.extend(0..count as u16);
        self.turns.slots.sort_unstable_by_key(|&slot| {
            let owner = |depth| self.owners.vector(PAIR, depth, 0, slot.into()) as u128;
            (DEEP..leaves).rev().fold(0, |lineage, depth| lineage << 16 | owner(depth))
        });
        for turn in 0..count {
            let slot = self.turns.slots[turn].into();
            for depth in (DEEP..leaves).rev() {
                let owner = Some(self.owners.vector(PAIR, depth, 0, slot));
                if std::mem::replace(&mut self.turns.holders[depth], owner) != owner {
                    self.evaluate_slot(depth, step, slot, 0);
                }
            }
            self.evaluate_slot(DEEP - 1, step, slot, slot);
        }
        DEEP - 1
    }

    /// Computes one path's part of a layer, from the first slot of the layer below.
    #[inline(never)]
    fn evaluate_slot(&mut self, depth: usize, step: usize, slot: usize, out_slot: usize) {
        let level = depth - I::NARROW;
        let start = |kind, depth| self.owners.vector(kind, depth, 0, slot) << level;
        let part = Part {
            count: 1 << level,
            out: out_slot << level,
            before: start(PAIR, depth),
            // Leaves have inputs only, which every slot keeps.
            pair_below: Some(if depth + 1 == self.leaf_depth { start(PAIR, depth + 1) } else { 0 }),
            first_below: start(FIRST, depth + 1),
        };
        self.isa.enable(
            #[inline(always)]
            || self.evaluate(depth, step, part),
        )
    }
}
