//! The layers whose nodes fill whole vectors, down to the channel.
//!
//! A layer is one array with a run of vectors for each path's *slot*, and the children of vector `i`
//! are vectors `2i` and `2i + 1` of the layer below. All paths write a layer together, each to its
//! own slot, so a clone only notes whose slot holds its data, and no reference counts are needed.

use fearless_simd::prelude::*;

use super::isa::Isa;
use super::kernel::{Cluster, Costs, Kernel, NEVER, hand_up};
use super::{Batch, Capacity};
use crate::error::{Result, try_vec, try_with_capacity};

const MAX_DEPTHS: usize = 16;
/// A depth that is wide on every instruction set, and whose nodes are too short to saturate.
const REBASE_DEPTH: usize = 5;
/// The longest transform whose good paths stay clear of saturation without rebasing.
const LONGEST_UNREBASED: usize = 4096;

struct Layer<I: Isa, K: Kernel> {
    stored: Vec<K::Stored<I::Vector>>,
    before: Vec<I::Vector>,
    first: Vec<I::Vector>,
    second: Vec<I::Vector>,
}

/// The slots that hold a path's data, by depth.
#[derive(Clone, Copy)]
struct Owners {
    /// For what is written as a pair of steps begins: `before` and the cluster.
    pair: [u16; MAX_DEPTHS],
    first: [u16; MAX_DEPTHS],
}

pub(super) struct WideLayers<I: Isa, K: Kernel> {
    isa: I,
    size: usize,
    leaf_depth: usize,
    layers: [Layer<I, K>; MAX_DEPTHS],
    costs: Vec<Costs<I>>,
    /// Where each vector of a frame lies among its costs: at the bit-reversed index.
    order: Vec<u16>,
    owners: Vec<Owners>,
    /// What `rebase` takes off each node.
    shared: Vec<I::Vector>,
    /// Keeps `shared` as it is, so that penalties of different phases can be compared.
    pub holds_base: bool,
    frames: usize,
    live_slots: usize,
}

