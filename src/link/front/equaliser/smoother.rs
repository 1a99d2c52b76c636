//! A gain that changes at an unknown pace, from noisy evidence of it.
//!
//! The gain is taken for a Gaussian process of second order. Each of several paces is tried, and
//! the one that makes the evidence likeliest wins. So a still channel gets the whole span's average.

use std::f64::consts::TAU;
use std::iter::Sum;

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

/// One row of the factors L D Lᵀ of a matrix with five diagonals, and of the solution of L x = pull.
#[derive(Clone, Copy, Default)]
struct Row {
    inverse: f64,
    below: [f64; 2],
    value: Complex64,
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
    processes: [Process; PACES.len()],
    rows: Vec<Row>,
    best: Vec<Row>,
}

impl Smoother {
    pub fn new(groups: usize) -> Result<Self> {
        Ok(Self {
            processes: PACES.map(Process::new),
            rows: try_vec(Row::default(), groups)?,
            best: try_vec(Row::default(), groups)?,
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
        for process in self.processes.into_iter().filter(|_| may_vary) {
            let likelihood = factor(process, evidence, variance.into(), &mut self.rows);
            if likelihood > best + MARGIN {
                (best, chosen) = (likelihood, Some(process));
                std::mem::swap(&mut self.rows, &mut self.best);
            }
        }
        match chosen {
            None => gains.fill(pull / weight),
            Some(process) => {
                let mut later = [Complex64::ZERO; 2];
                for (gain, row) in gains.iter_mut().zip(&self.best[..evidence.len()]).rev() {
                    let value =
                        row.value * row.inverse - later[0] * row.below[0] - later[1] * row.below[1];
                    later = [value, later[0]];
                    let value = value * process.fresh * f64::from(variance);
                    *gain = Complex32::new(value.re as f32, value.im as f32);
                }
            }
        }
        best as f32
    }
}

/// Factors the process's precision plus the evidence's, both times the fresh noise, and returns the
/// log-likelihood.
fn factor(process: Process, evidence: &[Evidence], variance: f64, rows: &mut [Row]) -> f64 {
    let (fresh, [a, b]) = (process.fresh * variance, process.feedback);
    let (mut explained, mut log_determinant, mut product) = (0.0, 0.0, 1.0);
    let [mut last, mut before] = [Row::default(); 2];
    let mut last_beside = 0.0;
    for (index, (row, group)) in rows.iter_mut().zip(evidence).enumerate() {
        // A stationary process's precision differs from a Toeplitz matrix only in its corners.
        let after = evidence.len() - 1 - index;
        let diagonal = [1.0, 1.0 + a * a, 1.0 + a * a + b * b][index.min(after).min(2)];
        let beside = if index == 0 || after == 1 { -a } else { a * b - a };
        let pivot = diagonal + fresh * f64::from(group.weight) + b * before.below[1]
            - last_beside * last.below[0];
        last_beside = beside + b * last.below[0];
        let inverse = pivot.recip();
        let pull = Complex64::new(group.pull.re.into(), group.pull.im.into());
        let value = pull - last.value * last.below[0] - before.value * before.below[1];
        *row = Row { inverse, below: [last_beside * inverse, -b * inverse], value };
        (last, before) = (*row, last);
        explained += value.norm_sqr() * inverse;
        product *= pivot;
        if index % 32 == 31 {
            (log_determinant, product) = (log_determinant + f64::ln(product), 1.0);
        }
    }
    fresh * explained + process.log_determinant - log_determinant - product.ln()
}
