//! Convolutional polar codes.

mod code;
mod decoder;
mod error;
mod ffi;

pub use code::{Code, Encoder, Family, Input, MAX_LENGTH};
pub use decoder::{
    Candidate, Decoder, DecoderOptions, MAX_LIST_SIZE, Polarity, Report, Soft, Verdict,
};
pub use error::{Error, Result};
