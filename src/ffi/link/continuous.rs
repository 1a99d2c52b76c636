//! Packets on a continuous link.

use libc::size_t;

use super::results::{cvpc_link_counters, cvpc_packet, flush, pull, receive, write_counters};
use crate::ffi::code::cvpc_code;
use crate::ffi::pointers::{Arrays, exclusive, free_handle, new_handle, shared};
use crate::ffi::status::{cvpc_status, guard};
use crate::link::{PacketReceiver, PacketTransmitter};

/// Turns packets into unpacked bits for a BPSK modulator: frames, each behind a sync word.
pub struct cvpc_packet_tx(PacketTransmitter);

/// Finds and decodes those frames in soft symbols of any level, DC offset and polarity.
pub struct cvpc_packet_rx(PacketReceiver);

/// Makes a transmitter for a continuous link. On failure *out is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_packet_tx_new(
    code: *const cvpc_code,
    out: *mut *mut cvpc_packet_tx,
) -> cvpc_status {
    unsafe {
        new_handle(out, || Ok(cvpc_packet_tx(PacketTransmitter::new(&shared("code", code)?.0)?)))
    }
}

/// Takes a copy of a packet of 1 to CVPC_MAX_PACKET_BYTES bytes. Nothing may be pending.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_packet_tx_send(
    tx: *mut cvpc_packet_tx,
    packet: *const u8,
    packet_len: size_t,
) -> cvpc_status {
    guard(|| unsafe {
        Ok(exclusive("tx", tx)?.0.send(Arrays::default().input("packet", packet, packet_len)?)?)
    })
}

/// Queues one idle frame, which keeps a receiver's loops locked and yields no packet. Nothing may
/// be pending.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_packet_tx_send_idle(tx: *mut cvpc_packet_tx) -> cvpc_status {
    guard(|| unsafe { Ok(exclusive("tx", tx)?.0.send_idle()?) })
}

/// The bits still to be pulled, or 0 for NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_packet_tx_pending(tx: *const cvpc_packet_tx) -> size_t {
    unsafe { shared("tx", tx) }.map_or(0, |tx| tx.0.pending())
}

/// Writes as many pending bits as fit, unpacked. *written receives their number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_packet_tx_pull(
    tx: *mut cvpc_packet_tx,
    bits: *mut u8,
    bits_len: size_t,
    written: *mut size_t,
) -> cvpc_status {
    guard(|| unsafe {
        let tx = exclusive("tx", tx)?;
        pull(("bits", bits, bits_len), written, tx.0.pending(), |bits| tx.0.pull(bits))
    })
}

/// Frees a transmitter. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_packet_tx_free(tx: *mut cvpc_packet_tx) {
    unsafe { free_handle(tx) }
}

/// Makes a receiver for a continuous link, with list_size as for cvpc_decoder_new. On failure *out
/// is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_packet_rx_new(
    code: *const cvpc_code,
    list_size: u32,
    out: *mut *mut cvpc_packet_rx,
) -> cvpc_status {
    unsafe {
        new_handle(out, || {
            Ok(cvpc_packet_rx(PacketReceiver::new(&shared("code", code)?.0, list_size as usize)?))
        })
    }
}

/// Takes soft symbols, one a bit, until a packet is complete. *consumed receives their number.
///
/// Call again with the rest, even if that is empty, until packet->data is NULL: then everything is
/// consumed and no packet is waiting. A packet comes out whole or not at all, in order, as soon as
/// its last symbol is in. How a stream is cut into calls changes nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_packet_rx_receive(
    rx: *mut cvpc_packet_rx,
    soft: *const f32,
    soft_len: size_t,
    consumed: *mut size_t,
    packet: *mut cvpc_packet,
) -> cvpc_status {
    guard(|| unsafe {
        let rx = exclusive("rx", rx)?;
        receive(("soft", soft, soft_len), consumed, packet, |soft| rx.0.receive(soft))
    })
}

/// Ends the stream: decodes a frame that lacks its last symbols, if it can, and drops an unfinished
/// packet. Call it until packet->data is NULL; then another stream may follow.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_packet_rx_flush(
    rx: *mut cvpc_packet_rx,
    packet: *mut cvpc_packet,
) -> cvpc_status {
    guard(|| unsafe {
        let rx = exclusive("rx", rx)?;
        flush(packet, || rx.0.flush())
    })
}

/// Reads a receiver's totals.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_packet_rx_counters(
    rx: *const cvpc_packet_rx,
    counters: *mut cvpc_link_counters,
) -> cvpc_status {
    guard(|| unsafe { write_counters(counters, shared("rx", rx)?.0.counters()) })
}

/// Frees a receiver. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_packet_rx_free(rx: *mut cvpc_packet_rx) {
    unsafe { free_handle(rx) }
}
