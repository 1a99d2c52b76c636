//! The layers of the transform for every path: clusters on demand, decisions, and cloning.
//!
//! The layer at `depth` has `2^depth` nodes a path. A *wide* layer fills whole vectors with the
//! nodes of one path, so a clone just borrows its parent's storage. The few *narrow* layers above
//! put several paths in a vector, ending with one lane a path at the top, and a clone copies their
//! lanes. Nothing is ever permuted, so the cost is linear in the list size on every instruction set.

use fearless_simd::prelude::*;

use super::isa::Isa;
use super::kernel::{Cluster, Costs, Kernel, Known, NEVER, hand_up};
use super::{Batch, Capacity};
use crate::error::{Result, try_vec, try_with_capacity};

const MAX_DEPTHS: usize = 16;
/// A depth that is wide on every instruction set, and whose nodes are too short to saturate.
const REBASE_DEPTH: usize = 5;
/// The longest transform whose good paths stay clear of saturation without rebasing.
const LONGEST_UNREBASED: usize = 4096;

/// Runs `$body` with `$depth` a constant, for each narrow depth in the given order.
macro_rules! for_narrow_depths {
    ($depth:ident in [$($value:literal),*] $body:block) => {
        $({
            let $depth: usize = $value;
            if $depth < Self::NARROW $body
        })*
    };
}

struct Layer<I: Isa, K: Kernel> {
    stored: Vec<K::Stored<I::Vector>>,
    known: Vec<Known<I::Vector>>,
}

/// Whose storage holds a path's data on each wide layer. All paths write a layer together, each to
/// its own storage, so no reference counts are needed.
#[derive(Clone, Copy)]
struct Owners {
    /// For what was written during the layer's current step.
    current: [u16; MAX_DEPTHS],
    /// For the cluster of the step before, which is read before any path can be cloned.
    previous: [u16; MAX_DEPTHS],
}

pub(super) struct Tree<I: Isa, K: Kernel> {
    isa: I,
    size: usize,
    leaf_depth: usize,
    layers: [Layer<I, K>; MAX_DEPTHS],
    costs: Vec<Costs<I>>,
    owners: Vec<Owners>,
    batch: Batch,
    /// The lane and the frame of each live path.
    paths: Vec<(u16, u16)>,
    /// The vectors of each narrow layer that hold live paths.
    live_vectors: [usize; 5],
    step: usize,
    /// How many layers, from the top, lack the cluster for their current pair of steps.
    stale: usize,
}

impl<I: Isa, K: Kernel> Tree<I, K> {
    const NARROW: usize = I::WIDTH.ilog2() as usize;

    /// A transform too short to have a wide layer is decoded as the corner of a longer one.
    pub fn new(isa: I, length: usize, capacity: Capacity) -> Result<Self> {
        let size = length.max(2 * K::LEAF * I::WIDTH);
        let leaf_depth = (size / K::LEAF).ilog2() as usize;
        let zero = isa.splat(0);
        let mut layers = std::array::from_fn(|_| Layer { stored: Vec::new(), known: Vec::new() });
        for (depth, layer) in layers.iter_mut().enumerate().take(leaf_depth + 1) {
            let lanes = if depth <= Self::NARROW { capacity.lanes } else { capacity.live_lanes };
            let vectors = (lanes << depth) / I::WIDTH;
            layer.known = try_vec(Known { before: zero, first: zero, sum: zero }, vectors)?;
            if depth < leaf_depth {
                layer.stored = try_vec(K::stored(zero), vectors)?;
            }
        }
        Ok(Self {
            isa,
            size,
            leaf_depth,
            layers,
            costs: try_vec([zero, isa.splat(NEVER)], capacity.frames * size / I::WIDTH)?,
            owners: try_vec(
                Owners { current: [0; MAX_DEPTHS], previous: [0; MAX_DEPTHS] },
                capacity.lanes,
            )?,
            batch: Batch::default(),
            paths: try_with_capacity(capacity.lanes)?,
            live_vectors: [0; 5],
            step: 0,
            stale: 0,
        })
    }

    pub fn memory_bytes(&self) -> usize {
        let layers = self
            .layers
            .iter()
            .map(|layer| size_of_val(&*layer.stored) + size_of_val(&*layer.known));
        layers.sum::<usize>() + size_of_val(&*self.costs) + size_of_val(&*self.owners)
    }

