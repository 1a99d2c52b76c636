//! What is believed of each symbol.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8};
use num_complex::Complex32;

use super::lanes::{GROUP, Wide, load, mean_of, store};
use crate::error::{Result, try_vec};
use crate::link::frame::sign;

/// The taps are a symbol apart, from this many symbols before the path that was timed.
pub const EARLY: usize = 16;
pub const TAPS: usize = 160;
/// The place of a span's first symbol. Those around the span reach into it too.
pub const FIRST: usize = TAPS - EARLY;

/// The place of the symbol that reaches the first sample of `group` through `tap`.
pub fn place(group: usize, tap: usize) -> usize {
    group * GROUP + TAPS - tap
}

/// The bits a and b, as ±1, are the symbol a in BPSK, and (a + b) / 2 + j (a − b) / 2 in QPSK. So a
/// BPSK symbol is a QPSK symbol with equal bits.
#[derive(Clone, Copy, PartialEq)]
pub enum Modulation {
    Bpsk,
    Qpsk,
}

/// What is known of a symbol beforehand.
#[derive(Clone, Copy)]
pub struct Prior {
    /// The log-likelihood ratios of its bits.
    ratios: [f32; 2],
    power: f32,
}

impl Prior {
    /// The log-likelihood ratio of a bit that is known.
    pub const CERTAIN: f32 = 4096.0;
    /// The log-likelihood ratio of a bit of a codeword that the decoder found likeliest, but which
    /// failed its check.
    pub const GUESSED: f32 = 0.5;
    pub const UNKNOWN: Self = Self::of([0.0; 2]);
    /// Nothing was sent.
    pub const SILENT: Self = Self { power: 0.0, ..Self::UNKNOWN };

    pub const fn of(ratios: [f32; 2]) -> Self {
        Self { ratios, power: 1.0 }
    }

    /// A known BPSK symbol.
    pub const fn known(bit: u8) -> Self {
        Self::of([Self::CERTAIN * sign(bit); 2])
    }
}

pub struct Symbols {
    pub modulation: Modulation,
    /// The places in use.
    len: usize,
    pub power: Vec<f32>,
    /// The log-likelihood ratios of the bits: beforehand, and with what the samples say.
    pub prior: [Vec<f32>; 2],
    pub total: [Vec<f32>; 2],
    /// The parts of the mean that [`Self::settle`] last found.
    pub mean: [Vec<f32>; 2],
}

impl Symbols {
    pub fn new(groups: usize) -> Result<Self> {
        let row = || try_vec(0.0, groups * GROUP + TAPS);
        Ok(Self {
            modulation: Modulation::Bpsk,
            len: 0,
            power: row()?,
            prior: [row()?, row()?],
            total: [row()?, row()?],
            mean: [row()?, row()?],
        })
    }

    /// Starts on a span, and writes the expected value of each of its symbols.
    pub fn expect(&mut self, known: &mut [Complex32], prior: impl Fn(isize) -> Prior) {
        self.len = known.len().next_multiple_of(GROUP) + TAPS;
        let [first, second] = &mut self.prior;
        let places = self.power[..self.len].iter_mut().zip(first).zip(second);
        for (((power, first), second), index) in places.zip(-(FIRST as isize)..) {
            let prior = prior(index);
            (*power, [*first, *second]) = (prior.power, prior.ratios);
        }
        self.forget();
        self.settle();
        let means = self.mean[0][FIRST..].iter().zip(&self.mean[1][FIRST..]);
        known.iter_mut().zip(means).for_each(|(known, (&re, &im))| *known = Complex32::new(re, im));
    }

    /// Drops what the samples said.
    pub fn forget(&mut self) {
        for (total, prior) in self.total.iter_mut().zip(&self.prior) {
            total[..self.len].copy_from_slice(&prior[..self.len]);
        }
    }

    /// Brings the means up to date, and returns the sum of their squares.
    pub fn settle(&mut self) -> f32 {
        dispatch!(Level::new(), simd => self.settle_with(simd))
    }

    #[inline(always)]
    fn settle_with<S: Simd>(&mut self, simd: S) -> f32 {
        let mut sum = f32x8::splat(simd, 0.0);
        for at in (0..self.len).step_by(GROUP) {
            let ratios = [load(simd, &self.total[0], at), load(simd, &self.total[1], at)];
            let mean = symbol_mean(self.modulation, ratios, load(simd, &self.power, at));
            store(mean.re, &mut self.mean[0], at);
            store(mean.im, &mut self.mean[1], at);
            sum += mean.power();
        }
        sum.reduce_sum()
    }
}

#[inline(always)]
pub fn symbol_mean<S: Simd>(
    modulation: Modulation,
    [a, b]: [f32x8<S>; 2],
    power: f32x8<S>,
) -> Wide<S> {
    match modulation {
        Modulation::Bpsk => Wide { re: mean_of(a) * power, im: power * 0.0 },
        Modulation::Qpsk => {
            let (a, b) = (mean_of(a), mean_of(b));
            Wide { re: a + b, im: a - b }.scale(power * 0.5)
        }
    }
}
