//! `cvpc rx`: bursts to a file.

mod advice;
mod explain;
mod measure;
mod settings;
mod spectrum;
mod stream;

use std::io::Write;
use std::process::ExitCode;

use anyhow::{Context, Result};
use cvpc::link::{Counters, Packet};

use self::advice::Search;
use self::settings::Settings;
use super::air::AirFormat;
use super::options::{Force, ListSize, Paths};
use super::waveform::Rates;
use crate::formats::files;
use crate::formats::kind::{self, Kind};
use crate::formats::samples::{Format, Reader};
use crate::formats::transfer::Assembly;
use crate::interrupt;
use crate::messages::{say, say_bytes, warn};

/// Until a packet comes, so much of a pipe is kept for the advice.
const KEPT_BYTES: usize = 128 << 20;

/// Receive a file from the bursts in a recording or a stream of samples
///
/// Give the rate and carrier that the sender used, and its code if it had one. Without a format, a
/// header or a known extension, the input is cf32. Ctrl-C ends the input. If nothing decodes, the
/// input is searched for the usual mistakes, and the command line that works is printed.
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    air: AirFormat,
    #[command(flatten)]
    list: ListSize,
    #[command(flatten)]
    settings: Settings,
    /// Print each packet's position, SNR and frequency offset
    #[arg(long, short)]
    verbose: bool,
    #[command(flatten)]
    force: Force,
    #[command(flatten)]
    paths: Paths,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let Args { settings, paths: Paths { input: source, output: target }, .. } = &args;
    let code = args.air.resolve()?;
    interrupt::catch()?;
    let mut reader = match Reader::open_keeping(source, settings.reading, Format::Cf32, KEPT_BYTES)
    {
        Err(_) if interrupt::happened() => {
            say("0 packets: interrupted before the first sample");
            return Ok(super::status(false));
        }
        opened => opened?,
    };
    let inputs = [reader.paths(), args.air.path().as_slice()].concat();
    args.force.check(target, Kind::Payload, &inputs)?;
    let search = |reader: &Reader, seen| {
        interrupt::release();
        let code = args.air.code.clone().zip(code.clone());
        Search::new(*settings, code, args.list.size, reader, seen).run()
    };
    if let Err(error) = settings.waveform.resolve(reader.is_complex(), reader.sample_rate())
        && !reader.is_live()
    {
        say(format_args!("{error:#}"));
        search(&reader, Counters::default()).iter().for_each(|advice| say_bytes(advice));
        return Ok(super::REFUSED.into());
    }
    let (mut receiver, rates) = settings.receiver(code.as_ref(), args.list.size, &reader)?;
    let mut output = files::create(target, &inputs)?;
    kind::announce_payload(target);

    let mut assembly = Assembly::new(reader.is_live() && output.is_live());
    let (mut samples, mut taken, mut bytes) = (Vec::new(), 0u64, 0u64);
    let outcome = loop {
        // The packets before a fault in the input are still delivered.
        let more = reader.read(&mut samples);
        let end = !matches!(more, Ok(true));
        if !interrupt::happened() {
            reader.print_warnings();
        }
        receiver.feed(&samples, end, |packet| {
            reader.stop_keeping();
            if args.verbose {
                describe(&packet, rates);
            }
            if settings.raw {
                assembly.output.extend(packet.data);
            } else {
                assembly.accept(packet.data, packet.position as f64 / rates.sps);
            }
        });
        taken += samples.len() as u64;
        samples.clear();
        if end {
            assembly.finish()
        } else {
            assembly.wait(taken as f64 / rates.sps)
        }
        assembly.reports.drain(..).for_each(warn);
        bytes += assembly.output.len() as u64;
        let written = output.write_all(assembly.output.drain(..).as_slice());
        written.with_context(|| files::cannot_write(target))?;
        if end {
            break more;
        }
    };
    if !interrupt::happened() {
        outcome?;
    }

    let counters = receiver.counters();
    let Counters { packets, incomplete_packets, failed_frames, .. } = counters;
    // Numbered packets show what is missing, and whether a failed frame was part of the file.
    let is_whole = !settings.raw && packets > assembly.foreign && assembly.missing == 0;
    let lost = if is_whole { 0 } else { assembly.missing.max(incomplete_packets) };
    let repeats = match assembly.repeated {
        0 => String::new(),
        count => format!(" ({count} repeated or too late)"),
    };
    say(format_args!(
        "{packets} packets{repeats}, {bytes} bytes, {lost} packets lost, {failed_frames} frames failed"
    ));
    if packets > assembly.foreign {
        output.clear().with_context(|| files::cannot_write(target))?;
    }
    if assembly.foreign > 0 {
        warn(format!("{} packets are not from `cvpc tx`; --raw writes them too", assembly.foreign));
    }
    // Whoever interrupts a long file does not want it searched.
    if packets == 0 && (reader.is_live() || !interrupt::happened()) {
        say_bytes(&search(&reader, counters).unwrap_or_else(String::into_bytes));
    }
    Ok(super::status(is_whole || settings.raw && packets > 0 && lost + failed_frames == 0))
}

fn describe(packet: &Packet, rates: Rates) {
    let Packet { data, position, snr_db, corrected, .. } = packet;
    let offset = f64::from(packet.frequency_offset);
    let offset = match rates.symbol_rate() {
        Some(rate) => format!("{:+.1} Hz", offset * rate),
        None => format!("{offset:+.4} of the symbol rate"),
    };
    let mode = packet.mode.map_or(String::new(), |mode| format!(" in {mode}"));
    say(format_args!(
        "sample {position}: {} bytes{mode}, Es/N0 {snr_db:.1} dB, offset {offset}, \
         {corrected} bits corrected",
        data.len()
    ));
}
