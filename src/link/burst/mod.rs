//! Bursts of air format 1: root-raised-cosine BPSK, one burst a packet, in frames of an agreed code.

mod format;
mod receiver;
mod transmitter;

pub use receiver::BurstReceiver;
pub use transmitter::BurstTransmitter;
