//! `cvpc info`: what a code is.

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Result;
use cvpc::{Decoder, Input};

use super::options::{CodeName, ListSize};

/// Describe a code, or print its code file
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    code: CodeName,
    #[command(flatten)]
    list: ListSize,
    /// Print the code file instead
    #[arg(long)]
    toml: bool,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let code = args.code.resolve()?;
    let mut output = io::stdout().lock();
    if args.toml {
        output.write_all(code.to_toml().as_bytes())?;
        return Ok(ExitCode::SUCCESS);
    }
    let decoder = Decoder::new(&code, args.list.size)?;
    let count = |wanted: fn(Input) -> bool| {
        (0..code.transform_length()).filter(|&i| wanted(code.input(i))).count()
    };
    let memory = decoder.memory_bytes().div_ceil(1024);
    let facts = [
        ("family", code.family().to_string()),
        ("length", code.length().to_string()),
        ("payload bits", code.payload_bits().to_string()),
        ("CRC bits", code.crc_bits().to_string()),
        ("frozen inputs", count(|input| input == Input::Frozen).to_string()),
        ("dynamic inputs", count(|input| matches!(input, Input::Dynamic(_))).to_string()),
        ("rate", format!("{:.4}", code.rate())),
        ("minimum distance", format!("at least {}", code.distance_bound())),
        ("fingerprint", format!("{:016x}", code.fingerprint())),
        ("decoder memory", format!("{memory} KiB with list {}", args.list.size)),
        ("instruction set", decoder.instruction_set().to_string()),
    ];
    for (name, value) in facts {
        writeln!(output, "{name:<18}{value}")?;
    }
    Ok(ExitCode::SUCCESS)
}
