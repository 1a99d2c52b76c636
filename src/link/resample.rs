//! Mixing a stream and changing its sample rate by any ratio.
//!
//! One polyphase filter, a Kaiser-windowed sinc, does all of it. Its length grows with the ratio as
//! its outputs get fewer, so an input sample costs the same at any ratio, and no cascade of stages
//! adds to the look-ahead.

use std::f64::consts::PI;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8};
use num_complex::Complex32;

use super::mixer::Mixer;
use crate::error::{Result, try_vec, try_with_capacity};

/// The window's shape, and the filter's reach times the width of its transition, for 70 dB.
const KAISER_BETA: f64 = 7.0;
const REACH_BY_TRANSITION: f64 = 2.24;
/// Outputs are placed to within one part in this many of a sample at the lower rate.
const INSTANTS: f64 = 2048.0;
/// The filter's length is a multiple of this: two vectors.
const CHUNK: usize = 16;
/// The input samples that are mixed at a time.
const BLOCK: usize = 512;
/// A sample with a part beyond this counts as 0, like NaN, so that no sum overflows.
const LARGEST: f32 = 1e37;
/// An input sample, in the units that time is counted in.
const SAMPLE: u128 = 1 << 64;

/// Output sample k is the mixed input at the instant k × `step`: there is no delay, and silence is
/// taken to precede the stream. How the input and output are cut changes nothing.
pub struct Resampler {
    level: Level,
    mixer: Mixer,
    step: u128,
    /// A row of `width` taps for each of `phases` instants between two input samples.
    taps: Vec<f32>,
    phases: usize,
    width: usize,
    look_ahead: usize,
    mixed: Vec<Complex32>,
    /// The real and imaginary parts of recent input, of which `held` are in use.
    parts: [Vec<f32>; 2],
    held: usize,
    /// Where in them the next output's filter begins.
    place: u128,
    /// Once the stream has ended, the zeros still to follow it.
    closing: Option<usize>,
}

impl Resampler {
    /// Makes a resampler that shifts by `shift` cycles an input sample, and then gives one output
    /// for every `step` inputs. A step of 1 only mixes.
    ///
    /// Within `band` times the lower of the two rates, either side of 0, the gain is flat to 0.1%,
    /// and aliases and images are 66 dB down. The band is below 0.5.
    pub fn new(step: f64, shift: f64, band: f64) -> Result<Self> {
        let scale = step.max(1.0);
        let reach = scale * REACH_BY_TRANSITION / (1.0 - 2.0 * band);
        let (look_ahead, width, phases) = match step {
            1.0 => (0, 1, 1),
            _ => {
                let look_ahead = reach.ceil() as usize;
                let phases = (INSTANTS / scale).ceil() as usize;
                (look_ahead, (2 * look_ahead).next_multiple_of(CHUNK), phases)
            }
        };
        let mut taps = try_with_capacity(phases * width)?;
        for phase in 0..phases {
            let centre = (width - 1 - look_ahead) as f64 + phase as f64 / phases as f64;
            taps.extend((0..width).map(|tap| {
                let time = tap as f64 - centre;
                (sinc(time / scale) * kaiser(time / reach) / scale) as f32
            }));
        }
        let capacity = width + width.max(4 * BLOCK);
        let mut resampler = Self {
            level: Level::new(),
            mixer: Mixer::new(shift)?,
            step: (step * SAMPLE as f64) as u128,
            taps,
            phases,
            width,
            look_ahead,
            mixed: try_vec(Complex32::ZERO, BLOCK)?,
            parts: [try_vec(0.0, capacity)?, try_vec(0.0, capacity)?],
            held: 0,
            place: 0,
            closing: None,
        };
        resampler.restart();
        Ok(resampler)
    }

    /// How many input samples after its own instant an output needs: 2.24 / (1 − 2 × band) samples
    /// at the lower rate, which is 7 for a band of 0.34. It is 0 for a step of 1.
    pub fn look_ahead(&self) -> usize {
        self.look_ahead
    }

    /// Writes outputs until `output` is full or `input` is used up, and returns their number. It
    /// takes no more from the front of `input` than a full `output` needs.
    pub fn process(&mut self, input: &mut &[Complex32], output: &mut [Complex32]) -> usize {
        if self.closing.is_some() {
            self.restart();
        }
        self.run(input, output)
    }

    /// Ends the stream, and writes the outputs that were waiting for later input. Call it until it
    /// returns 0. The next [`Self::process`] begins another stream, at instant 0.
    pub fn finish(&mut self, output: &mut [Complex32]) -> usize {
        static SILENCE: [Complex32; BLOCK] = [Complex32::ZERO; BLOCK];
        let (mut zeros, mut count) = (self.closing.unwrap_or(self.look_ahead()), 0);
        loop {
            let offered = zeros.min(BLOCK);
            let mut rest = &SILENCE[..offered];
            count += self.run(&mut rest, &mut output[count..]);
            zeros -= offered - rest.len();
            if zeros == 0 || count == output.len() {
                self.closing = Some(zeros);
                return count;
            }
        }
    }

