//! From samples to the soft values of one span of a burst's symbols.

use num_complex::Complex32;

use super::Intake;
use super::baseband::{Baseband, MARGIN_SYMBOLS};
use super::carrier::{Carrier, Clues, Drift, Sweep};
use super::clock::Clock;
use super::equaliser::{Echoes, Effort, Equaliser, Modulation, Prior};
use super::search::{Candidate, WORD_SYMBOLS};
use crate::error::{Result, try_vec};

/// A sweep that is less significant than this may be noise, and the last one goes on.
const LEAST_SIGNIFICANCE: f32 = 17.0;
/// The significance that a false candidate often reaches, and one that it hardly ever does.
const POSSIBLE: f32 = 22.0;
const LIKELY: f32 = 32.0;
/// The right carrier brings this share of the power into phase, down to about -6 dB.
const TUNED: f32 = 0.3;
/// A drift below this over the span's length squared may be fading, and is not expected to last.
const STEADY_DRIFT: f64 = 8.0;

/// How much work a span gets.
#[derive(Clone, Copy, PartialEq)]
pub enum Attempt {
    /// For a channel that holds still, with no paths but those already known.
    Quick,
    /// Learns the channel, on a carrier whose drift is near the last.
    Following,
    /// Learns the channel, on a carrier with any drift.
    Thorough,
    /// Learns the channel, on the second likeliest carrier: drift and fading can look alike.
    Otherwise,
}

/// What is tried after a first pass fails, and whether it starts from the decoder's guess.
pub const RETRIES: [(Attempt, bool); 3] =
    [(Attempt::Thorough, false), (Attempt::Otherwise, false), (Attempt::Thorough, true)];

impl Attempt {
    /// The same for a span that follows another, whose drift it will nearly share.
    pub fn continued(self) -> Self {
        if self == Self::Quick { self } else { Self::Following }
    }
}

/// Consecutive symbols of a burst.
#[derive(Clone, Copy)]
pub struct Span {
    pub first: i64,
    pub len: usize,
}

/// What is known of a burst's timing, carrier and paths.
#[derive(Clone, Copy, Default)]
pub struct Track {
    clock: Clock,
    /// Counts from the clock's current symbol.
    sweep: Sweep,
    echoes: Echoes,
    /// Whether the next span, and it alone, is known to have a drift near the last.
    pub is_near: bool,
}

impl Track {
    /// Starts from a candidate whose word begins at the burst's symbol `first`.
    pub fn new(intake: &Intake, candidate: Candidate, first: i64) -> Self {
        let half = (WORD_SYMBOLS - 1) as f64 / 2.0;
        // The Cramér-Rao bound for this pulse, plus what the word's own pattern adds.
        let noise = f64::from(candidate.strength).recip() - 1.0 / WORD_SYMBOLS as f64;
        let (time, variance) =
            (candidate.time + half * intake.period(), noise.max(0.0) / 7.0 + 4e-4);
        Self {
            clock: Clock::new(intake.period(), first as f64 + half, time, variance),
            sweep: Sweep { frequency: candidate.frequency, drift: 0.0 },
            echoes: Echoes::new(candidate.dispersion),
            is_near: false,
        }
    }

    /// Counts symbols from this many earlier.
    pub fn renumber(&mut self, symbols: i64) {
        self.clock.renumber(symbols as f64);
    }

    pub fn time_of(&self, symbol: i64) -> f64 {
        self.clock.time_of(symbol as f64)
    }

    /// The carrier in the middle of the last span.
    pub fn frequency(&self) -> f64 {
        self.sweep.frequency
    }

    /// The position after the samples that `span` needs.
    pub fn end_of(&self, span: Span) -> i64 {
        self.clock.time_of((span.first + span.len as i64 - 1) as f64 + MARGIN_SYMBOLS) as i64
    }
}

/// How a span came out.
#[derive(Clone, Copy)]
pub struct Reception {
    /// Es/N0 as a ratio.
    pub snr: f32,
    /// How far the carrier stands out. Noise reaches about 10, on top of a candidate's strength.
    significance: f32,
    /// The share of the power under consecutive known symbols that is BPSK, whatever its bits.
    bpsk_share: f32,
    /// The logarithm of how much likelier the samples are with the known symbols than without.
    pub presence: f32,
    /// Whether the carrier of a quick pass fits the whole span.
    pub is_tuned: bool,
}

impl Reception {
    /// Whether the candidate whose word is in this span may be more than noise or other data.
    pub fn is_possible(&self, candidate: &Candidate) -> bool {
        self.is_beyond(candidate, POSSIBLE)
    }

    /// Whether it probably is, and so is worth more than a quick pass.
    pub fn is_likely(&self, candidate: &Candidate) -> bool {
        self.is_beyond(candidate, LIKELY)
    }

