//! Decoding the zero codeword without noise, which tells how well each input is protected.
//!
//! A 1 costs the same in every bit that is sent, nothing in a punctured bit, and [`NEVER`] in a
//! shortened one. However many bits are left out, a layer then has only two kinds of node: the
//! *low* ones, which hold one more of the first bits, and the *high* ones. So all the inputs take a
//! time in proportion to the length, and no memory but the stack.

use std::array::from_fn;
use std::ops::Range;

use super::Family;
use super::shape::Shape;

const NEVER: i32 = 1 << 29;

/// Gives the cost of an event that can happen with an unknown bit as 0 or as 1. It takes the costs
/// of those two ways, and what that bit costs when all the others are 0.
pub(super) trait Merge: Fn(i32, i32, i32) -> i32 {}

impl<F: Fn(i32, i32, i32) -> i32> Merge for F {}

/// For each input, the least weight of a codeword whose first nonzero input it is, or 0 if unusable.
pub(crate) fn coset_weights(family: Family, shape: Shape) -> Vec<u32> {
    let mut weights = vec![0; shape.transform_length()];
    margins(family, shape, 1, |a, b, _| a.min(b), |input, weight| weights[input] = weight);
    weights
}

/// Shows `visit` each usable input in turn, and how much more it costs as 1 than as 0.
///
pub(super) fn margins(
    family: Family,
    shape: Shape,
    cost: i32,
    merge: impl Merge,
    visit: impl FnMut(usize, u32),
) {
    let (inputs, length) = (shape.sent(), shape.transform_length());
    let (boundary, costs) = match shape.is_shortened() {
        true => (inputs.end, [cost, NEVER]),
        false => (inputs.start, [0, cost]),
    };
    let mut walk = Walk { inputs, boundary, merge, visit };
    match family {
        Family::Arikan => walk.descend(costs, 0, length),
        Family::Cvpc => {
            // The input before a node's first may be anything, and those past its last are 0.
            let before = |cost| [0, NEVER, cost, NEVER, 0, NEVER, cost, NEVER];
            let only = |cost| [0, NEVER, NEVER, NEVER, cost, NEVER, NEVER, NEVER];
            walk.descend(costs.map(before), 0, length);
            walk.descend(costs.map(only), length, length);
        }
    }
}

/// The costs that a node has at one step.
trait Costs: Copy {
    /// The step of input 0.
    const FIRST_STEP: usize;

    /// The two steps of a node that follow from one step of its children.
    fn combine(even: &Self, odd: &Self, merge: &impl Merge) -> [Self; 2];

    fn margin(&self, merge: &impl Merge) -> i32;
}

/// In Arıkan's transform: the cost of a 1.
impl Costs for i32 {
    const FIRST_STEP: usize = 0;

    fn combine(&even: &Self, &odd: &Self, merge: &impl Merge) -> [Self; 2] {
        let [_, first] = forget_last(&[0, even + odd, even, odd], merge);
        [first, NEVER.min(even + odd)]
    }

    fn margin(&self, _: &impl Merge) -> i32 {
        *self
    }
}

/// In the convolutional transform: a cluster of three inputs, with the first as the top bit.
impl Costs for [i32; 8] {
    const FIRST_STEP: usize = 1;

    fn combine(even: &Self, odd: &Self, merge: &impl Merge) -> [Self; 2] {
        let mut both = [0; 32];
        for (x, both) in both.iter_mut().enumerate() {
            let [a, b, c, d, e] = [x >> 4, x >> 3 & 1, x >> 2 & 1, x >> 1 & 1, x & 1];
            *both = even[(a ^ b) << 2 | (b ^ c ^ d) << 1 | (d ^ e)]
                + odd[(a ^ b) << 2 | (c ^ d) << 1 | e];
        }
        let joint: [i32; 16] = forget_last(&both, merge);
        [forget_last(&joint, merge), from_fn(|x| joint[x])]
    }

    fn margin(&self, merge: &impl Merge) -> i32 {
        forget_last::<2>(&forget_last::<4>(self, merge), merge)[1]
    }
}

/// From the costs of some bits to those of all but the last. Zeros cost 0 in both.
#[inline(always)]
fn forget_last<const N: usize>(costs: &[i32], merge: &impl Merge) -> [i32; N] {
    let base = merge(0, costs[1], costs[1]);
    from_fn(|x| (merge(costs[2 * x], costs[2 * x + 1], costs[1]) - base).clamp(0, NEVER))
}

struct Walk<M, V> {
    inputs: Range<usize>,
    /// The first code bit of the high kind.
    boundary: usize,
    merge: M,
    visit: V,
}

impl<M: Merge, V: FnMut(usize, u32)> Walk<M, V> {
    /// Goes from one step of a layer of `nodes` nodes to as many steps of the top, from `first` on.
    fn descend<C: Costs>(&mut self, [low, high]: [C; 2], first: usize, nodes: usize) {
        let wanted = self.inputs.start + C::FIRST_STEP..self.inputs.end + C::FIRST_STEP;
        if first >= wanted.end || first + nodes <= wanted.start {
            return;
        }
        if nodes == 1 {
            return (self.visit)(first - C::FIRST_STEP, high.margin(&self.merge) as u32);
        }
        // Node `r` has the children `r` and `r + half`.
        let (half, merge) = (nodes / 2, &self.merge);
        let middle = if self.boundary & half == 0 { high } else { low };
        let high = C::combine(&middle, &high, merge);
        let has_low = self.boundary & (half - 1) != 0;
        let low = if has_low { C::combine(&low, &middle, merge) } else { high };
        self.descend([low[0], high[0]], first, half);
        self.descend([low[1], high[1]], first + half, half);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weights_match_exhaustive_search() {
        let shapes = (4..=18).flat_map(|n| [Shape::punctured(n), Shape::shortened(n)]);
        for (shape, family) in shapes.flat_map(|s| [(s, Family::Cvpc), (s, Family::Arikan)]) {
            let sent = shape.sent();
            let mut least = vec![0; shape.transform_length()];
            least[sent.clone()].fill(u32::MAX);
            for inputs in 1..1u64 << shape.length {
                let mut words = [inputs << (64 - sent.end)];
                let first = words[0].leading_zeros() as usize;
                family.transform_words(&mut words);
                least[first] = least[first].min((words[0] << sent.start).count_ones());
            }
            assert_eq!(coset_weights(family, shape), least, "{family}, {shape:?}");
        }
    }
}
