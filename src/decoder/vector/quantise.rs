//! Soft values to 16-bit costs, at a scale that each frame sets for itself.
//!
//! Sums run in 16 fixed lanes on every instruction set, so all of them round alike. Magnitudes are
//! compared as integers, where infinity and NaN sort above every number.

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i16x32, i32x16};

use super::isa::Isa;
use super::kernel::{Costs, NEVER};

/// Frames are read this many values at a time; a shorter one is padded with zeros.
pub(crate) const BLOCK: usize = 32;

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
}

/// The nonzero magnitudes up to some limit.
struct Survey {
    sum: f64,
    count: f64,
    largest: i32,
}

/// The cost of a value of mean magnitude: as fine as keeps a good path's penalty within 16 bits.
fn mean_cost(length: usize) -> i32 {
    (65536 / length as i32).clamp(20, 256)
}

/// Writes the costs of a frame of `length` values. Vector `v` goes to `costs[order[v]]`.
#[inline(always)]
pub(super) fn quantise<I: Isa>(
    isa: I,
    soft: &[f32],
    length: usize,
    invert: bool,
    costs: &mut [Costs<I>],
    order: &[u16],
) -> Levels {
    let simd = isa.simd();
    let (limit, survey) = survey_without_impulses(simd, soft);
    let mean_cost = mean_cost(length);
    let scale = (f64::from(mean_cost) * survey.count / survey.sum).min(f32::MAX.into()) as f32;
    // Nothing but infinities is a stream of hard decisions, errors included.
    let certain = if survey.count == 0.0 { mean_cost } else { -1 };
    let flip = if invert { u16::MAX } else { 0 };

    let (mut informative, mut seen) = (isa.splat(0), [isa.splat(0); 2]);
    for (block, order) in
        soft.as_chunks::<BLOCK>().0.iter().zip(order.chunks_exact(BLOCK / I::WIDTH))
    {
        let bits = [load_bits(simd, &block[..16]), load_bits(simd, &block[16..])];
        let mut levels = bits;
        for level in &mut levels {
            let magnitude = *level & i32::MAX;
            let rounded: i32x16<_> = (magnitude.bitcast::<f32x16<_>>() * scale + 0.5).to_int();
            // A value that is not zero keeps its sign, so corrected bits are counted exactly.
            *level = rounded.max(magnitude.min(1));
            if let Some(limit) = limit {
                *level = magnitude
                    .simd_gt(limit)
                    .select(i32x16::splat(simd, IMPULSE_WEIGHT * mean_cost), *level);
                *level = magnitude.simd_eq(INFINITY).select(i32x16::splat(simd, certain), *level);
                *level = magnitude.simd_gt(INFINITY).select(i32x16::splat(simd, 0), *level);
            }
        }
        let levels = levels[0].saturating_narrow(levels[1]).cast_unsigned();
        let signs: i16x32<_> = bits[0].saturating_narrow(bits[1]) >> 15;
        let negative = signs.cast_unsigned() ^ flip;
        for (part, &place) in order.iter().enumerate() {
            let costs = &mut costs[usize::from(place)];
            let level =
                I::Vector::from_slice(simd, &levels.as_slice()[part * I::WIDTH..][..I::WIDTH]);
            let negative =
                I::Vector::from_slice(simd, &negative.as_slice()[part * I::WIDTH..][..I::WIDTH]);
            *costs = [level & !negative, level & negative];
            informative += level.min(1);
            seen = [seen[0] | costs[0], seen[1] | costs[1]];
        }
    }
    for position in length..BLOCK {
        costs[usize::from(order[position / I::WIDTH])][1][position % I::WIDTH] = NEVER;
    }
    Levels {
        scale,
        informative: informative.as_slice().iter().map(|&count| usize::from(count)).sum(),
        has_both_signs: seen[0].reduce_max() != 0 && seen[1].reduce_max() != 0,
    }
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
    Survey {
        sum: sum.as_slice().iter().map(|&part| f64::from(part)).sum::<f64>() / f64::from(SHRINK),
        count: count.reduce_sum().into(),
        largest: largest.reduce_max(),
    }
}