    fn is_beyond(&self, candidate: &Candidate, significance: f32) -> bool {
        !candidate.is_data(self.bpsk_share)
            && (candidate.is_likely || self.significance >= significance)
    }
}

pub struct Demodulator {
    baseband: Baseband,
    carrier: Carrier,
    equaliser: Equaliser,
    symbols: Vec<Complex32>,
    known: Vec<Complex32>,
    first: i64,
}

impl Demodulator {
    /// For spans of up to `symbols`.
    pub fn new(intake: &Intake, symbols: usize) -> Result<Self> {
        Ok(Self {
            baseband: Baseband::new(intake.period(), symbols)?,
            carrier: Carrier::new(symbols)?,
            equaliser: Equaliser::new(symbols)?,
            symbols: try_vec(Complex32::ZERO, symbols)?,
            known: try_vec(Complex32::ZERO, symbols)?,
            first: 0,
        })
    }

    /// Works out [`Self::soft`] for `span`, from the samples before `end`, and moves `track` there.
    /// `prior` says what is known of any symbol, in the span or not.
    pub fn demodulate(
        &mut self,
        (intake, end): (&Intake, i64),
        track: &mut Track,
        (span, modulation): (Span, Modulation),
        attempt: Attempt,
        prior: impl Fn(i64) -> Prior,
    ) -> Reception {
        let (symbols, known) = (&mut self.symbols[..span.len], &mut self.known[..span.len]);
        self.first = span.first;
        self.equaliser.expect(modulation, known, |index| prior(span.first + index as i64));

        let half = (span.len - 1) as f64 / 2.0;
        let ahead = span.first as f64 + half - track.clock.symbol();
        let expected = track.sweep.after(ahead);
        let samples = intake.until(end.min(track.end_of(span)));
        let removed = self.baseband.load(samples, track.time_of(span.first), expected.frequency);
        track.clock.move_to(span.first as f64 + half);
        track.clock.correct(&self.baseband, track.echoes.dispersion, symbols);
        track.clock.sample(&self.baseband, 0.0, symbols);

        if expected.drift != 0.0 {
            Sweep { frequency: 0.0, ..expected }.remove(symbols);
        }
        let (paths, is_bpsk) = (track.echoes.strongest(), modulation == Modulation::Bpsk);
        let (pivot, is_near) = ((-ahead).clamp(-half, half), std::mem::take(&mut track.is_near));
        let clues = Clues { known, paths, is_bpsk, pivot, is_near };
        let (drift, effort) = match attempt {
            Attempt::Quick => (Drift::Near, Effort::Least),
            // A carrier that drifts at all may well change its drift.
            Attempt::Following if expected.drift == 0.0 => (Drift::Near, Effort::Full),
            Attempt::Following | Attempt::Thorough => (Drift::Far, Effort::Full),
            Attempt::Otherwise => (Drift::Otherwise, Effort::Full),
        };
        let fit = self.carrier.fit(symbols, clues, drift);
        let rest = match fit.significance >= LEAST_SIGNIFICANCE {
            true => fit.sweep,
            false => Sweep { frequency: expected.frequency - removed, drift: 0.0 },
        };
        rest.remove(symbols);
        let drift = expected.drift + rest.drift;
        let drift =
            if drift.abs() < STEADY_DRIFT / (span.len * span.len) as f64 { 0.0 } else { drift };
        track.sweep = Sweep { frequency: removed + rest.frequency, drift };

        let (snr, presence) = self.equaliser.run(symbols, &mut track.echoes, effort);
        Reception {
            snr,
            significance: fit.significance,
            bpsk_share: bpsk_share(symbols, known),
            presence,
            is_tuned: self.carrier.coherence(fit) > TUNED,
        }
    }

    /// Whether the last span has echoes or fading that its quick pass missed. That spoils [`Self::soft`].
    pub fn finds_more(&mut self) -> bool {
        self.equaliser.finds_more()
    }

    /// The log-likelihood ratios of a symbol of the last span, without its prior. BPSK has one.
    pub fn soft(&self, symbol: i64) -> [f32; 2] {
        self.equaliser.soft((symbol - self.first) as usize)
    }
}

fn bpsk_share(symbols: &[Complex32], known: &[Complex32]) -> f32 {
    let (mut squares, mut energy) = (Complex32::ZERO, 1e-20);
    let is_in_word = |known: &[Complex32]| known[0].re != 0.0 && known[1].re != 0.0;
    for (symbol, _) in symbols.iter().zip(known.windows(2)).filter(|(_, known)| is_in_word(known)) {
        (squares, energy) = (squares + symbol * symbol, energy + symbol.norm_sqr());
    }
    squares.norm() / energy
}
