//! The layers from depth 4 down, where each path has a run of vectors: its slot.

use super::paths::{Path, Paths};
use super::root::ROOT;
use super::upper::root_inputs;
use crate::decoder::vector::halves::Halves;
use crate::decoder::vector::isa::Isa;
use crate::decoder::vector::kernel::{Cluster, Kernel};
use crate::decoder::vector::lanes::{Lanes, enabled, unrolled};
use crate::decoder::vector::layers::{FIRST, Layer, Layers, MAX_DEPTHS, PAIR, Part, Source};
use crate::decoder::vector::schedule::BLOCK;
use crate::decoder::vector::words::Words;
use crate::error::{Result, try_with_capacity};

/// The longest transform whose good paths stay clear of 16 bits without rebasing.
const LONGEST_UNREBASED: usize = 4096;
/// The layer that is rebased. Its nodes are too short to saturate.
const REBASED: usize = 5;

/// Between the two steps of a layer at this depth, some four in five paths die out.
const DEEP: usize = 10;
/// The length times the paths from which the clusters take up to 4 MiB. Tests get there sooner.
const LARGE: usize = if cfg!(test) { 1 << 14 } else { 1 << 19 };

pub(super) struct Lower<S: Isa, H: Halves<S>, K: Kernel> {
    isa: Words<S>,
    length: usize,
    root: Layer<Words<S>, K>,
    pub layers: Layers<Words<S, H>, K>,
    /// The layers above this depth lack the cluster for their current pair of steps. Clusters are
    /// computed on demand, so a frozen block costs almost nothing.
    stale: usize,
    /// What rebasing has taken off every penalty.
    pub base: u32,
    /// Once the paths take turns in the deep layers: the owner whose clusters each has.
    holders: Option<[Option<usize>; MAX_DEPTHS]>,
    turns: Vec<u16>,
}

impl<S: Isa, H: Halves<S>, K: Kernel> Lower<S, H, K> {
    pub fn new(isa: Words<S>, length: usize, list: usize) -> Result<Self> {
        let slots = |depth| if depth < DEEP { list } else { (LARGE / length).clamp(1, list) };
        let layers = Layers::new(Words::new(isa.0), length, ROOT + 1, list, slots)?;
        let (root, turns) = (Layer::new(isa, list, list)?, try_with_capacity(list)?);
        Ok(Self { isa, length, root, layers, stale: 0, base: 0, holders: None, turns })
    }

    pub fn memory_bytes(&self) -> usize {
        self.root.memory_bytes() + self.layers.memory_bytes()
    }

    #[inline(always)]
    pub fn start(&mut self) {
        (self.stale, self.base, self.holders) = (MAX_DEPTHS, 0, None);
        (self.root.before[0], self.root.first[0]) = (0, 0);
        self.layers.start();
    }

    /// The start of the last block that the layers move on to. The convolutional transform's last
    /// input comes a step later, but advancing would recompute every layer for the same answer.
    #[inline(always)]
    fn last_block(&self) -> usize {
        (K::LEAF << self.layers.leaf_depth) - BLOCK
    }

    /// Brings the clusters up to date for the block that starts at `step`.
    #[inline(always)]
    pub fn evaluate(&mut self, paths: &Paths<S>, step: usize) {
        let step = step.min(self.last_block());
        let mut end = std::mem::take(&mut self.stale).min(self.layers.leaf_depth);
        if end >= DEEP {
            end = self.evaluate_deep(paths, step, end);
        }
        if end > ROOT + 1 {
            // A few paths at a time go up, so each layer finds its children in the first cache.
            let top = if self.length > LONGEST_UNREBASED { REBASED + 1 } else { ROOT };
            for lanes in paths.live.chunks((16 >> (end - ROOT - 1)).max(1)) {
                self.evaluate_layers(paths, lanes, step, top..end, MAX_DEPTHS);
            }
            end = top;
        }
        if end > ROOT {
            self.evaluate_layers(paths, &paths.live, step, ROOT..end, MAX_DEPTHS);
        }
    }

    /// Computes these lanes' parts of some layers. The one at `shared` and those below it have their
    /// clusters in the first slot.
    #[inline(never)]
    fn evaluate_layers(
        &mut self,
        paths: &Paths<S>,
        lanes: &[u16],
        step: usize,
        depths: std::ops::Range<usize>,
        shared: usize,
    ) {
        let by_lane = &paths.by_lane[..];
        enabled!(self.isa, {
            for depth in depths.rev() {
                // Leaves have inputs only, which every slot keeps.
                let is_shared_below = depth + 1 >= shared && depth + 1 < self.layers.leaf_depth;
                let parts = lanes.iter().map(|&lane| {
                    let path = &by_lane[usize::from(lane)];
                    let pair = if is_shared_below { 0 } else { path.owner(PAIR, depth + 1) };
                    let out = if depth >= shared { 0 } else { lane.into() };
                    Part {
                        tile: None,
                        out,
                        before: path.owner(PAIR, depth),
                        below: [path.owner(FIRST, depth + 1), pair],
                    }
                });
                let (isa, root, layers) = (self.isa, &mut self.root, &mut self.layers);
                // Each source gets a loop of its own.
                match layers.source(depth + 1, step) {
                    _ if depth > ROOT => layers.evaluate(depth, step, None, parts),
                    Source::Even => root.evaluate(isa, layers, Source::Even, parts),
                    Source::Odd => root.evaluate(isa, layers, Source::Odd, parts),
                    Source::Leaves(step) => root.evaluate(isa, layers, Source::Leaves(step), parts),
                }
                if depth == REBASED && self.length > LONGEST_UNREBASED {
                    self.rebase(lanes);
                }
            }
        })
    }

