//! Reading samples in any format.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::ValueEnum;
use clap::builder::RangedU64ValueParser;
use num_complex::Complex32;

use super::binary::{Layout, Samples};
use super::{Format, npy, sigmf, wav};
use crate::formats::files;
use crate::formats::text::{Decimal, Table};
use crate::messages;

/// How to read the channel side.
#[derive(Clone, Copy, Default, clap::Args)]
pub struct ReadOptions {
    /// The format of the input, where its extension does not say
    #[arg(long, value_name = "F", ignore_case = true)]
    pub format: Option<Format>,
    /// Read only this column of a table, or this channel, counting from 1
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..))]
    pub column: Option<usize>,
    /// The decimal mark of text, where the text leaves it open
    #[arg(long, value_name = "MARK")]
    pub decimal: Option<Decimal>,
}

enum Source {
    Binary(Samples),
    Text(Table),
}

/// A stream of samples. Real ones have an imaginary part of 0.
pub struct Reader {
    source: Source,
    format: Format,
    paths: Vec<PathBuf>,
    notes: Vec<String>,
}

impl Reader {
    /// The format is the option's, the extension's, that of a signature, or else `fallback`.
    pub fn open(path: &Path, options: ReadOptions, fallback: Format) -> Result<Self> {
        let format = options.format.or_else(|| Format::of_path(path));
        if format == Some(Format::Sigmf) {
            return Self::open_sigmf(path, options).with_context(|| files::cannot_read(path));
        }
        let reader = Self::new(files::open(path)?, ReadOptions { format, ..options }, fallback);
        Ok(Self { paths: vec![path.into()], ..reader.with_context(|| files::cannot_read(path))? })
    }

    fn new(mut input: Box<dyn Read>, options: ReadOptions, fallback: Format) -> Result<Self> {
        let start = files::read_up_to(&mut input, if options.format.is_none() { 12 } else { 0 })?;
        let format = match options.format {
            Some(format) => format,
            None if wav::has_signature(&start) => Format::Wav,
            None if npy::has_signature(&start) => Format::Npy,
            None => fallback,
        };
        let mut input: Box<dyn Read> = Box::new(Cursor::new(start).chain(input));
        let layout = match format {
            Format::Wav => Some(wav::read_header(&mut input)?),
            Format::Npy => Some(npy::read_header(&mut input)?),
            _ => format.headerless().map(|(scalar, complex)| Layout::plain(scalar, complex)),
        };
        let mut notes = Vec::new();
        let source = match layout {
            Some(layout) => {
                Source::Binary(Samples::new(input, layout, options.column, &mut notes)?)
            }
            None => Source::Text(Table::new(input, options.column, options.decimal, &mut notes)?),
        };
        Ok(Self { source, format, paths: vec!["-".into()], notes })
    }

    fn open_sigmf(path: &Path, options: ReadOptions) -> Result<Self> {
        let mut paths = vec![path.into()];
        let sigmf::Recording { samples, layout, mut notes } = match sigmf::pair(path) {
            Some(pair) => sigmf::open_pair(pair, &mut paths)?,
            None => sigmf::open_archive(seekable(path)?)?,
        };
        let source = Source::Binary(Samples::new(samples, layout, options.column, &mut notes)?);
        Ok(Self { source, format: Format::Sigmf, paths, notes })
    }

    pub fn format(&self) -> Format {
        self.format
    }

    /// The files that are being read.
    pub fn paths(&self) -> &[PathBuf] {
        &self.paths
    }

    pub fn is_complex(&self) -> bool {
        match &self.source {
            Source::Binary(samples) => samples.layout().complex,
            Source::Text(table) => table.is_complex(),
        }
    }

    /// In samples a second, if the file says.
    pub fn sample_rate(&self) -> Option<f64> {
        match &self.source {
            Source::Binary(samples) => samples.layout().sample_rate,
            Source::Text(_) => None,
        }
    }

    /// Appends the samples that have arrived, without waiting for more. False at the end.
    pub fn read(&mut self, samples: &mut Vec<Complex32>) -> Result<bool> {
        match &mut self.source {
            Source::Binary(source) => source.read(samples, &mut self.notes),
            Source::Text(table) => table.read(samples, &mut self.notes),
        }
        .with_context(|| files::cannot_read(&self.paths[0]))
    }

    /// Prints what the user should know about the input so far.
    pub fn print_warnings(&mut self) {
        self.notes.drain(..).for_each(messages::warn);
    }

