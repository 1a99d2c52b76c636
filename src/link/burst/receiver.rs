//! The burst receiver.

use std::fmt;

use num_complex::Complex32;

use super::BurstOptions;
use super::clock::MAX_RATE_ERROR;
use super::demodulator::{Demodulator, Track};
use super::format::{BLOCK_SYMBOLS, PREAMBLE_SYMBOLS};
use super::search::{STRETCH_SYMBOLS, Search};
use crate::error::try_vec;
use crate::link::frame::{BLOCK_BITS, FrameDecoder, snr_limit};
use crate::link::pulse::HALF_BANDWIDTH;
use crate::link::reassembler::{Arrival, Reassembler};
use crate::link::resample::Resampler;
use crate::link::window::Window;
use crate::link::{Counters, Packet};
use crate::{Code, Error, Result};

/// The bounds on the strength that is worth a decode. With the default search, noise reaches them
/// once in about 4e4 and 1e7 symbols.
const THRESHOLDS: (f64, f64) = (13.0, 18.0);
/// A strength that noise never reaches.
const CLEAR_STRENGTH: f32 = 30.0;

/// The share of the working sample rate, either side of 0, that the resampler keeps clean.
const BAND: f64 = 0.34;
const MAX_WORKING_RATE: f64 = 16.0;

/// The burst being demodulated.
struct Burst {
    track: Track,
    /// The blocks of the current frame that are in `soft`.
    blocks: usize,
    /// Whether it is surely a burst, so that its failure counts.
    clear: bool,
}

/// Finds and decodes a [`BurstTransmitter`](super::BurstTransmitter)'s bursts in complex baseband.
///
/// Each burst is acquired from cold: at any level, phase and delay, with a carrier offset, a clock
/// error, Doppler drift and a DC spike. NaN, infinities and impulses count as missing samples.
pub struct BurstReceiver {
    resampler: Resampler,
    /// Input samples for each one of the window.
    step: f64,
    /// The input samples taken, and where the current stream began in them and in the window.
    taken: u64,
    origin: (u64, i64),
    samples_per_symbol: usize,
    window: Window<Complex32>,
    /// Waits before the current frame, and goes on from there if the frame fails.
    search: Search,
    demodulator: Demodulator,
    decoder: FrameDecoder,
    reassembler: Reassembler,
    burst: Option<Burst>,
    soft: Vec<f32>,
}

impl BurstReceiver {
    /// Makes a receiver for `code` at 2 or more samples a symbol, which decodes with a list of up to
    /// `list_size` paths and finds carriers within 2% of the symbol rate.
    pub fn new(code: &Code, samples_per_symbol: usize, list_size: usize) -> Result<Self> {
        Self::with_options(code, BurstOptions::new(samples_per_symbol, list_size))
    }

    /// Makes a receiver for `code` with these options.
    pub fn with_options(code: &Code, options: BurstOptions) -> Result<Self> {
        options.check()?;
        if !code.length().is_power_of_two() {
            return Err(Error::Limit("bursts need a code whose length is a power of two".into()));
        }
        let (input_rate, offset) = (options.waveform.samples_per_symbol, options.search_range());
        let (rate, offset) = if input_rate.fract() == 0.0 && input_rate <= MAX_WORKING_RATE {
            (input_rate, offset)
        } else {
            let rate = ((offset + HALF_BANDWIDTH) / BAND).ceil().clamp(4.0, MAX_WORKING_RATE);
            (rate, offset.min(rate * BAND - HALF_BANDWIDTH))
        };
        let (samples_per_symbol, step) = (rate as usize, input_rate / rate);
        let decoder = FrameDecoder::new(code, options.list_size)?;
        // The strength of a preamble in the most noise that the code could stand.
        let weakest = PREAMBLE_SYMBOLS as f64 / (1.0 + 1.0 / snr_limit(code));
        // Each block can be longer by the clock's error and by its correction.
        let longest_block = (BLOCK_SYMBOLS as f64 * (1.0 + MAX_RATE_ERROR)) as usize + 3;
        let frame_symbols = decoder.frame_bits() / BLOCK_BITS * longest_block;
        Ok(Self {
            resampler: Resampler::new(step, -options.waveform.carrier / input_rate, BAND)?,
            step,
            taken: 0,
            origin: (0, 0),
            samples_per_symbol,
            window: Window::new((STRETCH_SYMBOLS + frame_symbols * 5 / 4) * samples_per_symbol)?,
            search: Search::new(
                samples_per_symbol,
                offset as f32,
                (weakest / 2.0).clamp(THRESHOLDS.0, THRESHOLDS.1) as f32,
            )?,
            demodulator: Demodulator::new(samples_per_symbol)?,
            reassembler: Reassembler::new()?,
            burst: None,
            soft: try_vec(0.0, decoder.frame_bits())?,
            decoder,
        })
    }

