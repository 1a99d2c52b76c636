//! Writing samples in any format.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use num_complex::Complex32;

use super::scalar::Scalar;
use super::{Format, npy, sigmf, wav};
use crate::formats::compression;
use crate::formats::files::{self, Output};
use crate::messages;

/// What a header can say about the samples.
pub struct Signal {
    /// Ignored by formats that leave no choice.
    pub complex: bool,
    pub sample_rate: Option<f64>,
    pub description: String,
}

impl Signal {
    /// The sample rate of audio, where none is given.
    pub const AUDIO_RATE: f64 = 48000.0;
}

/// What surrounds the samples.
#[derive(Clone, Copy, PartialEq)]
enum Container {
    None,
    Wav,
    Npy,
    SigmfArchive,
}

pub struct Writer {
    output: Output,
    /// Holds the samples when the header needs their length and the output is a pipe.
    spool: Option<File>,
    path: PathBuf,
    container: Container,
    signal: Signal,
    /// `None` for text.
    scalar: Option<Scalar>,
    /// What goes out next. The header waits here for the first samples, because sox fails on a
    /// pipe that gives it a header alone.
    stored: Vec<u8>,
    length: u64,
}

impl Writer {
    /// Creates `path`, unless that would overwrite one of `inputs`.
    pub fn create(path: &Path, format: Format, signal: Signal, inputs: &[&Path]) -> Result<Self> {
        let signal = Signal { complex: format.is_complex().unwrap_or(signal.complex), ..signal };
        let pair = sigmf::pair(path).filter(|_| format == Format::Sigmf);
        let (container, scalar) = match format {
            Format::Wav => (Container::Wav, Some(Scalar::I16)),
            Format::Npy => (Container::Npy, Some(Scalar::F32)),
            Format::Sigmf if pair.is_none() => (Container::SigmfArchive, Some(Scalar::F32)),
            Format::Sigmf => (Container::None, Some(Scalar::F32)),
            _ => (Container::None, format.headerless().map(|(scalar, _)| scalar)),
        };
        let header = container.header(&signal, None)?;
        let path = pair.as_ref().map_or(path, |[_, data]| data);
        if let Some([meta, _]) = &pair {
            files::check_distinct(path, inputs)?;
            let written =
                files::create(meta, inputs)?.write_all(sigmf::metadata(&signal).as_bytes());
            written.with_context(|| files::cannot_write(meta))?;
        }

        let mut output = files::create(path, inputs)?;
        output.clear().with_context(|| files::cannot_write(path))?;
        ensure!(
            scalar.is_none() || !output.is_terminal(),
            "binary samples would garble the terminal; name an output file, or use --format text"
        );
        if Format::of_path(path) != Some(format) || compression::plain_name(path) != path {
            files::announce(path, describe(format, &signal));
        }
        let needs_length = matches!(container, Container::Npy | Container::SigmfArchive);
        let (spool, stored) = if needs_length && output.rewindable().is_none() {
            (Some(tempfile::tempfile().context("cannot make a temporary file")?), Vec::new())
        } else {
            (None, header)
        };
        let path = path.into();
        Ok(Self { output, spool, path, container, signal, scalar, stored, length: 0 })
    }

    /// Writes samples, or their real parts, and passes them on at once.
    pub fn write(&mut self, samples: impl IntoIterator<Item = Complex32>) -> Result<()> {
        let header = self.stored.len();
        for Complex32 { re, im } in samples {
            match (self.scalar, self.signal.complex) {
                (Some(scalar), false) => scalar.write(re, &mut self.stored),
                (Some(scalar), true) => {
                    scalar.write(re, &mut self.stored);
                    scalar.write(im, &mut self.stored);
                }
                (None, false) => writeln!(self.stored, "{re}")?,
                (None, true) => writeln!(self.stored, "{re}{}{im}", separator(&self.path))?,
            }
        }
        if self.stored.len() == header {
            return Ok(());
        }
        self.length += (self.stored.len() - header) as u64;
        let written = match &mut self.spool {
            Some(spool) => spool.write_all(&self.stored).context("cannot write a temporary file"),
            None => (self.output.write_all(&self.stored).and_then(|()| self.output.flush()))
                .with_context(|| files::cannot_write(&self.path)),
        };
        self.stored.clear();
        written
    }

    /// Completes the file, and its header where that can still be reached.
    pub fn finish(mut self) -> Result<()> {
        if self.container == Container::Wav && self.length > u32::MAX.into() {
            messages::warn(
                "other programs read only the first 4 GiB of a WAV file; SigMF has no limit",
            );
        }
        let header = self.container.header(&self.signal, Some(self.length))?;
        self.complete(&header).with_context(|| files::cannot_write(&self.path))
    }

    fn complete(&mut self, header: &[u8]) -> io::Result<()> {
        self.output.write_all(&self.stored)?;
        if let Some(spool) = &mut self.spool {
            self.output.write_all(header)?;
            spool.rewind()?;
            io::copy(spool, &mut self.output)?;
        }
        if self.container == Container::SigmfArchive {
            self.output.write_all(&sigmf::archive_trailer(self.length))?;
        }
        if let Some(file) = self.output.rewindable() {
            file.rewind()?;
            file.write_all(header)?;
        }
        self.output.flush()
    }
}

/// The length in a header until the file is complete: if it never is, it reads as cut off, not empty.
const UNFINISHED: u64 = 1 << 50;

impl Container {
    /// Its size does not depend on `length`, the bytes of samples.
    fn header(self, signal: &Signal, length: Option<u64>) -> Result<Vec<u8>> {
        match self {
            Self::None => Ok(Vec::new()),
            Self::Wav => wav::header(
                signal.complex,
                signal.sample_rate.unwrap_or(Signal::AUDIO_RATE),
                length,
            ),
            Self::Npy => Ok(npy::header(signal.complex, length.unwrap_or(UNFINISHED))),
            Self::SigmfArchive => sigmf::archive_header(signal, length.unwrap_or(UNFINISHED)),
        }
    }
}

fn describe(format: Format, signal: &Signal) -> String {
    let kind = if signal.complex { "I/Q" } else { "real" };
    let header = if format.headerless().is_some() { " and without a header" } else { "" };
    format!("{kind} samples as {format}, uncompressed{header},")
}

fn separator(path: &Path) -> char {
    if path.extension().is_some_and(|name| name.eq_ignore_ascii_case("csv")) { ',' } else { '\t' }
}
