//! What the link's calls write for their caller.

use std::ptr;

use libc::size_t;

use crate::Error;
use crate::ffi::pointers::Arrays;
use crate::ffi::status::Failure;
use crate::link::{Counters, MAX_PACKET_BYTES, Packet};

/// The longest packet. The shortest has one byte.
pub const CVPC_MAX_PACKET_BYTES: usize = 65535;
// cbindgen needs the number spelt out.
const _: () = assert!(CVPC_MAX_PACKET_BYTES == MAX_PACKET_BYTES);

/// A packet that passed its 32-bit check. Zero the struct and set size before the first call.
#[repr(C)]
pub struct cvpc_packet {
    /// sizeof(cvpc_packet), set by the caller.
    pub size: u32,
    /// 1 if a continuous link's polarity was inverted at the packet's first frame.
    pub inverted: u32,
    /// The bytes, valid until the next call on the receiver. NULL if there is no packet.
    pub data: *const u8,
    /// The number of bytes.
    pub length: size_t,
    /// How many symbols or samples came before the packet's first sync symbol, or its burst's first
    /// sample, since the receiver was made.
    pub position: u64,
    /// The channel bits corrected, over all the packet's frames.
    pub corrected: u64,
    /// The frames that the packet took.
    pub frames: u64,
    /// Es/N0 in decibels, from -30 to 60.
    pub snr_db: f32,
    /// The carrier offset at the start of a burst, as a fraction of the symbol rate.
    pub frequency_offset: f32,
}

/// A receiver's totals since it was made. Noise alone leaves them at 0, and so does a packet that
/// leaves no trace. Zero the struct and set size before the first call.
#[repr(C)]
pub struct cvpc_link_counters {
    /// sizeof(cvpc_link_counters), set by the caller.
    pub size: u32,
    /// For later releases; written as 0.
    pub reserved: u32,
    /// Packets delivered.
    pub packets: u64,
    /// Packets of which some frame was decoded, but which stayed incomplete or failed their check.
    pub incomplete_packets: u64,
    /// Frames decoded, idle frames included.
    pub frames: u64,
    /// Frames that were clearly there but did not decode: the signal is weak, or its code another.
    pub failed_frames: u64,
}

impl cvpc_packet {
    pub(super) fn set(&mut self, packet: Option<Packet>) {
        *self = Self {
            size: self.size,
            inverted: packet.is_some_and(|packet| packet.inverted).into(),
            data: packet.map_or(ptr::null(), |packet| packet.data.as_ptr()),
            length: packet.map_or(0, |packet| packet.data.len()),
            position: packet.map_or(0, |packet| packet.position),
            corrected: packet.map_or(0, |packet| packet.corrected as u64),
            frames: packet.map_or(0, |packet| packet.frames as u64),
            snr_db: packet.map_or(0.0, |packet| packet.snr_db),
            frequency_offset: packet.map_or(0.0, |packet| packet.frequency_offset),
        };
    }
}

impl cvpc_link_counters {
    pub(super) fn set(&mut self, counters: Counters) {
        let Counters { packets, incomplete_packets, frames, failed_frames } = counters;
        *self = Self {
            size: self.size,
            reserved: 0,
            packets,
            incomplete_packets,
            frames,
            failed_frames,
        };
    }
}

/// A struct of plain values that starts with its size as a `uint32_t`, for the library to fill in.
///
/// One from a later header is longer, and its further fields stay as they are.
pub(super) unsafe fn sized<'a, T>(
    arrays: &mut Arrays,
    name: &'static str,
    pointer: *mut T,
) -> Result<&'a mut T, Failure> {
    let result = &mut unsafe { arrays.output(name, pointer, 1) }?[0];
    let size = unsafe { ptr::from_ref(result).cast::<u32>().read() } as usize;
    if size < size_of::<T>() {
        return Err(Error::InvalidArgument(format!(
            "{name}.size is {size}; set it to the sizeof the struct"
        ))
        .into());
    }
    Ok(result)
}

/// Checks the arguments of a receiver's call, and passes on what `receive` takes and returns.
pub(super) unsafe fn receive<'a, T>(
    (name, input, len): (&'static str, *const T, usize),
    consumed: *mut size_t,
    packet: *mut cvpc_packet,
    receive: impl FnOnce(&mut &[T]) -> Option<Packet<'a>>,
) -> Result<(), Failure> {
    let mut arrays = Arrays::default();
    let mut input = unsafe { arrays.input(name, input, len) }?;
    let consumed = unsafe { arrays.output("consumed", consumed, 1) }?;
    unsafe { sized(&mut arrays, "packet", packet) }?.set(receive(&mut input));
    consumed[0] = len - input.len();
    Ok(())
}

/// Checks the arguments of a transmitter's call, and passes on how much `pull` writes.
pub(super) unsafe fn pull<T>(
    (name, output, len): (&'static str, *mut T, usize),
    written: *mut size_t,
    pull: impl FnOnce(&mut [T]) -> usize,
) -> Result<(), Failure> {
    let mut arrays = Arrays::default();
    let output = unsafe { arrays.output(name, output, len) }?;
    let written = unsafe { arrays.output("written", written, 1) }?;
    written[0] = pull(output);
    Ok(())
}
