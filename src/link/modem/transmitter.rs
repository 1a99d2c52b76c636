//! The modem's transmitter.

use std::fmt;

use num_complex::Complex32;

use super::Mode;
use super::codewords::PacketEncoder;
use super::layout::{Layout, Slot};
use super::marker::{Header, MarkerWriter};
use crate::Result;
use crate::link::Waveform;
use crate::link::frame::sign;
use crate::link::shaper::Shaper;
use crate::link::splitter::{check_drained, check_packet};

/// Turns each packet into one burst of air format 2: complex baseband with a peak below 1 and an RMS
/// of 0.6, which a [`ModemReceiver`](super::ModemReceiver) decodes knowing only the symbol rate.
///
/// After [`send`](Self::send), [`pending`](Self::pending) is the burst's length, so the first and
/// last samples can be tagged to key a radio. Bursts may follow each other without a gap.
pub struct ModemTransmitter {
    shaper: Shaper,
    encoder: PacketEncoder,
    marker: MarkerWriter,
    layout: Layout,
}

impl ModemTransmitter {
    /// Makes a transmitter for this rate and carrier.
    pub fn new(waveform: Waveform) -> Result<Self> {
        Ok(Self {
            shaper: Shaper::new(waveform)?,
            encoder: PacketEncoder::new()?,
            marker: MarkerWriter::new()?,
            layout: Layout::largest(),
        })
    }

    /// As [`BurstTransmitter::set_lead_in`](crate::link::BurstTransmitter::set_lead_in).
    pub fn set_lead_in(&mut self, symbols: usize) {
        self.shaper.set_lead_in(symbols);
    }

    /// Takes a copy of a packet of 1 to 65535 bytes. Nothing may be [pending](Self::pending).
    pub fn send(&mut self, packet: &[u8], mode: Mode) -> Result<()> {
        check_drained(self.pending())?;
        check_packet(packet)?;
        self.layout = Layout::new(mode, packet.len());
        self.encoder.encode(&self.layout, packet);
        self.shaper.start(self.layout.symbols)
    }

    /// The samples still to be pulled, the lead-in's included.
    pub fn pending(&self) -> usize {
        self.shaper.pending()
    }

    /// Writes as many pending samples as fit, and returns their number.
    pub fn pull(&mut self, samples: &mut [Complex32]) -> usize {
        let Self { shaper, encoder, marker, layout } = self;
        shaper.pull(samples, |symbol| match layout.slot(symbol) {
            Slot::Marker(offset) => {
                if offset == 0 {
                    marker.write(Header { layout: *layout, marker: layout.marker_at(symbol) });
                }
                sign(marker.bits()[offset]).into()
            }
            Slot::Pilot => sign(encoder.pilot(symbol)).into(),
            Slot::Data(index) => {
                let [a, b] = layout.places(index).map(|place| sign(encoder.bits()[place]));
                Complex32::new(a + b, a - b) / 2.0
            }
        })
    }
}

impl fmt::Debug for ModemTransmitter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ModemTransmitter").field("pending", &self.pending()).finish_non_exhaustive()
    }
}
