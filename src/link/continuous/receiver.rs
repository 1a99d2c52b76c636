//! The continuous link's receiver.
//!
//! It deals with one candidate at a time, so what it delivers cannot depend on how the input is cut.
//! But the decoder is about twice as fast on many frames. So when it has to decode one, it guesses
//! which candidates will follow in the input that it already has, and decodes them too.

use std::fmt;

use super::finder::{Candidate, Cursor, Finder};
use super::normalise::normalise;
use super::reliability::Reliability;
use super::sync::SYNC_BITS;
use crate::error::{try_vec, try_with_capacity};
use crate::link::frame::{Frame, FrameDecoder, code_bits_in_frame};
use crate::link::reassembler::{Arrival, Reassembler};
use crate::link::window::Window;
use crate::link::{Counters, Packet};
use crate::{Code, Result};

/// The most code bits that are decoded together, unless one frame has more.
const BATCH_BITS: usize = 1 << 17;

/// Finds and decodes a [`PacketTransmitter`](super::PacketTransmitter)'s frames in soft symbols,
/// one a bit, at any level and DC offset, in either polarity, and through crashes, clicks and fades.
pub struct PacketReceiver {
    window: Window<f32>,
    finder: Finder,
    cursor: Cursor,
    decoder: FrameDecoder,
    /// The positions and polarities, in order, of the frames in the decoder's batch.
    batch: Vec<(i64, bool)>,
    batch_frames: usize,
    reliability: Reliability,
    reassembler: Reassembler,
    soft: Vec<f32>,
}

impl PacketReceiver {
    /// Makes a receiver that decodes `code` with a list of up to `list_size` paths.
    pub fn new(code: &Code, list_size: usize) -> Result<Self> {
        let frame_bits = code_bits_in_frame(code)?;
        let (period, batch_frames) = (SYNC_BITS + frame_bits, (BATCH_BITS / frame_bits).max(1));
        // The window holds up to twice its span.
        let span = (batch_frames + 1).div_ceil(2) * period;
        Ok(Self {
            decoder: FrameDecoder::with_batch(code, list_size, batch_frames)?,
            window: Window::new(span)?,
            finder: Finder::new(code, period, 2 * span)?,
            cursor: Cursor::at(0),
            batch: try_with_capacity(batch_frames)?,
            batch_frames,
            reliability: Reliability::new(period)?,
            reassembler: Reassembler::new()?,
            soft: try_vec(0.0, frame_bits)?,
        })
    }

    /// Takes symbols from the front of `soft`, and returns the next packet. Call it until it returns
    /// `None`: then all of `soft` is taken and no packet is waiting. Many frames in one call are
    /// decoded together, which is faster.
    pub fn receive(&mut self, soft: &mut &[f32]) -> Option<Packet<'_>> {
        while !self.find_packet(false) {
            if soft.is_empty() {
                return None;
            }
            self.window.forget(self.cursor.position());
            self.window.fill(soft, self.cursor.position());
        }
        Some(self.reassembler.packet())
    }

    /// Ends the stream: decodes a frame that lacks its last symbols, if it can, and drops an
    /// unfinished packet. Call it until it returns `None`; then another stream may follow.
    pub fn flush(&mut self) -> Option<Packet<'_>> {
        if self.find_packet(true) {
            return Some(self.reassembler.packet());
        }
        self.reassembler.abandon();
        self.window.clear();
        self.cursor = Cursor::at(self.window.end());
        None
    }

    /// The totals since the receiver was made.
    pub fn counters(&self) -> Counters {
        self.reassembler.counters()
    }

    fn period(&self) -> usize {
        SYNC_BITS + self.soft.len()
    }

    /// Works through the window, and stops when a packet is complete.
    fn find_packet(&mut self, ended: bool) -> bool {
        while let Some(candidate) = self.finder.next(&self.window, &mut self.cursor, ended) {
            if self.batch.last().is_none_or(|last| last.0 < candidate.position) {
                self.decode_ahead(candidate, ended);
            }
            match self.decode(candidate) {
                Some(true) => return true,
                None if candidate.clear => self.reassembler.count_failed_frame(),
                _ => {}
            }
        }
        false
    }

    /// Decodes a batch: `first`, and the candidates that follow if just the likely ones are frames.
    fn decode_ahead(&mut self, first: Candidate, ended: bool) {
        let (mut cursor, mut next) = (self.cursor, Some(first));
        self.batch.clear();
        while let Some(Candidate { position, inverted, likely, .. }) = next {
            self.read(position, inverted);
            self.decoder.load(self.batch.len(), &self.soft);
            self.batch.push((position, inverted));
            if self.batch.len() == self.batch_frames {
                break;
            }
            if likely {
                cursor = Cursor::after(position, position + self.period() as i64, inverted);
            }
            next = self.finder.next(&self.window, &mut cursor, ended);
        }
        self.decoder.decode_batch(self.batch.len());
    }

    fn read(&mut self, position: i64, inverted: bool) {
        normalise(&self.window.get(position, self.period())[SYNC_BITS..], inverted, &mut self.soft);
    }

    /// If the candidate is a frame, moves past it and returns whether it completes a packet.
    fn decode(&mut self, Candidate { position, inverted, .. }: Candidate) -> Option<bool> {
        let period = self.period();
        let slot = self.batch.binary_search(&(position, inverted));
        if slot.is_err() {
            self.read(position, inverted);
        }
        let Self { window, cursor, decoder, reliability, reassembler, soft, .. } = self;
        let mut accept = |frame: Frame, turned_over: bool| {
            *cursor = Cursor::after(position, position + period as i64, inverted != turned_over);
            let arrival = Arrival { position: position as u64, frequency_offset: 0.0, inverted };
            reassembler.push(&frame, arrival)
        };
        if let Some(frame) = match slot {
            Ok(slot) => decoder.batch_frame(slot),
            Err(_) => decoder.decode(soft),
        } {
            return Some(accept(frame, false));
        }
        if !reliability.fit(window.get(position, period)) {
            return None;
        }
        reliability.write(SYNC_BITS, inverted, soft);
        if let Some(frame) = decoder.decode(soft) {
            return Some(accept(frame, false));
        }
        let fade = reliability.deep_fade()?.saturating_sub(SYNC_BITS);
        soft[fade..].iter_mut().for_each(|value| *value = -*value);
        decoder.decode(soft).map(|frame| accept(frame, true))
    }
}

impl fmt::Debug for PacketReceiver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PacketReceiver").field("counters", &self.counters()).finish_non_exhaustive()
    }
}
