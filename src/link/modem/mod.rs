//! Bursts of air format 2, which say what they hold. `docs/air-format-2.md` defines them.

mod codewords;
mod gathering;
mod layout;
mod marker;
mod mode;
mod receiver;
mod transmitter;

pub use mode::Mode;
pub use receiver::ModemReceiver;
pub use transmitter::ModemTransmitter;
