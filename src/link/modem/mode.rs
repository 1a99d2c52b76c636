//! The modulations and code rates.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result};

/// The modulation and code rate of a [`ModemTransmitter`](super::ModemTransmitter)'s burst. Its
/// header names the mode, so a receiver needs no telling.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Mode {
    /// `bpsk-1/4`: a quarter of a bit a symbol, for the weakest signals.
    BpskQuarter,
    /// `bpsk-1/2`: half a bit a symbol.
    #[default]
    BpskHalf,
    /// `qpsk-1/2`: one bit a symbol.
    QpskHalf,
    /// `qpsk-3/4`: one and a half bits a symbol.
    QpskThreeQuarters,
}

impl Mode {
    /// Every mode, in the order of its number in the header.
    pub const ALL: &[Self] =
        &[Self::BpskQuarter, Self::BpskHalf, Self::QpskHalf, Self::QpskThreeQuarters];

    /// Its name, such as `bpsk-1/2`.
    pub fn name(self) -> &'static str {
        self.facts().0
    }

    /// The code bits in a symbol.
    pub(super) fn bits(self) -> usize {
        self.facts().1
    }

    /// The code's rate, in quarters.
    pub(super) fn quarters(self) -> usize {
        self.facts().2
    }

    fn facts(self) -> (&'static str, usize, usize) {
        match self {
            Self::BpskQuarter => ("bpsk-1/4", 1, 1),
            Self::BpskHalf => ("bpsk-1/2", 1, 2),
            Self::QpskHalf => ("qpsk-1/2", 2, 2),
            Self::QpskThreeQuarters => ("qpsk-3/4", 2, 3),
        }
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Mode {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let found = Self::ALL.iter().find(|mode| mode.name().eq_ignore_ascii_case(text.trim()));
        found.copied().ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|mode| mode.name()).collect();
            let text: String = text.chars().take(40).collect();
            Error::InvalidArgument(format!("the mode {text:?} is not one of {}", names.join(", ")))
        })
    }
}
