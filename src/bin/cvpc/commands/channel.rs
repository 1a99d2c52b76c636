//! `cvpc channel`: samples through a simulated path.

use std::path::Path;
use std::process::ExitCode;

use anyhow::{Result, ensure};
use cvpc::sim::{Air, AirOptions};

use super::options::{Force, Paths, finite, positive};
use super::waveform::WaveformOptions;
use crate::formats::kind::Kind;
use crate::formats::samples::{Format, ReadOptions, Reader, Signal, Writer};
use crate::messages::say;

/// The symbol rate that gives the models' seconds and hertz a meaning when no rate is known.
const ASSUMED_SYMBOL_RATE: f64 = 1200.0;
/// The most RMS in integer samples, which leaves room for the peaks of noise and of fading.
const INTEGER_RMS: f64 = 0.2;

/// Pass samples through a simulated path, to try a link between `tx` and `rx`
///
/// Give the rate and carrier that `tx` used; without a sample rate the signal is taken to have 1200
/// baud. The output has the input's format, unless its extension names another.
#[derive(clap::Args)]
#[command(after_long_help = MODELS)]
pub struct Args {
    /// What the path does: NAME[,KEY=VALUE]..., such as hall or echo,delay=0.002; may be repeated
    #[arg(long = "model", short, value_name = "MODEL", required_unless_present = "snr")]
    models: Vec<String>,
    /// Add white noise after the models, for this Es/N0
    #[arg(long, value_name = "DB", value_parser = finite, allow_negative_numbers = true)]
    snr: Option<f64>,
    /// Chooses the draw of everything that is random
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// The signal's mean square, against which levels are set [default: that of `cvpc tx`]
    #[arg(long, value_name = "P", value_parser = positive)]
    power: Option<f64>,
    #[command(flatten)]
    reading: ReadOptions,
    #[command(flatten)]
    waveform: WaveformOptions,
    #[command(flatten)]
    force: Force,
    #[command(flatten)]
    paths: Paths,
}

const MODELS: &str = "\
Models, with their keys in dB, seconds and Hz:
  echo        level=-3, delay            One reflection
  room        direct=0, decay=0.15       Reverberation; also far-room and hall
  rayleigh    doppler=1.2                A moving station; also walking and cycling
  ionosphere  delay=0.001, spread=0.5    Two fading paths; also hf-moderate and hf-poor
  tumble      period=20                  A turning dipole
  offset      hertz                      A tuning error
  doppler     rate=150, peak=600         A changing Doppler shift
  clock       ppm=50                     An error of the sample clock
  delay       seconds                    A late start
  tone        level=10, hertz            A carrier in the band; also loud-tone
  crash       level=14, length, every=1  Crashes of static
  clicks      level=14, length, every    Ignition or mains noise
  dropout     length=0.1, every=1        Gaps in the signal
  noise       snr=10                     White noise, as --snr";

pub fn run(args: Args) -> Result<ExitCode> {
    let Paths { input, output } = &args.paths;
    let mut reader = Reader::open(input, args.reading, Format::Cf32)?;
    let complex = reader.is_complex();
    let bare = if complex { Format::Cf32 } else { Format::F32 };
    let format = Format::of_path(output).or(reader.format()).unwrap_or(bare);
    ensure!(
        format != Format::Bits && format.is_complex().is_none_or(|holds| holds == complex),
        "{} samples cannot be written as {format}; give the output another extension",
        if complex { "I/Q" } else { "real" }
    );
    let found = args.waveform.resolve(complex, reader.sample_rate())?;
    let sample_rate = found.sample_rate.unwrap_or(ASSUMED_SYMBOL_RATE * found.sps);
    let options =
        AirOptions::new(found.waveform().sample_rate(sample_rate)).real(!complex).seed(args.seed);
    let noise = args.snr.map(|snr| format!("noise,snr={snr}"));
    let description = [&args.models, noise.as_slice()].concat().join(" ");
    let mut air = Air::new(&description, args.power.map_or(options, |power| options.power(power)))?;
    let gain = gain(format, &air);

    let description = format!("cvpc channel, seed {}: {description}", args.seed);
    let signal = Signal { complex, sample_rate: found.sample_rate, description };
    let inputs: Vec<&Path> = reader.paths().iter().map(AsRef::as_ref).collect();
    args.force.check(output, Kind::Recording, &inputs)?;
    let mut writer = Writer::create(output, format, signal, &inputs)?;
    let mut samples = Vec::new();
    // What came before a fault in the input is still written.
    let outcome = loop {
        let more = reader.read(&mut samples);
        reader.print_warnings();
        writer.write(air.process(&samples).iter().map(|sample| sample * gain))?;
        samples.clear();
        if !matches!(more, Ok(true)) {
            break more;
        }
    };
    writer.write(air.finish().iter().map(|sample| sample * gain))?;
    writer.finish()?;
    outcome.map(|_| ExitCode::SUCCESS)
}

/// The factor that keeps the output from clipping.
fn gain(format: Format, air: &Air) -> f32 {
    use Format::{Cf32, Cf64, F32, F64, Npy, Sigmf, Text};
    let gain = INTEGER_RMS / air.loudest_power().sqrt();
    if gain >= 1.0 || matches!(format, F32 | Cf32 | F64 | Cf64 | Sigmf | Npy | Text) {
        return 1.0;
    }
    say(format_args!(
        "the output is turned down by {:.1} dB to fit {format}",
        -20.0 * gain.log10()
    ));
    gain as f32
}
