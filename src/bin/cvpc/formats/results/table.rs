//! Results as rows of named fields: JSON lines, or CSV as we write it and spreadsheets save it again.

use std::io::Read;

use anyhow::{Context, Result, anyhow};
use serde_json::{Map, Value};

use super::Record;
use crate::formats::text::sheet::{self, Sheet};
use crate::formats::text::{self, Decimal};
use crate::messages;

/// The fields of a JSON line. New ones go at the end.
const COLUMNS: &str = "format,code,label,fingerprint,length,payload_bits,channel,ebn0_db,\
    probability,decoder,list,fixed_list,seed,shares,share_count,frames,frame_errors,bit_errors,\
    squared_bit_errors,undetected_errors,ml_errors,decoding_seconds,operations,fer,fer_low,\
    fer_high,ber,ber_low,ber_high,undetected,undetected_low,undetected_high,ml_share,mbps,\
    modulation";
/// Some 100,000 records.
const MAX_FILE_BYTES: u64 = 64 << 20;

#[derive(PartialEq)]
enum Column {
    Text,
    /// One of a few words, in any case.
    Word,
    Flag,
    List,
    Number,
}

fn column(name: &str) -> Column {
    match name {
        "code" | "label" | "fingerprint" | "decoder" => Column::Text,
        "channel" | "modulation" => Column::Word,
        "fixed_list" => Column::Flag,
        "shares" => Column::List,
        _ => Column::Number,
    }
}

pub(super) fn heading(separator: u8) -> String {
    COLUMNS.replace(',', &char::from(separator).to_string()) + "\n"
}

/// A record as a row, without the end of its line.
pub(super) fn row(record: &Record, separator: u8) -> Result<String> {
    let fields = serde_json::to_value(record.line())?;
    let cells = COLUMNS.split(',').map(|column| match &fields[column] {
        Value::Null => String::new(),
        Value::String(text) => sheet::as_text(text),
        other => other.to_string(),
    });
    let mut writer = csv::WriterBuilder::new().delimiter(separator).from_writer(Vec::new());
    writer.write_record(cells)?;
    Ok(String::from_utf8(writer.into_inner()?)?.trim_end_matches('\n').into())
}

/// Each row's line and fields. Lines that start with `#` are comments.
pub fn read(source: impl Read) -> Result<Vec<(u64, Value)>> {
    let mut notes = Vec::new();
    let text = text::read_whole(source, MAX_FILE_BYTES, &mut notes)?;
    let lines = (1..).zip(text.lines().map(|line| line.trim_start_matches('\u{feff}').trim()));
    let mut lines = lines.filter(|(_, line)| !line.is_empty() && !line.starts_with('#')).peekable();
    let rows = match lines.peek() {
        None if text.trim().is_empty() => Vec::new(),
        Some((_, first)) if first.starts_with('{') => {
            let parse = |(line, text)| match serde_json::from_str(text) {
                Ok(fields) => Ok((line, fields)),
                Err(error) => Err(anyhow!("line {line} is not JSON at column {}", error.column())),
            };
            lines.map(parse).collect::<Result<_>>()?
        }
        first => {
            let line = first.map_or(1, |(line, _)| *line);
            let names: Vec<&str> = COLUMNS.split(',').collect();
            let sheet = Sheet::parse(&text, &names).with_context(|| {
                format!("line {line} starts neither JSON lines nor a table of results")
            })?;
            read_sheet(sheet)?
        }
    };
    notes.into_iter().for_each(messages::warn);
    Ok(rows)
}

fn read_sheet(sheet: Sheet) -> Result<Vec<(u64, Value)>> {
    let decimal = sheet.decimal(|name| column(name) == Column::Number);
    let read_row = |(line, cells): (u64, Vec<(&str, String)>)| {
        let mut fields = Map::new();
        for (name, cell) in cells {
            let value = read_cell(name, &cell, decimal)
                .map_err(|error| anyhow!("line {line}: {name} is {error}"))?;
            fields.insert(name.into(), value);
        }
        Ok((line, Value::Object(fields)))
    };
    sheet.rows.into_iter().map(read_row).collect()
}

fn read_cell(name: &str, cell: &str, decimal: Option<Decimal>) -> Result<Value> {
    Ok(match column(name) {
        Column::Text => sheet::from_text(cell).into(),
        Column::Word => cell.to_lowercase().into(),
        Column::Flag => match &*cell.to_lowercase() {
            "true" | "yes" | "1" | "wahr" | "vrai" => true.into(),
            "false" | "no" | "0" | "falsch" | "faux" => false.into(),
            _ => Err(anyhow!("{cell:?}, which is neither true nor false"))?,
        },
        Column::List => serde_json::from_str(cell)
            .ok()
            .with_context(|| format!("{cell:?}, which is not a list"))?,
        // A seed needs all its 64 bits.
        Column::Number => match (cell.parse::<u64>(), sheet::number(cell, decimal)?) {
            (Ok(whole), _) => whole.into(),
            (_, Some(value)) if value == value as u64 as f64 => (value as u64).into(),
            (_, value) => value.into(),
        },
    })
}
