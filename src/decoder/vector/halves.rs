//! Vectors whose *halves*, of eight 16-bit lanes, each hold a whole cluster.
//!
//! Two halves make a *part*, which belongs to one path. AVX-512 has room for two parts. Where a
//! method takes bits, there is one for each half, the first lowest.

use std::ops::BitXor;

use fearless_simd::prelude::*;
use fearless_simd::{u16x16, u16x32};

use super::isa::{self, Isa};

/// A vector of bytes for each value of four bits.
#[repr(align(64))]
pub(super) struct Table([[u8; 64]; 16]);

impl Table {
    /// Gives each lane of a half this source. A bit *flips* its half: its two fours change places first.
    pub const fn permutation(sources: [u8; 8]) -> Self {
        Self::flipping(sources, 4)
    }

    const fn flipping(sources: [u8; 8], group: u8) -> Self {
        let (mut table, mut byte) = (Self::masks(), 0);
        while byte < 16 * 64 {
            let entry = &mut table.0[byte / 64][byte % 64];
            *entry = 2 * (sources[byte / 2 % 8] ^ *entry & group) + byte as u8 % 2;
            byte += 1;
        }
        table
    }

    const fn masks() -> Self {
        let (mut bytes, mut byte) = ([[0; 64]; 16], 0);
        while byte < 16 * 64 {
            bytes[byte / 64][byte % 64] = ((byte / 64) >> (byte % 64 / 16) & 1) as u8 * u8::MAX;
            byte += 1;
        }
        Self(bytes)
    }
}

const MASKS: &Table = &Table::masks();
const SWAPS: &[Table; 3] = &[
    Table::permutation([1, 0, 3, 2, 5, 4, 7, 6]),
    Table::permutation([2, 3, 0, 1, 6, 7, 4, 5]),
    Table::permutation([4, 5, 6, 7, 0, 1, 2, 3]),
];

pub(super) trait Halves<S: Isa>: SimdInt<S, Element = u16> {
    /// One for each lane.
    type Bits: Copy + Send + Into<u64> + BitXor<Output = Self::Bits>;

    const PARTS: usize = Self::LEN / 16;

    fn first_bits(bits: u64) -> Self::Bits;

    /// Takes as many as it has room for.
    fn join(parts: [u16x16<S>; 2]) -> Self;

    /// A vector of one part gives that twice.
    fn parts(self) -> [u16x16<S>; 2];

    /// In each half, takes groups of 1, 2 or 4 lanes from both in turn.
    fn zip(self, other: Self, group: usize) -> [Self; 2];

    #[inline(always)]
    fn row(self, table: &Table, bits: u32) -> Self::ByteVector {
        let row = &table.0[bits as usize % (1 << (2 * Self::PARTS))];
        Self::ByteVector::from_slice(self.token(), &row[..2 * Self::LEN])
    }

    /// Exchanges neighbouring groups of lanes in the halves whose bit is 1, without a table for it.
    #[inline(always)]
    fn swap_if(self, group: usize, bits: u32) -> Self {
        self ^ (self ^ self.swap(group)) & Self::from_bytes(self.row(MASKS, bits))
    }

    #[inline(always)]
    fn flip_twos(self, bits: u32) -> Self {
        const TWOS: &Table = &Table::flipping([0, 1, 2, 3, 4, 5, 6, 7], 2);
        if S::SHUFFLES { self.permute(TWOS, bits) } else { self.swap_if(2, bits) }
    }

    #[inline(always)]
    fn permute(self, sources: &Table, flips: u32) -> Self {
        match S::SHUFFLES {
            true => self.swizzle_dyn_within_blocks(self.row(sources, flips)),
            false => self.swap_if(4, flips).swizzle_dyn_within_blocks(self.row(sources, 0)),
        }
    }

    /// Exchanges neighbouring groups of 1, 2 or 4 lanes.
    #[inline(always)]
    fn swap(self, group: usize) -> Self {
        self.swizzle_dyn_within_blocks(self.row(&SWAPS[group / 2], 0))
    }

    /// Transposes the square of each half.
    #[inline(always)]
    fn transpose([a, b, c, d, e, f, g, h]: [Self; 8]) -> [Self; 8] {
        let ([a, b], [c, d], [e, f], [g, h]) = (a.zip(b, 1), c.zip(d, 1), e.zip(f, 1), g.zip(h, 1));
        let ([a, c], [b, d], [e, g], [f, h]) = (a.zip(c, 2), b.zip(d, 2), e.zip(g, 2), f.zip(h, 2));
        let ([a, e], [c, g], [b, f], [d, h]) = (a.zip(e, 4), c.zip(g, 4), b.zip(f, 4), d.zip(h, 4));
        [a, e, c, g, b, f, d, h]
    }
}

impl<S: Isa> Halves<S> for u16x16<S> {
    type Bits = u16;

    #[inline(always)]
    fn first_bits(bits: u64) -> u16 {
        bits as u16
    }

    #[inline(always)]
    fn join([part, _]: [Self; 2]) -> Self {
        part
    }

    #[inline(always)]
    fn parts(self) -> [Self; 2] {
        [self; 2]
    }

    #[inline(always)]
    fn zip(self, other: Self, group: usize) -> [Self; 2] {
        isa::zip(self, other, group)
    }
}

impl<S: Isa> Halves<S> for u16x32<S> {
    type Bits = u32;

    #[inline(always)]
    fn first_bits(bits: u64) -> u32 {
        bits as u32
    }

    #[inline(always)]
    fn join([low, high]: [u16x16<S>; 2]) -> Self {
        low.combine(high)
    }

    #[inline(always)]
    fn parts(self) -> [u16x16<S>; 2] {
        self.split().into()
    }

    #[inline(always)]
    fn zip(self, other: Self, group: usize) -> [Self; 2] {
        isa::zip_wide(self, other, group)
    }
}

/// The low halves of both, and their high halves.
#[inline(always)]
pub(super) fn zip_halves<S: Isa>(a: u16x16<S>, b: u16x16<S>) -> [u16x16<S>; 2] {
    let ((a_low, a_high), (b_low, b_high)) = (a.split(), b.split());
    [a_low.combine(b_low), a_high.combine(b_high)]
}

/// The parts of each of these vectors.
#[inline(always)]
pub(super) fn split_all<S: Isa, H: Halves<S>, const N: usize>(all: &[H; N]) -> [[u16x16<S>; N]; 2] {
    let mut parts = [[all[0].parts()[0]; N]; 2];
    for n in 0..N {
        [parts[0][n], parts[1][n]] = all[n].parts();
    }
    parts
}

#[inline(always)]
pub(super) fn join_all<S: Isa, H: Halves<S>, const N: usize>(
    [a, b]: [&[u16x16<S>; N]; 2],
) -> [H; N] {
    let mut all = [H::join([a[0], b[0]]); N];
    for n in 0..N {
        all[n] = H::join([a[n], b[n]]);
    }
    all
}
