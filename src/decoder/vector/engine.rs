//! List decoding of a batch of frames, phase by phase.

use fearless_simd::prelude::*;

use super::isa::Isa;
use super::kernel::Kernel;
use super::prune::{Pruner, Split};
use super::quantise::{Levels, quantise};
use super::record::Record;
use super::schedule::{Rule, Schedule};
use super::tree::Tree;
use super::{Batch, Capacity, Ending, Engine};
use crate::code::Code;
use crate::error::{Result, try_vec};

/// Each path's latest decision and its penalty.
#[derive(Clone, Copy)]
struct Head<V> {
    bit: V,
    penalty: V,
}

pub(super) struct ListEngine<I: Isa, K: Kernel> {
    isa: I,
    schedule: Schedule,
    tree: Tree<I, K>,
    record: Record<I>,
    pruner: Pruner<I>,
    heads: Vec<Head<I::Vector>>,
    batch: Batch,
    /// The paths that each frame has.
    live: usize,
    /// The top vectors that hold them.
    vectors: usize,
}

impl<I: Isa, K: Kernel> ListEngine<I, K> {
    pub fn new(isa: I, code: &Code, lists: &[usize]) -> Result<Self> {
        let length = code.length();
        let capacity = Capacity::new(I::WIDTH, length, lists);
        let vectors = capacity.lanes / I::WIDTH;
        let schedule = Schedule::new(code)?;
        Ok(Self {
            isa,
            tree: Tree::new(isa, length, capacity)?,
            record: Record::new(isa, length, vectors, schedule.parity_words)?,
            pruner: Pruner::new(isa, vectors)?,
            heads: try_vec(Head { bit: isa.splat(0), penalty: isa.splat(0) }, vectors)?,
            schedule,
            batch: Batch::default(),
            live: 0,
            vectors: 0,
        })
    }

    fn length(&self) -> usize {
        self.schedule.phases.len()
    }

    /// The last two phases are always evaluated, for the final penalties.
    fn first_phase(&self) -> usize {
        self.schedule.first.min(self.length() - 2)
    }

    #[inline(always)]
    fn start(&mut self, batch: Batch, phase: usize) {
        self.batch = batch;
        self.tree.start(batch, phase);
        self.record.start();
        self.set_live(1);
    }

    #[inline(always)]
    fn set_live(&mut self, live: usize) {
        self.live = live;
        self.vectors = self.batch.lanes_used(live).div_ceil(I::WIDTH);
        self.tree.set_live(live);
        self.pruner.set_live(self.batch, live);
    }

    /// Decodes the phases from `first` on. From `single` on, only the best path continues.
    #[inline(always)]
    fn decode_phases(&mut self, first: usize, single: usize) {
        let length = self.length();
        for phase in first..length {
            let rule = self.schedule.phases[phase].rule;
            let is_last = phase + 1 == length;
            let past_tree = is_last && self.tree.is_one_step_short();
            let splits = rule == Rule::Free && self.batch.list > 1 && phase < single;
            if rule == Rule::Free || phase + 2 >= length {
                self.tree.evaluate();
                self.choose(rule, splits, past_tree);
            } else {
                for vector in 0..self.vectors {
                    self.heads[vector].bit = self.forced_bit(rule, vector);
                }
            }
            if splits {
                self.split();
            } else if phase == single {
                self.keep_best();
            }
            self.commit(phase, !is_last && !self.tree.is_one_step_short());
        }
    }

    #[inline(always)]
    fn forced_bit(&self, rule: Rule, vector: usize) -> I::Vector {
        match rule {
            Rule::Dynamic(parity) => self.record.parity(vector, parity),
            _ => self.isa.splat(0),
        }
    }

    /// Gives each path its forced or its better bit, and enters the other as a rival.
    #[inline(always)]
    fn choose(&mut self, rule: Rule, splits: bool, past_tree: bool) {
        for vector in 0..self.vectors {
            let [zero, one] = self.penalties(vector, past_tree);
            self.heads[vector] = if rule == Rule::Free {
                Head { bit: self.isa.less(one, zero), penalty: zero.min(one) }
            } else {
                let bit = self.forced_bit(rule, vector);
                Head { bit, penalty: self.isa.pick(bit, [zero, one]) }
            };
            if splits {
                self.pruner.enter(vector, zero.min(one), zero.max(one));
            }
        }
    }

    #[inline(always)]
    fn penalties(&self, vector: usize, past_tree: bool) -> [I::Vector; 2] {
        match past_tree {
            false => self.tree.penalties(vector),
            true => self.tree.last_penalties(vector, self.heads[vector].bit),
        }
    }

    #[inline(always)]
    fn split(&mut self) {
        for frame in 0..self.batch.frames {
            let mut contest = self.pruner.contest(frame, self.live);
            while let Some(Split { from, to, penalty }) = contest.next_split() {
                self.tree.clone_path(from, to);
                self.record.clone_path(from, to);
                let bit = !self.heads[from / I::WIDTH].bit[from % I::WIDTH];
                let head = &mut self.heads[to / I::WIDTH];
                (head.bit[to % I::WIDTH], head.penalty[to % I::WIDTH]) = (bit, penalty);
            }
        }
        if self.live < self.batch.list {
            self.set_live(self.batch.list.min(2 * self.live));
        }
    }

