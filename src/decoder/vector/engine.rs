//! List decoding of a batch of frames, phase by phase.

use std::cmp::Ordering;
use std::ops::Range;

use fearless_simd::prelude::*;

use super::isa::Isa;
use super::kernel::Kernel;
use super::narrow::NarrowLayers;
use super::prune::{Pruner, Split, WORST};
use super::quantise::{Levels, quantise};
use super::record::Record;
use super::schedule::{Rule, Schedule};
use super::wide::WideLayers;
use super::{Batch, Capacity, Engine};
use crate::code::Code;
use crate::error::{Result, try_with_capacity};

/// The paths in one vector of lanes.
struct Paths<I: Isa, K: Kernel> {
    /// The latest decision.
    bit: I::Vector,
    /// Valid after a phase that was evaluated.
    penalty: I::Vector,
    /// The least penalty of anything dropped since the path went on alone.
    threat: I::Vector,
    layers: NarrowLayers<I, K>,
}

impl<I: Isa, K: Kernel> AsMut<NarrowLayers<I, K>> for Paths<I, K> {
    #[inline(always)]
    fn as_mut(&mut self) -> &mut NarrowLayers<I, K> {
        &mut self.layers
    }
}

pub(super) struct ListEngine<I: Isa, K: Kernel> {
    isa: I,
    schedule: Schedule,
    wide: WideLayers<I, K>,
    paths: Vec<Paths<I, K>>,
    record: Record<I>,
    pruner: Pruner<I>,
    batch: Batch,
    /// Whether paths can have changed lanes in this batch.
    has_clones: bool,
    /// The paths that each frame has.
    live: usize,
    /// The vectors that hold them.
    vectors: usize,
    /// How many layers, from the top, lack the cluster for their current pair of steps. Clusters
    /// are computed on demand, so a frozen phase costs almost nothing.
    stale: usize,
}

