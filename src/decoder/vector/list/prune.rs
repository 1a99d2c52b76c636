//! Choosing which paths split and which end.
//!
//! Each path keeps its lane and its better bit. Its other bit is a *rival*, and rivals are taken
//! best first: into a free lane, or else in place of the worst path if they are strictly better.
//! Among equals the lowest lane goes first. Few rivals win at most phases, so nothing is sorted.

use fearless_simd::prelude::*;

use crate::decoder::vector::isa::Isa;
use crate::decoder::vector::kernel::NEVER;
use crate::decoder::vector::layout::Batch;
use crate::error::{Result, try_vec};

/// Penalties are capped here, which leaves `NEVER` to mark lanes that take no part.
pub(super) const WORST: u16 = NEVER - 1;

/// The fields of `Pruner::keys`. Kept penalties are inverted, so the least key always wins.
const KEPT: usize = 0;
const RIVAL: usize = 1;

pub(super) struct Pruner<I: Isa> {
    isa: I,
    batch: Batch,
    keys: Vec<[I::Vector; 2]>,
    /// Marks the lanes that hold no path.
    dead: Vec<I::Vector>,
    /// In a thinned list, marks those too and the lanes whose path has ended.
    idle: Vec<I::Vector>,
    /// For a frame that starts at a lane of a vector, marks the lanes of other frames.
    foreign: [I::Vector; 32],
    /// For each vector, a bit at the first lane of each frame.
    first_lanes: Vec<u64>,
    live: usize,
}

/// The state of pruning one frame at one phase.
pub(super) struct Contest<'a, I: Isa> {
    isa: I,
    keys: &'a mut [[I::Vector; 2]],
    idle: &'a mut [I::Vector],
    first_vector: usize,
    /// Marks the lanes of other frames in the same vector.
    foreign: I::Vector,
    batch: &'a Batch,
    start: usize,
    free_paths: std::ops::Range<usize>,
}

/// A rival that won a place.
pub(super) struct Split {
    pub from: usize,
    pub to: usize,
    pub penalty: u16,
}

impl<I: Isa> Pruner<I> {
    pub fn new(isa: I, vectors: usize) -> Result<Self> {
        let zero = isa.splat(0);
        Ok(Self {
            isa,
            batch: Batch::default(),
            keys: try_vec([zero; 2], vectors)?,
            dead: try_vec(zero, vectors)?,
            idle: try_vec(zero, vectors)?,
            foreign: [zero; 32],
            first_lanes: try_vec(0, vectors)?,
            live: 0,
        })
    }

    #[inline(always)]
    pub fn set_live(&mut self, batch: Batch, live: usize) {
        (self.batch, self.live) = (batch, live);
        self.dead.fill(self.isa.never());
        self.first_lanes.fill(0);
        for frame in 0..batch.frames {
            let start = frame * batch.stride;
            self.first_lanes[start / I::WIDTH] |= 1 << (start % I::WIDTH);
            let path = self.isa.lane_numbers(start / I::WIDTH) - start as u16;
            self.foreign[start % I::WIDTH] =
                !self.isa.less(path, self.isa.splat(batch.stride as u16));
            for lane in (0..live).map(|path| batch.lane(frame, path)) {
                self.dead[lane / I::WIDTH][lane % I::WIDTH] = 0;
            }
        }
    }

    #[inline(always)]
    pub fn enter(&mut self, vector: usize, kept: I::Vector, rival: I::Vector) {
        let dead = self.dead[vector];
        self.keys[vector] = [!kept.min(WORST) | dead, rival.min(WORST) | dead];
    }

    /// Leaves all lanes idle but each frame's first.
    pub fn start_thinning(&mut self) {
        self.idle.fill(self.isa.never());
        for lane in (0..self.batch.frames).map(|frame| self.batch.lane(frame, 0)) {
            self.idle[lane / I::WIDTH][lane % I::WIDTH] = 0;
        }
    }

    /// Ends the paths past the margin. Their lanes go to the best rivals within it.
    #[inline(always)]
    pub fn thin(&mut self, vector: usize, margin: u8) {
        let [kept, rival] = self.keys[vector];
        let kept = !kept | self.idle[vector];
        let best = match self.batch.frames {
            1 => self.isa.splat(kept.reduce_min()),
            _ => self.share_least([kept; 2])[0],
        };
        let limit = best.saturating_add(u16::from(margin)).min(WORST);
        self.idle[vector] = self.isa.less(limit, kept);
        let kept = kept.min(limit + 1).min(WORST);
        self.keys[vector] = [!kept | self.dead[vector], rival | self.idle[vector]];
    }