    /// Moves each frame's best path to its first lane, and drops the others.
    #[inline(never)]
    fn keep_best(&mut self) {
        for frame in 0..self.batch.frames {
            let to = frame * self.batch.stride;
            let from = (to..to + self.live).min_by_key(|&lane| self.penalty(lane)).unwrap_or(to);
            self.tree.clone_path(from, to);
            self.record.clone_path(from, to);
            let Head { bit, penalty } = self.heads[from / I::WIDTH];
            let head = &mut self.heads[to / I::WIDTH];
            (head.bit[to % I::WIDTH], head.penalty[to % I::WIDTH]) =
                (bit[from % I::WIDTH], penalty[from % I::WIDTH]);
        }
        self.set_live(1);
    }

    fn penalty(&self, lane: usize) -> u16 {
        self.heads[lane / I::WIDTH].penalty[lane % I::WIDTH]
    }

    #[inline(always)]
    fn commit(&mut self, phase: usize, advance: bool) {
        let flips = &self.schedule.phases[phase].flips;
        let flips = &self.schedule.flips[flips.start as usize..flips.end as usize];
        for (vector, head) in self.heads[..self.vectors].iter().enumerate() {
            self.record.push(vector, head.bit, flips);
            if advance {
                self.tree.decide(vector, head.bit);
            }
        }
        if advance {
            self.tree.advance();
        }
        if phase % 16 == 15 || phase + 1 == self.length() {
            self.record.close_stretch(phase);
        }
    }
}

impl<I: Isa, K: Kernel> Engine for ListEngine<I, K> {
    fn batch_frames(&self, list: usize) -> usize {
        Batch::largest(I::WIDTH, self.length(), list).frames
    }

    fn load(&mut self, frame: usize, soft: &[f32], invert: bool) -> Levels {
        let (isa, length) = (self.isa, self.length());
        isa.enable(
            #[inline(always)]
            || quantise(isa, soft, length, invert, self.tree.costs(frame)),
        )
    }

    fn decode(&mut self, frames: usize, list: usize, ending: Ending) {
        let batch = Batch { frames, ..Batch::largest(I::WIDTH, self.length(), list) };
        let single =
            if ending == Ending::BestPath && list > 1 { self.schedule.tail } else { usize::MAX };
        self.isa.enable(
            #[inline(always)]
            || {
                self.start(batch, self.first_phase());
                self.decode_phases(self.first_phase(), single);
            },
        )
    }

    fn rank(&self, frame: usize, ranking: &mut Vec<(u16, u16)>) {
        ranking.clear();
        let first = frame * self.batch.stride;
        ranking.extend((first..first + self.live).map(|lane| (self.penalty(lane), lane as u16)));
        ranking.sort_unstable();
    }

    fn inputs(&self, lane: u16, inputs: &mut [u64]) {
        match self.batch.list {
            1 => self.record.trace(lane.into(), self.first_phase(), false, inputs),
            _ => self.record.trace(lane.into(), self.first_phase(), true, inputs),
        }
    }

    fn contradictions(&mut self, frame: usize, codeword: &[u64]) -> usize {
        let (isa, length) = (self.isa, self.length());
        let costs = &self.tree.costs(frame)[..length.div_ceil(I::WIDTH)];
        isa.enable(
            #[inline(always)]
            || {
                let mut count = isa.splat(0);
                for (costs, word) in costs.chunks(64 / I::WIDTH).zip(codeword) {
                    let word = word.reverse_bits();
                    for (part, [zero, one]) in costs.iter().enumerate() {
                        let is_one: <I::Vector as SimdBase<I::Simd>>::Mask =
                            SimdMask::from_bitmask(isa.simd(), word >> (part * I::WIDTH));
                        count += is_one.select(*one, *zero).min(1);
                    }
                }
                count.as_slice().iter().map(|&part| usize::from(part)).sum()
            },
        )
    }

    #[cfg(feature = "sim")]
    fn phase_values(&mut self, frames: usize, visit: &mut dyn FnMut(usize, &[i32])) {
        let mut values = vec![0; frames];
        self.isa.enable(
            #[inline(always)]
            || {
                self.start(Batch { frames, list: 1, stride: 1 }, 0);
                for phase in 0..self.length() {
                    let is_last = phase + 1 == self.length();
                    self.tree.evaluate();
                    for (vector, values) in values.chunks_mut(I::WIDTH).enumerate() {
                        let [zero, one] =
                            self.penalties(vector, is_last && self.tree.is_one_step_short());
                        for (value, (&zero, &one)) in
                            values.iter_mut().zip(zero.as_slice().iter().zip(one.as_slice()))
                        {
                            *value = i32::from(one) - i32::from(zero);
                        }
                        self.heads[vector].bit = self.isa.splat(0);
                    }
                    visit(phase, &values);
                    self.commit(phase, !is_last && !self.tree.is_one_step_short());
                }
            },
        )
    }

    fn memory_bytes(&self) -> usize {
        self.schedule.memory_bytes() + self.tree.memory_bytes() + self.record.memory_bytes()
    }
}
