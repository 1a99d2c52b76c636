//! What an existing file holds, so that nothing is replaced with something of another kind.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Result, bail};

use super::samples::{self, Format, guess};
use super::{compression, files, text};

const START_BYTES: usize = 1 << 14;
/// Recordings that are not in a format of ours.
const RECORDING_EXTENSIONS: [&str; 4] = ["iq", "sdriq", "ziq", "w64"];

/// What is about to be written. Result files have their own check, since they are read first.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Recording,
    /// Decoded bytes, which may be any user's file.
    Payload,
    Code,
    Picture,
}

#[derive(Clone, Copy, PartialEq)]
enum Held {
    Nothing,
    Recording,
    /// Text that could be samples, or a list of something else.
    Numbers,
    Results,
    Code,
    Other,
}

/// Refuses to put `new` in the place of something else.
pub fn check(path: &Path, new: Kind) -> Result<()> {
    if files::is_standard(path) || !path.metadata().is_ok_and(|it| it.is_file() && it.len() > 0) {
        return Ok(());
    }
    let held = match contents(path).unwrap_or(Held::Other) {
        Held::Nothing | Held::Numbers | Held::Other if has_recording_name(path) => Held::Recording,
        held => held,
    };
    let what = match (held, new) {
        (Held::Nothing, _)
        | (Held::Recording, Kind::Recording)
        | (Held::Numbers, Kind::Recording | Kind::Payload)
        | (Held::Code, Kind::Code)
        // A picture's name has been checked.
        | (Held::Other, Kind::Payload | Kind::Picture) => return Ok(()),
        (Held::Recording, _) => "it looks like a recording",
        (Held::Results, _) => "it holds the results of a simulation",
        (Held::Code, _) => "it is a code file",
        (_, Kind::Recording) => "it does not look like a recording",
        _ => "it holds something of another kind",
    };
    let order = match new {
        Kind::Recording | Kind::Payload => "The input comes first, and a second name is the output",
        Kind::Code | Kind::Picture => "Name another output",
    };
    bail!("{}: {what}. {order}; --force replaces it", files::cannot_write(path))
}

/// Says what goes to an output of decoded bytes whose name suggests samples.
pub fn announce_payload(path: &Path) {
    if has_recording_name(path) {
        files::announce(path, "the decoded bytes as they were sent, and not samples,");
    }
}

/// Whether the name is that of samples and of nothing else.
fn has_recording_name(path: &Path) -> bool {
    Format::of_path(path).is_some_and(|format| format != Format::Text)
        || files::has_extension(&compression::plain_name(path), &RECORDING_EXTENSIONS)
}

fn contents(path: &Path) -> Result<Held> {
    let open = || compression::expand(File::open(path)?);
    let mut start = Vec::new();
    // A compressed file that is cut off still shows what it is.
    let _ = open()?.take(START_BYTES as u64).read_to_end(&mut start);
    if samples::has_header(&start) {
        return Ok(Held::Recording);
    }
    if let Some(text) = as_text(&start) {
        return Ok(kind_of_text(&text));
    }
    let pieces = guess::pieces(open()?);
    Ok(if pieces.is_empty() {
        Held::Nothing
    } else if guess::are_samples(&pieces) {
        Held::Recording
    } else {
        Held::Other
    })
}

fn as_text(start: &[u8]) -> Option<String> {
    let bytes = files::read_up_to(&mut text::to_utf8(start).ok()?, START_BYTES).ok()?;
    let text = String::from_utf8_lossy(&bytes);
    let odd = |&c: &char| c.is_control() && !c.is_whitespace() || c == char::REPLACEMENT_CHARACTER;
    // A few may be letters of a legacy code page.
    (50 * text.chars().filter(odd).count() <= text.len()).then(|| text.into_owned())
}

fn kind_of_text(text: &str) -> Held {
    let has_key = |key| {
        let mut keys = text.lines().filter_map(|line| line.split_once('='));
        keys.any(|(name, _)| name.trim() == key)
    };
    if text.contains("frame_errors") && text.contains("fingerprint") {
        return Held::Results;
    }
    if has_key("format") && has_key("frozen") {
        return Held::Code;
    }
    let count = |test: fn(char) -> bool| text.chars().filter(|&c| test(c)).count();
    if 10 * count(|c| c.is_alphabetic() && !"eEij".contains(c)) >= count(|c| c.is_ascii_digit()) {
        return Held::Other;
    }
    // About half of a signal's values are negative.
    let cells = text.split(|c: char| c.is_whitespace() || ",;\"([".contains(c));
    let cells: Vec<&str> = cells.filter(|cell| !cell.is_empty()).collect();
    let negative = cells.iter().filter(|cell| cell.starts_with('-')).count();
    if negative >= 16 && 12 * negative >= cells.len() { Held::Recording } else { Held::Numbers }
}
