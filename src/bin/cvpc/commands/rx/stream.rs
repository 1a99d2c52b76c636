//! Going through a recording by the numbers of its samples.

use std::ops::Range;

use num_complex::Complex32;

use crate::formats::samples::Reader;

/// The part of `samples`, of which the first has the number `first`, that lies in `span`.
pub fn within<'s>(samples: &'s [Complex32], first: u64, span: &Range<u64>) -> &'s [Complex32] {
    let place = |number: u64| number.saturating_sub(first).min(samples.len() as u64) as usize;
    &samples[place(span.start)..place(span.end)]
}

/// The samples of a reader, by their numbers.
pub struct Stream<'r> {
    reader: &'r mut Reader,
    block: Vec<Complex32>,
    first: u64,
}

impl<'r> Stream<'r> {
    pub fn new(reader: &'r mut Reader) -> Self {
        Self { reader, block: Vec::new(), first: 0 }
    }

    /// Shows `visitor` the samples in `span` and the number of the first, while it returns true.
    /// Returns whether the end of `span` was reached. Spans must come in order.
    pub fn visit(
        &mut self,
        span: Range<u64>,
        mut visitor: impl FnMut(u64, &[Complex32]) -> bool,
    ) -> bool {
        while visitor(self.first.max(span.start), within(&self.block, self.first, &span)) {
            if self.first + self.block.len() as u64 >= span.end {
                return true;
            }
            self.first += self.block.len() as u64;
            self.block.clear();
            if !matches!(self.reader.read(&mut self.block), Ok(true)) && self.block.is_empty() {
                break;
            }
        }
        false
    }
}
