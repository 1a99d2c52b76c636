//! From a demodulator's symbols to a decoder's soft values, if the channel is steady.

use crate::link::moments::Moments;

/// Undoes a DC offset and an inversion, and tames infinities. Symbols missing at the end become
/// erasures.
pub fn normalise(symbols: &[f32], inverted: bool, soft: &mut [f32]) {
    let all = Moments::of(symbols);
    let (centre, power) = (all.mean(), all.energy / all.count);
    // Only a mean three standard errors from 0 is an offset: that of one huge sample is not.
    let offset = if centre * centre * symbols.len() as f64 > 9.0 * power {
        // Midway between the two levels, which does not depend on how many ones were sent.
        let centre = centre as f32;
        let upper = Moments::of_those(symbols, |value| (value >= centre) & (value <= f32::MAX));
        let lower = Moments::of_those(symbols, |value| (value <= centre) & (value >= f32::MIN));
        ((upper.mean() + lower.mean()) / 2.0) as f32
    } else {
        0.0
    };
    // The decoder would trust an infinity blindly, and a receiver's may have the wrong sign.
    let typical = if power > 0.0 { power.sqrt() as f32 } else { 1.0 };
    let polarity = if inverted { -1.0 } else { 1.0 };
    soft[symbols.len()..].fill(0.0);
    for (out, &value) in soft.iter_mut().zip(symbols) {
        *out =
            polarity * if value.is_infinite() { typical.copysign(value) } else { value - offset };
    }
}
