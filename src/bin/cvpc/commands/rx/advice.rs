//! When nothing decodes: searching the input for the options that work.
//!
//! The statistics of the bytes suggest how to read them. The spectrum of each reading shows where
//! signals are, and a receiver tries an excerpt of each at its measured rate. What decodes is tried
//! once more, exactly as the advised command would run, before it is believed.

use std::ops::Range;

use cvpc::Code;
use cvpc::link::{BurstOptions, Complex32, Counters, Packet, Waveform};
use rustfft::FftPlanner;

use super::explain::{self, roundest};
use super::measure::Excerpt;
use super::settings::Settings;
use super::spectrum::{Scanner, Sighting, wrap};
use super::stream::{Stream, within};
use crate::commands::air::Receiver;
use crate::commands::amend::Amendment;
use crate::formats::samples::{Format, ReadOptions, Reader, guess};
use crate::formats::{files, transfer};

/// So many types of sample are tried, and the first few of them on the whole input.
const TYPES: usize = 7;
const THOROUGH_TYPES: usize = 2;
/// The sightings are tried after this many samples, and then each time that their number doubles.
const FIRST_STRETCH: u64 = 1 << 23;
/// The other readings get so much if those show nothing, and so many trials of a rate between them.
const GLANCE_BYTES: u64 = 1 << 20;
const GLANCE_TRIALS: usize = 24;
/// The slowest signal that is looked for, unless the options name a slower one.
const MIN_SYMBOL_RATE: f64 = 1200.0;
const MAX_COUNTED_BYTES: u64 = 1 << 30;
/// The rates that are tried on a signal whose timing shows, and on any other.
const TIMED_RATES: usize = 2;
const MAX_RATES: usize = 6;
const TRIAL_LIST: usize = 8;
/// How far from its measured centre a signal is looked for, in symbol rates.
const TRIAL_OFFSET: f32 = 0.08;
/// An amendment must gain so many decibels for each unit of its weight, up to a clean signal's.
const DECIBELS_A_MISTAKE: f32 = 2.0;
const CLEAN_DECIBELS: f32 = 20.0;
/// A signal that the receiver's search finds this many symbol rates off tune is a mistake too.
const FAR_OFFSET: f64 = 1.0;
const FAR_WEIGHT: f32 = 1.3;

/// The code that is tried on bursts of air format 1, if none was given.
const USUAL_CODE: &str = "1024,512";
/// Advice is confirmed within the time of the longest burst, or until so many packets have failed.
const CONFIRMING_SYMBOLS: f64 = 3e6;
const CONFIRMING_FAILURES: u64 = 3;

/// The name and the code of air format 1, or `None` for format 2.
type Air = Option<(String, Code)>;

/// A way to run `rx`: its settings, and which of the search's air formats it has.
#[derive(Clone, Copy)]
struct Way {
    settings: Settings,
    air: usize,
}

/// What a receiver made of an excerpt.
#[derive(Clone, Copy, Default)]
struct Heard {
    /// `None` if no packet was whole.
    snr_db: Option<f32>,
    /// The carrier's offset from where it was expected, in symbol rates.
    offset: f64,
}

impl From<Packet<'_>> for Heard {
    fn from(packet: Packet<'_>) -> Self {
        Self { snr_db: Some(packet.snr_db), offset: packet.frequency_offset.into() }
    }
}

pub struct Search<'a> {
    given: Settings,
    /// The given air format and the other one, and whether bursts of each were seen.
    airs: [Air; 2],
    has_bursts: [bool; 2],
    list_size: usize,
    reader: &'a Reader,
    seen: Counters,
    planner: FftPlanner<f32>,
    /// The bytes of an input without a header, unless there are very many.
    length: Option<u64>,
    /// The bytes in which something was sighted, or once there is a `best`, the bytes that decode.
    region: Option<Range<u64>>,
    trials_left: usize,
    best: Option<(f32, Way)>,
    /// The likeliest signal, for the message if nothing decodes.
    likeliest: Option<String>,
}

