//! What differs between instruction sets.

use fearless_simd::prelude::*;
use fearless_simd::{u16x8, u16x16, u16x32, u32x4, u64x2};

pub(super) trait Isa: Simd {
    /// Whether a shuffle that is not a constant takes one instruction.
    const SHUFFLES: bool = true;
    /// Whether the vectors are plain arrays.
    const IS_PLAIN: bool = false;
}

#[cfg(not(target_arch = "x86_64"))]
impl Isa for fearless_simd::Fallback {
    const SHUFFLES: bool = false;
    const IS_PLAIN: bool = true;
}

#[cfg(target_arch = "aarch64")]
impl Isa for fearless_simd::Neon {}

/// The least of some values, and the lowest lane that has it.
#[derive(Clone, Copy, Default)]
pub(super) struct Least(u32);

impl Least {
    #[inline(always)]
    pub fn of<S: Isa>(values: u16x16<S>) -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = values.simd.level().as_avx2() {
            let (low, high) = values.split();
            return x86::least(avx2, low.into()).with(x86::least(avx2, high.into()), 8);
        }
        let least = values.reduce_min();
        Self(values.simd_eq(least).to_bitmask().trailing_zeros() << 16 | u32::from(least))
    }

    /// Takes in the values of the lanes from `start` on.
    #[inline(always)]
    pub fn with(self, later: Self, start: usize) -> Self {
        let later = Self(later.0 + ((start as u32) << 16));
        std::hint::select_unpredictable(later.value() < self.value(), later, self)
    }

    #[inline(always)]
    pub fn value(self) -> u16 {
        self.0 as u16
    }

    #[inline(always)]
    pub fn lane(self) -> usize {
        (self.0 >> 16) as usize
    }
}

/// In each eight lanes, takes groups of 1, 2 or 4 from `a` and `b` in turn.
#[inline(always)]
pub(super) fn zip<S: Isa>(a: u16x16<S>, b: u16x16<S>, group: usize) -> [u16x16<S>; 2] {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = a.simd.level().as_avx2() {
        let [low, high] = x86::zip(avx2, a.into(), b.into(), group);
        return [low.simd_into(a.simd), high.simd_into(a.simd)];
    }
    let ((a_low, a_high), (b_low, b_high)) = (a.split(), b.split());
    macro_rules! zip_as {
        ($lanes:ident) => {{
            let (a, b) = a_low.bitcast::<$lanes<S>>().interleave(b_low.bitcast::<$lanes<S>>());
            let (c, d) = a_high.bitcast::<$lanes<S>>().interleave(b_high.bitcast::<$lanes<S>>());
            [a.combine(c).bitcast(), b.combine(d).bitcast()]
        }};
    }
    match group {
        1 => zip_as!(u16x8),
        2 => zip_as!(u32x4),
        _ => zip_as!(u64x2),
    }
}

#[inline(always)]
pub(super) fn zip_wide<S: Isa>(a: u16x32<S>, b: u16x32<S>, group: usize) -> [u16x32<S>; 2] {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx512) = a.simd.level().as_avx512() {
        let [low, high] = x86::zip_wide(avx512, a.into(), b.into(), group);
        return [low.simd_into(a.simd), high.simd_into(a.simd)];
    }
    let ((a_low, a_high), (b_low, b_high)) = (a.split(), b.split());
    let (low, high) = (zip(a_low, b_low, group), zip(a_high, b_high, group));
    [low[0].combine(high[0]), low[1].combine(high[1])]
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use fearless_simd::{Avx2, Avx512, Sse2, Sse4_2, kernel};

    use super::{Isa, Least};

    impl Isa for Avx512 {}
    impl Isa for Avx2 {}
    impl Isa for Sse4_2 {}
    impl Isa for Sse2 {
        const SHUFFLES: bool = false;
    }

    kernel!(
        #[inline(always)]
        pub fn least(_avx2: Avx2, a: __m128i) -> Least {
            Least(_mm_cvtsi128_si32(_mm_minpos_epu16(a)) as u32)
        }
    );

    kernel!(
        #[inline(always)]
        pub fn zip(_avx2: Avx2, a: __m256i, b: __m256i, group: usize) -> [__m256i; 2] {
            match group {
                1 => [_mm256_unpacklo_epi16(a, b), _mm256_unpackhi_epi16(a, b)],
                2 => [_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b)],
                _ => [_mm256_unpacklo_epi64(a, b), _mm256_unpackhi_epi64(a, b)],
            }
        }
    );

    kernel!(
        #[inline(always)]
        pub fn zip_wide(_avx512: Avx512, a: __m512i, b: __m512i, group: usize) -> [__m512i; 2] {
            match group {
                1 => [_mm512_unpacklo_epi16(a, b), _mm512_unpackhi_epi16(a, b)],
                2 => [_mm512_unpacklo_epi32(a, b), _mm512_unpackhi_epi32(a, b)],
                _ => [_mm512_unpacklo_epi64(a, b), _mm512_unpackhi_epi64(a, b)],
            }
        }
    );
}
