//! What the models must know of the signal that passes through them.

use crate::link::Waveform;
use crate::{Error, Result};

/// The mean square of a transmitter's complex samples.
const TRANSMITTED_POWER: f64 = 0.36;

/// What an [`Air`](super::Air) must know of its input, and its seed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AirOptions {
    waveform: Waveform,
    power: Option<f64>,
    real: bool,
    seed: u64,
}

impl AirOptions {
    /// For complex samples of this waveform, which must have a sample rate, with the seed 0.
    pub fn new(waveform: Waveform) -> Self {
        Self { waveform, power: None, real: false, seed: 0 }
    }

    /// The mean square of the samples while the signal is on, against which levels are set. The
    /// default is that of the link's transmitters: 0.36, or 0.18 in real samples.
    #[must_use]
    pub fn power(self, mean_square: f64) -> Self {
        Self { power: Some(mean_square), ..self }
    }

    /// Whether the samples are real, as in audio. Their imaginary parts are then ignored, and come
    /// out as 0.
    #[must_use]
    pub fn real(self, real: bool) -> Self {
        Self { real, ..self }
    }

    /// Chooses the draw of everything that is random.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    pub(super) fn signal(&self) -> Result<Signal> {
        let Self { waveform, power, real, seed } = *self;
        waveform.check()?;
        let sample_rate = waveform.sample_rate.ok_or_else(|| {
            Error::InvalidArgument("the channel models need the waveform's sample rate".into())
        })?;
        if let Some(power) = power.filter(|power| !(1e-20..=1e20).contains(power)) {
            let why = format!("the signal's power, {power}, is not from 1e-20 to 1e20");
            return Err(Error::InvalidArgument(why));
        }
        let symbol_rate = sample_rate / waveform.samples_per_symbol;
        let carrier = waveform.carrier * symbol_rate;
        Ok(Signal {
            sample_rate,
            symbol_rate,
            carrier: if real { carrier.abs() } else { carrier },
            power: power.map_or(TRANSMITTED_POWER, |power| if real { 2.0 * power } else { power }),
            real,
            seed,
        })
    }
}

/// The signal as the stages see it: complex, and analytic if the input is real. Rates are in hertz.
pub struct Signal {
    pub sample_rate: f64,
    pub symbol_rate: f64,
    pub carrier: f64,
    pub power: f64,
    pub real: bool,
    pub seed: u64,
}

impl Signal {
    /// The power of white noise that has `ratio` times the signal's in a band as wide as the symbol
    /// rate.
    pub fn noise_power(&self, ratio: f64) -> f64 {
        // Taking the real part folds the noise of the negative frequencies onto the signal.
        let band = if self.real { self.sample_rate / 2.0 } else { self.sample_rate };
        ratio * self.power * band / self.symbol_rate
    }
}