    fn restart(&mut self) {
        self.mixer.restart();
        self.held = self.width - 1 - self.look_ahead;
        self.parts.iter_mut().for_each(|part| part[..self.held].fill(0.0));
        // Half a phase, which rounds every instant to the nearest.
        self.place = SAMPLE / 2 / self.phases as u128;
        self.closing = None;
    }

    fn run(&mut self, input: &mut &[Complex32], output: &mut [Complex32]) -> usize {
        dispatch!(self.level, simd => self.run_with(simd, input, output))
    }

    #[inline(always)]
    fn run_with<S: Simd>(
        &mut self,
        simd: S,
        input: &mut &[Complex32],
        output: &mut [Complex32],
    ) -> usize {
        if self.step == SAMPLE {
            let count = input.len().min(output.len());
            mix(&mut self.mixer, input, &mut output[..count]);
            return count;
        }
        let mut count = 0;
        loop {
            while count < output.len() && (self.place / SAMPLE) as usize + self.width <= self.held {
                output[count] = self.filter(simd);
                self.place += self.step;
                count += 1;
            }
            if count == output.len() || input.is_empty() {
                return count;
            }
            let last = self.place + (output.len() - count - 1).min(BLOCK) as u128 * self.step;
            self.take(input, (last / SAMPLE) as usize + self.width - self.held);
        }
    }

    /// Moves at least one and at most `wanted` samples from `input` into `parts`.
    #[inline(always)]
    fn take(&mut self, input: &mut &[Complex32], wanted: usize) {
        let [re, im] = &mut self.parts;
        if self.held == re.len() {
            let stale = (self.place / SAMPLE) as usize;
            re.copy_within(stale.., 0);
            im.copy_within(stale.., 0);
            self.held -= stale;
            self.place %= SAMPLE;
        }
        let count = wanted.min(input.len()).min(re.len() - self.held).min(BLOCK);
        let mixed = &mut self.mixed[..count];
        mix(&mut self.mixer, input, mixed);
        for ((re, im), sample) in re[self.held..].iter_mut().zip(&mut im[self.held..]).zip(mixed) {
            (*re, *im) = (sample.re, sample.im);
        }
        self.held += count;
    }

    #[inline(always)]
    fn filter<S: Simd>(&self, simd: S) -> Complex32 {
        let first = (self.place / SAMPLE) as usize;
        let phase = (self.place % SAMPLE * self.phases as u128 / SAMPLE) as usize;
        let taps = self.taps[phase * self.width..][..self.width].as_chunks::<CHUNK>().0;
        let re = self.parts[0][first..][..self.width].as_chunks::<CHUNK>().0;
        let im = self.parts[1][first..][..self.width].as_chunks::<CHUNK>().0;
        let mut sums = [[f32x8::splat(simd, 0.0); 2]; 2];
        for ((taps, re), im) in taps.iter().zip(re).zip(im) {
            for (sums, half) in sums.iter_mut().zip([0..CHUNK / 2, CHUNK / 2..CHUNK]) {
                let taps = f32x8::from_slice(simd, &taps[half.clone()]);
                sums[0] = taps.mul_add(f32x8::from_slice(simd, &re[half.clone()]), sums[0]);
                sums[1] = taps.mul_add(f32x8::from_slice(simd, &im[half]), sums[1]);
            }
        }
        let [low, high] = sums;
        Complex32::new((low[0] + high[0]).reduce_sum(), (low[1] + high[1]).reduce_sum())
    }
}

/// Fills `mixed` from the front of `input`.
#[inline(always)]
fn mix(mixer: &mut Mixer, input: &mut &[Complex32], mixed: &mut [Complex32]) {
    let (taken, rest) = input.split_at(mixed.len());
    for (out, &sample) in mixed.iter_mut().zip(taken) {
        let usable = (sample.re.abs() <= LARGEST) & (sample.im.abs() <= LARGEST);
        *out = if usable { sample } else { Complex32::ZERO };
    }
    mixer.apply(mixed);
    *input = rest;
}

fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) }
}