impl<'a> Search<'a> {
    /// `seen` is what the receiver counted with the `given` settings.
    pub fn new(
        given: Settings,
        air: Air,
        list_size: usize,
        reader: &'a Reader,
        seen: Counters,
    ) -> Self {
        let planner = FftPlanner::new();
        let bytes = reader.headerless().and_then(|_| reader.bytes_again());
        let length = bytes.and_then(|mut bytes| files::skip(&mut bytes, MAX_COUNTED_BYTES).ok());
        let length = length.filter(|&length| length < MAX_COUNTED_BYTES);
        let usual = Code::new(USUAL_CODE).ok().map(|code| (USUAL_CODE.into(), code));
        let other = usual.filter(|_| air.is_none());
        Self {
            given,
            airs: [air, other],
            has_bursts: [seen.failed_frames > 0, false],
            list_size,
            reader,
            seen,
            planner,
            length,
            region: None,
            trials_left: 0,
            best: None,
            likeliest: None,
        }
    }

    /// The advice with its command line, or else what to check.
    pub fn run(mut self) -> Result<Vec<u8>, String> {
        let mut glance_trials = GLANCE_TRIALS;
        for (reading, is_thorough) in self.readings() {
            self.trials_left = if is_thorough { usize::MAX } else { glance_trials };
            let weight = |way| self.amendment(way).weight();
            let least = weight(Way { settings: Settings { reading, ..self.given }, air: 0 });
            let could_win = self.best.is_none_or(|(_, best)| least <= weight(best) + 1.0);
            if could_win && self.trials_left > 0 {
                self.try_reading(reading, is_thorough);
            }
            glance_trials = glance_trials.min(self.trials_left);
        }
        let Some((_, way)) = self.best else { return Err(self.what_to_check()) };
        let other = (way.air == 1).then(|| format!("{}\ncvpc: ", self.other_format()));
        Ok([other.unwrap_or_default().into_bytes(), self.amendment(way).advice("decodes")].concat())
    }

    fn amendment(&self, way: Way) -> Amendment {
        let flags = |Way { settings, air }| {
            let code = self.airs[air].iter().map(|(name, _)| ("--code", Some(name.clone())));
            code.chain(settings.flags()).collect()
        };
        Amendment::new(&flags(Way { settings: self.given, air: 0 }), &flags(way))
    }

    fn code(&self, air: usize) -> Option<&Code> {
        self.airs[air].as_ref().map(|(_, code)| code)
    }

