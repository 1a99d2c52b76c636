//! The polarising transforms, in place and 64 bits at a time.
//!
//! One layer of the paper's `Q` maps `u` to `uX` and `uZ`. Leaving `uX` on the even positions and
//! `uZ` on the odd ones cancels the permutation of its recursion, so a layer at stride `s` is two
//! sweeps of `x[p] ^= x[p + s]`: over the odd multiples of `s`, then the even ones. Arıkan's
//! transform is the second sweep alone.

use std::fmt;
use std::str::FromStr;

use super::bits;
use super::shape::check_transform_length;
use crate::error::{Error, Result, try_vec};

/// The transform that turns a code's inputs into its codeword.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Family {
    /// The convolutional polarising transform, the paper's `Q`.
    #[default]
    Cvpc = 0,
    /// Arıkan's transform, without bit reversal.
    Arikan = 1,
}

/// The positions of a word whose bit of the stride is 1, by layer.
const ODD_POSITIONS: [u64; 6] = [
    0x5555_5555_5555_5555,
    0x3333_3333_3333_3333,
    0x0f0f_0f0f_0f0f_0f0f,
    0x00ff_00ff_00ff_00ff,
    0x0000_ffff_0000_ffff,
    0x0000_0000_ffff_ffff,
];

/// Which half of the positions a sweep changes: those whose bit of the stride is 0, or is 1.
#[derive(Clone, Copy, PartialEq)]
enum Half {
    Even,
    Odd,
}

impl Family {
    /// Turns unpacked inputs into their codeword. The length is a power of two from 4 to 65536.
    pub fn transform(self, bits: &mut [u8]) -> Result<()> {
        on_words(bits, |words| self.transform_words(words))
    }

    /// Turns an unpacked codeword back into its inputs.
    pub fn inverse_transform(self, bits: &mut [u8]) -> Result<()> {
        on_words(bits, |words| {
            for layer in (0..layers(words)).rev() {
                sweep(words, layer, Half::Even);
                if self == Self::Cvpc {
                    sweep(words, layer, Half::Odd);
                }
            }
        })
    }

    /// A transform is the top left corner of every longer one, so part of a word needs no care.
    #[inline]
    pub(crate) fn transform_words(self, words: &mut [u64]) {
        // Within words, all the layers are done at once, in registers.
        let mut next = [0; 6];
        for word in words.iter_mut().rev() {
            for (layer, (odd, next)) in ODD_POSITIONS.into_iter().zip(&mut next).enumerate() {
                let stride = 1 << layer;
                if self == Self::Cvpc {
                    let below = std::mem::replace(next, *word) >> (64 - stride);
                    *word ^= (*word << stride | below) & odd;
                }
                *word ^= *word << stride & !odd;
            }
        }
        // Spelling out these layers makes their strides constants.
        macro_rules! low_layers {
            ($($layer:literal)*) => { $(if $layer < layers(words) { self.layer(words, $layer) })* };
        }
        low_layers!(6 7 8);
        (9..layers(words)).for_each(|layer| self.layer(words, layer));
    }

    #[inline(always)]
    fn layer(self, words: &mut [u64], layer: usize) {
        if self == Self::Cvpc {
            sweep(words, layer, Half::Odd);
        }
        sweep(words, layer, Half::Even);
    }
}

fn layers(words: &[u64]) -> usize {
    6 + words.len().ilog2() as usize
}

fn on_words(unpacked: &mut [u8], apply: impl FnOnce(&mut [u64])) -> Result<()> {
    check_transform_length(unpacked.len())?;
    bits::check_unpacked(unpacked)?;
    let mut words = try_vec(0, bits::words_for(unpacked.len()))?;
    bits::pack(unpacked, &mut words);
    apply(&mut words);
    bits::unpack(&words, unpacked);
    Ok(())
}

#[inline(always)]
fn sweep(words: &mut [u64], layer: usize, half: Half) {
    let stride = 1 << layer;
    match (ODD_POSITIONS.get(layer), half) {
        (Some(odd), Half::Even) => {
            words.iter_mut().for_each(|word| *word ^= *word << stride & !odd)
        }
        (Some(odd), Half::Odd) => {
            let last = words.len() - 1;
            for index in 0..last {
                words[index] ^= (words[index] << stride | words[index + 1] >> (64 - stride)) & odd;
            }
            words[last] ^= words[last] << stride & odd;
        }
        (None, _) => {
            let stride = stride / 64;
            let start = if half == Half::Odd { stride } else { 0 };
            for pair in words[start..].chunks_exact_mut(2 * stride) {
                let (targets, sources) = pair.split_at_mut(stride);
                targets.iter_mut().zip(sources).for_each(|(target, source)| *target ^= *source);
            }
        }
    }
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Cvpc => "cvpc",
            Self::Arikan => "arikan",
        })
    }
}

impl FromStr for Family {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "cvpc" => Ok(Self::Cvpc),
            "arikan" => Ok(Self::Arikan),
            _ => Err(Error::InvalidCode(format!("the family {text:?} is neither cvpc nor arikan"))),
        }
    }
}
