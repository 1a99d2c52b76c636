//! Finding values that stand far above those around them: impulses in time, and lines in frequency.

use std::array;
use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8};
use num_complex::Complex32;

use crate::error::{Result, try_with_capacity};

const LANES: usize = 8;
/// Values are measured in runs, and this many runs make a piece.
pub const PIECE_RUNS: usize = 4;

#[derive(Clone, Copy, Default)]
struct Run {
    mean: f32,
    peak: f32,
}

pub struct Outliers {
    run_len: usize,
    len: usize,
    runs: Vec<Run>,
    /// The power of each piece's second weakest run, which outliers in two others cannot raise.
    typical: Vec<f32>,
}

impl Outliers {
    /// For up to `capacity` values, in runs of about `run_len`.
    pub fn new(capacity: usize, run_len: f64) -> Result<Self> {
        let run_len = ((run_len / LANES as f64).round() as usize).max(1) * LANES;
        let runs = capacity.div_ceil(run_len);
        Ok(Self {
            run_len,
            len: 0,
            runs: try_with_capacity(runs)?,
            typical: try_with_capacity(runs.div_ceil(PIECE_RUNS))?,
        })
    }

    pub fn piece_len(&self) -> usize {
        PIECE_RUNS * self.run_len
    }

    pub fn measure(&mut self, values: &[Complex32]) {
        self.len = values.len();
        self.runs.resize(values.len().div_ceil(self.run_len), Run::default());
        self.update(0..values.len(), values);
        self.typical.clear();
        let last = self.runs.len().saturating_sub(1);
        for first in (0..self.runs.len()).step_by(PIECE_RUNS) {
            let first = first.min(self.runs.len().saturating_sub(PIECE_RUNS));
            let [a, b, c, d] = array::from_fn(|run| self.runs[last.min(first + run)].mean);
            self.typical.push(a.max(b).min(c.max(d)).min(a.min(b).max(c.min(d))));
        }
    }

    /// Measures again the runs whose values have `changed`.
    pub fn update(&mut self, changed: Range<usize>, values: &[Complex32]) {
        let indices = changed.start / self.run_len..changed.end.div_ceil(self.run_len);
        let runs = values[indices.start * self.run_len..].chunks(self.run_len);
        dispatch!(Level::new(), simd => for (run, values) in self.runs[indices].iter_mut().zip(runs) {
            *run = measure(simd, values);
        });
    }

    pub fn mean(&self) -> f32 {
        self.runs.iter().map(|run| run.mean).sum::<f32>() / self.runs.len() as f32
    }

    /// The mean power of each piece.
    pub fn pieces(&self) -> impl Iterator<Item = f32> {
        let mean = |runs: &[Run]| runs.iter().map(|run| run.mean).sum::<f32>() / runs.len() as f32;
        self.runs.chunks(PIECE_RUNS).map(mean)
    }

    /// The next run from the value `from` on that holds an outlier, and the power that one exceeds:
    /// `ratio` times what is typical of its piece or a neighbour, and at least `floor`.
    pub fn next(&self, from: usize, ratio: f32, floor: f32) -> Option<(Range<usize>, f32)> {
        let pieces = self.typical.len();
        (from.div_ceil(self.run_len)..self.runs.len()).find_map(|index| {
            let (piece, peak) = (index / PIECE_RUNS, self.runs[index].peak);
            if peak <= ratio * self.typical[piece] {
                return None;
            }
            // A signal's edge is no outlier, since the piece on one side is as strong.
            let around = [pieces - 1, 0, 1].map(|step| self.typical[(piece + step) % pieces]);
            let threshold = around.iter().fold(floor, |most, typical| most.max(ratio * typical));
            let start = index * self.run_len;
            (peak > threshold).then(|| (start..self.len.min(start + self.run_len), threshold))
        })
    }
}

#[inline(always)]
fn measure<S: Simd>(simd: S, run: &[Complex32]) -> Run {
    let [mut sums, mut peaks] = [f32x8::splat(simd, 0.0); 2];
    let (chunks, rest) = run.as_chunks::<LANES>();
    for chunk in chunks {
        let parts = |first: usize| {
            let [a, b, c, d] = [chunk[first], chunk[first + 1], chunk[first + 2], chunk[first + 3]];
            f32x8::load_array(simd, [a.re, a.im, b.re, b.im, c.re, c.im, d.re, d.im])
        };
        let (re, im) = parts(0).deinterleave(parts(4));
        let powers = re.mul_add(re, im * im);
        (sums, peaks) = (sums + powers, peaks.max(powers));
    }
    let (mut sum, mut peak) = (sums.reduce_sum(), peaks.reduce_max());
    for value in rest {
        (sum, peak) = (sum + value.norm_sqr(), peak.max(value.norm_sqr()));
    }
    Run { mean: sum / run.len() as f32, peak }
}