    /// Takes off each node the penalty that all its entries share in all paths, which changes no
    /// decision.
    #[inline(always)]
    fn rebase(&mut self, lanes: &[u16]) {
        let (isa, count) = (Words::<S, H>::new(self.isa.0), 2 / H::PARTS);
        let stored = &mut self.layers.at[REBASED].stored[..];
        self.base = 0;
        for vector in 0..count {
            let mut shared = isa.never();
            for &lane in lanes {
                shared = shared.min(isa.least(stored[usize::from(lane) * count + vector].as_ref()));
            }
            for &lane in lanes {
                for entry in stored[usize::from(lane) * count + vector].as_mut() {
                    *entry -= shared;
                }
            }
            self.base += total(shared);
        }
    }

    /// Computes what it can of the layers above `end`, and returns where the others end.
    ///
    /// By the time a deep layer is read again, most of the paths that wrote it have no descendants.
    /// In a list too large for the cache, computing it anew for the others is faster than a trip to
    /// memory. So each then holds one path's clusters at a time, and relatives take turns together.
    #[inline(never)]
    fn evaluate_deep(&mut self, paths: &Paths<S>, step: usize, end: usize) -> usize {
        let leaves = self.layers.leaf_depth;
        let slots = paths.live.last().map_or(0, |&lane| usize::from(lane) + 1);
        let mut holders = match self.holders {
            Some(holders) => holders,
            None if leaves > DEEP && self.length * slots >= LARGE => [None; MAX_DEPTHS],
            None => return end,
        };
        holders[..end].fill(None);

        let path = |lane: u16| &paths.by_lane[usize::from(lane)];
        self.turns.clone_from(&paths.live);
        self.turns.sort_unstable_by_key(|&lane| {
            let owners = (DEEP..leaves).rev().map(|depth| path(lane).owner(PAIR, depth));
            owners.fold(0, |lineage, owner| lineage << 16 | owner as u128)
        });
        for turn in 0..self.turns.len() {
            let (lane, mut end) = (self.turns[turn], DEEP);
            for depth in DEEP..leaves {
                let owner = Some(path(lane).owner(PAIR, depth));
                if std::mem::replace(&mut holders[depth], owner) != owner {
                    end = depth + 1;
                }
            }
            self.evaluate_layers(paths, &[lane], step, DEEP - 1..end, DEEP);
        }
        self.holders = Some(holders);
        DEEP - 1
    }

    /// What the sixteen nodes at depth 4 hand up to a path, for the block that starts at `step`.
    #[inline(always)]
    pub fn hand_up(&self, step: usize) -> impl Fn(&Path) -> Cluster<Words<S>> {
        self.root.hand_up(self.isa, step >> ROOT & 1 == 1, step > self.last_block())
    }

    /// Passes the inputs of the block that starts at `step` down, as far as they complete a pair. A
    /// path that is `alone` brings its inputs at depth 4.
    #[inline(always)]
    pub fn advance(&mut self, step: usize, paths: &mut Paths<S>, alone: Option<u16>) {
        if step == self.last_block() {
            return;
        }
        let complete = ROOT + (step >> ROOT).trailing_ones() as usize;
        let live = if alone.is_some() { &paths.live[..1] } else { &paths.live };
        let (lanes, by_lane) = (live.iter().map(|&lane| usize::from(lane)), &mut paths.by_lane[..]);
        let inputs = self.root.inputs(complete > ROOT);
        for lane in lanes.clone() {
            inputs[lane] = alone.unwrap_or_else(|| root_inputs::<K>(by_lane[lane].history));
            by_lane[lane].owners[complete % MAX_DEPTHS][FIRST] = lane as u16;
        }
        self.stale = self.stale.max(complete);
        // The first layers are spelt out, as their loops would be over before they pay.
        let end = complete.min(self.layers.leaf_depth + 1);
        unrolled!(depths in [4..end.min(5), 5..end.min(6), 6..end.min(7), 7..end] {
            for depth in depths {
                let slots = lanes.clone().map(|lane| (lane, by_lane[lane].take_over(depth, lane)));
                let odd = depth + 1 < complete;
                match depth {
                    ROOT => self.root.end_pair::<H>(slots, self.layers.at[ROOT + 1].inputs(odd)),
                    _ => self.layers.end_pair(depth, odd, None, slots),
                }
            }
        });
    }
}

/// The sum of the lanes.
#[inline(always)]
pub(super) fn total<S: Isa>(values: impl Halves<S>) -> u32 {
    values.as_slice().iter().map(|&value| u32::from(value)).sum()
}
