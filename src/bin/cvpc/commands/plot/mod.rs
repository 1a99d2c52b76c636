//! `cvpc plot`: error-rate curves as SVG or PNG.

mod axis;
mod canvas;
mod crossing;
mod curves;
mod draw;
mod rows;

use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, bail};

use super::options::Force;
use crate::formats::files;
use crate::formats::kind::Kind;
use axis::{Horizontal, Vertical};
use draw::Figure;

/// Draw error rates from `cvpc simulate`, or from any table with the same names
#[derive(clap::Args)]
pub struct Args {
    /// The results, as JSON lines or CSV; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The picture to write: .svg or .png
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
    /// The horizontal axis [default: ebn0, or probability if the results have that]
    #[arg(short, long, value_enum)]
    x: Option<Horizontal>,
    /// The vertical axis
    #[arg(short, long, value_enum, default_value = "fer")]
    y: Vertical,
    /// A line of text above the plot
    #[arg(long)]
    title: Option<String>,
    /// Leave out the finite-length limit
    #[arg(long)]
    no_limit: bool,
    #[command(flatten)]
    force: Force,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let extension = args.output.extension().unwrap_or_default().to_ascii_lowercase();
    let render = match extension.to_str() {
        Some("svg") => Figure::svg,
        Some("png") => Figure::png,
        _ => bail!("the picture's name must end in .svg or .png, not {}", args.output.display()),
    };
    args.force.check(&args.output, Kind::Picture, &args.files)?;
    let mut rows = Vec::new();
    for path in &args.files {
        rows.extend(rows::read(path)?);
    }

    let has_probability = rows.first().is_some_and(|row| row.probability.is_some());
    let x =
        args.x.unwrap_or(if has_probability { Horizontal::Probability } else { Horizontal::Ebn0 });
    let curves = curves::group(&rows, x, args.y)?;
    let has_limit = x.is_noise() && args.y == Vertical::Fer && !args.no_limit;
    let limits = if has_limit { curves::limits(&rows, x, &curves) } else { Vec::new() };

    let crossings =
        if x == Horizontal::Operations { crossing::describe(&curves) } else { Vec::new() };

    let picture = render(&Figure { title: args.title, x, y: args.y, curves, limits })?;
    fs::write(&args.output, picture).with_context(|| files::cannot_write(&args.output))?;
    for sentence in crossings {
        writeln!(io::stdout(), "{sentence}")?;
    }
    Ok(ExitCode::SUCCESS)
}
