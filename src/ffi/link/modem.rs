//! Bursts in air format 2.

use libc::size_t;

use super::mode::mode_of;
use super::results::{cvpc_link_counters, cvpc_packet, flush, pull, receive, write_counters};
use super::waveform::{cvpc_complex, cvpc_waveform, read_waveform, receiver_options};
use crate::ffi::pointers::{Arrays, exclusive, free_handle, new_handle, shared};
use crate::ffi::status::{cvpc_status, guard};
use crate::link::{ModemReceiver, ModemTransmitter};

/// Turns each packet into one burst that says its own mode and length, with a peak below 1.
pub struct cvpc_modem_tx(ModemTransmitter);

/// Acquires those bursts from cold and decodes them, whatever their mode.
pub struct cvpc_modem_rx(ModemReceiver);

/// Makes a transmitter for air format 2. On failure *out is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_modem_tx_new(
    waveform: *const cvpc_waveform,
    out: *mut *mut cvpc_modem_tx,
) -> cvpc_status {
    unsafe {
        new_handle(out, || Ok(cvpc_modem_tx(ModemTransmitter::new(read_waveform(waveform)?)?)))
    }
}

/// As cvpc_burst_tx_set_lead_in.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_modem_tx_set_lead_in(
    tx: *mut cvpc_modem_tx,
    symbols: size_t,
) -> cvpc_status {
    guard(|| unsafe { exclusive("tx", tx).map(|tx| tx.0.set_lead_in(symbols)) })
}

/// Takes a copy of a packet of 1 to CVPC_MAX_PACKET_BYTES bytes, to be sent in one of CVPC_MODE_*.
/// Nothing may be pending.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_modem_tx_send(
    tx: *mut cvpc_modem_tx,
    packet: *const u8,
    packet_len: size_t,
    mode: u32,
) -> cvpc_status {
    guard(|| unsafe {
        let tx = exclusive("tx", tx)?;
        Ok(tx.0.send(Arrays::default().input("packet", packet, packet_len)?, mode_of(mode)?)?)
    })
}

/// As cvpc_burst_tx_pending.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_modem_tx_pending(tx: *const cvpc_modem_tx) -> size_t {
    unsafe { shared("tx", tx) }.map_or(0, |tx| tx.0.pending())
}

/// Writes as many pending complex samples as fit. *written receives their number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_modem_tx_pull(
    tx: *mut cvpc_modem_tx,
    samples: *mut cvpc_complex,
    samples_len: size_t,
    written: *mut size_t,
) -> cvpc_status {
    guard(|| unsafe {
        let tx = &mut exclusive("tx", tx)?.0;
        pull(("samples", samples.cast(), samples_len), written, tx.pending(), |out| tx.pull(out))
    })
}

/// Frees a transmitter. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_modem_tx_free(tx: *mut cvpc_modem_tx) {
    unsafe { free_handle(tx) }
}

/// Makes a receiver for air format 2, with the arguments of cvpc_burst_rx_new_with_waveform. 32 is a
/// good list_size. On failure *out is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_modem_rx_new(
    waveform: *const cvpc_waveform,
    list_size: u32,
    max_frequency_offset: f32,
    out: *mut *mut cvpc_modem_rx,
) -> cvpc_status {
    unsafe {
        new_handle(out, || {
            let options =
                receiver_options(read_waveform(waveform)?, list_size, max_frequency_offset);
            Ok(cvpc_modem_rx(ModemReceiver::with_options(options)?))
        })
    }
}

/// Takes complex samples as cvpc_burst_rx_receive does, and sets a packet's mode too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_modem_rx_receive(
    rx: *mut cvpc_modem_rx,
    samples: *const cvpc_complex,
    samples_len: size_t,
    consumed: *mut size_t,
    packet: *mut cvpc_packet,
) -> cvpc_status {
    guard(|| unsafe {
        let rx = &mut exclusive("rx", rx)?.0;
        receive(("samples", samples.cast(), samples_len), consumed, packet, |input| {
            rx.receive(input)
        })
    })
}

/// Ends the stream: decodes a burst that lacks its last samples, if it can. Call it until
/// packet->data is NULL; then another stream may follow.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_modem_rx_flush(
    rx: *mut cvpc_modem_rx,
    packet: *mut cvpc_packet,
) -> cvpc_status {
    guard(|| unsafe {
        let rx = exclusive("rx", rx)?;
        flush(packet, || rx.0.flush())
    })
}

/// Reads a receiver's totals.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_modem_rx_counters(
    rx: *const cvpc_modem_rx,
    counters: *mut cvpc_link_counters,
) -> cvpc_status {
    guard(|| unsafe { write_counters(counters, shared("rx", rx)?.0.counters()) })
}

/// Frees a receiver. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_modem_rx_free(rx: *mut cvpc_modem_rx) {
    unsafe { free_handle(rx) }
}
