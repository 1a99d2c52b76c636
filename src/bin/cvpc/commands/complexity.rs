//! `cvpc complexity`: the operations that the paper's decoders execute.

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::{Result, ensure};
use cvpc::paper::{Algorithm, Operations};
use cvpc::{Family, MAX_LENGTH};
use serde::Serialize;

/// Count the additions and comparisons in one successive cancellation decode
///
/// The paper's decoders are run, with no input frozen, on numbers that keep a tally. A length that
/// is no power of two takes the transform of the next. For the operations
/// of list decoding, see `cvpc simulate --operations`.
#[derive(clap::Args)]
pub struct Args {
    /// The lengths; by default those of the paper's table
    #[arg(
        long,
        value_name = "N,...",
        value_delimiter = ',',
        default_value = "16,32,64,128,1024,4096,16384"
    )]
    length: Vec<usize>,
    /// Print a JSON object a line instead of a table
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Row {
    length: usize,
    transform_length: usize,
    straightforward: u64,
    efficient: u64,
    efficient_additions: u64,
    efficient_comparisons: u64,
    /// 20 n log n − 76.5 n + 216, which the paper derives for lengths from 16.
    formula: Option<u64>,
    arikan: u64,
}

impl Row {
    fn count(length: usize) -> Result<Self> {
        ensure!(length >= 4, "the length {length} is not from 4 to {MAX_LENGTH}");
        ensure!(length <= MAX_LENGTH, "the length {length} is past the limit of {MAX_LENGTH}");
        let transform_length = length.next_power_of_two();
        let count =
            |family, algorithm| Operations::of_transform(family, transform_length, algorithm);
        let efficient = count(Family::Cvpc, Algorithm::Efficient)?;
        let (n, layers) = (transform_length as u64, u64::from(transform_length.ilog2()));
        Ok(Self {
            length,
            transform_length,
            straightforward: count(Family::Cvpc, Algorithm::Straightforward)?.total(),
            efficient: efficient.total(),
            efficient_additions: efficient.additions,
            efficient_comparisons: efficient.comparisons,
            formula: (n >= 16).then(|| 20 * n * layers + 216 - 153 * n / 2),
            arikan: count(Family::Arikan, Algorithm::Efficient)?.total(),
        })
    }
}

pub fn run(args: Args) -> Result<ExitCode> {
    let rows = args.length.into_iter().map(Row::count).collect::<Result<Vec<_>>>()?;
    let mut out = io::stdout();
    if !args.json {
        writeln!(out, "length  straightforward  efficient    formula   Arikan  efficient/Arikan")?;
    }
    for row in rows {
        if args.json {
            writeln!(out, "{}", serde_json::to_string(&row)?)?;
            continue;
        }
        let Row { length, straightforward, efficient, arikan, .. } = row;
        let formula = row.formula.map_or("-".into(), |formula| formula.to_string());
        let ratio = efficient as f64 / arikan as f64;
        writeln!(
            out,
            "{length:6} {straightforward:16} {efficient:10} {formula:>10} {arikan:8} {ratio:17.2}"
        )?;
    }
    Ok(ExitCode::SUCCESS)
}
