//! Convolutional polar codes.

mod error;

pub use error::{Error, Result};
