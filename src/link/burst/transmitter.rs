//! The burst transmitter.

use std::fmt;

use num_complex::Complex32;

use super::format::{PREAMBLE, PREAMBLE_SYMBOLS, Slot, frame_symbols};
use crate::link::frame::sign;
use crate::link::shaper::Shaper;
use crate::link::splitter::{Splitter, check_drained};
use crate::link::waveform::Waveform;
use crate::{Code, Result};

/// Turns each packet into one burst of complex baseband, with a peak below 1 and an RMS of 0.6.
///
/// After [`send`](Self::send), [`pending`](Self::pending) is the burst's length, so the first and
/// last samples can be tagged to key a radio. Bursts may follow each other without a gap.
pub struct BurstTransmitter {
    splitter: Splitter,
    shaper: Shaper,
}

impl BurstTransmitter {
    /// Makes a transmitter that protects its frames with `code`, at 2 or more samples a symbol.
    pub fn new(code: &Code, samples_per_symbol: usize) -> Result<Self> {
        Self::with_waveform(code, Waveform::new(samples_per_symbol as f64))
    }

    /// The same at any rate and on any carrier.
    pub fn with_waveform(code: &Code, waveform: Waveform) -> Result<Self> {
        Ok(Self { shaper: Shaper::new(waveform)?, splitter: Splitter::new(code)? })
    }

    /// Puts this many symbols of a noise-like signal, of the burst's own power and band, before each
    /// burst sent from now on. They key a VOX or let an amplifier settle, and a receiver needs none
    /// of them. 0, the default, turns it off.
    pub fn set_lead_in(&mut self, symbols: usize) {
        self.shaper.set_lead_in(symbols);
    }

    /// Takes a copy of a packet of 1 to 65535 bytes. Nothing may be [pending](Self::pending).
    pub fn send(&mut self, packet: &[u8]) -> Result<()> {
        check_drained(self.pending())?;
        let frames = self.splitter.load(packet)?;
        self.shaper
            .start(PREAMBLE_SYMBOLS + frames * frame_symbols(self.splitter.padded_bits().len()))
    }

    /// The samples still to be pulled, the lead-in's included.
    pub fn pending(&self) -> usize {
        self.shaper.pending()
    }

    /// Writes as many pending samples as fit, and returns their number.
    pub fn pull(&mut self, samples: &mut [Complex32]) -> usize {
        self.shaper.pull(samples, |index| sign(bit(&mut self.splitter, index)).into())
    }
}

/// The bit of the burst's symbol `index`. Symbols are asked for in order.
fn bit(splitter: &mut Splitter, index: usize) -> u8 {
    let Some(index) = index.checked_sub(PREAMBLE_SYMBOLS) else {
        return PREAMBLE[index];
    };
    let symbols = frame_symbols(splitter.padded_bits().len());
    let (frame, offset) = (index / symbols, index % symbols);
    if offset == 0 {
        splitter.encode(frame);
    }
    match Slot::of(offset) {
        Slot::Pilot(bit) => bit,
        Slot::Data(index) => splitter.padded_bits()[index],
    }
}

impl fmt::Debug for BurstTransmitter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BurstTransmitter").field("pending", &self.pending()).finish_non_exhaustive()
    }
}
