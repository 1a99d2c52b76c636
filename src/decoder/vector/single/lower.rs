//! The layers from depth 4 down, where each path has a run of vectors: its slot.

use fearless_simd::prelude::*;
use fearless_simd::u16x16;

use super::paths::{Path, Paths};
use crate::decoder::vector::kernel::{Cluster, Kernel, hand_up};
use crate::decoder::vector::lanes::Lanes;
use crate::decoder::vector::layers::{FIRST, Layers, MAX_DEPTHS, PAIR, Part};
use crate::decoder::vector::words::{Isa, Words};
use crate::error::{Result, try_with_capacity};

const ROOT: usize = 4;

/// The longest transform whose good paths stay clear of 16 bits without rebasing.
const LONGEST_UNREBASED: usize = 4096;
/// The layer that is rebased. Its nodes are too short to saturate.
const REBASED: usize = 5;

/// Between the two steps of a layer at this depth, some four in five paths die out.
const DEEP: usize = 10;
/// The length times the paths from which the clusters take up to 4 MiB. Tests get there sooner.
const LARGE: usize = if cfg!(test) { 1 << 14 } else { 1 << 19 };

pub(super) struct Lower<S: Isa, K: Kernel> {
    isa: Words<S>,
    length: usize,
    pub layers: Layers<Words<S>, K>,
    /// The layers above this depth lack the cluster for their current pair of steps. Clusters are
    /// computed on demand, so a frozen block costs almost nothing.
    stale: usize,
    /// What rebasing has taken off every penalty.
    pub base: u32,
    /// Once the paths take turns in the deep layers: the owner whose clusters each has.
    holders: Option<[Option<usize>; MAX_DEPTHS]>,
    turns: Vec<u16>,
}

impl<S: Isa, K: Kernel> Lower<S, K> {
    pub fn new(isa: Words<S>, length: usize, list: usize) -> Result<Self> {
        let slots = |depth| if depth < DEEP { list } else { (LARGE / length).clamp(1, list) };
        let (layers, turns) = (Layers::new(isa, length, list, slots)?, try_with_capacity(list)?);
        Ok(Self { isa, length, layers, stale: 0, base: 0, holders: None, turns })
    }

    #[inline(always)]
    pub fn start(&mut self) {
        (self.stale, self.base, self.holders) = (MAX_DEPTHS, 0, None);
        self.layers.start();
    }

