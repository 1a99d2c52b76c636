//! A marker: the sync word, and around it a header that gives the burst's layout and its own place.

use super::Mode;
use super::layout::{Layout, MARKER_SYMBOLS};
use crate::error::Result;
use crate::link::frame::{bits_of, flipped, whitening};
use crate::link::front::{Prior, WORD_SYMBOLS, is_enough};
use crate::{Code, Decoder, Encoder, Report, Verdict};

pub const SYNC_WORD: [u8; WORD_SYMBOLS] = bits_of(0x5a4a_791a_87f7_6f45_97c4_0cd8_e75c_260a);
/// The symbols of a marker before its sync word.
pub const SYNC_START: usize = (MARKER_SYMBOLS - WORD_SYMBOLS) / 2;
const VERSION: u8 = 2;
const CODE: &str = "256,32,crc=16";
const HEADER_BITS: usize = 256;
/// The header's bits for each pilot.
const RUN_BITS: usize = 16;
const LIST_SIZE: usize = 32;

#[derive(Clone, Copy, PartialEq)]
pub struct Header {
    pub layout: Layout,
    /// Which of the burst's markers this is.
    pub marker: usize,
}

impl Header {
    fn to_bytes(self) -> [u8; 4] {
        let [high, low] = (self.layout.packet_bytes as u16).to_be_bytes();
        [VERSION << 4 | self.layout.mode as u8, high, low, self.marker as u8]
    }

    /// `None` for what no transmitter of this release sends.
    fn from_bytes([format, high, low, marker]: [u8; 4]) -> Option<Self> {
        let mode = *Mode::ALL.get(usize::from(format & 15)).filter(|_| format >> 4 == VERSION)?;
        let bytes = std::num::NonZero::new(u16::from_be_bytes([high, low]))?;
        let (layout, marker) = (Layout::new(mode, bytes.get().into()), marker.into());
        (marker < layout.markers()).then_some(Self { layout, marker })
    }

    /// The burst's symbol at which this marker's sync word begins.
    pub fn sync_symbol(&self) -> i64 {
        (self.layout.marker_start(self.marker) + SYNC_START) as i64
    }
}

enum Slot {
    Sync(usize),
    Pilot,
    Header(usize),
}

impl Slot {
    /// The pilots lie furthest from the sync word in each run.
    fn of(symbol: usize) -> Self {
        let split = |symbol: usize| (symbol / (RUN_BITS + 1), symbol % (RUN_BITS + 1));
        match symbol.checked_sub(SYNC_START) {
            None => match split(symbol) {
                (_, 0) => Self::Pilot,
                (run, place) => Self::Header(run * RUN_BITS + place - 1),
            },
            Some(index @ ..WORD_SYMBOLS) => Self::Sync(index),
            Some(_) => match split(symbol - WORD_SYMBOLS) {
                (_, RUN_BITS) => Self::Pilot,
                (run, place) => Self::Header(run * RUN_BITS + place),
            },
        }
    }
}

/// Makes a marker's bits.
pub struct MarkerWriter {
    encoder: Encoder,
    whitening: Vec<u8>,
    bits: [u8; MARKER_SYMBOLS],
}

impl MarkerWriter {
    pub fn new() -> Result<Self> {
        Ok(Self {
            encoder: Encoder::new(&Code::new(CODE)?)?,
            whitening: whitening(MARKER_SYMBOLS)?,
            bits: [0; MARKER_SYMBOLS],
        })
    }

    pub fn write(&mut self, header: Header) {
        let mut codeword = [0; HEADER_BITS];
        let payload = bits_of::<32>(u32::from_be_bytes(header.to_bytes()).into());
        self.encoder.encode(&payload, &mut codeword).expect("the buffers fit the code");
        for (symbol, (bit, white)) in self.bits.iter_mut().zip(&self.whitening).enumerate() {
            *bit = match Slot::of(symbol) {
                Slot::Sync(index) => SYNC_WORD[index],
                Slot::Pilot => *white,
                Slot::Header(index) => codeword[index] ^ white,
            };
        }
    }

    /// The bits of the marker last written.
    pub fn bits(&self) -> &[u8; MARKER_SYMBOLS] {
        &self.bits
    }
}

/// Reads a marker's header.
pub struct MarkerReader {
    decoder: Decoder,
    whitening: Vec<u8>,
}

impl MarkerReader {
    pub fn new() -> Result<Self> {
        let decoder = Decoder::new(&Code::new(CODE)?, LIST_SIZE)?;
        Ok(Self { decoder, whitening: whitening(MARKER_SYMBOLS)? })
    }

    /// What is known of the symbol this far after the start of a marker whose header is not.
    pub fn prior(&self, symbol: i64) -> Prior {
        match usize::try_from(symbol).ok().filter(|&symbol| symbol < MARKER_SYMBOLS).map(Slot::of) {
            Some(Slot::Sync(index)) => Prior::known(SYNC_WORD[index]),
            Some(Slot::Pilot) => Prior::known(self.whitening[symbol as usize]),
            _ => Prior::UNKNOWN,
        }
    }

    /// Decodes the log-likelihood ratios of a marker's symbols.
    pub fn read(&mut self, soft: impl Fn(usize) -> f32) -> Option<Header> {
        let mut codeword = [0.0; HEADER_BITS];
        for (symbol, &white) in self.whitening.iter().enumerate() {
            if let Slot::Header(index) = Slot::of(symbol) {
                codeword[index] = flipped(soft(symbol), white);
            }
        }
        if !is_enough(&codeword, 32.0 / HEADER_BITS as f32) {
            return None;
        }
        let (mut bytes, mut reports) = ([0; 4], [Report::default()]);
        let decoded = self.decoder.decode_packed(&codeword, &mut bytes, Some(&mut reports));
        decoded.expect("the buffers fit the code");
        Header::from_bytes(bytes).filter(|_| reports[0].verdict == Verdict::Passed)
    }
}
