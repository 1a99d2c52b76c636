//! `cvpc decode`: soft values to bytes.

use std::io::Write;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::ValueEnum;
use cvpc::{Code, Decoder, DecoderOptions, Report, Verdict};
use num_complex::Complex32;

use super::amend::{self, Amendment};
use super::options::{CodeName, Force, ListSize, Paths};
use crate::formats::files;
use crate::formats::kind::{self, Kind};
use crate::formats::samples::{Format, ReadOptions, Reader, guess};
use crate::{interrupt, messages};

/// The frames that are tried again in other ways when all have failed.
const TRIAL_FRAMES: usize = 6;
const TRIAL_LIST: usize = 4;
/// This much of a pipe holds them, in any format.
const TRIAL_BYTES: usize = 1 << 23;
/// The start of the frames is sought at so many places, divided by their length.
const SHIFTED_VALUES: usize = 1 << 20;

/// Decode soft values, positive for bit 1, into bytes
///
/// The first frame starts at the first value. Of complex samples the real part is used. A frame
/// that fails its CRC is counted, and its best guess is written. Without a format or a known
/// extension, the input is f32.
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    code: CodeName,
    #[command(flatten)]
    list: ListSize,
    /// Use the whole list for every frame, instead of widening it while the CRC fails
    #[arg(long)]
    fixed_list: bool,
    /// The sign of the soft values
    #[arg(long, value_name = "P", default_value = "normal")]
    polarity: Polarity,
    #[command(flatten)]
    reading: ReadOptions,
    #[command(flatten)]
    force: Force,
    #[command(flatten)]
    paths: Paths,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Polarity {
    /// Positive for bit 1
    Normal,
    /// Positive for bit 0
    Inverted,
    /// Whichever passes the CRC, frame by frame
    Auto,
}

impl Args {
    fn decoder(&self, code: &Code, list_size: usize, polarity: Polarity) -> cvpc::Result<Decoder> {
        let options = DecoderOptions::new(list_size).fixed_list(self.fixed_list);
        let polarity = match polarity {
            Polarity::Normal => cvpc::Polarity::Normal,
            Polarity::Inverted => cvpc::Polarity::Inverted,
            Polarity::Auto => cvpc::Polarity::Auto,
        };
        Decoder::with_options(code, options.polarity(polarity))
    }
}

#[derive(Default)]
struct Tally {
    frames: u64,
    failed: u64,
    first_failed: Option<u64>,
    corrected: u64,
    /// The samples of the first frames.
    head: Vec<Complex32>,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let code = args.code.resolve()?;
    let mut decoder = args.decoder(&code, args.list.size, args.polarity)?;
    interrupt::catch()?;
    let mut reader =
        Reader::open_keeping(&args.paths.input, args.reading, Format::F32, TRIAL_BYTES)?;
    let inputs = [reader.paths(), &[args.code.path().into()]].concat();
    args.force.check(&args.paths.output, Kind::Payload, &inputs)?;
    let mut output = files::create(&args.paths.output, &inputs)?;
    kind::announce_payload(&args.paths.output);
    let mut write = |bits: &[u8]| {
        let byte =
            |bits: &[u8]| bits.iter().zip((0..8).rev()).map(|(bit, place)| bit << place).sum();
        let bytes: Vec<u8> = bits.chunks(8).map(byte).collect();
        let written = output.write_all(&bytes).and_then(|()| output.flush());
        written.with_context(|| files::cannot_write(&args.paths.output))
    };

    let (mut samples, mut bits, mut tally) = (Vec::new(), Vec::new(), Tally::default());
    let outcome = loop {
        // The frames before a fault in the input are still decoded.
        let more = reader.read(&mut samples);
        reader.print_warnings();
        let reports = decode_frames(&code, &mut decoder, &samples, &mut bits)?;
        tally.add(&reports);
        let wanted = TRIAL_FRAMES * code.length() - tally.head.len();
        tally.head.extend(samples.drain(..reports.len() * code.length()).take(wanted));
        write(bits.drain(..bits.len() / 8 * 8).as_slice())?;
        if !matches!(more, Ok(true)) {
            break more;
        }
    };
    write(&bits)?;
    interrupt::release();
    outcome?;

    if !samples.is_empty() {
        let (left, length) = (samples.len(), code.length());
        messages::warn(format_args!(
            "the input is cut off: its last frame has {left} of {length} values"
        ));
    }
    tally.print(&code);
    // Noise passes a CRC now and then.
    let all_failed =
        50 * tally.failed >= 49 * tally.frames && (tally.frames > 0 || !samples.is_empty());
    if !all_failed {
        output.clear().with_context(|| files::cannot_write(&args.paths.output))?;
    }
    if let Some(advice) = check_values(&tally.head, all_failed) {
        messages::say(advice);
    } else if all_failed {
        messages::say_bytes(&find_cause(&args, &code, &reader));
    }
    Ok(super::status(tally.failed == 0 && !all_failed))
}

/// Decodes the whole frames of `samples`, and appends their payload to `bits`.
fn decode_frames(
    code: &Code,
    decoder: &mut Decoder,
    samples: &[Complex32],
    bits: &mut Vec<u8>,
) -> Result<Vec<Report>> {
    let (frames, start) = (samples.len() / code.length(), bits.len());
    let soft: Vec<f32> = samples[..frames * code.length()].iter().map(|sample| sample.re).collect();
    let mut reports = vec![Report::default(); frames];
    bits.resize(start + frames * code.payload_bits(), 0);
    decoder.decode(&soft, &mut bits[start..], Some(&mut reports))?;
    Ok(reports)
}

