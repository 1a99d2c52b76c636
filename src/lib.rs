//! Convolutional polar codes: forward error correction that loses fewer frames than Arıkan's polar
//! codes at the same list size, after R. Morozov, *Efficient List Decoding of Convolutional Polar
//! Codes*.
//!
//! ```
//! use cvpc::{Code, Decoder, Encoder, Report, Verdict};
//!
//! let code = Code::new("1024,512")?;
//! let payload = [1, 0, 1, 1].repeat(128);
//! let mut codeword = vec![0; 1024];
//! Encoder::new(&code)?.encode(&payload, &mut codeword)?;
//!
//! // Soft values are positive for bit 1, at any scale. This channel flips every 21st.
//! let mut soft: Vec<f32> = codeword.iter().map(|&bit| f32::from(bit) - 0.5).collect();
//! soft.iter_mut().step_by(21).for_each(|value| *value = -*value);
//!
//! let (mut decoded, mut reports) = (vec![0; 512], [Report::default()]);
//! Decoder::new(&code, 32)?.decode(&soft, &mut decoded, Some(&mut reports))?;
//! assert_eq!((decoded, reports[0].verdict, reports[0].corrected), (payload, Verdict::Passed, 49));
//! # Ok::<(), cvpc::Error>(())
//! ```
//!
//! # Which code do I pick?
//!
//! Start with `1024,512` and list 32. A longer code or a lower rate works at a lower SNR, and
//! `crc=none` loses fewer frames but cannot tell which. `docs/choosing.md` has the figures.
//!
//! # Beyond single frames
//!
//! - [`link`] sends packets over a continuous link or in bursts.
//! - [`paper`] has the decoders as the paper states them, and a phase-by-phase processor.
//! - `sim`, with the feature of that name, measures error rates and designs codes.
//!
//! The default features `cli` and `capi` build the `cvpc` command and the C API. A Rust program
//! needs neither: depend on the crate with `default-features = false`.

mod code;
mod decoder;
mod error;
#[cfg(feature = "capi")]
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

/// Runs the Rust snippets of the manual as tests.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/decoder.md")]
#[doc = include_str!("../docs/link.md")]
struct Manual;
