//! Moving between the modem's sample rate and a file's, and between baseband and a carrier.

use std::f64::consts::{PI, TAU};

use num_complex::{Complex32, Complex64};

/// How far the filter reaches to each side, in samples at the lower of the two rates.
const REACH: usize = 6;
/// Entries of the filter's table for one such sample.
const STEPS: usize = 1024;

/// Changes the sample rate by any ratio, with a Blackman-windowed sinc and no delay.
///
/// It is flat to 0.27 of the lower rate, and rejects what would alias into that band.
pub struct Resampler {
    /// Input samples from one output sample to the next.
    step: f64,
    filter: Vec<f32>,
    history: Vec<Complex32>,
    /// The place of the next output sample in `history`.
    place: f64,
}

impl Resampler {
    pub fn new(input_rate: f64, output_rate: f64) -> Self {
        let response = |index: usize| {
            let x = PI * index as f64 / STEPS as f64;
            let angle = x / REACH as f64;
            let window = 0.42 + 0.5 * angle.cos() + 0.08 * (2.0 * angle).cos();
            (window * if index == 0 { 1.0 } else { x.sin() / x }) as f32
        };
        let filter = (0..=REACH * STEPS).map(response).collect();
        Self { step: input_rate / output_rate, filter, history: Vec::new(), place: 0.0 }
    }

    /// Replaces `samples` with the output that they complete. At the `end`, zeros follow them.
    pub fn apply(&mut self, samples: &mut Vec<Complex32>, end: bool) {
        if self.step == 1.0 {
            return;
        }
        self.history.append(samples);
        let width = self.step.max(1.0);
        let (reach, scale) = (REACH as f64 * width, STEPS as f64 / width);
        let known = self.history.len() as f64 - if end { 0.0 } else { reach };
        while self.place < known {
            let first = (self.place - reach).ceil() as usize;
            let last = ((self.place + reach) as usize).min(self.history.len() - 1);
            let terms = self.history[first..=last].iter().zip(first..).map(|(sample, index)| {
                sample * self.filter[((index as f64 - self.place).abs() * scale + 0.5) as usize]
            });
            samples.push(terms.sum::<Complex32>() / width as f32);
            self.place += self.step;
        }
        let spent = ((self.place - reach) as usize).min(self.history.len());
        self.history.drain(..spent);
        self.place -= spent as f64;
    }
}

/// Shifts a signal in frequency.
pub struct Mixer {
    turn: Complex64,
    phasor: Complex64,
}

impl Mixer {
    pub fn new(cycles_a_sample: f64) -> Self {
        Self { turn: Complex64::cis(TAU * cycles_a_sample), phasor: Complex64::ONE }
    }

    pub fn apply(&mut self, samples: &mut [Complex32]) {
        if self.turn == Complex64::ONE {
            return;
        }
        for sample in samples {
            *sample *= Complex32::new(self.phasor.re as f32, self.phasor.im as f32);
            self.phasor *= self.turn;
        }
        self.phasor /= self.phasor.norm();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn resample_tone(cycles_a_second: f64, input_rate: f64, output_rate: f64) -> Vec<Complex32> {
        let mut resampler = Resampler::new(input_rate, output_rate);
        let mut mixer = Mixer::new(cycles_a_second / input_rate);
        let mut output = Vec::new();
        for piece in 0..100 {
            let mut samples = vec![Complex32::ONE; 1 + piece * 7 % 300];
            mixer.apply(&mut samples);
            resampler.apply(&mut samples, piece == 99);
            output.extend(samples);
        }
        output
    }

    #[test]
    fn a_tone_in_the_band_keeps_its_level_and_phase() {
        for (from, to) in [(44100.0, 4800.0), (4800.0, 44100.0), (3000.0, 4800.0)] {
            let output = resample_tone(800.0, from, to);
            for (index, sample) in output.iter().enumerate().take(output.len() - 100).skip(100) {
                let expected = Complex64::cis(TAU * 800.0 * index as f64 / to);
                let error = Complex64::new(sample.re.into(), sample.im.into()) - expected;
                assert!(error.norm() < 2e-3, "{from} to {to}, sample {index}: {error}");
            }
        }
    }

    #[test]
    fn a_tone_that_would_alias_into_the_band_is_60_db_down() {
        let output = resample_tone(4000.0, 44100.0, 4800.0);
        assert!(output[20..output.len() - 20].iter().all(|sample| sample.norm() < 1e-3));
    }
}
