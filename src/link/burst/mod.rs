//! The burst modem: root-raised-cosine BPSK, one burst a packet.
//!
//! The receiver has no loop that must pull in. It finds a preamble (`search`), then fits the symbol
//! clock (`clock`) and the carrier (`carrier`) to a whole block of symbols at a time
//! (`demodulator`), before it decides any of them.
//!
//! Times are in samples since the stream began, and frequencies in cycles a symbol.

mod carrier;
mod clock;
mod condition;
mod demodulator;
mod fft;
mod filter;
mod format;
mod options;
mod receiver;
mod search;
mod transmitter;

pub use options::BurstOptions;
pub use receiver::BurstReceiver;
pub use transmitter::BurstTransmitter;
