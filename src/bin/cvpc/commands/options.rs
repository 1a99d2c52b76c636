//! Arguments that several subcommands share.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::ValueHint;
use cvpc::Code;
use cvpc::sim::Channel;

use crate::formats::kind::{self, Kind};
use crate::formats::{files, units};

#[derive(clap::Args)]
pub struct CodeName {
    /// The code: N,K[,key=value]... such as 1024,512, or the path of a code file
    #[arg(long = "code", value_name = "NAME")]
    name: String,
}

impl CodeName {
    pub fn resolve(&self) -> Result<Code> {
        Ok(Code::new(&self.name)?)
    }

    /// The code file, if the name is one. No output may overwrite it.
    pub fn path(&self) -> &Path {
        Path::new(&self.name)
    }
}

#[derive(clap::Args)]
pub struct ListSize {
    /// The list size, from 1 to 1024; with a CRC, the most that a frame may use
    #[arg(long = "list", value_name = "L", default_value_t = 32)]
    pub size: usize,
}

#[derive(clap::Args)]
pub struct Paths {
    /// The file to read; - is standard input
    #[arg(value_name = "IN", default_value = "-", value_hint = ValueHint::FilePath)]
    pub input: PathBuf,
    /// The file to write; - is standard output
    #[arg(value_name = "OUT", default_value = "-", value_hint = ValueHint::FilePath)]
    pub output: PathBuf,
}

#[derive(clap::Args)]
pub struct Force {
    /// Replace the output even if it holds something of another kind
    #[arg(long = "force")]
    pub given: bool,
}

impl Force {
    /// Refuses an output that is one of `inputs` or, unless forced, holds something other than `kind`.
    pub fn check(&self, output: &Path, kind: Kind, inputs: &[impl AsRef<Path>]) -> Result<()> {
        files::check_distinct(output, inputs)?;
        if self.given { Ok(()) } else { kind::check(output, kind) }
    }
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum ChannelName {
    /// White Gaussian noise
    Awgn,
    /// The same with independent Rayleigh fading of each symbol, known to the receiver
    Rayleigh,
    /// Binary symmetric
    Bsc,
    /// Binary erasure
    Erasure,
}

impl ChannelName {
    /// The channel, and whichever of --ebn0 and --probability it takes.
    pub fn with_level<'a, T>(
        self,
        ebn0: &'a Option<T>,
        probability: &'a Option<T>,
    ) -> Result<(Channel, &'a T)> {
        let channel = match self {
            Self::Awgn => Channel::Awgn,
            Self::Rayleigh => Channel::Rayleigh,
            Self::Bsc => Channel::Bsc,
            Self::Erasure => Channel::Erasure,
        };
        match (channel.takes_ebn0(), ebn0, probability) {
            (true, Some(level), _) | (false, _, Some(level)) => Ok((channel, level)),
            (true, ..) => bail!("the {channel} channel needs --ebn0"),
            (false, ..) => bail!("the {channel} channel needs --probability"),
        }
    }
}

/// A finite number above 0.
pub fn positive(text: &str) -> Result<f64, &'static str> {
    finite(text).ok().filter(|&value| value > 0.0).ok_or("it must be a number above 0")
}

pub fn finite(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|value: &f64| value.is_finite()).ok_or("it must be a number")
}

/// A frequency or a rate, such as `-50k`, `2.4M`, `3 kHz`, `250kS/s` or `9600Bd`.
pub fn frequency(text: &str) -> Result<f64, &'static str> {
    units::hertz(text).ok_or("it must be a number of hertz, such as 1500, 250k or 2.4MHz")
}

/// The same, above 0.
pub fn hertz(text: &str) -> Result<f64, &'static str> {
    Some(frequency(text)?).filter(|&value| value > 0.0).ok_or("it must be above 0")
}
