//! Encoders.

use libc::size_t;

use super::code::cvpc_code;
use super::pointers::{Arrays, exclusive, free_handle, new_handle, shared, zeroed};
use super::status::{cvpc_status, guard};
use crate::code::bits::{Layout, check_unpacked, count_frames};
use crate::{Code, Encoder};

/// An encoder and its buffers.
pub struct cvpc_encoder(Encoder, Code);

/// Makes an encoder. On failure *out is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_encoder_new(
    code: *const cvpc_code,
    out: *mut *mut cvpc_encoder,
) -> cvpc_status {
    unsafe {
        new_handle(out, || {
            let code = &shared("code", code)?.0;
            Ok(cvpc_encoder(Encoder::new(code)?, code.clone()))
        })
    }
}

/// Encodes any whole number of frames of unpacked bits: K bytes in and N bytes out for each.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_encode(
    encoder: *mut cvpc_encoder,
    payload: *const u8,
    payload_len: size_t,
    codeword: *mut u8,
    codeword_len: size_t,
) -> cvpc_status {
    unsafe { encode(encoder, Layout::Unpacked, (payload, payload_len), (codeword, codeword_len)) }
}

/// The same with packed bits: (K + 7) / 8 bytes in and (N + 7) / 8 bytes out for each frame.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_encode_packed(
    encoder: *mut cvpc_encoder,
    payload: *const u8,
    payload_len: size_t,
    codeword: *mut u8,
    codeword_len: size_t,
) -> cvpc_status {
    unsafe { encode(encoder, Layout::Packed, (payload, payload_len), (codeword, codeword_len)) }
}

/// Frees an encoder. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_encoder_free(encoder: *mut cvpc_encoder) {
    unsafe { free_handle(encoder) }
}

unsafe fn encode(
    encoder: *mut cvpc_encoder,
    layout: Layout,
    payload: (*const u8, usize),
    codeword: (*mut u8, usize),
) -> cvpc_status {
    guard(|| unsafe {
        let cvpc_encoder(encoder, code) = exclusive("encoder", encoder)?;
        let mut arrays = Arrays::default();
        let payload = arrays.input("payload", payload.0, payload.1)?;
        let codeword = arrays.output("codeword", codeword.0, codeword.1)?;
        count_frames(
            ("payload", payload.len(), layout.bytes_for(code.payload_bits())),
            ("codeword", codeword.len(), layout.bytes_for(code.length())),
        )?;
        if layout == Layout::Unpacked {
            check_unpacked(payload)?;
        }
        Ok(encoder.encode_as(layout, payload, zeroed(codeword))?)
    })
}
