//! The top four layers, which have too few nodes to fill a vector with one entry of each.
//!
//! Here each half of a vector holds the whole cluster that one node hands up, and the kernel is made
//! of shuffles. The children of node `n` at `depth` are the nodes `n` and `n + 2^depth` below. No
//! inputs are stored, as they are all sums of the path's latest.

use fearless_simd::prelude::*;
use fearless_simd::u16x16;

use super::paths::History;
use crate::decoder::vector::kernel::{Cluster, Kernel};
use crate::decoder::vector::lanes::step;
use crate::decoder::vector::words::{Isa, Permutation, Words};

/// The stored clusters of two nodes, in two parts by their last input.
pub(super) type Stored<S> = [u16x16<S>; 2];

/// For each of the latest four bytes of a history, what it adds to the latest input of every node
/// down to depth 4, if those have just been decided. Node `n` at `depth` has bit `2^depth + n`.
type InputTables = [[u32; 256]; 4];

const fn input_tables(is_convolutional: bool) -> InputTables {
    /// The latest inputs of a layer. They follow from the latest three of the layer above.
    const fn inputs(is_convolutional: bool, depth: u32, history: u32) -> u32 {
        if depth == 0 {
            return history >> 31;
        }
        let parents = 1 << (depth - 1);
        let second = inputs(is_convolutional, depth - 1, history);
        let first = inputs(is_convolutional, depth - 1, history << parents);
        let before = inputs(is_convolutional, depth - 1, history << (2 * parents));
        match is_convolutional {
            true => (before ^ first ^ second) | (first ^ second) << parents,
            false => (first ^ second) | second << parents,
        }
    }

    let mut tables = [[0; 256]; 4];
    let mut entry: usize = 0;
    while entry < 4 * 256 {
        let (table, byte, mut depth) = (entry / 256, entry % 256, 0);
        if byte.count_ones() > 1 {
            tables[table][byte] =
                tables[table][byte & (byte - 1)] ^ tables[table][1 << byte.trailing_zeros()];
        }
        while byte.count_ones() == 1 && depth <= 4 {
            let history = (byte as u32) << (24 - 8 * table);
            tables[table][byte] |= inputs(is_convolutional, depth, history) << (1 << depth);
            depth += 1;
        }
        entry += 1;
    }
    tables
}

/// The latest inputs of the nodes that this many bytes of the top's `recent` inputs reach.
#[inline(always)]
fn latest_inputs<K: Kernel>(recent: u32, bytes: usize) -> u32 {
    static TABLES: [InputTables; 2] = [input_tables(false), input_tables(true)];
    let mut inputs = 0;
    for byte in 0..bytes {
        let value = (recent >> (24 - 8 * byte)) as u8;
        inputs ^= TABLES[usize::from(K::IS_CONVOLUTIONAL)][byte][usize::from(value)];
    }
    inputs
}

/// The inputs of the nodes at depth 4, after a block.
#[inline(always)]
pub(super) fn root_inputs<K: Kernel>(history: History) -> u16 {
    (latest_inputs::<K>(history.latest(32) as u32, 4) >> 16) as u16
}

/// The top layers of one path at one step.
#[derive(Clone, Copy)]
pub(super) struct Upper<S: Isa, K> {
    isa: Words<S>,
    /// The inputs of the last 16 steps, the latest highest.
    recent: u16,
    kernel: std::marker::PhantomData<fn() -> K>,
}

impl<S: Isa, K: Kernel> Upper<S, K> {
    #[inline(always)]
    pub fn new(isa: Words<S>, recent: u16) -> Self {
        Self { isa, recent, kernel: std::marker::PhantomData }
    }

    /// Depth 3 for a block, from what depth 4 hands up.
    #[inline(always)]
    pub fn depth_3(&self, below: Cluster<Words<S>>) -> [Stored<S>; 4] {
        // Arıkan's nodes have one input here. The other two cost nothing.
        let mut entries = below;
        for x in 0..8 {
            entries[x] = below[x * K::entries(4) / 8];
        }
        let nodes = step!(self.isa, self.isa.transpose(entries));
        [
            self.combine(3, 0, [nodes[0], nodes[4]]),
            self.combine(3, 1, [nodes[1], nodes[5]]),
            self.combine(3, 2, [nodes[2], nodes[6]]),
            self.combine(3, 3, [nodes[3], nodes[7]]),
        ]
    }

    /// Depth 2 for the first or the second half of a block.
    #[inline(always)]
    pub fn depth_2(&self, below: &[Stored<S>; 4], odd: bool) -> [Stored<S>; 2] {
        let nodes = self.hand_up(3, below, odd);
        [self.combine(2, 0, [nodes[0], nodes[2]]), self.combine(2, 1, [nodes[1], nodes[3]])]
    }

    /// What depth 1 hands up for the first or the second quad of a half, as if the top's last input
    /// had been 0.
    #[inline(always)]
    pub fn depth_1(&self, below: &[Stored<S>; 2], odd: bool) -> u16x16<S> {
        let [zero, one] = self.combine(1, 0, self.hand_up(2, below, odd));
        const SAME: &Permutation = &Permutation::new([0, 1, 2, 3, 4, 5, 6, 7]);
        self.isa.permute(
            zero.min(one),
            SAME,
            u32::from(K::IS_CONVOLUTIONAL && self.recent >> 15 == 1),
        )
    }

    #[inline(always)]
    fn combine(&self, depth: usize, vector: usize, children: [u16x16<S>; 2]) -> Stored<S> {
        step!(self.isa, K::combine_halves(self.isa, children, self.inputs(depth, vector)))
    }

    #[inline(always)]
    fn hand_up<const N: usize>(
        &self,
        depth: usize,
        stored: &[Stored<S>; N],
        odd: bool,
    ) -> [u16x16<S>; N] {
        let mut nodes = [stored[0][0]; N];
        for vector in 0..N {
            let [zero, one] = stored[vector];
            nodes[vector] = match odd {
                false => zero.min(one),
                true => {
                    let inputs = self.inputs(depth, vector);
                    step!(self.isa, self.isa.pick_halves(inputs, self.isa.0.zip(1, zero, one)))
                }
            };
        }
        nodes
    }

    /// The latest inputs of the two nodes in a vector, as the lowest bits. They are `before` at an even
    /// step, and `first` at an odd one.
    #[inline(always)]
    fn inputs(&self, depth: usize, vector: usize) -> u32 {
        let bytes = if depth == 3 { 2 } else { 1 };
        latest_inputs::<K>(u32::from(self.recent) << 16, bytes) >> ((1 << depth) + 2 * vector)
    }
}
