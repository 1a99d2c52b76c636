//! Arikan's transform, phase by phase: min-sum in n log n operations, the paper's baseline.
//!
//! Layer λ holds the soft values of the 2^(m−λ) code bits of the sub-transform that the current
//! input belongs to. Layer 0 is the channel.

use super::{arrays::SharedArrays, kernel::Kernel, real::Real};
use crate::error::{Result, try_vec};

pub(super) struct Arikan<R> {
    top: usize,
    values: Vec<SharedArrays<R>>,
    /// For each layer, the codeword of the latest sub-transform that was a first half.
    first_halves: Vec<SharedArrays<u8>>,
    codeword: Vec<u8>,
}

impl<R: Real> Arikan<R> {
    pub fn new(length: usize, paths: usize) -> Result<Self> {
        let top = length.ilog2() as usize;
        let widths = (0..=top).map(|layer| length >> layer);
        let values = widths.clone().map(|width| SharedArrays::new(paths, width));
        let first_halves = widths.map(|width| SharedArrays::new(paths, width));
        Ok(Self {
            top,
            values: values.collect::<Result<_>>()?,
            first_halves: first_halves.collect::<Result<_>>()?,
            codeword: try_vec(0, length)?,
        })
    }

    /// Computes the layers from `lowest` up, and gives the soft value of input `phase`.
    fn compute(&mut self, path: usize, lowest: usize, phase: usize) -> R {
        for layer in lowest..=self.top {
            let (lower, upper) = self.values.split_at_mut(layer);
            let targets = upper[0].overwrite(path);
            let (sums, seconds) = lower[layer - 1].read(path).split_at(targets.len());
            let firsts = self.first_halves[layer].read(path);
            let is_second_half = phase >> (self.top - layer) & 1 == 1;
            for (i, target) in targets.iter_mut().enumerate() {
                let (sum, second) = (&sums[i], &seconds[i]);
                *target = if !is_second_half {
                    let least = sum.magnitude().min(&second.magnitude());
                    if sum.is_positive() == second.is_positive() { least.negated() } else { least }
                } else if firsts[i] == 0 {
                    second.plus(sum)
                } else {
                    second.minus(sum)
                };
            }
        }
        std::mem::take(&mut self.values[self.top].overwrite(path)[0])
    }
}

impl<R: Real> Kernel<R> for Arikan<R> {
    fn start(&mut self, soft: &[f32], phase: usize) -> R {
        self.values.iter_mut().for_each(SharedArrays::reset);
        self.first_halves.iter_mut().for_each(SharedArrays::reset);
        for (value, &soft) in self.values[0].overwrite(0).iter_mut().zip(soft) {
            *value = R::new(soft.into());
        }
        self.compute(0, 1, phase)
    }

    fn value(&mut self, path: usize, phase: usize) -> R {
        self.compute(path, self.top - phase.trailing_zeros() as usize, phase)
    }

    fn decide(&mut self, path: usize, phase: usize, bit: u8) {
        // Each second half that this input completes is joined to its first half.
        let completed = phase.trailing_ones() as usize;
        self.codeword[0] = bit;
        for step in 0..completed {
            let (sums, seconds) = self.codeword[..2 << step].split_at_mut(1 << step);
            seconds.copy_from_slice(sums);
            for (sum, first) in sums.iter_mut().zip(self.first_halves[self.top - step].read(path)) {
                *sum ^= first;
            }
        }
        let first_half = self.first_halves[self.top - completed].overwrite(path);
        first_half.copy_from_slice(&self.codeword[..1 << completed]);
    }

    fn clone_path(&mut self, from: usize, to: usize) {
        self.values.iter_mut().for_each(|arrays| arrays.share(from, to));
        self.first_halves.iter_mut().for_each(|arrays| arrays.share(from, to));
    }
}
