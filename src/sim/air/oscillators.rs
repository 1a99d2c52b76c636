//! Errors of the carrier and of the sample clock. Frequencies are in cycles a sample.

use num_complex::Complex32;

use super::stage::{Stage, narrow, turned};
use crate::Result;
use crate::link::resample::Resampler;

/// The share of the sample rate, either side of 0, in which a clock error distorts nothing.
const CLOCK_BAND: f64 = 0.45;

/// A frequency shift of `centre + peak × sin(pace × time)`.
pub struct Sweep {
    centre: f64,
    peak: f64,
    pace: f64,
    /// In samples, and in cycles.
    time: f64,
    phase: f64,
}

impl Sweep {
    pub fn steady(frequency: f64, phase: f64) -> Self {
        Self { centre: frequency, peak: 0.0, pace: 0.0, time: 0.0, phase }
    }

    /// Starts from 0, where it changes fastest: by `rate` a sample.
    pub fn swinging(rate: f64, peak: f64) -> Self {
        Self { peak, pace: rate / peak, ..Self::steady(0.0, 0.0) }
    }
}

impl Stage for Sweep {
    fn apply(&mut self, samples: &mut Vec<Complex32>, _: bool) {
        for sample in samples {
            *sample *= narrow(turned(self.phase));
            let frequency = self.centre + self.peak * (self.pace * (self.time + 0.5)).sin();
            self.phase = (self.phase + frequency).fract();
            self.time += 1.0;
        }
    }
}

/// A receiver's sample clock that is fast by some fraction.
pub struct Clock(Resampler);

impl Clock {
    pub fn new(error: f64) -> Result<Self> {
        Resampler::new(1.0 / (1.0 + error), 0.0, CLOCK_BAND).map(Self)
    }
}

impl Stage for Clock {
    fn apply(&mut self, samples: &mut Vec<Complex32>, end: bool) {
        let input = std::mem::take(samples);
        let (mut rest, mut block) = (&input[..], [Complex32::ZERO; 1024]);
        while let count @ 1.. = self.0.process(&mut rest, &mut block) {
            samples.extend(&block[..count]);
        }
        while let count @ 1.. = if end { self.0.finish(&mut block) } else { 0 } {
            samples.extend(&block[..count]);
        }
    }
}