impl Tally {
    fn add(&mut self, reports: &[Report]) {
        for report in reports {
            self.frames += 1;
            if report.verdict == Verdict::Failed {
                self.failed += 1;
                self.first_failed.get_or_insert(self.frames);
            } else {
                self.corrected += report.corrected as u64;
            }
        }
    }

    fn print(&self, code: &Code) {
        let Self { frames, failed, corrected, .. } = self;
        let verdict = match self.first_failed {
            Some(first) => format!("{failed} failed (the first is frame {first})"),
            None if code.crc_bits() == 0 => "no CRC to check them".into(),
            None => "0 failed".into(),
        };
        messages::say(format_args!(
            "{frames} frames, {verdict}, {corrected} channel bits corrected"
        ));
    }
}

/// Finds values that cannot be soft values. A code without a CRC would not notice.
fn check_values(samples: &[Complex32], all_failed: bool) -> Option<&'static str> {
    let all = |test: fn(f32) -> bool| !samples.is_empty() && samples.iter().all(|s| test(s.re));
    if all(|value| value == 0.0 || value.is_nan()) {
        Some("the input starts with silence: every value is 0 or NaN")
    } else if all(|value| value == 0.0 || value == 1.0)
        && (all_failed || !all(|value| value == 1.0))
    {
        Some("every value is 0 or 1, and 0 means unknown: write bit 0 as -1, or use --format bits")
    } else {
        None
    }
}

/// Tries the likely mistakes on the first frames.
fn find_cause(args: &Args, code: &Code, reader: &Reader) -> Vec<u8> {
    let flags = |reading: ReadOptions, polarity: Polarity| {
        let name = polarity.to_possible_value().map(|value| value.get_name().to_owned());
        [amend::reading_flags(reading), vec![("--polarity", name)]].concat()
    };
    let given = flags(args.reading, args.polarity);
    let opposite =
        if args.polarity == Polarity::Inverted { Polarity::Normal } else { Polarity::Inverted };
    let mut passing = Vec::new();
    for polarity in [args.polarity, opposite] {
        let Ok(mut decoder) = args.decoder(code, args.list.size.min(TRIAL_LIST), polarity) else {
            continue;
        };
        for (reading, max_shift) in other_readings(args.reading, code, reader) {
            let Ok(mut again) = reader.again(reading) else { continue };
            let (mut samples, wanted) = (Vec::new(), TRIAL_FRAMES * code.length());
            while samples.len() < wanted + max_shift && matches!(again.read(&mut samples), Ok(true))
            {
            }
            let found = (0..=max_shift.min(samples.len())).find_map(|shift| {
                let frames = &samples[shift..samples.len().min(shift + wanted)];
                let reports = decode_frames(code, &mut decoder, frames, &mut Vec::new()).ok()?;
                // Noise passes a CRC now and then, and the more often the more is tried.
                let passed = reports.iter().filter(|it| it.verdict == Verdict::Passed).count();
                let is_sure =
                    2 * passed > reports.len() && (shift == 0 || passed * code.crc_bits() >= 32);
                is_sure.then(|| (shift, reports.iter().map(|it| it.corrected).sum::<usize>()))
            });
            if let Some((shift, corrected)) = found {
                let bytes = again.headerless().and_then(Format::sample_bytes).unwrap_or(0);
                let reading = ReadOptions { skip: reading.skip + shift as u64 * bytes, ..reading };
                passing.push((corrected, Amendment::new(&given, &flags(reading, polarity))));
            }
        }
    }
    passing.retain(|(_, amendment)| amendment.weight() > 0.0);
    match passing.iter().min_by_key(|(corrected, it)| (*corrected, (10.0 * it.weight()) as u32)) {
        Some((_, amendment)) => amendment.advice("passes"),
        None => format!(
            "nothing decodes, and an inverted sign is not the cause. Check that the sender used this \
             code and not another (`cvpc info` gives the fingerprint {:016x}), that the format is \
             {}, that the first frame starts at the first value, that a table has a frame a \
             row, and that the signal is strong enough. Bursts from `cvpc tx` need `cvpc rx`.",
            code.fingerprint(),
            reader.format_name()
        )
        .into(),
    }
}

/// The ways to read the input that are worth a trial, and how many samples late frames may start.
fn other_readings(given: ReadOptions, code: &Code, reader: &Reader) -> Vec<(ReadOptions, usize)> {
    let Some(own) = reader.headerless() else { return vec![(given, 0)] };
    let with = |format: Format, big_endian, skip| {
        let format = Some(format).filter(|&format| format != own).or(given.format);
        ReadOptions { format, big_endian, skip, ..given }
    };
    let max_shift = (code.length() - 1).min(SHIFTED_VALUES / code.length());
    let formats = Format::value_variants().iter().filter(|&&it| it != own && it != Format::Sigmf);
    let mut readings = vec![(given, max_shift)];
    readings.extend(formats.map(|&format| (with(format, false, given.skip), 0)));
    let pieces = reader.bytes_again().map(guess::pieces).unwrap_or_default();
    for (rank, guess) in guess::rank(&pieces).into_iter().take(3).enumerate() {
        for format in guess.real.into_iter().chain([guess.complex]) {
            let is_given =
                (format, guess.big_endian, guess.skip) == (own, given.big_endian, given.skip);
            let max_shift = if rank == 0 && !is_given { max_shift / 4 } else { 0 };
            readings.push((with(format, guess.big_endian, guess.skip), max_shift));
        }
    }
    readings
}
