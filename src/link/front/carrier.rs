//! The carrier's frequency and drift over a span of symbols.
//!
//! The known symbols, with their signs removed, are a tone on the carrier. The squares of BPSK
//! symbols are a tone at twice its phase. One search looks for the sweep that fits all such tones
//! best. The equaliser then follows what is left: the phase, its noise, and fading.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};
use rustfft::FftDirection::Forward;

use super::baseband::energy_of;
use super::fft::Transform;
use crate::error::{Result, try_vec};

/// The tones are summed in groups of this many symbols, and the groups transformed in pairs.
const GROUP: usize = 8;
const BINS: usize = 256;
/// The trial frequencies, in cycles a symbol, and their number either side of 0.
const FREQUENCY_STEP: f64 = 1.0 / (4 * GROUP * BINS) as f64;
const FREQUENCY_STEPS: isize = 48;
/// The step between trial drifts times the span's length squared, and the steps either side of 0
/// that the groups are short enough for.
const DRIFT_STEP: f64 = 1.4;
const DRIFT_STEPS: i32 = 10;
/// The most drift that is searched, in cycles a symbol per symbol: 230 Hz/s at 1200 baud.
const MAX_DRIFT: f64 = 1.6e-4;
/// The paths whose known symbols are used.
pub const PATHS: usize = 3;

/// How far to look for a change of drift.
#[derive(Clone, Copy, PartialEq)]
pub enum Drift {
    Near,
    Far,
    /// What `Far` passes over: a drift that fits only a little better than none, or else none.
    Otherwise,
}

/// A frequency that changes steadily.
#[derive(Clone, Copy, Default)]
pub struct Sweep {
    pub frequency: f64,
    pub drift: f64,
}

impl Sweep {
    /// The same sweep, counted from this many symbols later.
    pub fn after(self, symbols: f64) -> Self {
        Self { frequency: self.frequency + self.drift * symbols, ..self }
    }

    /// What undoes it, up to a constant phase, every `step` symbols from the symbol `first` on.
    fn undoing(self, first: f64, step: f64) -> impl Iterator<Item = Complex32> {
        let mut phasor = Complex64::ONE;
        let mut turn = Complex64::cis(-TAU * step * self.after(first + step / 2.0).frequency);
        let bend = Complex64::cis(-TAU * step * step * self.drift);
        std::iter::repeat_with(move || {
            let now = Complex32::new(phasor.re as f32, phasor.im as f32);
            (phasor, turn) = (phasor * turn, turn * bend);
            now
        })
    }

    /// Takes it off `symbols`, in whose middle it counts from.
    pub fn remove(self, symbols: &mut [Complex32]) {
        let undoing = self.undoing(-middle_of(symbols), 1.0);
        symbols.iter_mut().zip(undoing).for_each(|(symbol, undo)| *symbol *= undo);
    }
}

fn middle_of(symbols: &[Complex32]) -> f64 {
    (symbols.len() - 1) as f64 / 2.0
}

/// What is known of a span before its carrier is.
#[derive(Clone, Copy)]
pub struct Clues<'a> {
    /// The expected value of each symbol.
    pub known: &'a [Complex32],
    /// The delays, in symbols, at which they arrive.
    pub paths: [Option<isize>; PATHS],
    pub is_bpsk: bool,
    /// The symbol, counted from the middle, at which the frequency is nearly right.
    pub pivot: f64,
    /// Whether the drift is known to be near the expected one.
    pub is_near: bool,
}

/// A sweep, counted from the middle of the span.
#[derive(Clone, Copy, Default)]
pub struct Fit {
    pub sweep: Sweep,
    /// The tones' power over that of their noise. The best of all sweeps in noise has about 10.
    pub significance: f32,
    /// The significance, less a charge for the drift.
    score: f32,
}

struct Tone {
    groups: Vec<Complex32>,
    is_squared: bool,
}

pub struct Carrier {
    transform: Transform,
    /// Those in use come first.
    tones: [Tone; PATHS + 1],
    tone_count: usize,
    /// The span's length, and what the tones' significance would be without any error of phase.
    len: usize,
    ceiling: f32,
    weights: Vec<f32>,
    shifted: Vec<Complex32>,
    undo: Vec<Complex32>,
    /// What undoes the drift being tried, while `undo` is for one step of it.
    undo_steps: Vec<Complex32>,
}

impl Carrier {
    pub fn new(symbols: usize) -> Result<Self> {
        let groups = || try_vec(Complex32::ZERO, symbols.div_ceil(GROUP));
        let tone = || groups().map(|groups| Tone { groups, is_squared: false });
        Ok(Self {
            transform: Transform::new(BINS, Forward)?,
            tones: [tone()?, tone()?, tone()?, tone()?],
            tone_count: 0,
            len: 0,
            ceiling: 0.0,
            weights: try_vec(0.0, symbols.div_ceil(GROUP))?,
            shifted: try_vec(Complex32::ZERO, symbols)?,
            undo: groups()?,
            undo_steps: groups()?,
        })
    }

