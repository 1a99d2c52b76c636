//! Where the bursts of `tx` and `rx` lie in a file: their rate and their carrier.

use anyhow::{Context, Result, ensure};
use cvpc::link::Waveform;

use super::options::{frequency, hertz, positive};

const DEFAULT_SPS: f64 = 4.0;
const MAX_SPS: f64 = 100_000.0;
const CARRIER_SYMBOL_RATE: f64 = 1200.0;
/// The signal's reach to each side of its carrier, in symbol rates, at a roll-off of 0.35.
pub const HALF_BANDWIDTH: f64 = 0.675;

#[derive(Clone, Copy, clap::Args)]
pub struct WaveformOptions {
    /// Samples a symbol, from 2 up, not necessarily whole [default: 4, without --carrier]
    #[arg(long, value_name = "N", value_parser = positive, conflicts_with = "symbol_rate")]
    pub sps: Option<f64>,
    /// Symbols a second, instead of --sps [default: 1200, with --carrier]
    #[arg(long, value_name = "HZ", value_parser = hertz)]
    pub symbol_rate: Option<f64>,
    /// Samples a second, such as 2.4M [default: what the input says, or 48k in a new WAV file]
    #[arg(long, value_name = "HZ", value_parser = hertz)]
    pub sample_rate: Option<f64>,
    /// The carrier's frequency in mono audio, or its offset from the centre in I/Q
    #[arg(long, value_name = "HZ", value_parser = frequency, allow_hyphen_values = true)]
    pub carrier: Option<f64>,
}

#[derive(Clone, Copy)]
pub struct Rates {
    pub sample_rate: Option<f64>,
    pub sps: f64,
    /// In cycles a symbol.
    pub carrier: f64,
}

impl Rates {
    pub fn symbol_rate(&self) -> Option<f64> {
        self.sample_rate.map(|rate| rate / self.sps)
    }

    pub fn waveform(&self) -> Waveform {
        let waveform = Waveform::new(self.sps).carrier(self.carrier);
        self.sample_rate.map_or(waveform, |rate| waveform.sample_rate(rate))
    }
}

impl WaveformOptions {
    /// The symbols a second, unless it is the samples a symbol that are set.
    pub fn symbols_a_second(&self) -> Option<f64> {
        let default = self.carrier.filter(|&hertz| hertz != 0.0).map(|_| CARRIER_SYMBOL_RATE);
        self.symbol_rate.or(default).filter(|_| self.sps.is_none())
    }

    pub fn samples_a_symbol(&self, file_rate: Option<f64>) -> Result<f64> {
        Ok(match self.symbols_a_second() {
            Some(symbol_rate) => self.rate(file_rate)? / symbol_rate,
            None => self.sps.unwrap_or(DEFAULT_SPS),
        })
    }

    /// Settles the rates for a file of real or `complex` samples that may have a rate of its own.
    pub fn resolve(&self, complex: bool, file_rate: Option<f64>) -> Result<Rates> {
        ensure!(
            complex || self.carrier.is_some(),
            "the samples are real, so they need a carrier: give --carrier HZ, or use an I/Q format"
        );
        let sps = self.samples_a_symbol(file_rate)?;
        ensure!(
            (2.0..=MAX_SPS).contains(&sps),
            "there would be {sps} samples a symbol, and the limits are 2 and {MAX_SPS}"
        );
        let mut carrier = 0.0;
        if let Some(hertz) = self.carrier.filter(|&hertz| hertz != 0.0) {
            let rate = self.rate(file_rate)?;
            let half_band = HALF_BANDWIDTH * rate / sps;
            let (low, high) = (hertz - half_band, hertz + half_band);
            let (floor, ceiling) = (if complex { -rate / 2.0 } else { 0.0 }, rate / 2.0);
            ensure!(
                low >= floor && high <= ceiling,
                "the signal would reach from {low:.0} to {high:.0} Hz, and the samples hold only \
                 {floor} to {ceiling} Hz; move --carrier or lower --symbol-rate"
            );
            carrier = hertz * sps / rate;
        }
        Ok(Rates { sample_rate: self.sample_rate.or(file_rate), sps, carrier })
    }

    fn rate(&self, file_rate: Option<f64>) -> Result<f64> {
        let rate = self.sample_rate.or(file_rate);
        rate.context("frequencies in Hz need the sample rate: give --sample-rate")
    }
}
