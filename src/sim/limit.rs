//! The finite-length limit: the normal approximation of Polyanskiy, Poor and Verdú.

use std::f64::consts::{LN_2, SQRT_2, TAU};

use super::{Channel, OperatingPoint};

/// Points in each numerical integral. The integrands are smooth and vanish at both ends.
const STEPS: u32 = 200;

impl OperatingPoint {
    /// About the least frame error rate that any code of this size can have here.
    pub fn limit(&self, length: usize, payload_bits: usize) -> f64 {
        let (n, k) = (length as f64, payload_bits as f64);
        let [capacity, second_moment] = self.information_moments();
        let dispersion = (second_moment - capacity * capacity).max(f64::MIN_POSITIVE);
        let third_order = if self.channel == Channel::Erasure { 0.0 } else { n.log2() / 2.0 };
        libm::erfc((n * capacity - k + third_order) / (n * dispersion).sqrt() / SQRT_2) / 2.0
    }

    /// The mean and the mean square of the bits of information that one symbol carries.
    fn information_moments(&self) -> [f64; 2] {
        let Self { level, mean, .. } = *self;
        match self.channel {
            Channel::Awgn => gaussian_moments(mean),
            // Over the logarithm of the power, to resolve the deep fades.
            Channel::Rayleigh => integrate(-25.0, 4.0, |log_power| {
                let power = log_power.exp();
                (power * (-power).exp(), gaussian_moments(power * mean))
            }),
            Channel::Bsc => {
                weighted_sum([(1.0 - level, moments(mean)), (level, moments(-mean))].into_iter())
            }
            Channel::Erasure => [1.0 - level; 2],
        }
    }
}

/// The information in a symbol whose log-likelihood ratio favours the truth by `ratio`, and its
/// square.
fn moments(ratio: f64) -> [f64; 2] {
    let information = 1.0 - ((-ratio).max(0.0) + (-ratio.abs()).exp().ln_1p()) / LN_2;
    [information, information * information]
}

fn gaussian_moments(mean: f64) -> [f64; 2] {
    integrate(-9.0, 9.0, |noise| {
        ((-noise * noise / 2.0).exp() / TAU.sqrt(), moments(mean + (2.0 * mean).sqrt() * noise))
    })
}

/// The integral of moments times a density, both of which `integrand` gives.
fn integrate(from: f64, to: f64, integrand: impl Fn(f64) -> (f64, [f64; 2])) -> [f64; 2] {
    let step = (to - from) / f64::from(STEPS);
    weighted_sum((0..=STEPS).map(|i| integrand(from + step * f64::from(i)))).map(|sum| sum * step)
}

fn weighted_sum(terms: impl Iterator<Item = (f64, [f64; 2])>) -> [f64; 2] {
    terms.fold([0.0; 2], |sum, (weight, term)| {
        [sum[0] + weight * term[0], sum[1] + weight * term[1]]
    })
}
