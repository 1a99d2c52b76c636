//! Where the bursts of `tx` and `rx` lie in a file: their rate and their carrier.

use anyhow::{Context, Result, ensure};

use super::options::{frequency, hertz, positive};

const DEFAULT_SPS: usize = 4;
const MAX_SPS: f64 = 100_000.0;
const CARRIER_SYMBOL_RATE: f64 = 1200.0;
/// The signal's reach to each side of its carrier, in symbol rates, at a roll-off of 0.35.
const HALF_BANDWIDTH: f64 = 0.675;

#[derive(clap::Args)]
pub struct WaveformOptions {
    /// Samples a symbol, from 2 up, not necessarily whole [default: 4, without --carrier]
    #[arg(long, value_name = "N", value_parser = positive, conflicts_with = "symbol_rate")]
    sps: Option<f64>,
    /// Symbols a second, instead of --sps [default: 1200, with --carrier]
    #[arg(long, value_name = "HZ", value_parser = hertz)]
    symbol_rate: Option<f64>,
    /// Samples a second [default: what the input says, or 48000 in a new WAV file]
    #[arg(long, value_name = "HZ", value_parser = hertz)]
    sample_rate: Option<f64>,
    /// The carrier's frequency in mono audio, or its offset from the centre in I/Q
    #[arg(long, value_name = "HZ", value_parser = frequency, allow_hyphen_values = true)]
    pub carrier: Option<f64>,
}

pub struct Waveform {
    pub sample_rate: Option<f64>,
    /// Samples a symbol in the file, and at the modem.
    pub file_sps: f64,
    pub modem_sps: usize,
    /// In cycles a sample of the file.
    pub carrier: f64,
}

impl WaveformOptions {
    /// Settles the rates for a file of real or `complex` samples that may have a rate of its own.
    pub fn resolve(&self, complex: bool, file_rate: Option<f64>) -> Result<Waveform> {
        ensure!(
            complex || self.carrier.is_some(),
            "the samples are real, so they need a carrier: give --carrier HZ, or use an I/Q format"
        );
        let sample_rate = self.sample_rate.or(file_rate);
        let rate =
            || sample_rate.context("frequencies in Hz need the sample rate: give --sample-rate");
        let hertz = self.carrier.filter(|&hertz| hertz != 0.0);
        let file_sps = match (self.sps, self.symbol_rate.or(hertz.map(|_| CARRIER_SYMBOL_RATE))) {
            (Some(sps), _) => sps,
            (None, Some(symbol_rate)) => rate()? / symbol_rate,
            (None, None) => DEFAULT_SPS as f64,
        };
        ensure!(
            (2.0..=MAX_SPS).contains(&file_sps),
            "there would be {file_sps} samples a symbol, and the limits are 2 and {MAX_SPS}"
        );
        let mut carrier = 0.0;
        if let Some(hertz) = hertz {
            let rate = rate()?;
            let half_band = HALF_BANDWIDTH * rate / file_sps;
            let (low, high) = (hertz - half_band, hertz + half_band);
            let (floor, ceiling) = (if complex { -rate / 2.0 } else { 0.0 }, rate / 2.0);
            ensure!(
                low >= floor && high <= ceiling,
                "the signal would reach from {low:.0} to {high:.0} Hz, and the samples hold only \
                 {floor} to {ceiling} Hz; move --carrier or lower --symbol-rate"
            );
            carrier = hertz / rate;
        }
        let direct = file_sps.fract() == 0.0 && file_sps <= 16.0;
        let modem_sps = if direct { file_sps as usize } else { DEFAULT_SPS };
        Ok(Waveform { sample_rate, file_sps, modem_sps, carrier })
    }
}
