//! `cvpc tx`: a file to bursts.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::builder::{PossibleValuesParser, RangedU64ValueParser, TypedValueParser};
use cvpc::link::{Complex32, MAX_PACKET_BYTES, Mode};

use super::air::{AirFormat, Transmitter};
use super::options::{Force, Paths};
use super::waveform::WaveformOptions;
use crate::formats::input::Input;
use crate::formats::kind::Kind;
use crate::formats::samples::{Format, Signal, Writer};
use crate::formats::{files, transfer, units};

/// Symbols of silence at each end, for players and filters that drop their first or last samples.
const GUARD_SYMBOLS: f64 = 64.0;
/// Input that stops for so long has paused.
const PAUSE: Duration = Duration::from_millis(100);
/// The silence at a pause, which pushes the burst through players and radios that send whole buffers.
const FLUSH_SECONDS: f64 = 0.25;
const MAX_LEAD_IN_SECONDS: f64 = 60.0;
const BLOCK_SAMPLES: usize = 1 << 16;
const DEFAULT_DATA_BYTES: usize = 256;
const MAX_DATA_BYTES: u64 = (MAX_PACKET_BYTES - transfer::HEADER_BYTES) as u64;

/// Send a file as bursts: I/Q samples for a radio, or audio for a speaker
///
/// Without --code the bursts are in air format 2, and a receiver needs only their rate.
/// With --carrier, the formats that can hold either get real samples instead of I/Q.
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    air: AirFormat,
    /// The modulation and code rate of air format 2
    #[arg(long, default_value_t, ignore_case = true, conflicts_with = "code", value_parser = modes())]
    mode: Mode,
    /// The format of the output, where its extension does not say [default: cf32]
    #[arg(long, value_name = "F", ignore_case = true)]
    format: Option<Format>,
    #[command(flatten)]
    waveform: WaveformOptions,
    /// Bytes of the file in each packet [default: 256, or what has come when the input pauses]
    #[arg(long, value_name = "N")]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(1..=MAX_DATA_BYTES))]
    packet_bytes: Option<usize>,
    /// Signal before the first burst and after each pause, which keys a VOX and may be lost
    #[arg(long, value_name = "SECONDS", value_parser = lead_in)]
    lead_in: Option<f64>,
    /// Send the bytes alone, without packet numbers, for a receiver other than `cvpc rx`
    #[arg(long)]
    raw: bool,
    #[command(flatten)]
    force: Force,
    #[command(flatten)]
    paths: Paths,
}

fn modes() -> impl TypedValueParser<Value = Mode> {
    PossibleValuesParser::new(Mode::ALL.iter().map(|mode| mode.name())).try_map(|name| name.parse())
}

fn lead_in(text: &str) -> Result<f64, String> {
    let seconds = units::seconds(text).filter(|time| (0.0..=MAX_LEAD_IN_SECONDS).contains(time));
    seconds.ok_or_else(|| {
        format!("it must be from 0 to {MAX_LEAD_IN_SECONDS} seconds, such as 0.3 or 300ms")
    })
}

pub fn run(args: Args) -> Result<ExitCode> {
    let Paths { input: source, output: target } = &args.paths;
    let code = args.air.resolve()?;
    let format = args.format.or_else(|| Format::of_path(target)).unwrap_or(Format::Cf32);
    ensure!(
        format != Format::Bits,
        "a waveform cannot be written as bits; choose another --format"
    );
    let complex = format.is_complex().unwrap_or(args.waveform.carrier.is_none());
    let own_rate = (format == Format::Wav).then_some(Signal::AUDIO_RATE);
    let rates = args.waveform.resolve(complex, own_rate)?;
    let symbols = |seconds: f64| rates.symbol_rate().map(|rate| (seconds * rate).ceil());
    let lead_in = (args.lead_in.filter(|&seconds| seconds > 0.0).map_or(Some(0.0), symbols))
        .context("--lead-in is in seconds, so it needs the sample rate: give --sample-rate")?;
    let mut transmitter = Transmitter::new(code.as_ref(), args.mode, rates.waveform())?;
    let mut pieces = Pieces::new(Input::open(source)?, args.packet_bytes);
    let description = format!("cvpc bursts, {} samples a symbol", rates.sps);
    let signal = Signal { complex, sample_rate: rates.sample_rate, description };
    let code_file = args.air.path();
    let inputs: Vec<_> = code_file.as_deref().into_iter().chain([&**source]).collect();
    args.force.check(target, Kind::Recording, &inputs)?;
    let mut writer = Writer::create(target, format, signal, &inputs)?;

    let mut emit = |count: usize, fill: &mut dyn FnMut(&mut [Complex32])| {
        (0..count).step_by(BLOCK_SAMPLES).try_for_each(|done| {
            let mut samples = vec![Complex32::ZERO; BLOCK_SAMPLES.min(count - done)];
            fill(&mut samples);
            writer.write(samples)
        })
    };
    let guard = (GUARD_SYMBOLS * rates.sps) as usize;
    let flush = guard.max(rates.sample_rate.map_or(0, |rate| (FLUSH_SECONDS * rate) as usize));

    emit(guard, &mut |_| {})?;
    let (mut number, mut is_keyed) = (0u32, false);
    loop {
        let (data, after) = pieces.next(is_keyed).with_context(|| files::cannot_read(source))?;
        let is_last = after == After::End;
        if !data.is_empty() || is_last && !args.raw {
            let packet = if args.raw { data } else { transfer::packet(number, is_last, &data) };
            let count = transmitter.send(&packet, if is_keyed { 0 } else { lead_in as usize })?;
            emit(count, &mut |samples| transmitter.pull(samples))?;
            number = number.wrapping_add(1);
        }
        is_keyed = after == After::More;
        match after {
            After::More => {}
            After::Pause => emit(flush, &mut |_| {})?,
            After::End => break,
        }
    }
    emit(guard, &mut |_| {})?;
    writer.finish()?;
    Ok(ExitCode::SUCCESS)
}

/// What follows a piece of the input.
#[derive(Clone, Copy, PartialEq)]
enum After {
    More,
    Pause,
    End,
}

/// The input, cut into the data of packets.
struct Pieces {
    input: Input,
    waiting: VecDeque<u8>,
    size: usize,
    /// Whether every piece but the last must have the full size.
    is_fixed: bool,
}

impl Pieces {
    fn new(input: Input, size: Option<usize>) -> Self {
        let is_fixed = size.is_some();
        Self { input, waiting: VecDeque::new(), size: size.unwrap_or(DEFAULT_DATA_BYTES), is_fixed }
    }

    /// The next piece. It is empty only at the end, or at a pause of a transmitter that `is_keyed`.
    fn next(&mut self, is_keyed: bool) -> io::Result<(Vec<u8>, After)> {
        let mut block = [0; 4096];
        let after = loop {
            let count = self.waiting.len();
            if count > self.size {
                break After::More;
            }
            if self.input.pauses(PAUSE)? {
                if count == self.size || count > 0 && !self.is_fixed {
                    break After::Pause;
                } else if is_keyed {
                    return Ok((Vec::new(), After::Pause));
                }
            }
            match self.input.read(&mut block)? {
                0 => break After::End,
                count => self.waiting.extend(&block[..count]),
            }
        };
        Ok((self.waiting.drain(..self.size.min(self.waiting.len())).collect(), after))
    }
}
