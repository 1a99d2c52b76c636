//! Bursts in air format 1.

use libc::size_t;

use super::results::{cvpc_link_counters, cvpc_packet, flush, pull, receive, write_counters};
use super::waveform::{cvpc_complex, cvpc_waveform, read_waveform, receiver_options};
use crate::ffi::code::cvpc_code;
use crate::ffi::pointers::{self, Arrays, exclusive, free_handle, new_handle, shared};
use crate::ffi::status::{cvpc_status, guard};
use crate::link::{BurstOptions, BurstReceiver, BurstTransmitter, Waveform};

/// Turns each packet into one burst of root-raised-cosine BPSK, with a peak below 1.
pub struct cvpc_burst_tx(BurstTransmitter);

/// Acquires each burst from cold, at any level, phase and delay, and decodes it.
pub struct cvpc_burst_rx(BurstReceiver);

/// How to receive bursts. Zero the struct, then set size, samples_per_symbol and list_size.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct cvpc_burst_options {
    /// sizeof(cvpc_burst_options).
    pub size: u32,
    /// From 2 to 100000.
    pub samples_per_symbol: u32,
    /// As for cvpc_decoder_new.
    pub list_size: u32,
    /// How far either side of 0 to look for the carrier, as a fraction of the symbol rate, up to
    /// samples_per_symbol / 2 - 0.675. The search's time grows in proportion. 0 means 0.02.
    pub max_frequency_offset: f32,
}

/// Makes a burst transmitter with 2 to 100000 samples a symbol. On failure *out is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_burst_tx_new(
    code: *const cvpc_code,
    samples_per_symbol: u32,
    out: *mut *mut cvpc_burst_tx,
) -> cvpc_status {
    unsafe {
        new_handle(out, || {
            Ok(cvpc_burst_tx(BurstTransmitter::new(
                &shared("code", code)?.0,
                samples_per_symbol as usize,
            )?))
        })
    }
}

/// The same at any rate and on any carrier.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_burst_tx_new_with_waveform(
    code: *const cvpc_code,
    waveform: *const cvpc_waveform,
    out: *mut *mut cvpc_burst_tx,
) -> cvpc_status {
    unsafe {
        new_handle(out, || {
            let (code, waveform) = (shared("code", code)?, read_waveform(waveform)?);
            Ok(cvpc_burst_tx(BurstTransmitter::with_waveform(&code.0, waveform)?))
        })
    }
}

/// Puts this many symbols of a noise-like signal before each burst sent from now on, to key a VOX
/// or let an amplifier settle. A receiver needs none of them. 0, the default, turns it off.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_burst_tx_set_lead_in(
    tx: *mut cvpc_burst_tx,
    symbols: size_t,
) -> cvpc_status {
    guard(|| unsafe { exclusive("tx", tx).map(|tx| tx.0.set_lead_in(symbols)) })
}

/// Takes a copy of a packet of 1 to CVPC_MAX_PACKET_BYTES bytes. Nothing may be pending.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_burst_tx_send(
    tx: *mut cvpc_burst_tx,
    packet: *const u8,
    packet_len: size_t,
) -> cvpc_status {
    guard(|| unsafe {
        Ok(exclusive("tx", tx)?.0.send(Arrays::default().input("packet", packet, packet_len)?)?)
    })
}

/// The samples still to be pulled, or 0 for NULL. Right after cvpc_burst_tx_send it is the length
/// of the burst with its lead-in, whose first and last samples key a radio.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_burst_tx_pending(tx: *const cvpc_burst_tx) -> size_t {
    unsafe { shared("tx", tx) }.map_or(0, |tx| tx.0.pending())
}

/// Writes as many pending complex samples as fit. *written receives their number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_burst_tx_pull(
    tx: *mut cvpc_burst_tx,
    samples: *mut cvpc_complex,
    samples_len: size_t,
    written: *mut size_t,
) -> cvpc_status {
    guard(|| unsafe {
        let tx = exclusive("tx", tx)?;
        pull(("samples", samples.cast(), samples_len), written, tx.0.pending(), |samples| {
            tx.0.pull(samples)
        })
    })
}

