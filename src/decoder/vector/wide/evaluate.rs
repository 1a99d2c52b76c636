//! Computing a layer's clusters from those of the layer below.

use std::ops::Range;

use super::WideLayers;
use super::deep::DEEP;
use super::tiles::Tiles;
use crate::decoder::vector::isa::Lanes;
use crate::decoder::vector::kernel::{Cluster, Kernel, hand_up};
use crate::decoder::vector::owners::{FIRST, Owners, PAIR};
use crate::decoder::vector::rebase::Rebase;

/// Some vectors of a layer: where they are written, and where what they are computed from begins.
#[derive(Clone, Copy)]
pub(super) struct Part {
    pub count: usize,
    pub out: usize,
    pub before: usize,
    /// What the layer below wrote as its pair of steps began, unless the owners are to be asked.
    pub pair_below: Option<usize>,
    pub first_below: usize,
}

impl Part {
    #[inline(always)]
    fn in_place(Range { start, end }: Range<usize>) -> Self {
        Self { count: end - start, out: start, before: start, pair_below: None, first_below: start }
    }
}

impl<I: Lanes, K: Kernel, O: Owners<I>> WideLayers<I, K, O> {
    /// Computes the clusters from depth 2 to just above `stale`, at this step of the top.
    #[inline(always)]
    pub fn evaluate_lower(&mut self, step: usize, stale: usize, rebase: &mut impl Rebase<I>) {
        let mut end = stale.min(self.leaf_depth);
        // Tiles pay only where a path is a lane. Slots do better to stream each layer.
        if I::NARROW == 0 {
            for (depth, tile) in Tiles::new::<I::Vector>(2..end) {
                self.evaluate_tile(depth, step, tile, rebase);
            }
            return;
        }
        if end >= DEEP {
            end = self.evaluate_deep(step, end);
        }
        for depth in (I::NARROW..end).rev() {
            self.evaluate_tile(depth, step, 0..self.vectors(depth), rebase);
        }
    }

    #[inline(always)]
    fn evaluate_tile(
        &mut self,
        depth: usize,
        step: usize,
        tile: Range<usize>,
        rebase: &mut impl Rebase<I>,
    ) {
        let (count, part) = (self.vectors(depth), Part::in_place(tile));
        if rebase.takes_children(depth) {
            self.combine_at(
                depth,
                step,
                part,
                #[inline(always)]
                |index, children, owners| rebase.children(depth, index, children, owners),
            );
        } else {
            self.evaluate(depth, step, part);
        }
        if part.out + part.count == count {
            rebase.layer(depth, &mut self.layers[depth].stored[..count], &self.owners);
        }
    }

    #[inline(always)]
    pub(super) fn evaluate(&mut self, depth: usize, step: usize, part: Part) {
        match (depth + 1 == self.leaf_depth, step >> (depth + 1)) {
            (true, 0) => self.combine_leaves(0, part),
            (true, 1) => self.combine_leaves(1, part),
            (true, 2) => self.combine_leaves(2, part),
            (true, _) => self.combine_leaves(3, part),
            (false, _) => self.combine_at(depth, step, part, |_, _, _| {}),
        }
    }

    /// `prepare` may change what the children of each vector hand up.
    #[inline(always)]
    fn combine_at(
        &mut self,
        depth: usize,
        step: usize,
        part: Part,
        prepare: impl FnMut(usize, [&mut [I::Vector]; 2], &O),
    ) {
        match (step >> (depth + 1) & 1, self.owners.lanes(PAIR, depth + 1)) {
            (0, _) => self.combine(depth, 2, false, None, part, prepare),
            (_, None) => self.combine(depth, 2, true, None, part, prepare),
            (_, Some(lanes)) => self.combine(depth, 2, true, Some(lanes), part, prepare),
        }
    }

    /// Where a part's vector `i` finds what the layer below wrote as its pair of steps began.
    #[inline(always)]
    fn pair_below(owners: &O, depth: usize, odd: bool, part: Part, i: usize) -> usize {
        match part.pair_below {
            Some(start) => start + i,
            None if odd => owners.vector(PAIR, depth + 1, depth - I::NARROW, part.out + i),
            None => part.out + i,
        }
    }

