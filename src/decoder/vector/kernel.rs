//! The arithmetic of one node of each transform, written once for any vector.
//!
//! A *penalty* is the sum of the channel magnitudes that a word contradicts. A *cluster* (the
//! paper's `L`) lists, for each value of a node's next few inputs, the least penalty of any word that
//! continues so; its first input is the top bit of the index. Sums saturate, so every entry is the
//! true value or [`NEVER`].
//!
//! A node counts *steps*, one for each input, and its two children move on every second step. It
//! computes one cluster with an extra input for each pair of steps: minimising over the last input
//! serves the even step, and fixing the first serves the odd one. The inputs decided at those steps
//! are called `first` and `second`, and the last input of the pair before is `before`.

use std::ops::BitXor;

use fearless_simd::prelude::*;

use super::halves::{Halves, Table};
use super::isa::Isa;
use super::lanes::Lanes;

pub(super) const NEVER: u16 = u16::MAX;

/// Room for the cluster that any node hands to its parent.
pub(super) type Cluster<I> = [<I as Lanes>::Vector; 8];

/// The penalties of 0 and of 1 at some channel positions.
pub(super) type Costs<I> = [<I as Lanes>::Vector; 2];

pub(super) trait Kernel: Send + 'static {
    /// The stored cluster, with its extra input.
    type Stored<V: Copy + Send>: Copy + Send + AsRef<[V]> + AsMut<[V]>;

    /// Whether `before` reaches the children.
    const IS_CONVOLUTIONAL: bool;
    /// The step at which input 0 is decided.
    const FIRST_STEP: usize = Self::IS_CONVOLUTIONAL as usize;
    /// The size of the smallest nodes, which are computed from the channel and never stored.
    const LEAF: usize;

    fn stored<V: Copy + Send>(fill: V) -> Self::Stored<V>;

    /// The entries in the cluster that a node `depth` layers below the top hands up.
    fn entries(depth: usize) -> usize;

    /// Computes a node's stored cluster from those that its children hand up.
    fn combine<I: Lanes>(
        isa: I,
        depth: usize,
        children: &[Cluster<I>; 2],
        before: I::Vector,
        out: &mut [I::Vector],
    );

    /// The cluster of four inputs, from two of three.
    fn combine_quad<I: Lanes>(
        isa: I,
        children: &[Cluster<I>; 2],
        before: I::Vector,
        out: &mut [I::Vector; 16],
    );

    /// The same where each half of a vector is a cluster, and `before` has a bit for each. The result
    /// is two vectors, by its fourth input.
    fn combine_halves<S: Isa, H: Halves<S>>(children: [H; 2], before: u32) -> [H; 2];

    /// The same at an odd step of the children, from two such vectors of each and their `first` inputs.
    fn combine_odd<S: Isa, H: Halves<S>>(
        children: [[H; 2]; 2],
        first: [u32; 2],
        before: u32,
    ) -> [H; 2];

    /// The cluster that a leaf hands up at `step`, given its costs in bit-reversed order and its
    /// inputs `[before, first]`.
    fn leaf<I: Lanes>(isa: I, step: usize, costs: &[Costs<I>], known: [I::Vector; 2])
    -> Cluster<I>;

    /// The next input of each child, once a pair is complete.
    fn child_inputs<B: Copy + BitXor<Output = B>>(before: B, first: B, second: B) -> [B; 2];
}

/// The cluster of `entries` entries that a stored one gives at an even or an odd step.
#[inline(always)]
pub(super) fn hand_up<I: Lanes>(
    isa: I,
    entries: usize,
    odd_step: bool,
    stored: &[I::Vector],
    first: I::Vector,
) -> Cluster<I> {
    let mut cluster = [isa.never(); 8];
    for x in 0..entries {
        cluster[x] = match odd_step {
            false => stored[2 * x].min(stored[2 * x + 1]),
            true => isa.pick(first, [stored[x], stored[entries + x]]),
        };
    }
    cluster
}

