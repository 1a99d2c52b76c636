//! A long filter, by overlap-save with its taps in several parts, so that little input is held back.

use std::collections::VecDeque;
use std::sync::Arc;

use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::stage::Stage;

const MOST_PARTS: usize = 16;
const LEAST_BLOCK: usize = 32;

pub struct Convolver {
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    block: usize,
    /// The spectra of the parts of the taps, and of as many pairs of input blocks, newest first.
    parts: Vec<Vec<Complex32>>,
    spectra: VecDeque<Vec<Complex32>>,
    /// The last whole block, and the input since.
    input: Vec<Complex32>,
    /// The outputs still to be dropped, and the number that the input so far is owed.
    early: usize,
    owed: usize,
}

impl Convolver {
    /// The tap `centre` has no delay, and the output is longer than the input by `tail`.
    pub fn new(taps: &[Complex32], centre: usize, tail: usize) -> Self {
        let block = taps.len().div_ceil(MOST_PARTS).next_power_of_two().max(LEAST_BLOCK);
        let mut planner = FftPlanner::new();
        let forward = planner.plan_fft_forward(2 * block);
        let spectrum = |part: &[Complex32]| {
            let mut values: Vec<_> = part.iter().map(|tap| tap / (2 * block) as f32).collect();
            values.resize(2 * block, Complex32::ZERO);
            forward.process(&mut values);
            values
        };
        Self {
            parts: taps.chunks(block).map(spectrum).collect(),
            forward,
            inverse: planner.plan_fft_inverse(2 * block),
            block,
            spectra: VecDeque::new(),
            input: vec![Complex32::ZERO; block],
            early: centre,
            owed: tail,
        }
    }
}

impl Stage for Convolver {
    fn apply(&mut self, samples: &mut Vec<Complex32>, end: bool) {
        self.owed += samples.len();
        // One sample that is no number would spoil whole blocks.
        let usable = |sample: Complex32| if sample.is_finite() { sample } else { Complex32::ZERO };
        self.input.extend(samples.drain(..).map(usable));
        if end {
            let len = (self.early + self.owed).next_multiple_of(self.block);
            self.input.resize(self.block + len, Complex32::ZERO);
        }
        let blocks = self.input.len() / self.block - 1;
        for pair in self.input.windows(2 * self.block).step_by(self.block) {
            self.spectra.truncate(self.parts.len() - 1);
            self.spectra.push_front(pair.to_vec());
            self.forward.process(&mut self.spectra[0]);
            let mut sums = vec![Complex32::ZERO; pair.len()];
            for (spectrum, part) in self.spectra.iter().zip(&self.parts) {
                for ((sum, bin), weight) in sums.iter_mut().zip(spectrum).zip(part) {
                    *sum += bin * weight;
                }
            }
            self.inverse.process(&mut sums);
            let dropped = self.early.min(self.block);
            samples.extend(&sums[self.block + dropped..]);
            self.early -= dropped;
        }
        self.input.drain(..blocks * self.block);
        samples.truncate(self.owed);
        self.owed -= samples.len();
    }
}
