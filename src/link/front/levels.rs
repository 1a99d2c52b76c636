//! Making raw samples safe to compute with: no DC, no NaN, no impulses, and a level near 1.

use num_complex::Complex32;

use super::outliers::Outliers;
use crate::error::{Result, try_with_capacity};

/// The DC and the scale are medians over this many parts, so that a few may be wild.
const PARTS: usize = 32;
/// A scaled sample beyond this is no signal, and its square could overflow a sum.
const LARGEST: f32 = 1e15;
/// The most by which a scaled part is louder or quieter than the median one.
const WIDEST: f32 = 1e8;
const RUN_SYMBOLS: f64 = 2.0;
/// A sample with this many times the typical power is an impulse. One in 1e5 of noise has.
const IMPULSE_POWER: f32 = 14.0;
/// Within a symbol of an impulse, this much is part of it.
const SKIRT_POWER: f32 = 4.0;

/// The bounds on a piece's power, as multiples of the median piece's.
#[derive(Clone, Copy)]
pub struct Limits {
    pub quietest: f32,
    pub loudest: f32,
    /// What a louder piece is brought down to.
    pub tamed: f32,
}

pub struct Levels {
    outliers: Outliers,
    /// The samples in a symbol.
    reach: usize,
    powers: Vec<f32>,
}

impl Levels {
    pub fn new(capacity: usize, period: f64) -> Result<Self> {
        let outliers = Outliers::new(capacity, RUN_SYMBOLS * period)?;
        let powers = try_with_capacity(capacity.div_ceil(outliers.piece_len()))?;
        Ok(Self { outliers, reach: period as usize, powers })
    }

    /// Zeroes impulses, brings every piece within `limits`, and the median piece's power to 1.
    pub fn tame(&mut self, samples: &mut [Complex32], limits: Limits) {
        self.outliers.measure(samples);
        let mut from = 0;
        while let Some((run, threshold)) = self.outliers.next(from, IMPULSE_POWER, 0.0) {
            from = run.end;
            for index in run {
                if samples[index].norm_sqr() > threshold {
                    self.blank(samples, index, threshold * SKIRT_POWER / IMPULSE_POWER);
                }
            }
        }

        self.powers.clear();
        self.powers.extend(self.outliers.pieces().filter(|power| power.is_normal()));
        let median = median(&mut self.powers);
        let pieces = samples.chunks_mut(self.outliers.piece_len()).zip(self.outliers.pieces());
        vectorised!(for (piece, power) in pieces {
            let wanted = match power / median {
                share if share > limits.loudest => limits.tamed,
                share => share.max(limits.quietest),
            };
            let gain = if power.is_normal() { wanted.sqrt() / power.sqrt() } else { 0.0 };
            piece.iter_mut().for_each(|sample| *sample *= gain);
        });
    }

    /// Zeroes an impulse, out to the furthest samples near it that are above `skirt`.
    fn blank(&mut self, samples: &mut [Complex32], peak: usize, skirt: f32) {
        let is_loud = |sample: &Complex32| sample.norm_sqr() > skirt;
        let near = peak.saturating_sub(self.reach)..samples.len().min(peak + self.reach + 1);
        let first = near.clone().find(|&index| is_loud(&samples[index])).unwrap_or(peak);
        let last = near.rev().find(|&index| is_loud(&samples[index])).unwrap_or(peak);
        samples[first..=last].fill(Complex32::ZERO);
        self.outliers.update(first..last + 1, samples);
    }
}

/// Copies `raw` without its DC and at a level near 1. What is no number becomes 0.
pub fn normalise(raw: &[Complex32], samples: &mut [Complex32]) {
    let (part_len, mut parts) = (raw.len().div_ceil(PARTS).max(1), [Part::default(); PARTS]);
    vectorised!(for (part, raw) in parts.iter_mut().zip(raw.chunks(part_len)) {
        *part = Part::of(raw);
    });
    let [mut re, mut im, mut sizes] = [[0.0; PARTS]; 3];
    let mut count = 0;
    for Part { mean, size, .. } in parts.into_iter().filter(|part| part.size.is_normal()) {
        (re[count], im[count], sizes[count]) = (mean.re, mean.im, size);
        count += 1;
    }
    let typical = median(&mut sizes[..count]);
    let dc = common_dc([&mut re[..count], &mut im[..count]]);
    let parts = samples.chunks_mut(part_len).zip(raw.chunks(part_len)).zip(parts);
    vectorised!(for ((samples, raw), part) in parts {
        // A part that is nothing like the others must not be rounded away, nor overflow.
        let dc = if part.size > dc.l1_norm() / 2.0 { dc } else { Complex32::ZERO };
        let size = typical.min(part.size * WIDEST).max(part.least_size / WIDEST);
        let scale = size.max(f32::MIN_POSITIVE).recip();
        rescale(raw, dc, scale, samples);
    });
}

#[inline(always)]
fn rescale(raw: &[Complex32], dc: Complex32, scale: f32, samples: &mut [Complex32]) {
    let usable = |part: f32| if part.abs() < LARGEST { part } else { 0.0 };
    for (sample, raw) in samples.iter_mut().zip(raw) {
        let Complex32 { re, im } = (raw - dc) * scale;
        *sample = Complex32::new(usable(re), usable(im));
    }
}

/// What is no number counts as 0 in these.
#[derive(Clone, Copy, Default)]
struct Part {
    mean: Complex32,
    /// The mean of |re| + |im|, and the least such mean of every fourth sample, which an impulse
    /// leaves alone.
    size: f32,
    least_size: f32,
}

impl Part {
    #[inline(always)]
    fn of(raw: &[Complex32]) -> Self {
        let chunks = raw.as_chunks::<4>().0;
        let ([mut sums, mut sizes], share) = ([[0.0f32; 8]; 2], 0.25 / chunks.len() as f32);
        for chunk in chunks {
            for lane in 0..8 {
                let value = if lane % 2 == 0 { chunk[lane / 2].re } else { chunk[lane / 2].im };
                let value = if value.abs() <= f32::MAX { value * share } else { 0.0 };
                sums[lane] += value;
                sizes[lane] += value.abs();
            }
        }
        let total = |first: usize| sums[first..].iter().step_by(2).sum::<f32>();
        let sizes = [0, 2, 4, 6].map(|lane| sizes[lane] + sizes[lane + 1]);
        Self {
            mean: Complex32::new(total(0), total(1)),
            size: sizes.iter().sum(),
            least_size: 4.0 * sizes.into_iter().fold(f32::MAX, f32::min),
        }
    }
}

/// The DC that the parts' means share, or 0 if that is within their scatter. Then it is the
/// data's own mean, and removing it would distort a strong signal.
fn common_dc(means: [&mut [f32]; 2]) -> Complex32 {
    let [(re, re_spread), (im, im_spread)] = means.map(|means| {
        let middle = median(means);
        means.iter_mut().for_each(|mean| *mean = (*mean - middle).abs());
        (middle, median(means))
    });
    let dc = Complex32::new(re, im);
    if dc.norm() > 1.5 * re_spread.hypot(im_spread) { dc } else { Complex32::ZERO }
}

/// 0 if there are no values.
fn median(values: &mut [f32]) -> f32 {
    match values.len() {
        0 => 0.0,
        len => *values.select_nth_unstable_by((len - 1) / 2, f32::total_cmp).1,
    }
}
