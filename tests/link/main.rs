//! Packets on a continuous link and in bursts, through the public API.

mod allocation;
mod burst;
mod channel;
mod continuous;
mod disturbed;
mod format;
mod modem;
mod modem_format;
mod modem_reference;
mod properties;
mod receiving;
mod reference;
mod waveform;
