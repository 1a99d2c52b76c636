//! The burst receiver.

use std::fmt;

use num_complex::Complex32;

use super::format::{PREAMBLE, PREAMBLE_SYMBOLS, RUN_SYMBOLS, Slot, frame_symbols};
use crate::error::try_vec;
use crate::link::frame::{FrameDecoder, RUN_BITS, sign};
use crate::link::front::{
    Attempt, Candidate, Demodulator, Failures, Intake, Modulation, PilotSearch, Prior, RETRIES,
    Reception, Search, Span, Track, has_faded, is_close, is_enough,
};
use crate::link::pulse::RAMP_SYMBOLS;
use crate::link::reassembler::{Arrival, Reassembler};
use crate::link::{BurstOptions, Counters, Packet};
use crate::{Code, Result};

/// A frame is demodulated in blocks of at most this many runs.
const BLOCK_RUNS: usize = 34;
/// Each block's span begins with this many symbols before it: for the first, the preamble.
const LEAD_SYMBOLS: usize = PREAMBLE_SYMBOLS;
/// The samples that the receiver may hold, which limits the search of very slow signals.
const MOST_SAMPLES: usize = 1 << 24;
/// The strength of a candidate that may begin within a frame that decoded.
const INTERRUPTING: f32 = 24.0;

/// The burst being demodulated.
#[derive(Clone, Copy)]
struct Burst {
    candidate: Candidate,
    /// The frames that are done, and what was known of the burst after them.
    frames: usize,
    track: Track,
    /// Whether it is probably more than noise, and so worth more than a quick pass.
    is_likely: bool,
    /// Whether the last frame decoded without its end.
    has_faded: bool,
    pass: Pass,
}

/// One attempt at the current frame.
#[derive(Clone, Copy)]
struct Pass {
    blocks: usize,
    track: Track,
    /// The position after the samples that it has read.
    end: i64,
    /// The carrier in the first block.
    frequency: f64,
    snr_sum: f32,
    least_snr: f32,
    is_tuned: bool,
}

impl Pass {
    fn new(track: Track) -> Self {
        Self {
            blocks: 0,
            track,
            end: 0,
            frequency: 0.0,
            snr_sum: 0.0,
            least_snr: f32::MAX,
            is_tuned: true,
        }
    }
}

