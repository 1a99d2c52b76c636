//! The layers whose nodes fill whole vectors, down to the channel. Both engines keep them.
//!
//! The layer `depth` below the top of the transform has `2^depth` nodes a path. It is one array, in
//! which the children of vector `i` are vectors `2i` and `2i + 1` of the layer below. All paths write
//! a layer together, so a clone can borrow what its ancestor wrote, with no reference counts.

use super::kernel::{Cluster, Costs, Kernel, hand_up};
use super::lanes::{Lanes, piece};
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
    pub before: Vec<I::Bits>,
    pub first: Vec<I::Bits>,
    pub second: Vec<I::Bits>,
}

impl<I: Lanes, K: Kernel> Layer<I, K> {
    /// Has room for so many vectors of clusters, and of inputs.
    pub fn new(isa: I, clusters: usize, inputs: usize) -> Result<Self> {
        let bits = || try_vec(isa.collect(isa.zero()), inputs);
        let stored = try_vec(K::stored(isa.zero()), clusters)?;
        Ok(Self { stored, before: bits()?, first: bits()?, second: bits()? })
    }

    pub fn memory_bytes(&self) -> usize {
        size_of_val(&*self.stored) + 3 * size_of_val(&*self.first)
    }

    /// The `len` vectors that start at these places in the two kinds of data.
    #[inline(always)]
    pub fn nodes<'a>(
        &'a self,
        source: Source,
        places: [usize; 2],
        len: usize,
        costs: &'a [Costs<I>],
    ) -> Run<'a, I, K> {
        let (stored, before) = match source {
            Source::Leaves(_) => (&[][..], &self.before[places[PAIR]..][..len]),
            _ => (&self.stored[places[PAIR]..][..len], &[][..]),
        };
        Run { source, stored, before, first: &self.first[places[FIRST]..][..len], costs }
    }

    /// Where it takes its inputs of an even or an odd step.
    #[inline(always)]
    pub fn inputs(&mut self, odd_step: bool) -> &mut [I::Bits] {
        if odd_step { &mut self.second } else { &mut self.first }
    }
}

/// What nodes make the cluster that they hand up from.
#[derive(Clone, Copy)]
pub(super) enum Source {
    /// The channel, at this step of theirs.
    Leaves(usize),
    /// Their stored clusters, at an even or an odd step.
    Even,
    Odd,
}

/// Some vectors of a layer, as the layer above reads them.
pub(super) struct Run<'a, I: Lanes, K: Kernel> {
    source: Source,
    stored: &'a [K::Stored<I::Vector>],
    before: &'a [I::Bits],
    first: &'a [I::Bits],
    costs: &'a [Costs<I>],
}

impl<I: Lanes, K: Kernel> Run<'_, I, K> {
    #[inline(always)]
    pub fn hand_up(
        &self,
        isa: I,
        entries: usize,
        vector: usize,
        lanes: Option<I::Vector>,
    ) -> Cluster<I> {
        let first = isa.expand(self.first[vector]);
        match self.source {
            Source::Leaves(step) => {
                let before = isa.follow(isa.expand(self.before[vector]), lanes);
                piece!(
                    isa,
                    K::leaf(isa, step, &self.costs[K::LEAF * vector..][..K::LEAF], [before, first])
                )
            }
            _ => {
                let odd = matches!(self.source, Source::Odd);
                inherit(isa, entries, odd, self.stored[vector].as_ref(), lanes, first)
            }
        }
    }
}

pub(super) struct Layers<I: Lanes, K: Kernel> {
    isa: I,
    top: usize,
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
    /// The number of its tile, unless it is the whole slot.
    pub tile: Option<usize>,
    pub out: usize,
    pub before: usize,
    /// For the two kinds of data of the layer below.
    pub below: [usize; 2],
}

