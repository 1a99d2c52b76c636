//! The `cvpc` command.

// These macros panic when the reader has gone.
#![deny(clippy::print_stderr, clippy::print_stdout)]

mod commands;
mod formats;
mod interrupt;
mod messages;

use std::io;
use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    commands::Cli::parse().run().unwrap_or_else(|error| {
        // A reader that has seen enough, such as `head`, needs no message.
        if !is_broken_pipe(&error) {
            messages::say(format_args!("{error:#}"));
        }
        ExitCode::from(commands::REFUSED)
    })
}

fn is_broken_pipe(error: &anyhow::Error) -> bool {
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    causes.any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}