/// Finds and decodes a [`BurstTransmitter`](super::BurstTransmitter)'s bursts in complex baseband.
///
/// Each burst is acquired from cold, at any level, phase and delay. The receiver learns its echoes,
/// fading, Doppler drift and clock error, and cuts out tones, impulses and DC. NaN and infinities
/// count as missing samples.
pub struct BurstReceiver {
    intake: Intake,
    /// Waits before the current frame, and goes on from there if the frame fails.
    search: Search,
    pilots: PilotSearch,
    demodulator: Demodulator,
    decoder: FrameDecoder,
    reassembler: Reassembler,
    failures: Failures,
    burst: Option<Burst>,
    /// When the last frame ended that decoded, or was surely there.
    heard_until: f64,
    rate: f32,
    /// A frame's runs, and the blocks that they are cut into.
    runs: usize,
    blocks: usize,
    soft: Vec<f32>,
    /// The bits of the last frame that was decoded, and the decoder's guess at the current one.
    previous: Vec<u8>,
    guess: Vec<u8>,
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
        let decoder = FrameDecoder::new(code, options.list_size)?;
        let (runs, symbols) =
            (decoder.frame_bits().div_ceil(RUN_BITS), frame_symbols(decoder.frame_bits()));
        let blocks = runs.div_ceil(BLOCK_RUNS);
        // The search must never wait for samples after a burst.
        let stretch = if PREAMBLE_SYMBOLS + symbols > 1040 { 1024 } else { 512 };
        let span = LEAD_SYMBOLS + runs.div_ceil(blocks) * RUN_SYMBOLS;
        let held = stretch + 3 * LEAD_SYMBOLS + symbols * 4 / 3 + span;
        let intake = Intake::new(&options, held..=held, MOST_SAMPLES)?;
        let pilot = |place: usize| match Slot::of(place.checked_sub(PREAMBLE_SYMBOLS)?) {
            Slot::Pilot(bit) => Some(bit),
            Slot::Data(_) => None,
        };
        Ok(Self {
            search: Search::new(&intake, &PREAMBLE, stretch)?,
            pilots: PilotSearch::new(&intake, span, stretch, pilot)?,
            demodulator: Demodulator::new(&intake, span)?,
            intake,
            decoder,
            reassembler: Reassembler::new()?,
            failures: Failures::default(),
            burst: None,
            heard_until: f64::MIN,
            rate: code.rate() as f32,
            runs,
            blocks,
            soft: try_vec(0.0, runs * RUN_BITS)?,
            previous: try_vec(0, runs * RUN_BITS)?,
            guess: try_vec(0, runs * RUN_BITS)?,
        })
    }

    /// Takes samples from the front of `samples` until a packet is complete. Call it until it
    /// returns `None`: then all of `samples` is taken and no packet is waiting.
    pub fn receive(&mut self, samples: &mut &[Complex32]) -> Option<Packet<'_>> {
        while !self.find_packet(false) {
            if samples.is_empty() {
                return None;
            }
            self.intake.fill(samples, self.oldest_needed());
        }
        Some(self.reassembler.packet())
    }

    /// Ends the stream: decodes a burst that lacks its last samples, if it can, and drops an
    /// unfinished packet. Call it until it returns `None`; then another stream may follow.
    pub fn flush(&mut self) -> Option<Packet<'_>> {
        loop {
            let ended = !self.intake.drain(self.oldest_needed());
            if self.find_packet(ended) {
                return Some(self.reassembler.packet());
            }
            if ended {
                self.intake.restart();
                (self.heard_until, self.failures) = (f64::MIN, Failures::default());
                self.search.restart(self.intake.end());
                self.pilots.restart();
                return None;
            }
        }
    }

    /// The totals since the receiver was made.
    pub fn counters(&self) -> Counters {
        self.reassembler.counters()
    }

    fn oldest_needed(&self) -> i64 {
        let burst = self.burst.as_ref();
        let frame = burst.map(|burst| burst.track.time_of(self.span(burst.frames, 0).first) as i64);
        let pulse = (2 * RAMP_SYMBOLS) as f64 * self.intake.period();
        let search =
            self.search.stretch_start() as f64 - self.pilots.reach() as f64 * self.intake.period();
        frame.unwrap_or(i64::MAX).min(self.search.position()).min(search as i64) - pulse as i64
    }

    /// Works through the samples, and stops when a packet is complete.
    fn find_packet(&mut self, ended: bool) -> bool {
        loop {
            let Some(burst) = self.burst else {
                if self.acquire(ended) {
                    continue;
                }
                return false;
            };
            let due = burst.pass.track.end_of(self.span(burst.frames, burst.pass.blocks));
            if burst.has_faded && self.is_interrupted(due) {
                self.reassembler.abandon();
                self.burst = None;
            } else if !ended && self.intake.end() < due {
                return false;
            } else {
                self.burst = None;
                if self.advance(burst) {
                    return true;
                }
            }
        }
    }

    /// The next candidate before the instant `before`, as far as the samples up to `end` tell.
    fn look_ahead(&mut self, before: f64, end: i64, ended: bool) -> Option<Candidate> {
        while (self.search.position() as f64) < before {
            match self.search.peek() {
                // The data of the last frame often look a little like a preamble.
                Some(next) if next.time < self.heard_until && next.strength < INTERRUPTING => {
                    self.search.pop();
                }
                None if end >= self.search.needs(ended) => {
                    let samples = (&self.intake, self.search.needs(false));
                    self.search.advance(&self.intake);
                    if let Some(found) =
                        self.pilots.find(samples, &mut self.search, self.heard_until)
                    {
                        self.search.push(found);
                    }
                }
                next => return next,
            }
        }
        None
    }

    /// Whether another burst began in the last frame, so that no more frames are worth waiting for.
    fn is_interrupted(&mut self, due: i64) -> bool {
        let next = self.look_ahead(self.heard_until, due.min(self.intake.end()), false);
        next.is_some_and(|candidate| candidate.is_clear())
    }

    /// Returns whether there is a new burst.
    fn acquire(&mut self, ended: bool) -> bool {
        self.look_ahead(f64::INFINITY, self.intake.end(), ended);
        self.burst = self.search.pop().map(|candidate| {
            let track = Track::new(&self.intake, candidate, 0);
            Burst {
                candidate,
                frames: 0,
                track,
                is_likely: false,
                has_faded: false,
                pass: Pass::new(track),
            }
        });
        self.burst.is_some()
    }

    /// Demodulates the next block, and decodes the frame after its last. Returns whether that
    /// completes a packet. The burst is kept if it goes on.
    fn advance(&mut self, mut burst: Burst) -> bool {
        let reception = self.demodulate(burst.frames, &mut burst.pass, Attempt::Quick, false);
        if burst.frames == 0 && burst.pass.blocks == 1 {
            burst.is_likely = reception.is_likely(&burst.candidate);
            if !reception.is_possible(&burst.candidate) {
                return false;
            }
        }
        if burst.pass.blocks < self.blocks {
            self.burst = Some(burst);
            return false;
        }
        let mut has_guess = false;
        if let Some(complete) = self.decode(&mut burst, &mut has_guess) {
            return complete;
        }
        if burst.frames == 0 && (!burst.is_likely || self.failures.covers(&burst.candidate)) {
            return false;
        }
        if let Some(complete) = self.retry(&mut burst, has_guess) {
            return complete;
        }
        if burst.frames > 0 || self.failures.add(&burst.candidate, self.intake.period()) {
            self.reassembler.count_failed_frame();
        }
        self.reassembler.abandon();
        false
    }

    /// Gives more effort to a frame whose quick pass has failed. Returns what [`Self::decode`] does.
    fn retry(&mut self, burst: &mut Burst, mut has_guess: bool) -> Option<bool> {
        let Pass { end, least_snr, is_tuned, track, .. } = burst.pass;
        // A fast drift can deceive either sign of the right carrier, but not both.
        let has_carrier = is_tuned && burst.candidate.is_matched_by(least_snr);
        if has_carrier && self.is_hopeless(burst) {
            if burst.candidate.strength >= INTERRUPTING {
                self.heard_until = track.time_of(self.frame_start(burst.frames + 1));
            }
            return None;
        }
        for (attempt, guided) in RETRIES {
            if guided && !has_guess {
                break;
            }
            if guided {
                self.guess.copy_from_slice(self.decoder.best_guess());
            }
            burst.pass = Pass { end, ..Pass::new(burst.track) };
            burst.pass.track.is_near = has_carrier;
            for _ in 0..self.blocks {
                self.demodulate(burst.frames, &mut burst.pass, attempt, guided);
            }
            if let Some(complete) = self.decode(burst, &mut has_guess) {
                return Some(complete);
            }
        }
        None
    }

    /// Whether such a frame is simply too weak: it is far from decoding, on one steady path.
    fn is_hopeless(&mut self, burst: &Burst) -> bool {
        if is_close(&self.soft, self.rate) {
            return false;
        }
        // The first block has the most known symbols.
        if self.blocks > 1 {
            self.demodulate(burst.frames, &mut Pass::new(burst.track), Attempt::Quick, false);
        }
        !self.demodulator.finds_more()
    }

    /// The number of a frame's first symbol in its burst.
    fn frame_start(&self, frame: usize) -> i64 {
        (PREAMBLE_SYMBOLS + frame * self.runs * RUN_SYMBOLS) as i64
    }

    /// The first run of `block`.
    fn run_of(&self, block: usize) -> usize {
        block * self.runs / self.blocks
    }

    fn span(&self, frame: usize, block: usize) -> Span {
        let (first, end) = (self.run_of(block), self.run_of(block + 1));
        let before = (frame * self.runs + first) as i64 * RUN_SYMBOLS as i64;
        Span { first: before, len: LEAD_SYMBOLS + (end - first) * RUN_SYMBOLS }
    }

    /// Writes the soft values of the pass's next block.
    fn demodulate(
        &mut self,
        frame: usize,
        pass: &mut Pass,
        attempt: Attempt,
        guided: bool,
    ) -> Reception {
        let (span, runs) = (self.span(frame, pass.blocks), self.run_of(pass.blocks));
        let symbols = (self.runs * RUN_SYMBOLS) as i64;
        let start = self.frame_start(frame);
        let prior = |symbol: i64| match symbol - start {
            _ if symbol < 0 => Prior::SILENT,
            ..0 if frame == 0 => Prior::known(PREAMBLE[symbol as usize]),
            offset if offset >= symbols => Prior::UNKNOWN,
            offset => match Slot::of((if offset < 0 { offset + symbols } else { offset }) as usize)
            {
                Slot::Pilot(bit) => Prior::known(bit),
                Slot::Data(index) if offset < 0 => Prior::known(self.previous[index]),
                Slot::Data(index) if guided => {
                    Prior::of([Prior::GUESSED * sign(self.guess[index]); 2])
                }
                Slot::Data(_) => Prior::UNKNOWN,
            },
        };
        // The quick pass decides how much input a frame waits for.
        if attempt == Attempt::Quick {
            pass.end = pass.track.end_of(span);
        }
        let attempt = if pass.blocks > 0 { attempt.continued() } else { attempt };
        let reception = self.demodulator.demodulate(
            (&self.intake, pass.end),
            &mut pass.track,
            (span, Modulation::Bpsk),
            attempt,
            prior,
        );
        let block = self.soft[runs * RUN_BITS..].chunks_mut(RUN_BITS);
        let firsts = (LEAD_SYMBOLS..span.len).step_by(RUN_SYMBOLS);
        for (run, first) in block.zip(firsts) {
            for (soft, symbol) in run.iter_mut().zip(span.first + first as i64..) {
                *soft = self.demodulator.soft(symbol)[0];
            }
        }
        if pass.blocks == 0 {
            pass.frequency = pass.track.frequency();
        }
        pass.blocks += 1;
        pass.snr_sum += reception.snr;
        pass.is_tuned &= reception.is_tuned;
        pass.least_snr = pass.least_snr.min(reception.snr);
        reception
    }

    /// Takes the frame if it decodes, and then returns whether it completes a packet.
    fn decode(&mut self, burst: &mut Burst, has_guess: &mut bool) -> Option<bool> {
        let soft = &self.soft[..self.decoder.frame_bits()];
        if !is_enough(soft, self.rate) {
            return None;
        }
        *has_guess = true;
        let mut frame = self.decoder.decode(soft)?;
        let Pass { track, frequency, snr_sum, .. } = burst.pass;
        frame.snr = f64::from(snr_sum / self.blocks as f32).clamp(1e-3, 1e6);
        let start = burst.candidate.time - RAMP_SYMBOLS as f64 * self.intake.period();
        let arrival = Arrival {
            position: self.intake.input_position(start),
            frequency_offset: (frequency - self.intake.carrier()) as f32,
            inverted: false,
        };
        let complete = self.reassembler.push(&frame, arrival);
        // A frame that lost its last quarter may still decode, with the next burst in its place.
        let frames = burst.frames + 1;
        let next = self.frame_start(frames);
        self.heard_until = track.time_of(next);
        self.search.skip_to(track.time_of(next - (self.runs * RUN_SYMBOLS / 4) as i64));
        if self.reassembler.is_collecting() {
            self.previous.copy_from_slice(self.decoder.best_guess());
            let has_faded = has_faded(&self.soft, &self.previous);
            self.burst = Some(Burst { frames, track, has_faded, pass: Pass::new(track), ..*burst });
        }
        Some(complete)
    }
}

impl fmt::Debug for BurstReceiver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BurstReceiver").field("counters", &self.counters()).finish_non_exhaustive()
    }
}
