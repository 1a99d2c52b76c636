//! Bit strings in 64-bit words. Bit 0 is the top bit of word 0, and unused bits are 0.

use crate::error::{Error, Result, try_with_capacity};

pub(crate) fn words_for(bits: usize) -> usize {
    bits.div_ceil(64)
}

/// The mask of bit `index` within its word.
pub(crate) fn mask(index: usize) -> u64 {
    1 << (63 - index % 64)
}

/// How a caller's buffer holds bits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Layout {
    /// One a byte.
    Unpacked,
    /// Eight a byte, most significant first, each frame padded to whole bytes.
    Packed,
}

impl Layout {
    pub fn bytes_for(self, bits: usize) -> usize {
        match self {
            Self::Unpacked => bits,
            Self::Packed => bits.div_ceil(8),
        }
    }

    /// Reads one frame of `bits` bits, and clears the rest of `words`.
    pub fn read(self, frame: &[u8], bits: usize, words: &mut [u64]) {
        words.fill(0);
        match self {
            Self::Unpacked => pack(frame, words),
            Self::Packed => {
                let (whole, rest) = frame.as_chunks();
                for (word, bytes) in words.iter_mut().zip(whole) {
                    *word = u64::from_be_bytes(*bytes);
                }
                for (index, &byte) in rest.iter().enumerate() {
                    words[whole.len()] |= u64::from(byte) << (56 - 8 * index);
                }
                truncate(words, bits);
            }
        }
    }

    pub fn write(self, words: &[u64], frame: &mut [u8]) {
        match self {
            Self::Unpacked => unpack(words, frame),
            Self::Packed => {
                let (whole, rest) = frame.as_chunks_mut();
                for (bytes, word) in whole.iter_mut().zip(words) {
                    *bytes = word.to_be_bytes();
                }
                if !rest.is_empty() {
                    rest.copy_from_slice(&words[whole.len()].to_be_bytes()[..rest.len()]);
                }
            }
        }
    }
}

/// The number of frames in a call, given each side's name, length and length of one frame.
pub(crate) fn count_frames(
    input: (&str, usize, usize),
    output: (&str, usize, usize),
) -> Result<usize> {
    let ((input, have, input_frame), (output, room, output_frame)) = (input, output);
    if have % input_frame != 0 {
        return Err(Error::WrongLength(format!(
            "the {input} length {have} is not a whole number of frames of {input_frame}"
        )));
    }
    let frames = have / input_frame;
    let needed = frames.saturating_mul(output_frame);
    if room != needed {
        return Err(Error::WrongLength(format!(
            "the {output} length is {room}, but {frames} frame(s) of {output_frame} need {needed}"
        )));
    }
    Ok(frames)
}

/// Refuses bytes other than 0 and 1, which are packed data passed by mistake.
pub(crate) fn check_unpacked(bits: &[u8]) -> Result<()> {
    if bits.iter().fold(0, |all, bit| all | bit) <= 1 {
        return Ok(());
    }
    let index = bits.iter().take_while(|&&bit| bit <= 1).count();
    Err(Error::InvalidArgument(format!(
        "byte {index} is {}, but an unpacked bit is 0 or 1; is the data packed?",
        bits[index]
    )))
}

/// Sets, in cleared `words`, the bits that are 1 in `bits`.
pub(crate) fn pack(bits: &[u8], words: &mut [u64]) {
    let (whole, rest) = bits.as_chunks::<8>();
    for (index, eight) in whole.iter().enumerate() {
        // The product collects the low bit of each byte in its top byte.
        let byte = u64::from_le_bytes(*eight).wrapping_mul(0x8040_2010_0804_0201) >> 56;
        words[index / 8] |= byte << (56 - 8 * (index % 8));
    }
    for (index, &bit) in (8 * whole.len()..).zip(rest) {
        words[index / 64] |= u64::from(bit) * mask(index);
    }
}

