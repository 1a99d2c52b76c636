//! The continuous link's receiver.
//!
//! Correlation only nominates positions, generously; a frame is what decodes. So there is no lock
//! to lose: the first frame after a slip or a gap is found like any other.

use std::fmt;

use super::normalise::normalise;
use super::sync::{Correlation, SYNC_BITS};
use crate::error::try_vec;
use crate::link::frame::{FrameDecoder, snr_limit};
use crate::link::reassembler::{Arrival, Reassembler};
use crate::link::window::Window;
use crate::link::{Counters, Packet};
use crate::{Code, Result};

/// A score that noise reaches once in about 30,000 symbols: always worth a decode.
const GOOD_SCORE: f64 = 0.5;
/// The scores below which nothing is decoded, whatever the code: anywhere, and where a frame is due.
const LEAST_SCORE: f64 = 0.3;
const LEAST_SCORE_WHEN_DUE: f64 = 0.2;
/// A weaker score is tried only if fewer than this many within its frame are as good. That bounds
/// the work that noise causes with a low-rate code.
const RIVALS: usize = 8;

/// Finds and decodes a [`PacketTransmitter`](super::PacketTransmitter)'s frames in soft symbols,
/// one a bit, at any level and DC offset and in either polarity.
pub struct PacketReceiver {
    window: Window<f32>,
    decoder: FrameDecoder,
    reassembler: Reassembler,
    soft: Vec<f32>,
    threshold: f64,
    /// The next position to examine.
    next: i64,
    /// Where a frame starts if the symbols have not slipped since the last.
    due: Option<i64>,
}

impl PacketReceiver {
    /// Makes a receiver that decodes `code` with a list of up to `list_size` paths.
    pub fn new(code: &Code, list_size: usize) -> Result<Self> {
        let decoder = FrameDecoder::new(code, list_size)?;
        // The score of a sync word in the most noise that the code could stand.
        let weakest = (1.0 + 0.5 / snr_limit(code)).powf(-0.5);
        Ok(Self {
            window: Window::new(SYNC_BITS + decoder.frame_bits())?,
            reassembler: Reassembler::new()?,
            soft: try_vec(0.0, decoder.frame_bits())?,
            threshold: (0.71 * weakest).clamp(LEAST_SCORE, GOOD_SCORE),
            next: 0,
            due: None,
            decoder,
        })
    }

    /// Takes symbols from the front of `soft` until a packet is complete. Call it until it returns
    /// `None`: then all of `soft` is taken and no packet is waiting.
    pub fn receive(&mut self, soft: &mut &[f32]) -> Option<Packet<'_>> {
        while !self.find_packet(self.period()) {
            if soft.is_empty() {
                return None;
            }
            self.window.fill(soft, self.next);
        }
        Some(self.reassembler.packet())
    }

    /// Ends the stream: decodes a frame that lacks its last symbols, if it can, and drops an
    /// unfinished packet. Call it until it returns `None`; then another stream may follow.
    pub fn flush(&mut self) -> Option<Packet<'_>> {
        if self.find_packet(SYNC_BITS) {
            return Some(self.reassembler.packet());
        }
        self.reassembler.abandon();
        self.window.clear();
        (self.next, self.due) = (self.window.end(), None);
        None
    }

    /// The totals since the receiver was made.
    pub fn counters(&self) -> Counters {
        self.reassembler.counters()
    }

    fn period(&self) -> usize {
        SYNC_BITS + self.soft.len()
    }

    /// Examines the positions that have `needed` symbols, and stops when a packet is complete.
    fn find_packet(&mut self, needed: usize) -> bool {
        let period = self.period() as i64;
        while self.next + needed as i64 <= self.window.end() {
            let position = self.next;
            self.next += 1;
            let due = self.due == Some(position);
            if due {
                self.due = Some(position + period);
            }
            let symbols = self.window.get(position, self.period());
            let correlation = Correlation::of(symbols);
            if !self.is_worth_decoding(symbols, correlation.score().abs(), due) {
                continue;
            }
            let inverted = correlation.score() < 0.0;
            normalise(&symbols[SYNC_BITS..], inverted, &mut self.soft);
            if let Some(frame) = self.decoder.decode(&self.soft) {
                self.due = Some(position + period);
                // A frame that lost its last symbols still decodes, and the next one is early.
                self.next = position + period - period / 4;
                let arrival =
                    Arrival { position: position as u64, frequency_offset: 0.0, inverted };
                if self.reassembler.push(&frame, arrival) {
                    return true;
                }
            } else if correlation.is_clear(due) {
                self.reassembler.count_failed_frame();
            }
        }
        false
    }

    fn is_worth_decoding(&self, symbols: &[f32], score: f64, due: bool) -> bool {
        if due {
            return score >= LEAST_SCORE_WHEN_DUE;
        }
        let is_rival = |other: &&[f32]| Correlation::of(other).score().abs() >= score;
        let mut rivals = symbols[1..].windows(SYNC_BITS).filter(is_rival);
        score >= GOOD_SCORE || (score >= self.threshold && rivals.nth(RIVALS - 1).is_none())
    }
}

impl fmt::Debug for PacketReceiver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PacketReceiver").field("counters", &self.counters()).finish_non_exhaustive()
    }
}
