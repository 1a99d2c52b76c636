//! From a demodulator's symbols to a decoder's soft values.

/// Undoes a DC offset and an inversion, and tames infinities. Symbols missing at the end become
/// erasures.
pub fn normalise(symbols: &[f32], inverted: bool, soft: &mut [f32]) {
    let finite = || symbols.iter().filter(|value| value.is_finite()).map(|&value| f64::from(value));
    let (centre, power) = (mean(finite()), mean(finite().map(|value| value * value)));
    // Only a mean three standard errors from 0 is an offset: that of one huge sample is not.
    let offset = if centre * centre * symbols.len() as f64 > 9.0 * power {
        // Midway between the two levels, which does not depend on how many ones were sent.
        let upper = mean(finite().filter(|&value| value >= centre));
        let lower = mean(finite().filter(|&value| value <= centre));
        ((upper + lower) / 2.0) as f32
    } else {
        0.0
    };
    // The decoder would trust an infinity blindly, and a receiver's may have the wrong sign.
    let typical = if power > 0.0 { power.sqrt() as f32 } else { 1.0 };
    soft.fill(0.0);
    for (out, &value) in soft.iter_mut().zip(symbols) {
        let value = if value.is_infinite() { typical.copysign(value) } else { value - offset };
        *out = if inverted { -value } else { value };
    }
}

/// NaN if there are no values.
fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}
