//! Gathering one burst's soft values, a block at a time, outwards from whichever marker was found.

use super::codewords::PacketDecoder;
use super::layout::{Layout, Slot};
use super::marker::{Header, MarkerWriter};
use crate::error::{Result, try_with_capacity};
use crate::link::frame::sign;
use crate::link::front::{
    Attempt, Demodulator, Intake, Modulation, PRESENT, Prior, Span, Track, has_faded,
};

/// A block is demodulated with this many symbols on each side, in a span of at most this many.
const CONTEXT: usize = 128;
pub const SPAN_SYMBOLS: usize = 1512;
/// The most blocks of a burst that can be demodulated again, and the symbols that they cover.
const KEPT_BLOCKS: usize = 44;
pub const KEPT_SYMBOLS: usize = KEPT_BLOCKS * (SPAN_SYMBOLS - 2 * CONTEXT) + SPAN_SYMBOLS;
/// A block whose pilots are no likelier than this holds noise or another signal.
const ABSENT: f32 = 1.0;

/// The front end and the codes, which all bursts share.
pub struct Tools {
    pub intake: Intake,
    pub demodulator: Demodulator,
    pub decoder: PacketDecoder,
    pub marker: MarkerWriter,
}

#[derive(Clone, Copy, Default)]
struct Block {
    presence: f32,
    snr: f32,
    frequency: f64,
}

pub struct Gathering {
    pub layout: Layout,
    /// The last marker that was found, and whether its block is still to come.
    pub anchor: usize,
    is_anchoring: bool,
    /// The next block, and what is known of the burst before it.
    next: usize,
    track: Track,
    blocks: Vec<Block>,
    /// What each block was last demodulated from, if the burst is short enough.
    tracks: Vec<Option<Track>>,
    /// The position after the samples that have been read.
    end: i64,
    /// One for each bit of the data symbols, and 0 for those that were not heard.
    soft: Vec<f32>,
}

impl Gathering {
    pub fn new() -> Result<Self> {
        let layout = Layout::largest();
        Ok(Self {
            layout,
            anchor: 0,
            is_anchoring: false,
            next: 0,
            track: Track::default(),
            blocks: try_with_capacity(blocks_of(&layout))?,
            tracks: try_with_capacity(KEPT_BLOCKS)?,
            end: 0,
            soft: try_with_capacity(layout.padded_bits())?,
        })
    }

    /// Starts on another burst.
    pub fn start(&mut self, layout: Layout) {
        self.layout = layout;
        self.blocks.clear();
        self.blocks.resize(blocks_of(&layout), Block::default());
        self.tracks.clear();
        self.tracks
            .resize(if self.blocks.len() <= KEPT_BLOCKS { self.blocks.len() } else { 0 }, None);
        self.soft.clear();
        self.soft.resize(layout.padded_bits(), 0.0);
    }

    /// Goes on from a marker of this burst, whose symbols `track` counts as the burst does.
    pub fn anchor(&mut self, header: Header, track: Track) {
        let sync = header.sync_symbol() as usize;
        self.next =
            (0..self.blocks.len()).rfind(|&block| self.first_of(block) <= sync).unwrap_or(0);
        (self.anchor, self.is_anchoring, self.track) = (header.marker, true, track);
    }

    pub fn time_of(&self, symbol: i64) -> f64 {
        self.track.time_of(symbol)
    }

    pub fn is_complete(&self) -> bool {
        self.next == self.blocks.len()
    }

    /// The position after the samples that the next block needs.
    pub fn needs(&self) -> i64 {
        self.track.end_of(self.span(self.next))
    }

    /// Demodulates the next block. Returns when it began, if the burst is surely there.
    pub fn advance(&mut self, tools: &mut Tools) -> Option<f64> {
        let (block, mut track) = (self.next, self.track);
        self.end = self.needs();
        let attempt = if self.is_anchoring { Attempt::Thorough } else { Attempt::Following };
        self.demodulate(tools, block, &mut track, attempt, false);
        (self.next, self.track) = (block + 1, track);
        if std::mem::take(&mut self.is_anchoring) {
            for earlier in (0..block).rev() {
                let end = track.time_of(self.first_of(earlier + 1) as i64);
                if self.blocks[earlier].presence > PRESENT || end < tools.intake.start() as f64 {
                    break;
                }
                self.demodulate(tools, earlier, &mut track, Attempt::Following, false);
            }
        }
        (self.blocks[block].presence > PRESENT).then(|| self.time_of(self.first_of(block) as i64))
    }

