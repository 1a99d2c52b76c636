//! What a receiver hands out.

use super::Mode;

/// The longest packet. The shortest has one byte.
pub const MAX_PACKET_BYTES: usize = 65535;

/// A packet that passed its 32-bit check. It borrows its receiver until the next call.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Packet<'a> {
    /// The bytes that were sent.
    pub data: &'a [u8],
    /// How many input items came before the packet's first sync symbol, or its burst's first
    /// sample, since the receiver was made.
    pub position: u64,
    /// Es/N0 in decibels as the decoder saw it, from -30 to 60.
    pub snr_db: f32,
    /// The carrier offset at the start of a burst, in cycles a symbol: times the symbol rate it is
    /// in hertz. 0 on a continuous link.
    pub frequency_offset: f32,
    /// The channel bits that the decoder corrected, over all the packet's frames.
    pub corrected: usize,
    /// The frames that the packet took.
    pub frames: usize,
    /// Whether a continuous link's polarity was inverted at the first frame. False for bursts.
    pub inverted: bool,
    /// The mode of a burst of air format 2, and `None` in format 1.
    pub mode: Option<Mode>,
}

/// A receiver's totals since it was made. Noise alone leaves them at 0, and so does a packet that
/// leaves no trace: number your packets if you must know of every loss.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counters {
    /// Packets delivered.
    pub packets: u64,
    /// Packets of which some frame was decoded, but which stayed incomplete or failed their check.
    pub incomplete_packets: u64,
    /// Frames decoded, idle frames included.
    pub frames: u64,
    /// Frames that were clearly there but did not decode: the signal is weak, or its code another.
    pub failed_frames: u64,
}
