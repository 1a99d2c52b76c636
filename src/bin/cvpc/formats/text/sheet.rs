//! Tables with named columns, as spreadsheets save them and people type them.

use anyhow::{Context, Result, bail, ensure};

use super::{Decimal, number};

/// A space is last, for tables that are lined up by eye.
const SEPARATORS: [u8; 5] = *b",;\t| ";
/// The header must be among so many rows.
const MAX_TITLE_ROWS: usize = 1000;
const MISSING: [&str; 8] = ["", "-", "na", "n/a", "#n/a", "nan", "null", "none"];
/// A spreadsheet runs a cell that starts with one of these.
const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

/// The rows below a header, with the columns that were asked for.
pub struct Sheet<'a> {
    /// Each row's line, and its cells that are not empty, by the name of their column.
    pub rows: Vec<(u64, Vec<(&'a str, String)>)>,
    separator: u8,
}

impl<'a> Sheet<'a> {
    /// The header is the first row with the most of `names`, whatever their case and punctuation.
    pub fn parse(text: &str, names: &[&'a str]) -> Result<Self> {
        let keys: Vec<String> = names.iter().map(|name| key(name)).collect();
        let name_of = |cell: &String| {
            let cell = key(cell);
            keys.iter().position(|key| *key == cell).map(|index| names[index])
        };
        let header_with = |separator| {
            let rows = split(text, separator).take(MAX_TITLE_ROWS).enumerate();
            rows.map(|(index, (_, cells))| (cells.iter().filter_map(name_of).count(), index))
                .max_by_key(|&(count, index)| (count, std::cmp::Reverse(index)))
                .map(|(count, index)| (count, index, separator))
        };
        let headers = SEPARATORS.into_iter().rev().filter_map(header_with);
        let (_, index, separator) =
            (headers.filter(|header| header.0 > 0).max_by_key(|header| header.0))
                .context("no line names the columns")?;

        let mut lines = split(text, separator).skip(index);
        let (header_line, header) = lines.next().unwrap_or_default();
        let columns: Vec<Option<&str>> = header.iter().map(name_of).collect();
        for (index, name) in columns.iter().enumerate() {
            if let Some(name) = name.filter(|_| columns[..index].contains(name)) {
                bail!("line {header_line} has two columns named {name}");
            }
        }
        let mut rows = Vec::new();
        for (line, cells) in lines {
            let is_comment =
                cells[0].starts_with('#') && (separator == b' ' || cells.len() < header.len());
            let is_rule = cells.iter().all(|cell| cell.chars().all(|c| "-=:`".contains(c)));
            // Tables that were joined keep their headers.
            if is_comment || is_rule || cells.iter().map(name_of).eq(columns.iter().copied()) {
                continue;
            }
            let filled = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
            ensure!(
                filled <= header.len() && (separator != b' ' || filled == header.len()),
                "line {line} has {filled} cells, and the header has {}",
                header.len()
            );
            let named = columns.iter().zip(cells).filter_map(|(name, cell)| Some(((*name)?, cell)));
            let named: Vec<_> = named.filter(|(_, cell)| !cell.is_empty()).collect();
            if !named.is_empty() {
                rows.push((line, named));
            }
        }
        Ok(Self { rows, separator })
    }

    /// The decimal mark, if the numbers in the columns that are `numeric` show it.
    pub fn decimal(&self, numeric: impl Fn(&str) -> bool) -> Option<Decimal> {
        let cells = self.rows.iter().flat_map(|(_, cells)| cells);
        let mut numbers = cells.filter(|(name, _)| numeric(name)).map(|(_, cell)| cell);
        let shown = numbers.find_map(|cell| match (cell.rfind('.'), cell.rfind(',')) {
            (Some(_), None) if !is_grouped(cell, '.') => Some(Decimal::Point),
            (None, Some(_)) if !is_grouped(cell, ',') => Some(Decimal::Comma),
            (Some(point), Some(comma)) => {
                Some(if point > comma { Decimal::Point } else { Decimal::Comma })
            }
            _ => None,
        });
        shown.or((self.separator == b',').then_some(Decimal::Point))
    }
}

/// The number in a cell, or `None` if it says that there is none.
pub fn number(cell: &str, decimal: Option<Decimal>) -> Result<Option<f64>> {
    if MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word)) {
        return Ok(None);
    }
    let (text, divisor) =
        cell.strip_suffix('%').map_or((cell, 1.0), |text| (text.trim_end(), 100.0));
    let group_marks: &[char] = match decimal {
        Some(Decimal::Point) => &[','],
        Some(Decimal::Comma) => &['.'],
        None if is_grouped(text, '.') || is_grouped(text, ',') => {
            bail!("{cell:?}, which may have a decimal mark or a thousands separator")
        }
        None => &[],
    };
    let mut marks = group_marks.iter().chain(&[' ', '\u{a0}', '\u{202f}', '\'', '’']);
    let plain = marks.find(|&&mark| is_grouped(text, mark)).map(|&mark| text.replace(mark, ""));
    let value = number::parse(plain.as_deref().unwrap_or(text));
    let real = value.filter(|value| value.im == 0.0 && value.re.is_finite());
    Ok(Some(real.with_context(|| format!("{cell:?}, which is not a number"))?.re / divisor))
}

