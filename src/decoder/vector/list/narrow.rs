//! The top layers of one vector's worth of paths, where a vector holds the nodes of several.
//!
//! The layer at `depth` takes `2^depth` vectors, and each path has `2^depth` adjacent lanes in one
//! of them. Every `depth` here is a constant after inlining, so all offsets are too.

use fearless_simd::prelude::*;

use super::Wide;
use crate::decoder::vector::isa::Isa;
use crate::decoder::vector::kernel::{Cluster, Kernel, hand_up, last_penalties};

/// Runs `$body` with `$depth` a constant, for those of the given depths that are narrow.
macro_rules! for_narrow_depths {
    ($depth:ident in [$($value:literal),*] $body:block) => {
        $({
            let $depth: usize = $value;
            if $depth < I::NARROW $body
        })*
    };
}

struct Nodes<I: Isa, K: Kernel> {
    before: I::Vector,
    first: I::Vector,
    stored: K::Stored<I::Vector>,
}

pub(super) struct NarrowLayers<I: Isa, K: Kernel> {
    isa: I,
    /// The layer at `depth` starts at `2^depth - 1`.
    nodes: [Nodes<I, K>; 31],
    /// The slot of each lane's path in the wide layers.
    pub slots: [u16; 32],
    /// The lanes up to the last that holds a path.
    pub live_lanes: usize,
}

impl<I: Isa, K: Kernel> NarrowLayers<I, K> {
    pub fn new(isa: I) -> Self {
        let zero = isa.splat(0);
        let nodes =
            std::array::from_fn(|_| Nodes { before: zero, first: zero, stored: K::stored(zero) });
        Self { isa, nodes, slots: [0; 32], live_lanes: 0 }
    }

    /// Makes every earlier input 0.
    #[inline(always)]
    pub fn start(&mut self) {
        for nodes in &mut self.nodes[..I::WIDTH - 1] {
            (nodes.before, nodes.first) = (self.isa.splat(0), self.isa.splat(0));
        }
    }

    /// Computes the clusters from depth 2 to just above `stale`, given those of the wide layers.
    #[inline(always)]
    pub fn evaluate_lower(&mut self, wide: &Wide<I, K>, step: usize, stale: usize) {
        for_narrow_depths!(depth in [4, 3, 2] {
            if depth < stale {
                self.evaluate_layer(wide, depth, step);
            }
        });
    }

    /// Computes what is stale of the top two layers, and returns the penalties of 0 and of 1.
    #[inline(always)]
    pub fn evaluate_top(&mut self, wide: &Wide<I, K>, step: usize, stale: usize) -> [I::Vector; 2] {
        for_narrow_depths!(depth in [1, 0] {
            if depth < stale {
                self.evaluate_layer(wide, depth, step);
            }
        });
        let [zero, one, ..] = self.hand_up(0, 0, is_odd(step, 0));
        [zero, one]
    }

    /// The same for an even `step`, but returns the top's cluster and does not store it.
    #[inline(always)]
    pub fn top_cluster(&mut self, wide: &Wide<I, K>, step: usize, stale: usize) -> [I::Vector; 4] {
        if stale > 1 {
            self.evaluate_layer(wide, 1, step);
        }
        let children = match is_odd(step, 1) {
            false => self.children(wide, 0, 0, false),
            true => self.children(wide, 0, 0, true),
        };
        let mut cluster = [self.isa.zero(); 4];
        K::combine(self.isa, 0, &children, self.nodes[0].before, &mut cluster);
        cluster
    }

    /// The penalties for the input after the last step, given the bit of that step.
    #[inline(always)]
    pub fn last_penalties(&self, wide: &Wide<I, K>, bit: I::Vector) -> [I::Vector; 2] {
        let inputs = [self.nodes[0].before, self.nodes[0].first, bit];
        last_penalties::<I, K>(self.isa, &self.children(wide, 0, 0, true), inputs)
    }

    /// Takes the decisions of `step`, and passes them down as far as they complete a pair.
    #[inline(always)]
    pub fn advance(&mut self, wide: &mut Wide<I, K>, step: usize, bit: I::Vector) {
        let mut bits = [bit; 32];
        for_narrow_depths!(depth in [0, 1, 2, 3, 4] {
            let layer = &mut self.nodes[index(depth, 0)..index(depth + 1, 0)];
            if !is_odd(step, depth) {
                for (nodes, &bit) in layer.iter_mut().zip(&bits) {
                    nodes.first = bit;
                }
                return;
            }
            let seconds = bits;
            for (vector, nodes) in layer.iter_mut().enumerate() {
                let [a, b] = K::child_inputs::<I>(nodes.before, nodes.first, seconds[vector]);
                let [low, high] = Self::below(depth, vector);
                [bits[low], bits[high]] = self.isa.zip(1 << depth, a, b);
                nodes.before = seconds[vector];
            }
        });
        let inputs = wide.inputs(I::NARROW, is_odd(step, I::NARROW));
        for lane in 0..I::WIDTH {
            inputs[usize::from(self.slots[lane])] = bits[lane];
        }
    }