/// Frees a burst transmitter. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_burst_tx_free(tx: *mut cvpc_burst_tx) {
    unsafe { free_handle(tx) }
}

/// Makes a burst receiver that finds carriers within 2% of the symbol rate, with list_size as for
/// cvpc_decoder_new. On failure *out is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_burst_rx_new(
    code: *const cvpc_code,
    samples_per_symbol: u32,
    list_size: u32,
    out: *mut *mut cvpc_burst_rx,
) -> cvpc_status {
    unsafe {
        new_handle(out, || {
            let code = &shared("code", code)?.0;
            Ok(cvpc_burst_rx(BurstReceiver::new(
                code,
                samples_per_symbol as usize,
                list_size as usize,
            )?))
        })
    }
}

/// The same with a wider or narrower search.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_burst_rx_new_with_options(
    code: *const cvpc_code,
    options: *const cvpc_burst_options,
    out: *mut *mut cvpc_burst_rx,
) -> cvpc_status {
    unsafe {
        new_handle(out, || {
            let (code, options) = (shared("code", code)?, pointers::options("options", options)?);
            Ok(cvpc_burst_rx(BurstReceiver::with_options(&code.0, options.into())?))
        })
    }
}

/// The same at any rate and on any carrier. max_frequency_offset is as in cvpc_burst_options, except
/// that 0 means the waveform's default. Packets' offsets are measured from the waveform's carrier.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_burst_rx_new_with_waveform(
    code: *const cvpc_code,
    waveform: *const cvpc_waveform,
    list_size: u32,
    max_frequency_offset: f32,
    out: *mut *mut cvpc_burst_rx,
) -> cvpc_status {
    unsafe {
        new_handle(out, || {
            let (code, waveform) = (shared("code", code)?, read_waveform(waveform)?);
            let options = receiver_options(waveform, list_size, max_frequency_offset);
            Ok(cvpc_burst_rx(BurstReceiver::with_options(&code.0, options)?))
        })
    }
}

/// Takes complex samples as cvpc_packet_rx_receive takes symbols. A packet comes out as soon as its
/// burst's last sample is in, or up to 1024 symbols later if its preamble was lost. NaN, infinities
/// and impulses count as missing samples.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_burst_rx_receive(
    rx: *mut cvpc_burst_rx,
    samples: *const cvpc_complex,
    samples_len: size_t,
    consumed: *mut size_t,
    packet: *mut cvpc_packet,
) -> cvpc_status {
    guard(|| unsafe {
        let rx = exclusive("rx", rx)?;
        receive(("samples", samples.cast(), samples_len), consumed, packet, |samples| {
            rx.0.receive(samples)
        })
    })
}

/// Ends the stream, as cvpc_packet_rx_flush does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_burst_rx_flush(
    rx: *mut cvpc_burst_rx,
    packet: *mut cvpc_packet,
) -> cvpc_status {
    guard(|| unsafe {
        let rx = exclusive("rx", rx)?;
        flush(packet, || rx.0.flush())
    })
}

/// Reads a burst receiver's totals.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_burst_rx_counters(
    rx: *const cvpc_burst_rx,
    counters: *mut cvpc_link_counters,
) -> cvpc_status {
    guard(|| unsafe { write_counters(counters, shared("rx", rx)?.0.counters()) })
}

/// Frees a burst receiver. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_burst_rx_free(rx: *mut cvpc_burst_rx) {
    unsafe { free_handle(rx) }
}

impl From<cvpc_burst_options> for BurstOptions {
    fn from(options: cvpc_burst_options) -> Self {
        let waveform = Waveform::new(options.samples_per_symbol.into());
        receiver_options(waveform, options.list_size, options.max_frequency_offset)
    }
}
