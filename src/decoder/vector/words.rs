//! Sixteen 16-bit lanes in two *halves* of eight, and the shuffles within and between those.
//!
//! Of sixteen nodes or positions, the low half has the even ones and the high half the odd. Siblings
//! are eight apart, so they share a half and the top layers need no slow shuffles across.

use fearless_simd::prelude::*;
use fearless_simd::{i16x16, mask8x16, mask16x16, u8x32, u16x8, u16x16, u32x4, u64x2};

use super::lanes::Lanes;

#[derive(Clone, Copy)]
pub(super) struct Words<S>(pub S);

impl<S: Isa> Lanes for Words<S> {
    type Simd = S;
    type Vector = u16x16<S>;
    /// The first node lowest.
    type Bits = u16;

    const ROOT: usize = 4;
    const IS_PLAIN: bool = S::IS_PLAIN;

    #[inline(always)]
    fn simd(self) -> S {
        self.0
    }

    #[inline(always)]
    fn expand(self, bits: u16) -> u16x16<S> {
        const MASKS: [u16; 16] = [
            1, 4, 0x10, 0x40, 0x100, 0x400, 0x1000, 0x4000, 2, 8, 0x20, 0x80, 0x200, 0x800, 0x2000,
            0x8000,
        ];
        let masks = u16x16::simd_from(self.0, MASKS);
        (masks & bits).simd_eq(masks).to_vector().cast_unsigned()
    }

    #[inline(always)]
    fn collect(self, bits: u16x16<S>) -> u16 {
        let (even, odd) = bits.split();
        mask8x16::from_vector((even & 0x00ff | odd & 0xff00).bitcast()).to_bitmask() as u16
    }
}

/// For each lane of a half, its source. Flipping a half first swaps its two groups of four lanes.
pub(super) struct Permutation([[u8; 32]; 4]);

impl Permutation {
    pub const fn new(sources: [u8; 8]) -> Self {
        let (mut bytes, mut entry) = ([[0; 32]; 4], 0);
        while entry < 4 * 32 {
            let (flips, byte) = (entry / 32, entry % 32);
            let flip = (flips >> (byte / 16)) as u8 & 1;
            bytes[flips][byte] = 2 * (sources[byte / 2 % 8] ^ (4 * flip)) + byte as u8 % 2;
            entry += 1;
        }
        Self(bytes)
    }
}

/// These exchange neighbouring groups of 1, 2 and 4 lanes.
const SWAPS: [Permutation; 3] = [
    Permutation::new([1, 0, 3, 2, 5, 4, 7, 6]),
    Permutation::new([2, 3, 0, 1, 6, 7, 4, 5]),
    Permutation::new([4, 5, 6, 7, 0, 1, 2, 3]),
];

impl<S: Isa> Words<S> {
    #[inline(always)]
    pub fn splat(self, value: u16) -> u16x16<S> {
        u16x16::splat(self.0, value)
    }

    /// Gives sixteen positions their lanes.
    #[inline(always)]
    pub fn arrange(self, values: u16x16<S>) -> u16x16<S> {
        let (low, high) = values.split();
        let (even, odd) = low.deinterleave(high);
        even.combine(odd)
    }

    #[inline(always)]
    pub fn lane_numbers(self) -> u16x16<S> {
        u16x16::simd_from(self.0, [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15])
    }

    /// The bit that is 1 in this lane alone.
    #[inline(always)]
    pub fn only(self, lane: usize) -> u16x16<S> {
        self.equal(self.lane_numbers(), self.splat(lane as u16))
    }

    /// `options[bit]` in each half, where the bits are the lowest two of `bits`.
    #[inline(always)]
    pub fn pick_halves(self, bits: u32, [zero, one]: [u16x16<S>; 2]) -> u16x16<S> {
        static MASKS: [[[i16; 8]; 2]; 4] =
            [[[0; 8], [0; 8]], [[-1; 8], [0; 8]], [[0; 8], [-1; 8]], [[-1; 8], [-1; 8]]];
        let mask = i16x16::from_slice(self.0, MASKS[bits as usize % 4].as_flattened());
        mask16x16::from_vector(mask).select(one, zero)
    }

    /// Permutes both halves, after flipping those whose bit of `flips` is 1.
    #[inline(always)]
    pub fn permute(self, values: u16x16<S>, sources: &Permutation, flips: u32) -> u16x16<S> {
        let (values, flips) = match S::SHUFFLES {
            true => (values, flips as usize % 4),
            false => (self.pick_halves(flips, [values, self.swap(4, values)]), 0),
        };
        values.swizzle_dyn_within_blocks(u8x32::load_array_ref(self.0, &sources.0[flips]))
    }

    /// Exchanges neighbouring groups of 1, 2 or 4 lanes.
    #[inline(always)]
    pub fn swap(self, group: usize, values: u16x16<S>) -> u16x16<S> {
        values.swizzle_dyn_within_blocks(u8x32::load_array_ref(self.0, &SWAPS[group / 2].0[0]))
    }

