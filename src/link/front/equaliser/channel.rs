//! The channel, given evidence of each tap's gain in each group.
//!
//! It is a fixed *shape* across the taps, as a room has, times a common gain, which holds the
//! carrier's phase and flat fading. A few taps may *wander* besides, as paths through the ionosphere
//! do. Every part must earn its place, so that white noise gets one constant tap.

use std::array;

use num_complex::Complex32;

pub use super::smoother::Evidence;
use super::smoother::Smoother;
use super::symbols::{EARLY, TAPS};
use crate::error::{Result, try_vec, try_with_capacity};
use crate::link::front::baseband::energy_of;

/// A tap's power over its noise's that brings it into the shape, and that keeps it there.
const ENTERING: f32 = 11.0;
const STAYING: f32 = 4.0;
/// Weaker taps count where this many either side of them have this much on average.
const TAIL_REACH: usize = 8;
const TAIL_POWER: f32 = 1.8;
const MAX_WANDERING: usize = 8;
/// The groups over which a wandering tap is looked for, and the standard deviations it must show.
const WANDER_WINDOW: usize = 8;
const WANDER_DEVIATIONS: f32 = 3.5;
/// The share of a correction that is made when there are many taps, as each also corrects the others.
const STEP: f32 = 0.7;

/// The power of the largest correction that is made to a gain in one round.
const MOST_CHANGE: f32 = 0.05;
/// The samples have unit power, and a few of them may be missing.
const MOST_POWER: f32 = 1.5;

/// Evidence of a tap's gain over the common one, in a few windows.
pub type Glance = [Evidence; GLANCES];
pub const GLANCES: usize = 4;

/// What lasts of a channel from one span to the next.
#[derive(Clone, Copy)]
pub struct Echoes {
    shape: [Complex32; TAPS],
    /// Each tap's share of the power, averaged over the last few spans.
    shares: [f32; TAPS],
    /// The share of the power outside the strongest tap.
    pub dispersion: f32,
}

impl Default for Echoes {
    fn default() -> Self {
        Self::new(0.0)
    }
}

impl Echoes {
    pub fn new(dispersion: f32) -> Self {
        let shares = array::from_fn(|tap| f32::from(tap == EARLY));
        Self { shape: shares.map(Complex32::from), shares, dispersion }
    }

    /// The delays, in symbols, of the strongest paths.
    pub fn strongest<const COUNT: usize>(&self) -> [Option<isize>; COUNT] {
        let mut shares = self.shares;
        let least = 0.2 * shares.into_iter().fold(0.0, f32::max);
        array::from_fn(|_| {
            let tap = (0..TAPS).max_by(|&a, &b| shares[a].total_cmp(&shares[b]))?;
            (std::mem::take(&mut shares[tap]) > least).then_some(tap as isize - EARLY as isize)
        })
    }
}

pub struct Channel {
    groups: usize,
    stride: usize,
    /// Has unit energy.
    shape: [Complex32; TAPS],
    /// Each tap's power over its noise's when it was last weighed.
    powers: [f32; TAPS],
    common: Vec<Complex32>,
    common_power: f32,
    /// The taps that are not 0, and for every tap `stride` gains.
    taps: Vec<usize>,
    gains: Vec<Complex32>,
    smoother: Smoother,
    combined: Vec<Evidence>,
    wander: Vec<Complex32>,
}

impl Channel {
    pub fn new(groups: usize) -> Result<Self> {
        Ok(Self {
            groups: 0,
            stride: groups,
            shape: [Complex32::ZERO; TAPS],
            powers: [0.0; TAPS],
            common: try_vec(Complex32::ZERO, groups)?,
            common_power: 1.0,
            taps: try_with_capacity(TAPS)?,
            gains: try_vec(Complex32::ZERO, TAPS * groups)?,
            smoother: Smoother::new(groups)?,
            combined: try_vec(Evidence::default(), groups)?,
            wander: try_vec(Complex32::ZERO, groups)?,
        })
    }

    pub fn start(&mut self, groups: usize, echoes: &Echoes) {
        (self.groups, self.shape, self.common_power) = (groups, echoes.shape, 1.0);
        self.powers = [0.0; TAPS];
        self.taps.clear();
    }

    pub fn taps(&self) -> &[usize] {
        &self.taps
    }

    #[inline(always)]
    pub fn gains(&self, tap: usize) -> &[Complex32] {
        &self.gains[tap * self.stride..][..self.groups]
    }

    /// The taps that [`Self::learn`] must have evidence of.
    pub fn in_use(&self) -> [bool; TAPS] {
        let mut in_use = self.shape.map(|tap| tap != Complex32::ZERO);
        self.taps.iter().for_each(|&tap| in_use[tap] = true);
        in_use
    }