    pub fn is_idle(&self, lane: usize) -> bool {
        self.idle[lane / I::WIDTH][lane % I::WIDTH] != 0
    }

    /// The kept and the rival penalty of a lane, before any contest.
    pub fn entered(&self, lane: usize) -> [u16; 2] {
        let keys = &self.keys[lane / I::WIDTH];
        [!keys[KEPT][lane % I::WIDTH], keys[RIVAL][lane % I::WIDTH]]
    }

    /// The frames in which a rival may win, one bit each at the frame's first lane.
    #[inline(always)]
    pub fn contested(&self, vector: usize) -> u64 {
        let Batch { stride, list, .. } = self.batch;
        if self.live < list || stride > 8 {
            return self.first_lanes[vector];
        }
        // Comparing all of a vector's frames at once is much cheaper than a contest for each.
        let keys = self.share_least(self.keys[vector]);
        keys[RIVAL].simd_lt(!keys[KEPT]).to_bitmask() & self.first_lanes[vector]
    }

    /// Gives each lane the least keys of its frame, which has at most 8 lanes.
    #[inline(always)]
    fn share_least(&self, mut keys: [I::Vector; 2]) -> [I::Vector; 2] {
        macro_rules! rounds {
            ($($group:literal)*) => { $(if $group < self.batch.stride {
                let [even, odd] = self.isa.unzip($group, keys[0], keys[1]);
                keys = self.isa.zip($group, even.min(odd), even.min(odd));
            })* };
        }
        rounds!(1 2 4);
        keys
    }

    /// The contest of the frame whose first lane is `start`.
    #[inline(always)]
    pub fn contest(&mut self, start: usize) -> Contest<'_, I> {
        let (isa, live, list) = (self.isa, self.live, self.batch.list);
        let first_vector = start / I::WIDTH;
        Contest {
            isa,
            keys: &mut self.keys[first_vector..][..live.div_ceil(I::WIDTH)],
            idle: &mut self.idle,
            first_vector,
            foreign: self.foreign[start % I::WIDTH],
            batch: &self.batch,
            start,
            free_paths: live..list.min(2 * live),
        }
    }
}

impl<I: Isa> Contest<'_, I> {
    #[inline(always)]
    pub fn next_split(&mut self) -> Option<Split> {
        let penalty = self.least(RIVAL);
        let to = match self.free_paths.next() {
            Some(path) => self.start + self.batch.lane(0, path),
            None => {
                let worst = self.least(KEPT);
                if penalty >= !worst {
                    return None;
                }
                self.withdraw(KEPT, worst)
            }
        };
        self.idle[to / I::WIDTH][to % I::WIDTH] = 0;
        Some(Split { from: self.withdraw(RIVAL, penalty), to, penalty })
    }

    #[inline(always)]
    fn least(&self, field: usize) -> u16 {
        // Taking both ends first spares lists of one or two vectors a loop.
        let mut least = self.keys[0][field].min(self.keys[self.keys.len() - 1][field]);
        if let [_, middle @ .., _] = &self.keys[..] {
            for keys in middle {
                least = least.min(keys[field]);
            }
        }
        (least | self.foreign).reduce_min()
    }

    #[inline(always)]
    fn matches(&self, vector: usize, field: usize, key: u16) -> u64 {
        (self.keys[vector][field] | self.foreign).simd_eq(key).to_bitmask()
    }

    /// Takes the lowest lane that has `key` out of the contest, and returns it.
    #[inline(always)]
    fn withdraw(&mut self, field: usize, key: u16) -> usize {
        // Two vectors at a time spare the same lists a branch that cannot be predicted.
        let mut vector = 0;
        let lane = loop {
            let next = (vector + 1).min(self.keys.len() - 1);
            let found =
                self.matches(vector, field, key) | self.matches(next, field, key) << I::WIDTH;
            if found != 0 {
                break vector * I::WIDTH + found.trailing_zeros() as usize;
            }
            vector += 2;
        };
        let keys = &mut self.keys[lane / I::WIDTH][field];
        *keys = self
            .isa
            .lane_numbers(0)
            .simd_eq((lane % I::WIDTH) as u16)
            .select(self.isa.splat(NEVER), *keys);
        self.first_vector * I::WIDTH + lane
    }
}