pub(crate) fn unpack(words: &[u64], bits: &mut [u8]) {
    static SPREAD: [[u8; 8]; 256] = {
        let mut table = [[0; 8]; 256];
        let mut index = 0;
        while index < 8 * 256 {
            table[index / 8][index % 8] = (index / 8) as u8 >> (7 - index % 8) & 1;
            index += 1;
        }
        table
    };
    let spread = |word: u64, bits: &mut [u8; 64]| {
        for (eight, byte) in bits.as_chunks_mut().0.iter_mut().zip(word.to_be_bytes()) {
            *eight = SPREAD[usize::from(byte)];
        }
    };
    let (whole, rest) = bits.as_chunks_mut();
    for (bits, &word) in whole.iter_mut().zip(words) {
        spread(word, bits);
    }
    if !rest.is_empty() {
        let mut last = [0; 64];
        spread(words[whole.len()], &mut last);
        rest.copy_from_slice(&last[..rest.len()]);
    }
}

/// Clears the bits from `bits` on.
pub(crate) fn truncate(words: &mut [u64], bits: usize) {
    if let Some((partial, rest)) = words[bits / 64..].split_first_mut() {
        *partial &= !(u64::MAX >> (bits % 64));
        rest.fill(0);
    }
}

/// The 64 bits from `offset` on.
pub(crate) fn window(words: &[u64], offset: usize) -> u64 {
    let word = |index| u128::from(words.get(index).copied().unwrap_or(0));
    ((word(offset / 64) << 64 | word(offset / 64 + 1)) << (offset % 64) >> 64) as u64
}

/// ORs `value` into the 64 bits from `offset` on, as far as they exist.
pub(crate) fn merge(words: &mut [u64], offset: usize, value: u64) {
    let shifted = u128::from(value) << 64 >> (offset % 64);
    if let Some(word) = words.get_mut(offset / 64) {
        *word |= (shifted >> 64) as u64;
    }
    if let Some(word) = words.get_mut(offset / 64 + 1) {
        *word |= shifted as u64;
    }
}

/// A set of bit positions, prepared for moving bits to and from them a word at a time.
pub(crate) struct Positions(Vec<Word>);

struct Word {
    members: u64,
    /// How many members the earlier words have.
    before: usize,
    /// Closing the gaps takes six rounds: in round `r` these bits move up by `2^r`.
    moves: [u64; 6],
}

impl Positions {
    /// An empty set, which can be [`set`](Self::set) to any below `length` without allocating.
    pub fn with_room(length: usize) -> Result<Self> {
        try_with_capacity(words_for(length)).map(Self)
    }

    pub fn set(&mut self, is_member: impl Iterator<Item = bool>) {
        let words = &mut self.0;
        words.clear();
        let mut count = 0;
        for (index, member) in is_member.enumerate() {
            if index % 64 == 0 {
                words.push(Word { members: 0, before: count, moves: [0; 6] });
            }
            if member {
                let word = &mut words[index / 64];
                word.members |= mask(index);
                let gap = index % 64 - (count - word.before);
                for (round, moves) in word.moves.iter_mut().enumerate() {
                    *moves |= mask(index - gap % (1 << round)) * (gap >> round & 1) as u64;
                }
                count += 1;
            }
        }
    }

    /// Collects the bits of `spread` at these positions at the start of `dense`.
    pub fn gather(&self, spread: &[u64], dense: &mut [u64]) {
        dense.fill(0);
        for (word, &value) in self.0.iter().zip(spread).filter(|(word, _)| word.members != 0) {
            let mut value = value & word.members;
            if word.members != u64::MAX {
                for (round, moves) in word.moves.iter().enumerate() {
                    let moving = value & moves;
                    value ^= moving ^ moving << (1 << round);
                }
            }
            merge(dense, word.before, value);
        }
    }

    /// Spreads the first bits of `dense` over these positions, and clears the others.
    pub fn scatter(&self, dense: &[u64], spread: &mut [u64]) {
        for (word, out) in self.0.iter().zip(spread) {
            let mut value = window(dense, word.before);
            for (round, moves) in word.moves.iter().enumerate().rev() {
                value = value & !moves | value >> (1 << round) & moves;
            }
            *out = value & word.members;
        }
    }
}
