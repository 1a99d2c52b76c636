//! The layers whose nodes fill whole vectors, down to the channel.
//!
//! A layer is one array with a run of vectors for each path's *slot*, and the children of vector `i`
//! are vectors `2i` and `2i + 1` of the layer below.

mod deep;
mod tiles;

use std::ops::Range;

use self::deep::{DEEP, Turns};
use self::tiles::Tiles;
use super::isa::Lanes;
use super::kernel::{Cluster, Costs, Kernel, hand_up};
use super::layout::Capacity;
use super::owners::{FIRST, MAX_DEPTHS, Owners, PAIR};
use super::rebase::Rebase;
use crate::error::{Result, try_vec, try_with_capacity};

/// Some vectors of a layer: where they are written, and where what they are computed from begins.
#[derive(Clone, Copy)]
struct Part {
    count: usize,
    out: usize,
    before: usize,
    /// What the layer below wrote as its pair of steps began, unless the owners are to be asked.
    pair_below: Option<usize>,
    first_below: usize,
}

impl Part {
    #[inline(always)]
    fn in_place(Range { start, end }: Range<usize>) -> Self {
        Self { count: end - start, out: start, before: start, pair_below: None, first_below: start }
    }
}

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
        self.evaluate(depth, step, Part::in_place(tile.clone()));
        let count = self.vectors(depth);
        rebase.rebase(depth, &mut self.layers[depth].stored[..count], tile, &self.owners);
    }

    #[inline(always)]
    fn evaluate(&mut self, depth: usize, step: usize, part: Part) {
        let lanes = self.owners.lanes(PAIR, depth + 1);
        match (depth + 1 == self.leaf_depth, step >> (depth + 1), lanes) {
            (true, 0, _) => self.combine_leaves(0, part),
            (true, 1, _) => self.combine_leaves(1, part),
            (true, 2, _) => self.combine_leaves(2, part),
            (true, ..) => self.combine_leaves(3, part),
            (false, step, _) if step % 2 == 0 => self.combine(depth, 2, false, None, part),
            (false, _, None) => self.combine(depth, 2, true, None, part),
            (false, _, Some(lanes)) => self.combine(depth, 2, true, Some(lanes), part),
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
            (true, 0) => self.combine(1, 1, false, None, Part::in_place(0..2)),
            (true, _) => self.combine(1, 1, true, below, Part::in_place(0..2)),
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
            let children = [
                inherit(isa, entries, odd, a.as_ref(), lanes, first[i][0]),
                inherit(isa, entries, odd, b.as_ref(), lanes, first[i][1]),
            ];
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
