//! `cvpc simulate`: error rates over a sweep of list sizes and noise levels.

mod share;
mod sweep;

use std::num::{NonZeroU16, NonZeroU64};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use cvpc::sim::{Channel, Counts, Experiment, Modulation, Share};
use indicatif::{ProgressBar, ProgressStyle};

use crate::commands::options::{ChannelName, CodeName, Force};
use crate::formats::files;
use crate::formats::results::{DecoderName, Printer, Record, ResultFile, Setup, Style};
use sweep::Sweep;

const DEFAULT_ERRORS: u64 = 100;
const DEFAULT_MAX_FRAMES: u64 = 10_000_000;
const BAR_STEPS: u64 = 1000;

/// Measure a code's error rates on a simulated channel
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    code: CodeName,
    /// The list sizes
    #[arg(long, value_name = "L,...", value_delimiter = ',', default_value = "32")]
    list: Vec<usize>,
    /// Use the whole list on every frame, even when a shorter one passes the CRC
    #[arg(long)]
    fixed_list: bool,
    /// The decoder
    #[arg(long, value_enum, default_value = "vector")]
    decoder: DecoderName,
    /// The channel
    #[arg(long, value_enum, default_value = "awgn")]
    channel: ChannelName,
    /// For awgn and rayleigh: bpsk, qpsk, 16qam or 64qam, with Gray mapping
    #[arg(long, value_name = "NAME", default_value = "bpsk")]
    modulation: Modulation,
    /// Eb/N0 in dB, for awgn and rayleigh: a list or FIRST:STEP:LAST
    #[arg(long, value_name = "X,...", allow_hyphen_values = true)]
    ebn0: Option<Sweep>,
    /// The probability of a flip or an erasure, for bsc and erasure: a list or FIRST:STEP:LAST
    #[arg(long, value_name = "P,...", conflicts_with = "ebn0")]
    probability: Option<Sweep>,
    /// End a point at this many frame errors [default: 100, or no limit with --max-frames]
    #[arg(long, value_name = "E")]
    errors: Option<NonZeroU64>,
    /// End a point at this many frames [default: 10000000]
    #[arg(long, value_name = "M")]
    max_frames: Option<NonZeroU64>,
    /// The seed of the payloads and the noise
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// Keep the results in this file as they come, and carry on from what it has; .csv gets CSV
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Simulate one share, from 0, for `cvpc merge` [default: as mpirun or Slurm says]
    #[arg(long, value_name = "INDEX/COUNT", value_parser = share::parse)]
    share: Option<Share>,
    /// The number of threads [default: one a core]
    #[arg(long, value_name = "T")]
    threads: Option<NonZeroU16>,
    /// Also count the operations of the paper's decoder, as a mean over this many frames
    #[arg(long, value_name = "FRAMES")]
    operations: Option<NonZeroU64>,
    /// The name of these results in a plot
    #[arg(long)]
    label: Option<String>,
    #[command(flatten)]
    style: Style,
    #[command(flatten)]
    force: Force,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let share = args.share.map_or_else(share::from_environment, Ok)?;
    if let Some(threads) = args.threads {
        rayon::ThreadPoolBuilder::new().num_threads(threads.get().into()).build_global()?;
    }
    let points = args.points(share)?;
    let own_path = args.output.as_ref().map(|path| share::own_path(path, share));
    let open = |path: PathBuf| {
        files::check_distinct(&path, &[args.code.path()])?;
        ResultFile::open(&path, args.force.given)
    };
    let mut file = own_path.map(open).transpose()?;
    let mut printer = Printer::new(args.style);
    for (experiment, record) in points {
        printer.print(&args.measure(&experiment, record, file.as_mut())?)?;
    }
    Ok(ExitCode::SUCCESS)
}

impl Args {
    /// Every point with its empty record, checked before any time is spent on the first.
    fn points(&self, share: Share) -> Result<Vec<(Experiment, Record)>> {
        let code = self.code.resolve()?;
        let (channel, Sweep(levels)) = self.channel.with_level(&self.ebn0, &self.probability)?;

        let mut points: Vec<(Experiment, Record)> = Vec::new();
        for &list in &self.list {
            for (index, &level) in levels.iter().enumerate() {
                let point = channel.at(level, code.rate())?.with_modulation(self.modulation)?;
                let mut experiment = Experiment::new(&code, point, list);
                experiment.fixed_list = self.fixed_list;
                experiment.algorithm = self.decoder.algorithm();
                experiment.seed = self.seed;
                experiment.share = share;
                if index == 0 {
                    // No frames: this only makes the decoder, which may refuse the list size.
                    experiment.run(0, 0)?;
                }
                let record = self.empty_record(&experiment, channel, level);
                if points.iter().all(|(_, known)| known.setup != record.setup) {
                    points.push((experiment, record));
                }
            }
        }
        Ok(points)
    }

    fn empty_record(&self, experiment: &Experiment, channel: Channel, level: f64) -> Record {
        let Experiment { code, share, .. } = experiment;
        let setup = Setup {
            fingerprint: format!("{:016x}", code.fingerprint()),
            length: code.length(),
            payload_bits: code.payload_bits(),
            channel,
            modulation: self.modulation,
            ebn0_db: channel.takes_ebn0().then_some(level),
            probability: (!channel.takes_ebn0()).then_some(level),
            decoder: self.decoder,
            list: experiment.list_size,
            fixed_list: self.fixed_list,
            seed: self.seed,
        };
        Record {
            code: self.code.path().display().to_string(),
            label: self.label.clone(),
            setup,
            shares: vec![share.index()],
            share_count: share.count(),
            counts: Counts::default(),
            operations: None,
        }
    }

    /// This share's part of the frame errors and of the frames that end a point.
    fn targets(&self, share: Share) -> (u64, u64) {
        let unless_given = if self.max_frames.is_some() { u64::MAX } else { DEFAULT_ERRORS };
        let errors = self.errors.map_or(unless_given, NonZeroU64::get);
        let frames = self.max_frames.map_or(DEFAULT_MAX_FRAMES, NonZeroU64::get);
        (errors.div_ceil(share.count().into()), share.frames_of(frames))
    }

    fn measure(
        &self,
        experiment: &Experiment,
        mut record: Record,
        mut file: Option<&mut ResultFile>,
    ) -> Result<Record> {
        if let Some(earlier) = file.as_ref().and_then(|file| file.earlier(&record)) {
            (record.counts, record.operations) = (earlier.counts, earlier.operations);
            record.label = record.label.or(earlier.label.clone());
        }
        if let Some(frames) = self.operations {
            record.operations = Some(experiment.operations(frames.get())?);
        }
        let mut save = |record: &Record| file.as_mut().map_or(Ok(()), |file| file.save(record));
        save(&record)?;

        let (errors, frames) = self.targets(experiment.share);
        let style = ProgressStyle::with_template("{prefix} {wide_bar} {msg}, {eta} left")?;
        let bar = ProgressBar::new(BAR_STEPS).with_style(style);
        bar.set_prefix(format!("list {} at {}", record.setup.list, record.level()));
        experiment.resume(record.counts, errors, frames, |counts| {
            let part = |count: u64, target: u64| count.saturating_mul(BAR_STEPS) / target;
            bar.set_message(format!("{} errors in {} frames", counts.frame_errors, counts.frames));
            bar.set_position(part(counts.frame_errors, errors).max(part(counts.frames, frames)));
            record.counts = *counts;
            save(&record)
        })?;
        bar.finish_and_clear();
        Ok(record)
    }
}
