//! What the axes can show, and where their marks go.

use std::ops::Range;

use cvpc::sim::Estimate;

use super::rows::Row;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Horizontal {
    /// Eb/N0 in dB
    Ebn0,
    /// The probability of a flip or an erasure
    Probability,
    /// The decoder's speed
    Mbps,
    /// Additions and comparisons a frame; also prints where the curves cross
    Operations,
}

impl Horizontal {
    /// A curve runs along the noise, on a linear scale, or else along the list sizes.
    pub fn is_noise(self) -> bool {
        matches!(self, Self::Ebn0 | Self::Probability)
    }

    /// The field's name and the axis's title.
    pub fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Ebn0 => ("ebn0_db", "Eb/N0 (dB)"),
            Self::Probability => ("probability", "Probability of a flip or an erasure"),
            Self::Mbps => ("mbps", "Payload Mb/s on one core"),
            Self::Operations => ("operations", "Additions and comparisons a frame"),
        }
    }

    pub fn value(self, row: &Row) -> Option<f64> {
        match self {
            Self::Ebn0 => row.ebn0_db,
            Self::Probability => row.probability,
            Self::Mbps => row.mbps,
            Self::Operations => row.operations,
        }
    }
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Vertical {
    /// The frame error rate
    Fer,
    /// The bit error rate
    Ber,
    /// The rate of frame errors that no CRC flagged
    Undetected,
}

impl Vertical {
    /// The field's name and the axis's title.
    pub fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Fer => ("fer", "Frame error rate"),
            Self::Ber => ("ber", "Bit error rate"),
            Self::Undetected => ("undetected", "Undetected frame error rate"),
        }
    }

    /// The rate, and the low and high end of its interval.
    pub fn value(self, row: &Row) -> Option<[f64; 3]> {
        let (rate, low, high) = match (self, row.frame_errors.zip(row.frames)) {
            (Self::Fer, Some((errors, frames))) => {
                let Estimate { value, low, high, .. } = Estimate::wilson(errors, frames);
                return Some([value, low, high]);
            }
            (Self::Fer, None) => (row.fer?, row.fer_low, row.fer_high),
            (Self::Ber, _) => (row.ber?, row.ber_low, row.ber_high),
            (Self::Undetected, _) => (row.undetected?, row.undetected_low, row.undetected_high),
        };
        Some([rate, low.unwrap_or(rate), high.unwrap_or(rate)])
    }
}

/// The extent of an axis, in decades if it is logarithmic.
pub struct Scale {
    range: Range<f64>,
    /// Each grid line's place, and its label if it has one.
    pub marks: Vec<(f64, Option<String>)>,
}

impl Scale {
    /// A linear axis around `values`, with marks at round numbers.
    pub fn linear(values: impl Iterator<Item = f64>) -> Self {
        let range = extent(values, 0.04, 0.01);
        let rough = (range.end - range.start) / 11.0;
        let decade = rough.log10().floor() as i32;
        let steps = [1.0, 2.0, 2.5, 5.0].map(|digit| digit * 10f64.powi(decade));
        let step = steps.into_iter().find(|&step| step >= rough).unwrap_or(10.0 * steps[0]);
        let first = (range.start / step).ceil();
        let places = (0..12).map(|i| (first + f64::from(i)) * step).filter(|x| range.contains(x));
        let marks = places.map(|x| (x, Some(((x * 1e12).round() / 1e12 + 0.0).to_string())));
        Self { marks: marks.collect(), range }
    }

    /// A logarithmic axis around `decades`, which are the values' logarithms.
    pub fn logarithmic(decades: impl Iterator<Item = f64>, ceiling: f64) -> Self {
        let mut range = extent(decades, 0.06, 1.0);
        range.end = range.end.min(ceiling);
        let is_short = range.end - range.start < 2.5;
        let mut marks = Vec::new();
        for decade in range.start.floor() as i32..=range.end.floor() as i32 {
            for digit in 1..10 {
                let place = f64::from(decade) + f64::from(digit).log10();
                let is_labelled = digit == 1 || is_short && matches!(digit, 2 | 5);
                if (range.start..=range.end).contains(&place) {
                    marks.push((place, is_labelled.then(|| power_of_ten(digit, decade))));
                }
            }
        }
        Self { range, marks }
    }

    /// How far along the axis `place` is, from 0 to 1.
    pub fn fraction(&self, place: f64) -> f64 {
        ((place - self.range.start) / (self.range.end - self.range.start)).clamp(0.0, 1.0)
    }
}

/// From the least to the greatest of `values`, with a margin, and at least `least` wide.
fn extent(values: impl Iterator<Item = f64>, margin: f64, least: f64) -> Range<f64> {
    let (low, high) =
        values.fold((f64::MAX, f64::MIN), |(a, b), value| (a.min(value), b.max(value)));
    let padding = ((high - low) * margin).max((least - (high - low)) / 2.0);
    low - padding..high + padding
}

fn power_of_ten(digit: i32, decade: i32) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    if (0..4).contains(&decade) {
        return format!("{digit}{}", "0".repeat(decade as usize));
    }
    let raise = |symbol: char| symbol.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    let exponent: String = decade.to_string().chars().map(raise).collect();
    if digit == 1 { format!("10{exponent}") } else { format!("{digit}×10{exponent}") }
}
