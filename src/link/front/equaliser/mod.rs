//! From one sample a symbol, through an unknown and changing channel, to log-likelihood ratios.
//!
//! The known symbols give a first `channel`. Then the `detector` estimates all `symbols` from the
//! channel, and the channel and the `noise` are estimated again from them, until nothing is gained.
//! Each round is a Newton step on the likelihood of the samples. `trust` then finds where that has
//! gone astray, and those stretches are done again.

mod channel;
mod detector;
pub mod lanes;
mod noise;
mod smoother;
mod symbols;
mod trust;

use std::ops::Range;

use num_complex::Complex32;

pub use self::channel::Echoes;
use self::channel::{Channel, Evidence, Glance};
use self::detector::Detector;
use self::lanes::GROUP;
use self::noise::Noise;
use self::symbols::{EARLY, FIRST, Symbols, TAPS};
pub use self::symbols::{Modulation, Prior};
use self::trust::Trust;
use super::baseband::energy_of;
use crate::error::{Result, try_vec};

/// The taps that a path near the timed one falls on.
const NEAR: Range<usize> = EARLY - 4..EARLY + 7;
/// The most rounds on the known symbols after the first three, and on all symbols.
const KNOWN_ROUNDS: usize = 3;
const MAX_ROUNDS: usize = 16;
/// A round that raises the symbols' mean power by less than this is the last.
const LEAST_GAIN: f32 = 0.003;
/// One round seldom raises the Es/N0 of a single steady path by this factor.
const CLEAR_GAIN: f32 = 1.1;
/// How often a lost stretch is decided again, and how many groups a round.
const REPAIRS: usize = 2;
const GROWTH: usize = 8;
/// With more taps than this it would take too long, and it is seldom a slip that is wrong.
const REPAIRED_TAPS: usize = 32;
/// The chance of being lost up to which a group is built on, and beyond which it counts less.
const TRUSTED: f32 = 0.03;
const DOUBTFUL: f32 = 0.15;
/// The log-likelihood of the known symbols that noise does not reach.
pub const PRESENT: f32 = 10.0;
/// The soft values are cut off here, so that the decoder's rounding leaves weak ones their due.
const LOUDEST: f32 = 32.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Effort {
    /// Fits one constant gain to the paths that are already known.
    Least,
    Full,
}

/// The taps that a round fits.
#[derive(Clone, Copy, PartialEq)]
enum Reach {
    InUse,
    Near,
    All,
}

pub struct Equaliser {
    symbols: Symbols,
    detector: Detector,
    channel: Channel,
    noise: Noise,
    trust: Trust,
    distances: Vec<usize>,
    /// For each tap, one entry a group.
    evidence: Vec<Evidence>,
    groups: usize,
}

impl Equaliser {
    /// For spans of up to `symbols`.
    pub fn new(symbols: usize) -> Result<Self> {
        let groups = symbols.div_ceil(GROUP);
        Ok(Self {
            symbols: Symbols::new(groups)?,
            detector: Detector::new(groups)?,
            channel: Channel::new(groups)?,
            noise: Noise::new(groups)?,
            trust: Trust::new(groups)?,
            distances: try_vec(0, groups)?,
            evidence: try_vec(Evidence::default(), TAPS * groups)?,
            groups: 0,
        })
    }

    /// Starts on a span, and writes the expected value of each of its symbols into `known`.
    pub fn expect(
        &mut self,
        modulation: Modulation,
        known: &mut [Complex32],
        prior: impl Fn(isize) -> Prior,
    ) {
        self.symbols.modulation = modulation;
        self.symbols.expect(known, prior);
    }

    /// Works out [`Self::soft`]. Returns Es/N0, and the log-likelihood of the known symbols.
    pub fn run(
        &mut self,
        samples: &[Complex32],
        echoes: &mut Echoes,
        effort: Effort,
    ) -> (f32, f32) {
        self.trust.clear();
        let power = energy_of(samples) / samples.len() as f32;
        if power < 1e-12 {
            return (0.0, 0.0);
        }
        self.groups = samples.len().div_ceil(GROUP);
        self.detector.start(samples, power.sqrt().recip());
        self.channel.start(self.groups, echoes);
        self.noise.start(samples.len());
        let likelihood = match effort {
            Effort::Least => self.fit_level(),
            Effort::Full => self.fit_channel(),
        };
        if likelihood > PRESENT && effort == Effort::Full {
            self.channel.remember(echoes);
        }
        (self.snr(), likelihood)
    }

    /// The log-likelihood ratios of a symbol of the span, without its prior.
    #[inline]
    pub fn soft(&self, index: usize) -> [f32; 2] {
        let Symbols { total, prior, .. } = &self.symbols;
        let loudest = match self.trust.lost().get(index / GROUP) {
            Some(&lost) if lost > DOUBTFUL => (2.0 / lost - 1.0).ln(),
            _ => LOUDEST,
        };
        let soft = |bit: usize| {
            let ratio = total[bit][FIRST + index] - prior[bit][FIRST + index];
            if ratio.abs() > loudest { loudest.copysign(ratio) } else { ratio }
        };
        [soft(0), soft(1)]
    }

