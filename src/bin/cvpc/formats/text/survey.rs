//! Working out from the start of a text how the whole is laid out.

use anyhow::{Result, bail};

use super::cells::{Cell, Cells, SPREADSHEET_ERRORS};
use super::{Decimal, number};

/// So many rows show the shape of a table.
const TELLING_ROWS: usize = 4;

type Row = Vec<Cell>;

/// How to read a text.
pub struct Survey {
    pub decimal: Decimal,
    /// The line and column of the first cell after the header.
    pub start: (u64, usize),
    /// The cells of a row, if the text is a table.
    pub width: Option<usize>,
    /// The first column only numbers the rows.
    pub numbered: bool,
    /// Numbers are spelled `1+2j`.
    pub complex_cells: bool,
    /// Numbers alternate between I and Q.
    pub pairs: bool,
    /// The header puts Q before I.
    pub swapped: bool,
    /// Rows start with empty cells, as in a table away from a sheet's edge.
    pub indented: bool,
    /// The last line of the header, if it has numbers and so might not be one.
    pub doubtful_header: Option<u64>,
}

/// The start of a text, and what is already known about it.
pub struct Start<'a> {
    pub text: &'a [u8],
    /// Whether `text` is the whole input.
    pub complete: bool,
    pub column: Option<usize>,
    pub decimal: Option<Decimal>,
    /// What to take where commas could be either, for a subcommand that has no reading options.
    pub in_doubt: Option<Decimal>,
}

impl Start<'_> {
    /// Whether there are enough numbers for a survey.
    pub fn is_telling(&self) -> Result<bool> {
        let enough = |decimal| anyhow::Ok(self.count_numeric(&self.rows(decimal)?) > TELLING_ROWS);
        Ok(enough(Decimal::Point)? || enough(Decimal::Comma)?)
    }

    pub fn survey(&self) -> Result<Survey> {
        let decimal = self.decimal.map_or_else(|| self.find_decimal(), Ok)?;
        let rows = self.rows(decimal)?;
        let (header, data) = rows.split_at(self.count_header_rows(&rows)?);
        let start = data.first().map_or((0, 0), |row| (row[0].line, row[0].column));
        let width = common_width(data).filter(|_| start.1 == 1);
        let whole_rows = self.column.is_none();
        let first_cells = || data.iter().map(|row| &row[0]).filter(|cell| !cell.unterminated);
        let numbered = whole_rows
            && width > Some(1)
            && (counts_from(0, first_cells()) || counts_from(1, first_cells()));
        let mut chosen = data.iter().flat_map(|row| self.chosen(row));
        let complex_cells = chosen.any(|cell| number::is_complex(&cell.text));
        let two_columns = width == Some(2 + usize::from(numbered)) && !complex_cells;
        let pairs = whole_rows && (two_columns || self.octave_says("# type:", "complex"));
        let names = header.last().map_or(&[][..], |row| row);
        let is_q = |cell: &Cell| matches!(&*cell.text.to_lowercase(), "q" | "im" | "imag");
        let mixed = names.iter().any(is_number) && !names.iter().all(is_number);
        Ok(Survey {
            decimal,
            start,
            width,
            numbered,
            complex_cells,
            pairs,
            swapped: matches!(names, [.., first, _] if is_q(first)),
            indented: data.iter().all(|row| row[0].after_gap),
            doubtful_header: mixed.then(|| names[0].line),
        })
    }

    fn rows(&self, decimal: Decimal) -> Result<Vec<Row>> {
        let mut cells = Cells::new(self.text, decimal == Decimal::Point);
        let (mut cell, mut rows) = (Cell::default(), Vec::<Row>::new());
        while cells.next(&mut cell)? {
            let cut_off = cell.unterminated && (!self.complete || !is_number(&cell));
            match rows.last_mut() {
                Some(_) if cut_off => {}
                Some(row) if cell.column > 1 && !cell.starts_list => row.push(cell.clone()),
                _ => rows.push(vec![cell.clone()]),
            }
        }
        Ok(rows)
    }

    fn chosen<'r>(&self, row: &'r Row) -> &'r [Cell] {
        self.column.map_or(row, |column| row.get(column - 1..column).unwrap_or_default())
    }

    fn is_numeric(&self, row: &Row) -> bool {
        let cells = self.chosen(row);
        !cells.is_empty() && cells.iter().all(is_number)
    }

    fn count_numeric(&self, rows: &[Row]) -> usize {
        rows.iter().filter(|row| self.is_numeric(row)).count()
    }

    fn find_decimal(&self) -> Result<Decimal> {
        let (mut rows, split) = (self.rows(Decimal::Comma)?, self.rows(Decimal::Point)?);
        // A last line without its end may have lost a part.
        let cut_off = usize::from(!self.text.ends_with(b"\n") && rows.len() > TELLING_ROWS);
        let only_numbers = |row: &&Row| row.iter().all(is_number);
        let count = |rows: &[Row]| rows.iter().filter(only_numbers).count();
        if count(&split) > count(&rows) + cut_off || self.octave_says("# type:", "") {
            return Ok(Decimal::Point);
        }
        if count(&rows) > 0 {
            rows.retain(|row| only_numbers(&row));
        } else {
            // Every row has a label or a time, so only its place tells it from a header.
            rows.drain(..rows.len() / 2);
        }
        let has_comma = |cell: &&Cell| !cell.quoted && cell.text.contains(',');
        let (commas, others): (Vec<&Cell>, Vec<&Cell>) =
            rows.iter().flatten().filter(has_comma).partition(|cell| is_number(cell));
        let Some(Cell { line, text, .. }) = commas.first().filter(|_| commas.len() >= others.len())
        else {
            return Ok(Decimal::Point);
        };
        // Only a single column such as `3,25` could also be two columns of whole numbers.
        let could_be_two = |cell: &&Cell| {
            let plain = |part: &str| part.parse::<i64>().is_ok_and(|n| n.to_string() == part);
            cell.text.split(',').all(plain)
        };
        let single_column =
            commas.len() + cut_off >= rows.len() && rows.iter().all(|row| row.len() == 1);
        match self.in_doubt {
            _ if !(single_column && commas.iter().all(could_be_two)) => Ok(Decimal::Comma),
            Some(decimal) => Ok(decimal),
            None => bail!(
                "line {line}: {text} could be one number with a decimal comma, or two numbers; \
                 say --decimal comma or --decimal point"
            ),
        }
    }

    fn count_header_rows(&self, rows: &[Row]) -> Result<usize> {
        let Some(count) = rows.iter().position(|row| self.is_numeric(row)) else {
            return rows.last().map_or(Ok(0), |row| self.refuse(row, "; no line has only numbers"));
        };
        // A header has a name, so this is a lost value, as pandas writes it in a single column.
        let is_lost = |row: &&Row| {
            let cells = self.chosen(row);
            !cells.is_empty() && row.iter().all(|cell| cell.text.is_empty() || is_number(cell))
        };
        if let Some(row) = rows[..count].iter().rev().take_while(is_lost).last()
            && !names_columns(row)
        {
            bail!("line {}: a cell is empty; write nan for a lost value", row[0].line);
        }
        if let Some(row) =
            rows[..count].last().filter(|row| self.column.is_none() && is_damaged(row))
        {
            return self.refuse(row, "; if the line is a header, start it with #");
        }
        // Octave gives the sizes of an integer matrix on a line of their own.
        Ok(count + usize::from(self.octave_says("# ndims:", "") || numbers_columns(&rows[count..])))
    }

    fn refuse(&self, row: &Row, advice: &str) -> Result<usize> {
        let line = row[0].line;
        match (self.chosen(row).iter().find(|cell| !is_number(cell)), self.column) {
            (Some(cell), None) if self.in_doubt.is_none() && row.iter().any(is_number) => bail!(
                "line {line}: {:?} is not a number{advice}; --column N reads one column alone",
                cell.text
            ),
            (Some(cell), _) => bail!("line {line}: {:?} is not a number{advice}", cell.text),
            (None, column) => bail!("line {line} has no column {}", column.unwrap_or(1)),
        }
    }

    /// Whether the comments at the top of a file from Octave's `save` have such a line.
    fn octave_says(&self, key: &str, word: &str) -> bool {
        let text = String::from_utf8_lossy(self.text);
        let mut comments = text.lines().take_while(|line| line.starts_with('#'));
        text.contains("# name:")
            && comments.any(|line| line.starts_with(key) && line.contains(word))
    }
}

