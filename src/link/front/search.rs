//! Looking for a known word at every delay and carrier offset.
//!
//! A stretch of samples is transformed once. Each trial frequency then costs one inverse transform,
//! which gives the correlation at every *lag*: about every half symbol.

use std::f64::consts::TAU;
use std::ops::{Range, RangeInclusive};

use num_complex::{Complex32, Complex64};
use rustfft::FftDirection::Inverse;

use super::Intake;
use super::baseband::energy_of;
use super::fft::{Transform, fast_length};
use super::levels::Limits;
use super::spectrum::Spectrum;
use crate::error::{Result, try_vec, try_with_capacity};
use crate::link::frame::sign;
use crate::link::pulse::{HALF_BANDWIDTH, RAMP_SYMBOLS, ROLL_OFF};

pub const WORD_SYMBOLS: usize = 128;
/// The trial frequencies in a band as wide as the symbol rate. A carrier midway loses 0.9 dB.
const TRIALS: usize = 256;
/// The trial frequencies this many steps either side of a matched filter's centre share it.
const SHARED_STEPS: isize = 8;
/// The lags at each end of a stretch at which a pulse would be cut, and the reach of near echoes.
const GUARD_LAGS: usize = 2 * RAMP_SYMBOLS;
/// The lags that share one measurement of the energy under the word.
const LANES: usize = 8;
/// Of overlapping signals that begin within this many symbols, only the strongest is a candidate.
const PEAK_SYMBOLS: f64 = 8.0;
const MAX_CANDIDATES: usize = 64;
/// How far before the start of a stream a word may have begun.
const EARLY_SYMBOLS: f64 = 32.0;
/// A crash of static counts no more than quiet input, and a loud neighbour's leaks hide nothing.
const LIMITS: Limits = Limits { quietest: 0.01, loudest: 2.0, tamed: 1.0 };

/// The least strength of a candidate. Noise reaches it once in 3e5 symbols at each trial frequency.
const THRESHOLD: f32 = 13.0;
/// A strength that noise never reaches.
const CLEAR_STRENGTH: f32 = 32.0;
/// A dispersion that noise hardly ever shows. In a room no single path need be strong.
const ECHOING: f32 = 0.4;
/// A strength that the word does not reach at the wrong frequency, and one that it reaches only
/// within a step of the right one.
const DOMINANT_STRENGTH: f32 = 40.0;
const EXACT_STRENGTH: f32 = 90.0;
/// A line in the spectrum of the squared signal, over its mean, that noise never reaches.
const LINE_STRENGTH: f32 = 60.0;

/// The carrier of a BPSK signal.
#[derive(Clone, Copy)]
pub struct Line {
    pub frequency: f64,
    pub strength: f32,
}

/// A place where the word may be.
#[derive(Clone, Copy)]
pub struct Candidate {
    /// The instant of its first symbol.
    pub time: f64,
    pub frequency: f64,
    /// The squared correlation over the energy: 1 on average for noise of any level, and about 128
    /// for the word without noise.
    pub strength: f32,
    /// The share of its energy that came by other paths.
    pub dispersion: f32,
    /// Whether it is stronger than noise is once in 1e6 symbols of the whole search, or clearly echoes.
    pub is_likely: bool,
    /// Decides between a signal and its images, which can be as strong but have less power.
    rank: f32,
}

impl Candidate {
    /// A place where the word is not heard, but other signs say that it was sent.
    pub(super) fn presumed(time: f64, frequency: f64) -> Self {
        Self { time, frequency, strength: THRESHOLD, dispersion: 0.0, is_likely: true, rank: 0.0 }
    }

    /// Whether it is surely a burst, so that its failure counts.
    pub fn is_clear(&self) -> bool {
        self.strength >= CLEAR_STRENGTH
    }

    /// Whether symbols of this Es/N0 are nearly as strong as the word was. On a wrong carrier they
    /// have half of its strength.
    pub fn is_matched_by(&self, snr: f32) -> bool {
        WORD_SYMBOLS as f32 * snr / (1.0 + snr) > 0.75 * self.strength
    }

    /// Whether it is the data of a BPSK signal, which match the word far more often than noise does,
    /// given that this share of the power under the word is BPSK.
    pub fn is_data(&self, bpsk_share: f32) -> bool {
        let explained = self.strength / WORD_SYMBOLS as f32 + 2.0 * self.dispersion;
        !self.is_clear() && bpsk_share > explained + 0.25
    }
}