    /// Brings the clusters up to date for the block that starts at `step`.
    #[inline(always)]
    pub fn evaluate(&mut self, paths: &Paths<S>, step: usize) {
        let mut end = std::mem::take(&mut self.stale).min(self.layers.leaf_depth);
        if end >= DEEP {
            end = self.evaluate_deep(paths, step, end);
        }
        if end > ROOT {
            self.evaluate_layers(paths, &paths.live, step, ROOT..end, None);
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
        shared: Option<usize>,
    ) {
        self.isa.enable(
            #[inline(always)]
            || {
                let by_lane = &paths.by_lane[..];
                for depth in depths.rev() {
                    let (level, shared) = (depth - ROOT, shared.unwrap_or(MAX_DEPTHS));
                    // Leaves have inputs only, which every slot keeps.
                    let is_shared_below = depth + 1 >= shared && depth + 1 < self.layers.leaf_depth;
                    let parts = lanes.iter().map(|&lane| {
                        let path = &by_lane[usize::from(lane)];
                        let start = |kind, depth| path.owner(kind, depth) << level;
                        let pair_below = if is_shared_below { 0 } else { start(PAIR, depth + 1) };
                        Part {
                            count: 1 << level,
                            node: 0,
                            out: if depth >= shared { 0 } else { usize::from(lane) << level },
                            before: start(PAIR, depth),
                            below: [start(FIRST, depth + 1), pair_below],
                        }
                    });
                    self.layers.evaluate(depth, step, None, parts);
                    if depth == REBASED && self.length > LONGEST_UNREBASED {
                        self.rebase(lanes);
                    }
                }
            },
        )
    }

    /// Takes off each node the penalty that all its entries share in all paths, which changes no
    /// decision.
    #[inline(always)]
    fn rebase(&mut self, lanes: &[u16]) {
        let slots = self.layers.at[REBASED].stored.as_chunks_mut::<{ 1 << (REBASED - ROOT) }>().0;
        self.base = 0;
        for vector in 0..1 << (REBASED - ROOT) {
            let mut shared = self.isa.never();
            for &lane in lanes {
                shared = shared.min(self.isa.least(slots[usize::from(lane)][vector].as_ref()));
            }
            for &lane in lanes {
                for entry in slots[usize::from(lane)][vector].as_mut() {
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
            self.evaluate_layers(paths, &[lane], step, DEEP - 1..end, Some(DEEP));
        }
        self.holders = Some(holders);
        DEEP - 1
    }

    /// The layer at depth 4, for the block that starts at `step`.
    #[inline(always)]
    pub fn root(&self, step: usize) -> Root<'_, S, K> {
        let layer = &self.layers.at[ROOT];
        Root {
            isa: self.isa,
            stored: &layer.stored,
            first: &layer.first,
            is_odd: step >> ROOT & 1 == 1,
        }
    }

    /// Passes each path's `inputs` at depth 4 down as far as they complete a pair, after the block
    /// that starts at `step`. The first layers are spelt out, as their loops would not pay.
    #[inline(always)]
    pub fn advance<'a>(
        &mut self,
        step: usize,
        paths: impl Iterator<Item = (usize, &'a Path)> + Clone,
        inputs: impl Fn(&Path) -> u16,
    ) {
        let complete = complete_layers(step);
        let slots = self.layers.inputs(ROOT, complete > ROOT);
        for (lane, path) in paths.clone() {
            slots[lane] = inputs(path);
        }
        let end = complete.min(self.layers.leaf_depth + 1);
        macro_rules! end_pairs {
            ($($depths:expr),*) => { $(for depth in $depths {
                let owners = |path: &Path| [path.owner(FIRST, depth), path.owner(PAIR, depth)];
                let slots = paths.clone().map(|(lane, path)| (lane, owners(path)));
                self.layers.end_pair(depth, depth + 1 < complete, [None; 2], slots);
            })* };
        }
        end_pairs!(4..end.min(5), 5..end.min(6), 6..end.min(7), 7..end);
        self.stale = self.stale.max(complete);
    }

    /// Notes that every path owns what `advance` has written.
    #[inline(always)]
    pub fn claim(&self, step: usize, paths: &mut Paths<S>) {
        // In the order of the owners, that is all up to the `FIRST` of the deepest layer.
        let (isa, last) = (self.isa, (2 * complete_layers(step) + FIRST) as u16);
        let numbers = isa.lane_numbers();
        let is_new = [numbers.simd_le(last), (numbers + 16).simd_le(last)];
        paths.for_each(
            #[inline(always)]
            |lane, path| {
                let owners = path.owners.as_flattened_mut().as_chunks_mut::<16>().0;
                for part in 0..2 {
                    let old = u16x16::load_array_ref(isa.0, &owners[part]);
                    is_new[part].select(isa.splat(lane as u16), old).store_array(&mut owners[part]);
                }
            },
        );
    }
}

pub(super) struct Root<'a, S: Isa, K: Kernel> {
    isa: Words<S>,
    stored: &'a [K::Stored<u16x16<S>>],
    first: &'a [u16],
    is_odd: bool,
}

impl<S: Isa, K: Kernel> Root<'_, S, K> {
    /// What its sixteen nodes hand up to a path.
    #[inline(always)]
    pub fn hand_up(&self, path: &Path) -> Cluster<Words<S>> {
        let (isa, entries, stored) =
            (self.isa, K::entries(ROOT), &self.stored[path.owner(PAIR, ROOT)]);
        match self.is_odd {
            false => hand_up(isa, entries, false, stored.as_ref(), isa.zero()),
            true => hand_up(
                isa,
                entries,
                true,
                stored.as_ref(),
                isa.expand(self.first[path.owner(FIRST, ROOT)]),
            ),
        }
    }
}

/// How many layers from the top complete a pair with the block that starts at `step`.
#[inline(always)]
fn complete_layers(step: usize) -> usize {
    ROOT + (step >> ROOT).trailing_ones() as usize
}

/// The sum of the lanes.
#[inline(always)]
pub(super) fn total<S: Isa>(values: u16x16<S>) -> u32 {
    values.as_slice().iter().map(|&value| u32::from(value)).sum()
}
