//! Cutting out carriers, spurs and other narrow signals.
//!
//! Short overlapping transforms follow a tone that drifts, fades or is keyed.

use std::f32::consts::PI;

use num_complex::Complex32;
use rustfft::FftDirection::{Forward, Inverse};

use super::fft::{Transform, fast_length};
use super::outliers::Outliers;
use crate::error::{Result, try_vec, try_with_capacity};

const FRAME_SYMBOLS: f64 = 256.0;
/// The runs in a band as wide as the symbol rate. A line is compared with a quarter of that band.
const RUNS: f64 = 16.0;
/// A bin with this many times the typical power is a line.
const LINE_POWER: f32 = 20.0;
/// Lines below this share of the mean power are the skirts of a signal without noise.
const FLOOR: f32 = 0.01;
/// The pieces of half a frame, in each of which the tones may be off.
const PIECES: usize = 16;

/// Finds the lines in a spectrum.
pub struct Lines(Outliers);

impl Lines {
    pub fn new(bins: usize, period: f64) -> Result<Self> {
        Outliers::new(bins, bins as f64 / period / RUNS).map(Self)
    }

    pub fn find<'a>(&'a mut self, bins: &'a [Complex32]) -> impl Iterator<Item = usize> + 'a {
        self.0.measure(bins);
        let (outliers, floor) = (&self.0, FLOOR * self.0.mean());
        let next = move |from| outliers.next(from, LINE_POWER, floor);
        std::iter::successors(next(0), move |(run, _)| next(run.end))
            .flat_map(move |(run, least)| run.filter(move |&bin| bins[bin].norm_sqr() > least))
    }
}

pub struct Tones {
    /// A Hann window: its two halves add up to 1.
    taper: Vec<f32>,
    frame: Transform,
    lines: Lines,
    tones: Transform,
    /// What the last frame found in its second half.
    overlap: Vec<Complex32>,
}

impl Tones {
    pub fn new(period: f64) -> Result<Self> {
        let len = fast_length(FRAME_SYMBOLS * period);
        let mut taper = try_with_capacity(len)?;
        taper.extend((0..len).map(|index| (PI * index as f32 / len as f32).sin().powi(2)));
        Ok(Self {
            taper,
            frame: Transform::new(len, Forward)?,
            lines: Lines::new(len, period)?,
            tones: Transform::new(len, Inverse)?,
            overlap: try_vec(Complex32::ZERO, len / 2)?,
        })
    }

    pub fn remove(&mut self, samples: &mut [Complex32]) {
        let (len, half) = (self.taper.len(), self.overlap.len());
        for middle in (0..samples.len() + half).step_by(half) {
            let (start, missing) = (middle.saturating_sub(half), half.saturating_sub(middle));
            self.frame.values.fill(Complex32::ZERO);
            let frame = self.frame.values.iter_mut().zip(&self.taper).skip(missing);
            frame.zip(&samples[start..]).for_each(|((out, taper), sample)| *out = sample * taper);
            self.frame.run();
            self.tones.values.fill(Complex32::ZERO);
            for line in self.lines.find(&self.frame.values) {
                // The window spreads a line into the next bins.
                for bin in [len - 1, 0, 1].map(|step| (line + step) % len) {
                    self.tones.values[bin] = self.frame.values[bin] / len as f32;
                }
            }
            self.tones.run();
            let (early, late) = self.tones.values.split_at_mut(half);
            early.iter_mut().zip(&self.overlap).for_each(|(now, before)| *now += before);
            let pieces = samples[start..].chunks_mut(half.div_ceil(PIECES));
            for (piece, tones) in pieces.zip(early[missing..].chunks(half.div_ceil(PIECES))) {
                subtract(tones, piece);
            }
            self.overlap.copy_from_slice(late);
        }
    }
}

/// Takes `tones` out of `samples`, unless they are clearly not in them: the transform smears a tone
/// past the instant at which it is keyed.
fn subtract(tones: &[Complex32], samples: &mut [Complex32]) {
    let (mut before, mut after) = (0.0, 0.0);
    for (sample, tone) in samples.iter().zip(tones) {
        (before, after) = (before + sample.norm_sqr(), after + (sample - tone).norm_sqr());
    }
    if after < 1.5 * before {
        samples.iter_mut().zip(tones).for_each(|(sample, tone)| *sample -= tone);
    }
}
