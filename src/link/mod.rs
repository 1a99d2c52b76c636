//! Packets over the air, at the signal-to-noise ratio that the code can handle.
//!
//! | Link | Sends | Receives |
//! |---|---|---|
//! | Continuous | [`PacketTransmitter`]: bits, for your modulator | [`PacketReceiver`]: your demodulator's soft symbols |
//! | Bursts | [`BurstTransmitter`]: complex baseband | [`BurstReceiver`]: complex baseband |
//! | Bursts that describe themselves | [`ModemTransmitter`]: complex baseband | [`ModemReceiver`]: complex baseband |
//!
//! All of them allocate only when made, and their results do not depend on how a stream is cut into
//! calls. A packet comes out whole or not at all, in order, as soon as its last sample is in. Only
//! one whose start was lost may come a little later.
//!
//! ```
//! use cvpc::Code;
//! use cvpc::link::{BurstReceiver, BurstTransmitter, Complex32};
//!
//! let code = Code::new("1024,512")?;
//! let mut transmitter = BurstTransmitter::new(&code, 4)?;
//! transmitter.send(b"hello")?;
//! let mut burst = vec![Complex32::ZERO; transmitter.pending()];
//! transmitter.pull(&mut burst);
//!
//! let mut receiver = BurstReceiver::new(&code, 4, 32)?;
//! let packet = receiver.receive(&mut &burst[..]).expect("the burst is complete");
//! assert_eq!(packet.data, b"hello");
//! # Ok::<(), cvpc::Error>(())
//! ```

mod burst;
mod continuous;
mod frame;
mod front;
mod header;
mod mixer;
mod modem;
mod moments;
mod options;
mod packet;
mod pulse;
mod reassembler;
pub(crate) mod resample;
mod shaper;
mod splitter;
mod waveform;
mod window;

pub use burst::{BurstReceiver, BurstTransmitter};
pub use continuous::{PacketReceiver, PacketTransmitter};
pub use modem::{Mode, ModemReceiver, ModemTransmitter};
pub use num_complex::Complex32;
pub use options::BurstOptions;
pub use packet::{Counters, MAX_PACKET_BYTES, Packet};
pub use waveform::Waveform;
