//! The CRCs that may follow a payload.

use std::fmt;
use std::str::FromStr;

use crc::{Algorithm, Table};

use super::bits;
use crate::error::{Error, Result};

type Engine = crc::Crc<u32, Table<16>>;

/// With a zero start, a zero payload has the final XOR as its CRC at every length. That pattern
/// keeps the all-zero and all-one words, which a dead receiver produces, out of the code.
const fn algorithm(width: u8, poly: u32) -> Algorithm<u32> {
    let xorout = 0xb4d2_e169 >> (32 - width);
    Algorithm { width, poly, init: 0, refin: false, refout: false, xorout, check: 0, residue: 0 }
}

// The polynomials of 3GPP TS 36.212 (8), TS 38.212 (11, 16, 24C) and IEEE 802.3 (32).
static ENGINES: [Engine; 5] = [
    Engine::new(&algorithm(8, 0x9b)),
    Engine::new(&algorithm(11, 0x621)),
    Engine::new(&algorithm(16, 0x1021)),
    Engine::new(&algorithm(24, 0xb2_b117)),
    Engine::new(&algorithm(32, 0x04c1_1db7)),
];

/// One of the CRCs, or none.
#[derive(Clone, Copy)]
pub(crate) struct Crc(Option<&'static Engine>);

impl Crc {
    pub const NONE: Self = Self(None);
    pub const DEFAULT: Self = Self(Some(&ENGINES[2]));

    pub fn bits(self) -> usize {
        self.0.map_or(0, |engine| engine.algorithm.width.into())
    }

    /// Writes the CRC after a payload that is followed by zeros.
    pub fn append(self, words: &mut [u64], payload_bits: usize) {
        if let Some(engine) = self.0 {
            let sum = checksum(engine, words, payload_bits);
            bits::merge(words, payload_bits, u64::from(sum) << (64 - self.bits()));
        }
    }

    /// Clears the CRC after a payload, and returns its XOR with the CRC that belongs there.
    pub fn take_syndrome(self, words: &mut [u64], payload_bits: usize) -> u32 {
        self.0.map_or(0, |engine| {
            let found = bits::window(words, payload_bits) >> (64 - self.bits());
            bits::truncate(words, payload_bits);
            found as u32 ^ checksum(engine, words, payload_bits)
        })
    }
}

/// The CRC of the payload padded with zeros to whole bytes.
fn checksum(engine: &Engine, words: &[u64], payload_bits: usize) -> u32 {
    let mut digest = engine.digest();
    let mut buffer = [0; 64];
    let mut left = payload_bits.div_ceil(8);
    for chunk in words[..bits::words_for(payload_bits)].chunks(8) {
        let bytes = &mut buffer[..left.min(64)];
        bits::Layout::Packed.write(chunk, bytes);
        digest.update(bytes);
        left -= bytes.len();
    }
    digest.finalize()
}

impl PartialEq for Crc {
    fn eq(&self, other: &Self) -> bool {
        self.bits() == other.bits()
    }
}

impl Eq for Crc {}

impl fmt::Display for Crc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.bits() {
            0 => f.write_str("none"),
            bits => bits.fmt(f),
        }
    }
}

impl FromStr for Crc {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut all = ENGINES.iter().map(|engine| Self(Some(engine))).chain([Self::NONE]);
        all.find(|crc| crc.to_string() == text).ok_or_else(|| {
            Error::InvalidCode(format!("the crc {text:?} is not one of none, 8, 11, 16, 24 and 32"))
        })
    }
}
