//! The symbols, given the channel: belief propagation between samples and symbols.
//!
//! Each tap joins each sample to one symbol. The sample tells that symbol what is left of it once
//! the others are subtracted, and treats their remaining doubt as Gaussian noise. The symbol
//! answers with what all its other samples say. With one tap this is exact.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8, f32x16};
use num_complex::Complex32;

use super::channel::{Channel, Evidence, GLANCES, Glance};
use super::lanes::{GROUP, Lanes, Wide, load, store};
use super::noise::Noise;
use super::symbols::{EARLY, Modulation, Symbols, TAPS, place, symbol_mean};
use crate::error::{Result, try_vec};

/// Keeps any number of messages far below [`Prior::CERTAIN`](super::Prior::CERTAIN).
const LOUDEST_MESSAGE: f32 = 32.0;
/// The share of a new message that replaces the last one. Taps that are close form short loops.
const STEP: f32 = 0.7;

/// The share of a symbol's doubt that counts as evidence for the gain as it is. Without it, a
/// Newton step overshoots wherever the symbols are all in doubt.
const CAUTION: f32 = 0.1;

/// A group of samples.
#[derive(Clone, Copy, Default)]
struct Row {
    received: [Lanes; 2],
    /// What is left of them without the symbols' answers.
    rest: [Lanes; 2],
    /// The mean of the power of the symbols' doubt, and of its square. In BPSK the doubt lies along
    /// each tap's own phase, and so does less harm to a tap at right angles.
    doubt: Lanes,
    skew: [Lanes; 2],
    /// Whether they send messages. If not, their symbols' means do not depend on them.
    is_deciding: bool,
}

/// What passes through one tap in one group.
#[derive(Clone, Copy, Default)]
struct Edge {
    message: [Lanes; 2],
    answer: [Lanes; 2],
}

pub struct Detector {
    rows: Vec<Row>,
    groups: usize,
    /// For each tap, `rows.len()` edges.
    edges: Vec<Edge>,
    is_joined: [bool; TAPS],
    /// The parts of the rest, weighted for a glance.
    probe: [Vec<Lanes>; 2],
}

impl Detector {
    pub fn new(groups: usize) -> Result<Self> {
        Ok(Self {
            rows: try_vec(Row::default(), groups)?,
            groups: 0,
            edges: try_vec(Edge::default(), TAPS * groups)?,
            is_joined: [false; TAPS],
            probe: [try_vec([0.0; GROUP], groups)?, try_vec([0.0; GROUP], groups)?],
        })
    }

    pub fn start(&mut self, samples: &[Complex32], scale: f32) {
        (self.groups, self.is_joined) = (samples.len().div_ceil(GROUP), [false; TAPS]);
        for (row, samples) in self.rows.iter_mut().zip(samples.chunks(GROUP)) {
            *row = Row::default();
            for (lane, sample) in samples.iter().enumerate() {
                Complex32 { re: row.received[0][lane], im: row.received[1][lane] } = sample * scale;
            }
            row.rest = row.received;
        }
    }

    /// Chooses the groups that send messages. The others take theirs back at the next [`Self::join`].
    pub fn decide(&mut self, is_deciding: impl Fn(usize) -> bool) {
        let rows = self.rows[..self.groups].iter_mut().enumerate();
        rows.for_each(|(group, row)| row.is_deciding = is_deciding(group));
    }

    /// Takes in a change of the channel.
    pub fn join(&mut self, channel: &Channel, symbols: &mut Symbols) {
        dispatch!(Level::new(), simd => self.join_with(simd, channel, symbols));
    }

    /// Passes messages through every tap once.
    pub fn pass(&mut self, channel: &Channel, noise: &Noise, symbols: &mut Symbols) {
        dispatch!(Level::new(), simd => self.pass_with(simd, channel, noise, symbols));
    }

    /// Writes what the samples say of `tap`'s gain.
    pub fn weigh(
        &self,
        (channel, noise, symbols): (&Channel, &Noise, &Symbols),
        tap: usize,
        evidence: &mut [Evidence],
    ) {
        let (gains, noise) = (channel.gains(tap), noise.levels());
        let edges = &self.edges[tap * self.rows.len()..];
        let groups = evidence.iter_mut().zip(&self.rows).zip(noise).enumerate();
        dispatch!(Level::new(), simd => for (group, ((evidence, row), noise)) in groups {
            let at = place(group, tap);
            let mean = Wide::load(simd, &symbols.mean, at);
            let (mut rest, mut doubt) = (Wide::load(simd, &row.rest, 0), load(simd, &row.doubt, 0));
            let (mut own, mut sure) = (Wide::splat(simd, Complex32::ZERO), mean.power());
            if self.is_joined[tap] {
                let (gain, power) = (Wide::splat(simd, gains[group]), load(simd, &symbols.power, at));
                let answer = Wide::load(simd, &edges[group].answer, 0);
                rest = rest + gain * answer;
                if row.is_deciding {
                    doubt = (doubt - gain.power() * (power - answer.power())).max(0.0);
                    let unsure = power - sure;
                    own = gain.scale(unsure * (1.0 - CAUTION));
                    sure += unsure * CAUTION;
                }
            }
            let weight = (doubt + load(simd, noise, 0)).approximate_recip();
            *evidence = Evidence {
                pull: (rest.times_conjugate(mean) - own).scale(weight).sum(),
                weight: (sure * weight).reduce_sum(),
            };
        });
    }