impl<I: Isa, K: Kernel> ListEngine<I, K> {
    pub fn new(isa: I, code: &Code, lists: &[usize]) -> Result<Self> {
        let length = code.length();
        let capacity = Capacity::new(I::WIDTH, length, lists);
        let vectors = capacity.lanes / I::WIDTH;
        let schedule = Schedule::new(code)?;
        let mut paths = try_with_capacity(vectors)?;
        paths.resize_with(vectors, || Paths {
            bit: isa.splat(0),
            penalty: isa.splat(0),
            threat: isa.splat(0),
            layers: NarrowLayers::new(isa),
        });
        Ok(Self {
            isa,
            wide: WideLayers::new(isa, length, capacity)?,
            paths,
            record: Record::new(isa, length, vectors, schedule.parity_words)?,
            pruner: Pruner::new(isa, vectors, capacity.frames)?,
            schedule,
            batch: Batch::default(),
            has_clones: false,
            live: 0,
            vectors: 0,
            stale: 0,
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
    fn start(&mut self, batch: Batch) {
        (self.stale, self.has_clones) = (usize::MAX, batch.list > 1);
        self.wide.start(batch);
        self.record.start();
        self.paths.iter_mut().for_each(|paths| paths.layers.start());
        self.set_batch(batch);
    }

    /// Assigns the lanes their slots, with one live path a frame.
    fn set_batch(&mut self, batch: Batch) {
        self.batch = batch;
        for paths in &mut self.paths {
            paths.layers.slots.fill(self.wide.spare_slot() as u16);
        }
        for frame in 0..batch.frames {
            for (path, lane) in (frame * batch.stride..).take(batch.list).enumerate() {
                self.paths[lane / I::WIDTH].layers.slots[lane % I::WIDTH] =
                    batch.slot(frame, path) as u16;
            }
        }
        self.set_live(1);
    }

    fn set_live(&mut self, live: usize) {
        let lanes = self.batch.lanes_used(live);
        (self.live, self.vectors) = (live, lanes.div_ceil(I::WIDTH));
        for (vector, paths) in self.paths[..self.vectors].iter_mut().enumerate() {
            paths.layers.live_lanes = lanes - vector * I::WIDTH;
        }
        self.wide.set_live(live);
        self.pruner.set_live(self.batch, live);
    }

    /// Decodes all phases but the last two. Only with `SPLITS` can the list change.
    #[inline(always)]
    fn decode_phases<const SPLITS: bool>(&mut self, phases: Range<usize>) {
        for phase in phases {
            let step = phase + K::FIRST_STEP;
            let rule = self.schedule.phases[phase].rule;
            if rule == Rule::Free {
                self.choose(rule, step, SPLITS, false);
                if SPLITS {
                    self.split(step);
                }
            } else {
                for vector in 0..self.vectors {
                    self.paths[vector].bit = forced_bit(self.isa, &self.record, rule, vector);
                }
            }
            self.remember(phase);
            self.advance(step);
        }
    }

    /// Decodes one phase of any kind, with `then` between choosing the bits and acting on them.
    fn decode_phase(&mut self, phase: usize, rule: Rule, then: Then) {
        self.isa.call(
            #[inline(always)]
            || {
                let (step, size) = (phase + K::FIRST_STEP, self.wide.size());
                if then == Then::KeepBest {
                    self.paths.iter_mut().for_each(|paths| paths.threat = self.isa.splat(WORST));
                }
                self.choose(rule, step, then == Then::Split, step == size);
                match then {
                    Then::Split if rule == Rule::Free => self.split(step),
                    Then::KeepBest => self.keep_best(step),
                    _ => {}
                }
                self.remember(phase);
                if step + 1 < size {
                    self.advance(step);
                }
            },
        )
    }

    /// Gives each path its forced or its better bit. The other enters the contest or is dropped.
    #[inline(always)]
    fn choose(&mut self, rule: Rule, step: usize, splits: bool, is_past_last_step: bool) {
        let (isa, stale) = (self.isa, std::mem::take(&mut self.stale));
        if stale > 2 {
            self.evaluate_lower(step, stale);
        }
        for (vector, paths) in self.paths[..self.vectors].iter_mut().enumerate() {
            let [zero, one] = match is_past_last_step {
                false => paths.layers.evaluate_top(&self.wide, step, stale),
                true => paths.layers.last_penalties(&self.wide, paths.bit),
            };
            let rival = if rule == Rule::Free {
                (paths.bit, paths.penalty) = (isa.less(one, zero), zero.min(one));
                zero.max(one)
            } else {
                paths.bit = forced_bit(isa, &self.record, rule, vector);
                paths.penalty = isa.pick(paths.bit, [zero, one]);
                isa.pick(paths.bit, [one, zero])
            };
            if splits {
                self.pruner.enter(vector, paths.penalty, rival);
            } else if rule == Rule::Free {
                paths.threat = paths.threat.min(rival);
            }
        }
    }

    #[inline(never)]
    fn evaluate_lower(&mut self, step: usize, stale: usize) {
        self.isa.enable(
            #[inline(always)]
            || {
                self.wide.evaluate(step, stale);
                for paths in &mut self.paths[..self.vectors] {
                    paths.layers.evaluate_lower(&self.wide, step, stale);
                }
            },
        )
    }

    #[inline(always)]
    fn split(&mut self, step: usize) {
        for frame in 0..self.batch.frames {
            let mut contest = self.pruner.contest(frame);
            while let Some(Split { from, to, penalty }) = contest.next_split() {
                let paths = &mut self.paths[..];
                clone_path(paths, &mut self.wide, &mut self.record, [from, to], step);
                paths[to / I::WIDTH].bit[to % I::WIDTH] =
                    !paths[from / I::WIDTH].bit[from % I::WIDTH];
                paths[to / I::WIDTH].penalty[to % I::WIDTH] = penalty;
            }
        }
        if self.live < self.batch.list {
            self.set_live(self.batch.list.min(2 * self.live));
        }
    }

    /// Moves the best path of frame `f` to lane `f`, where they share vectors, and drops the others.
    #[inline(never)]
    fn keep_best(&mut self, step: usize) {
        let single = Batch { list: 1, stride: 1, ..self.batch };
        for frame in 0..single.frames {
            let lanes = frame * self.batch.stride..frame * self.batch.stride + self.live;
            let best = lanes.clone().min_by_key(|&lane| self.penalty(lane)).unwrap_or(lanes.start);
            let (source, within) = (&self.paths[best / I::WIDTH], best % I::WIDTH);
            let others = lanes.filter(|&lane| lane != best).map(|lane| self.penalty(lane));
            let threat = others.fold(source.threat[within], u16::min);
            let (bit, penalty) = (source.bit[within], source.penalty[within]);

            let (target, within) = (&mut self.paths[frame / I::WIDTH], frame % I::WIDTH);
            (target.bit[within], target.penalty[within], target.threat[within]) =
                (bit, penalty, threat);
            target.layers.slots[within] = single.slot(frame, 0) as u16;
            clone_path(&mut self.paths, &mut self.wide, &mut self.record, [best, frame], step);
        }
        self.wide.holds_base = true;
        self.set_batch(single);
    }

    fn penalty(&self, lane: usize) -> u16 {
        self.paths[lane / I::WIDTH].penalty[lane % I::WIDTH]
    }

    #[inline(always)]
    fn remember(&mut self, phase: usize) {
        let flips = &self.schedule.phases[phase].flips;
        let flips = &self.schedule.flips[flips.start as usize..flips.end as usize];
        self.record.push(self.paths[..self.vectors].iter().map(|paths| paths.bit), flips);
        if phase % 16 == 15 || phase + 1 == self.length() {
            self.record.close_stretch(phase);
        }
    }

    #[inline(always)]
    fn advance(&mut self, step: usize) {
        for paths in &mut self.paths[..self.vectors] {
            paths.layers.advance(&mut self.wide, step, paths.bit);
        }
        let complete = step.trailing_ones() as usize;
        if complete >= I::NARROW {
            self.advance_wide(step);
        }
        self.stale = self.stale.max(complete);
    }

    #[inline(never)]
    fn advance_wide(&mut self, step: usize) {
        self.isa.enable(
            #[inline(always)]
            || self.wide.advance(step),
        )
    }
}

/// What happens to the list once each path has its better bit.
#[derive(Clone, Copy, PartialEq)]
enum Then {
    Continue,
    Split,
    KeepBest,
}

#[inline(always)]
fn forced_bit<I: Isa>(isa: I, record: &Record<I>, rule: Rule, vector: usize) -> I::Vector {
    match rule {
        Rule::Dynamic(parity) => record.parity(vector, parity),
        _ => isa.splat(0),
    }
}

#[inline(always)]
fn clone_path<I: Isa, K: Kernel>(
    paths: &mut [Paths<I, K>],
    wide: &mut WideLayers<I, K>,
    record: &mut Record<I>,
    [from, to]: [usize; 2],
    step: usize,
) {
    let slot = |lane: usize| paths[lane / I::WIDTH].layers.slots[lane % I::WIDTH].into();
    wide.clone_path(slot(from), slot(to));
    NarrowLayers::clone_path(paths, from, to, step, step + 2 >= wide.size());
    record.clone_path(from, to);
}

impl<I: Isa, K: Kernel> Engine for ListEngine<I, K> {
    fn batch_frames(&self, list: usize) -> usize {
        Batch::largest(I::WIDTH, self.length(), list).frames
    }

    fn load(&mut self, frame: usize, soft: &[f32], invert: bool) -> Levels {
        let (isa, length) = (self.isa, self.length());
        let (costs, order) = self.wide.costs(frame);
        isa.enable(
            #[inline(always)]
            || quantise(isa, soft, length, invert, costs, order),
        )
    }

    fn decode(&mut self, frames: usize, list: usize, single: Option<usize>) {
        let batch = Batch { frames, ..Batch::largest(I::WIDTH, self.length(), list) };
        let (first, last_two) = (self.first_phase(), self.length() - 2);
        let single =
            if list == 1 { first } else { single.map_or(self.length(), |phase| phase.max(first)) };
        self.isa.call(
            #[inline(always)]
            || {
                self.start(batch);
                self.decode_phases::<true>(first..single.min(last_two));
            },
        );
        let decode_phase = |engine: &mut Self, phase: usize| {
            let then = match phase.cmp(&single) {
                Ordering::Less => Then::Split,
                Ordering::Equal if list > 1 => Then::KeepBest,
                _ => Then::Continue,
            };
            engine.decode_phase(phase, engine.schedule.phases[phase].rule, then);
        };
        if single < last_two {
            decode_phase(self, single);
            self.isa.call(
                #[inline(always)]
                || self.decode_phases::<false>(single + 1..last_two),
            );
        }
        (last_two..self.length()).for_each(|phase| decode_phase(self, phase));
    }

    fn is_unbeatable(&self, frame: usize) -> bool {
        let lane = frame * self.batch.stride;
        self.penalty(lane) < self.paths[lane / I::WIDTH].threat[lane % I::WIDTH]
    }

    fn rank(&self, frame: usize, ranking: &mut Vec<(u16, u16)>) {
        ranking.clear();
        let first = frame * self.batch.stride;
        ranking.extend((first..first + self.live).map(|lane| (self.penalty(lane), lane as u16)));
        ranking.sort_unstable();
    }

    fn inputs(&self, lane: u16, inputs: &mut [u64]) {
        match self.has_clones {
            false => self.record.trace(lane.into(), self.first_phase(), false, inputs),
            true => self.record.trace(lane.into(), self.first_phase(), true, inputs),
        }
    }

    fn contradictions(&mut self, frame: usize, codeword: &[u64]) -> usize {
        let (isa, length) = (self.isa, self.length());
        let (costs, order) = self.wide.costs(frame);
        isa.enable(
            #[inline(always)]
            || {
                let mut count = isa.splat(0);
                for (order, word) in
                    order[..length.div_ceil(I::WIDTH)].chunks(64 / I::WIDTH).zip(codeword)
                {
                    let word = word.reverse_bits();
                    for (part, &place) in order.iter().enumerate() {
                        let [zero, one] = costs[usize::from(place)];
                        let is_one: <I::Vector as SimdBase<I::Simd>>::Mask =
                            SimdMask::from_bitmask(isa.simd(), word >> (part * I::WIDTH));
                        count += is_one.select(one, zero).min(1);
                    }
                }
                count.as_slice().iter().map(|&part| usize::from(part)).sum()
            },
        )
    }

    #[cfg(feature = "sim")]
    fn phase_values(&mut self, frames: usize, visit: &mut dyn FnMut(usize, &[i32])) {
        let mut values = vec![0; frames];

        self.start(Batch { frames, list: 1, stride: 1 });
        for phase in 0..self.length() {
            self.decode_phase(phase, Rule::Frozen, Then::Split);
            for (lane, value) in values.iter_mut().enumerate() {
                let [zero, one] = self.pruner.entered(lane).map(i32::from);
                *value = one - zero;
            }
            visit(phase, &values);
        }
    }

    fn memory_bytes(&self) -> usize {
        self.schedule.memory_bytes()
            + self.wide.memory_bytes()
            + size_of_val(&*self.paths)
            + self.record.memory_bytes()
    }
}
