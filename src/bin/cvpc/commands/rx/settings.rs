//! The options of `rx` that decide whether anything is received, and the receiver that they make.

use anyhow::{Context, Result, ensure};
use cvpc::Code;
use cvpc::link::{BurstOptions, BurstReceiver, Complex32, Packet};

use crate::commands::amend::{self, Flags};
use crate::commands::options::{hertz, positive};
use crate::commands::waveform::{HALF_BANDWIDTH, Rates, WaveformOptions};
use crate::formats::samples::{Format, ReadOptions, Reader};

/// What every receiver searches, as a fraction of the symbol rate.
pub const NARROW_SEARCH: f64 = 0.02;
/// What the library searches when it knows the sample rate.
const WIDE_SEARCH_HERTZ: f64 = 45e3;
/// Up to this rate, a stereo WAV file with a carrier may be sound and not I/Q.
const MAX_AUDIO_RATE: f64 = 96e3;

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
        code: &Code,
        list_size: usize,
        reader: &Reader,
    ) -> Result<(BurstReceiver, Rates)> {
        let rates = self.waveform.resolve(reader.is_complex(), reader.sample_rate())?;
        let mut options = BurstOptions::with_waveform(rates.waveform(), list_size);
        if let Some(range) = self.search_range(rates, reader)? {
            options = options.max_frequency_offset(range as f32);
        }
        Ok((BurstReceiver::with_options(code, options)?, rates))
    }

    /// In symbol rates, where it is not the library's default.
    fn search_range(&self, rates: Rates, reader: &Reader) -> Result<Option<f64>> {
        let room = rates.sps / 2.0 - HALF_BANDWIDTH;
        let is_audio = !reader.is_complex()
            || reader.format() == Some(Format::Wav)
                && rates.carrier >= HALF_BANDWIDTH
                && rates.sample_rate <= Some(MAX_AUDIO_RATE);
        Ok(match self.max_offset {
            Some(Offset::SymbolRates(fraction)) => {
                ensure!(
                    fraction as f32 <= room as f32,
                    "--max-offset {fraction} is a fraction of the symbol rate, and at most {} fits in \
                     the samples; for hertz, write {fraction}Hz",
                    room as f32
                );
                Some(fraction)
            }
            Some(Offset::Hertz(hertz)) => {
                let symbol_rate = (rates.symbol_rate())
                    .context("--max-offset in Hz needs the sample rate: give --sample-rate")?;
                Some((hertz / symbol_rate).min(room))
            }
            // Real samples have a mirror image beyond each end of their band.
            None if is_audio => rates.symbol_rate().map(|symbol_rate| {
                let to_edge =
                    rates.carrier.min(rates.sps / 2.0 - rates.carrier) - HALF_BANDWIDTH / 2.0;
                to_edge.min(WIDE_SEARCH_HERTZ / symbol_rate).clamp(NARROW_SEARCH, room)
            }),
            None => None,
        })
    }
}

/// Gives the receiver `samples`, which are the last ones at the `end`.
pub fn feed(
    receiver: &mut BurstReceiver,
    mut samples: &[Complex32],
    end: bool,
    mut deliver: impl FnMut(Packet),
) {
    while let Some(packet) = receiver.receive(&mut samples) {
        deliver(packet);
    }
    while let Some(packet) = end.then(|| receiver.flush()).flatten() {
        deliver(packet);
    }
}
