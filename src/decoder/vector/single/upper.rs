//! The top four layers, which have too few nodes to fill a vector with one entry of each.
//!
//! Here each half of a vector holds the whole cluster that one node hands up, and the kernel is made
//! of shuffles. The children of node `n` at `depth` are the nodes `n` and `n + 2^depth` below. No
//! inputs are stored, as they are all sums of the path's latest. A vector of stored clusters
//! comes as two, by their last input.

use std::marker::PhantomData;

use super::paths::History;
use crate::decoder::vector::halves::Halves;
use crate::decoder::vector::isa::Isa;
use crate::decoder::vector::kernel::Kernel;
use crate::decoder::vector::lanes::piece;
use crate::decoder::vector::words::Words;

/// For each of the latest four bytes of a history, what it adds to the latest input of every node
/// down to depth 4, if those have just been decided.
struct InputTables {
    /// Nodes `2v` and `2v + 1` of a depth have the low half of nibble `2^(depth - 1) + v`.
    upper: [[u32; 256]; 4],
    root: [[u16; 256]; 4],
}

impl InputTables {
    const fn new(is_convolutional: bool) -> Self {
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

        let (mut tables, mut entry) = (Self { upper: [[0; 256]; 4], root: [[0; 256]; 4] }, 0);
        while entry < 4 * 256 {
            let (table, byte, mut nibble) = (entry / 256, entry % 256, 1_u32);
            let history = (byte as u32) << (24 - 8 * table);
            while nibble < 8 {
                let nodes = inputs(is_convolutional, nibble.ilog2() + 1, history);
                let vector = nibble - (1 << nibble.ilog2());
                tables.upper[table][byte] |= (nodes >> (2 * vector) & 3) << (4 * nibble);
                nibble += 1;
            }
            let (nodes, mut lane) = (inputs(is_convolutional, 4, history), 0);
            while lane < 16 {
                tables.root[table][byte] |= (nodes as u16 >> (lane % 8 * 2 + lane / 8) & 1) << lane;
                lane += 1;
            }
            entry += 1;
        }
        tables
    }

    #[inline(always)]
    fn of<K: Kernel>() -> &'static Self {
        static TABLES: [InputTables; 2] = [InputTables::new(false), InputTables::new(true)];
        &TABLES[usize::from(K::IS_CONVOLUTIONAL)]
    }
}

/// The inputs of the nodes at depth 4, after a block.
#[inline(always)]
pub(super) fn root_inputs<K: Kernel>(history: History) -> u16 {
    let (tables, mut inputs) = (&InputTables::of::<K>().root, 0);
    for byte in 0..4 {
        inputs ^= tables[byte][usize::from((history.0 >> (56 - 8 * byte)) as u8)];
    }
    inputs
}

/// The top layers of a vector's paths at one step.
#[derive(Clone, Copy)]
pub(super) struct Upper<S: Isa, H, K> {
    isa: Words<S>,
    /// Each path's inputs of the last 16 steps, the latest highest.
    recent: [u16; 2],
    types: PhantomData<fn() -> (H, K)>,
}

impl<S: Isa, H: Halves<S>, K: Kernel> Upper<S, H, K> {
    #[inline(always)]
    pub fn new(isa: Words<S>, recent: [u16; 2]) -> Self {
        Self { isa, recent, types: PhantomData }
    }

    /// Depth 3 for a block, from what depth 4 hands up.
    #[inline(always)]
    pub fn depth_3(&self, below: [H; 8]) -> [H; 8] {
        // Arıkan's nodes have one input here. The other two cost nothing.
        let mut entries = below;
        for x in 0..8 {
            entries[x] = below[x * K::entries(4) / 8];
        }
        let (nodes, mut stored) = (piece!(self.isa, H::transpose(entries)), entries);
        for vector in 0..4 {
            let (children, before) = ([nodes[vector], nodes[vector + 4]], self.inputs(3, vector));
            stored.as_chunks_mut().0[vector] =
                piece!(self.isa, K::combine_halves(children, before));
        }
        stored
    }

    /// Depth 2 for the first or the second half of a block.
    #[inline(always)]
    pub fn depth_2(&self, below: &[H; 8], odd: bool) -> [H; 4] {
        let ([a, b], [c, d]) = (self.combine(2, 0, below, odd), self.combine(2, 1, below, odd));
        [a, b, c, d]
    }

    /// What depth 1 hands up for the first or the second quad of a half.
    #[inline(always)]
    pub fn depth_1(&self, below: &[H; 4], odd: bool) -> H {
        let [zero, one] = self.combine(1, 0, below, odd);
        zero.min(one)
    }

    /// Computes a vector of a layer at an even or an odd step of the one below.
    #[inline(always)]
    fn combine(&self, depth: usize, vector: usize, below: &[H], odd: bool) -> [H; 2] {
        let (sibling, below) = (vector + below.len() / 4, below.as_chunks::<2>().0);
        let ([a, b], before) = ([below[vector], below[sibling]], self.inputs(depth, vector));
        let first = [self.inputs(depth + 1, vector), self.inputs(depth + 1, sibling)];
        piece!(
            self.isa,
            match odd {
                false => K::combine_halves([a[0].min(a[1]), b[0].min(b[1])], before),
                true => K::combine_odd([a, b], first, before),
            }
        )
    }

    /// The latest inputs of the nodes in a vector, as the lowest bits. They are `before` at an even
    /// step, and `first` at an odd one.
    #[inline(always)]
    fn inputs(&self, depth: usize, vector: usize) -> u32 {
        let (tables, mut inputs) = (&InputTables::of::<K>().upper, 0);
        for path in 0..H::PARTS {
            let [latest, earlier] = self.recent[path].to_be_bytes().map(usize::from);
            let earlier = if depth == 3 { tables[1][earlier] } else { 0 };
            inputs += (tables[0][latest] ^ earlier) << (2 * path);
        }
        inputs >> (4 * ((1 << (depth - 1)) + vector))
    }
}
