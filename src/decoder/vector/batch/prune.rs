//! Thinning and pruning the lists of all frames at once, by the rules of `single/contest.rs`.
//!
//! Each path is rebased by itself, so its penalty is its top entry plus how far it is *behind*: what
//! it has lost to rebasing, less the least that a path of its frame has.

use fearless_simd::prelude::*;

use super::rebase::Sum;
use crate::decoder::vector::engine::LONGEST_THINNED;
use crate::decoder::vector::lanes::ByteLanes;

pub(super) struct Pruner<I: ByteLanes> {
    isa: I,
    /// The lanes to compare with in turn, so that each meets all of its frame.
    partners: [I::Vector; LONGEST_THINNED.ilog2() as usize],
    margin: I::Vector,
    /// [`u8::MAX`] in an idle lane.
    behind: I::Vector,
    /// How far below [`u8::MAX`] a penalty can be, if it comes from a saturated entry.
    slack: I::Vector,
    /// At the last free phase, and [`u8::MAX`] in an idle lane.
    pub penalty: I::Vector,
}

impl<I: ByteLanes> Pruner<I> {
    /// Starts with one path a frame.
    #[inline(always)]
    pub fn new(isa: I, list: usize, margin: u8) -> Self {
        let (lanes, paths) = (isa.own_lanes(), list as u8 - 1);
        Self {
            isa,
            partners: [lanes ^ (paths & 1), lanes ^ (paths & 2), lanes ^ (paths & 4)],
            margin: isa.zero() + margin,
            behind: isa.less(isa.zero(), lanes & paths),
            slack: isa.zero(),
            penalty: isa.zero(),
        }
    }

    /// Takes note of what each path has lost in all, and the most that one entry has.
    #[inline(always)]
    pub fn rebase(&mut self, Sum { low, high }: Sum<I::Vector>, taken: I::Vector) {
        let isa = self.isa;
        let idle = isa.equal(self.behind, isa.never());
        let least_high = self.least(high | idle);
        let least_low = self.least(low | idle | !isa.equal(high, least_high));
        let high = high - least_high + isa.less(low, least_low);
        self.behind = (low - least_low) | !isa.equal(high, isa.zero()) | idle;
        self.slack = taken.saturating_sub(self.behind);
    }

    /// Returns the source of each lane, if a rival has won one. `doubt` reaches [`u8::MAX`] where a
    /// penalty within the margin may come from a saturated entry.
    #[inline(always)]
    pub fn split(
        &mut self,
        [kept, rival]: [I::Vector; 2],
        doubt: &mut I::Vector,
    ) -> Option<I::Vector> {
        let (isa, lanes) = (self.isa, self.isa.own_lanes());
        let (kept, mut rival) =
            (kept.saturating_add(self.behind), rival.saturating_add(self.behind));
        let limit = self.least(kept).saturating_add(self.margin);
        *doubt = doubt.max(limit.saturating_add(self.slack));
        let idle = isa.less(limit, kept);
        (self.behind, self.penalty) = (self.behind | idle, kept | idle);

        let mut kept = kept.min(limit.saturating_add(1));
        let mut sources = None;
        loop {
            let (best, worst) = (self.least(rival), !self.least(!kept));
            if best.simd_lt(worst).all_false() {
                break;
            }
            let from = self.least(lanes | !isa.equal(rival, best));
            let to = self.least(lanes | !isa.equal(kept, worst));
            let won = isa.equal(lanes, to) & isa.less(best, worst);
            sources = Some(isa.pick(won, [sources.unwrap_or(lanes), from]));
            self.penalty = isa.pick(won, [self.penalty, best]);
            (kept, rival) = (kept & !won, rival | isa.equal(lanes, from));
        }
        self.behind = isa.follow(self.behind, sources);
        self.slack = isa.follow(self.slack, sources);
        sources
    }

    /// Gives each lane the least of its frame.
    #[inline(always)]
    fn least(&self, mut values: I::Vector) -> I::Vector {
        for partners in self.partners {
            values = values.min(self.isa.shuffle(values, partners));
        }
        values
    }
}
