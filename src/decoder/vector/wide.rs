//! The layers whose nodes fill whole vectors, down to the channel.
//!
//! A layer is one array with a run of vectors for each path's *slot*, and the children of vector `i`
//! are vectors `2i` and `2i + 1` of the layer below. All paths write a layer together, each to its
//! own slot, so a clone only notes whose slot holds its data, and no reference counts are needed.

use super::isa::Lanes;
use super::kernel::{Cluster, Costs, Kernel, hand_up};
use super::layout::{Batch, Capacity};
use super::rebase::Rebase;
use crate::error::{Result, try_vec, try_with_capacity};

const MAX_DEPTHS: usize = 16;

struct Layer<I: Lanes, K: Kernel> {
    stored: Vec<K::Stored<I::Vector>>,
    before: Vec<I::Vector>,
    first: Vec<I::Vector>,
    second: Vec<I::Vector>,
}

/// The slots that hold a path's data, by kind and depth.
type Owners = [[u16; MAX_DEPTHS]; 2];

/// What is written as a pair of steps begins: `before` and the cluster.
const PAIR: usize = 0;
const FIRST: usize = 1;

pub(super) struct WideLayers<I: Lanes, K: Kernel> {
    isa: I,
    size: usize,
    leaf_depth: usize,
    layers: [Layer<I, K>; MAX_DEPTHS],
    costs: Vec<Costs<I>>,
    /// Where each vector of a frame lies among its costs: at the bit-reversed index.
    order: Vec<u16>,
    owners: Vec<Owners>,
    frames: usize,
    live_slots: usize,
}

impl<I: Lanes, K: Kernel> WideLayers<I, K> {
    /// Without narrow layers each lane is a frame. There is one slot, and nothing is cloned.
    const HAS_CLONES: bool = I::NARROW > 0;