    pub fn fit(&mut self, symbols: &[Complex32], clues: Clues, drift: Drift) -> Fit {
        let wary = self.fit_within(symbols, clues, drift != Drift::Near, true);
        if drift != Drift::Otherwise {
            return wary;
        }
        let bold = self.fit_within(symbols, clues, true, false);
        if (bold.sweep.drift - wary.sweep.drift).abs() > 3.0 * self.drift_step() {
            return bold;
        }
        self.sum_groups(symbols, clues);
        let steady = self.search(clues.pivot, 0, None);
        Fit { sweep: self.polish(steady.sweep, false), ..steady }
    }

    fn fit_within(
        &mut self,
        symbols: &[Complex32],
        clues: Clues,
        is_far: bool,
        is_wary: bool,
    ) -> Fit {
        self.len = symbols.len();
        let mut shifted = std::mem::take(&mut self.shifted);
        let mut best = Fit { score: f32::MIN, ..Fit::default() };
        let stride = 2 * DRIFT_STEPS + 1;
        let strides = (MAX_DRIFT / self.drift_step() / f64::from(stride)).round() as i32;
        for centre in
            outwards(if is_far && !clues.is_near { strides } else { 0 }).map(|index| index * stride)
        {
            let coarse = self.drifting(centre).after(-clues.pivot);
            if centre == 0 {
                self.sum_groups(symbols, clues);
            } else {
                let shifted = &mut shifted[..symbols.len()];
                shifted.copy_from_slice(symbols);
                coarse.remove(shifted);
                self.sum_groups(shifted, clues);
            }
            let found = self.search(clues.pivot, DRIFT_STEPS, is_wary.then_some(centre));
            if found.score > best.score {
                let Sweep { frequency, drift } = self.polish(found.sweep, true);
                let sweep =
                    Sweep { frequency: frequency + coarse.frequency, drift: drift + coarse.drift };
                best = Fit { sweep, ..found };
            }
            // No far drift can do clearly better than this.
            if best.score >= self.ceiling / 2.0 {
                break;
            }
        }
        self.shifted = shifted;
        best
    }

    /// The share of the tones' power that `fit` brings into phase, where that is the last fit and was
    /// of a near drift.
    pub fn coherence(&self, fit: Fit) -> f32 {
        fit.significance / self.ceiling
    }

    fn drift_step(&self) -> f64 {
        DRIFT_STEP / (self.len * self.len) as f64
    }

    fn drifting(&self, steps: i32) -> Sweep {
        Sweep { frequency: 0.0, drift: f64::from(steps) * self.drift_step() }
    }

    fn sum_groups(&mut self, symbols: &[Complex32], clues: Clues) {
        // A crash of static must not outweigh the rest.
        let loudest = 2.0 * GROUP as f32 * energy_of(symbols) / symbols.len() as f32;
        for (weight, group) in self.weights.iter_mut().zip(symbols.chunks(GROUP)) {
            *weight = (loudest / group.iter().map(Complex32::norm_sqr).sum::<f32>()).min(1.0);
        }
        let sources = clues.paths.into_iter().flatten().map(Some);
        (self.tone_count, self.ceiling) = (0, 0.0);
        for (tone, path) in self.tones.iter_mut().zip(sources.chain(clues.is_bpsk.then_some(None)))
        {
            let groups = &mut tone.groups[..symbols.len().div_ceil(GROUP)];
            let energy = match path {
                Some(delay) => sum_known(symbols, (clues.known, delay), &self.weights, groups),
                None => sum_squares(symbols, &self.weights, groups),
            };
            let scale = if energy > 1e-20 { energy.sqrt().recip() } else { 0.0 };
            groups.iter_mut().for_each(|group| *group *= scale);
            self.ceiling += groups.iter().map(|group| group.norm_sqr().sqrt()).sum::<f32>().powi(2);
            tone.is_squared = path.is_none();
            self.tone_count += 1;
        }
    }

    /// Tries the drifts up to `steps` either side of 0. If it is told the steps that the groups are
    /// already free of, it charges for the whole drift.
    fn search(&mut self, pivot: f64, steps: i32, removed: Option<i32>) -> Fit {
        let mut best = Fit { score: f32::MIN, ..Fit::default() };
        self.prepare_undo(self.drifting(1).after(-pivot));
        self.undo_steps.fill(Complex32::ONE);
        for step in outwards(steps) {
            let drifting = self.drifting(step);
            let (significance, trial) = vectorised!(self.try_drift(step > 0));
            // Fading and noise look like a little drift, so a drift must fit clearly better.
            let square = removed.map_or(0.0, |removed| ((removed + step) as f32).powi(2));
            let score = significance / (1.0 + square / 64.0).min(2.0) - (square / 2.0).min(4.0);
            if score > best.score {
                let sweep = Sweep { frequency: trial as f64 * FREQUENCY_STEP, ..drifting };
                best = Fit { sweep: sweep.after(-pivot), significance, score };
            }
            if best.significance > 0.7 * self.ceiling {
                break;
            }
        }
        best
    }

