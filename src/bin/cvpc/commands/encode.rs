//! `cvpc encode`: bytes to code symbols.

use std::io::{BufRead, BufReader};
use std::process::ExitCode;

use anyhow::{Context, Result};
use cvpc::Encoder;
use num_complex::Complex32;

use super::options::{CodeName, Force, Paths};
use crate::formats::files;
use crate::formats::kind::Kind;
use crate::formats::samples::{Format, Signal, Writer};
use crate::messages;

/// Encode bytes into code symbols: 1 for bit 1 and -1 for bit 0
///
/// The input is one stream of bits, most significant first. Zeros fill the last frame.
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    code: CodeName,
    /// The format of the output, where its extension does not say [default: f32]
    #[arg(long, value_name = "F", ignore_case = true)]
    format: Option<Format>,
    #[command(flatten)]
    force: Force,
    #[command(flatten)]
    paths: Paths,
}

pub fn run(Args { code: name, format, force, paths }: Args) -> Result<ExitCode> {
    let code = name.resolve()?;
    let (length, payload_bits) = (code.length(), code.payload_bits());
    let mut encoder = Encoder::new(&code)?;
    // A block is a megabit of code at most, whatever the rate.
    let block_bytes = (payload_bits * ((1 << 20) / length)).div_ceil(8);
    let mut input = BufReader::with_capacity(block_bytes, files::open(&paths.input)?);
    let format = format.or_else(|| Format::of_path(&paths.output)).unwrap_or(Format::F32);
    let description = format!("Symbols of a cvpc code of length {length}");
    let signal = Signal { complex: false, sample_rate: None, description };
    let inputs = [&paths.input, name.path()];
    force.check(&paths.output, Kind::Recording, &inputs)?;
    let mut writer = Writer::create(&paths.output, format, signal, &inputs)?;

    let (mut payload, mut codewords) = (Vec::new(), Vec::new());
    loop {
        let bytes = input.fill_buf().with_context(|| files::cannot_read(&paths.input))?;
        payload.extend(bytes.iter().flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1)));
        let count = bytes.len();
        input.consume(count);
        if count == 0 && !payload.is_empty() {
            let padding = payload_bits - payload.len();
            messages::say(format_args!(
                "{padding} zero bits fill the last frame, and decode will return them"
            ));
            payload.resize(payload_bits, 0);
        }
        let frames = payload.len() / payload_bits;
        codewords.resize(frames * length, 0);
        encoder.encode(&payload[..frames * payload_bits], &mut codewords)?;
        payload.drain(..frames * payload_bits);
        writer.write(codewords.iter().map(|&bit| Complex32::from(2.0 * f32::from(bit) - 1.0)))?;
        if count == 0 {
            writer.finish()?;
            return Ok(ExitCode::SUCCESS);
        }
    }
}
