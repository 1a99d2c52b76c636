//! The noise in each sample: one level for the span, and more wherever the residual clearly has more.
//!
//! So a crash, a click, a dropout or a piece of the channel that is not understood all count less.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8};

use super::lanes::{GROUP, Lanes, load};
use crate::error::{Result, try_vec};

/// No sample is trusted beyond this share of the span's power. More would not help the decoder.
const FLOOR: f32 = 0.01;
/// The level of samples after the span's end.
const UNHEARD: f32 = 1e6;
/// For windows of this many groups either side, the excess that noise alone has once in about 1e4.
const WINDOWS: [(usize, f32); 3] = [(4, 0.5), (1, 0.95), (0, 1.9)];
/// A single sample is believed to have at least this share of its own residual as noise.
const OWN_SHARE: f32 = 1.0 / 7.0;

/// The power of what is left of a group without the symbols' means, in two parts.
#[derive(Clone, Copy, Default)]
pub struct Residual {
    pub noise: Lanes,
    /// What the doubt about the symbols explains.
    pub beside: Lanes,
}

pub struct Noise {
    len: usize,
    /// The span's level, without the floor.
    common: f32,
    levels: Vec<Lanes>,
    residuals: Vec<Residual>,
    /// For each group, the sums over the groups before it of its noise and of the doubt beside it.
    sums: Vec<[f32; 2]>,
}

impl Noise {
    pub fn new(groups: usize) -> Result<Self> {
        Ok(Self {
            len: 0,
            common: 1.0,
            levels: try_vec([1.0; GROUP], groups)?,
            residuals: try_vec(Residual::default(), groups)?,
            sums: try_vec([0.0; 2], groups + 1)?,
        })
    }

    /// Starts on `len` samples of unit power, all of which may be noise.
    pub fn start(&mut self, len: usize) {
        (self.len, self.common) = (len, 1.0);
        self.levels.fill([1.0; GROUP]);
        self.levels.as_flattened_mut()[len..].fill(UNHEARD);
    }

    pub fn common(&self) -> f32 {
        self.common
    }

    pub fn levels(&self) -> &[Lanes] {
        &self.levels[..self.len.div_ceil(GROUP)]
    }

    pub fn residuals(&mut self) -> &mut [Residual] {
        &mut self.residuals
    }

    /// Estimates the levels from the residuals.
    pub fn update(&mut self) {
        dispatch!(Level::new(), simd => self.update_with(simd));
    }

    #[inline(always)]
    fn update_with<S: Simd>(&mut self, simd: S) {
        let groups = self.len.div_ceil(GROUP);
        let split =
            |residual: &Residual| (load(simd, &residual.noise, 0), load(simd, &residual.beside, 0));
        let [mut sum, mut weights] = [f32x8::splat(simd, 0.0); 2];
        for group in 0..groups {
            let (noise, beside) = split(&self.residuals[group]);
            let weight = (load(simd, &self.levels[group], 0) + beside).approximate_recip();
            sum += noise * weight * weight;
            weights += weight * weight;
            let [before, beside_before] = self.sums[group];
            self.sums[group + 1] =
                [before + noise.reduce_sum(), beside_before + beside.reduce_sum()];
        }
        // Among symbols that are all in doubt the estimate is rough, and may be negative.
        let least = if self.sums[groups][1] == 0.0 { 1e-6 } else { self.common / 10.0 };
        self.common = (sum.reduce_sum() / weights.reduce_sum()).clamp(least, 2.0);

        let common = self.common.max(FLOOR);
        for group in 0..groups {
            let mut level = common;
            for (reach, excess) in WINDOWS {
                let (first, end) = (group.saturating_sub(reach), groups.min(group + reach + 1));
                let count = ((end - first) * GROUP) as f32;
                let [noise, beside] =
                    [0, 1].map(|part| self.sums[end][part] - self.sums[first][part]);
                // A narrow window's excess is that of the wide one too, but only where it lies.
                let is_local = reach == 0
                    || self.sums[group + 1][0] - self.sums[group][0] > GROUP as f32 * 1.2 * common;
                if is_local && noise > count * common + excess * (count * common + beside) {
                    level = noise / count;
                }
            }
            let (noise, beside) = split(&self.residuals[group]);
            self.levels[group] = ((noise + beside) * OWN_SHARE - beside).max(level).to_array();
        }
        self.levels.as_flattened_mut()[self.len..groups * GROUP].fill(UNHEARD);
    }
}
