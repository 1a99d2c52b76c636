//! Convolutional polar codes.

mod code;
mod decoder;
mod error;
mod ffi;
pub mod link;
#[cfg(feature = "sim")]
pub mod sim;

pub use code::{Code, Encoder, Family, Input, MAX_LENGTH};
pub use decoder::paper;
pub use decoder::{
    Candidate, Decoder, DecoderOptions, MAX_LIST_SIZE, Polarity, Report, Soft, Verdict,
};
pub use error::{Error, Result};
