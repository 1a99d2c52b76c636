//! The layers below the top. Each path has a lane of every vector, and a clone reads its ancestor's
//! through a shuffle.

use std::iter::once;

use super::rebase::{HIGHEST, Rebaser, Sum};
use crate::decoder::vector::kernel::{Cluster, Kernel};
use crate::decoder::vector::lanes::ByteLanes;
use crate::decoder::vector::layers::{FIRST, Layers, MAX_DEPTHS, Owners, PAIR, Part, inherit};
use crate::error::Result;

pub(super) struct Nodes<I: ByteLanes, K: Kernel> {
    isa: I,
    pub layers: Layers<I, K>,
    owners: Owners<I::Vector>,
    has_clones: bool,
    rebaser: Rebaser<I>,
}

impl<I: ByteLanes, K: Kernel> Nodes<I, K> {
    pub fn new(isa: I, length: usize) -> Result<Self> {
        Ok(Self {
            isa,
            layers: Layers::new(isa, length, 1, 1, |_| 1)?,
            owners: [[isa.zero(); 2]; MAX_DEPTHS],
            has_clones: false,
            rebaser: Rebaser::new(isa, length)?,
        })
    }

    #[inline(always)]
    pub fn start(&mut self, has_clones: bool) {
        (self.owners, self.has_clones) = ([[self.isa.own_lanes(); 2]; MAX_DEPTHS], has_clones);
        self.layers.start();
    }

    /// Makes each lane a clone of its source.
    #[inline(always)]
    pub fn clone_paths(&mut self, sources: I::Vector) {
        for [pair, first] in &mut self.owners[1..=self.layers.leaf_depth] {
            (*pair, *first) = (self.isa.shuffle(*pair, sources), self.isa.shuffle(*first, sources));
        }
    }

    /// The lane that holds the data of each lane, unless that is always its own.
    #[inline(always)]
    fn lanes(&self, kind: usize, depth: usize) -> Option<I::Vector> {
        (I::SHUFFLES && self.has_clones).then_some(self.owners[depth % MAX_DEPTHS][kind])
    }

    /// Computes the clusters from depth 2 to just above `stale`, at this step of the top. Returns
    /// what [`Rebaser::taken`] does.
    #[inline(always)]
    pub fn evaluate(&mut self, step: usize, stale: usize) -> (I::Vector, Option<Sum<I::Vector>>) {
        let end = stale.min(self.layers.leaf_depth);
        let tiles = (1_usize << (end - 1)).div_ceil(I::TILE);
        // A tile follows those of its children at once, and finds them in the first cache.
        for tile in 0..tiles {
            let top = if tile + 1 == tiles { 2 } else { end - 1 - tile.trailing_ones() as usize };
            for depth in (top..end).rev() {
                let part = once(Part { tile: Some(tile >> (end - 1 - depth)), ..Part::default() });
                let (lanes, rebased) = (self.lanes(PAIR, depth + 1), self.lanes(PAIR, depth + 2));
                if !self.rebaser.takes(depth) {
                    self.layers.evaluate(depth, step, lanes, part);
                    continue;
                }
                self.layers.evaluate_with(
                    depth,
                    2,
                    step,
                    lanes,
                    part,
                    #[inline(always)]
                    |index, children| self.rebaser.children(depth, index, children, rebased),
                );
                if let Some(rebased) = rebased.filter(|_| tile + 1 == tiles) {
                    self.rebaser.end_layer(depth, rebased);
                }
            }
        }
        self.rebaser.taken(self.lanes(PAIR, HIGHEST))
    }

    /// The clusters that the top's children hand up at its `step`. `has_clones` is repeated as a
    /// constant, which spares list 1 the branches.
    #[inline(always)]
    pub fn children(&mut self, step: usize, stale: usize, has_clones: bool) -> [Cluster<I>; 2] {
        let lanes = |kind: usize, depth: usize| has_clones.then_some(self.owners[depth][kind]);
        let [below, pair, first] = [lanes(PAIR, 2), lanes(PAIR, 1), lanes(FIRST, 1)];
        if stale > 1 {
            self.layers.evaluate_with(1, 1, step, below, once(Part::default()), |_, _| {});
        }
        let (isa, layer, entries) = (self.isa, &self.layers.at[1], K::entries(1));
        let (stored, firsts, odd) = (&layer.stored[..2], &layer.first[..2], step & 2 != 0);
        [
            inherit(isa, entries, odd, stored[0].as_ref(), pair, isa.follow(firsts[0], first)),
            inherit(isa, entries, odd, stored[1].as_ref(), pair, isa.follow(firsts[1], first)),
        ]
    }

    /// Passes the inputs of the top's children down as far as they complete a pair, at the end of
    /// `step`. The first layers are spelt out, as their loops would be over before they pay.
    #[inline(always)]
    pub fn advance(&mut self, step: usize, inputs: [I::Vector; 2]) {
        let complete = step.trailing_ones() as usize;
        self.layers.at[1].inputs(complete > 1)[..2].copy_from_slice(&inputs);
        if complete > 1 {
            self.end_pair(1, complete);
            if complete > 2 {
                self.end_pair(2, complete);
                for depth in 3..complete.min(self.layers.leaf_depth + 1) {
                    self.end_pair(depth, complete);
                }
            }
        }
        self.owners[complete % MAX_DEPTHS][FIRST] = self.isa.own_lanes();
    }

    #[inline(always)]
    fn end_pair(&mut self, depth: usize, complete: usize) {
        let lanes = (I::SHUFFLES && self.has_clones).then_some(self.owners[depth]);
        self.layers.end_pair(depth, depth + 1 < complete, lanes, once((0, [0; 2])));
        self.owners[depth][PAIR] = self.isa.own_lanes();
    }
}