/// The window, from -1 to 1.
fn kaiser(x: f64) -> f64 {
    // The power series of the Bessel function I0, in the square of half its argument.
    let bessel =
        |square: f64| (1..16).rev().fold(1.0, |sum, k| 1.0 + sum * (square / f64::from(k * k)));
    let peak = KAISER_BETA * KAISER_BETA / 4.0;
    if x.abs() < 1.0 { bessel(peak * (1.0 - x * x)) / bessel(peak) } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    const BAND: f64 = 0.34;
    const STEPS: [f64; 8] = [0.013, 0.55, 1.0, 1.0001, 2.0, 9.1875, 16.0, 2500.7];

    fn tone(cycles: f64, len: usize) -> Vec<Complex32> {
        (0..len)
            .map(|index| Complex32::cis((TAU * (cycles * index as f64).fract()) as f32))
            .collect()
    }

    fn resample(
        resampler: &mut Resampler,
        input: &[Complex32],
        cuts: [usize; 2],
    ) -> Vec<Complex32> {
        let (mut all, mut output) = (Vec::new(), vec![Complex32::I; cuts[1]]);
        for mut piece in input.chunks(cuts[0]) {
            while let count @ 1.. = resampler.process(&mut piece, &mut output) {
                all.extend(&output[..count]);
            }
            assert!(piece.is_empty());
        }
        while let count @ 1.. = resampler.finish(&mut output) {
            all.extend(&output[..count]);
        }
        all
    }

    /// The greatest error, away from the ends, on a tone that the shift brings to `frequency` times
    /// the lower rate, and that should have this gain.
    fn error(resampler: &mut Resampler, step: f64, frequency: f64, gain: f32) -> f32 {
        let cycles = frequency / step.max(1.0);
        let input = tone(cycles - 0.2, (60.0 * step.max(1.0)) as usize);
        let output = resample(resampler, &input, [usize::MAX, 4096]);
        assert!((output.len() as f64 - input.len() as f64 / step).abs() <= 1.0);
        let errors = output.iter().zip(tone(cycles * step, output.len()));
        let errors = errors.map(|(found, expected)| (found - gain * expected).norm());
        errors.skip(output.len() / 4).take(output.len() / 2).fold(0.0, f32::max)
    }

    #[test]
    fn the_band_keeps_its_level_and_phase_and_aliases_are_removed() {
        for (step, band) in
            STEPS.map(|step| (step, BAND)).into_iter().chain([(5.3, 0.2), (3.1, 0.41)])
        {
            let mut resampler = Resampler::new(step, 0.2, band).unwrap();
            for share in [-1.0, -0.9, -0.5, 0.0, 0.3, 0.8, 0.95, 1.0] {
                let passed = error(&mut resampler, step, share * band, 1.0);
                assert!(passed < 1.2e-3, "step {step}, {share} of the band: {passed}");
                for alias in
                    [1.0, -1.0, 4.0].into_iter().filter(|alias: &f64| alias.abs() < step / 2.0)
                {
                    let left = error(&mut resampler, step, alias + share * band, 0.0);
                    assert!(left < 5e-4, "step {step}, {share} of the band from {alias}: {left}");
                }
            }
        }
    }

    #[test]
    fn cutting_the_streams_changes_nothing() {
        for step in STEPS {
            let mut resampler = Resampler::new(step, -0.123, BAND).unwrap();
            let input = tone(0.1231, (3000.0 * step).min(80_000.0) as usize);
            let whole = resample(&mut resampler, &input, [usize::MAX, 10_000]);
            for cuts in [[1, 7], [777, 1], [5000, 300]] {
                assert!(resample(&mut resampler, &input, cuts) == whole, "step {step}, {cuts:?}");
            }
        }
    }

    #[test]
    fn an_output_takes_only_the_input_up_to_its_look_ahead() {
        for (step, look_ahead) in [(1.0, 0), (0.5, 8), (16.0, 113)] {
            let mut resampler = Resampler::new(step, 0.0, BAND).unwrap();
            let mut input = &[Complex32::ONE; 1000][..];
            assert_eq!(resampler.process(&mut input, &mut [Complex32::ZERO; 11]), 11);
            assert_eq!(resampler.look_ahead(), look_ahead);
            assert_eq!(1000 - input.len(), (10.0 * step) as usize + look_ahead + 1);
        }
    }

    #[test]
    fn any_level_passes_and_what_is_no_number_is_zero() {
        for (step, level) in [(1.0, 1e30), (7.3, 1e30), (7.3, 1e-30), (900.0, 1e-30)] {
            let mut resampler = Resampler::new(step, 0.01, BAND).unwrap();
            let mut input = tone(-0.01, 20_000);
            let mut scaled: Vec<_> = input.iter().map(|sample| sample * level).collect();
            for (index, bad) in [(5, f32::NAN), (900, f32::INFINITY), (901, f32::MIN)] {
                (input[index], scaled[index].im) = (Complex32::ZERO, bad);
            }
            let [plain, scaled] =
                [input, scaled].map(|input| resample(&mut resampler, &input, [999, 99]));
            for (plain, scaled) in plain.iter().zip(scaled) {
                assert!((plain - scaled / level).norm() < 1e-4, "step {step}, level {level}");
            }
        }
    }
}
