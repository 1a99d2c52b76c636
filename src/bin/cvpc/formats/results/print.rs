//! Printing records as a table, JSON lines or CSV.

use std::io::{self, Write};

use anyhow::Result;

use super::{Record, table};

#[derive(clap::Args, Clone, Copy)]
#[group(multiple = false)]
pub struct Style {
    /// Print a JSON object a line instead of a table
    #[arg(long)]
    json: bool,
    /// Print comma-separated values instead of a table
    #[arg(long)]
    csv: bool,
}

pub struct Printer {
    style: Style,
    /// The latest heading, which is repeated only when it changes.
    heading: String,
}

impl Printer {
    pub fn new(style: Style) -> Self {
        Self { style, heading: String::new() }
    }

    pub fn print(&mut self, record: &Record) -> Result<()> {
        let (heading, row) = match self.style {
            Style { json: true, .. } => (String::new(), serde_json::to_string(&record.line())?),
            Style { csv: true, .. } => (table::heading(b','), table::row(record, b',')?),
            _ => (table_heading(record), table_row(record)),
        };
        let new_heading = if heading == self.heading { "" } else { &heading };
        // In one write, so that the lines of several ranks do not mix.
        io::stdout().write_all(format!("{new_heading}{row}\n").as_bytes())?;
        self.heading = heading;
        Ok(())
    }
}

fn table_heading(record: &Record) -> String {
    let Record { code, setup, shares, share_count, .. } = record;
    let mut title = format!("Code {code}, {}, seed {}", setup.medium(), setup.seed);
    if shares.len() < *share_count as usize {
        title += &format!(", shares {shares:?} of {share_count}");
    }
    let names = [
        "list",
        if setup.channel.takes_ebn0() { "Eb/N0" } else { "level" },
        "frames",
        "errors",
        "FER (95% interval)",
        "BER (95% interval)",
        "undetected (up to)",
        "ML",
        "Mb/s",
        if record.operations.is_some() { "operations" } else { "" },
    ];
    format!("{title}\n{}\n", align(names.map(String::from)))
}

fn table_row(record: &Record) -> String {
    let line = record.line();
    align([
        record.setup.list.to_string(),
        record.level(),
        record.counts.frames.to_string(),
        record.counts.frame_errors.to_string(),
        format!("{:.2e} ({:.1e}, {:.1e})", line.fer, line.fer_low, line.fer_high),
        format!("{:.2e} ({:.1e}, {:.1e})", line.ber, line.ber_low, line.ber_high),
        format!("{:.1e} ({:.1e})", line.undetected, line.undetected_high),
        line.ml_share.map_or("-".into(), |share| format!("{:.0}%", 100.0 * share)),
        line.mbps.map_or("-".into(), |speed| format!("{speed:.2}")),
        record.operations.map_or(String::new(), |count| format!("{count:.0}")),
    ])
}

fn align(cells: [String; 10]) -> String {
    const WIDTHS: [usize; 10] = [4, 9, 10, 6, 24, 24, 18, 4, 7, 10];
    let padded = cells.iter().zip(WIDTHS).map(|(cell, width)| format!("{cell:>width$}"));
    padded.collect::<Vec<_>>().join("  ").trim_end().into()
}
