//! Binary samples, whichever header described them.

use std::io::{self, Cursor, ErrorKind, Read};

use anyhow::{Result, bail, ensure};
use num_complex::Complex32;

use super::scalar::Scalar;
use crate::formats::files;

const BLOCK_BYTES: usize = 1 << 19;
const MAX_COLUMNS: u64 = 1 << 20;

/// What a header says about the bytes after it.
pub struct Layout {
    pub scalar: Scalar,
    pub complex: bool,
    /// Interleaved channels, or the columns of a table.
    pub columns: u64,
    /// Whether the columns of a row are consecutive samples, unless one column is chosen.
    pub is_table: bool,
    pub sample_rate: Option<f64>,
    /// The bytes of samples, if the header knows.
    pub length: Option<u64>,
    /// The bytes that the header expects after the samples.
    pub trailer: u64,
    /// Whether bytes past `length` are samples that the header was never told of.
    pub may_run_on: bool,
    /// Reads the header after `length` bytes, in a file that has one before each segment.
    pub next_segment: Option<NextSegment>,
}

type NextSegment = fn(&mut Box<dyn Read>) -> Result<Segment>;

/// The samples after a header.
pub enum Segment {
    None,
    Bytes(u64),
    ToTheEnd,
}

impl Layout {
    /// One channel of unknown length.
    pub fn plain(scalar: Scalar, complex: bool) -> Self {
        Self {
            scalar,
            complex,
            columns: 1,
            is_table: false,
            sample_rate: None,
            length: None,
            trailer: 0,
            may_run_on: false,
            next_segment: None,
        }
    }
}

pub struct Samples {
    input: Box<dyn Read>,
    layout: Layout,
    /// The numbers from one sample to the next, and the place of I among them.
    stride: usize,
    first: usize,
    /// Its start holds the `held` bytes of an unfinished sample.
    block: Vec<u8>,
    held: usize,
    values: Vec<f32>,
    total: u64,
}

impl Samples {
    /// `column` counts from 1.
    pub fn new(
        input: Box<dyn Read>,
        mut layout: Layout,
        column: Option<usize>,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let (parts, columns) = (1 + usize::from(layout.complex), layout.columns);
        let (stride, first) = match column {
            Some(column) => {
                ensure!(column as u64 <= columns, "there is no column {column}, only {columns}");
                ensure!(columns <= MAX_COLUMNS, "--column has a limit of {MAX_COLUMNS} columns");
                (parts * columns as usize, parts * (column - 1))
            }
            None if columns == 2 && !layout.complex => {
                if layout.is_table {
                    notes.push(crate::formats::text::PAIRS_NOTE.into());
                }
                layout.complex = true;
                (2, 0)
            }
            None if columns == 1 || layout.is_table => (parts, 0),
            None => bail!("it has {columns} channels; choose one with --column"),
        };
        let block = vec![0; BLOCK_BYTES + stride * layout.scalar.bytes()];
        Ok(Self { input, layout, stride, first, block, held: 0, values: Vec::new(), total: 0 })
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// Appends the samples that have arrived. False at the end.
    pub fn read(&mut self, samples: &mut Vec<Complex32>, notes: &mut Vec<String>) -> Result<bool> {
        while let Some(next_segment) = self.layout.next_segment
            && self.layout.length == Some(self.total)
        {
            match next_segment(&mut self.input)? {
                Segment::None => self.layout.next_segment = None,
                Segment::Bytes(bytes) => self.layout.length = self.total.checked_add(bytes),
                Segment::ToTheEnd => self.layout.length = None,
            }
        }
        if self.layout.may_run_on && self.layout.length == Some(self.total) {
            self.run_on(notes)?;
        }
        let left = self.layout.length.map_or(u64::MAX, |length| length - self.total);
        let count = loop {
            match self.input.by_ref().take(left).read(&mut self.block[self.held..]) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                outcome => break outcome?,
            }
        };
        if count == 0 {
            notes.extend(self.check_end()?);
            return Ok(false);
        }
        self.total += count as u64;
        let filled = self.held + count;

        self.held = filled % (self.stride * self.layout.scalar.bytes());
        self.values.clear();
        self.layout.scalar.read(&self.block[..filled - self.held], &mut self.values);
        self.block.copy_within(filled - self.held..filled, 0);
        let (first, complex) = (self.first, self.layout.complex);
        let rows = self.values.chunks_exact(self.stride);
        samples.extend(
            rows.map(|row| Complex32::new(row[first], if complex { row[first + 1] } else { 0.0 })),
        );
        Ok(true)
    }

    /// Drops the header's length if more follows than a byte of padding.
    fn run_on(&mut self, notes: &mut Vec<String>) -> Result<()> {
        let more = files::read_up_to(&mut self.input, 2)?;
        if more.len() == 2 {
            notes.push("the file is longer than its header says, and is read to its end".into());
            let rest = std::mem::replace(&mut self.input, Box::new(io::empty()));
            (self.input, self.layout.length) = (Box::new(Cursor::new(more).chain(rest)), None);
        }
        Ok(())
    }

    fn check_end(&mut self) -> Result<Option<String>> {
        let Self { total, held, layout: Layout { length, trailer, .. }, .. } = *self;
        Ok(match length {
            Some(length) if total < length => Some(format!(
                "the file is cut off: it has {total} of the {length} bytes that its header announces"
            )),
            Some(_) if files::skip(&mut self.input, trailer + 1)? > trailer => {
                Some("the file is longer than its header says, and the rest was not read".into())
            }
            _ if held > 0 => Some(format!("the input is cut off {held} bytes into a sample")),
            _ => None,
        })
    }
}
