//! The deepest layers of a list that is too large for the cache.
//!
//! By the time such a layer is read again, most of the paths that wrote it have no descendants. So
//! all paths take turns in one slot, and the few clusters that are still wanted are computed anew.

use super::{Part, WideLayers};
use crate::decoder::vector::isa::Lanes;
use crate::decoder::vector::kernel::Kernel;
use crate::decoder::vector::owners::{FIRST, Owners, PAIR};

/// Between the two steps of a layer at this depth, some four in five paths die out.
pub(super) const DEEP: usize = 10;
/// The length times the paths from which the clusters take up to 4 MiB. Tests get there sooner.
const LARGE: usize = if cfg!(test) { 1 << 14 } else { 1 << 19 };
const SHARED_SLOT: usize = 0;

/// The slots that one path's part of a layer is computed from, and written to.
struct Slots {
    out: usize,
    before: usize,
    pair_below: usize,
    first_below: usize,
}

impl<I: Lanes, K: Kernel, O: Owners<I>> WideLayers<I, K, O> {
    /// Computes what it can of the layers above `end`, and returns where the others end.
    pub(super) fn evaluate_deep(&mut self, step: usize, end: usize) -> usize {
        for depth in (end..std::mem::take(&mut self.unstored)).rev() {
            self.restore(depth, step);
        }
        if end == DEEP || self.frames > 1 || self.size * self.owners.slots() < LARGE {
            return end;
        }
        for slot in 0..self.owners.slots() {
            let mut pair_below = self.owners.vector(PAIR, end, 0, slot);
            for depth in (DEEP - 1..end).rev() {
                let out = if depth < DEEP { slot } else { SHARED_SLOT };
                self.evaluate_slot(
                    depth,
                    step,
                    Slots { out, before: slot, pair_below, first_below: slot },
                );
                pair_below = out;
            }
        }
        self.unstored = end;
        DEEP - 1
    }

    /// Computes a layer again, for the slots that a path has inherited it from.
    fn restore(&mut self, depth: usize, step: usize) {
        for slot in 0..self.owners.slots() {
            let owner = |kind, depth, slot| self.owners.vector(kind, depth, 0, slot);
            let out = owner(PAIR, depth, slot);
            if (0..slot).all(|earlier| owner(PAIR, depth, earlier) != out) {
                let [pair_below, first_below] =
                    [PAIR, FIRST].map(|kind| owner(kind, depth + 1, slot));
                let slots = Slots { out, before: out, pair_below, first_below };
                self.evaluate_slot(depth, step, slots);
            }
        }
    }

    #[inline(never)]
    fn evaluate_slot(&mut self, depth: usize, step: usize, slots: Slots) {
        let start = |slot: usize| slot << (depth - I::NARROW);
        let part = Part {
            count: start(1),
            out: start(slots.out),
            before: start(slots.before),
            pair_below: Some(start(slots.pair_below)),
            first_below: start(slots.first_below),
        };
        self.isa.enable(
            #[inline(always)]
            || self.evaluate(depth, step, part),
        )
    }
}
