//! SDRangel's `.sdriq`: the rate, the centre, the time, the sample size and a CRC, and then I/Q.

use std::io::Read;

use anyhow::{Result, ensure};
use crc::{CRC_32_ISO_HDLC, Crc};

use super::binary::Layout;
use super::scalar::Scalar;
use crate::formats::files;

pub const HEADER_BYTES: usize = 32;

pub fn has_signature(start: &[u8]) -> bool {
    start.len() >= HEADER_BYTES
        && matches!(word(start, 20), 16 | 24)
        && word(start, 28) == Crc::<u32>::new(&CRC_32_ISO_HDLC).checksum(&start[..28])
}

/// Reads up to the first sample.
pub fn read_header(input: &mut impl Read) -> Result<Layout> {
    let header = files::read_up_to(input, HEADER_BYTES)?;
    ensure!(
        has_signature(&header),
        "its SDRangel header is damaged or of an early version; give --sample-rate, and \
         --format cs16 for 16-bit samples or --format cs32 for 24-bit ones"
    );
    // 24-bit samples fill 32 bits.
    let scalar = if word(&header, 20) == 16 { Scalar::I16 } else { Scalar::I32 };
    let sample_rate = Some(f64::from(word(&header, 0))).filter(|&rate| rate > 0.0);
    Ok(Layout { sample_rate, ..Layout::plain(scalar, true) })
}

fn word(header: &[u8], start: usize) -> u32 {
    header[start..].first_chunk().map_or(0, |&bytes| u32::from_le_bytes(bytes))
}