    /// Takes samples from the front of `samples` until a packet is complete. Call it until it
    /// returns `None`: then all of `samples` is taken and no packet is waiting.
    pub fn receive(&mut self, samples: &mut &[Complex32]) -> Option<Packet<'_>> {
        while !self.find_packet(false) {
            let before = samples.len();
            let added = self.fill(|resampler, output| resampler.process(samples, output));
            self.taken += (before - samples.len()) as u64;
            if !added {
                return None;
            }
        }
        Some(self.reassembler.packet())
    }

    /// Ends the stream: decodes a burst that lacks its last samples, if it can, and drops an
    /// unfinished packet. Call it until it returns `None`; then another stream may follow.
    pub fn flush(&mut self) -> Option<Packet<'_>> {
        loop {
            if self.find_packet(false) {
                return Some(self.reassembler.packet());
            }
            if !self.fill(Resampler::finish) {
                break;
            }
        }
        if self.find_packet(true) {
            return Some(self.reassembler.packet());
        }
        self.window.clear();
        self.origin = (self.taken, self.window.end());
        self.search.begin_stream(self.window.end());
        None
    }

    /// The totals since the receiver was made.
    pub fn counters(&self) -> Counters {
        self.reassembler.counters()
    }

    /// Adds to the window what `resample` writes, and returns whether that is anything.
    fn fill(&mut self, resample: impl FnOnce(&mut Resampler, &mut [Complex32]) -> usize) -> bool {
        let mut block = [Complex32::ZERO; 256];
        let room = self.window.make_room(self.search.position()).min(block.len());
        let count = resample(&mut self.resampler, &mut block[..room]);
        self.window.fill(&mut &block[..count], self.search.position());
        count > 0
    }

    /// Works through the window, and stops when a packet is complete.
    fn find_packet(&mut self, ended: bool) -> bool {
        while let Some(mut burst) = self.burst.take().or_else(|| self.acquire(ended)) {
            for block in self.soft.chunks_exact_mut(BLOCK_BITS).skip(burst.blocks) {
                if !ended && self.window.end() < self.demodulator.block_end(&burst.track) {
                    self.burst = Some(burst);
                    return false;
                }
                self.demodulator.demodulate(&self.window, &mut burst.track, block);
                burst.blocks += 1;
            }
            if self.decode_frame(&burst) {
                return true;
            }
        }
        false
    }

    fn acquire(&mut self, ended: bool) -> Option<Burst> {
        let candidate = self.search.next(&self.window, ended)?;
        let track = self.demodulator.acquire(&self.window, candidate);
        Some(Burst { track, blocks: 0, clear: candidate.strength >= CLEAR_STRENGTH })
    }

    /// Returns whether the frame completes a packet. The burst goes on if the packet does.
    fn decode_frame(&mut self, &Burst { track, clear, .. }: &Burst) -> bool {
        let Some(frame) = self.decoder.decode(&self.soft) else {
            if clear {
                self.reassembler.count_failed_frame();
            }
            self.reassembler.abandon();
            return false;
        };
        // A frame that lost its last quarter may still decode, with the next burst in its place.
        // Going back that far also keeps the next block's lead in the window.
        let quarter = self.soft.len() / 4 * self.samples_per_symbol;
        self.search.move_to(track.last_time() as i64 - quarter as i64);
        let arrival = Arrival {
            position: self.origin.0.saturating_add_signed(
                ((track.start - self.origin.1 as f64) * self.step).round() as i64,
            ),
            frequency_offset: track.first_frequency.unwrap_or_default() as f32,
            inverted: false,
        };
        let complete = self.reassembler.push(&frame, arrival);
        self.burst =
            self.reassembler.is_collecting().then_some(Burst { track, blocks: 0, clear: true });
        complete
    }
}

impl fmt::Debug for BurstReceiver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BurstReceiver").field("counters", &self.counters()).finish_non_exhaustive()
    }
}
