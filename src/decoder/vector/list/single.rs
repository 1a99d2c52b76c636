//! One path a frame. Each decision waits for the last, so the top node stays in registers.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::phases::{Then, forced_bit};
use super::{ListEngine, SPAN};
use crate::decoder::vector::isa::Isa;
use crate::decoder::vector::kernel::{Kernel, hand_up};
use crate::decoder::vector::schedule::Rule;

impl<I: Isa, K: Kernel> ListEngine<I, K> {
    /// Decodes the whole pairs of steps among these phases, and returns the next phase.
    pub(super) fn decode_single(&mut self, Range { mut start, end }: Range<usize>) -> usize {
        if start < end && (start + K::FIRST_STEP) % 2 == 1 {
            self.decode_phase(start, self.schedule.phases[start].rule, Then::Continue);
            start += 1;
        }
        let pairs = (start + K::FIRST_STEP) / 2..(end + K::FIRST_STEP) / 2;
        let next = start + 2 * pairs.len();
        self.isa.call(
            #[inline(always)]
            || {
                for pair in pairs {
                    self.decode_pair(2 * pair);
                }
            },
        );
        next
    }

    #[inline(always)]
    fn decode_pair(&mut self, step: usize) {
        let (isa, phase) = (self.isa, step - K::FIRST_STEP);
        let rules = [self.schedule.phases[phase].rule, self.schedule.phases[phase + 1].rule];
        let mut stored = [isa.zero(); 4];
        if rules[0] == Rule::Free || rules[1] == Rule::Free {
            let stale = std::mem::take(&mut self.stale);
            if stale > 2 {
                self.evaluate_lower(step, stale);
            }
            stored = self.paths[0].layers.top_cluster(&self.wide, step, stale);
        }
        let [zero, one, ..] = hand_up(isa, 2, false, &stored, isa.zero());
        let first = self.decide(phase, rules[0], [zero, one]);
        let [zero, one, ..] = hand_up(isa, 2, true, &stored, first);
        let second = self.decide(phase + 1, rules[1], [zero, one]);

        let layers = &mut self.paths[0].layers;
        layers.advance(&mut self.wide, step, first);
        layers.advance(&mut self.wide, step + 1, second);
        self.end_step(step + 1);
    }

    /// Chooses and records an input. The penalties of 0 and 1 are read only if it is free.
    #[inline(always)]
    fn decide(&mut self, phase: usize, rule: Rule, [zero, one]: [I::Vector; 2]) -> I::Vector {
        let bit = if rule == Rule::Free {
            let threat = &mut self.threats[phase / SPAN];
            *threat = threat.min(zero.max(one));
            self.isa.less(one, zero)
        } else {
            forced_bit(self.isa, &self.record, rule, 0)
        };
        self.record.push(phase, std::iter::once(bit), self.schedule.flips(phase));
        bit
    }
}
