//! Eight symbols side by side: a *group*, over which the channel is taken to hold still.

use std::ops::{Add, Mul, Sub};

use fearless_simd::f32x8;
use fearless_simd::prelude::*;
use num_complex::Complex32;

pub const GROUP: usize = 8;
/// A group in memory.
pub type Lanes = [f32; GROUP];

#[inline(always)]
pub fn load<S: Simd>(simd: S, values: &[f32], at: usize) -> f32x8<S> {
    f32x8::from_slice(simd, &values[at..at + GROUP])
}

#[inline(always)]
pub fn store<S: Simd>(value: f32x8<S>, values: &mut [f32], at: usize) {
    value.store_slice(&mut values[at..at + GROUP]);
}

/// The mean of a bit that is ±1 with this log-likelihood ratio: a Padé form of tanh(ratio / 2).
#[inline(always)]
pub fn mean_of<S: Simd>(ratio: f32x8<S>) -> f32x8<S> {
    let x = (ratio * 0.5).max(-3.6467).min(3.6467);
    let square = x * x;
    x * (square + 105.0).mul_add(square, 945.0) / square.mul_add(15.0, 420.0).mul_add(square, 945.0)
}

/// A group of complex numbers.
#[derive(Clone, Copy)]
pub struct Wide<S: Simd> {
    pub re: f32x8<S>,
    pub im: f32x8<S>,
}

impl<S: Simd> Wide<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: Complex32) -> Self {
        Self { re: f32x8::splat(simd, value.re), im: f32x8::splat(simd, value.im) }
    }

    #[inline(always)]
    pub fn load(simd: S, [re, im]: &[impl AsRef<[f32]>; 2], at: usize) -> Self {
        Self { re: load(simd, re.as_ref(), at), im: load(simd, im.as_ref(), at) }
    }

    #[inline(always)]
    pub fn lanes(self) -> [Lanes; 2] {
        [self.re.to_array(), self.im.to_array()]
    }

    #[inline(always)]
    pub fn scale(self, factor: f32x8<S>) -> Self {
        Self { re: self.re * factor, im: self.im * factor }
    }

    #[inline(always)]
    pub fn times_conjugate(self, other: Self) -> Self {
        Self {
            re: self.re.mul_add(other.re, self.im * other.im),
            im: self.im.mul_sub(other.re, self.re * other.im),
        }
    }

    #[inline(always)]
    pub fn power(self) -> f32x8<S> {
        self.re.mul_add(self.re, self.im * self.im)
    }

    #[inline(always)]
    pub fn sum(self) -> Complex32 {
        Complex32::new(self.re.reduce_sum(), self.im.reduce_sum())
    }
}

impl<S: Simd> Add for Wide<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl<S: Simd> Sub for Wide<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}

impl<S: Simd> Mul for Wide<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self {
            re: self.re.mul_sub(other.re, self.im * other.im),
            im: self.re.mul_add(other.im, self.im * other.re),
        }
    }
}