    /// A frame's channel costs. Positions past the code's length must stay certain zeros.
    pub fn costs(&mut self, frame: usize) -> &mut [Costs<I>] {
        let vectors = self.size / I::WIDTH;
        &mut self.costs[frame * vectors..][..vectors]
    }

    /// Starts one path a frame at `phase`, with every earlier input 0.
    #[inline(always)]
    pub fn start(&mut self, batch: Batch, phase: usize) {
        self.batch = batch;
        self.step = phase + K::FIRST_STEP;
        self.stale = self.leaf_depth;
        self.set_live(1);
        for (lane, owners) in self.owners.iter_mut().enumerate().take(batch.frames * batch.stride) {
            *owners =
                Owners { current: [lane as u16; MAX_DEPTHS], previous: [lane as u16; MAX_DEPTHS] };
        }
        let zero = self.isa.splat(0);
        let cleared = Known { before: zero, first: zero, sum: zero };
        for (depth, layer) in self.layers[..=self.leaf_depth].iter_mut().enumerate() {
            if depth < Self::NARROW {
                layer.known[..self.live_vectors[depth]].fill(cleared);
                continue;
            }
            let vectors = 1 << (depth - Self::NARROW);
            for &(lane, _) in &self.paths {
                layer.known[lane as usize * vectors..][..vectors].fill(cleared);
            }
        }
    }

    /// Sets how many paths each frame has.
    pub fn set_live(&mut self, live: usize) {
        let Batch { frames, stride, .. } = self.batch;
        self.paths.clear();
        for frame in 0..frames {
            self.paths.extend((0..live).map(|path| ((frame * stride + path) as u16, frame as u16)));
        }
        let lanes = self.batch.lanes_used(live);
        let in_last_column = (lanes % I::WIDTH).min(I::COLUMN);
        for depth in 0..Self::NARROW {
            self.live_vectors[depth] =
                ((lanes / I::WIDTH) << depth) + (in_last_column << depth).div_ceil(I::COLUMN);
        }
    }

    /// Brings the clusters up to the current step. Frozen phases never call this, so they are free.
    #[inline(always)]
    pub fn evaluate(&mut self) {
        let stale = std::mem::take(&mut self.stale);
        if stale > Self::NARROW {
            self.evaluate_wide(stale);
        }
        for_narrow_depths!(depth in [4, 3, 2, 1, 0] {
            if depth < stale {
                match self.is_odd(depth + 1) {
                    false => self.evaluate_narrow(depth, false),
                    true => self.evaluate_narrow(depth, true),
                }
            }
        });
    }

    /// The penalties of deciding 0 and 1 for the paths of one top vector, after `evaluate`.
    #[inline(always)]
    pub fn penalties(&self, vector: usize) -> [I::Vector; 2] {
        let [zero, one, ..] = self.handed_up(0, self.is_odd(0), vector);
        [zero, one]
    }

    /// Whether the current step is the last of the tree, and yet another input follows.
    #[inline(always)]
    pub fn is_one_step_short(&self) -> bool {
        K::FIRST_STEP == 1 && self.step == self.size - 1
    }

    /// The penalties for that last input, given the bit just decided. Advancing would recompute
    /// every layer, although the clusters below the top already hold the answer.
    #[inline(always)]
    pub fn last_penalties(&self, vector: usize, bit: I::Vector) -> [I::Vector; 2] {
        let isa = self.isa;
        let [even, odd] = self.narrow_children(0, true, vector);
        let [a, b] = K::child_inputs::<I>(&self.layers[0].known[vector], bit);
        let even = [isa.pick(a, [even[0], even[2]]), isa.pick(a, [even[1], even[3]])];
        let odd = [isa.pick(b, [odd[0], odd[2]]), isa.pick(b, [odd[1], odd[3]])];
        [isa.pick(bit, even).saturating_add(odd[0]), isa.pick(!bit, even).saturating_add(odd[1])]
    }

    /// Records the decisions of one top vector. `advance` follows once all have been given.
    #[inline(always)]
    pub fn decide(&mut self, vector: usize, bit: I::Vector) {
        let odd = self.is_odd(0);
        let known = &mut self.layers[0].known[vector];
        receive(known, odd, known.before, bit);
    }

