//! Channels and experiments, and the commands `simulate`, `merge`, `plot` and `complexity`.

mod air;
mod channel;
mod command;
mod experiment;
mod gnuradio;
mod modulation;
