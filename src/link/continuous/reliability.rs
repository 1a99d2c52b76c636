//! Soft values for a frame that met crashes, clicks or fades.
//!
//! A symbol is ±1 times an amplitude that changes slowly, plus steady noise, unless it is *hit*: then
//! it is loud noise alone. Hits come in runs, as a Markov chain. A few rounds of expectation
//! maximisation fit all of this to the frame, without knowing its bits.

use crate::error::{Result, try_vec, try_with_capacity};
use crate::link::moments::Moments;

const ROUNDS: usize = 5;
/// The amplitude is averaged twice over this many symbols to each side.
const REACH: usize = 16;
/// Symbols are limited to this many times their typical size.
const LOUDEST: f32 = 30.0;
/// A frame is disturbed if its kurtosis, or the scatter of its pieces' powers over what chance
/// gives, passes these. Steady noise does so about once in 300 frames.
const KURTOSIS: f64 = 3.6;
const SCATTER: f64 = 2.0;
const PIECE: usize = 32;
/// Where the signal's power falls to this share of its mean, a demodulator may have slipped.
const DEEP_FADE: f32 = 0.15;

#[derive(Clone, Copy, Default)]
struct Symbol {
    /// Scaled to a typical size of 1. NaN if it is missing.
    value: f32,
    amplitude: f32,
    /// The likelihoods of a 0, a 1 and a hit.
    likelihoods: [f32; 3],
    /// The chance of a hit, given the symbols before; then given all the others.
    prior: f32,
    /// The chance that it is there and not hit, given all symbols.
    clean: f32,
}

/// What holds for the whole frame.
struct Model {
    offset: f32,
    noise: f32,
    hit_power: f32,
    /// The chance of a hit after a clean symbol, and after a hit.
    hit_after: [f32; 2],
}

pub struct Reliability {
    symbols: Vec<Symbol>,
    /// Two series to be averaged, and room to do it in.
    series: [Vec<f32>; 3],
}

impl Reliability {
    /// Makes room for `len` symbols.
    pub fn new(len: usize) -> Result<Self> {
        let series = [try_vec(0.0, len)?, try_vec(0.0, len)?, try_vec(0.0, len)?];
        Ok(Self { symbols: try_with_capacity(len)?, series })
    }

    /// Fits the model to `symbols` if they are disturbed, and returns whether they are.
    pub fn fit(&mut self, symbols: &[f32]) -> bool {
        if !self.load(symbols) || !self.is_disturbed() {
            return false;
        }
        let mut model = Model { offset: 0.0, noise: 0.0, hit_power: 16.0, hit_after: [0.02, 0.6] };
        // The first guess has to be good enough to tell a loud signal from a loud crash.
        self.average(|symbol| symbol.value.abs().min(4.0), |mean| mean);
        let misses =
            self.symbols.iter().map(|symbol| (symbol.value.abs() - symbol.amplitude).abs());
        model.noise =
            quantiles(misses, &mut self.series[0], [0.5]).map_or(1.0, |[miss]| 2.5 * miss * miss);
        for _ in 0..ROUNDS {
            self.find_hits(&mut model);
            self.measure(&mut model);
        }
        self.find_hits(&mut model);
        true
    }

    /// Writes the log-likelihood ratios of the fitted symbols from `first` on, and erasures after them.
    pub fn write(&self, first: usize, inverted: bool, soft: &mut [f32]) {
        soft.fill(0.0);
        for (out, &Symbol { likelihoods: [zero, one, hit], prior, .. }) in
            soft.iter_mut().zip(&self.symbols[first..])
        {
            let [zero, one] = [zero, one].map(|clean| (1.0 - prior) * clean + prior * hit + 1e-30);
            *out = if inverted { zero / one } else { one / zero }.ln();
        }
    }

