//! Codes.

use std::ffi::CStr;

use libc::{c_char, size_t};

use super::pointers::{free_handle, new_handle, shared};
use super::status::cvpc_status;
use crate::{Code, Error};

/// A code. It never changes.
pub struct cvpc_code(pub(super) Code);

/// Makes the code with this name, or reads the code file at this path. On failure *out is NULL.
///
/// A name is "N,K[,key=value]...". N is the codeword's length, any number from 4 to 65536, and
/// K the payload's. "1024,512" adds a 16-bit CRC, so that bad frames are recognised;
/// "1024,512,crc=none" loses the fewest frames and recognises none. A name means the same code in
/// every release.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_code_new(
    name: *const c_char,
    out: *mut *mut cvpc_code,
) -> cvpc_status {
    unsafe {
        new_handle(out, || {
            shared("name", name)?;
            let name = CStr::from_ptr(name).to_str();
            let name =
                name.map_err(|_| Error::InvalidCode("the code name is not UTF-8 text".into()))?;
            Ok(cvpc_code(Code::new(name)?))
        })
    }
}

/// N, the bits in a codeword. 0 if code is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_code_length(code: *const cvpc_code) -> size_t {
    unsafe { code.as_ref() }.map_or(0, |code| code.0.length())
}

/// K, the payload bits in a frame, without the CRC. 0 if code is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_code_payload_bits(code: *const cvpc_code) -> size_t {
    unsafe { code.as_ref() }.map_or(0, |code| code.0.payload_bits())
}

/// The bits of the CRC. 0 if there is none or code is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_code_crc_bits(code: *const cvpc_code) -> size_t {
    unsafe { code.as_ref() }.map_or(0, |code| code.0.crc_bits())
}

/// Frees a code. Handles made from it keep working. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_code_free(code: *mut cvpc_code) {
    unsafe { free_handle(code) }
}
