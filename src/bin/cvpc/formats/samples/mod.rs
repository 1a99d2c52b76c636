//! Sample files, read and written as streams.

mod binary;
pub mod guess;
mod npy;
mod reader;
mod scalar;
mod sigmf;
mod wav;
mod writer;

use std::fmt;
use std::path::Path;

use clap::ValueEnum;

pub use self::reader::{ReadOptions, Reader};
use self::scalar::Scalar;
pub use self::writer::{Signal, Writer};

/// The formats of the channel side. Each name and alias is also a file name extension.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// 32-bit floats: GNU Radio's float
    #[value(alias = "float32")]
    F32,
    /// I/Q pairs of 32-bit floats: GNU Radio's complex
    #[value(aliases = ["fc32", "cfile"])]
    Cf32,
    /// 64-bit floats
    F64,
    /// Signed bytes
    #[value(aliases = ["s8", "int8"])]
    I8,
    /// Signed 16-bit integers
    #[value(aliases = ["s16", "int16"])]
    I16,
    /// I/Q pairs of signed bytes: HackRF
    #[value(aliases = ["ci8", "sc8"])]
    Cs8,
    /// I/Q pairs of signed 16-bit integers
    #[value(aliases = ["ci16", "sc16"])]
    Cs16,
    /// I/Q pairs of unsigned bytes: rtl_sdr
    Cu8,
    /// Hard bits, 0 or 1, one a byte
    Bits,
    /// WAV: stereo I/Q, or mono
    Wav,
    /// A SigMF recording or archive
    #[value(aliases = ["sigmf-meta", "sigmf-data"])]
    Sigmf,
    /// A NumPy array
    Npy,
    /// Numbers as text
    #[value(aliases = ["txt", "csv", "tsv"])]
    Text,
}

impl Format {
    /// The format that the extension of `path` names.
    pub fn of_path(path: &Path) -> Option<Self> {
        Self::from_str(path.extension()?.to_str()?, true).ok()
    }

    /// Whether samples are complex, for a format that leaves no choice.
    pub fn is_complex(self) -> Option<bool> {
        self.headerless().map(|(_, complex)| complex)
    }

    /// For a format of bare samples: its numbers, and whether they come in I/Q pairs.
    fn headerless(self) -> Option<(Scalar, bool)> {
        Some(match self {
            Self::F32 => (Scalar::F32, false),
            Self::Cf32 => (Scalar::F32, true),
            Self::F64 => (Scalar::F64, false),
            Self::I8 => (Scalar::I8, false),
            Self::I16 => (Scalar::I16, false),
            Self::Cs8 => (Scalar::I8, true),
            Self::Cs16 => (Scalar::I16, true),
            Self::Cu8 => (Scalar::U8, true),
            Self::Bits => (Scalar::BIT, false),
            Self::Wav | Self::Sigmf | Self::Npy | Self::Text => return None,
        })
    }
}

/// Whether a file's first bytes are the header of a recording.
pub fn has_header(start: &[u8]) -> bool {
    wav::has_signature(start) || npy::has_signature(start)
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.to_possible_value().ok_or(fmt::Error)?.get_name())
    }
}
