//! From a candidate's samples to the soft values of its blocks.

use std::array;
use std::f64::consts::TAU;

use num_complex::Complex32;

use super::carrier::{Carrier, LEAD_SYMBOLS, SPAN_SYMBOLS};
use super::clock::Clock;
use super::filter::MatchedFilter;
use super::format::{BLOCK_SYMBOLS, PILOTS, PREAMBLE, PREAMBLE_SYMBOLS};
use super::search::Candidate;
use crate::error::{Result, try_vec};
use crate::link::frame::{RUN_BITS, sign};
use crate::link::pulse::RAMP_SYMBOLS;
use crate::link::window::Window;

const HALF_PREAMBLE: usize = PREAMBLE_SYMBOLS / 2;
/// The symbol of a span at which the clock stands.
const MIDDLE: usize = SPAN_SYMBOLS / 2;

/// What is known of a burst before its next block.
#[derive(Clone, Copy)]
pub struct Track {
    /// Stands at the middle of the block's span.
    clock: Clock,
    /// The carrier in the middle of the block's lead.
    frequency: f64,
    /// When the burst began.
    pub start: f64,
    /// The carrier in the middle of the first block, once that is demodulated.
    pub first_frequency: Option<f64>,
}

impl Track {
    /// The instant of the symbol before the block.
    pub fn last_time(&self) -> f64 {
        self.time_of(LEAD_SYMBOLS - 1)
    }

    fn time_of(&self, symbol: usize) -> f64 {
        self.clock.after(symbol as f64 - MIDDLE as f64)
    }
}

pub struct Demodulator {
    samples_per_symbol: usize,
    filter: MatchedFilter,
    carrier: Carrier,
    symbols: Vec<Complex32>,
}

impl Demodulator {
    pub fn new(samples_per_symbol: usize) -> Result<Self> {
        Ok(Self {
            samples_per_symbol,
            filter: MatchedFilter::new(samples_per_symbol, SPAN_SYMBOLS + 2)?,
            carrier: Carrier::new()?,
            symbols: try_vec(Complex32::ZERO, SPAN_SYMBOLS)?,
        })
    }

    /// Refines a candidate's time and frequency on its preamble.
    pub fn acquire(&mut self, window: &Window<Complex32>, candidate: Candidate) -> Track {
        let period = self.samples_per_symbol as f64;
        let ramp = RAMP_SYMBOLS as f64 * period;
        let mut first = candidate.start + ramp;
        self.filter.load(
            window,
            first,
            first + (PREAMBLE_SYMBOLS - 1) as f64 * period,
            candidate.frequency,
        );
        let mut halves = |first: f64| -> [Complex32; 2] {
            self.filter.sample(first, period, &mut self.symbols[..PREAMBLE_SYMBOLS]);
            let matched = |index: usize| self.symbols[index] * sign(PREAMBLE[index]);
            array::from_fn(|half| {
                (half * HALF_PREAMBLE..(half + 1) * HALF_PREAMBLE).map(matched).sum()
            })
        };
        // The correlation is a parabola only near its peak, hence a second round.
        for _ in 0..2 {
            let spacing = period / 4.0;
            let [early, on_time, late] = [-spacing, 0.0, spacing]
                .map(|offset| f64::from(halves(first + offset).iter().sum::<Complex32>().norm()));
            let bend = 2.0 * on_time - early - late;
            if bend > 0.0 {
                first += spacing * ((late - early) / (2.0 * bend)).clamp(-1.5, 1.5);
            }
        }
        let [before, after] = halves(first);
        let turn = f64::from((after * before.conj()).arg());

        // The Cramér-Rao bound for this pulse, plus what the preamble's own pattern adds.
        let strength = f64::from(candidate.strength);
        let variance = (1.0 / strength - 1.0 / PREAMBLE_SYMBOLS as f64).max(0.0) / 7.0 + 1e-4;
        let mut clock =
            Clock::new(self.samples_per_symbol, first + HALF_PREAMBLE as f64 * period, variance);
        clock.advance(MIDDLE - HALF_PREAMBLE);
        let frequency = candidate.frequency + turn / TAU / HALF_PREAMBLE as f64;
        Track { clock, frequency, start: first - ramp, first_frequency: None }
    }

    /// The position after the samples that the next block needs.
    pub fn block_end(&self, track: &Track) -> i64 {
        self.filter.end_for(track.time_of(SPAN_SYMBOLS - 1))
    }

    /// Writes the soft values of the next block's code bits, and moves `track` past it.
    pub fn demodulate(&mut self, window: &Window<Complex32>, track: &mut Track, soft: &mut [f32]) {
        self.filter.load(
            window,
            track.time_of(0),
            track.time_of(SPAN_SYMBOLS - 1),
            track.frequency,
        );
        track.clock.correct(&self.filter, &mut self.symbols);
        track.clock.sample(&self.filter, 0.0, &mut self.symbols);
        let sweep = self.carrier.remove(&mut self.symbols);

        let (lead, block) = self.symbols.split_at(LEAD_SYMBOLS);
        let runs = block.as_chunks::<{ RUN_BITS + 1 }>().0;
        let mut upright: f32 =
            runs.iter().zip(PILOTS).map(|(run, bit)| run[RUN_BITS].re * sign(bit)).sum();
        if track.first_frequency.is_none() {
            upright +=
                lead.iter().zip(PREAMBLE).map(|(symbol, bit)| symbol.re * sign(bit)).sum::<f32>();
        }
        let scale = reliability(block).copysign(upright);
        for (soft, run) in soft.chunks_exact_mut(RUN_BITS).zip(runs) {
            for (soft, symbol) in soft.iter_mut().zip(run) {
                *soft = symbol.re * scale;
            }
        }

        let frequency_after =
            |symbols: usize| track.frequency + f64::from(sweep.frequency_after(symbols as f32));
        track.first_frequency.get_or_insert(frequency_after(BLOCK_SYMBOLS / 2));
        track.frequency = frequency_after(BLOCK_SYMBOLS);
        track.clock.advance(BLOCK_SYMBOLS);
    }
}

/// The factor that makes a block's real parts comparable with those of a frame's other blocks: the
/// amplitude over the noise power, within bounds. The imaginary parts are noise alone.
fn reliability(block: &[Complex32]) -> f32 {
    let power =
        |part: fn(&Complex32) -> f32| block.iter().map(|symbol| part(symbol).powi(2)).sum::<f32>();
    let (total, noise) = (power(|symbol| symbol.re), power(|symbol| symbol.im));
    let signal = (total - noise).max(0.02 * total);
    if signal > 0.0 { signal.sqrt() / noise.max(0.1 * signal) } else { 0.0 }
}
