//! The matched filter, read at any instant.

use std::f64::consts::TAU;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8};
use num_complex::Complex32;

use super::condition;
use crate::error::{Result, try_vec, try_with_capacity};
use crate::link::pulse::{RAMP_SYMBOLS, pulse};
use crate::link::window::Window;

/// The samples read reach this many symbols past the outermost symbols. That is half a ramp, so a
/// burst's last sample is enough to finish it, even with the clock somewhat off.
pub const MARGIN_SYMBOLS: usize = RAMP_SYMBOLS / 2;
/// The zeros either side of them, for the rest of the pulse and for corrections of the clock.
const PADDING_SYMBOLS: usize = 2 * RAMP_SYMBOLS;
/// The instants that can be read between two samples.
const PHASES: usize = 32;
/// The floats in a vector. The pulse covers a whole number of them.
const LANES: usize = 8;

pub struct MatchedFilter {
    samples_per_symbol: usize,
    level: Level,
    /// A row of `width` taps for each phase, each tap twice: for a sample's two parts.
    taps: Vec<[f32; 2]>,
    width: usize,
    samples: Vec<Complex32>,
    /// The parts of the padded samples, with the carrier removed.
    parts: Vec<[f32; 2]>,
    /// The instant whose pulse begins one sample before them.
    origin: f64,
}

impl MatchedFilter {
    /// Makes a filter that holds up to `symbols` at a time.
    pub fn new(samples_per_symbol: usize, symbols: usize) -> Result<Self> {
        let width = 2 * RAMP_SYMBOLS * samples_per_symbol;
        let mut taps = try_with_capacity(PHASES * width)?;
        for phase in 0..PHASES {
            let (delay, period) = (phase as f64 / PHASES as f64, samples_per_symbol as f64);
            taps.extend(
                (1..=width).map(|tap| [pulse((tap as f64 - delay) / period) / period as f32; 2]),
            );
        }
        let len = (symbols + 2 * (MARGIN_SYMBOLS + PADDING_SYMBOLS)) * samples_per_symbol;
        Ok(Self {
            samples_per_symbol,
            level: Level::new(),
            taps,
            width,
            samples: try_vec(Complex32::ZERO, len)?,
            parts: try_vec([0.0; 2], len)?,
            origin: 0.0,
        })
    }

    /// The position after the samples that a symbol at `time` needs.
    pub fn end_for(&self, time: f64) -> i64 {
        time as i64 + (MARGIN_SYMBOLS * self.samples_per_symbol) as i64
    }

    /// Takes the samples for the symbols from `first` to `last`, on a carrier at `frequency`.
    pub fn load(&mut self, window: &Window<Complex32>, first: f64, last: f64, frequency: f64) {
        let start = first as i64 - (MARGIN_SYMBOLS * self.samples_per_symbol) as i64;
        let len = (self.end_for(last) - start) as usize;
        let padding = PADDING_SYMBOLS * self.samples_per_symbol;
        let samples = &mut self.samples[..len];
        condition::read(window, start, self.samples_per_symbol, samples);
        let (parts, after) = self.parts[padding..].split_at_mut(len);
        after[..padding].fill([0.0; 2]);
        self.origin = (start - padding as i64 + self.width as i64 / 2 - 1) as f64;

        let turn = Complex32::cis((-TAU * frequency / self.samples_per_symbol as f64) as f32);
        let mut phasor = Complex32::ONE;
        for (parts, sample) in parts.iter_mut().zip(samples) {
            let Complex32 { re, im } = *sample * phasor;
            *parts = [re, im];
            phasor *= turn;
        }
    }

    /// Fills `outputs` for the instants from `first` on, `period` apart. They must lie within two
    /// symbols of those loaded.
    pub fn sample(&self, first: f64, period: f64, outputs: &mut [Complex32]) {
        dispatch!(self.level, simd => self.sample_with(simd, first, period, outputs));
    }

    #[inline(always)]
    fn sample_with<S: Simd>(&self, simd: S, first: f64, period: f64, outputs: &mut [Complex32]) {
        // In fixed point, with 32 bits below the phase.
        let fixed = |samples: f64| (samples * ((PHASES as u64) << 32) as f64) as u64;
        let (mut instant, step) = (fixed(first - self.origin) + (1 << 31), fixed(period));
        for output in outputs {
            let place = (instant >> 32) as usize;
            let taps = self.taps[place % PHASES * self.width..][..self.width].as_flattened();
            let parts = self.parts[place / PHASES..][..self.width].as_flattened();
            let mut sums = f32x8::splat(simd, 0.0);
            for (parts, taps) in parts.chunks_exact(LANES).zip(taps.chunks_exact(LANES)) {
                sums += f32x8::from_slice(simd, parts) * f32x8::from_slice(simd, taps);
            }
            let (low, high) = sums.split();
            let sums = low + high;
            *output = Complex32::new(sums[0] + sums[2], sums[1] + sums[3]);
            instant += step;
        }
    }
}
