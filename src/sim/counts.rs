//! What a simulation counts, and the rates that follow.

use std::ops::AddAssign;

use serde::{Deserialize, Serialize};

/// Standard deviations on either side that hold 95% of a normal distribution.
const Z: f64 = 1.959_963_984_540_054;

/// Totals over the frames simulated so far. Those of different frames can be added.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Counts {
    /// Frames decoded.
    pub frames: u64,
    /// Frames with a wrong payload.
    pub frame_errors: u64,
    /// Wrong payload bits.
    pub bit_errors: u64,
    /// The sum over frames of the square of their wrong bits, which shows how errors cluster.
    pub squared_bit_errors: u64,
    /// Frame errors that no CRC flagged. Without a CRC, that is all of them.
    pub undetected_errors: u64,
    /// Frame errors whose codeword is at least as likely as the one sent, so that a
    /// maximum-likelihood decoder could not have told the right one either.
    pub ml_errors: u64,
    /// Time inside the decoder, summed over threads.
    pub decoding_seconds: f64,
}

impl Counts {
    /// The share of frames with a wrong payload.
    pub fn frame_error_rate(&self) -> Estimate {
        Estimate::wilson(self.frame_errors as f64, self.frames as f64)
    }

    /// The share of frames with a wrong payload that was not flagged.
    pub fn undetected_error_rate(&self) -> Estimate {
        Estimate::wilson(self.undetected_errors as f64, self.frames as f64)
    }

    /// The share of payload bits that are wrong. They come in bursts, a frame at a time, so the
    /// interval counts a typical burst as one event.
    pub fn bit_error_rate(&self, payload_bits: usize) -> Estimate {
        let (errors, bits) = (self.bit_errors as f64, payload_bits as f64);
        let burst = if errors > 0.0 { self.squared_bit_errors as f64 / errors } else { bits };
        Estimate::wilson(errors / burst, self.frames as f64 * bits / burst)
    }
}

impl AddAssign for Counts {
    fn add_assign(&mut self, other: Self) {
        self.frames = self.frames.saturating_add(other.frames);
        self.frame_errors = self.frame_errors.saturating_add(other.frame_errors);
        self.bit_errors = self.bit_errors.saturating_add(other.bit_errors);
        self.squared_bit_errors = self.squared_bit_errors.saturating_add(other.squared_bit_errors);
        self.undetected_errors = self.undetected_errors.saturating_add(other.undetected_errors);
        self.ml_errors = self.ml_errors.saturating_add(other.ml_errors);
        self.decoding_seconds += other.decoding_seconds;
    }
}

/// A measured probability with its 95% confidence interval.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// Events per trial.
    pub value: f64,
    /// The interval's lower end.
    pub low: f64,
    /// The interval's upper end.
    pub high: f64,
}

impl Estimate {
    /// Wilson's score interval, which holds up with few events or none.
    #[doc(hidden)]
    pub fn wilson(events: f64, trials: f64) -> Self {
        if trials <= 0.0 {
            return Self { value: 0.0, low: 0.0, high: 1.0 };
        }
        let value = events / trials;
        let centre = events + Z * Z / 2.0;
        let radius = Z * (events * (1.0 - value) + Z * Z / 4.0).sqrt();
        let end = |events: f64| events / (trials + Z * Z);
        let low = end(centre - radius).max(0.0).min(value);
        Self { value, low, high: end(centre + radius).min(1.0).max(value) }
    }
}
