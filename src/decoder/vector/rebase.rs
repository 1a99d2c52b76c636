//! Taking off a node the penalty that its entries share, which changes no decision.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::isa::Lanes;
use super::owners::{MAX_DEPTHS, Owners, PAIR};
use crate::error::{Result, try_vec};

/// The longest transform whose good paths stay clear of 16 bits without rebasing.
pub(super) const LONGEST_UNREBASED: usize = 4096;

/// Works on each tile of a layer once its clusters are computed.
pub(super) trait Rebase<I: Lanes> {
    fn rebase<S: AsMut<[I::Vector]>>(
        &mut self,
        depth: usize,
        clusters: &mut [S],
        tile: Range<usize>,
        owners: &impl Owners<I>,
    );
}

/// Rebases one layer of a long code in 16-bit lanes, by the same for all of a frame's paths.
pub(super) struct OneLayer<I: Lanes> {
    isa: I,
    /// What each vector of a frame loses. Empty for a short code.
    shared: Vec<I::Vector>,
    frames: usize,
    /// Keeps `shared` as it is, so that penalties of different phases can be compared.
    pub holds: bool,
}

impl<I: Lanes> OneLayer<I> {
    /// It is wide on every instruction set, and its nodes are too short to saturate.
    const DEPTH: usize = 5;

    pub fn new(isa: I, length: usize, frames: usize) -> Result<Self> {
        let frames = if length > LONGEST_UNREBASED { frames } else { 0 };
        let shared = try_vec(isa.zero(), frames << (Self::DEPTH - I::NARROW))?;
        Ok(Self { isa, shared, frames, holds: false })
    }

    pub fn start(&mut self, frames: usize) {
        (self.frames, self.holds) = (frames, false);
    }
}

impl<I: Lanes> Rebase<I> for OneLayer<I> {
    #[inline(always)]
    fn rebase<S: AsMut<[I::Vector]>>(
        &mut self,
        depth: usize,
        clusters: &mut [S],
        tile: Range<usize>,
        _: &impl Owners<I>,
    ) {
        debug_assert_eq!(tile, 0..clusters.len());
        if depth != Self::DEPTH || self.shared.is_empty() {
            return;
        }
        let period = self.frames << (Self::DEPTH - I::NARROW);
        for (node, shared) in self.shared[..period].iter_mut().enumerate() {
            if !self.holds {
                *shared = self.isa.never();
                for cluster in clusters[node..].iter_mut().step_by(period) {
                    *shared = shared.min(least(self.isa, cluster.as_mut()));
                }
            }
            for cluster in clusters[node..].iter_mut().step_by(period) {
                subtract::<I>(cluster.as_mut(), *shared);
            }
        }
    }
}

/// Rebases every second layer of each path in 8-bit lanes, where an entry may have saturated first.
pub(super) struct EveryOtherLayer<I: Lanes> {
    isa: I,
    deepest: usize,
    /// For each rebased node, from `2^depth` on: the most taken off it and a line of nodes below.
    taken: Vec<I::Vector>,
    /// For each rebased layer, what it and those below have lost in all. Only lists need that.
    sums: [Sum<I::Vector>; MAX_DEPTHS],
}

/// A 16-bit number in each 8-bit lane.
#[derive(Clone, Copy)]
pub(super) struct Sum<V> {
    pub low: V,
    pub high: V,
}

impl<I: Lanes> EveryOtherLayer<I> {
    /// Smaller nodes rarely saturate.
    const SMALLEST_NODE: usize = 32;
    /// The layers above are not rebased.
    const HIGHEST: usize = 2;

    pub fn new(isa: I, length: usize) -> Result<Self> {
        let deepest = ((length / Self::SMALLEST_NODE).ilog2() as usize).max(Self::HIGHEST);
        let sums = [Sum { low: isa.zero(), high: isa.zero() }; MAX_DEPTHS];
        Ok(Self { isa, deepest, sums, taken: try_vec(isa.zero(), 2 << deepest)? })
    }

    /// How far below saturation a top entry can be, if it comes from a saturated one, and in a list
    /// what each path has lost in all.
    #[inline(always)]
    pub fn taken(&self, owners: &impl Owners<I>) -> (I::Vector, Option<Sum<I::Vector>>) {
        let depth = Self::HIGHEST + self.deepest % 2;
        let taken = most(self.isa, &self.taken[1 << depth..2 << depth]);
        match owners.lanes(PAIR, depth) {
            Some(lanes) => (self.isa.shuffle(taken, lanes), Some(self.sum(depth, lanes))),
            None => (taken, None),
        }
    }

    #[inline(always)]
    fn sum(&self, depth: usize, lanes: I::Vector) -> Sum<I::Vector> {
        let Sum { low, high } = self.sums[depth];
        Sum { low: self.isa.shuffle(low, lanes), high: self.isa.shuffle(high, lanes) }
    }

    #[inline(always)]
    fn add(&self, a: Sum<I::Vector>, b: Sum<I::Vector>) -> Sum<I::Vector> {
        let low = a.low + b.low;
        Sum { low, high: a.high + b.high - self.isa.less(low, b.low) }
    }

    /// Rebases one node, and returns what it lost. The rebased nodes below are in these `lanes`.
    #[inline(always)]
    fn rebase_node(
        &mut self,
        node: usize,
        cluster: &mut [I::Vector],
        lanes: Option<I::Vector>,
    ) -> I::Vector {
        let least = least(self.isa, cluster);
        subtract::<I>(cluster, least);
        self.taken[node] = match self.taken.get(4 * node..4 * node + 4) {
            Some(below) => least.saturating_add(self.isa.follow(most(self.isa, below), lanes)),
            None => least,
        };
        least
    }
}

impl<I: Lanes> Rebase<I> for EveryOtherLayer<I> {
    #[inline(always)]
    fn rebase<S: AsMut<[I::Vector]>>(
        &mut self,
        depth: usize,
        clusters: &mut [S],
        tile: Range<usize>,
        owners: &impl Owners<I>,
    ) {
        if depth > self.deepest || depth % 2 != self.deepest % 2 {
            return;
        }
        let (is_first, is_last) = (tile.start == 0, tile.end == clusters.len());
        let nodes = ((1 << depth) + tile.start..).zip(&mut clusters[tile]);
        let Some(lanes) = owners.lanes(PAIR, depth + 2) else {
            for (node, cluster) in nodes {
                self.rebase_node(node, cluster.as_mut(), None);
            }
            return;
        };
        let zero = self.isa.zero();
        let mut sum = if is_first { Sum { low: zero, high: zero } } else { self.sums[depth] };
        for (node, cluster) in nodes {
            let low = self.rebase_node(node, cluster.as_mut(), Some(lanes));
            sum = self.add(sum, Sum { low, high: zero });
        }
        // Only now is the layer below complete.
        if is_last {
            sum = self.add(sum, self.sum(depth + 2, lanes));
        }
        self.sums[depth] = sum;
    }
}

#[inline(always)]
fn least<I: Lanes>(isa: I, entries: &[I::Vector]) -> I::Vector {
    let mut least = isa.never();
    for &entry in entries {
        least = least.min(entry);
    }
    least
}

#[inline(always)]
fn most<I: Lanes>(isa: I, entries: &[I::Vector]) -> I::Vector {
    let mut most = isa.zero();
    for &entry in entries {
        most = most.max(entry);
    }
    most
}

#[inline(always)]
fn subtract<I: Lanes>(entries: &mut [I::Vector], amount: I::Vector) {
    for entry in entries {
        *entry -= amount;
    }
}
