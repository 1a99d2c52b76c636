//! The burst receiver's settings.

use super::format::{ROLL_OFF, check_samples_per_symbol};
use crate::error::{Error, Result};

/// How a [`BurstReceiver`](super::BurstReceiver) is set up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BurstOptions {
    pub(super) samples_per_symbol: usize,
    pub(super) list_size: usize,
    pub(super) max_frequency_offset: f32,
}

impl BurstOptions {
    /// For 2 to 16 samples a symbol, and a decoder with a list of up to `list_size` paths.
    pub fn new(samples_per_symbol: usize, list_size: usize) -> Self {
        Self { samples_per_symbol, list_size, max_frequency_offset: 0.02 }
    }

    /// How far either side of 0 to look for the carrier, as a fraction of the symbol rate. The
    /// default is 0.02, and the search's time grows in proportion. The signal must stay within the
    /// sampled band, so the limit is `samples_per_symbol / 2 - 0.675`.
    #[must_use]
    pub fn max_frequency_offset(self, cycles_per_symbol: f32) -> Self {
        Self { max_frequency_offset: cycles_per_symbol, ..self }
    }

    pub(super) fn check(&self) -> Result<()> {
        let Self { samples_per_symbol, max_frequency_offset, .. } = *self;
        check_samples_per_symbol(samples_per_symbol)?;
        let limit = ((samples_per_symbol as f64 - 1.0 - ROLL_OFF) / 2.0) as f32;
        if !(0.0..=limit).contains(&max_frequency_offset) {
            return Err(Error::InvalidArgument(format!(
                "the frequency offset {max_frequency_offset} is not from 0 to {limit} of the symbol rate, \
                 the most that fits in {samples_per_symbol} samples a symbol"
            )));
        }
        Ok(())
    }
}
