//! Packets on a continuous link, and bursts.

mod burst;
mod continuous;
mod results;
mod waveform;
