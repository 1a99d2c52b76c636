//! The transmitter's symbol clock, followed by a Kalman filter.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use super::filter::MatchedFilter;
use crate::link::pulse::ROLL_OFF;

/// The expected error of the clock's rate, and the most that is followed.
const RATE_DEVIATION: f64 = 100e-6;
pub const MAX_RATE_ERROR: f64 = 1e-3;
/// The variance that the instants, in symbols, and the rate gain in each symbol.
const TIME_WANDER: f64 = 1e-7;
const RATE_WANDER: f64 = 1e-14;

#[derive(Clone, Copy)]
pub struct Clock {
    samples_per_symbol: f64,
    /// The instant of the current symbol.
    time: f64,
    /// The fraction by which symbols are longer than they should be.
    rate_error: f64,
    time_variance: f64,
    covariance: f64,
    rate_variance: f64,
}

impl Clock {
    /// Starts at a symbol whose `time` is known with this variance, in symbols squared.
    pub fn new(samples_per_symbol: usize, time: f64, time_variance: f64) -> Self {
        Self {
            samples_per_symbol: samples_per_symbol as f64,
            time,
            rate_error: 0.0,
            time_variance,
            covariance: 0.0,
            rate_variance: RATE_DEVIATION * RATE_DEVIATION,
        }
    }

    /// The instant this many symbols after the current one.
    pub fn after(&self, symbols: f64) -> f64 {
        self.time + symbols * self.period()
    }

    /// Fills `symbols`, with the current one in the middle, `offset` symbols after their instants.
    pub fn sample(&self, filter: &MatchedFilter, offset: f64, symbols: &mut [Complex32]) {
        filter.sample(self.after(offset - (symbols.len() / 2) as f64), self.period(), symbols);
    }

    pub fn advance(&mut self, symbols: usize) {
        let symbols = symbols as f64;
        self.time = self.after(symbols);
        self.time_variance +=
            symbols * (2.0 * self.covariance + symbols * self.rate_variance + TIME_WANDER);
        self.covariance += symbols * self.rate_variance;
        self.rate_variance += symbols * RATE_WANDER;
    }

    /// Corrects the clock from as many symbols around the current one as `scratch` holds.
    ///
    /// The filter's output power ripples at the symbol rate and peaks at the right instants. The
    /// ripple's phase (Oerder and Meyr's estimator) needs neither the carrier nor the data.
    pub fn correct(&mut self, filter: &MatchedFilter, scratch: &mut [Complex32]) {
        let (mut ripple, mut energy) = (Complex64::ZERO, 0.0);
        for offset in [-1.0 / 3.0, 0.0, 1.0 / 3.0] {
            self.sample(filter, offset, scratch);
            let sum = f64::from(scratch.iter().map(Complex32::norm_sqr).sum::<f32>());
            ripple += Complex64::from_polar(sum, TAU * offset);
            energy += sum;
        }
        if ripple.norm_sqr() == 0.0 {
            return;
        }
        // What noise adds to either part of the ripple, over the energy squared.
        let scatter = ROLL_OFF / 16.0 / scratch.len() as f64;
        let total =
            self.time_variance + scatter * energy * energy / ripple.norm_sqr() / (TAU * TAU);
        let (time_gain, rate_gain) = (self.time_variance / total, self.covariance / total);
        let error = ripple.arg() / TAU;
        self.time = self.after(time_gain * error);
        self.rate_error =
            (self.rate_error + rate_gain * error).clamp(-MAX_RATE_ERROR, MAX_RATE_ERROR);
        self.rate_variance -= rate_gain * self.covariance;
        self.covariance *= 1.0 - time_gain;
        self.time_variance *= 1.0 - time_gain;
    }

    fn period(&self) -> f64 {
        self.samples_per_symbol * (1.0 + self.rate_error)
    }
}