pub struct Search {
    period: f64,
    carrier: f64,
    threshold: f32,
    likely: f32,
    /// The bins from one trial frequency to the next, and the trial at which the last burst was.
    step_bins: isize,
    last_step: isize,
    /// The greatest power behind a matched filter in the last stretch, and that filter's trial.
    loudest: (f32, isize),
    spectrum: Spectrum,
    /// The conjugate spectrum of the word's symbols, with bin 0 in the middle.
    word: Vec<Complex32>,
    /// The spectrum behind the matched filter.
    filtered: Vec<Complex32>,
    lags: Transform,
    /// The lags that are searched, and for each [`LANES`] of them the inverse of the energy.
    searched: Range<usize>,
    weights: Vec<f32>,
    /// What is left of the last stretch's candidates, latest first.
    candidates: Vec<Candidate>,
    /// The next stretch's first sample.
    position: i64,
}

impl Search {
    /// Looks for `word` in stretches of 512 or 1024 symbols. A candidate is known, at the latest,
    /// that long after it begins.
    pub fn new(intake: &Intake, word: &[u8; WORD_SYMBOLS], stretch_symbols: usize) -> Result<Self> {
        let period = intake.period();
        let spectrum = Spectrum::new(fast_length(stretch_symbols as f64 * period), period, LIMITS)?;
        let (lags, step_bins) = (2 * stretch_symbols, (stretch_symbols / TRIALS) as isize);

        let reach = spectrum.reach() as isize + SHARED_STEPS * step_bins;
        let mut bins = try_with_capacity(2 * reach as usize + 1)?;
        bins.extend((-reach..=reach).map(|bin| {
            let turn = Complex64::cis(TAU * bin as f64 * spectrum.spacing());
            let turn = Complex32::new(turn.re as f32, turn.im as f32);
            word.iter().rev().fold(Complex32::ZERO, |sum, &bit| sum * turn + sign(bit))
        }));

        let steps = steps_of(intake.range(), spectrum.spacing() * step_bins as f64);
        let log_trials = (steps.clone().count() as f32).ln();
        let word_lags = (WORD_SYMBOLS as f64 * lags as f64 * spectrum.spacing()).ceil() as usize;
        let mut search = Self {
            period,
            carrier: intake.carrier(),
            // A false candidate costs more as the search widens, since it has more samples.
            threshold: THRESHOLD.max(log_trials + 6.5),
            likely: log_trials + 14.5,
            last_step: *steps.start(),
            loudest: (0.0, 0),
            step_bins,
            spectrum,
            word: bins,
            filtered: try_vec(Complex32::ZERO, lags)?,
            lags: Transform::new(lags, Inverse)?,
            searched: GUARD_LAGS..lags - word_lags - GUARD_LAGS,
            weights: try_vec(0.0, lags / LANES)?,
            candidates: try_with_capacity(MAX_CANDIDATES)?,
            position: 0,
        };
        search.restart(0);
        Ok(search)
    }

    /// Begins with a stream whose first sample is at `position`.
    pub fn restart(&mut self, position: i64) {
        self.candidates.clear();
        self.position = i64::MIN;
        self.skip_to(position as f64 - EARLY_SYMBOLS * self.period);
    }

    /// Passes over words that begin before `time`.
    pub fn skip_to(&mut self, time: f64) {
        self.candidates.retain(|candidate| candidate.time >= time);
        self.position = self.position.max((time - GUARD_LAGS as f64 * self.lag_samples()) as i64);
    }

    /// No candidate still to come begins before this.
    pub fn position(&self) -> i64 {
        self.peek().map_or(self.position, |candidate| candidate.time as i64)
    }

    /// The next stretch's first sample.
    pub fn stretch_start(&self) -> i64 {
        self.position
    }

    /// The earliest candidate that has been found and not taken.
    pub fn peek(&self) -> Option<Candidate> {
        self.candidates.last().copied()
    }

    pub fn pop(&mut self) -> Option<Candidate> {
        self.candidates.pop()
    }

    /// Adds a candidate that is earlier than the others, in place of the latest if there is no room.
    pub fn push(&mut self, candidate: Candidate) {
        if self.candidates.len() == MAX_CANDIDATES {
            self.candidates.remove(0);
        }
        self.candidates.push(candidate);
    }

