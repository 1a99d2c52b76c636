//! Taking every lane through the phases. Without `SPLITS` each frame has one path.

use fearless_simd::prelude::*;

use super::ByteEngine;
use crate::decoder::vector::isa::{ByteLanes, Isa, Lanes};
use crate::decoder::vector::kernel::{Kernel, hand_up, last_penalties};
use crate::decoder::vector::schedule::Rule;

/// What changes at every phase.
struct Path<V> {
    /// The top node's cluster and inputs.
    stored: [V; 4],
    before: V,
    first: V,
    /// The last eight decisions, and the lane that the path was in before them.
    byte: V,
    origin: V,
    /// The most that rebasing has taken off an entry of the current clusters.
    taken: V,
    doubt: V,
}

impl<I: Isa, K: Kernel> ByteEngine<I, K> {
    /// Goes a pair of steps at a time, which keeps the top node in registers.
    #[inline(always)]
    pub(super) fn decode_pairs<const SPLITS: bool>(&mut self) {
        let (isa, length, zero) = (self.isa, self.length(), self.isa.zero());
        let mut path = Path {
            stored: [zero; 4],
            before: zero,
            first: zero,
            byte: zero,
            origin: isa.own_lanes(),
            taken: zero,
            doubt: zero,
        };
        let mut stale = usize::MAX;
        let first_step = (self.schedule.first + K::FIRST_STEP).min(length - 1);
        for step in (first_step & !1..length).step_by(2) {
            let (phase, is_last) = (step + 1 - K::FIRST_STEP, step + 2 == length);
            let is_free = |phase: usize| self.schedule.phases[phase].rule == Rule::Free;
            path.stored = [zero; 4];
            if is_free(phase) || is_free(phase.saturating_sub(1)) || is_last {
                if stale > 2 {
                    path.taken = self.evaluate_lower(step, stale);
                }
                let children = self.layers.children(step, std::mem::take(&mut stale), SPLITS);
                K::combine(isa, 0, &children, path.before, &mut path.stored);
            }
            let [zero, one, ..] = hand_up(isa, 2, false, &path.stored, path.before);
            // The step before the first input has no phase.
            if phase > 0 {
                path.first = self.decide::<SPLITS>(&mut path, phase - 1, [zero, one]);
            }
            let [zero, one, ..] = hand_up(isa, 2, true, &path.stored, path.first);
            let second = self.decide::<SPLITS>(&mut path, phase, [zero, one]);
            let Path { before, first, .. } = path;
            if !is_last {
                self.advance(step + 1, K::child_inputs::<ByteLanes<I>>(before, first, second));
                (stale, path.before) = (stale.max((step + 1).trailing_ones() as usize), second);
            } else if phase + 1 < length {
                let children = self.layers.children(step, 0, SPLITS);
                let penalties = last_penalties::<_, K>(isa, &children, [before, first, second]);
                self.decide::<SPLITS>(&mut path, phase + 1, penalties);
            }
        }
        self.doubt = path.doubt;
    }

    /// Chooses and records an input. The penalties of 0 and 1 are read only if it is free.
    #[inline(always)]
    fn decide<const SPLITS: bool>(
        &mut self,
        path: &mut Path<I::Bytes>,
        phase: usize,
        [zero, one]: [I::Bytes; 2],
    ) -> I::Bytes {
        let isa = self.isa;
        let bit = match self.schedule.phases[phase].rule {
            Rule::Frozen => isa.zero(),
            Rule::Dynamic(parity) => {
                isa.less(isa.zero(), self.parities[usize::from(parity / 8)] & (1 << (parity % 8)))
            }
            Rule::Free if SPLITS => self.split(path, [zero, one]),
            Rule::Free => {
                path.doubt = path.doubt.max(zero.min(one).saturating_add(path.taken));
                isa.less(one, zero)
            }
        };
        if !self.parities.is_empty() {
            for flip in self.schedule.flips(phase) {
                let words = &mut self.parities.as_chunks_mut::<2>().0[usize::from(flip.word)];
                for (word, mask) in words.iter_mut().zip(flip.mask.to_le_bytes()) {
                    *word ^= bit & mask;
                }
            }
        }
        path.byte = path.byte + path.byte - bit;
        if phase % 8 == 7 {
            self.decisions[phase / 8] = path.byte;
            if SPLITS {
                self.origins[phase / 8] = std::mem::replace(&mut path.origin, isa.own_lanes());
            }
        }
        bit
    }

    /// Clones the paths whose rivals win a lane, and returns each lane's bit.
    #[inline(always)]
    fn split(&mut self, path: &mut Path<I::Bytes>, [zero, one]: [I::Bytes; 2]) -> I::Bytes {
        let (isa, bit) = (self.isa, self.isa.less(one, zero));
        let Some(sources) = self.pruner.split([zero.min(one), zero.max(one)], &mut path.doubt)
        else {
            return bit;
        };
        self.layers.owners.clone_paths(sources);
        let Path { stored: [a, b, c, d], before, first, byte, origin, .. } = path;
        for values in [a, b, c, d, before, first, byte, origin] {
            *values = isa.shuffle(*values, sources);
        }
        for word in &mut self.parities {
            *word = isa.shuffle(*word, sources);
        }
        isa.shuffle(bit, sources) ^ !isa.equal(sources, isa.own_lanes())
    }

    #[inline(never)]
    fn evaluate_lower(&mut self, step: usize, stale: usize) -> I::Bytes {
        self.isa.enable(
            #[inline(always)]
            || {
                self.layers.evaluate_lower(step, stale, &mut self.base);
                let (taken, sum) = self.base.taken(&self.layers.owners);
                if let Some(sum) = sum {
                    self.pruner.rebase(sum, taken);
                }
                taken
            },
        )
    }

    /// Passes the inputs of the top's children down. The first layers are spelt out, as their loops
    /// would be over before they pay.
    #[inline(always)]
    fn advance(&mut self, step: usize, inputs: [I::Bytes; 2]) {
        self.layers.inputs(1, step % 4 == 3)[..2].copy_from_slice(&inputs);
        if step % 4 == 3 {
            self.layers.end_pair(1, step % 8 == 7);
            if step % 8 == 7 {
                self.layers.end_pair(2, step % 16 == 15);
            }
        }
        self.layers.advance(3, step);
    }
}
