//! The `cvpc` command. Each subcommand is a module with its `Args` and its `run`.

// These macros panic when the reader has gone.
#![deny(clippy::print_stderr, clippy::print_stdout)]

mod complexity;
mod decode;
mod design;
mod encode;
mod files;
mod info;
mod manual;
mod merge;
mod messages;
mod options;
mod plot;
mod resample;
mod results;
mod rx;
mod samples;
mod simulate;
mod text;
mod transfer;
mod tx;
mod waveform;

use std::io;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// The exit status of a refusal. It is also clap's for bad arguments.
const REFUSED: u8 = 2;

/// Convolutional polar codes: encode, decode, send, receive, simulate and design
#[derive(Parser)]
#[command(
    name = "cvpc",
    version,
    after_long_help = "Exit status: 0 on success, 1 if frames failed or packets were lost, 2 on any other error."
)]
struct Cli {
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
    Simulate(simulate::Args),
    Merge(merge::Args),
    Plot(plot::Args),
    Design(design::Args),
    Complexity(complexity::Args),
    Manual(manual::Args),
}

fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Info(args) => info::run(args),
        Command::Encode(args) => encode::run(args),
        Command::Decode(args) => decode::run(args),
        Command::Tx(args) => tx::run(args),
        Command::Rx(args) => rx::run(args),
        Command::Simulate(args) => simulate::run(args),
        Command::Merge(args) => merge::run(args),
        Command::Plot(args) => plot::run(args),
        Command::Design(args) => design::run(args),
        Command::Complexity(args) => complexity::run(args),
        Command::Manual(args) => manual::run(args),
    };
    outcome.unwrap_or_else(|error| {
        // A reader that has seen enough, such as `head`, needs no message.
        if !is_broken_pipe(&error) {
            messages::say(format_args!("{error:#}"));
        }
        ExitCode::from(REFUSED)
    })
}

/// The exit status of a run that reached the end of its input.
fn status(everything_arrived: bool) -> ExitCode {
    if everything_arrived { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn is_broken_pipe(error: &anyhow::Error) -> bool {
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    causes.any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}
