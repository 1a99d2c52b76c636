//! The decoders of R. Morozov, *Efficient List Decoding of Convolutional Polar Codes*, in
//! floating point and laid out as the paper states them.
//!
//! They are the reference that [`crate::Decoder`] is tested against, and what the paper's
//! operation counts are measured on. To decode data, use [`crate::Decoder`]: it is far faster.
//!
//! ```
//! use cvpc::{Code, Encoder, Verdict, paper};
//!
//! let code = Code::new("128,48")?;
//! let (payload, mut codeword) = ([1; 48], [0; 128]);
//! Encoder::new(&code)?.encode(&payload, &mut codeword)?;
//! let soft = codeword.map(|bit| f32::from(bit) - 0.5);
//!
//! let mut decoded = [0; 48];
//! let verdict = paper::Decoder::new(&code, 8)?.decode(&soft, &mut decoded)?;
//! assert_eq!((verdict, decoded), (Verdict::Passed, payload));
//! # Ok::<(), cvpc::Error>(())
//! ```

mod algorithm;
mod arikan;
mod arrays;
mod convolutional;
mod count;
mod decoder;
mod kernel;
mod list;
mod operators;
mod processor;
mod real;
mod schedule;
mod setup;

pub use algorithm::Algorithm;
pub use count::Operations;
pub use decoder::{Candidate, Decoder};
pub use processor::Processor;
