//! Statuses, the last error, and the guard that every fallible call runs in.

use std::cell::Cell;
use std::fmt::Display;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};

use libc::c_char;

use crate::Error;

/// The outcome of a call. Later releases may add values.
#[repr(C)]
#[derive(Clone, Copy)]
#[allow(clippy::enum_variant_names)]
pub enum cvpc_status {
    /// Success.
    CvpcOk = 0,
    /// A pointer that is needed is NULL.
    CvpcNullPointer = 1,
    /// An argument has a value that makes no sense.
    CvpcInvalidArgument = 2,
    /// The name or the file does not describe a code.
    CvpcInvalidCode = 3,
    /// An array's length does not fit the code or the other arrays.
    CvpcWrongLength = 4,
    /// A size is past a documented limit.
    CvpcLimit = 5,
    /// The system refused an allocation.
    CvpcOutOfMemory = 6,
    /// A file could not be read.
    CvpcIo = 7,
    /// A fault in the library. Please report it, and free the handle.
    CvpcInternal = 8,
    /// A transmitter still has output of its last packet. Try again once that is pulled.
    CvpcBusy = 9,
}

pub(super) enum Failure {
    /// The name of the argument.
    Null(&'static str),
    Refused(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

const MESSAGE_BYTES: usize = 1024;

thread_local! {
    // A fixed buffer can report that memory ran out, and has no destructor to outlive the library.
    static LAST_ERROR: Cell<[u8; MESSAGE_BYTES]> = const { Cell::new([0; MESSAGE_BYTES]) };
}

/// Runs the body of a call, turning its error or panic into a status and a sentence.
pub(super) fn guard(body: impl FnOnce() -> Result<(), Failure>) -> cvpc_status {
    use cvpc_status::*;
    match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => CvpcOk,
        Ok(Err(Failure::Null(name))) => {
            fail(CvpcNullPointer, format_args!("the argument {name} is NULL"))
        }
        Ok(Err(Failure::Refused(error))) => {
            let status = match error {
                Error::InvalidArgument(_) => CvpcInvalidArgument,
                Error::InvalidCode(_) => CvpcInvalidCode,
                Error::WrongLength(_) => CvpcWrongLength,
                Error::Limit(_) => CvpcLimit,
                Error::OutOfMemory(_) => CvpcOutOfMemory,
                Error::Io(_) => CvpcIo,
                Error::Busy(_) => CvpcBusy,
            };
            fail(status, error)
        }
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no details");
            fail(CvpcInternal, format_args!("a fault in libcvpc stopped the call: {text}"))
        }
    }
}

fn fail(status: cvpc_status, message: impl Display) -> cvpc_status {
    let mut buffer = [0; MESSAGE_BYTES];
    // A message that is too long is cut, at a character boundary.
    let _ = write!(&mut buffer[..MESSAGE_BYTES - 1], "{message}");
    if let Err(cut) = str::from_utf8(&buffer) {
        buffer[cut.valid_up_to()] = 0;
    }
    LAST_ERROR.set(buffer);
    status
}

/// Why this thread's last failed call failed, as a UTF-8 sentence, or "" if none has. Never NULL.
/// The text stays until this thread's next failure.
#[unsafe(no_mangle)]
pub extern "C" fn cvpc_last_error() -> *const c_char {
    LAST_ERROR.with(|message| message.as_ptr().cast_const().cast())
}

/// The library's version, such as "1.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn cvpc_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn last_error() -> String {
        // SAFETY: the buffer always holds a terminated string.
        unsafe { std::ffi::CStr::from_ptr(cvpc_last_error()) }.to_str().unwrap().into()
    }

    #[test]
    fn a_panic_becomes_a_status() {
        assert!(matches!(guard(|| panic!("lane {}", 7)), cvpc_status::CvpcInternal));
        assert!(last_error().ends_with("lane 7"));
    }

    #[test]
    fn a_long_message_is_cut_between_characters() {
        guard(|| Err(Error::Io("é".repeat(MESSAGE_BYTES)).into()));
        assert_eq!(last_error(), "é".repeat(MESSAGE_BYTES / 2 - 1));
    }
}