    /// A transform too short to have a wide layer is decoded as the corner of a longer one.
    pub fn new(isa: I, length: usize, capacity: Capacity) -> Result<Self> {
        let size = length.max((2 * K::LEAF) << I::NARROW);
        let leaf_depth = (size / K::LEAF).ilog2() as usize;
        let zero = isa.zero();
        let mut layers = std::array::from_fn(|_| Layer {
            stored: vec![],
            before: vec![],
            first: vec![],
            second: vec![],
        });
        for (depth, layer) in layers.iter_mut().enumerate().take(leaf_depth + 1).skip(I::NARROW) {
            let vectors = (capacity.paths << (depth - I::NARROW)) + usize::from(depth == I::NARROW);
            let stored = try_vec(K::stored(zero), if depth < leaf_depth { vectors } else { 0 })?;
            let bits = || try_vec(zero, vectors);
            *layer = Layer { stored, before: bits()?, first: bits()?, second: bits()? };
        }
        let vectors = (size >> I::NARROW) as u16;
        let mut order = try_with_capacity(vectors.into())?;
        order.extend((0..vectors).map(|vector| vector.reverse_bits() >> (16 - vectors.ilog2())));
        Ok(Self {
            isa,
            size,
            leaf_depth,
            layers,
            costs: try_vec([zero, isa.never()], capacity.frames * order.len())?,
            order,
            owners: try_vec([[0; MAX_DEPTHS]; 2], capacity.paths + 1)?,
            frames: 0,
            live_slots: 0,
        })
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// A slot of the first wide layer for the lanes that never hold a path.
    pub fn spare_slot(&self) -> usize {
        self.owners.len() - 1
    }

    pub fn memory_bytes(&self) -> usize {
        let layers = self
            .layers
            .iter()
            .map(|layer| size_of_val(&*layer.stored) + 3 * size_of_val(&*layer.first));
        layers.sum::<usize>() + size_of_val(&*self.costs) + size_of_val(&*self.owners)
    }

    /// A frame's channel costs and their order. Positions past the code's length are certain zeros.
    pub fn costs(&mut self, frame: usize) -> (&mut [Costs<I>], &[u16]) {
        (&mut self.costs[frame * self.order.len()..][..self.order.len()], &self.order)
    }

    /// Starts one path a frame, with every earlier input 0.
    #[inline(always)]
    pub fn start(&mut self, batch: Batch) {
        self.frames = batch.frames;
        self.set_live(1);
        for (slot, owners) in self.owners[..batch.frames].iter_mut().enumerate() {
            *owners = [[slot as u16; MAX_DEPTHS]; 2];
        }
        for (level, layer) in self.layers[I::NARROW..=self.leaf_depth].iter_mut().enumerate() {
            layer.before[..batch.frames << level].fill(self.isa.zero());
            layer.first[..batch.frames << level].fill(self.isa.zero());
        }
    }

    pub fn set_live(&mut self, live: usize) {
        self.live_slots = self.frames * live;
    }

    /// The vectors that the live paths have at `depth`.
    #[inline(always)]
    fn vectors(&self, depth: usize) -> usize {
        (if Self::HAS_CLONES { self.live_slots } else { 1 }) << (depth - I::NARROW)
    }

    #[inline(always)]
    pub fn clone_path(&mut self, from_slot: usize, to_slot: usize) {
        self.owners[to_slot] = self.owners[from_slot];
    }

    /// The cluster that the first wide layer hands up for one path.
    #[inline(always)]
    pub fn hand_up(&self, slot: usize, odd_step: bool) -> Cluster<I> {
        let layer = &self.layers[I::NARROW];
        let (owner, first) = match odd_step {
            false => (slot, self.isa.zero()),
            true => (Self::owned(&self.owners, PAIR, I::NARROW, 0, slot), layer.first[slot]),
        };
        hand_up(self.isa, K::entries(I::NARROW), odd_step, layer.stored[owner].as_ref(), first)
    }

    /// Where a layer takes its next inputs. `advance` follows.
    #[inline(always)]
    pub fn inputs(&mut self, depth: usize, odd_step: bool) -> &mut [I::Vector] {
        let layer = &mut self.layers[depth];
        if odd_step { &mut layer.second } else { &mut layer.first }
    }

    /// Computes the clusters from depth 2 to just above `stale`, at this step of the top.
    #[inline(always)]
    pub fn evaluate_lower(&mut self, step: usize, stale: usize, rebase: &mut impl Rebase<I>) {
        for depth in (I::NARROW.max(2)..stale.min(self.leaf_depth)).rev() {
            match (depth + 1 == self.leaf_depth, step >> (depth + 1)) {
                (true, 0) => self.combine_leaves(0),
                (true, 1) => self.combine_leaves(1),
                (true, 2) => self.combine_leaves(2),
                (true, _) => self.combine_leaves(3),
                (false, step) if step % 2 == 0 => self.combine(depth, 2, false),
                (false, _) => self.combine(depth, 2, true),
            }
            let count = self.vectors(depth);
            rebase.rebase(depth, &mut self.layers[depth].stored[..count]);
        }
    }

    /// Where no layer is narrow: the clusters that the top's children hand up at its `step`.
    #[inline(always)]
    pub fn children(&mut self, step: usize, stale: usize) -> [Cluster<I>; 2] {
        match (stale > 1, step & 4) {
            (true, 0) => self.combine(1, 1, false),
            (true, _) => self.combine(1, 1, true),
            _ => {}
        }
        let (stored, first) = (&self.layers[1].stored[..2], &self.layers[1].first[..2]);
        [
            hand_up(self.isa, K::entries(1), step & 2 != 0, stored[0].as_ref(), first[0]),
            hand_up(self.isa, K::entries(1), step & 2 != 0, stored[1].as_ref(), first[1]),
        ]
    }

    /// `shape` is `depth.min(2)`, as a constant.
    #[inline(always)]
    fn combine(&mut self, depth: usize, shape: usize, odd: bool) {
        let (isa, level, entries) = (self.isa, depth - I::NARROW, K::entries(shape + 1));
        let count = self.vectors(depth);
        let [layer, below, ..] = &mut self.layers[depth..] else {
            unreachable!("leaves are below")
        };

        let (stored, first) =
            (below.stored.as_chunks::<2>().0, &below.first.as_chunks::<2>().0[..count]);
        let (out, before, owners) =
            (&mut layer.stored[..count], &layer.before[..count], &self.owners[..]);
        for i in 0..count {
            let source = if odd { Self::owned(owners, PAIR, depth + 1, level, i) } else { i };
            let [a, b] = &stored[source];
            let children = [
                hand_up(isa, entries, odd, a.as_ref(), first[i][0]),
                hand_up(isa, entries, odd, b.as_ref(), first[i][1]),
            ];
            K::combine(isa, shape, &children, before[i], out[i].as_mut());
        }
    }

    #[inline(always)]
    fn combine_leaves(&mut self, step: usize) {
        let (isa, depth) = (self.isa, self.leaf_depth - 1);
        let count = self.vectors(depth);
        let [layer, leaves, ..] = &mut self.layers[depth..] else {
            unreachable!("leaves are below")
        };

        let (out, before) = (&mut layer.stored[..count], &layer.before[..count]);
        let leaf_before = leaves.before.as_chunks::<2>().0;
        let leaf_first = &leaves.first.as_chunks::<2>().0[..count];
        let costs = self.costs[..self.frames * self.order.len()].chunks_exact(2 * K::LEAF);
        let level = depth - I::NARROW;
        // Slots go through the frames in turn, as the costs do.
        for (i, costs) in (0..count).zip(costs.cycle()) {
            let source =
                if step == 3 { Self::owned(&self.owners, PAIR, depth + 1, level, i) } else { i };
            let children = [
                K::leaf(isa, step, &costs[..K::LEAF], [leaf_before[source][0], leaf_first[i][0]]),
                K::leaf(isa, step, &costs[K::LEAF..], [leaf_before[source][1], leaf_first[i][1]]),
            ];
            K::combine(isa, 2, &children, before[i], out[i].as_mut());
        }
    }

    /// Passes the inputs at `depth` down as far as they complete a pair, at the end of the top's
    /// `step`.
    #[inline(always)]
    pub fn advance(&mut self, depth: usize, step: usize) {
        let complete = step.trailing_ones() as usize;
        for depth in depth..complete.min(self.leaf_depth + 1) {
            self.end_pair(depth, depth + 1 < complete);
        }
        if complete < MAX_DEPTHS {
            self.claim(FIRST, complete);
        }
    }

    /// Gives the children of a layer their next inputs, which are for an odd step or an even one.
    #[inline(always)]
    pub fn end_pair(&mut self, depth: usize, odd: bool) {
        let (level, count) = (depth - I::NARROW, self.vectors(depth));
        if let [layer, below, ..] = &mut self.layers[depth..=self.leaf_depth] {
            let out = if odd { &mut below.second } else { &mut below.first }.as_chunks_mut().0;
            // A path that went on alone may still use the slot of one that was dropped.
            let reach = if Self::HAS_CLONES { layer.before.len() } else { count };
            let (before, first) = (&layer.before[..reach], &layer.first[..reach]);
            let (out, second, owners) =
                (&mut out[..count], &layer.second[..count], &self.owners[..]);
            for i in 0..count {
                let before = before[Self::owned(owners, PAIR, depth, level, i)];
                let first = first[Self::owned(owners, FIRST, depth, level, i)];
                out[i] = K::child_inputs::<I>(before, first, second[i]);
            }
        }
        let layer = &mut self.layers[depth];
        std::mem::swap(&mut layer.before, &mut layer.second);
        self.claim(PAIR, depth);
    }

    /// Notes that every path has written its own data of this kind.
    #[inline(always)]
    fn claim(&mut self, kind: usize, depth: usize) {
        if Self::HAS_CLONES {
            for (slot, owners) in self.owners[..self.live_slots].iter_mut().enumerate() {
                owners[kind][depth] = slot as u16;
            }
        }
    }

    /// The vector that holds the data of vector `index`, where a slot has `2^level` vectors.
    #[inline(always)]
    fn owned(owners: &[Owners], kind: usize, depth: usize, level: usize, index: usize) -> usize {
        if !Self::HAS_CLONES {
            return index;
        }
        let owner = owners[index >> level][kind][depth % MAX_DEPTHS];
        usize::from(owner) << level | index & ((1 << level) - 1)
    }
}
