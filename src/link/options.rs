//! The burst receiver's settings.

use crate::error::{Error, Result};
use crate::link::waveform::Waveform;

/// The default search either side of the carrier: in hertz where the rates are known, and else as a
/// fraction of the symbol rate. 45 kHz is 100 ppm at 450 MHz.
const DEFAULT_SEARCH_HERTZ: f64 = 45e3;
const DEFAULT_SEARCH: f64 = 0.02;

/// How a [`BurstReceiver`](super::BurstReceiver) is set up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BurstOptions {
    pub(super) waveform: Waveform,
    pub(super) list_size: usize,
    pub(super) max_frequency_offset: Option<f32>,
}

impl BurstOptions {
    /// For 2 or more samples a symbol, and a decoder with a list of up to `list_size` paths.
    pub fn new(samples_per_symbol: usize, list_size: usize) -> Self {
        Self::with_waveform(Waveform::new(samples_per_symbol as f64), list_size)
    }

    /// The same at any rate and on any carrier.
    pub fn with_waveform(waveform: Waveform, list_size: usize) -> Self {
        Self { waveform, list_size, max_frequency_offset: None }
    }

    /// How far either side of the waveform's carrier to search, as a fraction of the symbol rate.
    /// The default is 0.02, or 45 kHz if the [sample rate](Waveform::sample_rate) is known. The
    /// signal must stay within the sampled band, so the limit is `samples_per_symbol / 2 - 0.675`.
    #[must_use]
    pub fn max_frequency_offset(self, cycles_per_symbol: f32) -> Self {
        Self { max_frequency_offset: Some(cycles_per_symbol), ..self }
    }

    /// How far to search either side of the carrier, in cycles a symbol.
    pub(super) fn search_range(&self) -> f64 {
        let Waveform { samples_per_symbol, sample_rate, .. } = self.waveform;
        let wide =
            sample_rate.map_or(0.0, |hertz| DEFAULT_SEARCH_HERTZ * samples_per_symbol / hertz);
        let default = wide.clamp(DEFAULT_SEARCH, self.waveform.room());
        self.max_frequency_offset.map_or(default, f64::from)
    }

    pub(super) fn check(&self) -> Result<()> {
        self.waveform.check()?;
        let (samples_per_symbol, limit) =
            (self.waveform.samples_per_symbol, self.waveform.room() as f32);
        match self.max_frequency_offset {
            Some(offset) if !(0.0..=limit).contains(&offset) => {
                Err(Error::InvalidArgument(format!(
                    "the frequency offset {offset} is not from 0 to {limit} of the symbol rate, \
                 the most that fits in {samples_per_symbol} samples a symbol"
                )))
            }
            _ => Ok(()),
        }
    }
}
