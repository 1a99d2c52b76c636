//! Taking every lane through the phases. Without `SPLITS` each frame has one path.

use fearless_simd::prelude::*;

use super::nodes::Nodes;
use super::prune::Pruner;
use crate::code::Code;
use crate::decoder::vector::kernel::{Kernel, hand_up, last_penalties};
use crate::decoder::vector::lanes::{ByteLanes, enabled};
use crate::decoder::vector::schedule::{BLOCK, Rule, Schedule, Sum};
use crate::error::{Result, try_vec};

pub(super) struct Phases<I: ByteLanes, K: Kernel> {
    isa: I,
    pub schedule: Schedule,
    pub nodes: Nodes<I, K>,
    pub pruner: Pruner<I>,
    /// Eight decisions a byte, in whole squares.
    pub decisions: Vec<I::Vector>,
    /// The lane that a path was in before each byte of its decisions.
    pub origins: Vec<I::Vector>,
    /// Eight a vector.
    parities: Vec<[I::Vector; 2]>,
    /// [`u8::MAX`] in the lanes that saturation may have changed.
    pub doubt: I::Vector,
}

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

impl<I: ByteLanes, K: Kernel> Phases<I, K> {
    pub fn new(isa: I, code: &Code) -> Result<Self> {
        let (length, schedule, zero) =
            (code.transform_length(), Schedule::new(code, K::FIRST_STEP)?, isa.zero());
        Ok(Self {
            isa,
            nodes: Nodes::new(isa, length)?,
            pruner: Pruner::new(isa, 1, 0),
            decisions: try_vec(zero, (length / 8).next_multiple_of(I::WIDTH))?,
            origins: try_vec(zero, length / 8)?,
            parities: try_vec([zero; 2], schedule.parity_words)?,
            doubt: zero,
            schedule,
        })
    }

    pub fn memory_bytes(&self) -> usize {
        self.schedule.memory_bytes()
            + self.nodes.layers.memory_bytes()
            + size_of_val(&*self.decisions)
            + size_of_val(&*self.origins)
            + size_of_val(&*self.parities)
    }

    #[inline(never)]
    pub fn decode<const SPLITS: bool>(&mut self, list: usize, margin: u8) {
        enabled!(self.isa, {
            self.nodes.start(SPLITS);
            self.pruner = Pruner::new(self.isa, list, margin);
            self.parities.fill([self.isa.zero(); 2]);
            self.decisions.fill(self.isa.zero());
            self.decode_pairs::<SPLITS>();
        })
    }

    /// Goes a pair of steps at a time, which keeps the top node in registers.
    #[inline(always)]
    fn decode_pairs<const SPLITS: bool>(&mut self) {
        let (isa, length, zero) = (self.isa, self.schedule.length(), self.isa.zero());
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
        let first_step = self.schedule.start.min(length - 1);
        for step in (first_step & !1..length).step_by(2) {
            let (phase, is_last) = (step + 1 - K::FIRST_STEP, step + 2 == length);
            let is_free = |phase: usize| self.schedule.rules[phase + K::FIRST_STEP] == Rule::Free;
            path.stored = [zero; 4];
            if is_free(phase) || is_free(phase.saturating_sub(1)) || is_last {
                if stale > 2 {
                    path.taken = self.evaluate_lower(step, stale);
                }
                let children = self.nodes.children(step, std::mem::take(&mut stale), SPLITS);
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
                self.nodes.advance(step + 1, K::child_inputs(before, first, second));
                (stale, path.before) = (stale.max((step + 1).trailing_ones() as usize), second);
            } else if phase + 1 < length {
                let children = self.nodes.children(step, 0, SPLITS);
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
        path: &mut Path<I::Vector>,
        phase: usize,
        [zero, one]: [I::Vector; 2],
    ) -> I::Vector {
        let isa = self.isa;
        let (step, rule) = (phase + K::FIRST_STEP, self.schedule.rules[phase + K::FIRST_STEP]);
        let bit = match rule {
            Rule::Frozen => isa.zero(),
            Rule::Dynamic(Sum { parity, .. }) => {
                let byte = self.parities.as_flattened()[usize::from(parity / 8)];
                isa.less(isa.zero(), byte & (1 << (parity % 8)))
            }
            Rule::Free if SPLITS => self.split(path, [zero, one]),
            Rule::Free => {
                path.doubt = path.doubt.max(zero.min(one).saturating_add(path.taken));
                isa.less(one, zero)
            }
        };
        if rule != Rule::Frozen && !self.parities.is_empty() {
            for flips in self.schedule.flips(step) {
                let bytes = &mut self.parities[usize::from(flips.word)];
                for (byte, mask) in bytes.iter_mut().zip(flips.masks[step % BLOCK].to_le_bytes()) {
                    *byte ^= bit & mask;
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
    fn split(&mut self, path: &mut Path<I::Vector>, [zero, one]: [I::Vector; 2]) -> I::Vector {
        let (isa, bit) = (self.isa, self.isa.less(one, zero));
        let Some(sources) = self.pruner.split([zero.min(one), zero.max(one)], &mut path.doubt)
        else {
            return bit;
        };
        self.nodes.clone_paths(sources);
        let Path { stored: [a, b, c, d], before, first, byte, origin, .. } = path;
        for values in [a, b, c, d, before, first, byte, origin] {
            *values = isa.shuffle(*values, sources);
        }
        for word in self.parities.as_flattened_mut() {
            *word = isa.shuffle(*word, sources);
        }
        isa.shuffle(bit, sources) ^ !isa.equal(sources, isa.own_lanes())
    }

    #[inline(never)]
    fn evaluate_lower(&mut self, step: usize, stale: usize) -> I::Vector {
        enabled!(self.isa, {
            let (taken, sum) = self.nodes.evaluate(step, stale);
            if let Some(sum) = sum {
                self.pruner.rebase(sum, taken);
            }
            taken
        })
    }
}
