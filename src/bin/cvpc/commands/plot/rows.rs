//! Reading points to plot. Unlike a result file, a table made by hand may have few fields.

use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result};
use cvpc::sim::Channel;
use serde::Deserialize;

use crate::formats::{files, results};

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Row {
    pub label: Option<String>,
    pub code: Option<String>,
    pub length: Option<usize>,
    pub payload_bits: Option<usize>,
    pub channel: Option<Channel>,
    pub decoder: Option<String>,
    pub list: Option<usize>,
    pub fixed_list: Option<bool>,
    pub ebn0_db: Option<f64>,
    pub probability: Option<f64>,
    pub mbps: Option<f64>,
    pub operations: Option<f64>,
    pub frames: Option<f64>,
    pub frame_errors: Option<f64>,
    pub fer: Option<f64>,
    pub fer_low: Option<f64>,
    pub fer_high: Option<f64>,
    pub ber: Option<f64>,
    pub ber_low: Option<f64>,
    pub ber_high: Option<f64>,
    pub undetected: Option<f64>,
    pub undetected_low: Option<f64>,
    pub undetected_high: Option<f64>,
}

/// Rows with neither a label nor a code are named after the file.
pub fn read(path: &Path) -> Result<Vec<Row>> {
    let mut rows = parse(files::open(path)?).with_context(|| files::cannot_read(path))?;
    for row in rows.iter_mut().filter(|row| row.label.is_none() && row.code.is_none()) {
        row.label = path.file_stem().map(|name| name.to_string_lossy().into_owned());
    }
    Ok(rows)
}

/// JSON lines, or CSV with a header. Lines that start with `#` are comments.
fn parse(source: impl Read) -> Result<Vec<Row>> {
    let text = results::read_text(source)?;
    let is_data = |line: &&str| !line.trim().is_empty() && !line.starts_with('#');
    let first = text.lines().find(is_data).context("it is empty")?;
    if first.trim_start().starts_with('{') {
        let lines = text.lines().enumerate().filter(|(_, line)| is_data(line));
        let parse =
            |(i, line)| serde_json::from_str(line).with_context(|| format!("line {}", i + 1));
        lines.map(parse).collect()
    } else {
        let separator = [b'\t', b';'].into_iter().find(|byte| first.as_bytes().contains(byte));
        let mut csv = csv::ReaderBuilder::new();
        csv.delimiter(separator.unwrap_or(b',')).comment(Some(b'#')).trim(csv::Trim::All);
        let rows: Result<_, _> = csv.from_reader(text.as_bytes()).deserialize().collect();
        rows.context(
            "it is neither JSON lines nor CSV, which `cvpc simulate` writes with --output or --csv",
        )
    }
}