    /// The carrier of the loudest signal in the last stretch, if that is BPSK and no clear candidate
    /// explains it.
    pub(super) fn line(&mut self) -> Option<Line> {
        if self.candidates.iter().any(Candidate::is_clear) {
            return None;
        }
        let centre = self.loudest.1 * self.step_bins;
        self.spectrum.filter(centre, &mut self.lags.values);
        self.lags.run();
        vectorised!(self.lags.values.iter_mut().for_each(|value| *value *= *value));
        self.lags.run();
        let bins = &self.lags.values;
        let mean = energy_of(bins) / bins.len() as f32;
        let peak = vectorised!(strongest(bins.as_chunks().0, std::iter::repeat(&1.0)));
        let is_peak = |bin: &Complex32| bin.norm_sqr() >= 0.999 * peak;
        let bin = (peak > LINE_STRENGTH * mean).then(|| bins.iter().position(is_peak))??;
        // The transform is an inverse one, and squaring has doubled the offset.
        let offset = (bins.len() / 2) as f64 - ((bin + bins.len() / 2) % bins.len()) as f64;
        let frequency = (centre as f64 + offset / 2.0) * self.spectrum.spacing();
        Some(Line { frequency, strength: peak / mean })
    }

    /// The samples before which [`Self::advance`] should wait. When the stream has `ended`, a last
    /// stretch that is not full is searched too.
    pub fn needs(&self, ended: bool) -> i64 {
        let word = (WORD_SYMBOLS as f64 * self.period) as i64;
        self.position + if ended { word } else { self.spectrum.len() as i64 }
    }

    /// Searches the next stretch, once the last one's candidates are taken.
    pub fn advance(&mut self, intake: &Intake) {
        self.spectrum.load(intake.until(intake.end()), self.position);
        let range = intake.range_before(self.needs(false));
        self.try_frequencies(steps_of(range, self.spectrum.spacing() * self.step_bins as f64));
        self.candidates.sort_unstable_by(|a, b| b.time.total_cmp(&a.time));
        // The stretches overlap by a lag, lest each leave a peak between them to the other.
        self.position += ((self.searched.len() - 1) as f64 * self.lag_samples()) as i64;
    }

    /// Begins where the last burst was, and stops at one that leaves no room for another.
    fn try_frequencies(&mut self, steps: RangeInclusive<isize>) {
        let (lowest, highest) = steps.into_inner();
        let (band_steps, last) = (2 * SHARED_STEPS + 1, self.last_step);
        self.loudest = (0.0, lowest);
        let bands = 0..=(highest - lowest) / band_steps;
        for band in starting_at(bands, (last - lowest) / band_steps) {
            let first = lowest + band * band_steps;
            let steps = first..=highest.min(first + band_steps - 1);
            let centre = (steps.start() + steps.end()) / 2;
            let power = self.filter(centre);
            if power > self.loudest.0 {
                self.loudest = (power, centre);
            }
            // An image of a signal elsewhere has less than its band's share of the power.
            let is_dominant = power * self.period as f32 >= 1.0;
            let mut strongest = 0.0;
            for step in starting_at(steps, last) {
                if self.correlate(step - centre) {
                    let strength = self.collect(step);
                    if is_dominant && strength > DOMINANT_STRENGTH.max(strongest) {
                        (strongest, self.last_step) = (strength, step);
                    }
                }
                if strongest >= EXACT_STRENGTH {
                    return;
                }
            }
            // A peak at the band's edge may lie higher in the next band.
            if strongest > 0.0 && (self.last_step - centre).abs() < SHARED_STEPS - 1 {
                return;
            }
        }
    }

    fn lag_samples(&self) -> f64 {
        self.spectrum.len() as f64 / self.filtered.len() as f64
    }

    /// Applies the matched filter for a carrier `centre` steps from 0, and returns the mean power
    /// behind it.
    fn filter(&mut self, centre: isize) -> f32 {
        self.spectrum.filter(centre * self.step_bins, &mut self.filtered);
        self.lags.values.copy_from_slice(&self.filtered);
        self.lags.run();
        for (energy, lags) in self.weights.iter_mut().zip(self.lags.values.as_chunks::<LANES>().0) {
            *energy = lags.iter().map(Complex32::norm_sqr).sum();
        }
        let total: f32 = self.weights.iter().sum();
        // Where the input is silent, what the transforms' rounding left must not look like energy.
        let floor = 1e-7 * f64::from(total) + 1e-12;
        let span = (self.filtered.len() - self.searched.end - GUARD_LAGS).div_ceil(LANES) + 1;
        let share = WORD_SYMBOLS as f64 / (span * LANES) as f64;
        let mut energy: f64 = self.weights[..span].iter().copied().map(f64::from).sum();
        for index in 0..self.searched.end.div_ceil(LANES) {
            let entering = self.weights.get(index + span).copied().unwrap_or(0.0);
            let change = f64::from(entering) - f64::from(self.weights[index]);
            self.weights[index] = (share * (energy + floor)).recip() as f32;
            energy += change;
        }
        total / self.filtered.len() as f32
    }

