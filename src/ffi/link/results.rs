//! What the link's calls write for their caller.

use std::mem::MaybeUninit;
use std::ptr;

use libc::size_t;

use crate::Error;
use crate::ffi::pointers::{Arrays, zeroed};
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

/// A struct for the library to fill in, of which the caller has set only the size at its start.
///
/// One from a later header is longer, and its further fields stay as they are.
struct Answer<'a, T> {
    place: &'a mut MaybeUninit<T>,
    size: u32,
}

impl<T> Answer<'_, T> {
    unsafe fn new(
        arrays: &mut Arrays,
        name: &'static str,
        pointer: *mut T,
    ) -> Result<Self, Failure> {
        let place = &mut unsafe { arrays.output(name, pointer, 1) }?[0];
        let size = unsafe { place.as_ptr().cast::<u32>().read() };
        if (size as usize) < size_of::<T>() {
            let why = format!("{name}.size is {size}; set it to the sizeof the struct");
            return Err(Error::InvalidArgument(why).into());
        }
        Ok(Self { place, size })
    }
}

impl Answer<'_, cvpc_packet> {
    fn set(self, packet: Option<Packet>) {
        self.place.write(cvpc_packet {
            size: self.size,
            inverted: packet.is_some_and(|packet| packet.inverted).into(),
            data: packet.map_or(ptr::null(), |packet| packet.data.as_ptr()),
            length: packet.map_or(0, |packet| packet.data.len()),
            position: packet.map_or(0, |packet| packet.position),
            corrected: packet.map_or(0, |packet| packet.corrected as u64),
            frames: packet.map_or(0, |packet| packet.frames as u64),
            snr_db: packet.map_or(0.0, |packet| packet.snr_db),
            frequency_offset: packet.map_or(0.0, |packet| packet.frequency_offset),
        });
    }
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
    unsafe { Answer::new(&mut arrays, "packet", packet) }?.set(receive(&mut input));
    consumed[0].write(len - input.len());
    Ok(())
}

/// Checks `packet`, and passes on what `flush` returns.
pub(super) unsafe fn flush<'a>(
    packet: *mut cvpc_packet,
    flush: impl FnOnce() -> Option<Packet<'a>>,
) -> Result<(), Failure> {
    unsafe { Answer::new(&mut Arrays::default(), "packet", packet) }
        .map(|packet| packet.set(flush()))
}

pub(super) unsafe fn write_counters(
    out: *mut cvpc_link_counters,
    counters: Counters,
) -> Result<(), Failure> {
    let Answer { place, size } = unsafe { Answer::new(&mut Arrays::default(), "counters", out) }?;
    let Counters { packets, incomplete_packets, frames, failed_frames } = counters;
    place.write(cvpc_link_counters {
        size,
        reserved: 0,
        packets,
        incomplete_packets,
        frames,
        failed_frames,
    });
    Ok(())
}

/// Checks the arguments of a transmitter's call, and passes on how much `pull` writes of the items
/// that are `pending`.
pub(super) unsafe fn pull<T: Copy + Default>(
    (name, output, len): (&'static str, *mut T, usize),
    written: *mut size_t,
    pending: usize,
    pull: impl FnOnce(&mut [T]) -> usize,
) -> Result<(), Failure> {
    let mut arrays = Arrays::default();
    let output = unsafe { arrays.output(name, output, len) }?;
    let written = unsafe { arrays.output("written", written, 1) }?;
    written[0].write(pull(zeroed(&mut output[..len.min(pending)])));
    Ok(())
}
