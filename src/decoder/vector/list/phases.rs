//! Taking the list through its phases: choosing bits, splitting paths, passing inputs down.

use std::cmp::Ordering;
use std::ops::Range;

use fearless_simd::prelude::*;

use super::narrow::NarrowLayers;
use super::prune::Split;
use super::record::Record;
use super::{ListEngine, Paths, SPAN, Wide};
use crate::decoder::vector::isa::Isa;
use crate::decoder::vector::kernel::{Kernel, NEVER};
use crate::decoder::vector::layout::Batch;
use crate::decoder::vector::schedule::Rule;

impl<I: Isa, K: Kernel> ListEngine<I, K> {
    /// Decodes phases before the last two, with the whole list.
    pub(super) fn decode_phases(&mut self, phases: Range<usize>) {
        self.isa.call(
            #[inline(always)]
            || {
                for phase in phases {
                    let (step, rule) = (phase + K::FIRST_STEP, self.schedule.phases[phase].rule);
                    if rule == Rule::Free {
                        self.choose(rule, step, true, false);
                        self.split(step);
                    } else {
                        for vector in 0..self.vectors {
                            self.paths[vector].bit =
                                forced_bit(self.isa, &self.record, rule, vector);
                        }
                    }
                    self.remember(phase);
                    self.advance(step);
                }
            },
        )
    }

    /// Decodes from `phase` to the end. From phase `single` on, only each frame's best path does.
    pub(super) fn finish(&mut self, phase: usize, single: Option<usize>) {
        let (list, last_two) = (self.batch.list, self.length() - 2);
        let single = if list == 1 {
            phase
        } else {
            single.map_or(self.length(), |single| single.max(phase))
        };
        let decode_phase = |engine: &mut Self, phase: usize| {
            let then = match phase.cmp(&single) {
                Ordering::Less => Then::Split,
                Ordering::Equal if list > 1 => Then::KeepBest,
                _ => Then::Continue,
            };
            engine.decode_phase(phase, engine.schedule.phases[phase].rule, then);
        };
        let mut next = single.min(last_two);
        self.decode_phases(phase..next);
        if single < last_two {
            decode_phase(self, single);
            next = self.decode_single(single + 1..last_two);
        }
        (next..self.length()).for_each(|phase| decode_phase(self, phase));
    }

    /// Decodes one phase of any kind, with `then` between choosing the bits and acting on them.
    pub(super) fn decode_phase(&mut self, phase: usize, rule: Rule, then: Then) {
        self.isa.call(
            #[inline(always)]
            || {
                let (step, size) = (phase + K::FIRST_STEP, self.wide.size());
                self.choose(rule, step, then != Then::Continue, step == size);
                match then {
                    Then::Split if rule == Rule::Free => self.split(step),
                    Then::KeepBest => self.keep_best(rule, step),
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
                let threat = &mut self.threats[(step - K::FIRST_STEP) / SPAN];
                *threat = threat.min(rival);
            }
        }
    }

    #[inline(never)]
    pub(super) fn evaluate_lower(&mut self, step: usize, stale: usize) {
        self.isa.enable(
            #[inline(always)]
            || {
                self.wide.evaluate_lower(step, stale, &mut self.base);
                for paths in &mut self.paths[..self.vectors] {
                    paths.layers.evaluate_lower(&self.wide, step, stale);
                }
            },
        )
    }

    #[inline(always)]
    fn split(&mut self, step: usize) {
        for vector in 0..self.vectors {
            if let Some(margin) = self.margin {
                self.pruner.thin(vector, margin);
            }
            let mut contested = self.pruner.contested(vector);
            while contested != 0 {
                let start = vector * I::WIDTH + contested.trailing_zeros() as usize;
                contested &= contested - 1;
                let mut contest = self.pruner.contest(start);
                while let Some(Split { from, to, penalty }) = contest.next_split() {
                    self.has_lost_first |= to == start;
                    let paths = &mut self.paths[..];
                    clone_path(paths, &mut self.wide, &mut self.record, [from, to], step);
                    paths[to / I::WIDTH].bit[to % I::WIDTH] =
                        !paths[from / I::WIDTH].bit[from % I::WIDTH];
                    paths[to / I::WIDTH].penalty[to % I::WIDTH] = penalty;
                }
            }
        }
        if self.live < self.batch.list {
            self.set_live(self.batch.list.min(2 * self.live));
        }
    }

    /// Moves the best path of frame `f` to lane `f`, where they share vectors, and drops the others.
    #[inline(always)]
    fn keep_best(&mut self, rule: Rule, step: usize) {
        let single = Batch::single(self.batch.frames);
        for frame in 0..single.frames {
            let lanes = self.lanes(frame);
            let best =
                lanes.clone().min_by_key(|&lane| self.penalty(lane)).expect("a frame has a path");
            let (source, within) = (&self.paths[best / I::WIDTH], best % I::WIDTH);
            let others = lanes.filter(|&lane| lane != best).map(|lane| self.penalty(lane));
            let rival = if rule == Rule::Free { self.pruner.entered(best)[1] } else { NEVER };
            // No span has an entry yet, so the first can stand for all that is dropped here.
            self.threats[0][frame] = others.fold(rival, u16::min);
            let (bit, penalty) = (source.bit[within], source.penalty[within]);

            let (target, within) = (&mut self.paths[frame / I::WIDTH], frame % I::WIDTH);
            (target.bit[within], target.penalty[within]) = (bit, penalty);
            target.layers.slots[within] = single.slot(frame, 0) as u16;
            clone_path(&mut self.paths, &mut self.wide, &mut self.record, [best, frame], step);
        }
        self.base.holds = true;
        self.set_batch(single);
    }

    #[inline(always)]
    fn remember(&mut self, phase: usize) {
        let bits = self.paths[..self.vectors].iter().map(|paths| paths.bit);
        self.record.push(phase, bits, self.schedule.flips(phase));
    }

    #[inline(always)]
    fn advance(&mut self, step: usize) {
        for paths in &mut self.paths[..self.vectors] {
            paths.layers.advance(&mut self.wide, step, paths.bit);
        }
        self.end_step(step);
    }

    /// Follows the narrow layers' `advance`.
    #[inline(always)]
    pub(super) fn end_step(&mut self, step: usize) {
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
            || self.wide.advance(I::NARROW, step),
        )
    }
}

/// What happens to the list once each path has its better bit.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Then {
    Continue,
    Split,
    KeepBest,
}

#[inline(always)]
pub(super) fn forced_bit<I: Isa>(
    isa: I,
    record: &Record<I>,
    rule: Rule,
    vector: usize,
) -> I::Vector {
    match rule {
        Rule::Dynamic(parity) => record.parity(vector, parity),
        _ => isa.splat(0),
    }
}

#[inline(always)]
fn clone_path<I: Isa, K: Kernel>(
    paths: &mut [Paths<I, K>],
    wide: &mut Wide<I, K>,
    record: &mut Record<I>,
    [from, to]: [usize; 2],
    step: usize,
) {
    let slot = |lane: usize| paths[lane / I::WIDTH].layers.slots[lane % I::WIDTH].into();
    wide.owners.clone_path(slot(from), slot(to));
    NarrowLayers::clone_path(paths, from, to, step, step + 2 >= wide.size());
    record.clone_path(from, to);
}
