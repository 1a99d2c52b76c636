//! The finite-length limit: the normal approximation of Polyanskiy, Poor and Verdú.

use std::f64::consts::{LN_2, SQRT_2, TAU};

use super::modulation::Axis;
use super::{Channel, Modulation, OperatingPoint};

/// Points in each numerical integral. The integrands are smooth and vanish at both ends.
const STEPS: u32 = 200;
/// Fewer, for the integrals over each level of a constellation.
const SYMBOL_STEPS: u32 = 48;

impl OperatingPoint {
    /// About the least frame error rate that any code of this size can have here. With QAM that
    /// is behind a demapper that gives each bit a soft value of its own.
    pub fn limit(&self, length: usize, payload_bits: usize) -> f64 {
        let (n, k) = (length as f64, payload_bits as f64);
        let [capacity, second_moment] = self.information_moments();
        let dispersion = (second_moment - capacity * capacity).max(f64::MIN_POSITIVE);
        let third_order = if self.channel == Channel::Erasure { 0.0 } else { n.log2() / 2.0 };
        libm::erfc((n * capacity - k + third_order) / (n * dispersion).sqrt() / SQRT_2) / 2.0
    }

    /// The mean and the mean square of the bits of information that one code bit carries.
    fn information_moments(&self) -> [f64; 2] {
        let Self { level, mean, .. } = *self;
        match self.channel {
            _ if self.modulation != Modulation::Bpsk => self.symbol_moments(),
            Channel::Awgn => gaussian_moments(mean),
            // Over the logarithm of the power, to resolve the deep fades.
            Channel::Rayleigh => integrate(-25.0, 4.0, STEPS, |log_power| {
                let power = log_power.exp();
                (power * (-power).exp(), gaussian_moments(power * mean))
            }),
            Channel::Bsc => {
                weighted_sum([(1.0 - level, moments(mean)), (level, moments(-mean))].into_iter())
            }
            Channel::Erasure => [1.0 - level; 2],
        }
    }

    /// Those of independent bits that add up to the mean and the variance of a whole symbol.
    fn symbol_moments(&self) -> [f64; 2] {
        let axis = self.modulation.axis(self.mean);
        let both_axes = |axis| {
            let [mean, square] = axis_moments(axis);
            [2.0 * mean, 2.0 * (square + mean * mean)]
        };
        let [mean, square] = match self.channel {
            Channel::Rayleigh => integrate(-20.0, 4.0, SYMBOL_STEPS, |log_power| {
                let power = log_power.exp();
                (power * (-power).exp(), both_axes(axis.faded(power)))
            }),
            _ => both_axes(axis),
        };
        let bits = self.modulation.bits() as f64;
        [mean / bits, (square - mean * mean) / bits + (mean / bits).powi(2)]
    }
}

fn axis_moments(axis: Axis) -> [f64; 2] {
    let labels = 1 << axis.bits;
    let of_label = |label: usize| {
        integrate(-7.0, 7.0, SYMBOL_STEPS, |noise| {
            let ratios = axis.ratios(axis.amplitude(label) + noise);
            let of_bit = |bit: usize| match label >> (axis.bits - 1 - bit) & 1 {
                1 => moments(ratios[bit])[0],
                _ => moments(-ratios[bit])[0],
            };
            let information: f64 = (0..axis.bits).map(of_bit).sum();
            (gaussian_density(noise), [information, information * information])
        })
    };
    // The levels of one sign mirror the others.
    weighted_sum((0..labels / 2).map(|label| (2.0 / labels as f64, of_label(label))))
}

fn gaussian_density(noise: f64) -> f64 {
    (-noise * noise / 2.0).exp() / TAU.sqrt()
}

/// The information in a symbol whose log-likelihood ratio favours the truth by `ratio`, and its
/// square.
fn moments(ratio: f64) -> [f64; 2] {
    let information = 1.0 - ((-ratio).max(0.0) + (-ratio.abs()).exp().ln_1p()) / LN_2;
    [information, information * information]
}

fn gaussian_moments(mean: f64) -> [f64; 2] {
    integrate(-9.0, 9.0, STEPS, |noise| {
        (gaussian_density(noise), moments(mean + (2.0 * mean).sqrt() * noise))
    })
}

/// The integral of moments times a density, both of which `integrand` gives.
fn integrate(
    from: f64,
    to: f64,
    steps: u32,
    integrand: impl Fn(f64) -> (f64, [f64; 2]),
) -> [f64; 2] {
    let step = (to - from) / f64::from(steps);
    weighted_sum((0..=steps).map(|i| integrand(from + step * f64::from(i)))).map(|sum| sum * step)
}

fn weighted_sum(terms: impl Iterator<Item = (f64, [f64; 2])>) -> [f64; 2] {
    terms.fold([0.0; 2], |sum, (weight, term)| {
        [sum[0] + weight * term[0], sum[1] + weight * term[1]]
    })
}
