//! Square constellations with Gray labels, and their soft demapper.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{Error, Result};

/// The most bits on one axis.
const MAX_BITS: usize = 3;

/// How code bits become symbols.
///
/// The bits of a symbol go to I and Q in turn, with the sign first, as in 3GPP TS 38.211.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Modulation {
    /// One bit a symbol.
    #[default]
    Bpsk,
    /// Two.
    Qpsk,
    /// Four.
    #[serde(rename = "16qam")]
    Qam16,
    /// Six.
    #[serde(rename = "64qam")]
    Qam64,
}

impl Modulation {
    pub(super) fn bits(self) -> usize {
        match self {
            Self::Bpsk => 1,
            Self::Qpsk => 2,
            Self::Qam16 => 4,
            Self::Qam64 => 6,
        }
    }

    /// I or Q, at the energy a bit that gives BPSK this mean log-likelihood ratio.
    pub(super) fn axis(self, mean: f64) -> Axis {
        let (bits, snr) = (self.bits() / 2, self.bits() as f64 * mean / 4.0);
        Axis { bits, step: (3.0 * snr / f64::from((1 << self.bits()) - 1)).sqrt() }
    }
}

/// Levels at the odd multiples of `step`, in noise of variance 1.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    pub bits: usize,
    step: f64,
}

impl Axis {
    pub fn faded(self, power: f64) -> Self {
        Self { step: self.step * power.sqrt(), ..self }
    }

    /// The level for a label, whose top bit is 1 for the negative ones.
    pub fn amplitude(self, label: usize) -> f64 {
        let fold = |inner: i32, bit: usize| ((1 << bit) - inner) * [1, -1][label >> bit & 1];
        self.step * f64::from((0..self.bits).fold(0, fold))
    }

    /// The exact log-likelihood ratio of each bit of the label, top bit first.
    pub fn ratios(self, received: f64) -> [f64; MAX_BITS] {
        let (mut logs, labels) = ([0.0; 1 << MAX_BITS], 1 << self.bits);
        for (label, log) in logs[..labels].iter_mut().enumerate() {
            let miss = received - self.amplitude(label);
            *log = -miss * miss / 2.0;
        }
        let likeliest = logs[..labels].iter().copied().fold(f64::MIN, f64::max);
        // For each bit and value: the sum of the likelihoods, and the log of the greatest.
        let mut sides = [[(0.0, f64::MIN); 2]; MAX_BITS];
        for (label, log) in logs[..labels].iter().enumerate() {
            let likelihood = libm::exp(log - likeliest);
            for (bit, sides) in sides[..self.bits].iter_mut().rev().enumerate() {
                let (sum, greatest) = &mut sides[label >> bit & 1];
                (*sum, *greatest) = (*sum + likelihood, greatest.max(*log));
            }
        }
        let mut ratios = [0.0; MAX_BITS];
        for (ratio, [zero, one]) in ratios[..self.bits].iter_mut().zip(sides) {
            // Where a sum underflows, one level on each side is all that counts.
            let is_clear = zero.0.min(one.0) < 1e-300;
            *ratio = if is_clear { one.1 - zero.1 } else { libm::log(one.0 / zero.0) };
        }
        ratios
    }
}

impl fmt::Display for Modulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Bpsk => "BPSK",
            Self::Qpsk => "QPSK",
            Self::Qam16 => "16QAM",
            Self::Qam64 => "64QAM",
        })
    }
}

impl FromStr for Modulation {
    type Err = Error;

    /// Reads `bpsk`, `qpsk`, `16qam` or `64qam`, in any case.
    fn from_str(text: &str) -> Result<Self> {
        let all = [Self::Bpsk, Self::Qpsk, Self::Qam16, Self::Qam64];
        all.into_iter().find(|known| known.to_string().eq_ignore_ascii_case(text)).ok_or_else(
            || {
                Error::InvalidArgument(format!(
                    "the modulation {text:?} is not one of bpsk, qpsk, 16qam and 64qam"
                ))
            },
        )
    }
}