/// The penalties for the input after the convolutional transform's last step, given what depth 1
/// hands up and the top's last inputs. Advancing would recompute every layer for the same answer.
#[inline(always)]
pub(super) fn last_penalties<I: Lanes, K: Kernel>(
    isa: I,
    [even, odd]: &[Cluster<I>; 2],
    [before, first, second]: [I::Vector; 3],
) -> [I::Vector; 2] {
    let [a, b] = K::child_inputs(before, first, second);
    let even = [isa.pick(a, [even[0], even[2]]), isa.pick(a, [even[1], even[3]])];
    let odd = [isa.pick(b, [odd[0], odd[2]]), isa.pick(b, [odd[1], odd[3]])];
    let [zero, one] = flip(isa, second, even);
    [zero.saturating_add(odd[0]), one.saturating_add(odd[1])]
}

#[inline(always)]
fn flip<I: Lanes>(isa: I, bit: I::Vector, [zero, one]: [I::Vector; 2]) -> [I::Vector; 2] {
    [isa.pick(bit, [zero, one]), isa.pick(bit, [one, zero])]
}

/// The convolutional transform.
///
/// Step 0 is for an input before the first, which no cluster depends on, and inputs past the last
/// can only be 0. So the first and last phases, special cases in the paper, need no operators here.
pub(super) struct Convolutional;

impl Kernel for Convolutional {
    type Stored<V: Copy + Send> = [V; 16];

    const IS_CONVOLUTIONAL: bool = true;
    const LEAF: usize = 4;

    fn stored<V: Copy + Send>(fill: V) -> [V; 16] {
        [fill; 16]
    }

    #[inline(always)]
    fn entries(depth: usize) -> usize {
        2 << depth.min(2)
    }

