//! From a packet to the code bits of its frames.

use super::MAX_PACKET_BYTES;
use super::frame::FrameEncoder;
use super::header::{Header, Kind, PACKET_CHECK_BYTES, packet_check};
use crate::Code;
use crate::error::{Error, Result, try_with_capacity};

pub struct Splitter {
    encoder: FrameEncoder,
    /// The packet and its check. Empty for an idle frame.
    message: Vec<u8>,
    number: u8,
}

impl Splitter {
    pub fn new(code: &Code) -> Result<Self> {
        let message = try_with_capacity(MAX_PACKET_BYTES + PACKET_CHECK_BYTES)?;
        Ok(Self { encoder: FrameEncoder::new(code)?, message, number: u8::MAX })
    }

    /// Takes a packet, and returns the number of its frames.
    pub fn load(&mut self, packet: &[u8]) -> Result<usize> {
        check_packet(packet)?;
        self.load_idle();
        self.message.extend_from_slice(packet);
        self.message.extend(packet_check(packet));
        Ok(self.message.len().div_ceil(self.encoder.body_bytes()))
    }

    pub fn load_idle(&mut self) {
        self.message.clear();
        self.number = self.number.wrapping_add(1);
    }

    /// Puts this frame of what was loaded into [`Self::code_bits`].
    pub fn encode(&mut self, index: usize) {
        let kind = match (self.message.len(), index) {
            (0, _) => Kind::Idle,
            (len, 0) => Kind::First { length: (len - PACKET_CHECK_BYTES) as u16 },
            _ => Kind::Later { index: index as u16 },
        };
        let body = self.message.chunks(self.encoder.body_bytes()).nth(index).unwrap_or_default();
        self.encoder.encode(Header { number: self.number, kind }, body);
    }

    pub fn code_bits(&self) -> &[u8] {
        self.encoder.code_bits()
    }

    pub fn padded_bits(&self) -> &[u8] {
        self.encoder.padded_bits()
    }
}

/// Refuses a packet of a length that no format carries.
pub fn check_packet(packet: &[u8]) -> Result<()> {
    if packet.is_empty() {
        return Err(Error::WrongLength("the packet is empty; it needs at least 1 byte".into()));
    }
    if packet.len() > MAX_PACKET_BYTES {
        return Err(Error::Limit(format!(
            "a packet of {} bytes is past the limit of {MAX_PACKET_BYTES}",
            packet.len()
        )));
    }
    Ok(())
}

/// Refuses a new packet while a transmitter still has output of the last.
pub fn check_drained(pending: usize) -> Result<()> {
    match pending {
        0 => Ok(()),
        _ => Err(Error::Busy(format!(
            "the transmitter is busy: pull its {pending} pending items before sending more"
        ))),
    }
}
