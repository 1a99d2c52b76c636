//! Splitting UTF-8 text into cells, a byte at a time, so that a line may have any length.

use std::io::{BufRead, BufReader, Read};

use anyhow::{Result, bail, ensure};

const MAX_CELL_BYTES: usize = 4096;
const END_OF_DOS_FILE: u8 = 0x1a;
/// They look like comments, but stand where a number should be.
pub const SPREADSHEET_ERRORS: [&str; 6] =
    ["#N/A", "#NUM!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?"];

/// The text between two separators, without quotes and brackets.
#[derive(Clone, Default)]
pub struct Cell {
    pub text: String,
    /// Its line, counting from 1.
    pub line: u64,
    /// Its place among the cells of the line, counting from 1.
    pub column: usize,
    pub quoted: bool,
    /// It is alone in parentheses.
    pub enclosed: bool,
    /// An empty cell precedes it, as in `1,,2`.
    pub after_gap: bool,
    /// It opens a list, as in `x = [1`.
    pub starts_list: bool,
    /// The input ends right after it, so it may be cut off.
    pub unterminated: bool,
}

pub struct Cells<R> {
    input: BufReader<R>,
    comma_separates: bool,
    bytes: Vec<u8>,
    line: u64,
    column: usize,
    /// Whether the line had a cell since its last comma or semicolon.
    filled: bool,
    after_equals: bool,
    /// The byte just passed, if it was a separator.
    separator: Option<u8>,
}

impl<R: Read> Cells<R> {
    pub fn new(input: R, comma_separates: bool) -> Self {
        Self {
            input: BufReader::with_capacity(1 << 16, input),
            comma_separates,
            bytes: Vec::new(),
            line: 1,
            column: 0,
            filled: false,
            after_equals: false,
            separator: None,
        }
    }

    /// Whether the next cell needs input that may not have arrived.
    pub fn would_wait(&self) -> bool {
        self.input.buffer().iter().all(u8::is_ascii_whitespace)
    }

    /// Fills in the next cell. False at the end.
    pub fn next(&mut self, cell: &mut Cell) -> Result<bool> {
        (cell.after_gap, cell.starts_list) = (false, false);
        while let Some(byte) = self.peek()? {
            if self.ends_cell(byte) {
                self.pass_separator(byte, cell);
            } else if self.read_cell(cell)? {
                self.column += 1;
                (cell.line, cell.column) = (self.line, self.column);
                (self.filled, self.after_equals) = (true, cell.text.ends_with('='));
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn ends_cell(&self, byte: u8) -> bool {
        matches!(byte, b';' | b'|' | b'[' | b']' | b'(' | b')' | b'{' | b'}' | END_OF_DOS_FILE)
            || byte.is_ascii_whitespace()
            || byte == b',' && self.comma_separates
    }

    fn pass_separator(&mut self, byte: u8, next: &mut Cell) {
        match byte {
            b'\r' | b'\n' => {
                self.line += u64::from(byte == b'\r' || self.separator != Some(b'\r'));
                (self.column, self.filled, next.after_gap) = (0, false, false);
            }
            b',' | b';' => next.after_gap |= !std::mem::take(&mut self.filled),
            b'[' => next.starts_list |= self.after_equals,
            _ => {}
        }
        self.separator = Some(byte);
        self.input.consume(1);
    }

    /// False if it turns out to be a comment or blank.
    fn read_cell(&mut self, cell: &mut Cell) -> Result<bool> {
        let opened = self.separator.take() == Some(b'(');
        self.bytes.clear();
        cell.quoted = self.peek()? == Some(b'"');
        self.input.consume(cell.quoted.into());
        cell.unterminated = loop {
            let Some(byte) = self.peek()? else { break true };
            let ends = if cell.quoted { b"\"\r\n".contains(&byte) } else { self.ends_cell(byte) };
            if ends || self.bytes.len() > MAX_CELL_BYTES {
                self.input.consume((byte == b'"').into());
                break false;
            }
            self.bytes.push(byte);
            self.input.consume(1);
        };
        cell.enclosed = opened && self.peek()? == Some(b')');
        cell.text.clear();
        // Only headers and comments can have letters of a legacy code page.
        let text = String::from_utf8_lossy(&self.bytes);
        cell.text +=
            text.trim_matches(|c: char| c.is_whitespace() || "'\u{feff}\u{200b}".contains(c));

        let marked = ["#", "%", "//"].iter().any(|mark| cell.text.starts_with(mark));
        if marked && !SPREADSHEET_ERRORS.contains(&cell.text.as_str()) {
            while self.peek()?.is_some_and(|byte| !b"\r\n".contains(&byte)) {
                self.input.consume(1);
            }
            return Ok(false);
        }
        ensure!(
            self.bytes.len() <= MAX_CELL_BYTES,
            "line {}: a cell is past the limit of {MAX_CELL_BYTES} bytes",
            self.line
        );
        Ok(cell.quoted || !cell.text.is_empty())
    }

    fn peek(&mut self) -> Result<Option<u8>> {
        match self.input.fill_buf()?.first() {
            Some(0) => bail!("line {} has a zero byte: the file is binary, not text", self.line),
            byte => Ok(byte.copied()),
        }
    }
}
