//! The layers whose nodes fill whole vectors, down to the channel. Both engines keep them.
//!
//! The layer `depth` below the top of the transform has `2^depth` nodes a path. It is one array, in
//! which the children of vector `i` are vectors `2i` and `2i + 1` of the layer below. All paths write
//! a layer together, so a clone can borrow what its ancestor wrote, with no reference counts.

use super::kernel::{Cluster, Costs, Kernel, hand_up};
use super::lanes::{Lanes, step};
use crate::error::{Result, try_vec, try_with_capacity};

pub(super) const MAX_DEPTHS: usize = 16;

/// What a layer writes as a pair of steps begins: `before` and the cluster.
pub(super) const PAIR: usize = 1;
/// What it writes between the two steps.
pub(super) const FIRST: usize = 0;

/// For each depth, where a path finds the two kinds of data that it has inherited.
pub(super) type Owners<T> = [[T; 2]; MAX_DEPTHS];

pub(super) struct Layer<I: Lanes, K: Kernel> {
    pub stored: Vec<K::Stored<I::Vector>>,
    before: Vec<I::Bits>,
    pub first: Vec<I::Bits>,
    second: Vec<I::Bits>,
}

pub(super) struct Layers<I: Lanes, K: Kernel> {
    isa: I,
    /// The depth of the nodes that are computed from the channel. They store only their inputs.
    pub leaf_depth: usize,
    pub at: [Layer<I, K>; MAX_DEPTHS],
    /// Positions past the transform's length are certain zeros.
    pub costs: Vec<Costs<I>>,
    /// Where each vector of a frame lies among the costs: at the bit-reversed index.
    pub order: Vec<u16>,
}

/// The slots in which one path's part of a layer is written, and in which its sources lie.
#[derive(Clone, Copy, Default)]
pub(super) struct Part {
    pub out: usize,
    pub before: usize,
    /// For the two kinds of data of the layer below.
    pub below: [usize; 2],
}

impl<I: Lanes, K: Kernel> Layers<I, K> {
    /// Has room for the inputs of `slots` paths, and at each depth for the clusters of so many.
    ///
    /// A transform too short to have a stored layer is decoded as the corner of a longer one.
    pub fn new(
        isa: I,
        length: usize,
        slots: usize,
        cluster_slots: impl Fn(usize) -> usize,
    ) -> Result<Self> {
        let size = length.max((2 * K::LEAF) << I::ROOT);
        let (leaf_depth, zero) = ((size / K::LEAF).ilog2() as usize, isa.zero());
        let mut at = std::array::from_fn(|_| Layer {
            stored: vec![],
            before: vec![],
            first: vec![],
            second: vec![],
        });
        for depth in I::ROOT..=leaf_depth {
            let clusters = if depth == leaf_depth { 0 } else { cluster_slots(depth) };
            let stored = try_vec(K::stored(zero), clusters << (depth - I::ROOT))?;
            let bits = || try_vec(isa.collect(zero), slots << (depth - I::ROOT));
            at[depth] = Layer { stored, before: bits()?, first: bits()?, second: bits()? };
        }
        let vectors = (size >> I::ROOT) as u16;
        let mut order = try_with_capacity(vectors.into())?;
        order.extend((0..vectors).map(|vector| vector.reverse_bits() >> (16 - vectors.ilog2())));
        Ok(Self { isa, leaf_depth, at, costs: try_vec([zero, isa.never()], order.len())?, order })
    }

    pub fn memory_bytes(&self) -> usize {
        let bytes =
            |layer: &Layer<I, K>| size_of_val(&*layer.stored) + 3 * size_of_val(&*layer.first);
        self.at.iter().map(bytes).sum::<usize>() + size_of_val(&*self.costs)
    }

    /// Makes every earlier input 0 in the first slot.
    #[inline(always)]
    pub fn start(&mut self) {
        for depth in I::ROOT..=self.leaf_depth {
            let (count, layer) = (1 << (depth - I::ROOT), &mut self.at[depth]);
            layer.before[..count].fill(self.isa.collect(self.isa.zero()));
            layer.first[..count].fill(self.isa.collect(self.isa.zero()));
        }
    }

    /// Computes parts of a layer at this step of the top. `lanes` says from which lanes the paths
    /// have inherited the clusters below.
    #[inline(always)]
    pub fn evaluate(
        &mut self,
        depth: usize,
        step: usize,
        lanes: Option<I::Vector>,
        parts: impl Iterator<Item = Part>,
    ) {
        match (depth + 1 == self.leaf_depth, step >> (depth + 1)) {
            (true, 0) => self.combine_leaves(0, None, parts),
            (true, 1) => self.combine_leaves(1, None, parts),
            (true, 2) => self.combine_leaves(2, None, parts),
            (true, _) => self.combine_leaves(3, lanes, parts),
            (false, _) => self.evaluate_with(depth, 2, step, lanes, parts, |_, _| {}),
        }
    }