    /// The paper's `σ(1,4,1)`, and `σ(1,2,1)` at the top. With `x0 = before`, the even child's
    /// inputs are `x0+x1+x2, x2+x3+x4, x4+x5` and the odd child's `x1+x2, x3+x4, x5`.
    #[inline(always)]
    fn combine<I: Lanes>(
        isa: I,
        depth: usize,
        children: &[Cluster<I>; 2],
        before: I::Vector,
        out: &mut [I::Vector],
    ) {
        let [mut even, odd] = *children;
        let half = Self::entries(depth + 1) / 2;
        for x in 0..half {
            [even[x], even[half + x]] = flip(isa, before, [even[x], even[half + x]]);
        }
        for lead in 0..2 {
            for x2 in 0..2 {
                let head = (lead ^ x2) << 1 | x2;
                if depth == 0 {
                    out[head] = best_pair::<I>(&even, lead << 1 | x2, &odd, lead << 1);
                    continue;
                }
                for x3 in 0..2 {
                    let (a, b) = (lead << 2 | (x2 ^ x3) << 1, lead << 2 | x3 << 1);
                    let by_x4 = [
                        best_pair::<I>(&even, a, &odd, b),
                        best_pair::<I>(&even, a ^ 3, &odd, b ^ 2),
                    ];
                    let index = head << 1 | x3;
                    match depth {
                        1 => out[index] = by_x4[0].min(by_x4[1]),
                        _ => [out[2 * index], out[2 * index + 1]] = by_x4,
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn combine_quad<I: Lanes>(
        isa: I,
        children: &[Cluster<I>; 2],
        before: I::Vector,
        out: &mut [I::Vector; 16],
    ) {
        Self::combine(isa, 2, children, before, out);
    }

    #[inline(always)]
    fn combine_halves<S: Isa, H: Halves<S>>([even, odd]: [H; 2], before: u32) -> [H; 2] {
        // By the child's last input, in the order of `x1, x2, x3+x4`.
        const EVEN: &[Table; 2] = &[
            Table::permutation([0, 2, 6, 4, 4, 6, 2, 0]),
            Table::permutation([1, 3, 7, 5, 5, 7, 3, 1]),
        ];
        const ODD: &[Table; 2] = &[
            Table::permutation([0, 2, 4, 6, 4, 6, 0, 2]),
            Table::permutation([1, 3, 5, 7, 5, 7, 1, 3]),
        ];
        let even = [even.permute(&EVEN[0], before), even.permute(&EVEN[1], before)];
        let odd = [odd.permute(&ODD[0], 0), odd.permute(&ODD[1], 0)];
        best_pairs(even, odd)
    }

    #[inline(always)]
    fn combine_odd<S: Isa, H: Halves<S>>(
        [even, odd]: [[H; 2]; 2],
        first: [u32; 2],
        before: u32,
    ) -> [H; 2] {
        const EVEN: &Table = &Table::permutation([0, 1, 3, 2, 2, 3, 1, 0]);
        const ODD: &Table = &Table::permutation([0, 1, 2, 3, 2, 3, 0, 1]);
        let even = [even[0].flip_twos(before), even[1].flip_twos(before)];
        best_pairs(
            [even[0].permute(EVEN, first[0]), even[1].permute(EVEN, first[0])],
            [odd[0].permute(ODD, first[1]), odd[1].permute(ODD, first[1])],
        )
    }

    #[inline(always)]
    fn leaf<I: Lanes>(
        isa: I,
        step: usize,
        costs: &[Costs<I>],
        known: [I::Vector; 2],
    ) -> Cluster<I> {
        let (mut costs, [before, first]) = ([costs[0], costs[2], costs[1], costs[3]], known);
        // Inputs 0 and 1 reach the first two positions only, where they swap the costs.
        match step {
            2 => costs[0] = flip(isa, before, costs[0]),
            3 => {
                [costs[0], costs[1]] =
                    [flip(isa, before ^ first, costs[0]), flip(isa, first, costs[1])]
            }
            _ => {}
        }
        let word = |u: usize| {
            let [u0, u1, u2, u3] = [u >> 3, u >> 2 & 1, u >> 1 & 1, u & 1];
            [[u0 ^ u1 ^ u3, u3], [u1 ^ u2 ^ u3, u2 ^ u3]]
        };
        let mut cluster = [isa.never(); 8];
        // The penalties of the outer and of the inner two positions, by their bits.
        let mut sums = [[[isa.zero(); 2]; 2]; 2];
        for a in 0..2 {
            for b in 0..2 {
                sums[0][a][b] = costs[0][a].saturating_add(costs[3][b]);
                sums[1][a][b] = costs[1][a].saturating_add(costs[2][b]);
            }
        }
        let [outer, inner] = sums;
        macro_rules! penalty {
            ($u:expr) => {{
                let [[a, b], [c, d]] = word($u);
                outer[a][b].saturating_add(inner[c][d])
            }};
        }
        for x in 0..8 {
            cluster[x] = match step {
                0 => {
                    let [[a, _], [c, _]] = word(x % 4 * 4);
                    outer[a][0]
                        .min(outer[a ^ 1][1])
                        .saturating_add(inner[c][0].min(inner[c ^ 1][1]))
                }
                1 => penalty!(2 * x).min(penalty!(2 * x + 1)),
                2 => penalty!(x),
                _ if x % 2 == 0 => penalty!(x / 2),
                _ => isa.never(),
            };
        }
        cluster
    }

    #[inline(always)]
    fn child_inputs<B: Copy + BitXor<Output = B>>(before: B, first: B, second: B) -> [B; 2] {
        [before ^ first ^ second, first ^ second]
    }
}

/// The better of `even[a] + odd[b]` and the same with the last input of both flipped.
#[inline(always)]
fn best_pair<I: Lanes>(even: &Cluster<I>, a: usize, odd: &Cluster<I>, b: usize) -> I::Vector {
    even[a].saturating_add(odd[b]).min(even[a ^ 1].saturating_add(odd[b ^ 1]))
}

/// The same for a whole stored cluster in halves, where `even` and `odd` are by the children's last inputs.
#[inline(always)]
fn best_pairs<S: Isa, H: Halves<S>>(even: [H; 2], odd: [H; 2]) -> [H; 2] {
    let zero = even[0].saturating_add(odd[0]).min(even[1].saturating_add(odd[1]));
    let one = even[1].saturating_add(odd[0]).min(even[0].saturating_add(odd[1]));
    [zero, one.swap(1)]
}

/// Arıkan's transform, whose clusters have one input.
pub(super) struct Arikan;

impl Kernel for Arikan {
    type Stored<V: Copy + Send> = [V; 4];

    const IS_CONVOLUTIONAL: bool = false;
    const LEAF: usize = 2;

    fn stored<V: Copy + Send>(fill: V) -> [V; 4] {
        [fill; 4]
    }

    #[inline(always)]
    fn entries(_depth: usize) -> usize {
        2
    }

    #[inline(always)]
    fn combine<I: Lanes>(
        _: I,
        _depth: usize,
        [even, odd]: &[Cluster<I>; 2],
        _before: I::Vector,
        out: &mut [I::Vector],
    ) {
        for (x, entry) in out[..4].iter_mut().enumerate() {
            *entry = even[x >> 1 ^ x & 1].saturating_add(odd[x & 1]);
        }
    }

    /// The children's inputs are `x1+x2, x3+x4` and `x2, x4`, and their third is free.
    #[inline(always)]
    fn combine_quad<I: Lanes>(
        _: I,
        [even, odd]: &[Cluster<I>; 2],
        _before: I::Vector,
        out: &mut [I::Vector; 16],
    ) {
        for x in 0..16 {
            let (b, firsts) = (x & 4 | x << 1 & 2, x >> 1 & 4 | x & 2);
            let a = b ^ firsts;
            out[x] = even[a].min(even[a + 1]).saturating_add(odd[b].min(odd[b + 1]));
        }
    }

    #[inline(always)]
    fn combine_halves<S: Isa, H: Halves<S>>([even, odd]: [H; 2], _before: u32) -> [H; 2] {
        const EVEN: &[Table; 2] = &[
            Table::permutation([0, 2, 4, 6, 4, 6, 0, 2]),
            Table::permutation([2, 0, 6, 4, 6, 4, 2, 0]),
        ];
        const ODD: &[Table; 2] = &[
            Table::permutation([0, 0, 4, 4, 0, 0, 4, 4]),
            Table::permutation([2, 2, 6, 6, 2, 2, 6, 6]),
        ];
        let (even, odd) = (even.min(even.swap(1)), odd.min(odd.swap(1)));
        [
            even.permute(&EVEN[0], 0).saturating_add(odd.permute(&ODD[0], 0)),
            even.permute(&EVEN[1], 0).saturating_add(odd.permute(&ODD[1], 0)),
        ]
    }

    #[inline(always)]
    fn combine_odd<S: Isa, H: Halves<S>>(
        [even, odd]: [[H; 2]; 2],
        first: [u32; 2],
        _before: u32,
    ) -> [H; 2] {
        const TWICE: &Table = &Table::permutation([0, 0, 1, 1, 2, 2, 3, 3]);
        let (even, odd) = (even[0].min(even[1]), odd[0].min(odd[1]));
        Self::combine_halves([even.permute(TWICE, first[0]), odd.permute(TWICE, first[1])], 0)
    }

    #[inline(always)]
    fn leaf<I: Lanes>(
        isa: I,
        step: usize,
        costs: &[Costs<I>],
        known: [I::Vector; 2],
    ) -> Cluster<I> {
        let mut children = [[isa.never(); 8]; 2];
        children[0][..2].copy_from_slice(&costs[0]);
        children[1][..2].copy_from_slice(&costs[1]);
        let mut stored = Self::stored(isa.never());
        Self::combine(isa, 0, &children, known[0], &mut stored);
        hand_up(isa, 2, step == 1, &stored, known[1])
    }

    #[inline(always)]
    fn child_inputs<B: Copy + BitXor<Output = B>>(_before: B, first: B, second: B) -> [B; 2] {
        [first ^ second, second]
    }
}
