//! The sizes of a burst's parts, and what each of its symbols carries.

use super::Mode;
use crate::link::MAX_PACKET_BYTES;
use crate::link::header::PACKET_CHECK_BYTES;

/// A sync word between the two halves of a header.
pub const MARKER_SYMBOLS: usize = 400;
pub const CHECK_BITS: usize = 32;
/// Shorter packets are padded, so that no payload has a lower rate than the header.
const LEAST_BYTES: usize = 4;
/// The most bytes in a codeword of rate 1/4. That keeps it within 32768 bits at any rate.
const BYTES_A_QUARTER: usize = 1000;
/// These make up for what a short code loses against a long one.
const SPARE_SYMBOLS: usize = 128;
/// The search must have its stretch by the end of the shortest burst.
const LEAST_SYMBOLS: usize = 256;
/// The data symbols before each pilot, and the most such runs between two markers.
const RUN_DATA: usize = 20;
const RUN_SYMBOLS: usize = RUN_DATA + 1;
const SEGMENT_RUNS: usize = 640;
/// From this many runs on, a burst of rate 1/2 or less ends with a marker too.
const CLOSED_RUNS: usize = 200;

/// The most symbols from the start of one marker to the end of the next.
pub const MARKER_REACH: usize = SEGMENT_RUNS * RUN_SYMBOLS + 2 * MARKER_SYMBOLS;

/// What a symbol carries.
pub enum Slot {
    /// This symbol of a marker.
    Marker(usize),
    Pilot,
    /// The data symbol of this index. Those past the last codeword are padding.
    Data(usize),
}

#[derive(Clone, Copy, PartialEq)]
pub struct Layout {
    pub mode: Mode,
    pub packet_bytes: usize,
    /// The codewords, and the payload and length of each.
    pub codewords: usize,
    pub codeword_bytes: usize,
    pub codeword_bits: usize,
    /// The symbols from one marker to the next, but for the closing one.
    segment_symbols: usize,
    segments: usize,
    /// The symbols up to the closing marker, and with it.
    open_symbols: usize,
    pub symbols: usize,
}

impl Layout {
    pub fn new(mode: Mode, packet_bytes: usize) -> Self {
        let most = BYTES_A_QUARTER * mode.quarters();
        let message = match packet_bytes <= most {
            true => packet_bytes.max(LEAST_BYTES),
            false => packet_bytes + PACKET_CHECK_BYTES,
        };
        let codewords = message.div_ceil(most);
        let codeword_bytes = message.div_ceil(codewords);
        let quarter_bits = 4 * (8 * codeword_bytes + CHECK_BITS);
        let nominal = quarter_bits.div_ceil(mode.quarters() * mode.bits());
        let codeword_symbols = (nominal + SPARE_SYMBOLS).clamp(LEAST_SYMBOLS, quarter_bits);

        let runs = (codewords * codeword_symbols).div_ceil(RUN_DATA);
        let segments = runs.div_ceil(SEGMENT_RUNS);
        let open_symbols = segments * MARKER_SYMBOLS + runs * RUN_SYMBOLS;
        let is_closed = runs >= CLOSED_RUNS && mode.quarters() <= 2;
        Self {
            mode,
            packet_bytes,
            codewords,
            codeword_bytes,
            codeword_bits: codeword_symbols * mode.bits(),
            segment_symbols: MARKER_SYMBOLS + runs.div_ceil(segments) * RUN_SYMBOLS,
            segments,
            open_symbols,
            symbols: open_symbols + if is_closed { MARKER_SYMBOLS } else { 0 },
        }
    }

    /// The layout with the most symbols, code bits and codewords.
    pub fn largest() -> Self {
        Self::new(Mode::BpskQuarter, MAX_PACKET_BYTES)
    }

    pub fn code_bits(&self) -> usize {
        self.codewords * self.codeword_bits
    }

    /// The code bits and the padding after them.
    pub fn padded_bits(&self) -> usize {
        self.code_bits().next_multiple_of(RUN_DATA * self.mode.bits())
    }

    pub fn rate(&self) -> f32 {
        (8 * self.codeword_bytes) as f32 / self.codeword_bits as f32
    }

    pub fn markers(&self) -> usize {
        self.segments + usize::from(self.symbols > self.open_symbols)
    }

    /// The first symbol of a marker.
    pub fn marker_start(&self, marker: usize) -> usize {
        (marker * self.segment_symbols).min(self.open_symbols)
    }

    /// The last marker that starts at or before `symbol`.
    pub fn marker_at(&self, symbol: usize) -> usize {
        match symbol < self.open_symbols {
            true => symbol / self.segment_symbols,
            false => self.markers() - 1,
        }
    }

    /// The places of a data symbol's two bits. In BPSK they are the same.
    pub fn places(&self, index: usize) -> [usize; 2] {
        [index * self.mode.bits(), (index + 1) * self.mode.bits() - 1]
    }

    pub fn slot(&self, symbol: usize) -> Slot {
        let marker = self.marker_at(symbol);
        if symbol - self.marker_start(marker) < MARKER_SYMBOLS {
            return Slot::Marker(symbol - self.marker_start(marker));
        }
        let body = symbol - (marker + 1) * MARKER_SYMBOLS;
        match (body / RUN_SYMBOLS, body % RUN_SYMBOLS) {
            (_, RUN_DATA) => Slot::Pilot,
            (run, place) => Slot::Data(run * RUN_DATA + place),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_layout_fits_the_buffers_the_header_and_the_codes() {
        let largest = Layout::largest();
        for &mode in Mode::ALL {
            for bytes in 1..=MAX_PACKET_BYTES {
                let layout = Layout::new(mode, bytes);
                assert!(layout.symbols <= largest.symbols && layout.markers() <= 256);
                assert!(layout.padded_bits() <= largest.padded_bits());
                assert!(layout.codewords <= largest.codewords);
                assert!((256..=32768).contains(&layout.codeword_bits), "{mode}, {bytes}");
                assert!(layout.codewords * layout.codeword_bytes >= bytes);
                let last = layout.open_symbols - layout.marker_start(layout.segments - 1);
                assert!(layout.markers() == 1 || last > 4000, "{mode}, {bytes}");
                assert!(layout.markers() > 1 || bytes < 500 || mode == Mode::QpskThreeQuarters);
            }
        }
    }
}