    /// Where no layer is narrow: the clusters that the top's children hand up at its `step`.
    /// `has_clones` repeats what the owners know as a constant, which spares list 1 the branches.
    #[inline(always)]
    pub fn children(&mut self, step: usize, stale: usize, has_clones: bool) -> [Cluster<I>; 2] {
        let lanes = |kind, depth| self.owners.lanes(kind, depth).filter(|_| has_clones);
        let [below, pair, first] = [lanes(PAIR, 2), lanes(PAIR, 1), lanes(FIRST, 1)];
        match (stale > 1, step & 4) {
            (true, 0) => self.combine(1, 1, false, None, Part::in_place(0..2), |_, _, _| {}),
            (true, _) => self.combine(1, 1, true, below, Part::in_place(0..2), |_, _, _| {}),
            _ => {}
        }
        let (isa, layer, entries) = (self.isa, &self.layers[1], K::entries(1));
        let (stored, firsts, odd) = (&layer.stored[..2], &layer.first[..2], step & 2 != 0);
        [
            inherit(isa, entries, odd, stored[0].as_ref(), pair, isa.follow(firsts[0], first)),
            inherit(isa, entries, odd, stored[1].as_ref(), pair, isa.follow(firsts[1], first)),
        ]
    }

    /// `shape` is `depth.min(2)`, as a constant.
    #[inline(always)]
    fn combine(
        &mut self,
        depth: usize,
        shape: usize,
        odd: bool,
        lanes: Option<I::Vector>,
        part: Part,
        mut prepare: impl FnMut(usize, [&mut [I::Vector]; 2], &O),
    ) {
        let (isa, count, entries) = (self.isa, part.count, K::entries(shape + 1));
        let [layer, below, ..] = &mut self.layers[depth..] else {
            unreachable!("leaves are below")
        };

        let stored = below.stored.as_chunks::<2>().0;
        let first = &below.first.as_chunks::<2>().0[part.first_below..][..count];
        let before = &layer.before[part.before..][..count];
        let out = &mut layer.stored[part.out..][..count];
        for i in 0..count {
            let [a, b] = &stored[Self::pair_below(&self.owners, depth, odd, part, i)];
            let mut children = [
                inherit(isa, entries, odd, a.as_ref(), lanes, first[i][0]),
                inherit(isa, entries, odd, b.as_ref(), lanes, first[i][1]),
            ];
            let [a, b] = &mut children;
            prepare(part.out + i, [&mut a[..entries], &mut b[..entries]], &self.owners);
            K::combine(isa, shape, &children, before[i], out[i].as_mut());
        }
    }

    #[inline(always)]
    fn combine_leaves(&mut self, step: usize, part: Part) {
        let (isa, count, depth) = (self.isa, part.count, self.leaf_depth - 1);
        let [layer, leaves, ..] = &mut self.layers[depth..] else {
            unreachable!("leaves are below")
        };

        let leaf_before = leaves.before.as_chunks::<2>().0;
        let leaf_first = &leaves.first.as_chunks::<2>().0[part.first_below..][..count];
        let before = &layer.before[part.before..][..count];
        let out = &mut layer.stored[part.out..][..count];
        let lanes = self.owners.lanes(PAIR, depth + 1).filter(|_| step == 3);
        // Slots go through the frames in turn, as the costs do.
        let all_costs = &self.costs[..self.frames * self.order.len()];
        let mut rest = &all_costs[2 * K::LEAF * part.before % all_costs.len()..];
        for i in 0..count {
            let costs;
            (costs, rest) = if rest.is_empty() { all_costs } else { rest }.split_at(2 * K::LEAF);
            let [a, b] = leaf_before[Self::pair_below(&self.owners, depth, step == 3, part, i)];
            let children = [
                K::leaf(isa, step, &costs[..K::LEAF], [isa.follow(a, lanes), leaf_first[i][0]]),
                K::leaf(isa, step, &costs[K::LEAF..], [isa.follow(b, lanes), leaf_first[i][1]]),
            ];
            K::combine(isa, 2, &children, before[i], out[i].as_mut());
        }
    }
}

/// What a cluster hands up to the paths that have inherited it from these lanes.
#[inline(always)]
fn inherit<I: Lanes>(
    isa: I,
    entries: usize,
    odd_step: bool,
    stored: &[I::Vector],
    lanes: Option<I::Vector>,
    first: I::Vector,
) -> Cluster<I> {
    let mut own = [isa.never(); 16];
    for x in 0..2 * entries {
        own[x] = isa.follow(stored[x], lanes);
    }
    hand_up(isa, entries, odd_step, &own, first)
}
