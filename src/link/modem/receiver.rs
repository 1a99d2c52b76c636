//! The modem's receiver.
//!
//! It does whatever needs the earliest samples: a stretch of the search, a candidate's header, or a
//! burst's next block. The search rests while a burst's pilots are heard, and goes on from there when
//! they are not. So a burst that breaks off, whatever length it announced, hides nothing.

use std::fmt;

use num_complex::Complex32;

use super::codewords::{DEFAULT_LIST_SIZE, PacketDecoder};
use super::gathering::{Gathering, KEPT_SYMBOLS, SPAN_SYMBOLS, Tools};
use super::layout::{Layout, MARKER_REACH, MARKER_SYMBOLS};
use super::marker::{Header, MarkerReader, MarkerWriter, SYNC_START, SYNC_WORD};
use crate::Result;
use crate::link::front::{
    Attempt, Candidate, Demodulator, Failures, Intake, Modulation, RETRIES, Search, Span, Track,
    is_enough,
};
use crate::link::pulse::RAMP_SYMBOLS;
use crate::link::{BurstOptions, Counters, Packet, Waveform};

/// The shortest burst has this many symbols from its sync word on.
const STRETCH_SYMBOLS: usize = 512;
/// The receiver holds at most twice this many samples: 40 MiB.
const MOST_SAMPLES: usize = 5 << 19;
const MARKER: Span = Span { first: 0, len: MARKER_SYMBOLS };
/// How many symbols late a marker may be, by another path, and the clock's error on top.
const ECHO_SYMBOLS: f64 = 200.0;
const CLOCK_ERROR: f64 = 1e-3;

#[derive(Clone, Copy, PartialEq)]
enum State {
    Unused,
    /// Its pilots were heard in the last block.
    Heard,
    Unheard,
    /// It did not decode, but until this position its closing marker may still turn up.
    Failing(i64),
    /// Its markers are of no more interest.
    Over,
}

struct Burst {
    gathering: Gathering,
    state: State,
    /// When it began, and when it was last heard.
    start: f64,
    heard: f64,
    /// How many of its codewords passed, when it was last decoded.
    passed: usize,
}

enum Task {
    Search,
    Header(Candidate),
    Burst(usize),
}

/// Finds and decodes a [`ModemTransmitter`](super::ModemTransmitter)'s bursts in complex baseband,
/// in any mode and of any length. It stands what a [`BurstReceiver`](crate::link::BurstReceiver) does.
///
/// A *frame* of its packets and counters is a codeword, or a header that failed.
pub struct ModemReceiver {
    tools: Tools,
    search: Search,
    reader: MarkerReader,
    failures: Failures,
    /// One burst may have faded out, and come back after another has passed.
    bursts: [Burst; 2],
    counters: Counters,
}

impl ModemReceiver {
    /// Makes a receiver with the default search, and a list of up to 32 paths.
    pub fn new(waveform: Waveform) -> Result<Self> {
        Self::with_options(BurstOptions::with_waveform(waveform, DEFAULT_LIST_SIZE))
    }

    /// Makes a receiver with these options. A list of over 32 paths serves short packets only.
    pub fn with_options(options: BurstOptions) -> Result<Self> {
        let intake =
            Intake::new(&options, MARKER_REACH + SPAN_SYMBOLS..=KEPT_SYMBOLS, MOST_SAMPLES)?;
        let burst = || {
            let gathering = Gathering::new()?;
            Result::Ok(Burst { gathering, state: State::Unused, start: 0.0, heard: 0.0, passed: 0 })
        };
        Ok(Self {
            search: Search::new(&intake, &SYNC_WORD, STRETCH_SYMBOLS)?,
            tools: Tools {
                decoder: PacketDecoder::new(options.list_size)?,
                demodulator: Demodulator::new(&intake, SPAN_SYMBOLS)?,
                marker: MarkerWriter::new()?,
                intake,
            },
            reader: MarkerReader::new()?,
            failures: Failures::default(),
            bursts: [burst()?, burst()?],
            counters: Counters::default(),
        })
    }

