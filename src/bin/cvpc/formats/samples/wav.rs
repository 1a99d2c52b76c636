//! WAV headers, read without seeking: RIFF, big-endian RIFX, and RF64 for files past 4 GiB.
//!
//! The WAV crates trust the lengths in the header, which a pipe or a killed recorder leaves unset.

use std::io::Read;

use anyhow::{Context, Result, bail, ensure};

use super::binary::{Layout, Segment};
use super::scalar::{Kind, Scalar};
use crate::formats::files;

const PCM: u64 = 1;
const FLOAT: u64 = 3;
const EXTENSIBLE: u64 = 0xfffe;
/// The end of the sub-format GUIDs that start with an ordinary format tag.
const GUID_END: [u8; 8] = [0x80, 0x00, 0x00, 0xaa, 0x00, 0x38, 0x9b, 0x71];
/// The longest start of a chunk that matters: an extensible `fmt `.
const CHUNK_START: u64 = 40;
/// More than this after the samples is no list of tags, but a wrong length.
const MAX_TRAILER: u64 = 1 << 24;
const CUT_OFF: &str = "the WAV file ends before its samples start";

pub fn has_signature(start: &[u8]) -> bool {
    let kinds = [b"RIFF", b"RIFX", b"RF64", b"BW64"];
    kinds.iter().any(|kind| start.starts_with(*kind)) && start.get(8..12) == Some(b"WAVE")
}

/// Reads up to the first sample.
pub fn read_header(input: &mut impl Read) -> Result<Layout> {
    let start = files::read_up_to(input, 12)?;
    ensure!(has_signature(&start), "it is not a WAV file: it does not start with RIFF and WAVE");
    let big_endian = start.starts_with(b"RIFX");
    let mut riff_size = number(&start[4..8], big_endian);
    let (mut layout, mut long_length) = (None, None);
    let mut is_kiwi = false;
    let mut position = 4; // as `riff_size` counts
    loop {
        let header = files::read_up_to(input, 8)?;
        ensure!(header.len() == 8, CUT_OFF);
        let (id, size) = (&header[..4], number(&header[4..], big_endian));
        position += 8;
        if id == b"data" {
            let layout: Layout =
                layout.context("the WAV file has no fmt chunk before its samples")?;
            if is_kiwi {
                return Ok(Layout { length: Some(size), next_segment: Some(next_data), ..layout });
            }
            let length = match long_length {
                Some(length) if size == u64::from(u32::MAX) => {
                    Some(length).filter(|&length| length > 0)
                }
                _ => Some(size).filter(|&size| !is_placeholder(size)),
            };
            // Not every writer counts the byte that pads a chunk to an even size.
            let end = length.unwrap_or(0).saturating_add(position);
            let trailer = Some(riff_size.saturating_sub(end)).filter(|&bytes| bytes <= MAX_TRAILER);
            let trailer = trailer.unwrap_or(0).max(1);
            return Ok(Layout { length, trailer, may_run_on: trailer == 1, ..layout });
        }
        let padded = size + size % 2;
        let body = files::read_up_to(input, padded.min(CHUNK_START) as usize)?;
        let rest = files::skip(input, padded.saturating_sub(CHUNK_START))?;
        ensure!(body.len() as u64 + rest == padded, CUT_OFF);
        position += padded;
        is_kiwi |= id == b"kiwi";
        if id == b"fmt " {
            layout = Some(parse_format(&body, big_endian)?);
        } else if id == b"ds64" && body.len() >= 16 {
            riff_size = number(&body[..8], false);
            long_length = Some(number(&body[8..16], false));
        }
    }
}

/// A KiwiSDR's file has many short data chunks, each after a chunk with its time.
fn next_data(input: &mut Box<dyn Read>) -> Result<Segment> {
    loop {
        let header = files::read_up_to(input, 8)?;
        let Some((id, size)) = header.split_at_checked(4).filter(|_| header.len() == 8) else {
            return Ok(Segment::None);
        };
        ensure!(
            id.iter().all(|byte| (b' '..=b'~').contains(byte)),
            "the KiwiSDR's WAV file is damaged between two chunks of samples"
        );
        let size = number(size, false);
        if id == b"data" {
            return Ok(Segment::Bytes(size));
        }
        files::skip(input, size + size % 2)?;
    }
}

/// Writers that cannot seek back leave 0, all ones, or about 2 GiB (sox and arecord).
fn is_placeholder(size: u64) -> bool {
    matches!(size, 0 | 0x7fff_0000..=0x8000_0000 | 0xffff_0000..)
}

fn number(bytes: &[u8], big_endian: bool) -> u64 {
    let append = |value, &byte| value << 8 | u64::from(byte);
    if big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) }
}

fn parse_format(body: &[u8], big_endian: bool) -> Result<Layout> {
    ensure!(body.len() >= 16, "the WAV file's fmt chunk is too short");
    let field = |start, bytes| number(&body[start..start + bytes], big_endian);
    let (mut tag, columns, rate, row_bytes) = (field(0, 2), field(2, 2), field(4, 4), field(12, 2));
    if tag == EXTENSIBLE && body.get(32..40) == Some(&GUID_END) {
        // In RIFX, writers differ on whether the tag fills two bytes of the GUID or four.
        tag = field(24, 2) | field(26, 2);
    }
    ensure!(
        columns > 0 && row_bytes % columns == 0,
        "the WAV header is damaged: it gives {columns} channels in {row_bytes} bytes"
    );
    // Samples sit at the top of their bytes, so the number of valid bits does not matter.
    let bytes = (row_bytes / columns) as usize;
    let kind = match tag {
        PCM if bytes == 1 => Kind::Offset,
        PCM => Kind::Signed,
        FLOAT => Kind::Float,
        _ => bail!(
            "the WAV file is compressed (format {tag:#06x}); \
             convert it to PCM, as with `sox IN -e signed -b 16 OUT.wav`"
        ),
    };
    let scalar = Scalar::new(kind, bytes, big_endian)
        .with_context(|| format!("WAV samples of {bytes} bytes are not supported"))?;
    let sample_rate = (rate > 0).then_some(rate as f64);
    Ok(Layout { columns, sample_rate, ..Layout::plain(scalar, false) })
}

/// The header of 16-bit PCM. A length that is unknown or past 4 GiB is written as all ones.
pub fn header(complex: bool, sample_rate: f64, length: Option<u64>) -> Result<Vec<u8>> {
    ensure!(
        sample_rate.fract() == 0.0 && sample_rate <= f64::from(u32::MAX / 4),
        "a WAV file cannot have a sample rate of {sample_rate}"
    );
    let (channels, rate) = (1 + u16::from(complex), sample_rate as u32);
    let size =
        |more: u64| length.and_then(|bytes| u32::try_from(bytes + more).ok()).unwrap_or(u32::MAX);
    let fields: [&[u8]; 12] = [
        b"RIFF",
        &size(36).to_le_bytes(),
        b"WAVEfmt ",
        &16u32.to_le_bytes(),
        &(PCM as u16).to_le_bytes(),
        &channels.to_le_bytes(),
        &rate.to_le_bytes(),
        &(2 * u32::from(channels) * rate).to_le_bytes(),
        &(2 * channels).to_le_bytes(),
        &16u16.to_le_bytes(),
        b"data",
        &size(0).to_le_bytes(),
    ];
    Ok(fields.concat())
}
