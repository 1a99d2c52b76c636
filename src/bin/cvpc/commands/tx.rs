//! `cvpc tx`: a file to bursts.

use std::io::{BufRead, BufReader};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::builder::RangedU64ValueParser;
use cvpc::link::{BurstTransmitter, Complex32, MAX_PACKET_BYTES};

use super::options::{CodeName, Force, Paths};
use super::resample::{Mixer, Resampler};
use super::waveform::{Waveform, WaveformOptions};
use crate::formats::kind::Kind;
use crate::formats::samples::{Format, Signal, Writer};
use crate::formats::{files, transfer};

/// Symbols of silence at each end, for players and filters that drop their first or last samples.
const GUARD_SYMBOLS: usize = 64;
const BLOCK_SAMPLES: f64 = 65536.0;
const MAX_DATA_BYTES: u64 = (MAX_PACKET_BYTES - transfer::HEADER_BYTES) as u64;

/// Send a file as bursts of BPSK: I/Q samples for a radio, or audio for a speaker
///
/// With --carrier, the formats that can hold either get real samples instead of I/Q.
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    code: CodeName,
    /// The format of the output, where its extension does not say [default: cf32]
    #[arg(long, value_name = "F", ignore_case = true)]
    format: Option<Format>,
    #[command(flatten)]
    waveform: WaveformOptions,
    /// Bytes of the file in each packet
    #[arg(long, value_name = "N", default_value_t = 256)]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(1..=MAX_DATA_BYTES))]
    packet_bytes: usize,
    /// Send the bytes alone, without packet numbers, for a receiver other than `cvpc rx`
    #[arg(long)]
    raw: bool,
    #[command(flatten)]
    force: Force,
    #[command(flatten)]
    paths: Paths,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let Paths { input: source, output: target } = &args.paths;
    let code = args.code.resolve()?;
    let format = args.format.or_else(|| Format::of_path(target)).unwrap_or(Format::Cf32);
    ensure!(
        format != Format::Bits,
        "a waveform cannot be written as bits; choose another --format"
    );
    let complex = format.is_complex().unwrap_or(args.waveform.carrier.is_none());
    let own_rate = (format == Format::Wav).then_some(Signal::AUDIO_RATE);
    let waveform = args.waveform.resolve(complex, own_rate)?;
    let Waveform { sample_rate, file_sps, modem_sps, carrier } = waveform;
    let mut transmitter = BurstTransmitter::new(&code, modem_sps)?;
    let mut input = BufReader::new(files::open(source)?);
    let description = format!("cvpc bursts, {file_sps} samples a symbol");
    let signal = Signal { complex, sample_rate, description };
    let inputs = [source, args.code.path()];
    args.force.check(target, Kind::Recording, &inputs)?;
    let mut writer = Writer::create(target, format, signal, &inputs)?;

    let (mut resampler, mut mixer) =
        (Resampler::new(modem_sps as f64, file_sps), Mixer::new(carrier));
    let block = (BLOCK_SAMPLES * modem_sps as f64 / file_sps) as usize;
    // Writes `count` samples from `fill`, in blocks that stay small after resampling.
    let mut emit = |count: usize, fill: &mut dyn FnMut(&mut [Complex32])| {
        (0..count).step_by(block).try_for_each(|done| {
            let mut samples = vec![Complex32::ZERO; block.min(count - done)];
            fill(&mut samples);
            resampler.apply(&mut samples, false);
            mixer.apply(&mut samples);
            writer.write(samples)
        })
    };

    emit(GUARD_SYMBOLS * modem_sps, &mut |_| {})?;
    for number in 0u64.. {
        let mut read = || {
            let data = files::read_up_to(&mut input, args.packet_bytes)?;
            let last = data.len() < args.packet_bytes || !args.raw && input.fill_buf()?.is_empty();
            std::io::Result::Ok((data, last))
        };
        let (data, last) = read().with_context(|| files::cannot_read(source))?;
        let packet = if args.raw { data } else { transfer::packet(number as u32, last, &data) };
        if !packet.is_empty() {
            transmitter.send(&packet)?;
            emit(transmitter.pending(), &mut |samples| _ = transmitter.pull(samples))?;
        }
        if last {
            break;
        }
    }
    emit(GUARD_SYMBOLS * modem_sps, &mut |_| {})?;
    writer.finish()?;
    Ok(ExitCode::SUCCESS)
}
