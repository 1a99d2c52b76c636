//! `cvpc merge`: adds up the shares of a campaign.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, bail, ensure};

use super::options::Force;
use crate::formats::files;
use crate::formats::results::{self, Printer, Record, ResultFile, Style};
use crate::messages;

/// Combine the shares of a campaign that `cvpc simulate` ran on several ranks or machines
#[derive(clap::Args)]
pub struct Args {
    /// The result files, as JSON lines or CSV; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Also keep the combined results in this file
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    style: Style,
    #[command(flatten)]
    force: Force,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let mut records = Vec::new();
    for path in &args.files {
        records.extend(results::read(path)?);
    }
    check_one_campaign(&records)?;
    let points = add_up(records)?;

    if let Some(output) = &args.output {
        files::check_distinct(output, &args.files)?;
        let mut file = ResultFile::open(output, args.force.given)?;
        points.iter().try_for_each(|point| file.save(point))?;
    }
    let mut printer = Printer::new(args.style);
    for point in &points {
        printer.print(point)?;
        let (found, count) = (point.shares.len(), point.share_count);
        if found < count as usize {
            messages::warn(format_args!("only {found} of {count} shares have reached {point}"));
        }
    }
    Ok(ExitCode::SUCCESS)
}

/// Shares of one campaign have one seed and count. They take the same points in the same order,
/// so the one that got furthest has all the points of the others.
fn check_one_campaign(records: &[Record]) -> Result<()> {
    let first = records.first().context("there are no results to merge")?;
    let mut by_share: BTreeMap<u32, Vec<&Record>> = BTreeMap::new();
    for record in records {
        let (seed, count) = (record.setup.seed, record.share_count);
        ensure!(
            seed == first.setup.seed,
            "mismatched shares: one has seed {} and another seed {seed}",
            first.setup.seed
        );
        ensure!(
            count == first.share_count,
            "mismatched shares: one is out of {} and another out of {count}",
            first.share_count
        );
        for &share in &record.shares {
            by_share.entry(share).or_default().push(record);
        }
    }

    let lacks =
        |points: &[&Record], record: &Record| points.iter().all(|p| p.setup != record.setup);
    let furthest = by_share.iter().max_by_key(|(_, points)| points.len());
    let (share, points) = furthest.context("the results name no share")?;
    if let Some(stray) = records.iter().find(|record| lacks(points, record)) {
        let other = stray.shares[0];
        let instead = points.iter().find(|point| lacks(&by_share[&other], point));
        bail!(
            "mismatched shares: share {other} has {stray}, but share {share} has {}",
            instead.unwrap_or(&points[0])
        );
    }
    Ok(())
}

fn add_up(records: Vec<Record>) -> Result<Vec<Record>> {
    let mut points: Vec<Record> = Vec::new();
    for record in records {
        let Some(point) = points.iter_mut().find(|point| point.setup == record.setup) else {
            points.push(record);
            continue;
        };
        if let Some(share) = record.shares.iter().find(|share| point.shares.contains(share)) {
            bail!("share {share} of {} is repeated, for {record}", record.share_count);
        }
        point.counts += record.counts;
        point.operations = point.operations.or(record.operations);
        point.shares.extend(record.shares);
        point.shares.sort_unstable();
    }
    Ok(points)
}
