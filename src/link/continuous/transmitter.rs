//! The continuous link's transmitter.

use std::fmt;

use super::sync::{SYNC_BITS, SYNC_WORD};
use crate::link::splitter::{Splitter, check_drained};
use crate::{Code, Result};

/// Turns packets into unpacked bits for a BPSK modulator: frames, each behind a sync word.
pub struct PacketTransmitter {
    splitter: Splitter,
    /// The bits of what was last sent, and how many of them have been pulled.
    total: usize,
    pulled: usize,
}

impl PacketTransmitter {
    /// Makes a transmitter that protects its frames with `code`.
    pub fn new(code: &Code) -> Result<Self> {
        Ok(Self { splitter: Splitter::new(code)?, total: 0, pulled: 0 })
    }

    /// Takes a copy of a packet of 1 to 65535 bytes. Nothing may be [pending](Self::pending).
    pub fn send(&mut self, packet: &[u8]) -> Result<()> {
        check_drained(self.pending())?;
        let frames = self.splitter.load(packet)?;
        (self.total, self.pulled) = (frames * self.period(), 0);
        Ok(())
    }

    /// Queues one idle frame, which keeps a receiver's loops locked and yields no packet. Nothing
    /// may be [pending](Self::pending).
    pub fn send_idle(&mut self) -> Result<()> {
        check_drained(self.pending())?;
        self.splitter.load_idle();
        (self.total, self.pulled) = (self.period(), 0);
        Ok(())
    }

    /// The bits still to be pulled.
    pub fn pending(&self) -> usize {
        self.total - self.pulled
    }

    /// Writes as many pending bits as fit, one a byte, and returns their number.
    pub fn pull(&mut self, bits: &mut [u8]) -> usize {
        let count = bits.len().min(self.pending());
        let mut rest = &mut bits[..count];
        while !rest.is_empty() {
            let (frame, offset) = (self.pulled / self.period(), self.pulled % self.period());
            if offset == 0 {
                self.splitter.encode(frame);
            }
            let source = match offset.checked_sub(SYNC_BITS) {
                None => &SYNC_WORD[offset..],
                Some(offset) => &self.splitter.code_bits()[offset..],
            };
            let (part, after) = rest.split_at_mut(source.len().min(rest.len()));
            part.copy_from_slice(&source[..part.len()]);
            self.pulled += part.len();
            rest = after;
        }
        count
    }

    fn period(&self) -> usize {
        SYNC_BITS + self.splitter.code_bits().len()
    }
}

impl fmt::Debug for PacketTransmitter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PacketTransmitter")
            .field("pending", &self.pending())
            .finish_non_exhaustive()
    }
}