    /// The low halves of both, and their high halves.
    #[inline(always)]
    pub fn zip_halves(self, a: u16x16<S>, b: u16x16<S>) -> [u16x16<S>; 2] {
        let ((a_low, a_high), (b_low, b_high)) = (a.split(), b.split());
        [a_low.combine(b_low), a_high.combine(b_high)]
    }

    /// Transposes the square of the low halves, and that of the high halves.
    #[inline(always)]
    pub fn transpose(self, [a, b, c, d, e, f, g, h]: [u16x16<S>; 8]) -> [u16x16<S>; 8] {
        let isa = self.0;
        let ([a, b], [c, d]) = (isa.zip(1, a, b), isa.zip(1, c, d));
        let ([e, f], [g, h]) = (isa.zip(1, e, f), isa.zip(1, g, h));
        let ([a, c], [b, d]) = (isa.zip(2, a, c), isa.zip(2, b, d));
        let ([e, g], [f, h]) = (isa.zip(2, e, g), isa.zip(2, f, h));
        let ([a, e], [c, g]) = (isa.zip(4, a, e), isa.zip(4, c, g));
        let ([b, f], [d, h]) = (isa.zip(4, b, f), isa.zip(4, d, h));
        [a, e, c, g, b, f, d, h]
    }
}

/// What differs between instruction sets.
pub(super) trait Isa: Simd {
    /// Whether a shuffle that is not a constant takes one instruction.
    const SHUFFLES: bool;
    const IS_PLAIN: bool = false;

    /// In each half, takes groups of 1, 2 or 4 lanes from `a` and `b` in turn.
    #[inline(always)]
    fn zip(self, group: usize, a: u16x16<Self>, b: u16x16<Self>) -> [u16x16<Self>; 2] {
        let ((a_low, a_high), (b_low, b_high)) = (a.split(), b.split());
        macro_rules! zip_as {
            ($lanes:ident) => {{
                let (a, b) =
                    a_low.bitcast::<$lanes<Self>>().interleave(b_low.bitcast::<$lanes<Self>>());
                let (c, d) =
                    a_high.bitcast::<$lanes<Self>>().interleave(b_high.bitcast::<$lanes<Self>>());
                [a.combine(c).bitcast(), b.combine(d).bitcast()]
            }};
        }
        match group {
            1 => zip_as!(u16x8),
            2 => zip_as!(u32x4),
            _ => zip_as!(u64x2),
        }
    }

    /// The least value, times 2¹⁶, and the lowest lane that has it.
    #[inline(always)]
    fn least_lane(self, values: u16x16<Self>) -> u32 {
        let least = values.reduce_min();
        u32::from(least) << 16 | values.simd_eq(least).to_bitmask().trailing_zeros()
    }
}

#[cfg(not(target_arch = "x86_64"))]
impl Isa for fearless_simd::Fallback {
    const SHUFFLES: bool = false;
    const IS_PLAIN: bool = true;
}

#[cfg(target_arch = "aarch64")]
impl Isa for fearless_simd::Neon {
    const SHUFFLES: bool = true;
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use fearless_simd::prelude::*;
    use fearless_simd::{Avx2, Sse2, Sse4_2, kernel, u16x16};

    impl super::Isa for Sse4_2 {
        const SHUFFLES: bool = true;
    }

    impl super::Isa for Sse2 {
        const SHUFFLES: bool = false;
    }

    kernel!(
        #[inline(always)]
        fn zip(_avx2: Avx2, group: usize, a: __m256i, b: __m256i) -> [__m256i; 2] {
            match group {
                1 => [_mm256_unpacklo_epi16(a, b), _mm256_unpackhi_epi16(a, b)],
                2 => [_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b)],
                _ => [_mm256_unpacklo_epi64(a, b), _mm256_unpackhi_epi64(a, b)],
            }
        }
    );

    kernel!(
        #[inline(always)]
        fn least_lane(_avx2: Avx2, a: __m256i) -> u32 {
            let least = |half| (_mm_cvtsi128_si32(_mm_minpos_epu16(half)) as u32).rotate_left(16);
            least(_mm256_castsi256_si128(a)).min(least(_mm256_extracti128_si256::<1>(a)) + 8)
        }
    );

    impl super::Isa for Avx2 {
        const SHUFFLES: bool = true;

        #[inline(always)]
        fn zip(self, group: usize, a: u16x16<Self>, b: u16x16<Self>) -> [u16x16<Self>; 2] {
            let [a, b] = zip(self, group, a.into(), b.into());
            [a.simd_into(self), b.simd_into(self)]
        }

        #[inline(always)]
        fn least_lane(self, values: u16x16<Self>) -> u32 {
            least_lane(self, values.into())
        }
    }
}
