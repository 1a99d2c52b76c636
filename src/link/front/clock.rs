//! The transmitter's symbol clock, followed by a Kalman filter.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use super::baseband::{Baseband, energy_of};
use crate::link::pulse::ROLL_OFF;

/// The expected error of the clock's rate, and the most that is followed.
const RATE_DEVIATION: f64 = 100e-6;
const MAX_RATE_ERROR: f64 = 1e-3;
/// The variance that the instants, in symbols, and the rate gain in each symbol.
const TIME_WANDER: f64 = 1e-7;
const RATE_WANDER: f64 = 1e-14;
/// The variance of a measurement, in symbols squared, if all the energy came by other paths.
const ECHO_VARIANCE: f64 = 0.2;

#[derive(Clone, Copy, Default)]
pub struct Clock {
    samples_per_symbol: f64,
    /// The current symbol, and its instant.
    symbol: f64,
    time: f64,
    /// The fraction by which symbols are longer than they should be.
    rate_error: f64,
    time_variance: f64,
    covariance: f64,
    rate_variance: f64,
}

impl Clock {
    /// Starts at a `symbol` whose `time` is known with this variance, in symbols squared.
    pub fn new(samples_per_symbol: f64, symbol: f64, time: f64, time_variance: f64) -> Self {
        Self {
            samples_per_symbol,
            symbol,
            time,
            rate_error: 0.0,
            time_variance,
            covariance: 0.0,
            rate_variance: RATE_DEVIATION * RATE_DEVIATION,
        }
    }

    pub fn symbol(&self) -> f64 {
        self.symbol
    }

    /// Counts symbols from this many earlier.
    pub fn renumber(&mut self, symbols: f64) {
        self.symbol += symbols;
    }

    pub fn time_of(&self, symbol: f64) -> f64 {
        self.time + (symbol - self.symbol) * self.period()
    }

    /// Fills `symbols`, with the current one in the middle, `offset` symbols after their instants.
    pub fn sample(&self, baseband: &Baseband, offset: f64, symbols: &mut [Complex32]) {
        let first = self.symbol + offset - (symbols.len() - 1) as f64 / 2.0;
        baseband.sample(self.time_of(first), self.period(), symbols);
    }

    /// Makes an earlier or later symbol the current one.
    pub fn move_to(&mut self, symbol: f64) {
        let symbols = symbol - self.symbol;
        (self.time, self.symbol) = (self.time_of(symbol), symbol);
        self.time_variance += symbols * (2.0 * self.covariance + symbols * self.rate_variance);
        self.time_variance += symbols.abs() * TIME_WANDER;
        self.covariance += symbols * self.rate_variance;
        self.rate_variance += symbols.abs() * RATE_WANDER;
    }

    /// Corrects the clock from as many symbols around the current one as `scratch` holds.
    ///
    /// The filter's output power ripples at the symbol rate and peaks at the right instants. The
    /// ripple's phase (Oerder and Meyr's estimator) needs neither the carrier nor the data. Echoes
    /// have ripples of their own, so it counts less as their share of the energy, `dispersion`, grows.
    pub fn correct(&mut self, baseband: &Baseband, dispersion: f32, scratch: &mut [Complex32]) {
        let (mut ripple, mut energy) = (Complex64::ZERO, 0.0);
        for offset in [-1.0 / 3.0, 0.0, 1.0 / 3.0] {
            self.sample(baseband, offset, scratch);
            let sum = f64::from(energy_of(scratch));
            ripple += Complex64::from_polar(sum, TAU * offset);
            energy += sum;
        }
        // What noise adds to either part of the ripple, over the energy squared.
        let scatter = ROLL_OFF / 16.0 / scratch.len() as f64;
        // Noise alone makes a ripple too, and must not pull the clock through a fade.
        let excess = ripple.norm_sqr() - 4.0 * scatter * energy * energy;
        if excess <= 0.0 {
            return;
        }
        let total = self.time_variance
            + scatter * energy * energy / excess / (TAU * TAU)
            + ECHO_VARIANCE * f64::from(dispersion);
        let (time_gain, rate_gain) = (self.time_variance / total, self.covariance / total);
        let error = ripple.arg() / TAU;
        self.time = self.time_of(self.symbol + time_gain * error);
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
