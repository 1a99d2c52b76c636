//! Choosing which paths split and which end.
//!
//! Each path keeps its lane and its better bit. Its other bit is a *rival*, and rivals are taken
//! best first: into a free lane, or else in place of the worst path if they are strictly better.
//! Among equals the lowest lane goes first. Few rivals win at most phases, so nothing is sorted.

use fearless_simd::prelude::*;

use super::Batch;
use super::isa::Isa;
use super::kernel::NEVER;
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
    /// For each frame, marks the lanes of other frames in its vector.
    foreign: Vec<I::Vector>,
    live: usize,
}

/// The state of pruning one frame at one phase.
pub(super) struct Contest<'a, I: Isa> {
    isa: I,
    keys: &'a mut [[I::Vector; 2]],
    first_vector: usize,
    /// Marks the lanes of other frames in the same vector.
    foreign: I::Vector,
    free_lanes: std::ops::Range<usize>,
}

/// A rival that won a place.
pub(super) struct Split {
    pub from: usize,
    pub to: usize,
    pub penalty: u16,
}

impl<I: Isa> Pruner<I> {
    pub fn new(isa: I, vectors: usize, frames: usize) -> Result<Self> {
        let zero = isa.splat(0);
        Ok(Self {
            isa,
            batch: Batch::default(),
            keys: try_vec([zero; 2], vectors)?,
            dead: try_vec(zero, vectors)?,
            foreign: try_vec(zero, frames)?,
            live: 0,
        })
    }

    #[inline(always)]
    pub fn set_live(&mut self, batch: Batch, live: usize) {
        (self.batch, self.live) = (batch, live);
        for (frame, foreign) in self.foreign[..batch.frames].iter_mut().enumerate() {
            let start = frame * batch.stride;
            let path = self.isa.lane_numbers(start / I::WIDTH) - start as u16;
            *foreign = !self.isa.less(path, self.isa.splat(batch.stride as u16));
        }
        for (vector, dead) in self.dead.iter_mut().enumerate() {
            let frame_start = vector * I::WIDTH / batch.stride * batch.stride;
            let path = match batch.stride <= I::WIDTH {
                true => self.isa.lane_numbers(vector) & (batch.stride as u16 - 1),
                false => self.isa.lane_numbers(vector) - frame_start as u16,
            };
            *dead = !self.isa.less(path, self.isa.splat(live as u16));
        }
    }

    #[inline(always)]
    pub fn enter(&mut self, vector: usize, kept: I::Vector, rival: I::Vector) {
        let dead = self.dead[vector];
        self.keys[vector] = [!kept.min(WORST) | dead, rival.min(WORST) | dead];
    }

    /// The kept and the rival penalty of a lane, before any contest.
    #[cfg(feature = "sim")]
    pub fn entered(&self, lane: usize) -> [u16; 2] {
        let keys = &self.keys[lane / I::WIDTH];
        [!keys[KEPT][lane % I::WIDTH], keys[RIVAL][lane % I::WIDTH]]
    }

    #[inline(always)]
    pub fn contest(&mut self, frame: usize) -> Contest<'_, I> {
        let Batch { stride, list, .. } = self.batch;
        let (isa, live, start) = (self.isa, self.live, frame * stride);
        let first_vector = start / I::WIDTH;
        Contest {
            isa,
            keys: &mut self.keys[first_vector..][..live.div_ceil(I::WIDTH)],
            first_vector,
            foreign: self.foreign[frame],
            free_lanes: start + live..start + list.min(2 * live),
        }
    }
}

impl<I: Isa> Contest<'_, I> {
    #[inline(always)]
    pub fn next_split(&mut self) -> Option<Split> {
        let penalty = self.least(RIVAL);
        let to = match self.free_lanes.next() {
            Some(lane) => lane,
            None => {
                let worst = self.least(KEPT);
                if penalty >= !worst {
                    return None;
                }
                self.withdraw(KEPT, worst)
            }
        };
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
