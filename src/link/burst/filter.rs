//! The matched filter, read at any instant.

use std::f64::consts::TAU;

use num_complex::Complex32;

use super::condition;
use super::format::{RAMP_SYMBOLS, pulse};
use crate::error::{Result, try_vec, try_with_capacity};
use crate::link::window::Window;

/// The samples read reach this many symbols past the outermost symbols. That is half a ramp, so a
/// burst's last sample is enough to finish it, even with the clock somewhat off.
pub const MARGIN_SYMBOLS: usize = RAMP_SYMBOLS / 2;
/// The zeros either side of them, for the rest of the pulse and for corrections of the clock.
const PADDING_SYMBOLS: usize = 2 * RAMP_SYMBOLS;
/// The instants that can be read between two samples.
const PHASES: usize = 32;
const LANES: usize = 8;

pub struct MatchedFilter {
    samples_per_symbol: usize,
    /// A row of `width` taps for each phase.
    taps: Vec<f32>,
    width: usize,
    samples: Vec<Complex32>,
    /// The padded samples with the carrier removed, their parts apart so that sums vectorise.
    real: Vec<f32>,
    imaginary: Vec<f32>,
    /// The instant whose pulse begins at the first of them.
    origin: f64,
}

impl MatchedFilter {
    /// Makes a filter that holds up to `symbols` at a time.
    pub fn new(samples_per_symbol: usize, symbols: usize) -> Result<Self> {
        let width = (2 * RAMP_SYMBOLS * samples_per_symbol + 1).next_multiple_of(LANES);
        let mut taps = try_with_capacity(PHASES * width)?;
        for phase in 0..PHASES {
            let delay = phase as f64 / PHASES as f64;
            let scale = samples_per_symbol as f64;
            taps.extend((0..width).map(|tap| pulse((tap as f64 - delay) / scale) / scale as f32));
        }
        let len = (symbols + 2 * (MARGIN_SYMBOLS + PADDING_SYMBOLS)) * samples_per_symbol;
        Ok(Self {
            samples_per_symbol,
            taps,
            width,
            samples: try_vec(Complex32::ZERO, len)?,
            real: try_vec(0.0, len)?,
            imaginary: try_vec(0.0, len)?,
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
        condition::read(window, start, self.samples_per_symbol, &mut self.samples[..len]);

        let padding = PADDING_SYMBOLS * self.samples_per_symbol;
        self.origin =
            (start - padding as i64 + (RAMP_SYMBOLS * self.samples_per_symbol) as i64) as f64;
        let turn = Complex32::cis((-TAU * frequency / self.samples_per_symbol as f64) as f32);
        let mut phasor = Complex32::ONE;
        let parts = self.real[padding..].iter_mut().zip(&mut self.imaginary[padding..]);
        for ((real, imaginary), sample) in parts.zip(&self.samples[..len]) {
            Complex32 { re: *real, im: *imaginary } = sample * phasor;
            phasor *= turn;
        }
        self.real[padding + len..].fill(0.0);
        self.imaginary[padding + len..].fill(0.0);
    }

    /// The output at `time`, which is within two symbols of those loaded.
    pub fn at(&self, time: f64) -> Complex32 {
        let place = ((time - self.origin) * PHASES as f64 + 0.5) as usize;
        let taps = &self.taps[place % PHASES * self.width..][..self.width];
        let dot = |part: &[f32]| {
            let mut sums = [0.0; LANES];
            let values = part[place / PHASES..][..self.width].as_chunks::<LANES>().0;
            for (values, taps) in values.iter().zip(taps.as_chunks::<LANES>().0) {
                for lane in 0..LANES {
                    sums[lane] += values[lane] * taps[lane];
                }
            }
            sums.iter().sum()
        };
        Complex32::new(dot(&self.real), dot(&self.imaginary))
    }
}
