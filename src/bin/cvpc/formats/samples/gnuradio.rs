//! What GNU Radio's File Meta Sink writes: segments of samples, each after a serialised dictionary.
//! With a detached header, the dictionaries are in a file of their own.

use std::io::{Cursor, Read};

use anyhow::{Context, Result, bail, ensure};

use super::binary::{Layout, Segment};
use super::scalar::{Kind, Scalar};
use crate::formats::files;

/// The dictionary that every header starts with. Tags follow it, up to the length `strt`.
pub const HEADER_BYTES: usize = 149;
const KEYS: [&str; 8] = ["version", "rx_rate", "rx_time", "size", "type", "cplx", "strt", "bytes"];
const DAMAGED: &str = "a header of GNU Radio's File Meta Sink is damaged";

/// The type codes of GNU Radio's serialisation.
const TRUE: u8 = 0;
const SYMBOL: u8 = 2;
const INT32: u8 = 3;
const DOUBLE: u8 = 4;
const PAIR: u8 = 7;
const DICTIONARY: u8 = 9;
const UINT64: u8 = 11;

pub fn has_signature(start: &[u8]) -> bool {
    let [PAIR | DICTIONARY, PAIR, rest @ ..] = start else { return false };
    KEYS.iter().any(|key| rest.starts_with(&symbol(key)))
}

/// The layout that the header at the `start` of a file gives to samples without headers.
pub fn layout(start: &[u8]) -> Result<Layout> {
    let header = Header(&start[..start.len().min(HEADER_BYTES)]);
    let complex = header.value("cplx")?.first() == Some(&TRUE);
    let (item_bytes, parts) = (header.whole("size")?, 1 + u64::from(complex));
    let (kind, bytes) = match header.whole("type")? {
        0 => (Kind::Signed, 1),
        1 => (Kind::Signed, 2),
        2 => (Kind::Signed, 4),
        3 | 4 => (Kind::Signed, (item_bytes / parts).min(8)),
        5 => (Kind::Float, 4),
        6 => (Kind::Float, 8),
        other => bail!("GNU Radio's File Meta Sink has no type {other}"),
    };
    let scalar = Scalar::new(kind, bytes as usize, false).context(DAMAGED)?;
    let sample_rate = match header.value("rx_rate")? {
        [DOUBLE, rest @ ..] => rest.first_chunk().map(|&bytes| f64::from_be_bytes(bytes)),
        _ => None,
    };
    Ok(Layout {
        columns: (item_bytes / (bytes * parts)).max(1),
        is_table: true,
        sample_rate: sample_rate.filter(|&rate| rate.is_normal() && rate > 0.0),
        ..Layout::plain(scalar, complex)
    })
}

/// Reads up to the samples of the next segment that has any.
pub fn next_segment(input: &mut Box<dyn Read>) -> Result<Segment> {
    let mut after_empty = false;
    loop {
        let start = files::read_up_to(input, HEADER_BYTES)?;
        if after_empty && !has_signature(&start) {
            // The flowgraph was killed before the length was filled in.
            let rest = std::mem::replace(input, Box::new(std::io::empty()));
            *input = Box::new(Cursor::new(start).chain(rest));
            return Ok(Segment::ToTheEnd);
        }
        if start.len() < HEADER_BYTES {
            return Ok(Segment::None);
        }
        ensure!(has_signature(&start), DAMAGED);
        let header = Header(&start);
        let tag_bytes = header.whole("strt")?.checked_sub(HEADER_BYTES as u64).context(DAMAGED)?;
        files::skip(input, tag_bytes)?;
        match header.whole("bytes")? {
            0 => after_empty = true,
            bytes => return Ok(Segment::Bytes(bytes)),
        }
    }
}

fn symbol(key: &str) -> Vec<u8> {
    [&[SYMBOL, 0, key.len() as u8], key.as_bytes()].concat()
}

struct Header<'a>(&'a [u8]);

impl Header<'_> {
    /// What follows `key`, from the type code on.
    fn value(&self, key: &str) -> Result<&[u8]> {
        let key = symbol(key);
        let place = self.0.windows(key.len()).position(|bytes| bytes == key).context(DAMAGED)?;
        Ok(&self.0[place + key.len()..])
    }

    fn whole(&self, key: &str) -> Result<u64> {
        let whole = match self.value(key)? {
            [INT32, rest @ ..] => rest.first_chunk().map(|&bytes| u32::from_be_bytes(bytes).into()),
            [UINT64, rest @ ..] => rest.first_chunk().map(|&bytes| u64::from_be_bytes(bytes)),
            _ => None,
        };
        whole.context(DAMAGED)
    }
}
