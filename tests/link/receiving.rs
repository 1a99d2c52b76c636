//! One way to run any receiver.

use cvpc::link::{BurstReceiver, Complex32, Counters, ModemReceiver, Packet, PacketReceiver};

/// A packet that no longer borrows its receiver.
#[derive(Debug, PartialEq)]
pub struct Received {
    pub data: Vec<u8>,
    pub position: u64,
    pub snr_db: f32,
    pub frequency_offset: f32,
    pub corrected: usize,
    pub frames: usize,
    pub inverted: bool,
}

impl From<Packet<'_>> for Received {
    fn from(packet: Packet) -> Self {
        let Packet {
            data, position, snr_db, frequency_offset, corrected, frames, inverted, ..
        } = packet;
        Self { data: data.into(), position, snr_db, frequency_offset, corrected, frames, inverted }
    }
}

pub trait Receiver<T> {
    fn next(&mut self, input: &mut &[T]) -> Option<Received>;

    /// The packets that `input` completes, without a flush.
    fn all(&mut self, mut input: &[T]) -> Vec<Received> {
        let packets = std::iter::from_fn(|| self.next(&mut input)).collect();
        assert!(input.is_empty());
        packets
    }

    fn all_in_chunks(&mut self, input: &[T], chunk: usize) -> Vec<Received> {
        input.chunks(chunk).flat_map(|chunk| self.all(chunk)).collect()
    }
}

impl Receiver<f32> for PacketReceiver {
    fn next(&mut self, input: &mut &[f32]) -> Option<Received> {
        self.receive(input).map(Received::from)
    }
}

impl Receiver<Complex32> for BurstReceiver {
    fn next(&mut self, input: &mut &[Complex32]) -> Option<Received> {
        self.receive(input).map(Received::from)
    }
}

impl Receiver<Complex32> for ModemReceiver {
    fn next(&mut self, input: &mut &[Complex32]) -> Option<Received> {
        self.receive(input).map(Received::from)
    }
}

pub fn data(packets: &[Received]) -> Vec<&[u8]> {
    packets.iter().map(|packet| &packet.data[..]).collect()
}

/// Packets delivered and dropped, then frames decoded and failed.
pub fn totals(counters: Counters) -> [u64; 4] {
    [counters.packets, counters.incomplete_packets, counters.frames, counters.failed_frames]
}

/// Codes whose frames are no whole blocks: punctured and shortened, alone and several to a frame.
pub const ODD_CODES: [&str; 5] =
    ["1000,500", "513,300,interleave=yes", "200,100", "7,3,crc=none", "1500,40"];

/// A code of each kind that the link treats differently, or that a user may bring.
pub const CODES: [&str; 10] = [
    "1024,512",
    "1024,512,crc=none",
    "1024,512,crc=none,family=arikan",
    "1024,501,crc=11",
    "1024,1024,crc=none",
    "1024,40",
    "4,1,crc=none",
    "16,7,crc=8",
    "256,128",
    "8192,4001,crc=32",
];