    /// Makes lane `to` of a row a clone of lane `from`, after evaluating `step`.
    ///
    /// `is_ending` says that `last_penalties` is still to come.
    #[inline(always)]
    pub fn clone_path<T: AsMut<Self>>(
        row: &mut [T],
        from: usize,
        to: usize,
        step: usize,
        is_ending: bool,
    ) {
        for_narrow_depths!(depth in [0, 1, 2, 3, 4] {
            let copy = LaneCopy { depth, from, to };
            copy.run(row, |nodes| &mut nodes.before);
            if is_odd(step, depth) {
                copy.run(row, |nodes| &mut nodes.first);
            }
            // At an odd step the parent has read the cluster for the last time.
            if !is_odd(step, depth) || (depth == 1 && is_ending) {
                for entry in 0..2 * K::entries(depth) {
                    copy.run(row, |nodes| &mut nodes.stored.as_mut()[entry]);
                }
            }
        });
    }

    /// The nodes and the first lane of a path on a layer.
    #[inline(always)]
    fn place(depth: usize, lane: usize) -> (usize, usize) {
        let in_column = (lane % I::COLUMN) << depth;
        (
            index(depth, in_column / I::COLUMN),
            lane % I::WIDTH / I::COLUMN * I::COLUMN + in_column % I::COLUMN,
        )
    }

    /// The two vectors below one of a layer. On the first wide layer they are lanes' paths.
    #[inline(always)]
    fn below(depth: usize, vector: usize) -> [usize; 2] {
        if 1 << depth == I::COLUMN {
            [vector, vector + I::COLUMN]
        } else {
            [2 * vector, 2 * vector + 1]
        }
    }

    #[inline(always)]
    fn hand_up(&self, depth: usize, vector: usize, odd: bool) -> Cluster<I> {
        let nodes = &self.nodes[index(depth, vector)];
        hand_up(self.isa, K::entries(depth), odd, nodes.stored.as_ref(), nodes.first)
    }

    #[inline(always)]
    fn children(
        &self,
        wide: &Wide<I, K>,
        depth: usize,
        vector: usize,
        odd: bool,
    ) -> [Cluster<I>; 2] {
        let [low, high] = Self::below(depth, vector);
        let [mut a, mut b] = match depth + 1 == I::NARROW {
            true => [
                wide.hand_up(self.slots[low].into(), odd),
                wide.hand_up(self.slots[high].into(), odd),
            ],
            false => [self.hand_up(depth + 1, low, odd), self.hand_up(depth + 1, high, odd)],
        };
        for x in 0..K::entries(depth + 1) {
            [a[x], b[x]] = self.isa.unzip(1 << depth, a[x], b[x]);
        }
        [a, b]
    }

    #[inline(always)]
    fn evaluate_layer(&mut self, wide: &Wide<I, K>, depth: usize, step: usize) {
        match is_odd(step, depth + 1) {
            false => self.combine(wide, depth, false),
            true => self.combine(wide, depth, true),
        }
    }

    #[inline(always)]
    fn combine(&mut self, wide: &Wide<I, K>, depth: usize, odd: bool) {
        let live = (self.live_lanes.clamp(1, I::COLUMN) << depth).div_ceil(I::COLUMN);
        for vector in 0..live {
            let children = self.children(wide, depth, vector, odd);
            let nodes = &mut self.nodes[index(depth, vector)];
            K::combine(self.isa, depth, &children, nodes.before, nodes.stored.as_mut());
        }
    }
}

/// Copies one path's lanes of a layer over another's.
struct LaneCopy {
    depth: usize,
    from: usize,
    to: usize,
}

impl LaneCopy {
    #[inline(always)]
    fn run<I: Isa, K: Kernel, T: AsMut<NarrowLayers<I, K>>>(
        &self,
        row: &mut [T],
        field: impl Fn(&mut Nodes<I, K>) -> &mut I::Vector,
    ) {
        // An array of the exact size stays in a register.
        match self.depth {
            0 => self.run_sized::<I, K, T, 1>(row, field),
            1 => self.run_sized::<I, K, T, 2>(row, field),
            2 => self.run_sized::<I, K, T, 4>(row, field),
            3 => self.run_sized::<I, K, T, 8>(row, field),
            _ => self.run_sized::<I, K, T, 16>(row, field),
        }
    }

    #[inline(always)]
    fn run_sized<I: Isa, K: Kernel, T: AsMut<NarrowLayers<I, K>>, const LANES: usize>(
        &self,
        row: &mut [T],
        field: impl Fn(&mut Nodes<I, K>) -> &mut I::Vector,
    ) {
        let (nodes, lane) = NarrowLayers::<I, K>::place(self.depth, self.from);
        let source = field(&mut row[self.from / I::WIDTH].as_mut().nodes[nodes]);
        let lanes = source.as_slice().as_chunks::<LANES>().0[lane / LANES];
        let (nodes, lane) = NarrowLayers::<I, K>::place(self.depth, self.to);
        let target = field(&mut row[self.to / I::WIDTH].as_mut().nodes[nodes]);
        target.as_mut_slice().as_chunks_mut().0[lane / LANES] = lanes;
    }
}

#[inline(always)]
fn index(depth: usize, vector: usize) -> usize {
    (1 << depth) - 1 + vector
}

/// Whether the layer at `depth` is at an odd step when the top is at `step`.
#[inline(always)]
fn is_odd(step: usize, depth: usize) -> bool {
    step >> depth & 1 == 1
}
