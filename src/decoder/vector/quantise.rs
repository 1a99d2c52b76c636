//! Soft values to 16-bit costs, at a scale that each frame sets for itself.
//!
//! Sums run in 16 fixed lanes on every instruction set, so all of them round alike. Magnitudes are
//! compared as integers, where infinity and NaN sort above every number.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i16x32, i32x16, u16x32};
use prefetch_index::prefetch_index;

use super::lanes::unrolled;

/// Frames are read this many values at a time; a shorter one is padded with zeros.
pub(crate) const BLOCK: usize = 32;

/// The cost of a value of mean magnitude at which rounding loses 0.002 dB.
const COARSE: i32 = 20;
/// A magnitude this many times the mean of the others is taken for an impulse.
const IMPULSE_RATIO: f64 = 12.0;
/// Impulses are then set aside down to this multiple of the mean. The gap makes the search end soon.
const KEPT_RATIO: f64 = 8.0;
/// An impulse counts as this multiple of the mean, so that the code can outvote it.
const IMPULSE_WEIGHT: i32 = 2;
const MAX_SURVEYS: usize = 16;
/// Keeps a sum of 65536 floats finite.
const SHRINK: f32 = 1.0 / 131_072.0;
const INFINITY: i32 = f32::INFINITY.to_bits() as i32;

/// What quantising learnt about a frame.
#[derive(Clone, Copy, Default)]
pub(crate) struct Levels {
    /// Cost for each unit of the soft values.
    pub scale: f32,
    /// How many values are neither zero nor NaN.
    pub informative: usize,
    pub has_both_signs: bool,
    pub largest_cost: u16,
}

/// The nonzero magnitudes up to some limit.
struct Survey {
    sum: f64,
    count: f64,
    largest: i32,
}

/// How a frame is rounded.
#[derive(Clone, Copy)]
pub(crate) struct Rounding {
    /// The cost of a value of mean magnitude.
    pub mean_cost: i32,
}

impl Rounding {
    /// As fine as keeps a good path's penalty within 16 bits.
    pub fn fine(length: usize) -> Self {
        Self { mean_cost: (65536 / length as i32).clamp(COARSE, 256) }
    }

    /// As fine as lets one path's penalties fit in 8 bits.
    pub fn coarse(length: usize) -> Self {
        Self { mean_cost: (65536 / length as i32).min(COARSE) }
    }
}

/// A frame to be quantised.
pub(crate) struct Frame<'a> {
    /// Padded to at least [`BLOCK`] values.
    pub soft: &'a [f32],
    /// The values outside it are 0. The engine knows the bits after it to be 0.
    pub sent: Range<usize>,
    pub rounding: Rounding,
    pub invert: bool,
}