impl<I: Isa, K: Kernel> WideLayers<I, K> {
    /// A transform too short to have a wide layer is decoded as the corner of a longer one.
    pub fn new(isa: I, length: usize, capacity: Capacity) -> Result<Self> {
        let size = length.max(2 * K::LEAF * I::WIDTH);
        let leaf_depth = (size / K::LEAF).ilog2() as usize;
        let zero = isa.splat(0);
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
        let vectors = (size / I::WIDTH) as u16;
        let mut order = try_with_capacity(vectors.into())?;
        order.extend((0..vectors).map(|vector| vector.reverse_bits() >> (16 - vectors.ilog2())));
        Ok(Self {
            isa,
            size,
            leaf_depth,
            layers,
            costs: try_vec([zero, isa.splat(NEVER)], capacity.frames * order.len())?,
            order,
            owners: try_vec(
                Owners { pair: [0; MAX_DEPTHS], first: [0; MAX_DEPTHS] },
                capacity.paths + 1,
            )?,
            shared: try_vec(zero, capacity.frames << (REBASE_DEPTH - I::NARROW))?,
            holds_base: false,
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
        (self.frames, self.holds_base) = (batch.frames, false);
        self.set_live(1);
        for (slot, owners) in self.owners[..batch.frames].iter_mut().enumerate() {
            *owners = Owners { pair: [slot as u16; MAX_DEPTHS], first: [slot as u16; MAX_DEPTHS] };
        }
        for (level, layer) in self.layers[I::NARROW..=self.leaf_depth].iter_mut().enumerate() {
            layer.before[..batch.frames << level].fill(self.isa.splat(0));
            layer.first[..batch.frames << level].fill(self.isa.splat(0));
        }
    }

    pub fn set_live(&mut self, live: usize) {
        self.live_slots = self.frames * live;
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
            false => (slot, self.isa.splat(0)),
            true => (self.owners[slot].pair[I::NARROW].into(), layer.first[slot]),
        };
        hand_up(self.isa, K::entries(I::NARROW), odd_step, layer.stored[owner].as_ref(), first)
    }

    /// Where the first wide layer takes its next inputs, one vector a slot. `advance` follows.
    #[inline(always)]
    pub fn inputs(&mut self, odd_step: bool) -> &mut [I::Vector] {
        let layer = &mut self.layers[I::NARROW];
        if odd_step { &mut layer.second } else { &mut layer.first }
    }

    /// Computes the clusters of the layers above depth `stale`, at this step of the top.
    #[inline(always)]
    pub fn evaluate(&mut self, step: usize, stale: usize) {
        for depth in (I::NARROW..stale.min(self.leaf_depth)).rev() {
            match (depth + 1 == self.leaf_depth, step >> (depth + 1)) {
                (true, 0) => self.combine_leaves(0),
                (true, 1) => self.combine_leaves(1),
                (true, 2) => self.combine_leaves(2),
                (true, _) => self.combine_leaves(3),
                (false, step) if step % 2 == 0 => self.combine(depth, false),
                (false, _) => self.combine(depth, true),
            }
            if depth == REBASE_DEPTH && self.size > LONGEST_UNREBASED {
                self.rebase();
            }
        }
    }

    #[inline(always)]
    fn combine(&mut self, depth: usize, odd: bool) {
        let (isa, level, entries) = (self.isa, depth - I::NARROW, K::entries(I::NARROW));
        let [layer, below, ..] = &mut self.layers[depth..] else {
            unreachable!("leaves are below")
        };
        let count = self.live_slots << level;
        let (stored, first) =
            (below.stored.as_chunks::<2>().0, &below.first.as_chunks::<2>().0[..count]);
        let (out, before, owners) =
            (&mut layer.stored[..count], &layer.before[..count], &self.owners[..]);
        for i in 0..count {
            let source = if odd {
                owned(owners[i >> level].pair[(depth + 1) % MAX_DEPTHS], level, i)
            } else {
                i
            };
            let [a, b] = &stored[source];
            let children = [
                hand_up(isa, entries, odd, a.as_ref(), first[i][0]),
                hand_up(isa, entries, odd, b.as_ref(), first[i][1]),
            ];
            K::combine(isa, I::NARROW, &children, before[i], out[i].as_mut());
        }
    }

    #[inline(always)]
    fn combine_leaves(&mut self, step: usize) {
        let (isa, depth) = (self.isa, self.leaf_depth - 1);
        let [layer, leaves, ..] = &mut self.layers[depth..] else {
            unreachable!("leaves are below")
        };
        let count = self.live_slots << (depth - I::NARROW);
        let (out, before) = (&mut layer.stored[..count], &layer.before[..count]);
        let leaf_before = leaves.before.as_chunks::<2>().0;
        let leaf_first = &leaves.first.as_chunks::<2>().0[..count];
        let costs = self.costs[..self.frames * self.order.len()].chunks_exact(2 * K::LEAF);
        let level = depth - I::NARROW;
        // Slots go through the frames in turn, as the costs do.
        for (i, costs) in (0..count).zip(costs.cycle()) {
            let source = if step == 3 {
                owned(self.owners[i >> level].pair[(depth + 1) % MAX_DEPTHS], level, i)
            } else {
                i
            };
            let children = [
                K::leaf(isa, step, &costs[..K::LEAF], [leaf_before[source][0], leaf_first[i][0]]),
                K::leaf(isa, step, &costs[K::LEAF..], [leaf_before[source][1], leaf_first[i][1]]),
            ];
            K::combine(isa, I::NARROW, &children, before[i], out[i].as_mut());
        }
    }

    /// Takes off each node the penalty that all of a frame's paths share, which changes no decision.
    #[inline(always)]
    fn rebase(&mut self) {
        let level = REBASE_DEPTH - I::NARROW;
        let stored = &mut self.layers[REBASE_DEPTH].stored[..self.live_slots << level];
        let period = self.frames << level;
        for (node, shared) in self.shared[..period].iter_mut().enumerate() {
            if !self.holds_base {
                let mut least = self.isa.splat(NEVER);
                for cluster in stored[node..].iter().step_by(period) {
                    for &entry in cluster.as_ref() {
                        least = least.min(entry);
                    }
                }
                *shared = least;
            }
            for cluster in stored[node..].iter_mut().step_by(period) {
                for entry in cluster.as_mut() {
                    *entry -= *shared;
                }
            }
        }
    }

    /// Passes the new inputs down as far as they complete a pair. `step` is the top's, which ends.
    #[inline(always)]
    pub fn advance(&mut self, step: usize) {
        let complete = step.trailing_ones() as usize;
        for depth in I::NARROW..complete.min(self.leaf_depth + 1) {
            if depth < self.leaf_depth {
                self.pass_down(depth, depth + 1 < complete);
            }
            let layer = &mut self.layers[depth];
            std::mem::swap(&mut layer.before, &mut layer.second);
            for (slot, owners) in self.owners[..self.live_slots].iter_mut().enumerate() {
                owners.pair[depth] = slot as u16;
            }
        }
        if complete < MAX_DEPTHS {
            for (slot, owners) in self.owners[..self.live_slots].iter_mut().enumerate() {
                owners.first[complete] = slot as u16;
            }
        }
    }

    #[inline(always)]
    fn pass_down(&mut self, depth: usize, odd: bool) {
        let level = depth - I::NARROW;
        let [layer, below, ..] = &mut self.layers[depth..] else {
            unreachable!("leaves are below")
        };
        let out = if odd { &mut below.second } else { &mut below.first }.as_chunks_mut().0;
        let (before, first, owners) = (&layer.before[..], &layer.first[..], &self.owners[..]);
        for (i, (out, &second)) in
            out.iter_mut().zip(&layer.second[..self.live_slots << level]).enumerate()
        {
            let owners = &owners[i >> level];
            let before = before[owned(owners.pair[depth % MAX_DEPTHS], level, i)];
            let first = first[owned(owners.first[depth % MAX_DEPTHS], level, i)];
            *out = K::child_inputs::<I>(before, first, second);
        }
    }
}

/// The vector in slot `owner` that stands for vector `index`, where a slot has `2^level` vectors.
#[inline(always)]
fn owned(owner: u16, level: usize, index: usize) -> usize {
    usize::from(owner) << level | index & ((1 << level) - 1)
}
