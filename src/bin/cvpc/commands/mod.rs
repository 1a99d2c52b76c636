//! The subcommands. Each is a module with its `Args` and its `run`.

mod air;
mod amend;
mod channel;
mod complexity;
mod decode;
mod design;
mod encode;
mod info;
mod manual;
mod merge;
mod options;
mod plot;
mod rx;
mod simulate;
mod tx;
mod waveform;

use std::process::ExitCode;

use anyhow::Result;
use clap::{Parser, Subcommand};

/// The exit status of a refusal. It is also clap's for bad arguments.
pub const REFUSED: u8 = 2;

/// Convolutional polar codes: encode, decode, send, receive, simulate and design
#[derive(Parser)]
#[command(
    name = "cvpc",
    version,
    after_long_help = "Exit status: 0 on success, 1 if frames failed or packets were lost, 2 on any other error."
)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Info(info::Args),
    Encode(encode::Args),
    Decode(decode::Args),
    Tx(tx::Args),
    Rx(rx::Args),
    Channel(channel::Args),
    Simulate(simulate::Args),
    Merge(merge::Args),
    Plot(plot::Args),
    Design(design::Args),
    Complexity(complexity::Args),
    Manual(manual::Args),
}

impl Cli {
    pub fn run(self) -> Result<ExitCode> {
        match self.command {
            Command::Info(args) => info::run(args),
            Command::Encode(args) => encode::run(args),
            Command::Decode(args) => decode::run(args),
            Command::Tx(args) => tx::run(args),
            Command::Rx(args) => rx::run(args),
            Command::Channel(args) => channel::run(args),
            Command::Simulate(args) => simulate::run(args),
            Command::Merge(args) => merge::run(args),
            Command::Plot(args) => plot::run(args),
            Command::Design(args) => design::run(args),
            Command::Complexity(args) => complexity::run(args),
            Command::Manual(args) => manual::run(args),
        }
    }
}

/// The exit status of a run that reached the end of its input.
fn status(everything_arrived: bool) -> ExitCode {
    if everything_arrived { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
