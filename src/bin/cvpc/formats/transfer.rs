//! A file as numbered packets, so that `rx` knows where it ends and what is missing.
//!
//! A packet is a marker byte, its number as 32 big-endian bits, and data.

pub const HEADER_BYTES: usize = 5;
/// The markers of this version of the format.
const MORE: u8 = 0xf0;
const LAST: u8 = 0xf1;

pub fn packet(number: u32, last: bool, data: &[u8]) -> Vec<u8> {
    [&[if last { LAST } else { MORE }][..], &number.to_be_bytes(), data].concat()
}

/// Follows the packets of one file after another.
#[derive(Default)]
pub struct Assembly {
    /// The next number, while a file is unfinished.
    expected: Option<u32>,
    /// Packets known to be missing. A missing end counts as one.
    pub missing: u64,
    /// Packets that are not part of a file.
    pub foreign: u64,
}

impl Assembly {
    /// The data of `packet`. What is missing before it goes to `report`.
    pub fn accept<'a>(&mut self, packet: &'a [u8], mut report: impl FnMut(String)) -> &'a [u8] {
        let Some((&[marker @ (MORE | LAST), number @ ..], data)) =
            packet.split_first_chunk::<HEADER_BYTES>()
        else {
            self.foreign += 1;
            return &[];
        };
        let number = u32::from_be_bytes(number);
        if self.expected.is_some_and(|expected| number < expected) {
            self.finish(&mut report);
        }
        let expected = self.expected.unwrap_or(0);
        self.missing += u64::from(number - expected);
        match number - expected {
            0 => {}
            1 => report(format!("packet {expected} is missing")),
            _ => report(format!("packets {expected} to {} are missing", number - 1)),
        }
        self.expected = (marker == MORE).then(|| number.wrapping_add(1));
        data
    }

    /// Reports a file that has not ended.
    pub fn finish(&mut self, mut report: impl FnMut(String)) {
        if let Some(expected) = self.expected.take() {
            self.missing += 1;
            report(format!("the file is cut off: everything from packet {expected} on is missing"));
        }
    }
}