    /// Correlates at a frequency this many steps from the filter's, and returns whether any lag
    /// reaches the threshold.
    fn correlate(&mut self, steps: isize) -> bool {
        let (reach, len) = (self.spectrum.reach(), self.filtered.len());
        let word = &self.word[((SHARED_STEPS - steps) * self.step_bins) as usize..];
        let out = &mut self.lags.values;
        vectorised!({
            multiply(&mut out[len - reach..], &self.filtered[len - reach..], word);
            multiply(&mut out[..=reach], &self.filtered, &word[reach..]);
        });
        out[reach + 1..len - reach].fill(Complex32::ZERO);
        self.lags.run();
        let lags = self.lags.values[..self.searched.end.next_multiple_of(LANES)].as_chunks().0;
        vectorised!(strongest(lags, &self.weights)) >= self.threshold
    }

    /// Makes candidates of the peaks of the last correlation, and returns the greatest strength.
    fn collect(&mut self, step: isize) -> f32 {
        let mut strongest = 0.0f32;
        let frequency = (step * self.step_bins) as f64 * self.spectrum.spacing();
        for lag in self.searched.clone() {
            let power = |lag: usize| self.lags.values[lag].norm_sqr();
            let weight = self.weights[lag / LANES];
            if power(lag) * weight < self.threshold {
                continue;
            }
            let [early, on_time, late] = [lag - 1, lag, lag + 1].map(|lag| power(lag).sqrt());
            if early > on_time || late >= on_time {
                continue;
            }
            let offset = (late - early) / (2.0 * (2.0 * on_time - early - late));
            let peak = (on_time + (late - early) * offset / 4.0).powi(2);
            // One path spreads this much over the lags around it, and noise 1 over each.
            let own = (2.0 - ROLL_OFF as f32 / 2.0) * peak * weight;
            let around = lag - GUARD_LAGS..lag + GUARD_LAGS;
            let all: f32 = around.map(|lag| power(lag) * weight - 1.0).sum();
            let dispersion = (0.85 - own / all.max(own)).max(0.0);
            strongest = strongest.max(peak * weight);
            self.insert(Candidate {
                time: self.position as f64 + (lag as f64 + f64::from(offset)) * self.lag_samples(),
                frequency,
                strength: peak * weight,
                dispersion,
                is_likely: peak * weight >= self.likely || dispersion > ECHOING,
                // Samples that were real once have a mirror image of the same power, further off tune.
                rank: peak / (1.0 + (frequency - self.carrier).abs() as f32),
            });
        }
        strongest
    }

    fn insert(&mut self, new: Candidate) {
        let reach = PEAK_SYMBOLS * self.period;
        let is_rival = |old: &Candidate| {
            let overlaps = (old.frequency - new.frequency).abs() < 2.0 * HALF_BANDWIDTH;
            // A clear signal has images and skirts anywhere in the band.
            let is_clear = if old.rank >= new.rank { old.is_clear() } else { new.is_clear() };
            (old.time - new.time).abs() < reach && (overlaps || is_clear)
        };
        if self.candidates.iter().any(|old| is_rival(old) && old.rank >= new.rank) {
            return;
        }
        self.candidates.retain(|old| !is_rival(old));
        if self.candidates.len() < MAX_CANDIDATES {
            self.candidates.push(new);
        } else if let Some(weakest) =
            self.candidates.iter_mut().min_by(|a, b| a.strength.total_cmp(&b.strength))
            && weakest.strength < new.strength
        {
            *weakest = new;
        }
    }
}

fn steps_of(frequencies: RangeInclusive<f64>, step: f64) -> RangeInclusive<isize> {
    (frequencies.start() / step).round() as isize..=(frequencies.end() / step).round() as isize
}

/// All of `range`, from `first` on if that lies within it, and round again.
fn starting_at(range: RangeInclusive<isize>, first: isize) -> impl Iterator<Item = isize> {
    let first = if range.contains(&first) { first } else { *range.start() };
    (first..=*range.end()).chain(*range.start()..first)
}

#[inline(always)]
fn multiply(out: &mut [Complex32], bins: &[Complex32], word: &[Complex32]) {
    for ((out, bin), word) in out.iter_mut().zip(bins).zip(word) {
        *out = bin * word;
    }
}

#[inline(always)]
fn strongest<'a>(lags: &[[Complex32; LANES]], weights: impl IntoIterator<Item = &'a f32>) -> f32 {
    let mut peaks = [0.0f32; LANES];
    for (lags, weight) in lags.iter().zip(weights) {
        for (peak, lag) in peaks.iter_mut().zip(lags) {
            let strength = lag.norm_sqr() * weight;
            *peak = if strength > *peak { strength } else { *peak };
        }
    }
    peaks.into_iter().fold(0.0, f32::max)
}
