//! What a burst looks like. `docs/air-format.md` defines it.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use crate::error::{Error, Result};
use crate::link::frame::{BLOCK_BITS, bits_of};

pub const PREAMBLE_SYMBOLS: usize = 128;
pub const PREAMBLE: [u8; PREAMBLE_SYMBOLS] = bits_of(0x0ac4_f292_d506_43ae_71b3_023e_9a2f_6efe);

/// A block is made of runs: this many code bits, then a pilot.
pub const RUN_BITS: usize = 32;
pub const PILOTS: [u8; BLOCK_BITS / RUN_BITS] = bits_of(0x3e37_5096);
pub const BLOCK_SYMBOLS: usize = BLOCK_BITS + PILOTS.len();

pub const ROLL_OFF: f64 = 0.35;
/// The pulse is cut off this many symbols either side of its centre.
pub const RAMP_SYMBOLS: usize = 6;

pub const MAX_SAMPLES_PER_SYMBOL: usize = 16;

pub fn check_samples_per_symbol(count: usize) -> Result<()> {
    match count {
        2..=MAX_SAMPLES_PER_SYMBOL => Ok(()),
        _ => Err(Error::InvalidArgument(format!(
            "the number of samples a symbol, {count}, is not from 2 to {MAX_SAMPLES_PER_SYMBOL}"
        ))),
    }
}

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