    /// Whether one round of [`Effort::Full`] clearly raises the last run's Es/N0. That spoils its
    /// soft values.
    pub fn finds_more(&mut self) -> bool {
        let snr = self.snr();
        self.learn(Reach::All);
        self.snr() > CLEAR_GAIN * snr
    }

    fn snr(&self) -> f32 {
        self.channel.power() / self.noise.common()
    }

    fn fit_level(&mut self) -> f32 {
        self.weigh(&self.channel.in_use());
        let likelihood = self.channel.learn_level(&self.evidence);
        self.absorb();
        self.detector.decide(|_| true);
        self.detect();
        self.weigh(&self.channel.in_use());
        self.channel.learn_level(&self.evidence);
        self.absorb();
        self.detect();
        likelihood
    }

    fn fit_channel(&mut self) -> f32 {
        self.learn(Reach::InUse);
        self.learn(Reach::Near);
        let likelihood = self.learn(Reach::All);
        // A long response takes several rounds to emerge from its own echoes.
        for _ in 0..KNOWN_ROUNDS {
            if self.channel.taps().len() > NEAR.len() {
                self.learn(Reach::All);
            }
        }
        self.detector.decide(|_| true);
        self.converge(MAX_ROUNDS);
        for _ in 0..REPAIRS {
            if self.channel.taps().len() > REPAIRED_TAPS || !self.regrow() {
                break;
            }
            self.converge(MAX_ROUNDS / 4);
        }
        likelihood
    }

    /// Estimates the symbols and the channel in turn, and judges the result.
    fn converge(&mut self, most_rounds: usize) {
        let mut certainty = self.detect();
        // A false tap shows only now. Against the noise without it, every tap would seem strong.
        self.measure_noise();
        for round in 0..most_rounds {
            let taps = self.channel.taps().len();
            self.learn(Reach::All);
            let gain = self.detect() - certainty;
            certainty += gain;
            let has_grown = self.channel.taps().len() > taps;
            if round > 0 && !has_grown && gain.abs() < LEAST_GAIN * (self.groups * GROUP) as f32 {
                break;
            }
        }
        self.trust.judge(&self.symbols, self.groups);
    }

    /// Takes back the decisions where the equaliser is lost, and decides those groups again, a few
    /// at a time, from the places where it is right. Returns whether there were both.
    fn regrow(&mut self) -> bool {
        let lost = self.trust.lost();
        if lost.iter().all(|&lost| lost < 0.5) || lost.iter().all(|&lost| lost > TRUSTED) {
            return false;
        }
        // How far each group is from one that is trusted.
        let distances = &mut self.distances[..self.groups];
        let mut distance = self.groups;
        for (out, &lost) in distances.iter_mut().zip(lost) {
            distance = if lost <= TRUSTED { 0 } else { distance + 1 };
            *out = distance;
        }
        for out in distances.iter_mut().rev() {
            distance = (distance + 1).min(*out);
            *out = distance;
        }
        let furthest = distances.iter().copied().max().unwrap_or(0);
        for reach in (0..furthest + GROWTH).step_by(GROWTH) {
            self.detector.decide(|group| self.distances[group] <= reach);
            if reach == 0 {
                self.detector.join(&self.channel, &mut self.symbols);
                self.symbols.settle();
            } else {
                self.detect();
            }
            self.learn(Reach::Near);
        }
        true
    }

    fn learn(&mut self, reach: Reach) -> f32 {
        let mut weighed = self.channel.in_use();
        if reach != Reach::InUse {
            weighed[NEAR].fill(true);
        }
        if reach == Reach::All {
            let mut glances = [Glance::default(); TAPS];
            self.detector.glance((&self.channel, &self.noise, &self.symbols), &mut glances);
            self.channel.nominate(&glances, &mut weighed);
        }
        self.weigh(&weighed);
        let likelihood = self.channel.learn(&self.evidence, &weighed);
        self.absorb();
        likelihood
    }

    fn weigh(&mut self, taps: &[bool; TAPS]) {
        let state = (&self.channel, &self.noise, &self.symbols);
        for (tap, evidence) in self.evidence.chunks_mut(self.groups).enumerate().take(TAPS) {
            if taps[tap] {
                self.detector.weigh(state, tap, evidence);
            }
        }
    }

    /// Brings the detector and the noise up to date with the channel.
    fn absorb(&mut self) {
        self.detector.join(&self.channel, &mut self.symbols);
        self.measure_noise();
    }

    fn measure_noise(&mut self) {
        self.detector.measure(&self.channel, &self.symbols, &mut self.noise);
        self.noise.update();
    }

    /// Estimates the symbols, and returns the sum of their means' powers.
    fn detect(&mut self) -> f32 {
        for _ in 0..self.channel.taps().len().min(2) {
            self.detector.pass(&self.channel, &self.noise, &mut self.symbols);
        }
        self.symbols.settle()
    }
}