    /// Passes the decisions down as far as they complete a pair, and moves to the next step.
    #[inline(always)]
    pub fn advance(&mut self) {
        let complete = self.step.trailing_ones() as usize;
        for_narrow_depths!(depth in [0, 1, 2, 3, 4] {
            if depth < complete {
                match self.is_odd(depth + 1) {
                    false => self.pass_down_narrow(depth, false),
                    true => self.pass_down_narrow(depth, true),
                }
            }
        });
        if complete > Self::NARROW {
            self.pass_down_wide(complete);
        }
        self.step += 1;
        self.stale = self.stale.max(complete.min(self.leaf_depth));
    }

    /// Makes the path in lane `to` a clone of the one in `from`, between `evaluate` and `decide`.
    #[inline(always)]
    pub fn clone_path(&mut self, from: usize, to: usize) {
        self.owners[to].current = self.owners[from].current;
        for_narrow_depths!(depth in [0, 1, 2, 3, 4] {
            // At an odd step the parent has read the cluster for the last time.
            let needed = !self.is_odd(depth) || (depth == 1 && self.step + 2 >= self.size);
            let (from, to) = (Self::place(depth, from), Self::place(depth, to));
            let Layer { stored, known } = &mut self.layers[depth];
            let (stored, known) = (&mut stored[..], &mut known[..]);
            if needed {
                for entry in 0..2 * K::entries(depth) {
                    let lanes = read_group::<I>(&stored[from.0].as_ref()[entry], from.1, depth);
                    write_group::<I>(&mut stored[to.0].as_mut()[entry], to.1, depth, &lanes);
                }
            }
            let source = &known[from.0];
            let before = read_group::<I>(&source.before, from.1, depth);
            let first = read_group::<I>(&source.first, from.1, depth);
            let sum = read_group::<I>(&source.sum, from.1, depth);
            let target = &mut known[to.0];
            write_group::<I>(&mut target.before, to.1, depth, &before);
            write_group::<I>(&mut target.first, to.1, depth, &first);
            write_group::<I>(&mut target.sum, to.1, depth, &sum);
        });
    }

    #[inline(always)]
    fn is_odd(&self, depth: usize) -> bool {
        self.step >> depth & 1 == 1
    }

    /// The vector and the first lane of a path's nodes on a narrow layer.
    #[inline(always)]
    fn place(depth: usize, lane: usize) -> (usize, usize) {
        let in_column = (lane % I::COLUMN) << depth;
        let column = lane % I::WIDTH / I::COLUMN * I::COLUMN;
        (((lane / I::WIDTH) << depth) + in_column / I::COLUMN, column + in_column % I::COLUMN)
    }

    /// The two vectors below one of a narrow layer. On the first wide layer each is one path.
    #[inline(always)]
    fn below(depth: usize, vector: usize) -> [usize; 2] {
        if 1 << depth == I::COLUMN {
            let lane = vector / I::COLUMN * I::WIDTH + vector % I::COLUMN;
            [lane, lane + I::COLUMN]
        } else {
            [2 * vector, 2 * vector + 1]
        }
    }

    /// For a narrow layer or the first wide one.
    #[inline(always)]
    fn handed_up(&self, depth: usize, odd: bool, vector: usize) -> Cluster<I> {
        let layer = &self.layers[depth];
        let owner = if odd && depth == Self::NARROW {
            self.owners[vector].previous[depth].into()
        } else {
            vector
        };
        hand_up(
            self.isa,
            K::entries(depth),
            odd,
            layer.stored[owner].as_ref(),
            &layer.known[vector],
        )
    }

    #[inline(always)]
    fn narrow_children(&self, depth: usize, odd: bool, vector: usize) -> [Cluster<I>; 2] {
        let [low, high] = Self::below(depth, vector);
        let [mut a, mut b] =
            [self.handed_up(depth + 1, odd, low), self.handed_up(depth + 1, odd, high)];
        for x in 0..K::entries(depth + 1) {
            [a[x], b[x]] = self.isa.unzip(1 << depth, a[x], b[x]);
        }
        [a, b]
    }

    #[inline(always)]
    fn evaluate_narrow(&mut self, depth: usize, odd: bool) {
        for vector in 0..self.live_vectors[depth] {
            let children = self.narrow_children(depth, odd, vector);
            let layer = &mut self.layers[depth];
            K::combine(
                self.isa,
                depth,
                &children,
                layer.known[vector].before,
                layer.stored[vector].as_mut(),
            );
        }
    }