    /// Passes over the blocks that are still to come.
    pub fn cut_short(&mut self) {
        self.next = self.blocks.len();
    }

    /// Demodulates again the blocks whose samples are still there, if `guided` with the decoder's
    /// guess. Returns whether there were any.
    pub fn repeat(&mut self, tools: &mut Tools, attempt: Attempt, guided: bool) -> bool {
        let mut has_repeated = false;
        for block in 0..self.tracks.len() {
            let (first, start) = (self.first_of(block) as i64, tools.intake.start() as f64);
            let is_held = |track: &Track| start == 0.0 || track.time_of(first) >= start;
            if let Some(mut track) = self.tracks[block].filter(is_held) {
                self.demodulate(tools, block, &mut track, attempt, guided);
                has_repeated = true;
            }
        }
        has_repeated
    }

    /// Whether a burst that has been decoded lacked its end.
    pub fn has_faded(&self, decoder: &mut PacketDecoder) -> bool {
        has_faded(&self.soft, decoder.prepare_guess(&self.layout))
    }

    pub fn soft(&self) -> &[f32] {
        &self.soft
    }

    /// The mean Es/N0 of the blocks that were heard, and the carrier in the first of them.
    pub fn signal(&self) -> (f32, f64) {
        let heard = || self.blocks.iter().filter(|block| block.presence > ABSENT);
        let snr = heard().map(|block| block.snr).sum::<f32>() / heard().count().max(1) as f32;
        (snr, heard().next().map_or(0.0, |block| block.frequency))
    }

    fn first_of(&self, block: usize) -> usize {
        (block as u64 * self.layout.symbols as u64 / self.blocks.len() as u64) as usize
    }

    fn span(&self, block: usize) -> Span {
        let first = self.first_of(block).saturating_sub(CONTEXT);
        let end = self.layout.symbols.min(self.first_of(block + 1) + CONTEXT);
        Span { first: first as i64, len: end - first }
    }

    fn demodulate(
        &mut self,
        Tools { intake, demodulator, decoder, marker }: &mut Tools,
        block: usize,
        track: &mut Track,
        attempt: Attempt,
        guided: bool,
    ) {
        let (layout, span) = (self.layout, self.span(block));
        if let Some(kept) = self.tracks.get_mut(block) {
            *kept = Some(*track);
        }
        // Markers are so far apart that only one can reach into a span.
        let last = (layout.symbols - 1).min(span.first as usize + span.len + CONTEXT);
        marker.write(Header { layout, marker: layout.marker_at(last) });
        let guess = |place: usize| {
            let (bit, is_sure) = decoder.guess(&layout, place);
            sign(bit) * if is_sure { Prior::CERTAIN } else { Prior::GUESSED }
        };
        let prior = |symbol: i64| match usize::try_from(symbol) {
            Ok(symbol) if symbol < layout.symbols => match layout.slot(symbol) {
                Slot::Marker(offset) => Prior::known(marker.bits()[offset]),
                Slot::Pilot => Prior::known(decoder.pilot(symbol)),
                Slot::Data(index) if guided => Prior::of(layout.places(index).map(guess)),
                Slot::Data(_) => Prior::UNKNOWN,
            },
            _ => Prior::SILENT,
        };
        let modulation = if layout.mode.bits() == 1 { Modulation::Bpsk } else { Modulation::Qpsk };
        let reception =
            demodulator.demodulate((intake, self.end), track, (span, modulation), attempt, prior);

        let (presence, snr) = (reception.presence, reception.snr);
        self.blocks[block] = Block { presence, snr, frequency: track.frequency() };
        for symbol in self.first_of(block)..self.first_of(block + 1) {
            if let Slot::Data(index) = layout.slot(symbol) {
                let soft =
                    if presence > ABSENT { demodulator.soft(symbol as i64) } else { [0.0; 2] };
                let [first, second] = layout.places(index);
                // In BPSK the places are the same, and only the first value counts.
                (self.soft[second], self.soft[first]) = (soft[1], soft[0]);
            }
        }
    }
}

fn blocks_of(layout: &Layout) -> usize {
    match layout.symbols <= SPAN_SYMBOLS {
        true => 1,
        false => layout.symbols.div_ceil(SPAN_SYMBOLS - 2 * CONTEXT),
    }
}