    pub fn common(&self) -> &[Complex32] {
        &self.common
    }

    /// Adds to the taps that are to be `weighed` those that may be worth it at a glance.
    pub fn nominate(&mut self, glances: &[Glance; TAPS], weighed: &mut [bool; TAPS]) {
        let power = |evidence: Evidence| evidence.pull.norm_sqr() / (evidence.weight + 1e-9);
        for tap in (0..TAPS).filter(|&tap| !weighed[tap]) {
            self.powers[tap] = power(glances[tap].iter().copied().sum());
        }
        let tails = self.tail_powers();
        for (tap, (weighed, glance)) in weighed.iter_mut().zip(glances).enumerate() {
            *weighed |= self.powers[tap] > 0.7 * ENTERING
                || tails[tap] > TAIL_POWER
                || glance.iter().copied().map(power).sum::<f32>() > GLANCES as f32 + ENTERING;
        }
    }

    /// The mean power of the taps around each, without the strong ones' excess.
    fn tail_powers(&self) -> [f32; TAPS] {
        let (mut padded, mut tails) = ([0.0; TAPS + 2 * TAIL_REACH], [0.0; TAPS]);
        let share = |power: f32| power.min(STAYING) / (2 * TAIL_REACH + 1) as f32;
        padded[TAIL_REACH..][..TAPS].copy_from_slice(&self.powers.map(share));
        for shifted in padded.windows(TAPS) {
            tails.iter_mut().zip(shifted).for_each(|(tail, power)| *tail += power);
        }
        tails
    }

    /// The mean power that comes through `tap`.
    fn power_of(&self, tap: usize) -> f32 {
        mean_power(self.gains(tap))
    }

    pub fn power(&self) -> f32 {
        self.taps.iter().map(|&tap| self.power_of(tap)).sum()
    }

    pub fn remember(&self, echoes: &mut Echoes) {
        let total = self.power().max(1e-9);
        echoes.shares.iter_mut().for_each(|share| *share /= 2.0);
        let mut strongest = 0.0f32;
        for &tap in &self.taps {
            let share = self.power_of(tap) / total;
            echoes.shares[tap] += share / 2.0;
            strongest = strongest.max(share);
        }
        (echoes.shape, echoes.dispersion) = (self.shape, (1.0 - strongest).max(0.0));
    }

    /// Fits the common gain alone, as a constant.
    pub fn learn_level(&mut self, evidence: &[Evidence]) -> f32 {
        let likelihood = self.fit_common(evidence, false);
        self.taps.clear();
        for tap in (0..TAPS).filter(|&tap| self.shape[tap] != Complex32::ZERO) {
            self.taps.push(tap);
            self.gains[tap * self.stride..][..self.groups].fill(self.common[0] * self.shape[tap]);
        }
        likelihood
    }

    /// Fits everything to the `evidence` of the `weighed` taps. Returns the logarithm of how much
    /// likelier that is with the channel than with none.
    pub fn learn(&mut self, evidence: &[Evidence], weighed: &[bool; TAPS]) -> f32 {
        let mut likelihood = self.fit_common(evidence, true);
        self.fit_shape(evidence, weighed);

        let mut unrest = [(0.0, 0.0); TAPS];
        for tap in (0..TAPS).filter(|&tap| weighed[tap]) {
            self.set_aside(evidence, tap);
            unrest[tap] = measure_unrest(&self.combined[..self.groups]);
        }
        let mut scores = unrest.map(|(score, _)| score);
        scores.select_nth_unstable_by(MAX_WANDERING, |a, b| b.total_cmp(a));
        let least = scores[MAX_WANDERING].max(WANDER_DEVIATIONS);

        let mut had_gain = [false; TAPS];
        self.taps.iter().for_each(|&tap| had_gain[tap] = true);
        let step = if self.taps.len() > 3 { STEP } else { 1.0 };
        self.taps.clear();
        for (tap, (score, variance)) in unrest.into_iter().enumerate() {
            let mut wanders = score > least;
            if wanders {
                self.set_aside(evidence, tap);
                let (rest, wander) =
                    (&self.combined[..self.groups], &mut self.wander[..self.groups]);
                let gained = self.smoother.fit(rest, variance, true, wander);
                wanders = gained > if self.shape[tap] == Complex32::ZERO { 6.0 } else { 3.0 };
                likelihood += if wanders { gained } else { 0.0 };
            }
            if !wanders && self.shape[tap] == Complex32::ZERO {
                continue;
            }
            self.taps.push(tap);
            let gains = &mut self.gains[tap * self.stride..][..self.groups];
            for ((gain, common), &wander) in gains.iter_mut().zip(&self.common).zip(&self.wander) {
                let new = common * self.shape[tap] + if wanders { wander } else { Complex32::ZERO };
                let old = if had_gain[tap] { *gain } else { Complex32::ZERO };
                let change = (new - old) * step;
                let excess = if had_gain[tap] { change.norm_sqr() / MOST_CHANGE } else { 0.0 };
                *gain = old + if excess > 1.0 { change / excess.sqrt() } else { change };
            }
        }
        likelihood
    }

