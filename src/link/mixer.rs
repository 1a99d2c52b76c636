//! Shifting a stream in frequency.

use std::f64::consts::TAU;

use num_complex::Complex32;

use crate::error::{Result, try_with_capacity};

/// The samples between two phases that are worked out afresh.
const BLOCK: usize = 256;
/// A whole turn, in the units that phases are counted in.
const TURN: f64 = (1_u128 << 64) as f64;

/// Multiplies a stream by a tone that starts at phase 0. Each sample's phasor depends on its
/// position alone, so no error builds up and it does not matter how the stream is cut.
pub struct Mixer {
    step: u64,
    /// The phasors of the first block.
    phasors: Vec<Complex32>,
    position: u64,
}

impl Mixer {
    pub fn new(cycles_per_sample: f64) -> Result<Self> {
        let step = (cycles_per_sample.fract() * TURN) as i128 as u64;
        let mut phasors = try_with_capacity(BLOCK)?;
        phasors.extend((0..BLOCK as u64).map(|position| phasor(step, position)));
        Ok(Self { step, phasors, position: 0 })
    }

    /// Begins another stream.
    pub fn restart(&mut self) {
        self.position = 0;
    }

    // Inlined so that it takes on the instruction set of a caller that has chosen one.
    #[inline(always)]
    pub fn apply(&mut self, mut samples: &mut [Complex32]) {
        while self.step != 0 && !samples.is_empty() {
            let offset = (self.position % BLOCK as u64) as usize;
            let (part, rest) = samples.split_at_mut(samples.len().min(BLOCK - offset));
            let first = phasor(self.step, self.position - offset as u64);
            for (sample, phasor) in part.iter_mut().zip(&self.phasors[offset..]) {
                *sample *= first * phasor;
            }
            self.position += part.len() as u64;
            samples = rest;
        }
    }
}

fn phasor(step: u64, position: u64) -> Complex32 {
    let (sin, cos) = (step.wrapping_mul(position) as f64 * (TAU / TURN)).sin_cos();
    Complex32::new(cos as f32, sin as f32)
}
