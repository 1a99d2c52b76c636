//! Taking off a node the penalty that its entries share, which changes no decision.
//!
//! It is done to what is handed up to every second layer, for each path by itself. An entry may have
//! saturated first.

use fearless_simd::prelude::*;

use crate::decoder::vector::lanes::Lanes;
use crate::decoder::vector::layers::MAX_DEPTHS;
use crate::error::{Result, try_vec};

/// The children of smaller nodes rarely saturate.
const SMALLEST_NODE: usize = 32;
/// The depth of the highest layer whose children are rebased.
pub(super) const HIGHEST: usize = 2;

/// A 16-bit number in each 8-bit lane.
#[derive(Clone, Copy)]
pub(super) struct Sum<V> {
    pub low: V,
    pub high: V,
}

/// The methods' `lanes` are those from which the paths of a list have inherited a rebased layer.
pub(super) struct Rebaser<I: Lanes> {
    isa: I,
    deepest: usize,
    /// For each node of those layers, from `2^depth` on: the most taken along a line below it.
    taken: Vec<I::Vector>,
    /// For each of those layers, what has been taken below it in all. Only lists need that.
    sums: [Sum<I::Vector>; MAX_DEPTHS],
}

impl<I: Lanes> Rebaser<I> {
    pub fn new(isa: I, length: usize) -> Result<Self> {
        let deepest = ((length / SMALLEST_NODE).ilog2() as usize & !1).max(HIGHEST);
        let sums = [Sum { low: isa.zero(), high: isa.zero() }; MAX_DEPTHS];
        Ok(Self { isa, deepest, sums, taken: try_vec(isa.zero(), 2 << deepest)? })
    }

    /// Whether this layer's nodes go through `children`.
    #[inline(always)]
    pub fn takes(&self, depth: usize) -> bool {
        depth <= self.deepest && depth.is_multiple_of(2)
    }

    /// Takes what each node's children hand up, in order, while it is in registers. `lanes` are for
    /// the layer two below.
    #[inline(always)]
    pub fn children(
        &mut self,
        depth: usize,
        index: usize,
        [even, odd]: [&mut [I::Vector]; 2],
        lanes: Option<I::Vector>,
    ) {
        let (isa, node) = (self.isa, (1 << depth) + index);
        let lost = [isa.least(even), isa.least(odd)];
        for x in 0..even.len() {
            (even[x], odd[x]) = (even[x] - lost[0], odd[x] - lost[1]);
        }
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

    /// Follows `children` of a list's last node.
    #[inline(always)]
    pub fn end_layer(&mut self, depth: usize, lanes: I::Vector) {
        self.add_to_sum(depth, self.sum(depth + 2, lanes));
    }

    /// How far below saturation a top entry can be, if it comes from a saturated one, and in a list
    /// what each path has lost in all. `lanes` are for the highest layer.
    #[inline(always)]
    pub fn taken(&self, lanes: Option<I::Vector>) -> (I::Vector, Option<Sum<I::Vector>>) {
        let mut taken = self.isa.zero();
        for &node in &self.taken[1 << HIGHEST..2 << HIGHEST] {
            taken = taken.max(node);
        }
        match lanes {
            Some(lanes) => (self.isa.shuffle(taken, lanes), Some(self.sum(HIGHEST, lanes))),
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
