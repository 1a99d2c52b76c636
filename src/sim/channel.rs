//! The simulated channels, and the random numbers of a frame.

use std::fmt;

use rand::{Rng, RngExt, SeedableRng};
use rand_distr::{Distribution, Exp1, StandardNormal};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};
use serde::{Deserialize, Serialize};

use super::modulation::Modulation;
use crate::{Error, Result};

/// The furthest that Eb/N0 may be from 0 dB.
const MAX_DECIBELS: f64 = 100.0;

/// The soft value of a bit that was not erased: as good as certain, and finite.
const CERTAIN: f32 = 64.0;

/// A memoryless channel with binary input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Channel {
    /// White Gaussian noise, on BPSK unless [another modulation](OperatingPoint::with_modulation) is set.
    Awgn,
    /// The same with independent Rayleigh fading of each symbol, known to the receiver.
    Rayleigh,
    /// The binary symmetric channel.
    Bsc,
    /// The binary erasure channel.
    Erasure,
}

impl Channel {
    /// Whether its level is Eb/N0 in dB. Otherwise it is the probability of a flip or an erasure.
    pub fn takes_ebn0(self) -> bool {
        matches!(self, Self::Awgn | Self::Rayleigh)
    }

    /// The channel at this level, for a code with `rate` payload bits per code bit.
    pub fn at(self, level: f64, rate: f64) -> Result<OperatingPoint> {
        let (valid, expected) = match self {
            Self::Awgn | Self::Rayleigh => {
                (level.abs() <= MAX_DECIBELS, "an Eb/N0 from -100 to 100 dB")
            }
            Self::Bsc => (level > 0.0 && level < 0.5, "a probability above 0 and below 0.5"),
            Self::Erasure => ((0.0..1.0).contains(&level), "a probability from 0 to below 1"),
        };
        if !valid {
            let message = format!("the {self} channel takes {expected}, not {level}");
            return Err(Error::InvalidArgument(message));
        }
        if !(rate > 0.0 && rate <= 1.0) {
            let message = format!("a code's rate is above 0 and at most 1, not {rate}");
            return Err(Error::InvalidArgument(message));
        }
        // libm, because the standard library's results vary between platforms.
        let mean = match self {
            Self::Awgn | Self::Rayleigh => 4.0 * rate * libm::exp10(level / 10.0),
            Self::Bsc => libm::log1p(-level) - libm::log(level),
            Self::Erasure => CERTAIN.into(),
        };
        Ok(OperatingPoint { channel: self, modulation: Modulation::Bpsk, level, mean })
    }
}

impl fmt::Display for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Awgn => "AWGN",
            Self::Rayleigh => "Rayleigh",
            Self::Bsc => "binary symmetric",
            Self::Erasure => "erasure",
        })
    }
}

/// A [`Channel`] at one level of noise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OperatingPoint {
    pub(super) channel: Channel,
    pub(super) modulation: Modulation,
    pub(super) level: f64,
    /// The soft value of a 1 in BPSK that noise and fading left alone.
    pub(super) mean: f64,
}

impl OperatingPoint {
    /// The same Eb/N0 with another modulation, which the AWGN and Rayleigh channels can have.
    pub fn with_modulation(self, modulation: Modulation) -> Result<Self> {
        if modulation != Modulation::Bpsk && !self.channel.takes_ebn0() {
            return Err(Error::InvalidArgument(format!(
                "the {} channel carries bits, not {modulation}; that needs AWGN or Rayleigh",
                self.channel
            )));
        }
        Ok(Self { modulation, ..self })
    }

    /// Turns an unpacked codeword into log-likelihood ratios, positive for bit 1. The noise
    /// depends on nothing but `seed` and `frame`.
    ///
    /// # Panics
    /// If `codeword` and `soft` differ in length.
    pub fn transmit(&self, codeword: &[u8], seed: u64, frame: u64, soft: &mut [f32]) {
        assert_eq!(codeword.len(), soft.len(), "each code bit has one soft value");
        let mut random = generator(seed, Purpose::Noise, frame);
        if self.modulation != Modulation::Bpsk {
            return self.transmit_symbols(codeword, &mut random, soft);
        }
        let symbols = soft.iter_mut().zip(codeword.iter().map(|&bit| 2.0 * f64::from(bit) - 1.0));
        let Self { level, mean, .. } = *self;
        // A Gaussian channel's ratio is Gaussian too, with a variance of twice its mean.
        let deviation = (2.0 * mean).sqrt();
        match self.channel {
            Channel::Awgn => symbols.for_each(|(soft, symbol)| {
                let noise: f64 = StandardNormal.sample(&mut random);
                *soft = (mean * symbol + deviation * noise) as f32;
            }),
            Channel::Rayleigh => symbols.for_each(|(soft, symbol)| {
                let power: f64 = Exp1.sample(&mut random);
                let noise: f64 = StandardNormal.sample(&mut random);
                *soft = (power * mean * symbol + power.sqrt() * deviation * noise) as f32;
            }),
            Channel::Bsc => symbols.for_each(|(soft, symbol)| {
                let flipped = random.random::<f64>() < level;
                *soft = (if flipped { -mean } else { mean } * symbol) as f32;
            }),
            Channel::Erasure => symbols.for_each(|(soft, symbol)| {
                let erased = random.random::<f64>() < level;
                *soft = if erased { 0.0 } else { (mean * symbol) as f32 };
            }),
        }
    }

    /// The bits of a symbol go to I and Q in turn. Zeros fill the last symbol.
    fn transmit_symbols(&self, codeword: &[u8], random: &mut impl Rng, soft: &mut [f32]) {
        let (bits, unfaded) = (self.modulation.bits(), self.modulation.axis(self.mean));
        for (symbol, soft) in codeword.chunks(bits).zip(soft.chunks_mut(bits)) {
            let axis = match self.channel {
                Channel::Rayleigh => unfaded.faded(Exp1.sample(random)),
                _ => unfaded,
            };
            for first in 0..2 {
                let bit = |place| usize::from(symbol.get(place).copied().unwrap_or(0) & 1);
                let label = (first..bits).step_by(2).fold(0, |label, i| label << 1 | bit(i));
                let noise: f64 = StandardNormal.sample(random);
                let ratios = axis.ratios(axis.amplitude(label) + noise);
                for (soft, ratio) in soft.iter_mut().skip(first).step_by(2).zip(ratios) {
                    *soft = ratio as f32;
                }
            }
        }
    }
}

/// Fills `payload` with the unpacked bits that frame number `frame` carries.
pub(super) fn random_payload(seed: u64, frame: u64, payload: &mut [u8]) {
    let mut random = generator(seed, Purpose::Payload, frame);
    for bits in payload.chunks_mut(8) {
        let bytes = (random.next_u64() & 0x0101_0101_0101_0101).to_le_bytes();
        bits.iter_mut().zip(bytes).for_each(|(bit, byte)| *bit = byte);
    }
}

enum Purpose {
    Noise,
    Payload,
}

/// Each seed and purpose numbers its frames from a scrambled origin of its own, so that
/// neighbouring seeds have no frame in common.
fn generator(seed: u64, purpose: Purpose, frame: u64) -> Xoshiro256PlusPlus {
    let mut scrambler = SplitMix64::seed_from_u64(seed);
    let origins = [scrambler.next_u64(), scrambler.next_u64()];
    Xoshiro256PlusPlus::seed_from_u64(origins[purpose as usize].wrapping_add(frame))
}
