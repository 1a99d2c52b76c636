//! The modes of air format 2.

use std::ffi::CStr;
use std::ptr;

use libc::c_char;

use crate::Error;
use crate::ffi::pointers::{Arrays, shared};
use crate::ffi::status::{cvpc_status, guard};
use crate::link::Mode;

/// A received packet was not in air format 2. To a transmitter it means the default, "bpsk-1/2".
pub const CVPC_MODE_NONE: u32 = 0;
/// "bpsk-1/4": the most robust.
pub const CVPC_MODE_BPSK_QUARTER: u32 = 1;
/// "bpsk-1/2".
pub const CVPC_MODE_BPSK_HALF: u32 = 2;
/// "qpsk-1/2".
pub const CVPC_MODE_QPSK_HALF: u32 = 3;
/// "qpsk-3/4": the fastest.
pub const CVPC_MODE_QPSK_THREE_QUARTERS: u32 = 4;

const MODES: [(u32, Mode, &CStr); 4] = [
    (CVPC_MODE_BPSK_QUARTER, Mode::BpskQuarter, c"bpsk-1/4"),
    (CVPC_MODE_BPSK_HALF, Mode::BpskHalf, c"bpsk-1/2"),
    (CVPC_MODE_QPSK_HALF, Mode::QpskHalf, c"qpsk-1/2"),
    (CVPC_MODE_QPSK_THREE_QUARTERS, Mode::QpskThreeQuarters, c"qpsk-3/4"),
];

/// Finds the CVPC_MODE_* with a name such as "qpsk-1/2".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_mode_from_name(name: *const c_char, mode: *mut u32) -> cvpc_status {
    guard(|| unsafe {
        shared("name", name)?;
        let found = CStr::from_ptr(name).to_string_lossy().parse()?;
        Arrays::default().output("mode", mode, 1)?[0].write(number_of(found));
        Ok(())
    })
}

/// The name of a mode, which is never freed. NULL for CVPC_MODE_NONE and for what is no mode.
#[unsafe(no_mangle)]
pub extern "C" fn cvpc_mode_name(mode: u32) -> *const c_char {
    MODES.iter().find(|known| known.0 == mode).map_or(ptr::null(), |known| known.2.as_ptr())
}

pub(super) fn number_of(mode: Mode) -> u32 {
    MODES.iter().find(|known| known.1 == mode).expect("every mode has a number").0
}

pub(super) fn mode_of(number: u32) -> Result<Mode, Error> {
    match MODES.iter().find(|known| known.0 == number) {
        Some(known) => Ok(known.1),
        None if number == CVPC_MODE_NONE => Ok(Mode::default()),
        None => Err(Error::InvalidArgument(format!("the mode {number} is none of CVPC_MODE_*"))),
    }
}