    #[inline(never)]
    fn evaluate_wide(&mut self, stale: usize) {
        self.isa.enable(
            #[inline(always)]
            || {
                for depth in (Self::NARROW..stale).rev() {
                    let step = self.step >> (depth + 1);
                    match (depth + 1 == self.leaf_depth, step) {
                        (true, 0) => self.evaluate_above_leaves(0),
                        (true, 1) => self.evaluate_above_leaves(1),
                        (true, 2) => self.evaluate_above_leaves(2),
                        (true, _) => self.evaluate_above_leaves(3),
                        (false, _) if step % 2 == 0 => self.evaluate_wide_layer(depth, false),
                        (false, _) => self.evaluate_wide_layer(depth, true),
                    }
                    if depth == REBASE_DEPTH && self.size > LONGEST_UNREBASED {
                        self.rebase();
                    }
                }
            },
        )
    }

    #[inline(always)]
    fn evaluate_wide_layer(&mut self, depth: usize, odd: bool) {
        let (isa, vectors, entries) =
            (self.isa, 1 << (depth - Self::NARROW), K::entries(Self::NARROW));
        let [layer, below, ..] = &mut self.layers[depth..] else {
            unreachable!("leaves are below")
        };
        for &(lane, _) in &self.paths {
            let lane = lane as usize;
            let owner = if odd { self.owners[lane].previous[depth + 1].into() } else { lane };
            let (even_stored, odd_stored) = halves(&below.stored, owner, vectors);
            let (even_known, odd_known) = halves(&below.known, lane, vectors);
            let known = &layer.known[lane * vectors..][..vectors];
            let out = &mut layer.stored[lane * vectors..][..vectors];
            for v in 0..vectors {
                let children = [
                    hand_up(isa, entries, odd, even_stored[v].as_ref(), &even_known[v]),
                    hand_up(isa, entries, odd, odd_stored[v].as_ref(), &odd_known[v]),
                ];
                K::combine(isa, Self::NARROW, &children, known[v].before, out[v].as_mut());
            }
        }
    }

    #[inline(always)]
    fn evaluate_above_leaves(&mut self, step: usize) {
        let depth = self.leaf_depth - 1;
        let (isa, vectors) = (self.isa, 1 << (depth - Self::NARROW));
        let [layer, leaves, ..] = &mut self.layers[depth..] else {
            unreachable!("leaves are below")
        };
        for &(lane, frame) in &self.paths {
            let (lane, frame) = (lane as usize, frame as usize);
            // Position `j` of every leaf lies in the `j`th part of the frame.
            let mut parts = [halves(&self.costs, frame * K::LEAF, vectors); 4];
            for (j, part) in parts.iter_mut().enumerate().take(K::LEAF) {
                *part = halves(&self.costs, frame * K::LEAF + j, vectors);
            }
            let [p0, p1, p2, p3] = parts;
            let (even_known, odd_known) = halves(&leaves.known, lane, vectors);
            let known = &layer.known[lane * vectors..][..vectors];
            let out = &mut layer.stored[lane * vectors..][..vectors];
            for v in 0..vectors {
                let children = [
                    K::leaf(isa, step, [p0.0[v], p1.0[v], p2.0[v], p3.0[v]], &even_known[v]),
                    K::leaf(isa, step, [p0.1[v], p1.1[v], p2.1[v], p3.1[v]], &odd_known[v]),
                ];
                K::combine(isa, Self::NARROW, &children, known[v].before, out[v].as_mut());
            }
        }
    }