    /// Turns the drift that is undone round, and makes it a step larger if it `grows`. Returns the
    /// significance at the best trial frequency, and its number.
    #[inline(always)]
    fn try_drift(&mut self, grows: bool) -> (f32, isize) {
        const REACH: usize = FREQUENCY_STEPS as usize;
        let undo = &mut self.undo_steps[..self.len.div_ceil(GROUP)];
        for (undo, step) in undo.iter_mut().zip(&self.undo) {
            *undo = if grows { undo.conj() * step } else { undo.conj() };
        }
        let mut powers = [[0.0; 2]; REACH + 1];
        for tone in &self.tones[..self.tone_count] {
            let (mut groups, values) = ([Complex32::ZERO; 2 * BINS], &mut self.transform.values);
            groups
                .iter_mut()
                .zip(tone.undone(undo, self.len))
                .for_each(|(out, value)| *out = value);
            values.iter_mut().zip(groups.as_chunks().0).for_each(|(out, [a, b])| *out = a + b);
            self.transform.run();
            let bins = &mut self.transform.values;
            bins.rotate_right(REACH);
            if tone.is_squared {
                let powers = powers.as_flattened_mut().iter_mut();
                powers.zip(&*bins).for_each(|(power, bin)| *power += bin.norm_sqr());
            } else {
                for (powers, bin) in powers.iter_mut().zip(&bins[REACH / 2..]) {
                    *powers = [powers[0] + bin.norm_sqr(), powers[1] + bin.norm_sqr()];
                }
            }
        }
        // As bits, they compare in vectors.
        let powers = &powers.as_flattened()[..=2 * REACH];
        let best = powers.iter().fold(0, |best, power| power.to_bits().max(best));
        let trial = powers.iter().position(|power| power.to_bits() == best).unwrap_or(REACH);
        (f32::from_bits(best), trial as isize - FREQUENCY_STEPS)
    }

    /// Moves a sweep from the search's grid to the peak, by a parabola along each axis.
    fn polish(&mut self, mut sweep: Sweep, with_drift: bool) -> Sweep {
        let frequency = Sweep { frequency: 0.1 / self.len as f64, drift: 0.0 };
        for axis in [frequency, self.drifting(1)].into_iter().take(1 + usize::from(with_drift)) {
            let moved = |steps: f64| Sweep {
                frequency: sweep.frequency + steps * axis.frequency,
                drift: sweep.drift + steps * axis.drift,
            };
            let [below, here, above] = [-0.7, 0.0, 0.7].map(|steps| {
                self.prepare_undo(moved(steps));
                let sum = |tone: &Tone| tone.undone(&self.undo, self.len).sum::<Complex32>();
                self.tones[..self.tone_count].iter().map(|tone| sum(tone).norm_sqr()).sum::<f32>()
            });
            let bend = 2.0 * here - below - above;
            if bend > 0.0 {
                sweep = moved(0.7 * f64::from((above - below) / (2.0 * bend)).clamp(-1.0, 1.0));
            }
        }
        sweep
    }

    fn prepare_undo(&mut self, sweep: Sweep) {
        let undoing = sweep.undoing((GROUP as f64 - self.len as f64) / 2.0, GROUP as f64);
        self.undo.iter_mut().zip(undoing).for_each(|(undo, value)| *undo = value);
    }
}

impl Tone {
    #[inline(always)]
    fn undone(&self, undo: &[Complex32], len: usize) -> impl Iterator<Item = Complex32> {
        let groups = self.groups[..len.div_ceil(GROUP)].iter().zip(undo);
        groups.map(|(group, undo)| if self.is_squared { group * undo * undo } else { group * undo })
    }
}

/// Sums each group's known symbols without their signs, and returns the energy of all the terms.
fn sum_known(
    symbols: &[Complex32],
    (known, delay): (&[Complex32], isize),
    weights: &[f32],
    groups: &mut [Complex32],
) -> f32 {
    groups.fill(Complex32::ZERO);
    let mut energy = 0.0;
    for (index, known) in known.iter().enumerate().filter(|(_, known)| **known != Complex32::ZERO) {
        let place = index.wrapping_add_signed(delay);
        if let Some(symbol) = symbols.get(place) {
            let term = symbol * known.conj() * weights[place / GROUP];
            groups[place / GROUP] += term;
            energy += term.norm_sqr();
        }
    }
    energy
}

/// The same for the squares of all symbols.
fn sum_squares(symbols: &[Complex32], weights: &[f32], groups: &mut [Complex32]) -> f32 {
    let mut energy = 0.0;
    for ((group, symbols), weight) in groups.iter_mut().zip(symbols.chunks(GROUP)).zip(weights) {
        let (mut sum, mut own) = (Complex32::ZERO, 0.0);
        for square in symbols.iter().map(|symbol| symbol * symbol) {
            (sum, own) = (sum + square, own + square.norm_sqr());
        }
        *group = sum * weight.powi(2);
        energy += own * weight.powi(4);
    }
    energy
}

/// 0, 1, −1, 2, −2 and so on, up to `most`.
fn outwards(most: i32) -> impl Iterator<Item = i32> {
    (0..=2 * most).map(|index| if index % 2 == 1 { (index + 1) / 2 } else { -index / 2 })
}
