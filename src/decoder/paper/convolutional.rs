//! The convolutional transform, phase by phase: `CalcT`, `ProcessPhase` and `UpdateC`.
//!
//! Layer λ consists of N = 2^(m−λ) transforms of length 2^λ, each in the same phase. The even
//! and the odd half of transform i are transforms i and i + N of layer λ − 1.

use super::algorithm::Algorithm;
use super::arrays::SharedArrays;
use super::kernel::Kernel;
use super::operators::{self, Decided};
use super::real::Real;
use super::schedule::{Operator, Schedule};
use crate::error::{Result, try_vec};

/// Clusters have 2 to 5 dimensions.
const DIMENSIONS: usize = 4;

pub(super) struct Convolutional<R> {
    schedule: Schedule,
    soft: Vec<f32>,
    /// The paper's `T`, indexed by [`cluster_index`].
    clusters: Vec<SharedArrays<R>>,
    /// The paper's `C`: for each layer, the latest even and odd input of each transform.
    decisions: Vec<SharedArrays<u8>>,
    /// The paper's `R`: what the latest Δμ gave.
    output: R,
}

fn cluster_index(layer: usize, dimension: usize) -> usize {
    layer * DIMENSIONS + dimension - 2
}

impl<R: Real> Convolutional<R> {
    pub fn new(length: usize, algorithm: Algorithm, paths: usize) -> Result<Self> {
        let schedule = Schedule { algorithm, top: length.ilog2() as usize };
        let (mut clusters, mut decisions) = (Vec::new(), Vec::new());
        for layer in 0..=schedule.top {
            let transforms = if layer < schedule.bottom() { 0 } else { length >> layer };
            decisions.push(SharedArrays::new(paths, 2 * transforms)?);
            for dimension in 2..2 + DIMENSIONS {
                let exists = dimension <= 1 << layer;
                let width = if exists { transforms << dimension } else { 0 };
                clusters.push(SharedArrays::new(paths, width)?);
            }
        }
        let soft = try_vec(0.0, length)?;
        Ok(Self { schedule, soft, clusters, decisions, output: R::default() })
    }

    /// `CalcT`: brings `layer` from the phase before to `phase`.
    fn advance(&mut self, path: usize, layer: usize, phase: usize) {
        if phase % 2 == 1 && 1 < phase && phase < (1 << layer) - 1 {
            self.advance(path, layer - 1, phase / 2);
        }
        self.process_phase(path, layer, phase);
    }

    /// Brings `layer` of path 0 straight to `phase`, while every decision is 0: only the phases
    /// since the latest σ matter.
    fn skip_to(&mut self, layer: usize, phase: usize) {
        let afresh = |&phase: &usize| self.schedule.operators(layer, phase)[0].starts_afresh();
        let first = (1..=phase).rfind(afresh).unwrap_or(0);
        if layer > self.schedule.bottom() {
            self.skip_to(layer - 1, first.saturating_sub(1) / 2);
        }
        self.process_phase(0, layer, first);
        for phase in first + 1..=phase {
            self.advance(0, layer, phase);
        }
    }

    /// `ProcessPhase`.
    fn process_phase(&mut self, path: usize, layer: usize, phase: usize) {
        for &operator in self.schedule.operators(layer, phase) {
            match self.schedule.algorithm {
                Algorithm::SumProduct => self.apply(operator, path, layer, phase, R::log_sum),
                _ => self.apply(operator, path, layer, phase, R::max),
            }
        }
    }

