//! Channels and experiments, and the commands `simulate`, `merge`, `plot` and `complexity`.

mod channel;
mod command;
mod experiment;
mod gnuradio;
