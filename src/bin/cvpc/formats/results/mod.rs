//! The results of simulations: their records, their files and how they are printed.

mod file;
mod print;
mod record;
pub mod table;

pub use file::{ResultFile, read};
pub use print::{Printer, Style};
pub use record::{DecoderName, Record, Setup};
