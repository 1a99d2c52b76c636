//! The few vector operations that differ between instruction sets.

use fearless_simd::prelude::*;
use fearless_simd::{u8x16, u8x64, u16x8, u16x32, u32x4, u64x2};

/// An instruction set and a vector of unsigned lanes. A bit is a lane of all zeros or all ones.
pub(super) trait Lanes: Copy + Send + 'static {
    type Simd: Simd;
    type Vector: SimdInt<Self::Simd>;

    const WIDTH: usize = Self::Vector::LEN;
    /// How many layers are narrow, which is also the depth of the first wide one.
    const NARROW: usize = Self::WIDTH.ilog2() as usize;

    fn simd(self) -> Self::Simd;

    /// Runs `work`, which must be inlined, with the instruction set enabled.
    #[inline(always)]
    fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        self.simd().vectorize(work)
    }

    /// The same, as a call that stays out of the caller's loop.
    #[inline(never)]
    fn call<R>(self, work: impl FnOnce() -> R) -> R {
        self.enable(work)
    }

    #[inline(always)]
    fn zero(self) -> Self::Vector {
        Self::Vector::splat(self.simd(), Default::default())
    }

    /// The penalty at which sums saturate.
    #[inline(always)]
    fn never(self) -> Self::Vector {
        !self.zero()
    }

    /// `options[bit]` in each lane.
    #[inline(always)]
    fn pick(self, bit: Self::Vector, options: [Self::Vector; 2]) -> Self::Vector {
        bit.simd_eq(self.zero()).select(options[0], options[1])
    }

    /// The bit `a < b` in each lane.
    #[inline(always)]
    fn less(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        a.simd_lt(b).select(!self.zero(), self.zero())
    }

    /// The bit `a == b` in each lane.
    #[inline(always)]
    fn equal(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        a.simd_eq(b).select(!self.zero(), self.zero())
    }

    /// Gives each byte that of its source, which is one of the same 16.
    #[cfg_attr(not(test), inline(always))]
    // Where tests emulate it lane by lane, inlining takes minutes.
    #[cfg_attr(test, inline(never))]
    fn shuffle(self, values: Self::Vector, sources: Self::Vector) -> Self::Vector {
        self.enable(
            #[inline(always)]
            || values.swizzle_dyn_within_blocks(sources.to_bytes()),
        )
    }

    #[inline(always)]
    fn follow(self, values: Self::Vector, sources: Option<Self::Vector>) -> Self::Vector {
        match sources {
            Some(sources) => self.shuffle(values, sources),
            None => values,
        }
    }
}

/// 16-bit lanes, and the shuffles that let a vector hold several nodes of a path.
pub(super) trait Isa: Lanes<Vector: SimdInt<Self::Simd, Element = u16>> {
    /// The same register as bytes.
    type Bytes: SimdInt<Self::Simd, Element = u8>;

    /// `unzip` and `zip` treat each run of this many lanes as a vector of its own.
    const COLUMN: usize = Self::WIDTH;
    /// Whether `shuffle` is one instruction.
    const SHUFFLES_BYTES: bool = true;

    /// Cuts `a` and then `b` into groups of `group` lanes, and returns the even and the odd groups.
    fn unzip(self, group: usize, a: Self::Vector, b: Self::Vector) -> [Self::Vector; 2];

    /// Undoes `unzip`.
    fn zip(self, group: usize, even: Self::Vector, odd: Self::Vector) -> [Self::Vector; 2];

    #[inline(always)]
    fn splat(self, value: u16) -> Self::Vector {
        Self::Vector::splat(self.simd(), value)
    }

    /// The number of each lane, when this is vector `vector` of a row.
    #[inline(always)]
    fn lane_numbers(self, vector: usize) -> Self::Vector {
        Self::Vector::from_fn(self.simd(), |lane| lane as u16) + (vector * Self::WIDTH) as u16
    }
}

/// 8-bit lanes, one for each path. A vector is one node, so no layer is narrow.
#[derive(Clone, Copy)]
pub(super) struct ByteLanes<I>(pub I);

impl<I: Isa> ByteLanes<I> {
    /// The sources with which `shuffle` moves nothing.
    #[inline(always)]
    pub fn own_lanes(self) -> I::Bytes {
        I::Bytes::from_fn(self.simd(), |lane| lane as u8 % 16)
    }
}

impl<I: Isa> Lanes for ByteLanes<I> {
    type Simd = I::Simd;
    type Vector = I::Bytes;

    const NARROW: usize = 0;

    #[inline(always)]
    fn simd(self) -> I::Simd {
        self.0.simd()
    }
}

/// 128-bit vectors: NEON, SSE2, or plain arrays.
#[derive(Clone, Copy)]
pub(super) struct Bits128<S, const SHUFFLES_BYTES: bool>(pub S);

/// Applies a two-vector shuffle to lanes of 16, 32 or 64 bits.
macro_rules! shuffle_groups {
    ($shuffle:ident, $group:expr, $a:expr, $b:expr) => {
        match $group {
            1 => $a.$shuffle($b).into(),
            2 => {
                let (x, y) = $a.bitcast::<u32x4<S>>().$shuffle($b.bitcast::<u32x4<S>>());
                [x.bitcast(), y.bitcast()]
            }
            _ => {
                let (x, y) = $a.bitcast::<u64x2<S>>().$shuffle($b.bitcast::<u64x2<S>>());
                [x.bitcast(), y.bitcast()]
            }
        }
    };
}

impl<S: Simd, const SHUFFLES_BYTES: bool> Lanes for Bits128<S, SHUFFLES_BYTES> {
    type Simd = S;
    type Vector = u16x8<S>;

    #[inline(always)]
    fn simd(self) -> S {
        self.0
    }
}

