//! `cvpc rx`: bursts to a file.

use std::io::Write;
use std::process::ExitCode;

use anyhow::{Context, Result};
use cvpc::Code;
use cvpc::link::{BurstOptions, BurstReceiver, Complex32, Counters, Packet};

use super::options::{CodeName, Force, ListSize, Paths, positive};
use super::resample::{Mixer, Resampler};
use super::waveform::{Waveform, WaveformOptions};
use crate::formats::files;
use crate::formats::kind::Kind;
use crate::formats::samples::{Format, ReadOptions, Reader};
use crate::formats::transfer::Assembly;
use crate::messages::{say, warn};

/// The most samples that are tried again in another format when nothing was received.
const TRIAL_SAMPLES: usize = 1 << 19;

/// Receive a file from the bursts in a recording or a stream of samples
///
/// Give the code, rate and carrier that the sender used. Without a format or a known extension,
/// the input is cf32.
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    code: CodeName,
    #[command(flatten)]
    list: ListSize,
    #[command(flatten)]
    reading: ReadOptions,
    #[command(flatten)]
    waveform: WaveformOptions,
    /// The largest tuning error to search, as a fraction of the symbol rate [default: 0.02]
    #[arg(long, value_name = "X", value_parser = positive)]
    max_offset: Option<f64>,
    /// Write each packet as it is, for a sender other than `cvpc tx`
    #[arg(long)]
    raw: bool,
    /// Print each packet's position, SNR and frequency offset
    #[arg(long, short)]
    verbose: bool,
    #[command(flatten)]
    force: Force,
    #[command(flatten)]
    paths: Paths,
}

/// From the samples of a file to packets.
struct Chain {
    mixer: Mixer,
    resampler: Resampler,
    receiver: BurstReceiver,
}

impl Chain {
    fn new(args: &Args, code: &Code, waveform: &Waveform) -> Result<Self> {
        let mut options = BurstOptions::new(waveform.modem_sps, args.list.size);
        if let Some(offset) = args.max_offset {
            options = options.max_frequency_offset(offset as f32);
        }
        Ok(Self {
            mixer: Mixer::new(-waveform.carrier),
            resampler: Resampler::new(waveform.file_sps, waveform.modem_sps as f64),
            receiver: BurstReceiver::with_options(code, options)?,
        })
    }

    /// Takes all of `samples`, which are the last ones at the `end`.
    fn feed(
        &mut self,
        samples: &mut Vec<Complex32>,
        end: bool,
        mut deliver: impl FnMut(Packet) -> Result<()>,
    ) -> Result<()> {
        self.mixer.apply(samples);
        self.resampler.apply(samples, end);
        let mut rest = &samples[..];
        while let Some(packet) = self.receiver.receive(&mut rest) {
            deliver(packet)?;
        }
        while let Some(packet) = end.then(|| self.receiver.flush()).flatten() {
            deliver(packet)?;
        }
        samples.clear();
        Ok(())
    }
}

pub fn run(args: Args) -> Result<ExitCode> {
    let code = args.code.resolve()?;
    let mut reader = Reader::open(&args.paths.input, args.reading, Format::Cf32)?;
    let waveform = args.waveform.resolve(reader.is_complex(), reader.sample_rate())?;
    let mut chain = Chain::new(&args, &code, &waveform)?;
    let inputs = [reader.paths(), &[args.code.path().into()]].concat();
    args.force.check(&args.paths.output, Kind::Payload, &inputs)?;
    let mut output = files::create(&args.paths.output, &inputs)?;

    let (mut samples, mut assembly, mut bytes) = (Vec::new(), Assembly::default(), 0);
    let outcome = loop {
        // The packets before a fault in the input are still delivered.
        let more = reader.read(&mut samples);
        reader.print_warnings();
        let end = !matches!(more, Ok(true));
        chain.feed(&mut samples, end, |packet| {
            if args.verbose {
                describe(&packet, &waveform);
            }
            let data = if args.raw { packet.data } else { assembly.accept(packet.data, warn) };
            bytes += data.len() as u64;
            let written = output.write_all(data).and_then(|()| output.flush());
            written.with_context(|| files::cannot_write(&args.paths.output))
        })?;
        if end {
            break more;
        }
    };
    assembly.finish(warn);
    outcome?;

    let counters = chain.receiver.counters();
    let Counters { packets, incomplete_packets, failed_frames, .. } = counters;
    let lost = assembly.missing.max(incomplete_packets);
    say(format_args!(
        "{packets} packets, {bytes} bytes, {lost} packets lost, {failed_frames} frames failed"
    ));
    if packets > assembly.foreign {
        output.clear().with_context(|| files::cannot_write(&args.paths.output))?;
    }
    if assembly.foreign > 0 {
        warn(format!("{} packets are not from `cvpc tx`; --raw writes them too", assembly.foreign));
    }
    if packets == 0 {
        say(find_cause(&args, &code, &waveform, &reader, counters));
    }
    // Numbered packets show whether a failed frame was part of the file.
    let complete = if args.raw { lost + failed_frames == 0 } else { assembly.missing == 0 };
    Ok(super::status(complete && packets > assembly.foreign))
}

fn describe(packet: &Packet, waveform: &Waveform) {
    let Packet { data, snr_db, corrected, .. } = packet;
    let position = packet.position as f64 * waveform.file_sps / waveform.modem_sps as f64;
    let offset = f64::from(packet.frequency_offset);
    let offset = match waveform.sample_rate {
        Some(rate) => format!("{:+.1} Hz", offset * rate / waveform.file_sps),
        None => format!("{offset:+.4} of the symbol rate"),
    };
    say(format_args!(
        "sample {position:.0}: {} bytes, Es/N0 {snr_db:.1} dB, offset {offset}, \
         {corrected} bits corrected",
        data.len()
    ));
}

fn find_cause(
    args: &Args,
    code: &Code,
    waveform: &Waveform,
    reader: &Reader,
    seen: Counters,
) -> String {
    let errors = |samples: &[Complex32], complex| {
        let mut samples = samples[..samples.len().min(TRIAL_SAMPLES)].to_vec();
        let mut chain =
            Chain::new(args, code, waveform).ok().filter(|_| complex == reader.is_complex())?;
        let mut corrected = 0;
        let count = |packet: Packet| {
            corrected += packet.corrected;
            Ok(())
        };
        chain.feed(&mut samples, true, count).ok()?;
        (chain.receiver.counters().frames > 0).then_some(corrected)
    };
    let (format, sps) = (reader.format(), waveform.file_sps);
    if seen.frames > 0 {
        "frames decode, but no packet is whole: the input is cut off, or the signal is too weak"
            .into()
    } else if let Some(other) = reader.find_format(errors) {
        format!(
            "wrong format or rate: the input was read as {format} with {sps} samples a symbol, and \
             decodes with --format {other}"
        )
    } else if seen.failed_frames > 0 {
        format!(
            "there are bursts, but none decodes: the sender used another code (this one has the \
             fingerprint {:016x}; see `cvpc info`) or rate ({sps} samples a symbol here), the carrier \
             is further off than --max-offset, the signal is too weak, or it is cut off",
            code.fingerprint()
        )
    } else {
        format!(
            "no burst was found. Check the rate ({sps} samples a symbol here), --carrier, the format \
             ({format} here) and the code, or search further off tune with --max-offset. Symbols \
             from `cvpc encode` need `cvpc decode`."
        )
    }
}
