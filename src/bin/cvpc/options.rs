//! Arguments that several subcommands share.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::ValueHint;
use cvpc::Code;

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

/// A finite number above 0.
pub fn positive(text: &str) -> Result<f64, &'static str> {
    finite(text).ok().filter(|&value| value > 0.0).ok_or("it must be a number above 0")
}

pub fn finite(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|value: &f64| value.is_finite()).ok_or("it must be a number")
}
