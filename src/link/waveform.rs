//! How bursts lie in a stream of samples.

use super::pulse::HALF_BANDWIDTH;
use crate::error::{Error, Result};

const MAX_SAMPLES_PER_SYMBOL: f64 = 100_000.0;

/// How bursts lie in a stream of samples. It is checked when a transmitter or receiver is made.
///
/// ```
/// use cvpc::link::Waveform;
///
/// // 9600 baud, 48 kHz above the centre of a radio that runs at 2.048 MHz.
/// let waveform = Waveform::new(2.048e6 / 9600.0).carrier(48e3 / 9600.0).sample_rate(2.048e6);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Waveform {
    pub(crate) samples_per_symbol: f64,
    pub(crate) carrier: f64,
    pub(crate) sample_rate: Option<f64>,
}

impl Waveform {
    /// At any number of samples a symbol from 2 to 100000, whole or not.
    pub fn new(samples_per_symbol: f64) -> Self {
        Self { samples_per_symbol, carrier: 0.0, sample_rate: None }
    }

    /// The signal's centre, as a fraction of the symbol rate. The default is 0. The signal reaches
    /// 0.675 to each side of it, and must stay within the sampled band.
    #[must_use]
    pub fn carrier(self, cycles_per_symbol: f64) -> Self {
        Self { carrier: cycles_per_symbol, ..self }
    }

    /// The samples a second. A receiver that knows them looks for the carrier within ±45 kHz or the
    /// sampled band, whichever is less. A transmitter has no use for them.
    #[must_use]
    pub fn sample_rate(self, hertz: f64) -> Self {
        Self { sample_rate: Some(hertz), ..self }
    }

    /// How far from 0 the signal's centre can be within the sampled band, in cycles a symbol.
    pub(super) fn room(&self) -> f64 {
        self.samples_per_symbol / 2.0 - HALF_BANDWIDTH
    }

    pub(crate) fn check(&self) -> Result<()> {
        let Self { samples_per_symbol, carrier, sample_rate } = *self;
        // The slack lets a signal touch the band's edge however its carrier was rounded.
        let room = self.room() + 1e-9;
        let fault = if !(2.0..=MAX_SAMPLES_PER_SYMBOL).contains(&samples_per_symbol) {
            format!(
                "the number of samples a symbol, {samples_per_symbol}, is not from 2 to \
                 {MAX_SAMPLES_PER_SYMBOL}"
            )
        } else if !(-room..=room).contains(&carrier) {
            format!(
                "the carrier {carrier} is not within ±{} of the symbol rate, the most that fits in \
                 {samples_per_symbol} samples a symbol",
                room as f32
            )
        } else if let Some(hertz) = sample_rate.filter(|hertz| !hertz.is_finite() || *hertz <= 0.0)
        {
            format!("the sample rate {hertz} is not a positive number of hertz")
        } else {
            return Ok(());
        };
        Err(Error::InvalidArgument(fault))
    }
}