    /// Applies `operator` to every transform of `layer`.
    fn apply(
        &mut self,
        operator: Operator,
        path: usize,
        layer: usize,
        phase: usize,
        best: impl Fn(&R, &R) -> R + Copy,
    ) {
        let (count, kept, dropped) = operator.subscripts();
        let inputs = count + kept + dropped;
        let transforms = self.soft.len() >> layer;
        let decisions = self.decisions[layer].read(path);
        let decided = |transform: usize| {
            let bit = |phase: usize| usize::from(decisions[2 * transform + phase % 2]);
            let bits = (phase - count..phase).rfold(0, |bits, phase| bits << 1 | bit(phase));
            Decided { bits, count }
        };

        let (source_layer, dimension) = match operator {
            Operator::Channel(_) => return self.read_channel(layer, kept),
            Operator::DeltaMu(..) => {
                let source = self.clusters[cluster_index(layer, inputs)].read(path);
                let mut pair: [R; 2] = Default::default();
                operators::marginalise(source, decided(0), dropped, best, &mut pair);
                self.output = pair[1].minus(&pair[0]);
                return;
            }
            Operator::Mu(..) | Operator::MuBar(_) => (layer, inputs),
            _ => (layer - 1, inputs / 2),
        };
        let [sources, targets] = self
            .clusters
            .get_disjoint_mut([cluster_index(source_layer, dimension), cluster_index(layer, kept)])
            .expect("no operator reads the array it writes");
        let sources = sources.read(path);
        let source = |transform: usize| &sources[transform << dimension..][..1 << dimension];
        let halves = |transform: usize| [source(transform), source(transform + transforms)];

        for (i, target) in targets.overwrite(path).chunks_exact_mut(1 << kept).enumerate() {
            match operator {
                Operator::Sigma(..) => {
                    operators::combine(halves(i), decided(i), dropped, best, target)
                }
                Operator::SigmaMax2D(..) => {
                    operators::combine_in_pairs(halves(i), decided(i), target)
                }
                Operator::SigmaBar(..) => operators::combine_last(halves(i), decided(i), target),
                Operator::MuBar(_) => operators::marginalise_last(source(i), target),
                _ => operators::marginalise(source(i), decided(i), dropped, best, target),
            }
        }
    }

    /// Fills the lowest layer, whose transforms have `length` inputs.
    fn read_channel(&mut self, layer: usize, length: usize) {
        let transforms = self.soft.len() / length;
        let targets = self.clusters[cluster_index(layer, length)].overwrite(0);
        for (i, target) in targets.chunks_exact_mut(1 << length).enumerate() {
            let soft = |position: usize| R::new(self.soft[i + position * transforms].into());
            match length {
                2 => operators::from_two_values(std::array::from_fn(soft), target),
                _ => operators::from_four_values(std::array::from_fn(soft), target),
            }
        }
    }
}

impl<R: Real> Kernel<R> for Convolutional<R> {
    fn start(&mut self, soft: &[f32], phase: usize) -> R {
        self.soft.copy_from_slice(soft);
        self.clusters.iter_mut().for_each(SharedArrays::reset);
        self.decisions.iter_mut().for_each(SharedArrays::reset);
        self.skip_to(self.schedule.top, phase);
        std::mem::take(&mut self.output)
    }

    fn value(&mut self, path: usize, phase: usize) -> R {
        self.advance(path, self.schedule.top, phase);
        std::mem::take(&mut self.output)
    }

    /// `UpdateC`. Input ψ of both halves is begun by input 2ψ + 1 and completed by 2ψ + 2.
    fn decide(&mut self, path: usize, mut phase: usize, bit: u8) {
        let mut layer = self.schedule.top;
        self.decisions[layer].modify(path)[phase % 2] = bit;
        while phase > 0 && layer > self.schedule.bottom() {
            let (lower, upper) = self.decisions.split_at_mut(layer);
            let inputs = upper[0].read(path);
            let (even, odd) = lower[layer - 1].modify(path).split_at_mut(inputs.len());
            let half_phase = (phase - 1) / 2;
            for i in (0..inputs.len()).step_by(2) {
                let latest = i + half_phase % 2;
                if phase % 2 == 1 {
                    even[latest] = inputs[i] ^ inputs[i + 1];
                    odd[latest] = inputs[i + 1];
                } else {
                    even[latest] ^= inputs[i];
                    odd[latest] ^= inputs[i];
                }
            }
            if phase % 2 == 1 {
                break;
            }
            (layer, phase) = (layer - 1, half_phase);
        }
    }

    fn clone_path(&mut self, from: usize, to: usize) {
        self.clusters.iter_mut().for_each(|arrays| arrays.share(from, to));
        self.decisions.iter_mut().for_each(|arrays| arrays.share(from, to));
    }
}
