//! Numbers in text, as NumPy, pandas, Octave, MATLAB, spreadsheets and PowerShell save them.

mod cells;
mod number;
pub mod sheet;
mod survey;

use std::io::{Cursor, Read};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use num_complex::{Complex32, Complex64};

use self::cells::{Cell, Cells};
use self::survey::{Start, Survey};
use crate::formats::{compression, files};

pub const PAIRS_NOTE: &str = "two columns are read as I and Q; --column N reads one alone";
/// The text that a survey looks at: the smallest of these sizes that has a few rows of numbers.
const SURVEY_BYTES: [usize; 3] = [1 << 14, 1 << 17, 1 << 20];
const SAMPLES_A_READ: usize = 1 << 16;
const MAX_WHOLE_NUMBERS: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Decimal {
    /// 1.5, and commas separate numbers
    Point,
    /// 1,5
    Comma,
}

/// All numbers of a text file, or of standard input for `-`. Each must be whole and not negative.
pub fn whole_numbers(path: &Path) -> Result<Vec<u32>> {
    let read = |input| {
        let mut table = Table::survey(input, None, None, Some(Decimal::Point))?;
        let (mut numbers, mut notes) = (Vec::new(), Vec::new());
        (table.survey.pairs, table.survey.width) = (false, None);
        while let Some(value) = table.next_value(&mut notes)? {
            let Cell { line, text, .. } = &table.cell;
            let whole = value.re as u32;
            ensure!(
                value == f64::from(whole).into(),
                "line {line}: {text} is not a whole number from 0 up"
            );
            ensure!(
                numbers.len() < MAX_WHOLE_NUMBERS,
                "it is past the limit of {MAX_WHOLE_NUMBERS} numbers"
            );
            numbers.push(whole);
        }
        notes.pop().map_or(Ok(numbers), |note| bail!(note))
    };
    read(files::open(path)?).with_context(|| files::cannot_read(path))
}

/// Expands gzip and zstd, converts UTF-16 with or without its mark, and drops the mark of UTF-8.
pub fn to_utf8<'a>(input: impl Read + 'a) -> Result<impl Read + 'a> {
    let mut input = compression::expand(input)?;
    let start = files::read_up_to(&mut input, 4)?;
    let unmarked = match start[..] {
        [0xff, 0xfe, 0, 0] | [0, 0, 0xfe, 0xff] => bail!("it is UTF-32; save it as UTF-8"),
        [1..0x80, 0, 1..0x80, 0] => Some(encoding_rs::UTF_16LE),
        [0, 1..0x80, 0, 1..0x80] => Some(encoding_rs::UTF_16BE),
        [b'P', b'K', 3, 4] => bail!("it is a workbook or ZIP archive, not text; save it as CSV"),
        [0xd0, 0xcf, 0x11, 0xe0] => bail!("it is a workbook, not text; save it as CSV"),
        _ => None,
    };
    let mut builder = encoding_rs_io::DecodeReaderBytesBuilder::new();
    builder.encoding(unmarked).utf8_passthru(true).strip_bom(true);
    Ok(builder.build(Cursor::new(start).chain(input)))
}

/// The whole of a text of up to `max_bytes`. What is not UTF-8 is taken for Windows-1252, and noted.
pub fn read_whole(input: impl Read, max_bytes: u64, notes: &mut Vec<String>) -> Result<String> {
    let mut bytes = Vec::new();
    to_utf8(input)?.take(max_bytes + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= max_bytes, "it is past the limit of {max_bytes} bytes");
    let (mut text, mut first_legacy) = (String::with_capacity(bytes.len()), None);
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        if !chunk.invalid().is_empty() {
            first_legacy.get_or_insert(text.len());
            text += &encoding_rs::WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
        }
    }
    notes.extend(first_legacy.map(|place| {
        let line = 1 + text[..place].matches('\n').count();
        format!(
            "line {line} is not UTF-8, and is read as Windows-1252; other code pages garble names"
        )
    }));
    Ok(text.trim_end_matches('\x1a').replace("\r\n", "\n").replace('\r', "\n"))
}

/// A stream of numbers, row by row.
pub struct Table {
    cells: Cells<Box<dyn Read>>,
    cell: Cell,
    survey: Survey,
    column: Option<usize>,
}