    fn other_format(&self) -> &'static str {
        match self.airs[0] {
            Some(_) => "the bursts are in air format 2, which is received without --code",
            None => "the bursts are in air format 1, which needs the sender's --code",
        }
    }

    /// The ways to read the input, and whether each deserves a scan of all of it.
    fn readings(&self) -> Vec<(ReadOptions, bool)> {
        let given = self.given.reading;
        let Some(own) = self.reader.headerless() else { return vec![(given, true)] };
        let unforced = ReadOptions { format: None, big_endian: false, skip: 0, ..given };
        if self.reader.again(unforced).is_ok_and(|reader| reader.headerless().is_none()) {
            return vec![(unforced, true)];
        }
        let pieces = self.reader.bytes_again().map(guess::pieces).unwrap_or_default();
        let is_text = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
        if !pieces.is_empty() && pieces.iter().flatten().all(is_text) {
            return vec![(ReadOptions { format: Some(Format::Text), ..unforced }, true)];
        }

        let mut readings = Vec::new();
        for (rank, guess) in guess::rank(&pieces).into_iter().take(TYPES).enumerate() {
            let number_bytes = guess.complex.sample_bytes().unwrap_or(2) / 2;
            // A header of unknown length may leave a Q before the first I.
            let pairs = [0, number_bytes].map(|more| (guess.complex, guess.skip + more));
            for (format, skip) in pairs.into_iter().chain(guess.real.map(|real| (real, guess.skip)))
            {
                let is_aligned =
                    format.sample_bytes().is_some_and(|bytes| given.skip % bytes == skip);
                let reading = ReadOptions {
                    format: Some(format).filter(|&format| format != own).or(given.format),
                    big_endian: guess.big_endian,
                    skip: if is_aligned { given.skip } else { skip },
                    swap_iq: given.swap_iq && format == guess.complex,
                    ..given
                };
                readings.push((reading, rank < THOROUGH_TYPES && (format, skip) == pairs[0]));
            }
        }
        readings
    }

    fn try_reading(&mut self, reading: ReadOptions, is_thorough: bool) -> Option<()> {
        let mut reader = self.reader.again(reading).ok()?;
        let bytes = reader.headerless().and_then(Format::sample_bytes).unwrap_or(1);
        let is_whole = is_thorough && self.best.is_none();
        let Range { start, end } =
            if is_whole { 0..u64::MAX } else { self.region.clone().unwrap_or(0..GLANCE_BYTES) };
        let (mut start, end) = (start / bytes, end / bytes);
        let rate = self.given.waveform.sample_rate.or(reader.sample_rate());
        let given_sps = self.given.waveform.samples_a_symbol(rate).unwrap_or(0.0);
        let max_sps = given_sps.max(rate.unwrap_or(0.0) / MIN_SYMBOL_RATE);
        let mut scanner = Scanner::new(max_sps, !reader.is_complex(), start);
        let mut stream = Stream::new(&mut reader);
        loop {
            let stop = end.min(start + start.max(FIRST_STRETCH));
            let has_more = stream.visit(start..stop, |_, samples| {
                scanner.add(samples);
                true
            }) && stop < end;
            let mut sightings = scanner.take(!has_more);
            sightings.truncate(if is_whole { usize::MAX } else { 3 });
            if self.try_sightings(reading, bytes, sightings) || !has_more {
                return Some(());
            }
            start = stop;
        }
    }

    /// Whether one of them decodes. A sample has so many `bytes`.
    fn try_sightings(
        &mut self,
        reading: ReadOptions,
        bytes: u64,
        sightings: Vec<Sighting>,
    ) -> bool {
        let mut excerpts: Vec<Excerpt> = sightings.into_iter().map(Excerpt::new).collect();
        let Some(end) = excerpts.iter().map(|excerpt| excerpt.span.end).max() else { return false };
        let Ok(mut reader) = self.reader.again(reading) else { return false };
        Stream::new(&mut reader).visit(0..end, |first, samples| {
            excerpts.iter_mut().for_each(|it| it.add(within(samples, first, &it.span.clone())));
            true
        });
        for excerpt in &mut excerpts {
            excerpt.blank_impulses();
            let span = excerpt.span.start * bytes..excerpt.span.end * bytes;
            if self.try_excerpt(excerpt, reading, &reader) {
                self.region = Some(span);
                return true;
            }
            if self.best.is_none() {
                let Range { start, end } = self.region.clone().unwrap_or(span.clone());
                self.region = Some(start.min(span.start)..end.max(span.end));
            }
        }
        false
    }

    fn try_excerpt(&mut self, excerpt: &Excerpt, reading: ReadOptions, reader: &Reader) -> bool {
        let Some(measured) = excerpt.measure(&mut self.planner) else { return false };
        let (step, file_rate) = (excerpt.step as f64, reader.sample_rate());
        let centre = excerpt.sighting.centre + measured.centre / step;
        if let Some(line) = measured.line {
            let sample_rate = self.given.waveform.sample_rate.or(file_rate);
            self.likeliest.get_or_insert_with(|| describe(sample_rate, step / line, wrap(centre)));
        }
        let mut rates = Vec::new();
        if let Some(line) = measured.line {
            rates = explain::rates(self.given.waveform, file_rate, step / line, true);
        }
        rates.extend(explain::rates(self.given.waveform, file_rate, step / measured.width, false));
        let max_rates =
            if measured.line.is_some() { TIMED_RATES } else { MAX_RATES }.min(self.trials_left);
        let mut tried: Vec<f64> = Vec::new();
        for &(_, sps) in &rates {
            let is_same = |other: f64| (other / sps - 1.0).abs() < 1e-4;
            if tried.len() == max_rates || tried.iter().copied().any(is_same) {
                continue;
            }
            tried.push(sps);
            self.trials_left = self.trials_left.saturating_sub(1);
            let try_air =
                |air| Some((air, self.try_rate(excerpt, air, sps / step, measured.centre)?));
            let Some((air, heard)) = (0..2).find_map(try_air) else { continue };
            let carrier = wrap(centre + heard.offset / sps);
            // Exchanging I and Q mirrors the carrier, and only QPSK tells which way is right.
            let swapped = ReadOptions { swap_iq: !reading.swap_iq, ..reading };
            let sides = [(reading, carrier), (swapped, -carrier)];
            let mut ways = Vec::new();
            for &(reading, carrier) in &sides[..1 + usize::from(reader.is_complex())] {
                for &(waveform, sps) in rates.iter().filter(|rate| is_same(rate.1)) {
                    let settings = Settings { reading, waveform, ..self.given };
                    let tunings =
                        explain::tunings(settings, file_rate, reader.is_complex(), sps, carrier);
                    ways.extend(tunings.into_iter().map(|settings| Way { settings, air }));
                }
            }
            if self.adopt(ways, heard.snr_db, &excerpt.sighting.with_margins()) {
                return true;
            }
        }
        false
    }

    /// Takes the simplest of these `ways` to receive the signal in `span`, if it is the best so far.
    fn adopt(&mut self, ways: Vec<Way>, snr_db: Option<f32>, span: &Range<u64>) -> bool {
        let to_beat = self.best.map_or(f32::MIN, |(merit, _)| merit);
        let merit = |snr_db: f32, weight| snr_db.min(CLEAN_DECIBELS) - DECIBELS_A_MISTAKE * weight;
        let with_weight = |way: Way| {
            let weight = Some(self.amendment(way).weight()).filter(|&weight| weight > 0.0)?;
            let weight = weight + self.doubt(way.settings.reading);
            (merit(snr_db.unwrap_or(CLEAN_DECIBELS), weight) > to_beat).then_some((weight, way))
        };
        let mut ways: Vec<(f32, Way)> = ways.into_iter().filter_map(with_weight).collect();
        ways.sort_by(|a, b| a.0.total_cmp(&b.0));
        // Each order of I and Q gets its two best ways.
        let mut tries = [0, 0];
        for (weight, way) in ways {
            let tries = &mut tries[usize::from(way.settings.reading.swap_iq)];
            *tries += 1;
            if *tries > 2 {
                continue;
            }
            if let Some((way, heard)) = self.confirm(way, span.clone()) {
                let far = if heard.offset.abs() > FAR_OFFSET { FAR_WEIGHT } else { 0.0 };
                let merit = merit(snr_db.or(heard.snr_db).unwrap_or(0.0), weight + far);
                if merit > to_beat {
                    self.best = Some((merit, way));
                }
                return true;
            }
            self.trials_left = self.trials_left.saturating_sub(2);
        }
        false
    }

    /// An odd header looks much like the other byte order, but only one ends with a whole sample.
    fn doubt(&self, reading: ReadOptions) -> f32 {
        let bytes = reading.format.or(self.reader.headerless()).and_then(Format::sample_bytes);
        let is_cut = |(length, bytes): (u64, u64)| length % bytes != reading.skip % bytes;
        if self.length.zip(bytes).is_some_and(is_cut) { 0.5 } else { 0.0 }
    }

    /// `None` unless the receiver of this `air` format reads at least a frame or a header.
    fn try_rate(&mut self, excerpt: &Excerpt, air: usize, sps: f64, centre: f64) -> Option<Heard> {
        let waveform = Waveform::new(sps).carrier(centre * sps);
        let options = BurstOptions::with_waveform(waveform, self.list_size.min(TRIAL_LIST));
        let mut receiver =
            Receiver::new(self.code(air), options.max_frequency_offset(TRIAL_OFFSET)).ok()?;
        let mut heard = None;
        receiver.feed(&excerpt.samples, true, |packet| {
            heard.get_or_insert(packet.into());
        });
        let Counters { frames, failed_frames, incomplete_packets, .. } = receiver.counters();
        self.has_bursts[air] |= frames + failed_frames > 0;
        // A packet may be longer than the excerpt.
        heard.or((frames + incomplete_packets > 0).then(Heard::default))
    }

    /// The `way`, if it does better on the samples in `span` than the given settings did.
    fn confirm(&self, mut way: Way, span: Range<u64>) -> Option<(Way, Heard)> {
        let mut reader = self.reader.again(way.settings.reading).ok()?;
        let (mut receiver, rates) =
            way.settings.receiver(self.code(way.air), self.list_size, &reader).ok()?;
        let span = span.start..span.end.min(span.start + (CONFIRMING_SYMBOLS * rates.sps) as u64);
        let (mut is_numbered, mut heard) = (None, Heard::default());
        let mut listen = |samples: &[Complex32], end| {
            receiver.feed(samples, end, |packet| {
                is_numbered = Some(transfer::is_numbered(packet.data));
                heard = packet.into();
            });
            is_numbered.is_none() && receiver.counters().incomplete_packets < CONFIRMING_FAILURES
        };
        Stream::new(&mut reader)
            .visit(span, |_, samples| samples.chunks(1 << 14).all(|it| listen(it, false)));
        listen(&[], true);
        way.settings.raw |= is_numbered == Some(false);
        (is_numbered.is_some() || self.seen.frames == 0 && receiver.counters().frames > 0)
            .then_some((way, heard))
    }

    fn what_to_check(&self) -> String {
        let sps =
            self.given.waveform.samples_a_symbol(self.reader.sample_rate()).unwrap_or_default();
        let format = self.reader.format_name();
        if self.has_bursts == [false, true] {
            return self.other_format().into();
        }
        if self.seen.frames > 0 {
            return "frames decode, but no packet is whole: the input is cut off, or the signal is too weak".into();
        }
        let part = if self.reader.is_live() { "the start of the input" } else { "the input" };
        let found = match (self.has_bursts[0], &self.likeliest) {
            (true, _) => "there are bursts, but none decodes".into(),
            (false, Some(signal)) => format!("no burst decodes, though there is a signal {signal}"),
            (false, None) => {
                return format!(
                    "no burst was found as {format} with {sps} samples a symbol, nor in {part} with \
                     another format, rate or carrier. Check the frequency, the gain and the antenna. \
                     Symbols from `cvpc encode` need `cvpc decode`."
                );
            }
        };
        let other_code = self.code(0).map_or(String::new(), |code| {
            format!(
                "the sender used another code (this one has the fingerprint {:016x}; see `cvpc info`), or ",
                code.fingerprint()
            )
        });
        format!(
            "{found}, and no other format, rate or carrier helps: {other_code}the signal is too weak or cut off"
        )
    }
}

/// A signal's rate, and its `centre` in cycles a sample.
fn describe(sample_rate: Option<f64>, sps: f64, centre: f64) -> String {
    match sample_rate {
        Some(rate) => {
            let [symbols, hertz] =
                [1.0 / sps, centre].map(|it| roundest(it * rate, 0.005 * rate / sps));
            format!("of {symbols} symbols a second at {hertz} Hz")
        }
        None => format!("of {} samples a symbol", roundest(sps, 0.002 * sps)),
    }
}
