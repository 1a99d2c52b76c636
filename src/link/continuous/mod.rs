//! Packets on a link whose carrier and symbol clock are already locked.
//!
//! The receiver correlates its input with the sync word (`sync`) and nominates places (`finder`).
//! It decodes each as it is (`normalise`), and, if that fails and the frame looks disturbed, again
//! with a reliability for each symbol (`reliability`).

mod finder;
mod normalise;
mod receiver;
mod reliability;
mod sync;
mod transmitter;

pub use receiver::PacketReceiver;
pub use transmitter::PacketTransmitter;
