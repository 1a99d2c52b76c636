//! Sample files, read and written as streams.

mod beside;
mod binary;
mod foreign;
mod gnuradio;
pub mod guess;
mod header;
mod npy;
mod reader;
mod scalar;
mod sdriq;
mod sigmf;
mod wav;
mod writer;

use std::fmt;
use std::path::Path;

use clap::ValueEnum;

pub use self::reader::{ReadOptions, Reader};
use self::scalar::Scalar;
pub use self::writer::{Signal, Writer};
use super::compression;

/// The formats of the channel side. Each name and alias is also a file name extension.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// 32-bit floats: GNU Radio's float
    #[value(alias = "float32")]
    F32,
    /// I/Q pairs of 32-bit floats: GNU Radio's complex
    #[value(aliases = ["fc32", "cfile", "complex"])]
    Cf32,
    /// 64-bit floats
    F64,
    /// I/Q pairs of 64-bit floats: NumPy's complex128
    #[value(alias = "fc64")]
    Cf64,
    /// Unsigned bytes
    #[value(alias = "uint8")]
    U8,
    /// Signed bytes
    #[value(aliases = ["s8", "int8"])]
    I8,
    /// Signed 16-bit integers
    #[value(aliases = ["s16", "int16"])]
    I16,
    /// Signed 32-bit integers
    #[value(aliases = ["s32", "int32"])]
    I32,
    /// I/Q pairs of signed bytes: HackRF
    #[value(aliases = ["ci8", "sc8", "c8", "complex16s"])]
    Cs8,
    /// I/Q pairs of signed 16-bit integers
    #[value(aliases = ["ci16", "sc16", "c16", "complex32s"])]
    Cs16,
    /// I/Q pairs of signed 32-bit integers
    #[value(aliases = ["ci32", "sc32"])]
    Cs32,
    /// I/Q pairs of unsigned bytes: rtl_sdr
    #[value(alias = "complex16u")]
    Cu8,
    /// I/Q pairs of unsigned 16-bit integers
    #[value(alias = "complex32u")]
    Cu16,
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
    /// The format that the extension of `path` names, before any for compression.
    pub fn of_path(path: &Path) -> Option<Self> {
        Self::from_str(compression::plain_name(path).extension()?.to_str()?, true).ok()
    }

    /// Whether samples are complex, for a format that leaves no choice.
    pub fn is_complex(self) -> Option<bool> {
        self.headerless().map(|(_, complex)| complex)
    }

    /// The bytes of a sample, for a format without a header.
    pub fn sample_bytes(self) -> Option<u64> {
        self.headerless().map(|(scalar, complex)| scalar.bytes() as u64 * (1 + u64::from(complex)))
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
            Self::Cf64 => (Scalar::F64, true),
            Self::U8 => (Scalar::U8, false),
            Self::I32 => (Scalar::I32, false),
            Self::Cs32 => (Scalar::I32, true),
            Self::Cu16 => (Scalar::U16, true),
            Self::Bits => (Scalar::BIT, false),
            Self::Wav | Self::Sigmf | Self::Npy | Self::Text => return None,
        })
    }
}

/// Whether a file's first bytes are the header of a recording.
pub fn has_header(start: &[u8]) -> bool {
    header::Header::of(start).is_some()
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.to_possible_value().ok_or(fmt::Error)?.get_name())
    }
}
