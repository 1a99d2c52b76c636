//! Reading samples in any format.

use std::io::{self, BufReader, Cursor, ErrorKind, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use clap::builder::RangedU64ValueParser;
use num_complex::Complex32;

use super::binary::{Layout, Samples};
use super::header::Header;
use super::{Format, beside, gnuradio, npy, sdriq, sigmf, wav};
use crate::formats::input::{Input, Replay};
use crate::formats::text::{Decimal, Table};
use crate::formats::{compression, files};
use crate::messages;

/// How to read the channel side.
#[derive(Clone, Copy, Default, clap::Args)]
pub struct ReadOptions {
    /// The format of the input, where neither its header nor its extension says
    #[arg(long, value_name = "F", ignore_case = true)]
    pub format: Option<Format>,
    /// Samples without a header have their most significant byte first
    #[arg(long)]
    pub big_endian: bool,
    /// Pass over this many bytes at the start of the input
    #[arg(long, value_name = "BYTES", default_value_t = 0, hide_default_value = true)]
    pub skip: u64,
    /// Exchange I and Q, which undoes a mirrored spectrum
    #[arg(long)]
    pub swap_iq: bool,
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
    header: Header,
    fallback: Format,
    swap_iq: bool,
    /// The rate in the file's name, or in a file beside it.
    outside_rate: Option<f64>,
    paths: Vec<PathBuf>,
    notes: Vec<String>,
    is_live: bool,
    replay: Option<Replay>,
}

impl Reader {
    /// The format is the option's, that of a signature, the extension's, or else `fallback`.
    pub fn open(path: &Path, options: ReadOptions, fallback: Format) -> Result<Self> {
        Self::open_keeping(path, options, fallback, 0)
    }

    /// Also keeps the first `max_bytes` of a pipe, so that it can be [read again](Self::again).
    pub fn open_keeping(
        path: &Path,
        options: ReadOptions,
        fallback: Format,
        max_bytes: usize,
    ) -> Result<Self> {
        let is_sigmf = options.format.or_else(|| Format::of_path(path)) == Some(Format::Sigmf);
        if let Some(pair) = sigmf::pair(path).filter(|_| is_sigmf) {
            let (mut paths, sigmf) = (vec![path.into()], Header::Format(Format::Sigmf));
            let open = || {
                ensure!(options.skip == 0, "SigMF has core:header_bytes in place of --skip");
                let sigmf::Recording { samples, layout, mut notes } =
                    sigmf::open_pair(pair, &mut paths)?;
                let source =
                    Source::Binary(Samples::new(samples, layout, options.column, &mut notes)?);
                Self::with_source(source, sigmf, options, fallback, paths, notes)
            };
            return open().with_context(|| files::cannot_read(path));
        }
        let mut input = Input::open(path)?;
        let (is_live, replay) = (input.is_live(), input.keep(max_bytes));
        let reader = Self::new(input, path, options, fallback);
        Ok(Self { is_live, replay, ..reader.with_context(|| files::cannot_read(path))? })
    }

    fn new(
        input: impl Read + 'static,
        path: &Path,
        options: ReadOptions,
        fallback: Format,
    ) -> Result<Self> {
        let mut input = compression::expand(BufReader::with_capacity(1 << 16, input))?;
        files::skip(&mut input, options.skip)?;
        let telling_bytes = if options.format.is_some() { 1 } else { sdriq::HEADER_BYTES };
        let start = files::read_at_least(&mut input, telling_bytes)?;
        let mut input: Box<dyn Read> = Box::new(Cursor::new(start.clone()).chain(input));
        let (mut paths, mut notes, mut outside_rate) = (vec![path.into()], Vec::new(), None);
        let mut header = Header::choose(&start, path, options.format, &mut notes)?
            .unwrap_or(Header::Format(fallback));
        let plain = |format: Format| {
            let (scalar, complex) = format.headerless()?;
            Some(Layout::plain(scalar.with_order(options.big_endian), complex))
        };

        let layout = match header {
            Header::Sdriq => Some(sdriq::read_header(&mut input)?),
            Header::GnuRadio => {
                ensure!(
                    !files::has_extension(path, &["hdr"]),
                    "it is a detached header; name the file of samples beside it"
                );
                let start = files::read_up_to(&mut input, gnuradio::HEADER_BYTES)?;
                let own = gnuradio::layout(&start)?;
                input = Box::new(Cursor::new(start).chain(input));
                Some(Layout {
                    sample_rate: own.sample_rate,
                    length: Some(0),
                    next_segment: Some(gnuradio::next_segment),
                    ..options.format.and_then(plain).unwrap_or(own)
                })
            }
            Header::Format(Format::Wav) => Some(wav::read_header(&mut input)?),
            Header::Format(Format::Npy) => Some(npy::read_header(&mut input)?),
            Header::Format(Format::Text) => None,
            Header::Format(Format::Sigmf) => {
                let recording = sigmf::open_archive(sigmf::seekable(path, input)?)?;
                input = recording.samples;
                notes.extend(recording.notes);
                Some(recording.layout)
            }
            Header::Format(format) => {
                let (mut layout, name) = (plain(format), compression::plain_name(path));
                if let Some((detached, side)) = beside::header(&name) {
                    outside_rate = detached.sample_rate;
                    paths.push(side);
                    if options.format.is_none() && !options.big_endian {
                        (header, layout) = (Header::GnuRadio, Some(detached));
                    }
                } else if let Some((rate, side)) = beside::rate_in_text(&name) {
                    outside_rate = Some(rate);
                    paths.push(side);
                } else {
                    outside_rate = beside::rate_in_name(&name);
                }
                layout
            }
        };
        let source = match layout {
            Some(layout) => {
                Source::Binary(Samples::new(input, layout, options.column, &mut notes)?)
            }
            None => Source::Text(Table::new(input, options.column, options.decimal, &mut notes)?),
        };
        Ok(Self {
            outside_rate,
            ..Self::with_source(source, header, options, fallback, paths, notes)?
        })
    }

    fn with_source(
        source: Source,
        header: Header,
        options: ReadOptions,
        fallback: Format,
        paths: Vec<PathBuf>,
        notes: Vec<String>,
    ) -> Result<Self> {
        let (swap_iq, outside_rate, is_live, replay) = (options.swap_iq, None, false, None);
        let reader =
            Self { source, header, fallback, swap_iq, outside_rate, paths, notes, is_live, replay };
        ensure!(
            !swap_iq || reader.is_complex(),
            "its samples are real, so --swap-iq has no meaning"
        );
        ensure!(
            !options.big_endian || reader.headerless().is_some(),
            "--big-endian is for samples without a header, and not for {}",
            header.name()
        );
        Ok(reader)
    }

    /// The same input from its start, with other options. Of a pipe it is the part that was kept.
    pub fn again(&self, options: ReadOptions) -> Result<Self> {
        match &self.replay {
            Some(replay) => Self::new(replay.clone(), &self.paths[0], options, self.fallback),
            None if self.paths.len() > 1
                && self.paths[1..].iter().all(|path| path.is_file())
                && !self.is_live =>
            {
                Self::open(&self.paths[0], options, self.fallback)
            }
            None => bail!("the input was not kept"),
        }
    }

    /// The bytes of the same input from its start.
    pub fn bytes_again(&self) -> Option<Box<dyn Read>> {
        compression::expand(self.replay.clone()?).ok()
    }

    /// The input will not be read again.
    pub fn stop_keeping(&mut self) {
        self.replay = None;
    }

    /// The name of the format, for a message.
    pub fn format_name(&self) -> String {
        self.header.name()
    }

    /// The format, unless it is a recorder's that cannot be written.
    pub fn format(&self) -> Option<Format> {
        if let Header::Format(format) = self.header { Some(format) } else { None }
    }

    /// The format, if nothing in the input vouches for it.
    pub fn headerless(&self) -> Option<Format> {
        self.format().filter(|format| format.headerless().is_some())
    }

    /// Whether the input is a pipe or a device, which may have no end.
    pub fn is_live(&self) -> bool {
        self.is_live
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

    /// In samples a second, if the file, its name or a file beside it says.
    pub fn sample_rate(&self) -> Option<f64> {
        match &self.source {
            Source::Binary(samples) => samples.layout().sample_rate.or(self.outside_rate),
            Source::Text(_) => None,
        }
    }

    /// Appends the samples that have arrived, without waiting for more. False at the end.
    pub fn read(&mut self, samples: &mut Vec<Complex32>) -> Result<bool> {
        let known = samples.len();
        let outcome = match &mut self.source {
            Source::Binary(source) => source.read(samples, &mut self.notes),
            Source::Text(table) => table.read(samples, &mut self.notes),
        };
        if self.swap_iq {
            samples[known..].iter_mut().for_each(|it| *it = Complex32::new(it.im, it.re));
        }
        let kind = |error: &anyhow::Error| error.downcast_ref().map(io::Error::kind);
        if outcome.as_ref().is_err_and(|error| kind(error) == Some(ErrorKind::UnexpectedEof)) {
            self.notes.push("the compressed input is cut off".into());
            return Ok(false);
        }
        outcome.with_context(|| files::cannot_read(&self.paths[0]))
    }

    /// Prints what the user should know about the input so far.
    pub fn print_warnings(&mut self) {
        self.notes.drain(..).for_each(messages::warn);
    }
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
        let input = Trickle(Cursor::new(bytes.to_vec()), piece);
        let mut reader = Reader::new(input, Path::new("-"), ReadOptions::default(), format)
            .map_err(|e| e.to_string())?;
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
