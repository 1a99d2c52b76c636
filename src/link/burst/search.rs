//! Looking for the preamble at every delay and carrier offset.
//!
//! A stretch of samples is transformed once. Each trial frequency then costs one inverse transform,
//! which gives the correlation at every *lag*: every half symbol at which a burst could start.

use num_complex::Complex32;
use rustfft::FftDirection::{Forward, Inverse};

use super::condition;
use super::fft::Transform;
use super::format::{PREAMBLE, PREAMBLE_SYMBOLS};
use crate::error::{Result, try_vec, try_with_capacity};
use crate::link::frame::sign;
use crate::link::pulse::{RAMP_SYMBOLS, pulse};
use crate::link::window::Window;

/// Less than the shortest burst, so that the search never waits for samples after one.
pub const STRETCH_SYMBOLS: usize = 1024;
/// The frequency bins kept around the carrier: twice the symbol rate, for two lags a symbol.
const BINS: usize = 2 * STRETCH_SYMBOLS;
/// The lags at which the whole preamble lies in the stretch.
const LAGS: usize = 2 * (STRETCH_SYMBOLS - PREAMBLE_SYMBOLS - 2 * RAMP_SYMBOLS);
/// A candidate is at least as strong as this many lags after it.
const PEAK_LAGS: usize = 16;
/// The bins between trial frequencies. A carrier midway loses 0.9 dB.
const STEP_BINS: isize = 4;
/// The trial frequencies this many steps either side of a matched filter's centre share it.
const SHARED_STEPS: isize = 8;
/// How far before the start of a stream a burst may have begun.
pub const EARLY_SYMBOLS: usize = 32;

/// A place where a burst may start.
#[derive(Clone, Copy)]
pub struct Candidate {
    pub start: f64,
    pub frequency: f64,
    /// The squared correlation over the energy: 1 on average for noise of any level, and 128 for a
    /// preamble without noise.
    pub strength: f32,
}

#[derive(Clone, Copy, Default)]
struct Trial {
    strength: f32,
    step: i16,
}

pub struct Search {
    samples_per_symbol: usize,
    threshold: f32,
    /// The trial frequencies either side of 0.
    steps: isize,
    stretch: Transform,
    lags: Transform,
    /// The conjugate spectra of the pulse and, twice over, of the preamble's symbols.
    pulse: Vec<Complex32>,
    preamble: Vec<Complex32>,
    /// The spectrum behind the matched filter, and the inverse of its energy at each lag.
    filtered: Vec<Complex32>,
    weights: Vec<f32>,
    /// Each lag's best trial, if one reaches the threshold.
    best: Vec<Trial>,
    /// The stretch's first sample.
    position: i64,
    /// The next lag to look at, once the stretch is correlated.
    next_lag: Option<usize>,
}

impl Search {
    pub fn new(samples_per_symbol: usize, max_offset: f32, threshold: f32) -> Result<Self> {
        let mut stretch = Transform::new(STRETCH_SYMBOLS * samples_per_symbol, Forward)?;
        for (index, value) in stretch.values.iter_mut().enumerate() {
            *value = pulse(index as f64 / samples_per_symbol as f64).into();
        }
        stretch.run();
        let mut pulse = try_with_capacity(BINS)?;
        pulse.extend(band(&stretch.values, 0).map(Complex32::conj));

        stretch.values.fill(Complex32::ZERO);
        for (value, bit) in stretch.values.iter_mut().step_by(samples_per_symbol).zip(PREAMBLE) {
            *value = sign(bit).into();
        }
        stretch.run();
        let mut preamble = try_with_capacity(2 * BINS)?;
        preamble.extend(stretch.values[..BINS].iter().cycle().take(2 * BINS).map(Complex32::conj));

        let bins = max_offset * STRETCH_SYMBOLS as f32;
        let mut search = Self {
            samples_per_symbol,
            threshold,
            steps: (bins / STEP_BINS as f32).round() as isize,
            stretch,
            lags: Transform::new(BINS, Inverse)?,
            pulse,
            preamble,
            filtered: try_vec(Complex32::ZERO, BINS)?,
            weights: try_vec(0.0, LAGS)?,
            best: try_vec(Trial::default(), LAGS)?,
            position: 0,
            next_lag: None,
        };
        search.begin_stream(0);
        Ok(search)
    }

    /// The first sample that the search still needs.
    pub fn position(&self) -> i64 {
        self.position
    }

    pub fn begin_stream(&mut self, position: i64) {
        self.move_to(position - (EARLY_SYMBOLS * self.samples_per_symbol) as i64);
    }

