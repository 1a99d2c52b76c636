//! The options of `rx` that decide whether anything is received, and the receiver that they make.

use anyhow::{Context, Result, ensure};
use cvpc::Code;
use cvpc::link::BurstOptions;

use crate::commands::air::Receiver;
use crate::commands::amend::{self, Flags};
use crate::commands::options::{hertz, positive};
use crate::commands::waveform::{HALF_BANDWIDTH, Rates, WaveformOptions};
use crate::formats::samples::{ReadOptions, Reader};

#[derive(Clone, Copy, clap::Args)]
pub struct Settings {
    #[command(flatten)]
    pub reading: ReadOptions,
    #[command(flatten)]
    pub waveform: WaveformOptions,
    /// The largest tuning error to search: a fraction of the symbol rate, or with a unit, as in 3kHz
    /// [default: 45kHz if the sample rate is known, or else 0.02]
    #[arg(long, value_name = "X", value_parser = offset)]
    pub max_offset: Option<Offset>,
    /// Write each packet as it is, for a sender other than `cvpc tx`
    #[arg(long)]
    pub raw: bool,
}

#[derive(Clone, Copy)]
pub enum Offset {
    SymbolRates(f64),
    Hertz(f64),
}

fn offset(text: &str) -> Result<Offset, &'static str> {
    (positive(text).map(Offset::SymbolRates).or_else(|_| hertz(text).map(Offset::Hertz)))
        .map_err(|_| "it must be above 0, such as 0.1 of the symbol rate or 3kHz")
}

impl Settings {
    pub fn flags(&self) -> Flags {
        let WaveformOptions { sps, symbol_rate, sample_rate, carrier } = self.waveform;
        let numbers = [
            ("--sample-rate", sample_rate),
            ("--symbol-rate", symbol_rate),
            ("--sps", sps),
            ("--carrier", carrier),
        ];
        let mut flags = amend::reading_flags(self.reading);
        flags.extend(numbers.iter().filter_map(|&(name, it)| Some((name, Some(it?.to_string())))));
        flags.extend(self.max_offset.map(|offset| match offset {
            Offset::SymbolRates(fraction) => ("--max-offset", Some(fraction.to_string())),
            Offset::Hertz(hertz) => ("--max-offset", Some(format!("{hertz}Hz"))),
        }));
        flags.extend(self.raw.then_some(("--raw", None)));
        flags
    }

    pub fn receiver(
        &self,
        code: Option<&Code>,
        list_size: usize,
        reader: &Reader,
    ) -> Result<(Receiver, Rates)> {
        let rates = self.waveform.resolve(reader.is_complex(), reader.sample_rate())?;
        let mut options = BurstOptions::with_waveform(rates.waveform(), list_size);
        if let Some(offset) = self.max_offset {
            options = options.max_frequency_offset(offset.in_symbol_rates(rates)? as f32);
        }
        Ok((Receiver::new(code, options)?, rates))
    }
}

impl Offset {
    fn in_symbol_rates(self, rates: Rates) -> Result<f64> {
        let room = rates.sps / 2.0 - HALF_BANDWIDTH;
        match self {
            Self::SymbolRates(fraction) => {
                ensure!(
                    fraction as f32 <= room as f32,
                    "--max-offset {fraction} is a fraction of the symbol rate, and at most {} fits in \
                     the samples; for hertz, write {fraction}Hz",
                    room as f32
                );
                Ok(fraction)
            }
            Self::Hertz(hertz) => {
                let symbol_rate = (rates.symbol_rate())
                    .context("--max-offset in Hz needs the sample rate: give --sample-rate")?;
                Ok((hertz / symbol_rate).min(room))
            }
        }
    }
}
