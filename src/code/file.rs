//! Reading and writing code files.

use std::fmt;
use std::io::{ErrorKind, Read};

use serde::Deserialize;

use super::shape::{Shape, check_length};
use super::{Code, Constraint, Input, MAX_LENGTH, invalid};
use crate::error::{Error, Result, check_memory};

const MAX_FILE_BYTES: usize = 16 << 20;
/// Each of these can make the TOML parser start a table or an array.
const OPENERS: &[u8] = b"{[.";
/// A dynamic input takes two.
const MAX_OPENERS: usize = 4 * MAX_LENGTH;
/// The most that the parser needs for a byte of text, and for an opener.
const PARSER_BYTES: usize = 96;
const OPENER_BYTES: usize = 1536;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    format: i64,
    family: String,
    n: usize,
    cut: Option<Cut>,
    interleave: Option<bool>,
    crc: CrcField,
    frozen: Vec<u32>,
    #[serde(default)]
    dynamic: Vec<DynamicField>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Cut {
    Punctured,
    Shortened,
}

impl File {
    fn shape(&self) -> Result<Shape> {
        let Self { format, n, cut, interleave, .. } = *self;
        check_length(n)?;
        if format == 1 && (cut.is_some() || interleave.is_some()) {
            return Err(invalid("the keys cut and interleave need format = 2".into()));
        }
        let shape = match cut {
            Some(Cut::Shortened) => Shape::shortened(n),
            None if !n.is_power_of_two() => {
                return Err(invalid(format!(
                    "the length {n} is not a power of two, so the file needs format = 2, \
                     and cut = \"punctured\" or \"shortened\""
                )));
            }
            _ => Shape::punctured(n),
        };
        Ok(shape.interleaved(interleave == Some(true)))
    }
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "crc must be \"none\" or a number of bits")]
enum CrcField {
    Text(String),
    Bits(i64),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct DynamicField {
    index: u32,
    sum_of: Vec<u32>,
}

/// What a file of any later format still has.
#[derive(Deserialize)]
struct Version {
    format: i64,
}

pub(super) fn read(path: &str) -> Result<Code> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|cause| match cause.kind() {
            ErrorKind::OutOfMemory => Error::OutOfMemory(2 * bytes.len()),
            _ => Error::Io(format!("cannot read the code file {path}: {cause}")),
        })?;
    check_size(&bytes)?;
    decode_text(&bytes).and_then(|text| parse(&text)).map_err(|error| match error {
        Error::InvalidCode(message) => invalid(format!("{path}: {message}")),
        other => other,
    })
}

fn check_size(bytes: &[u8]) -> Result<()> {
    if bytes.len() > MAX_FILE_BYTES {
        return Err(Error::Limit(format!(
            "the code file is past the limit of {} MiB",
            MAX_FILE_BYTES >> 20
        )));
    }
    let openers = bytes.iter().filter(|byte| OPENERS.contains(byte)).count();
    if openers > MAX_OPENERS {
        return Err(Error::Limit(format!(
            "the code file is past the limit of {MAX_OPENERS} brackets and dots"
        )));
    }
    check_memory(bytes.len() * PARSER_BYTES + openers * OPENER_BYTES)
}

/// Accepts UTF-8 and UTF-16. A legacy code page can only affect comments, so it passes too.
fn decode_text(bytes: &[u8]) -> Result<String> {
    let unit: fn([u8; 2]) -> u16 = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, ..] | [_, 0, 0, 0, ..] => {
            return Err(invalid(
                "the file is binary or UTF-32; a code file is UTF-8 or UTF-16 text".into(),
            ));
        }
        [0xff, 0xfe, ..] | [_, 0, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] | [0, ..] => u16::from_be_bytes,
        _ => return Ok(String::from_utf8_lossy(bytes).into_owned()),
    };
    let units: Vec<u16> = bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect();
    Ok(String::from_utf16_lossy(&units))
}

pub(super) fn parse(text: &str) -> Result<Code> {
    check_size(text.as_bytes())?;
    // TOML has no place for a byte-order mark, a lone CR or the end-of-file mark of DOS.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let file: File = toml::from_str(&text).or_else(|error| {
        if let Ok(Version { format }) = toml::from_str(&text) {
            check_format(format)?;
        }
        let start = error.span().map_or(0, |span| span.start);
        let line = 1 + text.bytes().take(start).filter(|&byte| byte == b'\n').count();
        Err(invalid(format!("not a valid code file: line {line}: {}", error.message())))
    })?;
    check_format(file.format)?;
    let shape = file.shape()?;
    let crc = match file.crc {
        CrcField::Text(text) => text.parse()?,
        CrcField::Bits(bits) => bits.to_string().parse()?,
    };
    let dynamic =
        file.dynamic.into_iter().map(|DynamicField { index, sum_of }| Constraint { index, sum_of });
    Code::from_parts(file.family.parse()?, shape, crc, &file.frozen, dynamic.collect())
}

fn check_format(format: i64) -> Result<()> {
    match format {
        1 | 2 => Ok(()),
        _ => Err(invalid(format!(
            "the code file has format {format}, and this release reads formats 1 and 2"
        ))),
    }
}

/// Displays a code as a code file.
pub(super) struct Text<'a>(pub &'a Code);

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let code = self.0;
        let frozen: Vec<usize> =
            (0..code.transform_length()).filter(|&i| code.input(i) == Input::Frozen).collect();
        // The oldest format that will do, which the most releases read.
        let format = if code.shape().is_plain() { 1 } else { 2 };
        writeln!(f, "format = {format}\nfamily = \"{}\"\nn = {}", code.family(), code.length())?;
        if code.length() < code.transform_length() {
            let cut = if code.shape().is_shortened() { "shortened" } else { "punctured" };
            writeln!(f, "cut = \"{cut}\"")?;
        }
        if code.is_interleaved() {
            writeln!(f, "interleave = true")?;
        }
        writeln!(f, "crc = \"{}\"\nfrozen = {frozen:?}", code.crc())?;
        if code.constraints().is_empty() {
            return writeln!(f, "dynamic = []");
        }
        writeln!(f, "dynamic = [")?;
        for Constraint { index, sum_of } in code.constraints() {
            writeln!(f, "    {{ index = {index}, sum_of = {sum_of:?} }},")?;
        }
        writeln!(f, "]")
    }
}
