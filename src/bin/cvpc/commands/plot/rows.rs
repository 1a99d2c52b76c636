//! Reading points to plot. Unlike a result file, a table made by hand may have few fields.

use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use cvpc::sim::{Channel, Modulation};
use serde::Deserialize;
use unicode_normalization::UnicodeNormalization;

use crate::formats::{files, results};

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Row {
    pub label: Option<String>,
    pub code: Option<String>,
    pub length: Option<usize>,
    pub payload_bits: Option<usize>,
    pub channel: Option<Channel>,
    pub modulation: Option<Modulation>,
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
    for name in rows.iter_mut().flat_map(|row| [&mut row.label, &mut row.code]).flatten() {
        *name = one_line(name);
    }
    Ok(rows)
}

/// Names that look the same become the same, and lose what a picture cannot hold.
fn one_line(name: &str) -> String {
    let words = name.split(|c: char| c.is_whitespace() || c.is_control());
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ").nfc().collect()
}

fn parse(source: impl Read) -> Result<Vec<Row>> {
    let rows = results::table::read(source)?;
    ensure!(!rows.is_empty(), "it is empty");
    let parse = |(line, fields)| Row::deserialize(fields).with_context(|| format!("line {line}"));
    rows.into_iter().map(parse).collect()
}
