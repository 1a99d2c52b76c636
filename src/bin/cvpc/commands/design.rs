//! `cvpc design`: a code file from a search or from a list of frozen positions.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, bail};
use clap::ValueHint;
use cvpc::sim::{Counts, Experiment, Modulation};
use cvpc::{Code, Family};
use indicatif::ProgressBar;

use super::options::{ChannelName, Force, ListSize};
use crate::formats::kind::Kind;
use crate::formats::{files, text};
use crate::messages;

/// Design a code for a channel, or import frozen positions, and write a code file
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("source").required(true).args(["code", "frozen"]))]
pub struct Args {
    /// The code to improve on, such as 1024,512; its family, length, payload and CRC are kept
    #[arg(long, value_name = "NAME", help_heading = "Searching")]
    code: Option<String>,
    /// The channel
    #[arg(
        long,
        value_enum,
        default_value = "awgn",
        conflicts_with = "frozen",
        help_heading = "Searching"
    )]
    channel: ChannelName,
    /// For awgn and rayleigh: bpsk, qpsk, 16qam or 64qam, with Gray mapping
    #[arg(
        long,
        value_name = "NAME",
        default_value = "bpsk",
        conflicts_with = "frozen",
        help_heading = "Searching"
    )]
    modulation: Modulation,
    /// Eb/N0 in dB, for awgn and rayleigh
    #[arg(
        long,
        value_name = "X",
        allow_hyphen_values = true,
        conflicts_with = "frozen",
        help_heading = "Searching"
    )]
    ebn0: Option<f64>,
    /// The probability of a flip or an erasure, for bsc and erasure
    #[arg(long, value_name = "P", conflicts_with_all = ["frozen", "ebn0"], help_heading = "Searching")]
    probability: Option<f64>,
    #[command(flatten, next_help_heading = "Searching")]
    list: ListSize,
    /// Give each trial the frames in which the named code makes this many errors
    #[arg(long, value_name = "E", default_value_t = 300, help_heading = "Searching")]
    errors: u64,
    /// But no more frames than this
    #[arg(long, value_name = "M", default_value_t = 1_000_000, help_heading = "Searching")]
    max_frames: u64,
    /// The seed of the noise
    #[arg(long, value_name = "S", default_value_t = 1, help_heading = "Searching")]
    seed: u64,

    /// A text file that lists the frozen positions
    #[arg(long, value_name = "FILE", requires = "length", value_hint = ValueHint::FilePath, help_heading = "Importing")]
    frozen: Option<PathBuf>,
    /// The length of the codeword
    #[arg(long, value_name = "N", conflicts_with = "code", help_heading = "Importing")]
    length: Option<u32>,
    /// For a length that is no power of two: whether the first bits of the next longer transform are left out, or the last
    #[arg(long, value_parser = ["punctured", "shortened"], conflicts_with = "code", help_heading = "Importing")]
    cut: Option<String>,
    /// The number of the first position: 0, or 1 as in MATLAB [default: 0, if 0 is in the list]
    #[arg(long, value_name = "I", value_parser = 0..=1, conflicts_with = "code", help_heading = "Importing")]
    first_index: Option<i64>,
    /// The CRC, which takes the last free positions
    #[arg(long, default_value = "none", value_parser = ["none", "8", "11", "16", "24", "32"], conflicts_with = "code", help_heading = "Importing")]
    crc: String,
    /// The transform: cvpc or arikan
    #[arg(long, default_value_t, conflicts_with = "code", help_heading = "Importing")]
    family: Family,

    #[command(flatten, next_help_heading = "Options")]
    force: Force,
    /// The code file to write; - is standard output
    #[arg(value_name = "OUT", default_value = "-", value_hint = ValueHint::FilePath, help_heading = "Arguments")]
    output: PathBuf,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let inputs: Vec<&Path> =
        args.code.iter().map(Path::new).chain(args.frozen.as_deref()).collect();
    // A search is long, so what would stop the writing should stop it first.
    args.force.check(&args.output, Kind::Code, &inputs)?;
    if !files::has_extension(&args.output, &["toml"]) {
        files::announce(&args.output, "a code file in TOML");
    }
    if let Some(folder) = args.output.parent().filter(|folder| !folder.as_os_str().is_empty()) {
        folder.read_dir().with_context(|| files::cannot_write(&args.output))?;
    }
    let code = match (&args.code, &args.frozen, args.length) {
        (Some(name), ..) => search(&Code::new(name)?, &args)?,
        (_, Some(path), Some(length)) => import(path, length, &args)?,
        _ => unreachable!("the parser requires --code, or --frozen and --length"),
    };
    let mut output = files::create(&args.output, &inputs)?;
    let written = output.write_all(code.to_toml().as_bytes()).and_then(|()| output.flush());
    written.with_context(|| files::cannot_write(&args.output))?;
    Ok(ExitCode::SUCCESS)
}

fn search(code: &Code, args: &Args) -> Result<Code> {
    let (channel, &level) = args.channel.with_level(&args.ebn0, &args.probability)?;
    let point = channel.at(level, code.rate())?.with_modulation(args.modulation)?;
    let mut experiment = Experiment::new(code, point, args.list.size);
    experiment.seed = args.seed;

    let describe =
        |counts: &Counts| format!("{} errors in {} frames", counts.frame_errors, counts.frames);
    let spinner = ProgressBar::new_spinner().with_message("measuring the named code");
    spinner.enable_steady_tick(std::time::Duration::from_millis(200));
    let mut trials = 0;
    let design = experiment.design(args.errors, args.max_frames, |counts| {
        trials += 1;
        spinner.set_message(format!("trial {trials}: {}", describe(counts)));
    });
    spinner.finish_and_clear();

    let design = design?;
    if design.code == *code {
        messages::say(format_args!(
            "nothing did better than the named code: {}",
            describe(&design.counts)
        ));
    } else {
        let before = design.baseline.frame_errors;
        messages::say(format_args!(
            "on fresh noise: {}, against {before} for the named code",
            describe(&design.counts)
        ));
    }
    Ok(design.code)
}

fn import(path: &Path, length: u32, args: &Args) -> Result<Code> {
    let listed = text::whole_numbers(path)?;
    if listed.is_empty() {
        bail!("{} lists no positions", path.display());
    }
    if listed.len() > 2 && listed.iter().all(|&number| number <= 1) {
        bail!(
            "{} holds only zeros and ones; list the frozen positions, not a mask",
            path.display()
        );
    }
    // Input 0 is the worst, so a list without a 0 may well count from 1.
    let first = match (args.first_index, listed.contains(&0)) {
        (None | Some(0), true) | (Some(0), false) => 0,
        (Some(_), false) => 1,
        (Some(_), true) => {
            bail!("{} lists position 0, so it does not count from 1", path.display())
        }
        (None, false) => bail!(
            "{} does not list position 0, which is nearly always frozen; \
             say how it counts with --first-index 0 or --first-index 1",
            path.display()
        ),
    };
    let frozen: Vec<u32> = listed.into_iter().map(|position| position - first).collect();
    let Args { family, crc, .. } = args;
    let mut file = format!(
        "format = 2\nfamily = \"{family}\"\nn = {length}\ncrc = \"{crc}\"\nfrozen = {frozen:?}\n"
    );
    match &args.cut {
        Some(cut) => file += &format!("cut = \"{cut}\""),
        None if length.is_power_of_two() => {}
        None => bail!(
            "the length {length} is not a power of two; say which bits of the next longer transform \
             are left out with --cut punctured (the first) or --cut shortened (the last)"
        ),
    }
    Code::from_toml(&file).with_context(|| format!("cannot import {}", path.display()))
}