impl<I: Lanes, K: Kernel> Layers<I, K> {
    /// Has room for the inputs of `slots` paths, and at each depth for the clusters of so many.
    ///
    /// A transform too short to have nodes at `top` is decoded as the corner of a longer one.
    pub fn new(
        isa: I,
        length: usize,
        top: usize,
        slots: usize,
        cluster_slots: impl Fn(usize) -> usize,
    ) -> Result<Self> {
        let size = length.max(K::LEAF << top);
        let (leaf_depth, zero) = ((size / K::LEAF).ilog2() as usize, isa.zero());
        let mut at = std::array::from_fn(|_| Layer {
            stored: vec![],
            before: vec![],
            first: vec![],
            second: vec![],
        });
        for depth in top..=leaf_depth {
            let clusters = if depth == leaf_depth { 0 } else { cluster_slots(depth) };
            let shift = depth - I::ROOT;
            at[depth] = Layer::new(isa, clusters << shift, slots << shift)?;
        }
        let vectors = (size >> I::ROOT) as u16;
        let mut order = try_with_capacity(vectors.into())?;
        order.extend((0..vectors).map(|vector| vector.reverse_bits() >> (16 - vectors.ilog2())));
        Ok(Self {
            isa,
            top,
            leaf_depth,
            at,
            costs: try_vec([zero, isa.never()], order.len())?,
            order,
        })
    }

    pub fn memory_bytes(&self) -> usize {
        self.at.iter().map(Layer::memory_bytes).sum::<usize>() + size_of_val(&*self.costs)
    }

    /// Makes every earlier input 0 in the first slot.
    #[inline(always)]
    pub fn start(&mut self) {
        for depth in self.top..=self.leaf_depth {
            let (count, layer) = (1 << (depth - I::ROOT), &mut self.at[depth]);
            layer.before[..count].fill(self.isa.collect(self.isa.zero()));
            layer.first[..count].fill(self.isa.collect(self.isa.zero()));
        }
    }

    /// What the nodes at `depth` hand up at this step of the top.
    #[inline(always)]
    pub fn source(&self, depth: usize, step: usize) -> Source {
        match depth == self.leaf_depth {
            true => Source::Leaves(step >> depth),
            false if step >> depth & 1 == 0 => Source::Even,
            false => Source::Odd,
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
        // Each source gets a loop of its own.
        match self.source(depth + 1, step) {
            Source::Leaves(0) => self.combine(depth, 2, Source::Leaves(0), None, parts, |_, _| {}),
            Source::Leaves(1) => self.combine(depth, 2, Source::Leaves(1), None, parts, |_, _| {}),
            Source::Leaves(2) => self.combine(depth, 2, Source::Leaves(2), None, parts, |_, _| {}),
            Source::Leaves(_) => self.combine(depth, 2, Source::Leaves(3), lanes, parts, |_, _| {}),
            _ => self.evaluate_with(depth, 2, step, lanes, parts, |_, _| {}),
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
            (0, _) => self.combine(depth, shape, Source::Even, None, parts, prepare),
            (_, None) => self.combine(depth, shape, Source::Odd, None, parts, prepare),
            (_, Some(lanes)) => {
                self.combine(depth, shape, Source::Odd, Some(lanes), parts, prepare)
            }
        }
    }

    #[inline(always)]
    fn combine(
        &mut self,
        depth: usize,
        shape: usize,
        source: Source,
        lanes: Option<I::Vector>,
        parts: impl Iterator<Item = Part>,
        mut prepare: impl FnMut(usize, [&mut [I::Vector]; 2]),
    ) {
        let (isa, entries, count) = (self.isa, K::entries(shape + 1), 1 << (depth - I::ROOT));
        let [layer, below, ..] = &mut self.at[depth..] else { unreachable!("leaves are below") };
        for part in parts {
            let (start, len) =
                part.tile.map_or((0, count), |tile| (tile * I::TILE, count.min(I::TILE)));
            let places = [2 * (part.below[0] * count + start), 2 * (part.below[1] * count + start)];
            let nodes = below.nodes(source, places, 2 * len, &self.costs[2 * K::LEAF * start..]);
            let before = &layer.before[part.before * count + start..][..len];
            let out = &mut layer.stored[part.out * count + start..][..len];
            for i in 0..len {
                let mut children = [
                    nodes.hand_up(isa, entries, 2 * i, lanes),
                    nodes.hand_up(isa, entries, 2 * i + 1, lanes),
                ];
                let [a, b] = &mut children;
                prepare(start + i, [&mut a[..entries], &mut b[..entries]]);
                piece!(
                    isa,
                    K::combine(isa, shape, &children, isa.expand(before[i]), out[i].as_mut())
                );
            }
        }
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
            let out = below.inputs(odd).as_chunks_mut().0;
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
        } else {
            // The caller may count on their being visited.
            slots.for_each(drop);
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