impl Table {
    /// `column` counts from 1.
    pub fn new(
        input: Box<dyn Read>,
        column: Option<usize>,
        decimal: Option<Decimal>,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let table = Self::survey(input, column, decimal, None)?;
        if let Some(line) = table.survey.doubtful_header {
            notes.push(format!(
                "line {line} has words as well as numbers, and is taken as a header"
            ));
        }
        if table.survey.numbered {
            notes.push("the first column numbers the rows, and is skipped".into());
        }
        if table.survey.pairs {
            notes.push(PAIRS_NOTE.into());
        }
        Ok(table)
    }

    fn survey(
        input: Box<dyn Read>,
        column: Option<usize>,
        decimal: Option<Decimal>,
        in_doubt: Option<Decimal>,
    ) -> Result<Self> {
        let mut input = to_utf8(input)?;
        let (mut text, mut complete) = (Vec::new(), false);
        for size in SURVEY_BYTES {
            text.extend(files::read_up_to(&mut input, size - text.len())?);
            complete = text.len() < size;
            if complete
                || (Start { text: &text, complete, column, decimal, in_doubt }).is_telling()?
            {
                break;
            }
        }
        let survey = Start { text: &text, complete, column, decimal, in_doubt }.survey()?;
        let input: Box<dyn Read> = Box::new(Cursor::new(text).chain(input));
        let cells = Cells::new(input, survey.decimal == Decimal::Point);
        Ok(Self { cells, cell: Cell::default(), survey, column })
    }

    pub fn is_complex(&self) -> bool {
        self.survey.pairs || self.survey.complex_cells
    }

    /// Appends the samples that have arrived. False at the end.
    pub fn read(&mut self, samples: &mut Vec<Complex32>, notes: &mut Vec<String>) -> Result<bool> {
        for count in 0..SAMPLES_A_READ {
            let Some(mut value) = self.next_value(notes)? else { return Ok(count > 0) };
            if self.survey.pairs {
                let Some(second) = self.next_value(notes)? else {
                    notes.push("the text is cut off between an I and its Q".into());
                    return Ok(count > 0);
                };
                let (i, q) = if self.survey.swapped { (second, value) } else { (value, second) };
                value = Complex64::new(i.re, q.re);
            }
            samples.push(Complex32::new(value.re as f32, value.im as f32));
            if self.cells.would_wait() {
                break;
            }
        }
        Ok(true)
    }

    fn next_value(&mut self, notes: &mut Vec<String>) -> Result<Option<Complex64>> {
        loop {
            let previous = (self.cell.line, self.cell.column);
            if !self.cells.next(&mut self.cell)? {
                return Ok(None);
            }
            let Cell { ref text, line, column, unterminated, enclosed, .. } = self.cell;
            if (line, column) < self.survey.start {
                continue;
            }
            self.check_place(previous)?;
            let short = |&width: &usize| previous.0 >= self.survey.start.0 && previous.1 < width;
            if let Some(width) = self.survey.width.take_if(|width| column == 1 && short(width)) {
                notes.push(format!(
                    "line {} has {} cells, and most have {width}",
                    previous.0, previous.1
                ));
            }
            if self.column.map_or(self.survey.numbered && column == 1, |chosen| chosen != column) {
                continue;
            }
            ensure!(
                self.survey.decimal == Decimal::Point || !text.contains('.'),
                "line {line}: {text} has a point, where other numbers have a decimal comma"
            );
            ensure!(
                !enclosed || number::is_complex(text),
                "line {line}: ({text}) may be a negative number; save it with a minus sign"
            );
            match number::parse(text) {
                Some(value) => return Ok(Some(value)),
                None if unterminated && number::parse(&format!("{text}0")).is_some() => {
                    notes.push(format!("line {line}: the text is cut off inside a number"));
                }
                None if text.is_empty() => {
                    bail!("line {line}: a cell is empty; write nan for a lost value")
                }
                None => bail!("line {line}: {text:?} is not a number"),
            }
        }
    }

    /// Refuses a missing or surplus cell, which would shift every number after it.
    fn check_place(&self, (previous_line, previous_column): (u64, usize)) -> Result<()> {
        let Cell { line, column, after_gap, .. } = self.cell;
        let Survey { width, pairs, numbered, indented, start, .. } = self.survey;
        ensure!(
            !after_gap || column == 1 && indented,
            "line {line} has an empty cell; write nan for a lost value"
        );
        let needed = self.column.or(width.filter(|_| pairs || numbered)).unwrap_or(1);
        ensure!(
            column > 1 || previous_line < start.0 || previous_column >= needed,
            "line {previous_line} has no column {needed}"
        );
        ensure!(
            self.column.is_some() || width.is_none_or(|width| column <= width),
            "line {line} has more cells than the lines before it; with decimal commas, say --decimal comma"
        );
        Ok(())
    }
}