/// Calls `write` with the number of each block, its costs, and the bits that those are for.
#[inline(always)]
pub(super) fn quantise<S: Simd>(
    simd: S,
    Frame { soft, sent, rounding: Rounding { mean_cost }, invert }: Frame,
    mut write: impl FnMut(usize, u16x32<S>, u16x32<S>),
) -> Levels {
    let (limit, survey) =
        survey_without_impulses(simd, &soft[sent.start / 16 * 16..sent.end.next_multiple_of(16)]);
    let scale = (f64::from(mean_cost) * survey.count / survey.sum).min(f32::MAX.into()) as f32;
    let flip = if invert { u16::MAX } else { 0 };
    let blocks = soft.as_chunks::<BLOCK>().0.iter().enumerate();
    let zero = u16x32::splat(simd, 0);

    // Nearly every frame has no zero and nothing to set aside, and takes half the instructions.
    if limit.is_none() && survey.count == sent.len() as f64 {
        let mut negatives = zero;
        for (index, block) in blocks {
            let bits = [load_bits(simd, &block[..16]), load_bits(simd, &block[16..])];
            // The next frame usually follows, and its survey would wait for memory.
            prefetch_index(block, soft.len());
            prefetch_index(block, soft.len() + 16);
            let levels = round(bits[0], scale).saturating_narrow(round(bits[1], scale));
            let (mut levels, mut negative) = (levels.cast_unsigned().max(1), signs(bits) ^ flip);
            if index * BLOCK < sent.start || (index + 1) * BLOCK > sent.end {
                let magnitudes = (bits[0] & i32::MAX).saturating_narrow(bits[1] & i32::MAX);
                let is_sent = zero - magnitudes.cast_unsigned().min(1);
                (levels, negative) = (levels & is_sent, negative & is_sent);
            }
            negatives -= negative;
            write(index, levels, negative);
        }
        // Only 65536 of them wrap around, to 0.
        let negatives = usize::from(negatives.reduce_sum());
        return Levels {
            scale,
            informative: sent.len(),
            has_both_signs: (1..sent.len()).contains(&negatives),
            largest_cost: (f32::from_bits(survey.largest as u32) * scale + 0.5) as u16,
        };
    }

    // Nothing but infinities is a stream of hard decisions, errors included.
    let certain = if survey.count == 0.0 { mean_cost } else { -1 };
    let limit = limit.unwrap_or(INFINITY);
    let (mut informative, mut seen) = (zero, [zero; 2]);
    for (index, block) in blocks {
        let bits = [load_bits(simd, &block[..16]), load_bits(simd, &block[16..])];
        let mut levels = bits;
        for level in &mut levels {
            let magnitude = *level & i32::MAX;
            // A value that is not zero keeps its sign, so corrected bits are counted exactly.
            *level = round(magnitude, scale).max(magnitude.min(1));
            *level = magnitude
                .simd_gt(limit)
                .select(i32x16::splat(simd, IMPULSE_WEIGHT * mean_cost), *level);
            *level = magnitude.simd_eq(INFINITY).select(i32x16::splat(simd, certain), *level);
            *level = magnitude.simd_gt(INFINITY).select(i32x16::splat(simd, 0), *level);
        }
        let levels = levels[0].saturating_narrow(levels[1]).cast_unsigned();
        let negative = signs(bits) ^ flip;
        informative += levels.min(1);
        seen = [seen[0].max(levels & !negative), seen[1].max(levels & negative)];
        write(index, levels, negative);
    }
    let largest = [seen[0].reduce_max(), seen[1].reduce_max()];
    Levels {
        scale,
        informative: informative.as_slice().iter().map(|&count| usize::from(count)).sum(),
        has_both_signs: !largest.contains(&0),
        largest_cost: largest[0].max(largest[1]),
    }
}

/// The scaled magnitudes of the floats with these bits.
#[inline(always)]
fn round<S: Simd>(bits: i32x16<S>, scale: f32) -> i32x16<S> {
    ((bits & i32::MAX).bitcast::<f32x16<S>>() * scale + 0.5).to_int()
}

#[inline(always)]
fn signs<S: Simd>([low, high]: [i32x16<S>; 2]) -> u16x32<S> {
    let narrow: i16x32<S> = low.saturating_narrow(high);
    (narrow >> 15).cast_unsigned()
}

#[inline(always)]
fn load_bits<S: Simd>(simd: S, values: &[f32]) -> i32x16<S> {
    f32x16::from_slice(simd, values).bitcast()
}

/// Returns the magnitude past which values were set aside, if any were, and the survey of the rest.
#[inline(always)]
fn survey_without_impulses<S: Simd>(simd: S, soft: &[f32]) -> (Option<i32>, Survey) {
    let mut found = survey(simd, soft, None);
    let mut limit = None;
    for _ in 0..MAX_SURVEYS {
        let largest = f64::from(f32::from_bits(found.largest as u32));
        limit = if found.largest >= INFINITY {
            Some(INFINITY - 1)
        } else if found.count > 1.0
            && largest * (found.count - 1.0) > IMPULSE_RATIO * (found.sum - largest)
        {
            let kept = (KEPT_RATIO * found.sum / found.count) as f32;
            Some((kept.to_bits() as i32).min(found.largest - 1))
        } else {
            break;
        };
        found = survey(simd, soft, limit);
    }
    (limit, found)
}

#[inline(always)]
fn survey<S: Simd>(simd: S, soft: &[f32], limit: Option<i32>) -> Survey {
    let zero = i32x16::splat(simd, 0);
    let (mut sum, mut count, mut largest) = (f32x16::splat(simd, 0.0), zero, zero);
    for values in soft.as_chunks::<16>().0 {
        let magnitude = load_bits(simd, values) & i32::MAX;
        let kept = match limit {
            Some(limit) => magnitude.simd_gt(limit).select(zero, magnitude),
            None => magnitude,
        };
        sum += kept.bitcast::<f32x16<S>>() * SHRINK;
        count += kept.min(1);
        largest = largest.max(kept);
    }
    let mut sums = sum.to_array().map(f64::from);
    unrolled!(half in [8, 4, 2, 1] {
        for lane in 0..half {
            sums[lane] += sums[half + lane];
        }
    });
    Survey {
        sum: sums[0] / f64::from(SHRINK),
        count: count.reduce_sum().into(),
        largest: largest.reduce_max(),
    }
}
