//! What the link's calls write for their caller.

use std::marker::PhantomData;
use std::mem::{MaybeUninit, offset_of};
use std::ptr;

use libc::size_t;

use super::mode::{CVPC_MODE_NONE, number_of};
use crate::Error;
use crate::ffi::pointers::{Arrays, size_field, zeroed};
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
    /// One of CVPC_MODE_*. It is CVPC_MODE_NONE unless the packet came from a cvpc_modem_rx.
    pub mode: u32,
    /// For later releases; written as 0.
    pub reserved: u32,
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

/// A struct for the library to fill in, whose first field is its size.
trait Growing {
    /// Its size in release 1.0.
    const LEAST_SIZE: usize;
}

impl Growing for cvpc_packet {
    const LEAST_SIZE: usize = offset_of!(Self, mode);
}

impl Growing for cvpc_link_counters {
    const LEAST_SIZE: usize = size_of::<Self>();
}

/// The caller's struct, of which only the size need be set.
///
/// One from an earlier header is shorter. One from a later header is longer, and its further fields
/// stay as they are.
struct Answer<'a, T> {
    bytes: &'a mut [MaybeUninit<u8>],
    size: u32,
    kind: PhantomData<T>,
}

impl<T: Growing> Answer<'_, T> {
    unsafe fn new(
        arrays: &mut Arrays,
        name: &'static str,
        pointer: *mut T,
    ) -> Result<Self, Failure> {
        let size = unsafe { size_field(name, pointer) }?;
        if (size as usize) < T::LEAST_SIZE {
            let why = format!("{name}.size is {size}; set it to the sizeof the struct");
            return Err(Error::InvalidArgument(why).into());
        }
        let len = size_of::<T>().min(size as usize);
        Ok(Self {
            bytes: unsafe { arrays.output(name, pointer.cast::<u8>(), len) }?,
            size,
            kind: PhantomData,
        })
    }

    fn write(self, value: T) {
        let source = ptr::from_ref(&value).cast();
        // SAFETY: `bytes` is no longer than `value`, which is a local.
        unsafe { self.bytes.as_mut_ptr().copy_from_nonoverlapping(source, self.bytes.len()) };
    }
}

impl Answer<'_, cvpc_packet> {
    fn set(self, packet: Option<Packet>) {
        let size = self.size;
        self.write(cvpc_packet {
            size,
            inverted: packet.is_some_and(|packet| packet.inverted).into(),
            data: packet.map_or(ptr::null(), |packet| packet.data.as_ptr()),
            length: packet.map_or(0, |packet| packet.data.len()),
            position: packet.map_or(0, |packet| packet.position),
            corrected: packet.map_or(0, |packet| packet.corrected as u64),
            frames: packet.map_or(0, |packet| packet.frames as u64),
            snr_db: packet.map_or(0.0, |packet| packet.snr_db),
            frequency_offset: packet.map_or(0.0, |packet| packet.frequency_offset),
            mode: packet.and_then(|packet| packet.mode).map_or(CVPC_MODE_NONE, number_of),
            reserved: 0,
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
    let answer = unsafe { Answer::new(&mut Arrays::default(), "counters", out) }?;
    let Counters { packets, incomplete_packets, frames, failed_frames } = counters;
    let size = answer.size;
    answer.write(cvpc_link_counters {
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
