//! Error rates by simulation.
//!
//! ```
//! use cvpc::Code;
//! use cvpc::sim::{Channel, Experiment};
//!
//! let code = Code::new("128,64,crc=none")?;
//! let point = Channel::Awgn.at(1.0, code.rate())?;
//! let counts = Experiment::new(&code, point, 8).run(100, 1_000_000)?;
//! assert_eq!(counts.frame_errors, 100);
//! assert!(counts.frame_error_rate().high > point.limit(128, 64));
//! # Ok::<(), cvpc::Error>(())
//! ```

mod air;
mod channel;
mod counts;
mod design;
mod experiment;
mod limit;
mod modulation;
mod worker;

pub use air::{Air, AirOptions};
pub use channel::{Channel, OperatingPoint};
pub use counts::{Counts, Estimate};
pub use design::{Design, ranking_table};
pub use experiment::{Experiment, Share};
pub use modulation::Modulation;