impl<S: Simd, const SHUFFLES_BYTES: bool> Isa for Bits128<S, SHUFFLES_BYTES> {
    type Bytes = u8x16<S>;

    const SHUFFLES_BYTES: bool = SHUFFLES_BYTES;

    #[inline(always)]
    fn unzip(self, group: usize, a: u16x8<S>, b: u16x8<S>) -> [u16x8<S>; 2] {
        shuffle_groups!(deinterleave, group, a, b)
    }

    #[inline(always)]
    fn zip(self, group: usize, even: u16x8<S>, odd: u16x8<S>) -> [u16x8<S>; 2] {
        shuffle_groups!(interleave, group, even, odd)
    }
}

/// 512-bit vectors, whose two-source permute does any shuffle.
#[derive(Clone, Copy)]
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
pub(super) struct Bits512<S>(pub S);

/// For groups of 1 to 16 lanes, the source of each byte of the two results.
const fn permutations(zip: bool) -> [[[u8; 64]; 2]; 5] {
    let mut tables = [[[0; 64]; 2]; 5];
    let mut entry = 0;
    while entry < 5 * 128 {
        let (table, zipped) = (entry / 128, entry % 128);
        let bytes = 2 << table;
        let unzipped = zipped / bytes % 2 * 64 + zipped / (2 * bytes) * bytes + zipped % bytes;
        let (to, from) = if zip { (zipped, unzipped) } else { (unzipped, zipped) };
        tables[table][to / 64][to % 64] = from as u8;
        entry += 1;
    }
    tables
}

impl<S: Simd> Bits512<S> {
    #[inline(always)]
    fn permute(self, [low, high]: [[u8; 64]; 2], a: u16x32<S>, b: u16x32<S>) -> [u16x32<S>; 2] {
        let (low, high) = (u8x64::simd_from(self.0, low), u8x64::simd_from(self.0, high));
        [a.concat_swizzle_dyn(b, low), a.concat_swizzle_dyn(b, high)]
    }
}

impl<S: Simd> Lanes for Bits512<S> {
    type Simd = S;
    type Vector = u16x32<S>;

    #[inline(always)]
    fn simd(self) -> S {
        self.0
    }
}

impl<S: Simd> Isa for Bits512<S> {
    type Bytes = u8x64<S>;

    #[inline(always)]
    fn unzip(self, group: usize, a: u16x32<S>, b: u16x32<S>) -> [u16x32<S>; 2] {
        self.permute(const { &permutations(false) }[group.ilog2() as usize], a, b)
    }

    #[inline(always)]
    fn zip(self, group: usize, even: u16x32<S>, odd: u16x32<S>) -> [u16x32<S>; 2] {
        self.permute(const { &permutations(true) }[group.ilog2() as usize], even, odd)
    }
}

/// AVX2 shuffles across its two halves slowly, so each half is a column.
#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    use fearless_simd::prelude::*;
    use fearless_simd::{Avx2, kernel, u8x32, u16x16};

    kernel!(
        #[inline(always)]
        fn unzip(_avx2: Avx2, group: usize, a: __m256i, b: __m256i) -> [__m256i; 2] {
            let by_pairs = |a, b| {
                let (a, b) = (_mm256_castsi256_ps(a), _mm256_castsi256_ps(b));
                let (even, odd) =
                    (_mm256_shuffle_ps::<0x88>(a, b), _mm256_shuffle_ps::<0xdd>(a, b));
                [_mm256_castps_si256(even), _mm256_castps_si256(odd)]
            };
            match group {
                1 => {
                    let (low, high) = (0x0706_0302_0504_0100, 0x0f0e_0b0a_0d0c_0908);
                    let pair_up = _mm256_setr_epi64x(low, high, low, high);
                    by_pairs(_mm256_shuffle_epi8(a, pair_up), _mm256_shuffle_epi8(b, pair_up))
                }
                2 => by_pairs(a, b),
                4 => [_mm256_unpacklo_epi64(a, b), _mm256_unpackhi_epi64(a, b)],
                _ => [
                    _mm256_permute2x128_si256::<0x20>(a, b),
                    _mm256_permute2x128_si256::<0x31>(a, b),
                ],
            }
        }
    );

    kernel!(
        #[inline(always)]
        fn zip(_avx2: Avx2, group: usize, a: __m256i, b: __m256i) -> [__m256i; 2] {
            match group {
                1 => [_mm256_unpacklo_epi16(a, b), _mm256_unpackhi_epi16(a, b)],
                2 => [_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b)],
                4 => [_mm256_unpacklo_epi64(a, b), _mm256_unpackhi_epi64(a, b)],
                _ => [
                    _mm256_permute2x128_si256::<0x20>(a, b),
                    _mm256_permute2x128_si256::<0x31>(a, b),
                ],
            }
        }
    );

    impl super::Lanes for Avx2 {
        type Simd = Self;
        type Vector = u16x16<Self>;

        #[inline(always)]
        fn simd(self) -> Self {
            self
        }
    }

    impl super::Isa for Avx2 {
        type Bytes = u8x32<Self>;

        const COLUMN: usize = 8;

        #[inline(always)]
        fn unzip(self, group: usize, a: Self::Vector, b: Self::Vector) -> [Self::Vector; 2] {
            let [even, odd] = unzip(self, group, a.into(), b.into());
            [even.simd_into(self), odd.simd_into(self)]
        }

        #[inline(always)]
        fn zip(self, group: usize, even: Self::Vector, odd: Self::Vector) -> [Self::Vector; 2] {
            let [a, b] = zip(self, group, even.into(), odd.into());
            [a.simd_into(self), b.simd_into(self)]
        }
    }
}