    /// The same above a stored layer, where `prepare` may change what each vector's children hand
    /// up. `shape` is `depth.min(2)`, as a constant.
    #[inline(always)]
    pub fn evaluate_with(
        &mut self,
        depth: usize,
        shape: usize,
        step: usize,
        lanes: Option<I::Vector>,
        parts: impl Iterator<Item = Part>,
        prepare: impl FnMut(usize, [&mut [I::Vector]; 2]),
    ) {
        match (step >> (depth + 1) & 1, lanes) {
            (0, _) => self.combine(depth, shape, false, None, parts, prepare),
            (_, None) => self.combine(depth, shape, true, None, parts, prepare),
            (_, Some(lanes)) => self.combine(depth, shape, true, Some(lanes), parts, prepare),
        }
    }

    #[inline(always)]
    fn combine(
        &mut self,
        depth: usize,
        shape: usize,
        odd: bool,
        lanes: Option<I::Vector>,
        parts: impl Iterator<Item = Part>,
        mut prepare: impl FnMut(usize, [&mut [I::Vector]; 2]),
    ) {
        let (isa, entries, count) = (self.isa, K::entries(shape + 1), 1 << (depth - I::ROOT));
        let [layer, below, ..] = &mut self.at[depth..] else { unreachable!("leaves are below") };
        for part in parts {
            let stored = &below.stored.as_chunks::<2>().0[part.below[PAIR] * count..][..count];
            let first = &below.first.as_chunks::<2>().0[part.below[FIRST] * count..][..count];
            let before = &layer.before[part.before * count..][..count];
            let out = &mut layer.stored[part.out * count..][..count];
            for i in 0..count {
                let ([a, b], [first_a, first_b]) = (&stored[i], first[i]);
                let mut children = [
                    inherit(isa, entries, odd, a.as_ref(), lanes, isa.expand(first_a)),
                    inherit(isa, entries, odd, b.as_ref(), lanes, isa.expand(first_b)),
                ];
                let [a, b] = &mut children;
                prepare(i, [&mut a[..entries], &mut b[..entries]]);
                step!(
                    isa,
                    K::combine(isa, shape, &children, isa.expand(before[i]), out[i].as_mut())
                );
            }
        }
    }

    #[inline(always)]
    fn combine_leaves(
        &mut self,
        step: usize,
        lanes: Option<I::Vector>,
        parts: impl Iterator<Item = Part>,
    ) {
        let (isa, depth) = (self.isa, self.leaf_depth - 1);
        let count = 1 << (depth - I::ROOT);
        let [layer, leaves, ..] = &mut self.at[depth..] else { unreachable!("leaves are below") };
        for part in parts {
            let known = &leaves.before.as_chunks::<2>().0[part.below[PAIR] * count..][..count];
            let first = &leaves.first.as_chunks::<2>().0[part.below[FIRST] * count..][..count];
            let before = &layer.before[part.before * count..][..count];
            let out = &mut layer.stored[part.out * count..][..count];
            let costs = self.costs.chunks_exact(2 * K::LEAF);
            for (i, costs) in (0..count).zip(costs) {
                let a = [isa.follow(isa.expand(known[i][0]), lanes), isa.expand(first[i][0])];
                let b = [isa.follow(isa.expand(known[i][1]), lanes), isa.expand(first[i][1])];
                let (even, odd) = costs.split_at(K::LEAF);
                let children =
                    step!(isa, [K::leaf(isa, step, even, a), K::leaf(isa, step, odd, b)]);
                step!(isa, K::combine(isa, 2, &children, isa.expand(before[i]), out[i].as_mut()));
            }
        }
    }

    /// Where a layer takes its inputs of an even or an odd step.
    #[inline(always)]
    pub fn inputs(&mut self, depth: usize, odd_step: bool) -> &mut [I::Bits] {
        let layer = &mut self.at[depth];
        if odd_step { &mut layer.second } else { &mut layer.first }
    }

    /// Ends a layer's pair of steps, and gives its children their inputs of an even or an odd step.
    ///
    /// `slots` yields each path's slot and those of its owners, and `lanes` are the owners' lanes.
    #[inline(always)]
    pub fn end_pair(
        &mut self,
        depth: usize,
        odd: bool,
        lanes: Option<[I::Vector; 2]>,
        slots: impl Iterator<Item = (usize, [usize; 2])>,
    ) {
        let (isa, count) = (self.isa, 1 << (depth - I::ROOT));
        if let [layer, below, ..] = &mut self.at[depth..=self.leaf_depth] {
            let out = if odd { &mut below.second } else { &mut below.first }.as_chunks_mut().0;
            for (slot, owners) in slots {
                let before = &layer.before[owners[PAIR] * count..][..count];
                let first = &layer.first[owners[FIRST] * count..][..count];
                let second = &layer.second[slot * count..][..count];
                let out = &mut out[slot * count..][..count];
                for i in 0..count {
                    let [mut before, mut first] = [before[i], first[i]];
                    if let Some(lanes) = lanes {
                        before = isa.collect(isa.shuffle(isa.expand(before), lanes[PAIR]));
                        first = isa.collect(isa.shuffle(isa.expand(first), lanes[FIRST]));
                    }
                    out[i] = K::child_inputs(before, first, second[i]);
                }
            }
        }
        let layer = &mut self.at[depth];
        std::mem::swap(&mut layer.before, &mut layer.second);
    }
}

/// What a cluster hands up to the paths that have inherited it from these lanes.
#[inline(always)]
pub(super) fn inherit<I: Lanes>(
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
