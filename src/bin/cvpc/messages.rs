//! Counts, warnings and advice on standard error. If nobody reads them, the work still goes on.

use std::fmt::Display;
use std::io::{self, Write};

pub fn say(message: impl Display) {
    let _ = writeln!(io::stderr(), "cvpc: {message}");
}

pub fn warn(message: impl Display) {
    say(format_args!("warning: {message}"));
}

/// For a message with a command line, whose file names need not be UTF-8.
pub fn say_bytes(message: &[u8]) {
    let _ = io::stderr().write_all(&[b"cvpc: ", message, b"\n"].concat());
}
