//! The spectrum of a stretch of samples, cleared of interference, and the filter matched to the
//! pulse.

use std::f64::consts::FRAC_PI_2;

use num_complex::Complex32;
use rustfft::FftDirection::Forward;

use super::Samples;
use super::fft::Transform;
use super::levels::{Levels, Limits, normalise};
use super::tones::{Lines, Tones};
use crate::error::{Result, try_with_capacity};
use crate::link::pulse::{HALF_BANDWIDTH, ROLL_OFF};

/// Only keeps the numbers in range. Tighter limits would modulate a tone before it is removed.
const LOOSE: Limits = Limits { quietest: 0.0, loudest: 1e4, tamed: 1e4 };

pub struct Spectrum {
    period: f64,
    limits: Limits,
    levels: Levels,
    lines: Lines,
    tones: Tones,
    transform: Transform,
    /// The pulse's spectrum, from its lower edge to its upper one.
    pulse: Vec<f32>,
}

impl Spectrum {
    /// For stretches of up to `len` samples, `period` a symbol.
    pub fn new(len: usize, period: f64, limits: Limits) -> Result<Self> {
        let spacing = period / len as f64;
        let reach = (HALF_BANDWIDTH / spacing) as isize;
        let mut pulse = try_with_capacity(2 * reach as usize + 1)?;
        pulse.extend((-reach..=reach).map(|bin| {
            let inside = (HALF_BANDWIDTH - bin.abs() as f64 * spacing) / ROLL_OFF;
            ((FRAC_PI_2 * inside.min(1.0)).sin() / len as f64) as f32
        }));
        Ok(Self {
            period,
            limits,
            levels: Levels::new(len, period)?,
            lines: Lines::new(len, period)?,
            tones: Tones::new(period)?,
            transform: Transform::new(len, Forward)?,
            pulse,
        })
    }

    pub fn len(&self) -> usize {
        self.transform.values.len()
    }

    /// The cycles a symbol from one bin to the next.
    pub fn spacing(&self) -> f64 {
        self.period / self.len() as f64
    }

    /// The bins that the pulse reaches to each side of its centre.
    pub fn reach(&self) -> usize {
        self.pulse.len() / 2
    }

    /// Transforms the samples from `start` on. Those that are missing count as 0.
    pub fn load(&mut self, samples: Samples, start: i64) {
        let (missing, raw) = samples.get(start..start + self.len() as i64);
        // Few stretches have a tone, and looking for one takes the transform that is needed anyway.
        for has_tones in [false, true] {
            let (before, rest) = self.transform.values.split_at_mut(missing);
            let (present, after) = rest.split_at_mut(raw.len());
            before.fill(Complex32::ZERO);
            after.fill(Complex32::ZERO);
            normalise(raw, present);
            if has_tones {
                self.levels.tame(present, LOOSE);
                self.tones.remove(present);
            }
            self.levels.tame(present, self.limits);
            self.transform.run();
            if has_tones || self.lines.find(&self.transform.values).next().is_none() {
                return;
            }
        }
    }

    /// Writes the spectrum behind a filter matched to a carrier at the bin `centre`, which becomes
    /// bin 0 of `out`.
    pub fn filter(&self, centre: isize, out: &mut [Complex32]) {
        let (bins, reach) = (&self.transform.values, self.reach());
        let (upper, rest) = out.split_at_mut(reach + 1);
        let (gap, lower) = rest.split_at_mut(rest.len() - reach);
        gap.fill(Complex32::ZERO);
        let (below, above) = self.pulse.split_at(reach);
        for (out, pulse, first) in [(lower, below, centre - reach as isize), (upper, above, centre)]
        {
            let first = first.rem_euclid(bins.len() as isize) as usize;
            let straight = out.len().min(bins.len() - first);
            let (out, wrapped) = out.split_at_mut(straight);
            weigh(out, &bins[first..], pulse);
            weigh(wrapped, bins, &pulse[straight..]);
        }
    }
}

fn weigh(out: &mut [Complex32], bins: &[Complex32], pulse: &[f32]) {
    out.iter_mut().zip(bins).zip(pulse).for_each(|((out, bin), pulse)| *out = bin * pulse);
}
