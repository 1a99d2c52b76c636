//! The results of simulations: their records, their files and how they are printed.

mod file;
mod print;
mod record;

pub use file::{ResultFile, read, read_text};
pub use print::{Printer, Style};
pub use record::{DecoderName, Record, Setup};
