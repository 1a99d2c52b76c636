//! The arithmetic that the paper's decoders may use.

use std::cmp::Ordering;

/// A real number. The decoders are generic over it so that no operation can escape being counted,
/// and it is not `Copy` so that no copy can either.
pub(super) trait Real: Clone + Default + Send + 'static {
    fn new(value: f64) -> Self;

    // One addition each.
    fn plus(&self, other: &Self) -> Self;
    fn minus(&self, other: &Self) -> Self;

    // One comparison each.
    fn max(&self, other: &Self) -> Self;
    fn min(&self, other: &Self) -> Self;
    fn compare(&self, other: &Self) -> Ordering;
    /// ln(e^self + e^other), which sum-product decoding has in the place of `max`.
    fn log_sum(&self, other: &Self) -> Self;

    // Free by the paper's rules: they touch only the sign or the exponent.
    fn negated(&self) -> Self;
    fn magnitude(&self) -> Self;
    fn halved(&self) -> Self;
    fn is_positive(&self) -> bool;
}

impl Real for f64 {
    fn new(value: f64) -> Self {
        value
    }

    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    fn minus(&self, other: &Self) -> Self {
        self - other
    }

    fn max(&self, other: &Self) -> Self {
        if self > other { *self } else { *other }
    }

    fn min(&self, other: &Self) -> Self {
        if self < other { *self } else { *other }
    }

    fn compare(&self, other: &Self) -> Ordering {
        // Input is checked to be finite, so there is no NaN.
        self.partial_cmp(other).unwrap_or(Ordering::Equal)
    }

    fn log_sum(&self, other: &Self) -> Self {
        Real::max(self, other) + libm::log1p(libm::exp(-(self - other).abs()))
    }

    fn negated(&self) -> Self {
        -self
    }

    fn magnitude(&self) -> Self {
        self.abs()
    }

    fn halved(&self) -> Self {
        self / 2.0
    }

    fn is_positive(&self) -> bool {
        *self > 0.0
    }
}
