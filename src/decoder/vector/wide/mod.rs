//! The layers whose nodes fill whole vectors, down to the channel.
//!
//! A layer is one array with a run of vectors for each path's *slot*, and the children of vector `i`
//! are vectors `2i` and `2i + 1` of the layer below.

mod deep;
mod evaluate;
mod tiles;

use self::deep::{DEEP, Turns};
use super::isa::Lanes;
use super::kernel::{Cluster, Costs, Kernel, hand_up};
use super::layout::Capacity;
use super::owners::{FIRST, MAX_DEPTHS, Owners, PAIR};
use crate::error::{Result, try_vec, try_with_capacity};

struct Layer<I: Lanes, K: Kernel> {
    stored: Vec<K::Stored<I::Vector>>,
    before: Vec<I::Vector>,
    first: Vec<I::Vector>,
    second: Vec<I::Vector>,
}

pub(super) struct WideLayers<I: Lanes, K: Kernel, O> {
    isa: I,
    size: usize,
    leaf_depth: usize,
    layers: [Layer<I, K>; MAX_DEPTHS],
    costs: Vec<Costs<I>>,
    /// Where each vector of a frame lies among its costs: at the bit-reversed index.
    order: Vec<u16>,
    frames: usize,
    turns: Turns,
    pub owners: O,
}

impl<I: Lanes, K: Kernel, O: Owners<I>> WideLayers<I, K, O> {
    /// A transform too short to have a wide layer is decoded as the corner of a longer one.
    pub fn new(isa: I, length: usize, capacity: Capacity, owners: O) -> Result<Self> {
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
            let clusters = match depth {
                _ if depth == leaf_depth => 0,
                DEEP.. => deep::slots(size, capacity) << (depth - I::NARROW),
                _ => vectors,
            };
            let stored = try_vec(K::stored(zero), clusters)?;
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
            frames: 0,
            turns: Turns::new(capacity.paths)?,
            owners,
        })
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn memory_bytes(&self) -> usize {
        let layers = self
            .layers
            .iter()
            .map(|layer| size_of_val(&*layer.stored) + 3 * size_of_val(&*layer.first));
        layers.sum::<usize>() + size_of_val(&*self.costs)
    }

    /// A frame's channel costs and their order. Positions past the code's length are certain zeros.
    pub fn costs(&mut self, frame: usize) -> (&mut [Costs<I>], &[u16]) {
        (&mut self.costs[frame * self.order.len()..][..self.order.len()], &self.order)
    }

    /// Starts one path a frame, with every earlier input 0.
    #[inline(always)]
    pub fn start(&mut self, frames: usize) {
        (self.frames, self.turns.are_taken) = (frames, false);
        for depth in I::NARROW..=self.leaf_depth {
            let (count, layer) = (frames << (depth - I::NARROW), &mut self.layers[depth]);
            layer.before[..count].fill(self.isa.zero());
            layer.first[..count].fill(self.isa.zero());
            self.owners.claim(PAIR, depth);
            self.owners.claim(FIRST, depth);
        }
    }

    /// The vectors that the live paths have at `depth`.
    #[inline(always)]
    fn vectors(&self, depth: usize) -> usize {
        self.owners.slots() << (depth - I::NARROW)
    }

    /// The cluster that the first wide layer hands up for one path.
    #[inline(always)]
    pub fn hand_up(&self, slot: usize, odd_step: bool) -> Cluster<I> {
        let layer = &self.layers[I::NARROW];
        let (owner, first) = match odd_step {
            false => (slot, self.isa.zero()),
            true => (self.owners.vector(PAIR, I::NARROW, 0, slot), layer.first[slot]),
        };
        hand_up(self.isa, K::entries(I::NARROW), odd_step, layer.stored[owner].as_ref(), first)
    }

    /// Where a layer takes its next inputs. `advance` follows.
    #[inline(always)]
    pub fn inputs(&mut self, depth: usize, odd_step: bool) -> &mut [I::Vector] {
        let layer = &mut self.layers[depth];
        if odd_step { &mut layer.second } else { &mut layer.first }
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
            self.owners.claim(FIRST, complete);
        }
    }

    /// Gives the children of a layer their next inputs, which are for an odd step or an even one.
    #[inline(always)]
    pub fn end_pair(&mut self, depth: usize, odd: bool) {
        let (level, count) = (depth - I::NARROW, self.vectors(depth));
        if let [layer, below, ..] = &mut self.layers[depth..=self.leaf_depth] {
            let out = if odd { &mut below.second } else { &mut below.first }.as_chunks_mut().0;
            // A path that went on alone may still use the slot of one that was dropped.
            let reach = if I::NARROW > 0 { layer.before.len() } else { count };
            let (before, first) = (&layer.before[..reach], &layer.first[..reach]);
            let (out, second, owners) = (&mut out[..count], &layer.second[..count], &self.owners);
            let lanes = [owners.lanes(PAIR, depth), owners.lanes(FIRST, depth)];
            for i in 0..count {
                let before =
                    self.isa.follow(before[owners.vector(PAIR, depth, level, i)], lanes[0]);
                let first = self.isa.follow(first[owners.vector(FIRST, depth, level, i)], lanes[1]);
                out[i] = K::child_inputs::<I>(before, first, second[i]);
            }
        }
        let layer = &mut self.layers[depth];
        std::mem::swap(&mut layer.before, &mut layer.second);
        self.owners.claim(PAIR, depth);
    }
}
