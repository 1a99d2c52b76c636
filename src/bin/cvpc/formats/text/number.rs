//! The ways that programs spell a number.

use std::borrow::Cow;

use num_complex::Complex64;

/// Reads a real number, or a complex one such as `1-2j` or `1-2i`. A comma is a decimal mark.
pub fn parse(text: &str) -> Option<Complex64> {
    if let Ok(real) = text.parse::<f64>() {
        return Some(real.into());
    }
    let text = with_plain_signs(text)?;
    // In a spreadsheet, a real number in parentheses is negative.
    let text = if is_complex(&text) { text.trim_matches(['(', ')']) } else { &text };
    let Some(parts) = text.strip_suffix(['i', 'j']) else {
        // R and Octave write a missing value as NA.
        return if text == "NA" { Some(f64::NAN) } else { text.parse().ok() }.map(Into::into);
    };
    let mut signs = parts.rmatch_indices(['+', '-']).map(|(place, _)| place);
    match signs.find(|&place| place > 0 && !parts[..place].ends_with(['e', 'E'])) {
        Some(place) => {
            // Older NumPy writes `1+-2j`.
            let real = parts[..place].trim_end_matches('+').parse().ok()?;
            Some(Complex64::new(real, parts[place..].parse().ok()?))
        }
        None => Some(Complex64::new(0.0, parts.parse().ok()?)),
    }
}

pub fn is_complex(text: &str) -> bool {
    text.trim_end_matches(')').ends_with(['i', 'j'])
}

/// `None` if a comma is not between digits.
fn with_plain_signs(text: &str) -> Option<Cow<'_, str>> {
    let is_digit = |c: char| c.is_ascii_digit();
    let mut commas = text.match_indices(',').map(|(place, _)| place);
    if !commas.all(|at| text[..at].ends_with(is_digit) && text[at + 1..].starts_with(is_digit)) {
        return None;
    }
    Some(if text.is_ascii() && !text.contains(',') {
        text.into()
    } else {
        text.replace(',', ".").replace(['\u{2212}', '\u{2013}'], "-").replace('∞', "inf").into()
    })
}
