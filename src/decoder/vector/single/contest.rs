//! Choosing which paths split and which end.
//!
//! Each path keeps its lane and its better bit. Its other bit is a *rival*, and rivals are taken
//! best first: into an idle lane, or else in place of the worst path if they are strictly better.
//! Among equals the lowest lane goes first. Few rivals win at most phases, so nothing is sorted.

use fearless_simd::prelude::*;
use fearless_simd::u16x16;

use crate::decoder::vector::isa::{Isa, Least};
use crate::decoder::vector::kernel::NEVER;
use crate::decoder::vector::lanes::Lanes;
use crate::decoder::vector::words::Words;

pub(super) const WIDTH: usize = 16;

/// Penalties are capped here, which leaves `NEVER` to mark lanes that take no part.
pub(super) const WORST: u16 = NEVER - 1;

/// The kinds of key. Kept penalties are inverted, so the least key always wins.
const KEPT: usize = 0;
const RIVAL: usize = 1;

/// Sixteen lanes. Sets of them are bits.
#[derive(Clone, Copy)]
pub(super) struct Entrants<S: Isa> {
    /// Of each kind, the keys and the least of them.
    keys: [(u16x16<S>, Least); 2],
    /// The lanes that hold no path.
    pub idle: u16x16<S>,
    /// Those of them that are past the end of the list.
    absent: u16x16<S>,
}

impl<S: Isa> Entrants<S> {
    /// Idle lanes, of which the list has the first `count`.
    #[inline(always)]
    pub fn new(isa: Words<S>, count: usize) -> Self {
        let absent = isa.less(isa.splat(count as u16 - 1), isa.lane_numbers());
        Self { keys: [(isa.zero(), Least::default()); 2], idle: isa.never(), absent }
    }

    /// Enters the paths and their rivals. Paths past `cutoff` end, and no rival past it wins.
    #[inline(always)]
    pub fn enter(&mut self, isa: Words<S>, [kept, rival]: [u16x16<S>; 2], cutoff: u16) {
        let kept = (kept.min(WORST) | self.idle).min(cutoff + 1);
        self.idle = isa.equal(kept, isa.splat(cutoff + 1));
        let (kept, rival) = (!kept | self.absent, rival.min(WORST) | self.idle);
        self.keys = [(kept, Least::of(kept)), (rival, Least::of(rival))];
    }

    /// Takes a lane's key out of the contest.
    #[inline(always)]
    fn withdraw(&mut self, isa: Words<S>, kind: usize, lane: usize) {
        let keys = self.keys[kind].0 | isa.only(lane);
        self.keys[kind] = (keys, Least::of(keys));
    }
}

/// Calls `split` with the lane of each rival that wins, and the lane that it takes. Returns whether
/// the numbers of the lanes decided which paths within `cutoff` are left.
#[inline(always)]
pub(super) fn run<S: Isa>(
    isa: Words<S>,
    entrants: &mut [Entrants<S>],
    cutoff: u16,
    mut split: impl FnMut(usize, usize),
) -> bool {
    let (mut admitted, mut ousted) = (NEVER, NEVER);
    loop {
        let ((best, from), (key, to)) = (least(entrants, RIVAL), least(entrants, KEPT));
        let worst = !key;
        if best >= worst {
            return (best == admitted && best <= cutoff) || (worst == ousted && worst <= cutoff);
        }
        // Saying so keeps a short list's keys in registers.
        let [source, target] =
            if entrants.len() == 1 { [0, 0] } else { [from / WIDTH, to / WIDTH] };
        entrants[source].withdraw(isa, RIVAL, from % WIDTH);
        entrants[target].withdraw(isa, KEPT, to % WIDTH);
        entrants[target].idle &= !isa.only(to % WIDTH);
        split(from, to);
        (admitted, ousted) = (best, worst);
    }
}

/// The least key of a kind, and the lowest lane that has it.
#[inline(always)]
fn least<S: Isa>(entrants: &[Entrants<S>], kind: usize) -> (u16, usize) {
    let mut least = entrants[0].keys[kind].1;
    for vector in 1..entrants.len() {
        least = least.with(entrants[vector].keys[kind].1, vector * WIDTH);
    }
    (least.value(), least.lane())
}