    /// Writes for every tap what [`Self::weigh`] would say of its gain over the common one, but only
    /// for a few long windows. That takes a tenth of the time.
    pub fn glance(
        &mut self,
        (channel, noise, symbols): (&Channel, &Noise, &Symbols),
        glances: &mut [Glance; TAPS],
    ) {
        let (rows, window_groups) = (&self.rows[..self.groups], self.groups.div_ceil(GLANCES));
        let [re, im] = &mut self.probe;
        dispatch!(Level::new(), simd => for (window, rows) in rows.chunks(window_groups).enumerate() {
            let (first, mut weights) = (window * window_groups, f32x8::splat(simd, 0.0));
            for (row, group) in rows.iter().zip(first..) {
                let common = Wide::splat(simd, channel.common()[group]);
                let spread = load(simd, &row.doubt, 0) + load(simd, &noise.levels()[group], 0);
                let (rest, weight) = (Wide::load(simd, &row.rest, 0), spread.approximate_recip());
                [re[group], im[group]] = rest.times_conjugate(common).scale(weight).lanes();
                let mean = Wide::load(simd, &symbols.mean, place(group, EARLY));
                weights += common.power() * mean.power() * weight;
            }
            let weight = weights.reduce_sum();
            let probe = [re[first..][..rows.len()].as_flattened(), im[first..][..rows.len()].as_flattened()];
            for (tap, glance) in glances.iter_mut().enumerate() {
                let mut pull = correlate(simd, probe, &symbols.mean[0][place(first, tap)..]);
                if symbols.modulation == Modulation::Qpsk {
                    pull -= Complex32::I * correlate(simd, probe, &symbols.mean[1][place(first, tap)..]);
                }
                glance[window] = Evidence { pull, weight };
            }
        });
    }

    /// Gives `noise` what is left of each sample without the symbols' means, and their doubt.
    pub fn measure(&self, channel: &Channel, symbols: &Symbols, noise: &mut Noise) {
        let groups = self.rows[..self.groups].iter().zip(noise.residuals()).enumerate();
        dispatch!(Level::new(), simd => for (group, (row, residual)) in groups {
            let (mut rest, mut doubt) = (Wide::load(simd, &row.received, 0), f32x8::splat(simd, 0.0));
            for &tap in channel.taps() {
                let (gain, at) = (Wide::splat(simd, channel.gains(tap)[group]), place(group, tap));
                let mean = Wide::load(simd, &symbols.mean, at);
                rest = rest - gain * mean;
                doubt += gain.power() * (load(simd, &symbols.power, at) - mean.power());
            }
            // Doubt that remains after these samples have been heard is part of their noise.
            let doubt = doubt.max(0.0);
            (residual.noise, residual.beside) = match row.is_deciding {
                true => ((rest.power() + doubt).to_array(), [0.0; GROUP]),
                false => ((rest.power() - doubt).to_array(), doubt.to_array()),
            };
        });
    }

    #[inline(always)]
    fn join_with<S: Simd>(&mut self, simd: S, channel: &Channel, symbols: &mut Symbols) {
        let (stride, was_joined) = (self.rows.len(), self.is_joined);
        let rows = &mut self.rows[..self.groups];
        for row in rows.iter_mut() {
            (row.rest, row.doubt, row.skew) = (row.received, [0.0; GROUP], [[0.0; GROUP]; 2]);
        }
        symbols.forget();
        self.is_joined = [false; TAPS];
        for &tap in channel.taps() {
            self.is_joined[tap] = true;
            let edges = self.edges[tap * stride..].iter_mut().zip(channel.gains(tap));
            for (group, (row, (edge, &gain))) in rows.iter_mut().zip(edges).enumerate() {
                let (gain, at) = (Wide::splat(simd, gain), place(group, tap));
                if !row.is_deciding {
                    let prior = Wide::load(simd, &symbols.prior, at);
                    let power = load(simd, &symbols.power, at);
                    let answer =
                        symbol_mean(symbols.modulation, [prior.re, prior.im], power).lanes();
                    *edge = Edge { answer, ..Edge::default() };
                } else if !was_joined[tap] {
                    let answer = Wide::load(simd, &symbols.mean, at).lanes();
                    *edge = Edge { answer, ..Edge::default() };
                }
                for (total, message) in symbols.total.iter_mut().zip(&edge.message) {
                    store(load(simd, total, at) + load(simd, message, 0), total, at);
                }
                let answer = Wide::load(simd, &edge.answer, 0);
                row.subtract(simd, gain, answer, load(simd, &symbols.power, at) - answer.power());
            }
        }
    }