    /// Reads the start of a headerless input again in each other format, and returns the best.
    ///
    /// `errors` learns whether the samples are complex, and gives `None` if they do not decode.
    pub fn find_format(
        &self,
        errors: impl Fn(&[Complex32], bool) -> Option<usize>,
    ) -> Option<Format> {
        let Source::Binary(source) = &self.source else { return None };
        self.format.headerless()?;
        let others = Format::value_variants().iter().copied();
        let tried = others
            .filter(|&other| other != self.format && other != Format::Sigmf)
            .filter_map(|other| {
                let options = ReadOptions { format: Some(other), ..ReadOptions::default() };
                let head = Box::new(Cursor::new(source.head().to_vec()));
                let mut reader = Self::new(head, options, other).ok()?;
                let mut samples = Vec::new();
                while let Ok(true) = reader.read(&mut samples) {}
                Some((other, errors(&samples, reader.is_complex())?))
            });
        tried.min_by_key(|&(_, errors)| errors).map(|(format, _)| format)
    }
}

/// Opens a file, or copies a pipe into a temporary one.
fn seekable(path: &Path) -> Result<File> {
    if !files::is_standard(path) && (path.is_file() || !path.exists()) {
        return Ok(File::open(path)?);
    }
    let mut copy = tempfile::tempfile().context("cannot make a temporary file")?;
    io::copy(&mut files::open(path)?, &mut copy)?;
    copy.rewind()?;
    Ok(copy)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::sample::{Index, select};
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    /// A pipe that delivers a few bytes at a time.
    struct Trickle(Cursor<Vec<u8>>, u64);

    impl Read for Trickle {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.by_ref().take(self.1).read(buffer)
        }
    }

    /// The bits of each sample, which make NaN comparable.
    fn read(bytes: &[u8], format: Format, piece: u64) -> Result<Vec<[u32; 2]>, String> {
        let input = Box::new(Trickle(Cursor::new(bytes.to_vec()), piece));
        let mut reader =
            Reader::new(input, ReadOptions::default(), format).map_err(|e| e.to_string())?;
        let mut samples = Vec::new();
        while reader.read(&mut samples).map_err(|error| format!("{error:#}"))? {}
        Ok(samples.iter().map(|sample| [sample.re.to_bits(), sample.im.to_bits()]).collect())
    }

    fn valid_files() -> Vec<(Vec<u8>, Format)> {
        vec![
            ([wav::header(true, 8000.0, Some(40)).unwrap(), vec![7; 40]].concat(), Format::Wav),
            ([npy::header(true, 40), vec![7; 40]].concat(), Format::Npy),
            (("I;Q\r\n".to_owned() + &"-0,5;\"1,25e3\" # µ\r\n".repeat(5)).into(), Format::Text),
            (b"x = [(1+2j), 3-1e-2i, nan;\n4, 5, 6]".into(), Format::Text),
            (vec![7; 41], Format::Cs16),
        ]
    }

    proptest! {
        #![proptest_config(Config {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..Config::with_cases(1000)
        })]

        #[test]
        fn a_damaged_file_reads_the_same_in_pieces_of_any_size(
            (mut bytes, format) in select(valid_files()),
            changes in prop::collection::vec((any::<Index>(), any::<u8>()), 0..3),
            cut in 0..12usize,
            piece in 1..9u64,
        ) {
            changes.into_iter().for_each(|(place, byte)| *place.get_mut(&mut bytes) = byte);
            bytes.truncate(bytes.len() - cut);
            prop_assert_eq!(read(&bytes, format, piece), read(&bytes, format, u64::MAX));
        }

        #[test]
        fn text_gives_back_the_floats_that_were_printed(
            values in prop::collection::vec(prop::num::f32::NORMAL, 1..60),
            width in select(vec![1, 3, 8, 100]),
            (between, mark) in select(vec![(",", "."), (" ", "."), (";", ","), ("\t", ",")]),
            end in select(vec!["\n", "\r\n", "\r"]),
        ) {
            let cells: Vec<_> = values.iter().map(|x| format!("{x:.8e}").replace('.', mark)).collect();
            let text: String = cells.chunks(width).map(|row| row.join(between) + end).collect();
            let expected = values.iter().map(|value| [value.to_bits(), 0]).collect();
            prop_assert_eq!(read(text.as_bytes(), Format::Text, 5), Ok(expected));
        }
    }
}