    /// Takes samples from the front of `samples` until a packet is complete. Call it until it
    /// returns `None`: then all of `samples` is taken and no packet is waiting.
    pub fn receive(&mut self, samples: &mut &[Complex32]) -> Option<Packet<'_>> {
        loop {
            if let Some(burst) = self.find_packet(false) {
                return Some(self.packet(burst));
            }
            if samples.is_empty() {
                return None;
            }
            self.tools.intake.fill(samples, self.oldest_kept());
        }
    }

    /// Ends the stream, and decodes a burst that lacks its end if it can. Call it until it returns
    /// `None`; then another stream may follow.
    pub fn flush(&mut self) -> Option<Packet<'_>> {
        loop {
            let ended = !self.tools.intake.drain(self.oldest_kept());
            if let Some(burst) = self.find_packet(ended) {
                return Some(self.packet(burst));
            }
            if ended {
                self.tools.intake.restart();
                self.search.restart(self.tools.intake.end());
                self.failures = Failures::default();
                self.bursts.iter_mut().for_each(|burst| burst.state = State::Unused);
                return None;
            }
        }
    }

    /// The totals since the receiver was made.
    pub fn counters(&self) -> Counters {
        self.counters
    }

    fn oldest_kept(&self) -> i64 {
        self.tools.intake.end() - self.tools.intake.span() as i64
    }

    /// Works through the samples, and stops when a burst has given its packet.
    fn find_packet(&mut self, ended: bool) -> Option<usize> {
        loop {
            match self.next_task(ended)? {
                Task::Search => self.search.advance(&self.tools.intake),
                Task::Header(candidate) => {
                    self.search.pop();
                    self.read_header(candidate);
                }
                Task::Burst(index) if self.advance(index) => return Some(index),
                Task::Burst(_) => {}
            }
        }
    }

    fn next_task(&self, ended: bool) -> Option<Task> {
        let end = self.tools.intake.end();
        let searching = match self.search.peek() {
            _ if self.bursts.iter().any(|burst| burst.state == State::Heard) => None,
            Some(candidate) => {
                Some((self.track(candidate).end_of(MARKER), Task::Header(candidate)))
            }
            None => Some((self.search.needs(ended), Task::Search)).filter(|task| task.0 <= end),
        };
        let bursts =
            self.bursts.iter().enumerate().filter_map(|(index, burst)| match burst.state {
                State::Heard | State::Unheard => {
                    Some((burst.gathering.needs(), Task::Burst(index)))
                }
                State::Failing(until) => Some((until, Task::Burst(index))),
                State::Unused | State::Over => None,
            });
        let (needs, task) = searching.into_iter().chain(bursts).min_by_key(|task| task.0)?;
        (ended || needs <= end).then_some(task)
    }

    /// Counts symbols from the start of the candidate's marker.
    fn track(&self, candidate: Candidate) -> Track {
        Track::new(&self.tools.intake, candidate, SYNC_START as i64)
    }

    fn read_header(&mut self, candidate: Candidate) {
        let start = self.track(candidate);
        for attempt in [Attempt::Quick, Attempt::Thorough, Attempt::Otherwise] {
            let (Tools { intake, demodulator, .. }, mut track) = (&mut self.tools, start);
            let (input, marker) = ((&*intake, i64::MAX), (MARKER, Modulation::Bpsk));
            let prior = |symbol| self.reader.prior(symbol);
            let reception = demodulator.demodulate(input, &mut track, marker, attempt, prior);
            if let Some(header) = self.reader.read(|symbol| demodulator.soft(symbol as i64)[0]) {
                track.renumber(header.layout.marker_start(header.marker) as i64);
                return self.take_marker(header, track);
            }
            if attempt == Attempt::Quick
                && (!reception.is_likely(&candidate) || self.failures.covers(&candidate))
            {
                return;
            }
        }
        let is_known = self.bursts.iter().any(|burst| {
            let end = burst.gathering.time_of(burst.gathering.layout.symbols as i64);
            burst.state != State::Unused
                && (burst.start..end.min(burst.heard)).contains(&candidate.time)
        });
        let is_new = self.failures.add(&candidate, self.tools.intake.period());
        self.counters.failed_frames += u64::from(is_new && !is_known);
    }

    /// Goes on with the burst that a marker belongs to, or starts one.
    fn take_marker(&mut self, header: Header, track: Track) {
        let (period, symbol) = (self.tools.intake.period(), header.sync_symbol());
        let tolerance = (ECHO_SYMBOLS + CLOCK_ERROR * symbol as f64) * period;
        let mut known = None;
        for (index, Burst { gathering, state, .. }) in self.bursts.iter().enumerate() {
            let late = track.time_of(symbol) - gathering.time_of(symbol);
            if *state == State::Unused || gathering.layout != header.layout || late > tolerance {
                continue;
            }
            // A marker comes early if samples were dropped.
            let is_later = header.marker > gathering.anchor;
            if is_later && *state != State::Over {
                known = Some(index);
            } else if is_later || late > -tolerance {
                return;
            }
        }
        let index = known.unwrap_or_else(|| self.start_burst(header.layout, track.time_of(0)));
        let burst = &mut self.bursts[index];
        burst.gathering.anchor(header, track);
        (burst.state, burst.heard) = (State::Heard, track.time_of(symbol));
    }

    /// Makes room for a burst by giving up the one that is least likely to come to anything.
    fn start_burst(&mut self, layout: Layout, start: f64) -> usize {
        let worth = |burst: &Burst| (burst.state == State::Unheard, burst.heard);
        let index = usize::from(worth(&self.bursts[1]) < worth(&self.bursts[0]));
        self.give_up(index);
        let burst = &mut self.bursts[index];
        burst.gathering.start(layout);
        (burst.start, burst.passed) = (start - RAMP_SYMBOLS as f64 * self.tools.intake.period(), 0);
        index
    }

    fn give_up(&mut self, index: usize) {
        let Burst { gathering, state, passed, .. } = &mut self.bursts[index];
        if !matches!(std::mem::replace(state, State::Over), State::Unused | State::Over) {
            self.counters.incomplete_packets += 1;
            self.counters.frames += *passed as u64;
            self.counters.failed_frames += (gathering.layout.codewords - *passed) as u64;
        }
    }

    /// Takes a burst one block further. Returns whether that gives its packet.
    fn advance(&mut self, index: usize) -> bool {
        let (burst, period) = (&mut self.bursts[index], self.tools.intake.period());
        if matches!(burst.state, State::Failing(_)) {
            self.give_up(index);
            return false;
        }
        let (needs, gathering) = (burst.gathering.needs(), &mut burst.gathering);
        if needs > self.tools.intake.end() + (SPAN_SYMBOLS as f64 * period) as i64 {
            gathering.cut_short();
        } else if let Some(time) = gathering.advance(&mut self.tools) {
            (burst.state, burst.heard) = (State::Heard, needs as f64);
            self.search.skip_to(time);
        } else {
            burst.state = State::Unheard;
        }
        if !gathering.is_complete() {
            return false;
        }
        let (layout, is_whole) = (gathering.layout, decode(gathering, &mut self.tools));
        burst.passed = self.tools.decoder.passed();
        if is_whole {
            burst.state = State::Over;
            self.counters.packets += 1;
            self.counters.frames += layout.codewords as u64;
            // A burst that lost its last quarter may still decode, with the next one in its place.
            let quarters = if gathering.has_faded(&mut self.tools.decoder) { 3 } else { 4 };
            self.search.skip_to(gathering.time_of(layout.symbols as i64 * quarters / 4));
        } else if layout.markers() > 1 {
            burst.state = State::Failing(needs + (2.0 * STRETCH_SYMBOLS as f64 * period) as i64);
        } else {
            self.give_up(index);
        }
        is_whole
    }

    fn packet(&self, index: usize) -> Packet<'_> {
        let (Burst { gathering, start, .. }, Tools { intake, decoder, .. }) =
            (&self.bursts[index], &self.tools);
        let (snr, frequency) = gathering.signal();
        Packet {
            data: decoder.packet(&gathering.layout),
            position: intake.input_position(*start),
            snr_db: 10.0 * snr.clamp(1e-3, 1e6).log10(),
            frequency_offset: (frequency - intake.carrier()) as f32,
            corrected: decoder.corrected(),
            frames: gathering.layout.codewords,
            inverted: false,
            mode: Some(gathering.layout.mode),
        }
    }
}

/// Decodes a complete burst, and demodulates it again if it fails. Returns whether it is whole.
fn decode(gathering: &mut Gathering, tools: &mut Tools) -> bool {
    let layout = gathering.layout;
    tools.decoder.start(&layout);
    let mut has_guess = false;
    for retry in [None].into_iter().chain(RETRIES[1..].iter().map(Some)) {
        if let Some(&(attempt, guided)) = retry {
            if guided && has_guess {
                tools.decoder.prepare_guess(&layout);
            }
            if guided && !has_guess || !gathering.repeat(tools, attempt, guided) {
                break;
            }
        }
        if is_enough(gathering.soft(), layout.rate()) {
            if tools.decoder.decode(&layout, gathering.soft()) {
                return true;
            }
            has_guess = true;
        }
    }
    false
}

impl fmt::Debug for ModemReceiver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ModemReceiver").field("counters", &self.counters()).finish_non_exhaustive()
    }
}
