//! The front end that both burst formats share: from samples to soft values.
//!
//! ```text
//! intake --> spectrum --+--> search --> pilots                              where a burst may be
//!                       +--> baseband --> clock --> carrier --> equaliser   its soft values
//! ```
//!
//! `intake` keeps the recent samples. `spectrum` takes a stretch of them through `levels` and
//! `tones`, which remove interference. `demodulator` runs the second line on one span of symbols at
//! a time. No stage is a loop that must pull in: each fits its estimate to the whole span before
//! any symbol is decided.
//!
//! Times are in the intake's samples since the stream began, and frequencies in cycles a symbol.

/// Compiles plain loops for each instruction set, and runs the best.
macro_rules! vectorised {
    ($body:expr) => {
        fearless_simd::dispatch!(fearless_simd::Level::new(), _simd => $body)
    };
}

mod baseband;
mod carrier;
mod clock;
mod demodulator;
mod equaliser;
mod failures;
mod fft;
mod intake;
mod levels;
mod outliers;
mod pilots;
mod search;
mod soft;
mod spectrum;
mod tones;

pub use demodulator::{Attempt, Demodulator, RETRIES, Reception, Span, Track};
pub use equaliser::{Modulation, PRESENT, Prior};
pub use failures::Failures;
pub use intake::{Intake, Samples};
pub use pilots::PilotSearch;
pub use search::{Candidate, Search, WORD_SYMBOLS};
pub use soft::{has_faded, is_close, is_enough};
