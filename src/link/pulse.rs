//! The pulse of every burst's symbols. `docs/air-format.md` defines it.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

pub const ROLL_OFF: f64 = 0.35;
/// The signal's reach to each side of its carrier, in cycles a symbol.
pub const HALF_BANDWIDTH: f64 = (1.0 + ROLL_OFF) / 2.0;
/// The pulse is cut off this many symbols either side of its centre.
pub const RAMP_SYMBOLS: usize = 6;

/// The root-raised-cosine pulse of unit energy, `time` symbols after its ramp begins.
pub fn pulse(time: f64) -> f32 {
    let time = time - RAMP_SYMBOLS as f64;
    let (angle, scaled) = (PI * time, 4.0 * ROLL_OFF * time);
    let value = if time.abs() > RAMP_SYMBOLS as f64 {
        0.0
    } else if time.abs() < 1e-9 {
        1.0 - ROLL_OFF + 4.0 * ROLL_OFF / PI
    } else if (scaled.abs() - 1.0).abs() < 1e-9 {
        let (sin, cos) = (PI / (4.0 * ROLL_OFF)).sin_cos();
        ROLL_OFF * FRAC_1_SQRT_2 * ((1.0 + 2.0 / PI) * sin + (1.0 - 2.0 / PI) * cos)
    } else {
        let above = (angle * (1.0 - ROLL_OFF)).sin() + scaled * (angle * (1.0 + ROLL_OFF)).cos();
        above / (angle * (1.0 - scaled * scaled))
    };
    value as f32
}
