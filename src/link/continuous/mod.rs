//! Packets on a link whose carrier and symbol clock are already locked.

mod normalise;
mod receiver;
mod sync;
mod transmitter;

pub use receiver::PacketReceiver;
pub use transmitter::PacketTransmitter;
