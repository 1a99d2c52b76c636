//! The carrier of a block, from the squares of its symbols.
//!
//! Squaring removes the data and leaves a tone at twice the carrier's phase. A search over its
//! frequency and drift explains most of that phase; smoothing what remains follows phase noise.

use std::array;
use std::f32::consts::TAU;

use num_complex::Complex32;
use rustfft::FftDirection::Forward;

use super::fft::Transform;
use super::format::{BLOCK_SYMBOLS, PREAMBLE_SYMBOLS};
use crate::error::{Result, try_with_capacity};

/// A block is examined with the symbols that lead up to it: for the first, the preamble.
pub const LEAD_SYMBOLS: usize = PREAMBLE_SYMBOLS;
pub const SPAN_SYMBOLS: usize = LEAD_SYMBOLS + BLOCK_SYMBOLS;

/// The squares are summed in groups of this many symbols.
const GROUP_SYMBOLS: usize = 8;
const GROUPS: usize = SPAN_SYMBOLS / GROUP_SYMBOLS;
const BINS: usize = 512;
/// The bins either side of 0 in which the tone is sought: ±0.002 cycles a symbol at the lead.
const SEARCH_BINS: i32 = 16;
/// The trial drifts, in cycles a symbol per symbol, and their number either side of 0.
const DRIFT_STEP: f32 = 1e-6;
const DRIFT_STEPS: i32 = 10;

/// A carrier whose frequency changes steadily. Symbols count from the middle of the lead.
#[derive(Clone, Copy, Default)]
pub struct Sweep {
    frequency: f32,
    drift: f32,
}

impl Sweep {
    pub fn frequency_after(self, symbols: f32) -> f32 {
        self.frequency + self.drift * symbols
    }

    fn phase_after(self, symbols: f32) -> f32 {
        TAU * symbols * self.frequency_after(symbols / 2.0)
    }

    /// What turns a group's squares back to phase 0.
    fn undo_squared(self, group: usize) -> Complex32 {
        Complex32::cis(-2.0 * self.phase_after(middle_of(group)))
    }
}

pub struct Carrier {
    transform: Transform,
    /// Each trial drift, and what undoes it.
    drifts: Vec<(f32, [Complex32; GROUPS])>,
}

impl Carrier {
    pub fn new() -> Result<Self> {
        let mut drifts = try_with_capacity(2 * DRIFT_STEPS as usize + 1)?;
        drifts.extend((-DRIFT_STEPS..=DRIFT_STEPS).map(|step| {
            let sweep = Sweep { frequency: 0.0, drift: step as f32 * DRIFT_STEP };
            (sweep.drift, array::from_fn(|group| sweep.undo_squared(group)))
        }));
        Ok(Self { transform: Transform::new(BINS, Forward)?, drifts })
    }

    /// Turns the [`SPAN_SYMBOLS`] symbols onto the real axis, all upright or all inverted.
    pub fn remove(&mut self, symbols: &mut [Complex32]) -> Sweep {
        let groups = symbols.as_chunks_mut::<GROUP_SYMBOLS>().0;
        let squares =
            array::from_fn(|group| groups[group].iter().map(|symbol| symbol * symbol).sum());
        let sweep = self.fit(&squares);
        let remains = smooth(&array::from_fn(|group| squares[group] * sweep.undo_squared(group)));
        let (mut unwrapped, mut previous) = (0.0, Complex32::ONE);
        for (index, (group, remain)) in groups.iter_mut().zip(remains).enumerate() {
            unwrapped += (remain * previous.conj()).arg();
            previous = remain;
            let middle = middle_of(index);
            let turn = -TAU * sweep.frequency_after(middle);
            let phase = sweep.phase_after(middle) + unwrapped / 2.0;
            let mut phasor = Complex32::cis(-phase - turn * (GROUP_SYMBOLS - 1) as f32 / 2.0);
            let turn = Complex32::cis(turn);
            for symbol in group {
                *symbol *= phasor;
                phasor *= turn;
            }
        }
        sweep
    }

    fn fit(&mut self, squares: &[Complex32; GROUPS]) -> Sweep {
        let (mut best, mut best_power) = (Sweep::default(), 0.0);
        for (drift, undo) in &self.drifts {
            self.transform.values.fill(Complex32::ZERO);
            for ((value, square), undo) in self.transform.values.iter_mut().zip(squares).zip(undo) {
                *value = square * undo;
            }
            self.transform.run();
            for bin in -SEARCH_BINS..=SEARCH_BINS {
                let power = self.transform.values[bin.rem_euclid(BINS as i32) as usize].norm_sqr();
                if power > best_power {
                    let frequency = bin as f32 / (2 * GROUP_SYMBOLS * BINS) as f32;
                    (best, best_power) = (Sweep { frequency, drift: *drift }, power);
                }
            }
        }
        best
    }
}

/// The symbols from the middle of the lead to the middle of `group`.
fn middle_of(group: usize) -> f32 {
    (group * GROUP_SYMBOLS + GROUP_SYMBOLS / 2) as f32 - (LEAD_SYMBOLS / 2) as f32
}

/// Averages a slowly turning tone over just enough groups to lift it 15 dB above its noise. So a
/// strong signal may have much phase noise, and a weak one gets the whole block's average.
fn smooth(tone: &[Complex32; GROUPS]) -> [Complex32; GROUPS] {
    let signal =
        tone.windows(2).map(|pair| pair[1] * pair[0].conj()).sum::<Complex32>().re.max(0.0);
    let noise = tone.iter().map(Complex32::norm_sqr).sum::<f32>() - signal;
    let memory = (-(signal / noise).min(4.0) / 8.0).exp();
    let mut sums = *tone;
    let (mut before, mut after) = (Complex32::ZERO, Complex32::ZERO);
    for (forward, backward) in (0..GROUPS).zip((0..GROUPS).rev()) {
        sums[forward] += before;
        sums[backward] += after;
        before = (before + tone[forward]) * memory;
        after = (after + tone[backward]) * memory;
    }
    sums
}
