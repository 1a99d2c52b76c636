//! Packets on a continuous link, and bursts in both air formats.

mod burst;
mod continuous;
mod mode;
mod modem;
mod results;
mod waveform;