/// Whether `mark` stands where a thousands separator would.
fn is_grouped(text: &str, mark: char) -> bool {
    let text = text.trim_start_matches(['-', '+', '\u{2212}']);
    let whole = text.split(|c: char| c != mark && ".,".contains(c)).next().unwrap_or_default();
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    whole.split_once(mark).is_some_and(|(first, rest)| {
        (1..=3).contains(&first.len())
            && !first.starts_with('0')
            && digits(first)
            && rest.split(mark).all(|group| group.len() == 3 && digits(group))
    })
}

/// `text` as a cell that a spreadsheet shows, and does not run.
pub fn as_text(text: &str) -> String {
    if is_formula(text) { format!("'{text}") } else { text.into() }
}

/// The reverse of [`as_text`].
pub fn from_text(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|text| is_formula(text)).unwrap_or(cell)
}

fn is_formula(text: &str) -> bool {
    text.trim_start_matches(|c: char| c == '\'' || c.is_whitespace()).starts_with(FORMULA_STARTS)
}

/// `Eb/N0 (dB)` and `ebn0_db` have the same key.
fn key(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Each row's line and its trimmed cells. There is at least one.
fn split(text: &str, separator: u8) -> impl Iterator<Item = (u64, Vec<String>)> {
    let mut reader = csv::ReaderBuilder::new();
    reader.delimiter(separator).has_headers(false).flexible(true);
    let records = reader.from_reader(text.as_bytes()).into_records().map_while(Result::ok);
    records.filter_map(move |record| {
        let position = record.position()?;
        // A record's position is that of the empty lines before it.
        let skipped = text.bytes().skip(position.byte() as usize).take_while(|&byte| byte == b'\n');
        let is_blank = |c: char| c.is_whitespace() || "\0\u{feff}\u{200b}".contains(c);
        let mut cells = join_quoted(&record, separator);
        cells.iter_mut().for_each(|cell| *cell = cell.trim_matches(is_blank).into());
        cells.retain(|cell| separator != b' ' || !cell.is_empty());
        (!cells.is_empty()).then(|| (position.line() + skipped.count() as u64, cells))
    })
}

/// Reads quotes that follow a space, as in `1, "a, b"`, which to CSV are ordinary characters.
fn join_quoted(record: &csv::StringRecord, separator: u8) -> Vec<String> {
    let (mut cells, mut parts) = (Vec::new(), record.iter());
    while let Some(part) = parts.next() {
        let Some(opened) = part.strip_prefix(' ').and_then(|it| it.trim_start().strip_prefix('"'))
        else {
            cells.push(part.into());
            continue;
        };
        let mut cell = opened.to_owned();
        while cell.matches('"').count() % 2 == 0
            && let Some(more) = parts.next()
        {
            cell = format!("{cell}{}{more}", char::from(separator));
        }
        cells.push(cell.trim_end().strip_suffix('"').unwrap_or(&cell).replace("\"\"", "\""));
    }
    cells
}
