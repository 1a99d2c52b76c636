//! The bytes of a frame: header, body and frame check. `docs/air-format.md` defines them.

use crc::{CRC_16_CMS, CRC_32_ISCSI, Crc};

const VERSION: u8 = 1;
const HEADER_BYTES: usize = 4;
const FRAME_CHECK_BYTES: usize = 2;
pub const PACKET_CHECK_BYTES: usize = 4;

/// A frame has its own check because the code may have none, and a receiver must know whether
/// what looked like a sync word was one.
static FRAME_CHECK: Crc<u16> = Crc::<u16>::new(&CRC_16_CMS);
static PACKET_CHECK: Crc<u32> = Crc::<u32>::new(&CRC_32_ISCSI);

#[derive(Clone, Copy)]
pub struct Header {
    /// Tells the frames of one packet from those of the next.
    pub number: u8,
    pub kind: Kind,
}

#[derive(Clone, Copy)]
pub enum Kind {
    Idle,
    /// Starts a packet of `length` bytes.
    First {
        length: u16,
    },
    /// Continues a packet. The first frame counts as index 0.
    Later {
        index: u16,
    },
}

impl Header {
    /// Makes `frame` of this header and `body`, which is padded with zeros.
    pub fn write(self, body: &[u8], frame: &mut [u8]) {
        let (kind, value) = match self.kind {
            Kind::Idle => (0, 0),
            Kind::First { length } => (1, length),
            Kind::Later { index } => (2, index),
        };
        let [high, low] = value.to_be_bytes();
        let (checked, check) = frame.split_at_mut(frame.len() - FRAME_CHECK_BYTES);
        checked.fill(0);
        checked[..HEADER_BYTES].copy_from_slice(&[VERSION << 4 | kind, self.number, high, low]);
        checked[HEADER_BYTES..][..body.len()].copy_from_slice(body);
        check.copy_from_slice(&FRAME_CHECK.checksum(checked).to_be_bytes());
    }

    /// The header and padded body of a frame, unless it is damaged or of another version.
    pub fn read(frame: &[u8]) -> Option<(Self, &[u8])> {
        let (checked, check) = frame.split_last_chunk::<FRAME_CHECK_BYTES>()?;
        let (&[format, number, high, low], body) = checked.split_first_chunk::<HEADER_BYTES>()?;
        let value = u16::from_be_bytes([high, low]);
        let kind = match (format >> 4, format & 15, value) {
            (VERSION, 0, 0) => Kind::Idle,
            (VERSION, 1, 1..) => Kind::First { length: value },
            (VERSION, 2, 1..) => Kind::Later { index: value },
            _ => return None,
        };
        (FRAME_CHECK.checksum(checked).to_be_bytes() == *check)
            .then_some((Self { number, kind }, body))
    }
}

/// The room for a body in a frame of `frame_bytes`.
pub fn body_bytes(frame_bytes: usize) -> usize {
    frame_bytes - HEADER_BYTES - FRAME_CHECK_BYTES
}

/// The bytes that follow `packet` in the bodies of its frames.
pub fn packet_check(packet: &[u8]) -> [u8; PACKET_CHECK_BYTES] {
    PACKET_CHECK.checksum(packet).to_be_bytes()
}
