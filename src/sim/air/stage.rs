//! What all the models share.

use std::f64::consts::{PI, TAU};

use num_complex::{Complex32, Complex64};
use rand::RngExt;
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

pub type Random = Xoshiro256PlusPlus;

/// One thing that happens to a stream.
pub trait Stage: Send + Sync {
    /// Replaces `samples` with the output that they complete. At the `end`, that is all that is left.
    fn apply(&mut self, samples: &mut Vec<Complex32>, end: bool);

    /// The power that it adds while it is on.
    fn added_power(&self) -> f64 {
        0.0
    }
}

/// A complex Gaussian number of power 1.
pub fn gaussian(random: &mut Random) -> Complex32 {
    Complex32::new(random.sample(StandardNormal), random.sample(StandardNormal)) * 0.5_f32.sqrt()
}

/// The phasor after this many turns.
pub fn turned(turns: f64) -> Complex64 {
    Complex64::cis(TAU * turns.fract())
}

pub fn narrow(value: Complex64) -> Complex32 {
    Complex32::new(value.re as f32, value.im as f32)
}

/// The Blackman window, from -1 to 1.
pub fn window(x: f64) -> f64 {
    0.42 + 0.5 * (PI * x).cos() + 0.08 * (TAU * x).cos()
}