    #[inline(always)]
    fn pass_with<S: Simd>(
        &mut self,
        simd: S,
        channel: &Channel,
        noise: &Noise,
        symbols: &mut Symbols,
    ) {
        let (stride, modulation) = (self.rows.len(), symbols.modulation);
        let step = if channel.taps().len() == 1 { 1.0 } else { STEP };
        for &tap in channel.taps() {
            let edges = self.edges[tap * stride..].iter_mut().zip(channel.gains(tap));
            let rows = self.rows.iter_mut().zip(noise.levels());
            for (group, ((row, noise), (edge, &gain))) in rows.zip(edges).enumerate() {
                if !row.is_deciding {
                    continue;
                }
                let (gain, at) = (Wide::splat(simd, gain), place(group, tap));
                let (noise, power) = (load(simd, noise, 0), load(simd, &symbols.power, at));
                let last = Wide::load(simd, &edge.message, 0);
                let others = Wide::load(simd, &symbols.total, at) - last;

                let old = Wide::load(simd, &edge.answer, 0);
                let answer = symbol_mean(modulation, [others.re, others.im], power);
                row.subtract(simd, gain, answer - old, old.power() - answer.power());
                edge.answer = answer.lanes();

                let own = power - answer.power();
                let rest = Wide::load(simd, &row.rest, 0) + gain * answer;
                let spread = (load(simd, &row.doubt, 0) - gain.power() * own).max(0.0) + noise;
                let matched = rest.times_conjugate(gain);
                let fresh = match modulation {
                    Modulation::Bpsk => {
                        let skew = Wide::load(simd, &row.skew, 0) - (gain * gain).scale(own);
                        let across = skew.times_conjugate(gain * rest).re;
                        let area = spread.mul_sub(spread, skew.power()).max(spread * noise);
                        Wide { re: spread.mul_sub(matched.re, across) * 4.0 / area, ..last }
                    }
                    Modulation::Qpsk => {
                        Wide { re: matched.re + matched.im, im: matched.re - matched.im }
                            .scale(spread.approximate_recip() * 2.0)
                    }
                };
                let bound = |ratio: f32x8<S>| ratio.max(-LOUDEST_MESSAGE).min(LOUDEST_MESSAGE);
                let fresh = Wide { re: bound(fresh.re), im: bound(fresh.im) };
                let message = last + (fresh - last).scale(f32x8::splat(simd, step));
                edge.message = message.lanes();
                store(others.re + message.re, &mut symbols.total[0], at);
                store(others.im + message.im, &mut symbols.total[1], at);
            }
        }
    }
}

/// The sum of whole groups of complex values, given in parts, times real ones.
#[inline(always)]
fn correlate<S: Simd>(simd: S, [re, im]: [&[f32]; 2], factors: &[f32]) -> Complex32 {
    let [(re, re_rest), (im, im_rest), (factors, rest)] =
        [re.as_chunks(), im.as_chunks(), factors[..re.len()].as_chunks()];
    let mut sums = [f32x16::splat(simd, 0.0); 2];
    for ((re, im), factors) in re.iter().zip(im).zip(factors) {
        let factors = f32x16::load_array_ref(simd, factors);
        sums = [
            factors.mul_add(f32x16::load_array_ref(simd, re), sums[0]),
            factors.mul_add(f32x16::load_array_ref(simd, im), sums[1]),
        ];
    }
    let ((re_low, re_high), (im_low, im_high)) = (sums[0].split(), sums[1].split());
    let mut sum = Wide { re: re_low + re_high, im: im_low + im_high };
    if !rest.is_empty() {
        sum = sum
            + Wide { re: load(simd, re_rest, 0), im: load(simd, im_rest, 0) }
                .scale(load(simd, rest, 0));
    }
    sum.sum()
}

impl Row {
    /// Takes away a symbol's `mean` through `gain`, and adds its `doubt`.
    #[inline(always)]
    fn subtract<S: Simd>(&mut self, simd: S, gain: Wide<S>, mean: Wide<S>, doubt: f32x8<S>) {
        self.rest = (Wide::load(simd, &self.rest, 0) - gain * mean).lanes();
        self.doubt = gain.power().mul_add(doubt, load(simd, &self.doubt, 0)).to_array();
        self.skew = (Wide::load(simd, &self.skew, 0) + (gain * gain).scale(doubt)).lanes();
    }
}