    /// Takes off each node the penalty that all of a frame's paths share, which changes no decision.
    #[inline(always)]
    fn rebase(&mut self) {
        let vectors = 1 << (REBASE_DEPTH - Self::NARROW);
        let stored = &mut self.layers[REBASE_DEPTH].stored;
        for paths in self.paths.chunks(self.paths.len() / self.batch.frames) {
            let nodes = &mut stored[paths[0].0 as usize * vectors..][..paths.len() * vectors];
            for v in 0..vectors {
                let mut shared = self.isa.splat(NEVER);
                for cluster in nodes[v..].iter().step_by(vectors) {
                    for &entry in cluster.as_ref() {
                        shared = shared.min(entry);
                    }
                }
                for cluster in nodes[v..].iter_mut().step_by(vectors) {
                    for entry in cluster.as_mut() {
                        *entry -= shared;
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn pass_down_narrow(&mut self, depth: usize, odd: bool) {
        let [layer, below, ..] = &mut self.layers[depth..] else {
            unreachable!("wide layers are below")
        };
        let (below, owners) = (&mut below.known[..], &mut self.owners[..]);
        for (vector, known) in layer.known[..self.live_vectors[depth]].iter().enumerate() {
            let [a, b] = K::child_inputs::<I>(known, known.before);
            let bits = self.isa.zip(1 << depth, a, b);
            for (half, child) in Self::below(depth, vector).into_iter().enumerate() {
                let wide = depth + 1 == Self::NARROW && !odd;
                let owner = if wide { owners[child].take_over(depth + 1, child) } else { child };
                let before = below[owner].before;
                receive(&mut below[child], odd, before, bits[half]);
            }
        }
    }

    #[inline(never)]
    fn pass_down_wide(&mut self, complete: usize) {
        self.isa.enable(
            #[inline(always)]
            || {
                for depth in Self::NARROW..complete.min(self.leaf_depth) {
                    match self.is_odd(depth + 1) {
                        false => self.pass_down_wide_layer(depth, false),
                        true => self.pass_down_wide_layer(depth, true),
                    }
                }
                if complete > self.leaf_depth {
                    for &(lane, _) in &self.paths {
                        self.owners[lane as usize].take_over(self.leaf_depth, lane.into());
                    }
                }
            },
        )
    }

    #[inline(always)]
    fn pass_down_wide_layer(&mut self, depth: usize, odd: bool) {
        let vectors = 1 << (depth - Self::NARROW);
        let [layer, below, ..] = &mut self.layers[depth..] else {
            unreachable!("leaves are below")
        };
        let (known, below) = (&layer.known[..], &mut below.known[..]);
        for &(lane, _) in &self.paths {
            let lane = lane as usize;
            let owners = &mut self.owners[lane];
            let pair = &known[owners.take_over(depth, lane) * vectors..][..vectors];
            let own = &known[lane * vectors..][..vectors];
            let child_owner = if odd { lane } else { owners.take_over(depth + 1, lane) };
            for v in 0..vectors {
                let bits = K::child_inputs::<I>(&pair[v], own[v].before);
                for (half, bit) in bits.into_iter().enumerate() {
                    let before = below[(2 * child_owner + half) * vectors + v].before;
                    receive(&mut below[(2 * lane + half) * vectors + v], odd, before, bit);
                }
            }
        }
    }
}

impl Owners {
    /// Ends a layer's step: returns the owner so far, and makes the path its own owner.
    #[inline(always)]
    fn take_over(&mut self, depth: usize, lane: usize) -> usize {
        let depth = depth % MAX_DEPTHS;
        self.previous[depth] = std::mem::replace(&mut self.current[depth], lane as u16);
        self.previous[depth].into()
    }
}

#[inline(always)]
fn receive<V: Copy + std::ops::BitXor<Output = V>>(
    known: &mut Known<V>,
    odd_step: bool,
    before: V,
    bit: V,
) {
    if odd_step {
        known.before = bit;
    } else {
        (known.first, known.sum) = (bit, before ^ bit);
    }
}

/// The even and the odd children in the storage of `owner`, `vectors` of each.
#[inline(always)]
fn halves<T>(layer: &[T], owner: usize, vectors: usize) -> (&[T], &[T]) {
    let (even, rest) = layer[2 * owner * vectors..].split_at(vectors);
    (even, &rest[..vectors])
}

#[inline(always)]
fn read_group<I: Isa>(vector: &I::Vector, lane: usize, depth: usize) -> [u16; 16] {
    let mut lanes = [0; 16];
    lanes[..1 << depth].copy_from_slice(&vector.as_slice()[lane..][..1 << depth]);
    lanes
}

#[inline(always)]
fn write_group<I: Isa>(vector: &mut I::Vector, lane: usize, depth: usize, lanes: &[u16; 16]) {
    vector.as_mut_slice()[lane..][..1 << depth].copy_from_slice(&lanes[..1 << depth]);
}
