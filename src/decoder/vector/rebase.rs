//! Taking off a node the penalty that its entries share, which changes no decision.

use fearless_simd::prelude::*;

use super::isa::Lanes;
use super::owners::{MAX_DEPTHS, Owners, PAIR};
use crate::error::{Result, try_vec};

/// The longest transform whose good paths stay clear of 16 bits without rebasing.
pub(super) const LONGEST_UNREBASED: usize = 4096;

/// Works on clusters as a layer is computed.
pub(super) trait Rebase<I: Lanes> {
    /// Whether this layer's nodes go through `children`.
    #[inline(always)]
    fn takes_children(&self, _depth: usize) -> bool {
        false
    }

    /// Takes what each node's children hand up, in order, while it is in registers.
    #[inline(always)]
    fn children(
        &mut self,
        _depth: usize,
        _index: usize,
        _: [&mut [I::Vector]; 2],
        _: &impl Owners<I>,
    ) {
    }

    /// Takes a layer once it and all below are complete.
    fn layer<S: AsMut<[I::Vector]>>(
        &mut self,
        depth: usize,
        clusters: &mut [S],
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
    fn layer<S: AsMut<[I::Vector]>>(
        &mut self,
        depth: usize,
        clusters: &mut [S],
        _: &impl Owners<I>,
    ) {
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

/// Rebases what is handed up to every second layer, for each path in 8-bit lanes. An entry may have
/// saturated first.
pub(super) struct EveryOtherLayer<I: Lanes> {
    isa: I,
    deepest: usize,
    /// For each node of those layers, from `2^depth` on: the most taken along a line below it.
    taken: Vec<I::Vector>,
    /// For each of those layers, what has been taken below it in all. Only lists need that.
    sums: [Sum<I::Vector>; MAX_DEPTHS],
}

/// A 16-bit number in each 8-bit lane.
#[derive(Clone, Copy)]
pub(super) struct Sum<V> {
    pub low: V,
    pub high: V,
}

impl<I: Lanes> EveryOtherLayer<I> {
    /// The children of smaller nodes rarely saturate.
    const SMALLEST_NODE: usize = 32;
    const HIGHEST: usize = 2;

    pub fn new(isa: I, length: usize) -> Result<Self> {
        let deepest = ((length / Self::SMALLEST_NODE).ilog2() as usize & !1).max(Self::HIGHEST);
        let sums = [Sum { low: isa.zero(), high: isa.zero() }; MAX_DEPTHS];
        Ok(Self { isa, deepest, sums, taken: try_vec(isa.zero(), 2 << deepest)? })
    }

    /// How far below saturation a top entry can be, if it comes from a saturated one, and in a list
    /// what each path has lost in all.
    #[inline(always)]
    pub fn taken(&self, owners: &impl Owners<I>) -> (I::Vector, Option<Sum<I::Vector>>) {
        let depth = Self::HIGHEST;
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
    fn add_to_sum(&mut self, depth: usize, Sum { low, high }: Sum<I::Vector>) {
        let sum = &mut self.sums[depth];
        sum.low += low;
        sum.high += high - self.isa.less(sum.low, low);
    }
}

impl<I: Lanes> Rebase<I> for EveryOtherLayer<I> {
    #[inline(always)]
    fn takes_children(&self, depth: usize) -> bool {
        depth <= self.deepest && depth.is_multiple_of(2)
    }

    #[inline(always)]
    fn children(
        &mut self,
        depth: usize,
        index: usize,
        [even, odd]: [&mut [I::Vector]; 2],
        owners: &impl Owners<I>,
    ) {
        let (isa, node, lanes) = (self.isa, (1 << depth) + index, owners.lanes(PAIR, depth + 2));
        let lost = [least(isa, even), least(isa, odd)];
        subtract::<I>(even, lost[0]);
        subtract::<I>(odd, lost[1]);
        self.taken[node] = match self.taken.get(4 * node..4 * node + 4) {
            Some(&[a, b, c, d]) => {
                let below = [isa.follow(a.max(b), lanes), isa.follow(c.max(d), lanes)];
                lost[0].saturating_add(below[0]).max(lost[1].saturating_add(below[1]))
            }
            _ => lost[0].max(lost[1]),
        };
        if lanes.is_some() {
            let low = lost[0] + lost[1];
            let both = Sum { low, high: isa.zero() - isa.less(low, lost[0]) };
            match index {
                0 => self.sums[depth] = both,
                _ => self.add_to_sum(depth, both),
            }
        }
    }

    #[inline(always)]
    fn layer<S>(&mut self, depth: usize, _: &mut [S], owners: &impl Owners<I>) {
        if self.takes_children(depth)
            && let Some(lanes) = owners.lanes(PAIR, depth + 2)
        {
            self.add_to_sum(depth, self.sum(depth + 2, lanes));
        }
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
