//! What soft values tell without a decoder.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8};

use super::equaliser::lanes::{GROUP, load, mean_of};
use crate::link::frame::sign;

/// The last values, which stand for the end of a frame.
const END_BITS: usize = 64;

/// Whether these log-likelihood ratios could hold the information that a code of this rate needs.
/// If not, a decoder would only spend its whole list on them.
pub fn is_enough(soft: &[f32], rate: f32) -> bool {
    information(soft) >= 0.85 * rate
}

/// Whether they hold so much that a slightly better estimate of the channel may save the frame.
pub fn is_close(soft: &[f32], rate: f32) -> bool {
    information(soft) >= 0.96 * rate
}

/// In bits a value.
fn information(soft: &[f32]) -> f32 {
    dispatch!(Level::new(), simd => {
        let (groups, mut sum) = (soft.as_chunks::<GROUP>().0, f32x8::splat(simd, 0.0));
        for group in groups {
            let mean = mean_of(load(simd, group, 0));
            // Within 0.01 of one less the entropy.
            let square = mean * mean;
            sum += square * (square * square).mul_add(0.28, 0.72);
        }
        sum.reduce_sum() / (groups.len() * GROUP) as f32
    })
}

/// Whether the end of a frame was missing, given the `bits` that it decoded to.
pub fn has_faded(soft: &[f32], bits: &[u8]) -> bool {
    let agreement = |count: usize| {
        let pairs = soft.iter().zip(bits).rev().take(count);
        pairs.map(|(soft, &bit)| soft * sign(bit)).sum::<f32>() / count as f32
    };
    agreement(END_BITS) < agreement(soft.len()) / 2.0
}
