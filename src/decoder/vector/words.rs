//! 16-bit lanes, each for a node, a position or a path.
//!
//! Of sixteen nodes or positions, the low half has the even ones and the high half the odd. Siblings
//! are eight apart, so they share a half and the top layers need no slow shuffles across.

use std::marker::PhantomData;

use fearless_simd::prelude::*;
use fearless_simd::{mask8x16, u16x16};

use super::halves::Halves;
use super::isa::Isa;
use super::lanes::Lanes;

/// The lanes of `V`, in *parts* of sixteen.
#[derive(Clone, Copy)]
pub(super) struct Words<S: Isa, V = u16x16<S>>(pub S, PhantomData<V>);

impl<S: Isa, V: Halves<S>> Lanes for Words<S, V> {
    type Simd = S;
    type Vector = V;
    type Bits = V::Bits;

    const ROOT: usize = V::LEN.ilog2() as usize;

    #[inline(always)]
    fn simd(self) -> S {
        self.0
    }

    #[inline(always)]
    fn expand(self, bits: V::Bits) -> V {
        V::Mask::from_bitmask(self.0, bits.into()).select(self.never(), self.zero())
    }

    #[inline(always)]
    fn collect(self, bits: V) -> V::Bits {
        V::first_bits(!bits.simd_eq(0).to_bitmask())
    }
}

impl<S: Isa, V: Halves<S>> Words<S, V> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self(simd, PhantomData)
    }

    /// Gives the positions of each part their lanes.
    #[inline(always)]
    pub fn arrange(self, values: V) -> V {
        let mut parts = values.parts();
        for part in &mut parts {
            let (low, high) = part.split();
            let (even, odd) = low.deinterleave(high);
            *part = even.combine(odd);
        }
        V::join(parts)
    }
}

impl<S: Isa> Words<S> {
    #[inline(always)]
    pub fn splat(self, value: u16) -> u16x16<S> {
        u16x16::splat(self.0, value)
    }

    /// The bits of sixteen positions, the first lowest.
    #[inline(always)]
    pub fn by_position(self, bits: u16x16<S>) -> u16 {
        let (even, odd) = bits.split();
        mask8x16::from_vector((even & 0x00ff | odd & 0xff00).bitcast()).to_bitmask() as u16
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
}