fn is_number(cell: &Cell) -> bool {
    number::parse(&cell.text).is_some()
}

/// The cells of a row, if the rows form a table.
fn common_width(rows: &[Row]) -> Option<usize> {
    let (last, rest) = rows.split_last().filter(|_| rows.len() >= TELLING_ROWS)?;
    let width = rest[rest.len() / 2].len();
    // The last row may be cut off. A few odd rows are faults of a table, for the reader to report.
    let odd =
        rest.iter().filter(|row| row.len() != width).count() + usize::from(last.len() > width);
    (odd <= rows.len() / 32).then_some(width)
}

/// Whether a row is more like numbers with a fault than like a header.
fn is_damaged(row: &Row) -> bool {
    let starts_with_digit = row[0].text.chars().take(2).any(char::is_numeric)
        && !row[0].text.starts_with(char::is_alphabetic);
    let has_words =
        row.iter().any(|cell| cell.text.chars().filter(|c| c.is_alphabetic()).count() > 1);
    let is_lost = |cell: &Cell| {
        SPREADSHEET_ERRORS.contains(&cell.text.as_str()) || cell.text.eq_ignore_ascii_case("n/a")
    };
    starts_with_digit && !has_words
        || row.iter().any(is_lost)
        || 2 * row.iter().filter(|cell| is_number(cell)).count() > row.len() + 1
}

fn counts_from<'a>(first: u64, cells: impl IntoIterator<Item = &'a Cell>) -> bool {
    cells.into_iter().zip(first..).all(|(cell, count)| cell.text.parse() == Ok(count))
}

/// Whether a row is the `"","0","1"` that pandas writes over row numbers and unnamed columns.
fn names_columns(row: &Row) -> bool {
    row.len() > 1 && row[0].text.is_empty() && counts_from(0, &row[1..])
}

/// Whether the first row is the `0,1,2` that pandas writes over columns without names.
fn numbers_columns(rows: &[Row]) -> bool {
    let [first, second, ..] = rows else { return false };
    let over_row_numbers = first[0].after_gap && first.len() + 1 == second.len();
    let is_fraction = |cell: &Cell| cell.text.parse::<i64>().is_err();
    let over_fractions = first.len() == second.len() && rows[1..].iter().flatten().all(is_fraction);
    counts_from(0, first) && (over_row_numbers || over_fractions)
}
