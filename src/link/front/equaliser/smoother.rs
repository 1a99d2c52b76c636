//! A gain that changes at an unknown pace, from noisy evidence of it.
//!
//! The gain is taken for a Gaussian process of second order. Each of several paces is tried, and
//! the one that makes the evidence likeliest wins. So a still channel gets the whole span's average.

use std::f64::consts::TAU;
use std::iter::Sum;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8};
use num_complex::{Complex32, Complex64};

use super::lanes::GROUP;
use crate::error::{Result, try_vec};

/// The Doppler spreads that are tried after none, in cycles a symbol.
const PACES: [f64; 7] = [1e-4, 2.5e-4, 5e-4, 1e-3, 2e-3, 4e-3, 8e-3];
const DAMPING: f64 = 0.5;
/// What a faster pace must gain in log-likelihood.
const MARGIN: f64 = 1.0;

/// What a group says of a gain: it is `pull / weight`, with a variance of `1 / weight`.
#[derive(Clone, Copy, Default)]
pub struct Evidence {
    pub pull: Complex32,
    pub weight: f32,
}

impl Sum for Evidence {
    fn sum<I: Iterator<Item = Self>>(groups: I) -> Self {
        groups.fold(Self::default(), |sum, group| Self {
            pull: sum.pull + group.pull,
            weight: sum.weight + group.weight,
        })
    }
}

/// A value for each pace, and a spare one that fills the vector.
type Paces<T = f64> = [T; PACES.len() + 1];

/// One row of the factors L D Lᵀ of a matrix with five diagonals, and of the solution of L x = pull.
#[derive(Clone, Copy, Default)]
struct Row {
    inverse: Paces,
    below: [Paces; 2],
    /// The real and the imaginary part.
    value: [Paces; 2],
}

/// Each gain is `feedback` times the two before it plus fresh noise.
#[derive(Clone, Copy)]
struct Process {
    feedback: [f64; 2],
    /// The fresh noise's share of the variance.
    fresh: f64,
    log_determinant: f64,
}

impl Process {
    fn new(pace: f64) -> Self {
        let angle = TAU * pace * GROUP as f64;
        let radius = (-DAMPING * angle).exp();
        let turn = angle * (1.0 - DAMPING * DAMPING).sqrt();
        let feedback @ [a, b] = [2.0 * radius * turn.cos(), -radius * radius];
        let neighbours = a / (1.0 - b);
        let fresh = (1.0 - b * b) * (1.0 - neighbours * neighbours);
        let log_determinant = (fresh * fresh / (1.0 - neighbours * neighbours)).ln();
        Self { feedback, fresh, log_determinant }
    }
}

pub struct Smoother {
    processes: Paces<Process>,
    rows: Vec<Row>,
}

impl Smoother {
    pub fn new(groups: usize) -> Result<Self> {
        Ok(Self {
            processes: std::array::from_fn(|pace| Process::new(PACES[pace % PACES.len()])),
            rows: try_vec(Row::default(), groups)?,
        })
    }

    /// Writes the likeliest gains of this `variance`, which are constant unless they `may_vary`.
    /// Returns the logarithm of how much likelier the evidence is with such gains than with none.
    pub fn fit(
        &mut self,
        evidence: &[Evidence],
        variance: f32,
        may_vary: bool,
        gains: &mut [Complex32],
    ) -> f32 {
        let Evidence { pull, weight } = evidence.iter().copied().sum();
        let weight = weight + variance.recip();
        let mut best = f64::from(pull.norm_sqr() / weight - (variance * weight).ln());
        let mut chosen = None;
        if may_vary {
            let likelihoods =
                dispatch!(Level::new(), simd => self.factor(simd, evidence, variance.into()));
            for (pace, &likelihood) in likelihoods[..PACES.len()].iter().enumerate() {
                if likelihood > best + MARGIN {
                    (best, chosen) = (likelihood, Some(pace));
                }
            }
        }
        match chosen {
            None => gains.fill(pull / weight),
            Some(pace) => {
                let mut later = [Complex64::ZERO; 2];
                for (gain, row) in gains.iter_mut().zip(&self.rows[..evidence.len()]).rev() {
                    let value = Complex64::new(row.value[0][pace], row.value[1][pace])
                        * row.inverse[pace]
                        - later[0] * row.below[0][pace]
                        - later[1] * row.below[1][pace];
                    later = [value, later[0]];
                    let value = value * self.processes[pace].fresh * f64::from(variance);
                    *gain = Complex32::new(value.re as f32, value.im as f32);
                }
            }
        }
        best as f32
    }

    /// Factors each process's precision plus the evidence's, both times the fresh noise, and returns
    /// the log-likelihoods.
    #[inline(always)]
    fn factor<S: Simd>(&mut self, simd: S, evidence: &[Evidence], variance: f64) -> Paces {
        let fresh = f64x8::load_array(simd, self.processes.map(|process| process.fresh * variance));
        let a = f64x8::load_array(simd, self.processes.map(|process| process.feedback[0]));
        let b = f64x8::load_array(simd, self.processes.map(|process| process.feedback[1]));
        let mut likelihoods = self.processes.map(|process| process.log_determinant);
        let (zero, one) = (f64x8::splat(simd, 0.0), f64x8::splat(simd, 1.0));
        let (mut explained, mut product, mut last_beside) = (zero, one, zero);
        // Of the last two rows.
        let (mut below, mut values) = ([[zero; 2]; 2], [[zero; 2]; 2]);
        for (index, (row, group)) in self.rows.iter_mut().zip(evidence).enumerate() {
            // A stationary process's precision differs from a Toeplitz matrix only in its corners.
            let after = evidence.len() - 1 - index;
            let diagonal = [one, one + a * a, one + a * a + b * b][index.min(after).min(2)];
            let beside = if index == 0 || after == 1 { -a } else { a * b - a };
            let (near, far) = (below[0][0], below[1][1]);
            let pivot = diagonal + fresh * f64::from(group.weight) + b * far - last_beside * near;
            last_beside = beside + b * near;
            let inverse = one / pivot;
            let re = one * f64::from(group.pull.re) - values[0][0] * near - values[1][0] * far;
            let im = one * f64::from(group.pull.im) - values[0][1] * near - values[1][1] * far;
            (below, values) =
                ([[last_beside * inverse, -b * inverse], below[0]], [[re, im], values[0]]);
            *row =
                Row { inverse: *inverse, below: [*below[0][0], *below[0][1]], value: [*re, *im] };
            explained += (re * re + im * im) * inverse;
            product *= pivot;
            if index % 32 == 31 || after == 0 {
                likelihoods
                    .iter_mut()
                    .zip(*product)
                    .for_each(|(sum, product)| *sum -= product.ln());
                product = one;
            }
        }
        *(fresh * explained + f64x8::load_array(simd, likelihoods))
    }
}
