//! What the kernel needs of a vector, and vectors of bytes.

use std::marker::PhantomData;
use std::ops::BitXor;

use fearless_simd::prelude::*;

use super::isa::Isa;

/// Evaluates `$work` with the instruction set enabled. All that it calls must be inlined.
macro_rules! enabled {
    ($isa:expr, $work:expr) => {
        fearless_simd::Simd::vectorize(
            $crate::decoder::vector::lanes::Lanes::simd($isa),
            #[inline(always)]
            || {
                $crate::decoder::vector::lanes::align_stack();
                $work
            },
        )
    };
}

/// Makes the caller align its stack. Otherwise the compiler spills vectors across cache lines.
#[inline(always)]
pub(super) fn align_stack() {
    #[repr(align(64))]
    struct Line(#[allow(dead_code)] u8);
    std::hint::black_box(&mut Line(0));
}

/// Evaluates `$work` in line, except over plain arrays: there it is a call, or the compiler would
/// spend many minutes on one huge function.
macro_rules! piece {
    ($isa:expr, $work:expr) => {
        $crate::decoder::vector::lanes::Lanes::piece(
            $isa,
            #[inline(always)]
            || $work,
        )
    };
}

/// A loop whose variable is a constant in each turn.
macro_rules! unrolled {
    ($variable:ident in [$($value:expr),*] $body:block) => {
        $({
            let $variable = $value;
            $body
        })*
    };
}

pub(super) use {enabled, piece, unrolled};

/// An instruction set and a vector of unsigned lanes. A bit is a lane of all zeros or all ones.
pub(super) trait Lanes: Copy + Send + 'static {
    type Simd: Isa;
    type Vector: SimdInt<Self::Simd>;
    /// A bit for each lane, as it is stored.
    type Bits: Copy + Send + BitXor<Output = Self::Bits>;

    const WIDTH: usize = Self::Vector::LEN;
    /// The depth at which the nodes of a path take one vector.
    const ROOT: usize;
    /// So many vectors of clusters and their children take 24 KiB, and fit in the first cache.
    const TILE: usize = 512 / size_of::<Self::Vector>();

    fn simd(self) -> Self::Simd;

    #[inline(always)]
    fn piece<R>(self, work: impl FnOnce() -> R) -> R {
        #[inline(never)]
        fn call<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        if Self::Simd::IS_PLAIN { call(work) } else { work() }
    }

    fn expand(self, bits: Self::Bits) -> Self::Vector;

    fn collect(self, bits: Self::Vector) -> Self::Bits;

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

    /// The least of these in each lane.
    #[inline(always)]
    fn least(self, entries: &[Self::Vector]) -> Self::Vector {
        let mut least = self.never();
        for &entry in entries {
            least = least.min(entry);
        }
        least
    }

    /// Gives each byte that of its source, which is one of the same 16.
    #[inline(always)]
    fn shuffle(self, values: Self::Vector, sources: Self::Vector) -> Self::Vector {
        values.swizzle_dyn_within_blocks(sources.to_bytes())
    }

    /// Where each path has a lane, gives it the value of the lane from which it has inherited.
    #[inline(always)]
    fn follow(self, values: Self::Vector, sources: Option<Self::Vector>) -> Self::Vector {
        match sources {
            Some(sources) => self.shuffle(values, sources),
            None => values,
        }
    }
}

/// 8-bit lanes, one for each path.
pub(super) trait ByteLanes:
    Lanes<Vector: SimdInt<Self::Simd, Element = u8>, Bits = <Self as Lanes>::Vector>
{
    /// Whether `shuffle` is one instruction.
    const SHUFFLES: bool = Self::Simd::SHUFFLES;

    /// The sources with which `shuffle` moves nothing.
    #[inline(always)]
    fn own_lanes(self) -> Self::Vector {
        Self::Vector::from_fn(self.simd(), |lane| lane as u8 % 16)
    }
}

/// The bytes of the vector `V`.
#[derive(Clone, Copy)]
pub(super) struct ByteVector<S, V>(pub S, pub PhantomData<V>);

impl<S: Isa, V: SimdInt<S>> Lanes for ByteVector<S, V> {
    type Simd = S;
    type Vector = V;
    type Bits = V;

    const ROOT: usize = 0;

    #[inline(always)]
    fn simd(self) -> S {
        self.0
    }

    #[inline(always)]
    fn expand(self, bits: V) -> V {
        bits
    }

    #[inline(always)]
    fn collect(self, bits: V) -> V {
        bits
    }
}

impl<S: Isa, V: SimdInt<S, Element = u8>> ByteLanes for ByteVector<S, V> {}
