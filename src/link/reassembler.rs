//! From decoded frames to whole packets.

use super::frame::Frame;
use super::header::{Kind, PACKET_CHECK_BYTES, packet_check};
use super::{Counters, MAX_PACKET_BYTES, Packet};
use crate::error::{Result, try_with_capacity};

/// Where and how a frame was found.
#[derive(Clone, Copy, Default)]
pub struct Arrival {
    pub position: u64,
    pub frequency_offset: f32,
    pub inverted: bool,
}

/// What is known of the latest packet.
#[derive(Default)]
struct Progress {
    number: Option<u8>,
    /// The bytes still to come; 0 once the packet is delivered or dropped.
    missing: usize,
    frames: usize,
    corrected: usize,
    snr_sum: f64,
    arrival: Arrival,
}

pub struct Reassembler {
    /// The packet and its check, as far as they have come.
    message: Vec<u8>,
    latest: Progress,
    counters: Counters,
}

impl Reassembler {
    pub fn new() -> Result<Self> {
        Ok(Self {
            message: try_with_capacity(MAX_PACKET_BYTES + PACKET_CHECK_BYTES)?,
            latest: Progress::default(),
            counters: Counters::default(),
        })
    }

    /// Takes the next frame, and returns whether it completes [`Self::packet`].
    pub fn push(&mut self, frame: &Frame, arrival: Arrival) -> bool {
        self.counters.frames += 1;
        let number = Some(frame.header.number);
        match frame.header.kind {
            Kind::Idle => {
                self.abandon();
                false
            }
            Kind::First { length } => {
                self.abandon();
                self.message.clear();
                let missing = usize::from(length) + PACKET_CHECK_BYTES;
                self.latest = Progress { number, missing, arrival, ..Progress::default() };
                self.append(frame)
            }
            Kind::Later { index } => {
                let same_packet = number == self.latest.number;
                if same_packet && self.is_collecting() && usize::from(index) == self.latest.frames {
                    return self.append(frame);
                }
                self.abandon();
                // A packet whose start was lost counts once, however many of its frames follow.
                self.counters.incomplete_packets += u64::from(!same_packet);
                self.latest.number = number;
                false
            }
        }
    }

    /// Whether a packet has begun and needs more frames.
    pub fn is_collecting(&self) -> bool {
        self.latest.missing > 0
    }

    /// Gives up an unfinished packet.
    pub fn abandon(&mut self) {
        self.counters.incomplete_packets += u64::from(self.is_collecting());
        self.latest.missing = 0;
    }

    pub fn count_failed_frame(&mut self) {
        self.counters.failed_frames += 1;
    }

    pub fn counters(&self) -> Counters {
        self.counters
    }

    /// The packet that the last [`Self::push`] completed.
    pub fn packet(&self) -> Packet<'_> {
        let Progress { frames, corrected, snr_sum, arrival, .. } = self.latest;
        Packet {
            data: &self.message[..self.message.len() - PACKET_CHECK_BYTES],
            position: arrival.position,
            snr_db: 10.0 * (snr_sum / frames as f64).log10() as f32,
            frequency_offset: arrival.frequency_offset,
            corrected,
            frames,
            inverted: arrival.inverted,
            mode: None,
        }
    }

    fn append(&mut self, frame: &Frame) -> bool {
        let latest = &mut self.latest;
        let used = latest.missing.min(frame.body.len());
        self.message.extend_from_slice(&frame.body[..used]);
        latest.missing -= used;
        latest.frames += 1;
        latest.corrected += frame.corrected;
        latest.snr_sum += frame.snr;
        if latest.missing > 0 {
            return false;
        }
        let intact = self.message.ends_with(&packet_check(self.packet().data));
        self.counters.packets += u64::from(intact);
        self.counters.incomplete_packets += u64::from(!intact);
        intact
    }
}