    fn fit_common(&mut self, evidence: &[Evidence], may_vary: bool) -> f32 {
        let (combined, common) =
            (&mut self.combined[..self.groups], &mut self.common[..self.groups]);
        combined.fill(Evidence::default());
        for (shape, evidence) in self.shape.iter().zip(evidence.chunks(self.groups)) {
            if *shape != Complex32::ZERO {
                for (sum, group) in combined.iter_mut().zip(evidence) {
                    sum.pull += shape.conj() * group.pull;
                    sum.weight += shape.norm_sqr() * group.weight;
                }
            }
        }
        let likelihood = self.smoother.fit(combined, self.common_power, may_vary, common);
        self.common_power = mean_power(common).clamp(0.1, MOST_POWER);
        likelihood
    }

    fn fit_shape(&mut self, evidence: &[Evidence], weighed: &[bool; TAPS]) {
        let mut shape = [Complex32::ZERO; TAPS];
        for (tap, evidence) in evidence.chunks(self.groups).enumerate().take(TAPS) {
            if weighed[tap] {
                let (mut pull, mut weight) = (Complex32::ZERO, 1e-12);
                for (group, common) in evidence.iter().zip(&self.common) {
                    pull += common.conj() * group.pull;
                    weight += common.norm_sqr() * group.weight;
                }
                (shape[tap], self.powers[tap]) = (pull / weight, pull.norm_sqr() / weight);
            }
        }
        let tails = self.tail_powers();
        for (tap, value) in shape.iter_mut().enumerate().filter(|&(tap, _)| weighed[tap]) {
            let tail = tails[tap];
            let least = if self.shape[tap] == Complex32::ZERO { ENTERING } else { STAYING };
            // Wiener's gain, for the power that the tap is expected to have.
            *value *= match self.powers[tap] {
                power if power > least => 1.0 - power.recip(),
                _ if tail > TAIL_POWER => 1.0 - tail.recip(),
                _ => 0.0,
            };
        }
        let norm = shape.iter().map(Complex32::norm_sqr).sum::<f32>().sqrt();
        if norm > 1e-6 {
            self.shape = shape.map(|tap| tap / norm);
            // Where the symbols are all in doubt, a Newton step can overshoot the samples' own power.
            let scale = norm.min((MOST_POWER / mean_power(&self.common[..self.groups])).sqrt());
            self.common.iter_mut().for_each(|gain| *gain *= scale);
        }
    }

    /// Puts in `combined` the evidence of what `tap` has beyond the shape.
    fn set_aside(&mut self, evidence: &[Evidence], tap: usize) {
        let groups = evidence[tap * self.groups..][..self.groups].iter().zip(&self.common);
        for (rest, (&Evidence { pull, weight }, common)) in self.combined.iter_mut().zip(groups) {
            *rest = Evidence { pull: pull - common * self.shape[tap] * weight, weight };
        }
    }
}

fn mean_power(gains: &[Complex32]) -> f32 {
    energy_of(gains) / gains.len() as f32
}

/// By how many standard deviations the evidence is too strong for a gain of 0, over short or long
/// windows, and the variance that would explain it.
fn measure_unrest(evidence: &[Evidence]) -> (f32, f32) {
    let (mut excess, mut windows, mut weight) = ([0.0f32; 2], [1e-3f32; 2], 1e-6);
    let mut count = |scale: usize, sum: Evidence| {
        if sum.weight > 1e-3 {
            excess[scale] += sum.pull.norm_sqr() / sum.weight - 1.0;
            windows[scale] += 1.0;
        }
    };
    for long in evidence.chunks(4 * WANDER_WINDOW) {
        let mut total = Evidence::default();
        for short in long.chunks(WANDER_WINDOW) {
            let sum = short.iter().copied().sum();
            count(0, sum);
            total = [total, sum].into_iter().sum();
        }
        count(1, total);
        weight += total.weight;
    }
    let score = (excess[0] / windows[0].sqrt()).max(excess[1] / windows[1].sqrt());
    (score, (excess[0].max(excess[1]) / weight).clamp(1e-4, 2.0))
}