    /// Goes on with bursts that start at `position` or later.
    pub fn move_to(&mut self, position: i64) {
        (self.position, self.next_lag) = (position, None);
    }

    /// The next candidate, if the window reaches it. When the stream has `ended`, a last stretch
    /// that is not full is searched too.
    pub fn next(&mut self, window: &Window<Complex32>, ended: bool) -> Option<Candidate> {
        let needed =
            if ended { PREAMBLE_SYMBOLS } else { STRETCH_SYMBOLS } * self.samples_per_symbol;
        loop {
            if self.next_lag.is_none() {
                if window.end() < self.position + needed as i64 {
                    return None;
                }
                self.correlate(window);
            }
            let (first, end) = (self.next_lag.unwrap_or(0), LAGS - PEAK_LAGS);
            if let Some(lag) = (first..end).find(|&lag| self.is_peak(lag)) {
                self.next_lag = Some(lag + PEAK_LAGS);
                let Trial { strength, step } = self.best[lag];
                return Some(Candidate {
                    start: self.position as f64 + (lag * self.samples_per_symbol) as f64 / 2.0,
                    frequency: f64::from(step) * STEP_BINS as f64 / STRETCH_SYMBOLS as f64,
                    strength,
                });
            }
            self.move_to(self.position + (first.max(end) / 2 * self.samples_per_symbol) as i64);
        }
    }

    fn is_peak(&self, lag: usize) -> bool {
        let strength = self.best[lag].strength;
        strength > 0.0
            && self.best[lag..][..=PEAK_LAGS].iter().all(|other| other.strength <= strength)
    }

    fn correlate(&mut self, window: &Window<Complex32>) {
        condition::read(window, self.position, self.samples_per_symbol, &mut self.stretch.values);
        self.stretch.run();
        self.best.fill(Trial::default());
        for first in (-self.steps..=self.steps).step_by(2 * SHARED_STEPS as usize + 1) {
            let last = self.steps.min(first + 2 * SHARED_STEPS);
            let centre = (first + last) / 2;
            self.filter(centre);
            for step in first..=last {
                self.try_frequency(step, centre);
            }
        }
    }

    /// Applies the matched filter for a carrier `centre` steps from 0.
    fn filter(&mut self, centre: isize) {
        let bins = band(&self.stretch.values, centre * STEP_BINS);
        for ((out, bin), pulse) in self.filtered.iter_mut().zip(bins).zip(&self.pulse) {
            *out = bin * pulse;
        }
        self.lags.values.copy_from_slice(&self.filtered);
        self.lags.run();
        let power = |lag: usize| f64::from(self.lags.values[lag].norm_sqr());
        // Where the input is silent, what the transforms' rounding left must not look like energy.
        let floor = 1e-11 * (0..BINS).map(power).sum::<f64>() + 1e-20;
        let span = 2 * PREAMBLE_SYMBOLS;
        let mut energies = [0, 1].map(|lag| (lag..span).step_by(2).map(power).sum::<f64>());
        for (lag, weight) in self.weights.iter_mut().enumerate() {
            *weight = (energies[lag % 2] + floor).recip() as f32;
            energies[lag % 2] += power(lag + span) - power(lag);
        }
    }

    fn try_frequency(&mut self, step: isize, centre: isize) {
        let shift = ((centre - step) * STEP_BINS).rem_euclid(BINS as isize) as usize;
        for ((out, bin), preamble) in
            self.lags.values.iter_mut().zip(&self.filtered).zip(&self.preamble[shift..])
        {
            *out = bin * preamble;
        }
        self.lags.run();
        let strengths = || {
            self.lags
                .values
                .iter()
                .zip(&self.weights)
                .map(|(correlation, weight)| correlation.norm_sqr() * weight)
        };
        // Most trials find nothing, and this pass, having no early exit, is vectorised.
        if !strengths().fold(false, |found, strength| found | (strength >= self.threshold)) {
            return;
        }
        for (best, strength) in self.best.iter_mut().zip(strengths()) {
            if strength >= self.threshold && strength > best.strength {
                *best = Trial { strength, step: step as i16 };
            }
        }
    }
}

/// The [`BINS`] bins of `spectrum` around `centre`, lowest frequency first.
fn band(spectrum: &[Complex32], centre: isize) -> impl Iterator<Item = &Complex32> {
    let first = (centre - BINS as isize / 2).rem_euclid(spectrum.len() as isize) as usize;
    spectrum[first..].iter().chain(spectrum).take(BINS)
}