    /// The place of the deepest fade, if it is deep enough to have turned the signal over.
    pub fn deep_fade(&mut self) -> Option<usize> {
        let power = |symbol: &Symbol| symbol.amplitude.powi(2);
        let mean = self.symbols.iter().map(power).sum::<f32>() / self.symbols.len() as f32;
        // The amplitudes have a floor, and the middle of a stretch on it is what is wanted.
        let [powers, _, scratch] =
            self.series.each_mut().map(|series| &mut series[..self.symbols.len()]);
        powers
            .iter_mut()
            .zip(&self.symbols)
            .for_each(|(out, symbol)| *out = power(symbol) / mean - 1.0);
        smooth(powers, scratch);
        let (place, _) = powers.iter().enumerate().min_by(|a, b| a.1.total_cmp(b.1))?;
        (power(&self.symbols[place]) < DEEP_FADE * mean).then_some(place)
    }

    /// Centres and scales the symbols by their quartiles, unless they hold nothing.
    fn load(&mut self, symbols: &[f32]) -> bool {
        let present = |value: f32| value.is_finite() && value != 0.0;
        let values = symbols.iter().copied().filter(|&value| present(value));
        let Some([low, high]) = quantiles(values, &mut self.series[0], [0.25, 0.75]) else {
            return false;
        };
        let (centre, size) = (high / 2.0 + low / 2.0, high / 2.0 - low / 2.0);
        self.symbols.clear();
        self.symbols.extend(symbols.iter().map(|&value| match value.is_finite() {
            true => Symbol {
                value: ((value - centre) / size).clamp(-LOUDEST, LOUDEST),
                clean: 1.0,
                ..Symbol::default()
            },
            false => Symbol { value: f32::NAN, ..Symbol::default() },
        }));
        size > 0.0
    }

    fn is_disturbed(&mut self) -> bool {
        let [squares, means, _] =
            self.series.each_mut().map(|series| &mut series[..self.symbols.len()]);
        squares.iter_mut().zip(&self.symbols).for_each(|(out, symbol)| *out = symbol.value.powi(2));
        let means = &mut means[..squares.len() / PIECE];
        for (mean, piece) in means.iter_mut().zip(squares.chunks(PIECE)) {
            *mean = Moments::of(piece).mean() as f32;
        }
        let all = Moments::of(squares);
        all.variance() > (KURTOSIS - 1.0) * all.mean().powi(2)
            || Moments::of(means).variance() * PIECE as f64 > SCATTER * all.variance()
    }

    /// Sets each amplitude from the mean of `term` over the clean symbols near it.
    fn average(&mut self, term: impl Fn(&Symbol) -> f32, amplitude: impl Fn(f32) -> f32) {
        let [sums, weights, scratch] =
            self.series.each_mut().map(|series| &mut series[..self.symbols.len()]);
        for ((sum, weight), symbol) in sums.iter_mut().zip(&mut *weights).zip(&self.symbols) {
            *sum = if symbol.clean > 0.0 { symbol.clean * term(symbol) } else { 0.0 };
            *weight = symbol.clean;
        }
        smooth(sums, scratch);
        smooth(weights, scratch);
        // Within a crash nothing is known, and the typical size of 1 stands in.
        const PRIOR_WEIGHT: f32 = 0.02;
        for ((symbol, sum), weight) in self.symbols.iter_mut().zip(sums).zip(weights) {
            symbol.amplitude = amplitude((*sum + PRIOR_WEIGHT) / (*weight + PRIOR_WEIGHT));
        }
    }

