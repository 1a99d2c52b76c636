//! `cvpc info`: what a code is.

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Result;
use cvpc::{Code, Decoder, Input};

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
        ("transform", transform(&code)),
        ("interleaved", if code.is_interleaved() { "yes" } else { "no" }.into()),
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
    for hint in hints(&code, args.list.size) {
        writeln!(output, "{:<18}{hint}", "hint")?;
    }
    Ok(ExitCode::SUCCESS)
}

fn transform(code: &Code) -> String {
    let (length, sent) = (code.transform_length(), code.sent_positions());
    match (sent.start, length - sent.end) {
        (0, 0) => format!("{length} bits"),
        (first, 0) => format!("{length} bits, the first {first} punctured"),
        (_, last) => format!("{length} bits, the last {last} shortened"),
    }
}

/// Gains that the defaults leave. `docs/choosing.md` has the measurements.
fn hints(code: &Code, list: usize) -> impl Iterator<Item = &'static str> {
    let (length, crc_bits) = (code.length(), code.crc_bits());
    let hints = [
        (
            crc_bits >= 16 && list < 256 && length <= 4096,
            "--list 256 loses fewer frames, and only those that fail a shorter list take longer",
        ),
        (
            crc_bits == 16 && length <= 256,
            "at this length crc=11 loses fewer frames, but lets more wrong ones pass",
        ),
    ];
    hints.into_iter().filter_map(|(applies, hint)| applies.then_some(hint))
}
