//! One signal behind the matched filter, read at any instant.

use std::f64::consts::PI;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8};
use num_complex::Complex32;
use rustfft::FftDirection::Inverse;

use super::Samples;
use super::fft::{Transform, fast_length};
use super::levels::Limits;
use super::spectrum::Spectrum;
use crate::error::{Result, try_vec, try_with_capacity};
use crate::link::pulse::RAMP_SYMBOLS;

/// The samples read reach this many symbols past the last symbol. That is half a ramp, so a burst's
/// last sample is enough to finish it, even with the clock somewhat off.
pub const MARGIN_SYMBOLS: f64 = RAMP_SYMBOLS as f64 / 2.0;
/// The symbols that a load needs beyond its own: for the pulses at both ends, and the clock's error.
const PADDING_SYMBOLS: usize = 4 * RAMP_SYMBOLS;
/// The interpolator's taps, and the instants that it can read between two samples.
const TAPS: usize = 8;
const PHASES: usize = 256;
/// Loose enough to leave the peaks of a fading signal alone.
const LIMITS: Limits = Limits { quietest: 0.0, loudest: 8.0, tamed: 8.0 };

pub struct Baseband {
    period: f64,
    spectrum: Spectrum,
    /// The filter's output, about twice a symbol.
    output: Transform,
    /// The instant of its first sample.
    origin: i64,
    /// Its real and imaginary parts.
    parts: [Vec<f32>; 2],
    taps: Vec<[f32; TAPS]>,
}

impl Baseband {
    /// Makes a filter that holds up to `symbols` at a time.
    pub fn new(period: f64, symbols: usize) -> Result<Self> {
        let at_least = |len: f64| {
            let mut lengths = (0..).map(|step| fast_length(len * (1.0 + f64::from(step) / 128.0)));
            lengths.find(|&found| found as f64 >= len).expect("lengths grow without end")
        };
        // Lengths with many factors of two transform fastest.
        let symbols = (symbols + PADDING_SYMBOLS).next_multiple_of(256) as f64;
        let len = at_least(symbols * period);
        let outputs = at_least(2.0 * len as f64 / period);
        let mut taps = try_with_capacity(PHASES)?;
        taps.extend((0..PHASES).map(|phase| {
            let centre = (TAPS / 2 - 1) as f64 + phase as f64 / PHASES as f64;
            std::array::from_fn(|tap| kernel(tap as f64 - centre))
        }));
        Ok(Self {
            period,
            spectrum: Spectrum::new(len, period, LIMITS)?,
            output: Transform::new(outputs, Inverse)?,
            parts: [try_vec(0.0, outputs)?, try_vec(0.0, outputs)?],
            origin: 0,
            taps,
        })
    }

    /// Takes the samples for the symbols from the instant `first` on, on a carrier near `frequency`.
    /// Returns the frequency that it removed.
    pub fn load(&mut self, samples: Samples, first: f64, frequency: f64) -> f64 {
        self.origin = (first - (RAMP_SYMBOLS + 2) as f64 * self.period).floor() as i64;
        self.spectrum.load(samples, self.origin);
        let centre = (frequency / self.spectrum.spacing()).round();
        self.spectrum.filter(centre as isize, &mut self.output.values);
        self.output.run();
        let [re, im] = &mut self.parts;
        for ((re, im), value) in re.iter_mut().zip(im).zip(&self.output.values) {
            (*re, *im) = (value.re, value.im);
        }
        centre * self.spectrum.spacing()
    }

    /// Fills `symbols` for the instants from `first` on, `period` apart.
    pub fn sample(&self, first: f64, period: f64, symbols: &mut [Complex32]) {
        // In fixed point, with 32 bits below the phase.
        let unit = ((PHASES as u64) << 32) as f64;
        let scale = unit * self.output.values.len() as f64 / self.spectrum.len() as f64;
        let start = (first - self.origin as f64) * scale - (TAPS / 2 - 1) as f64 * unit;
        let (mut instant, step) = (start as u64 + (1 << 31), (period * scale) as u64);
        let last = self.parts[0].len() - TAPS;
        dispatch!(Level::new(), simd => for symbol in symbols {
            let place = (instant >> 32) as usize;
            let (first, taps) = ((place / PHASES).min(last), f32x8::load_array(simd, self.taps[place % PHASES]));
            let re = f32x8::from_slice(simd, &self.parts[0][first..first + TAPS]) * taps;
            let im = f32x8::from_slice(simd, &self.parts[1][first..first + TAPS]) * taps;
            let ((re_low, re_high), (im_low, im_high)) = (re.split(), im.split());
            let (low, high) = (re_low + re_high).interleave(im_low + im_high);
            let sums = low + high;
            *symbol = Complex32::new(sums[0] + sums[2], sums[1] + sums[3]);
            instant += step;
        });
    }
}

/// A sinc under a window that suits a signal in a third of the band.
fn kernel(time: f64) -> f32 {
    let sinc = if time == 0.0 { 1.0 } else { (PI * time).sin() / (PI * time) };
    let inside = (1.0 - (2.0 * time / TAPS as f64).powi(2)).max(0.0).sqrt();
    (sinc * (4.6 * inside).cosh() / 4.6f64.cosh()) as f32
}

pub fn energy_of(symbols: &[Complex32]) -> f32 {
    let (chunks, rest) = symbols.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for chunk in chunks {
        sums.iter_mut().zip(chunk).for_each(|(sum, symbol)| *sum += symbol.norm_sqr());
    }
    sums.into_iter().chain(rest.iter().map(Complex32::norm_sqr)).sum()
}