    /// The forward-backward algorithm, which also measures how hits follow each other.
    fn find_hits(&mut self, model: &mut Model) {
        // Far down the tail, so that no arithmetic meets a subnormal number.
        let bell =
            |miss: f32, power: f32| (-0.5 * miss * miss / power).max(-40.0).exp() / power.sqrt();
        let (noise, [start, stay]) = (model.noise.max(0.01), model.hit_after);
        let mut prior = start / (1.0 - stay + start);
        for symbol in &mut self.symbols {
            let (value, amplitude) = (symbol.value - model.offset, symbol.amplitude);
            symbol.likelihoods = match value.is_nan() {
                true => [1.0; 3],
                false => [
                    bell(value + amplitude, noise),
                    bell(value - amplitude, noise),
                    bell(value, model.hit_power),
                ],
            };
            symbol.prior = prior;
            prior = start + (stay - start) * update(prior, symbol.evidence());
        }
        // The likelihood of the later symbols if this one is clean, and if it is hit.
        let mut later = [1.0; 2];
        let (mut counts, mut followed) = ([1.0; 2], [0.01, 0.5]);
        let mut next_hit = [0.0; 2];
        for symbol in self.symbols.iter_mut().rev() {
            symbol.prior = update(symbol.prior, later);
            let hit = update(symbol.prior, symbol.evidence());
            symbol.clean = if symbol.value.is_nan() { 0.0 } else { 1.0 - hit };
            for (state, chance) in [1.0 - hit, hit].into_iter().enumerate() {
                counts[state] += chance;
                followed[state] += chance * next_hit[state];
            }
            let share = update(0.5, [0, 1].map(|state| later[state] * symbol.evidence()[state]));
            later = [start, stay].map(|chance| (1.0 - chance) * (1.0 - share) + chance * share);
            next_hit = [start * share / later[0], stay * share / later[1]];
        }
        model.hit_after = [0, 1].map(|state| (followed[state] / counts[state]).clamp(1e-4, 0.998));
    }

    fn measure(&mut self, model: &mut Model) {
        let (mut clean, mut miss, mut noise, mut power) = (1e-3, 0.0, 0.0, 0.0);
        let (mut hits, mut hit_power) = (1e-3, 0.0);
        for symbol in self.symbols.iter().filter(|symbol| !symbol.value.is_nan()) {
            let (value, amplitude) = (symbol.value - model.offset, symbol.amplitude);
            let [zero, one, _] = symbol.likelihoods;
            let expected = amplitude * (one - zero) / (one + zero);
            clean += symbol.clean;
            miss += symbol.clean * (value - expected);
            noise +=
                symbol.clean * (value * value - 2.0 * value * expected + amplitude * amplitude);
            power += symbol.clean * value * value;
            hits += 1.0 - symbol.clean;
            hit_power += (1.0 - symbol.clean) * value * value;
        }
        model.offset += miss / clean;
        model.noise = noise / clean;
        // Hits that were no louder than the signal would explain everything.
        model.hit_power = (hit_power / hits).max(3.0 * power / clean).max(1.0);
        let Model { offset, noise, .. } = *model;
        self.average(
            |symbol| (symbol.value - offset).powi(2),
            |power| (power - noise).max(0.1 * noise).max(0.0).sqrt(),
        );
    }
}

impl Symbol {
    /// Its likelihood if it is clean, and if it is hit.
    fn evidence(&self) -> [f32; 2] {
        let [zero, one, hit] = self.likelihoods;
        [(zero + one) / 2.0, hit]
    }
}

/// Bayes's rule for the chance of a hit.
fn update(chance: f32, [if_clean, if_hit]: [f32; 2]) -> f32 {
    chance * if_hit / (chance * if_hit + (1.0 - chance) * if_clean)
}

/// The values at these shares of their order, leaving out NaN. `None` if there are none.
fn quantiles<const N: usize>(
    values: impl Iterator<Item = f32>,
    scratch: &mut [f32],
    shares: [f32; N],
) -> Option<[f32; N]> {
    let values = values.filter(|value| !value.is_nan());
    let count = scratch.iter_mut().zip(values).map(|(out, value)| *out = value).count();
    let at = |share: f32| {
        *scratch[..count].select_nth_unstable_by((share * count as f32) as usize, f32::total_cmp).1
    };
    (count > 0).then(|| shares.map(at))
}

/// Two moving averages, with zeros beyond the ends.
fn smooth(values: &mut [f32], scratch: &mut [f32]) {
    let pass = |from: &[f32], to: &mut [f32]| {
        let at = |index: usize| from.get(index).map_or(0.0, |&value| f64::from(value));
        let mut sum: f64 = (0..REACH).map(at).sum();
        for (index, out) in to.iter_mut().enumerate() {
            sum += at(index + REACH) - at(index.wrapping_sub(REACH + 1));
            *out = sum as f32 / (2 * REACH + 1) as f32;
        }
    };
    pass(values, scratch);
    pass(scratch, values);
}
