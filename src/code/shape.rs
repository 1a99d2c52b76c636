//! Which bits of the transform are sent, and in what order.

use std::ops::Range;

use super::invalid;
use crate::error::{Error, Result, try_vec, try_with_capacity};

/// The longest codeword, in bits.
pub const MAX_LENGTH: usize = 65536;
pub(super) const MIN_LENGTH: usize = 4;

/// How a codeword is cut from the transform of the next power of two.
///
/// A code bit depends on no input before its own position. So the inputs at the positions that are
/// left out are frozen: the first could not be heard, and the last make the last bits 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    pub length: usize,
    /// Whether the last bits are left out, and not the first. Never set for a power of two.
    is_shortened: bool,
    pub is_interleaved: bool,
}

impl Shape {
    /// Leaves out the first bits, if any, which a decoder takes as erased.
    pub fn punctured(length: usize) -> Self {
        Self { length, is_shortened: false, is_interleaved: false }
    }

    /// Leaves out the last bits, if any, which a decoder knows to be 0.
    pub fn shortened(length: usize) -> Self {
        Self { length, is_shortened: !length.is_power_of_two(), is_interleaved: false }
    }

    pub fn interleaved(self, is_interleaved: bool) -> Self {
        Self { is_interleaved, ..self }
    }

    pub fn is_shortened(self) -> bool {
        self.is_shortened
    }

    /// Whether the codeword is the transform's output as it stands.
    pub fn is_plain(self) -> bool {
        self.length.is_power_of_two() && !self.is_interleaved
    }

    pub fn transform_length(self) -> usize {
        self.length.next_power_of_two()
    }

    /// The positions that are sent, which are also the inputs that can be used.
    pub fn sent(self) -> Range<usize> {
        let first = if self.is_shortened { 0 } else { self.transform_length() - self.length };
        first..first + self.length
    }

    /// For each bit that is sent, its place in an interleaved codeword. Empty for other codewords.
    pub fn places(self) -> Result<Vec<u16>> {
        let length = if self.is_interleaved { self.length } else { 0 };
        let mut order: Vec<u32> = try_with_capacity(length)?;
        order.extend(0..length as u32);
        // Any rule that is more regular turns some period into another.
        order.sort_unstable_by_key(|&bit| mix(length as u32, bit));
        let mut places = try_vec(0, length)?;
        for (place, &bit) in order.iter().enumerate() {
            places[bit as usize] = place as u16;
        }
        Ok(places)
    }
}

/// A hash that no two pairs share. The factor is 2^64 over the golden ratio.
pub(super) fn mix(high: u32, low: u32) -> u64 {
    const FACTOR: u64 = 0x9e37_79b9_7f4a_7c15;
    let mut hash = (u64::from(high) << 32 | u64::from(low)).wrapping_mul(FACTOR);
    hash = (hash ^ hash >> 32).wrapping_mul(FACTOR);
    (hash ^ hash >> 32).wrapping_mul(FACTOR)
}

pub(crate) fn check_length(length: usize) -> Result<()> {
    match length {
        ..MIN_LENGTH => {
            Err(invalid(format!("the length {length} is not from {MIN_LENGTH} to {MAX_LENGTH}")))
        }
        MIN_LENGTH..=MAX_LENGTH => Ok(()),
        _ => Err(Error::Limit(format!("the length {length} is past the limit of {MAX_LENGTH}"))),
    }
}

pub(crate) fn check_transform_length(length: usize) -> Result<()> {
    if length <= MAX_LENGTH && (length < MIN_LENGTH || !length.is_power_of_two()) {
        return Err(invalid(format!(
            "the length {length} is not a power of two from {MIN_LENGTH} to {MAX_LENGTH}"
        )));
    }
    check_length(length)
}
