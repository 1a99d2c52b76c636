//! Where a path finds what it inherited, so that a clone copies none of the wide layers.

use super::isa::{ByteLanes, Isa, Lanes};
use crate::error::{Result, try_vec};

pub(super) const MAX_DEPTHS: usize = 16;

/// What is written as a pair of steps begins: `before` and the cluster.
pub(super) const PAIR: usize = 0;
/// What is written between the two steps.
pub(super) const FIRST: usize = 1;

/// All paths write a layer together, each in its own place, so no reference counts are needed.
pub(super) trait Owners<I: Lanes> {
    /// The runs of vectors that a layer has in use.
    fn slots(&self) -> usize;

    /// The vector that holds the data of vector `index`, where a slot has `2^level` vectors.
    #[inline(always)]
    fn vector(&self, _kind: usize, _depth: usize, _level: usize, index: usize) -> usize {
        index
    }

    /// The lane that holds the data of each lane, unless that is always its own.
    #[inline(always)]
    fn lanes(&self, _kind: usize, _depth: usize) -> Option<I::Vector> {
        None
    }

    /// Notes that every path has written its own data of this kind.
    fn claim(&mut self, kind: usize, depth: usize);
}

/// Each path has a *slot*: a run of vectors in every layer.
pub(super) struct SlotOwners {
    owners: Vec<[[u16; MAX_DEPTHS]; 2]>,
    pub live_slots: usize,
}

impl SlotOwners {
    pub fn new(paths: usize) -> Result<Self> {
        Ok(Self { owners: try_vec([[0; MAX_DEPTHS]; 2], paths + 1)?, live_slots: 0 })
    }

    /// A slot of the first wide layer for the lanes that never hold a path.
    pub fn spare_slot(&self) -> usize {
        self.owners.len() - 1
    }

    pub fn memory_bytes(&self) -> usize {
        size_of_val(&*self.owners)
    }

    #[inline(always)]
    pub fn clone_path(&mut self, from_slot: usize, to_slot: usize) {
        self.owners[to_slot] = self.owners[from_slot];
    }
}

impl<I: Lanes> Owners<I> for SlotOwners {
    #[inline(always)]
    fn slots(&self) -> usize {
        self.live_slots
    }

    #[inline(always)]
    fn vector(&self, kind: usize, depth: usize, level: usize, index: usize) -> usize {
        let owner = self.owners[index >> level][kind][depth % MAX_DEPTHS];
        usize::from(owner) << level | index & ((1 << level) - 1)
    }

    #[inline(always)]
    fn claim(&mut self, kind: usize, depth: usize) {
        for (slot, owners) in self.owners[..self.live_slots].iter_mut().enumerate() {
            owners[kind][depth] = slot as u16;
        }
    }
}

/// Each path has a lane of every vector.
pub(super) struct LaneOwners<I: Isa> {
    isa: ByteLanes<I>,
    owners: [[I::Bytes; 2]; MAX_DEPTHS],
    depths: usize,
    pub has_clones: bool,
}

impl<I: Isa> LaneOwners<I> {
    pub fn new(isa: ByteLanes<I>, length: usize) -> Self {
        let owners = [[isa.own_lanes(); 2]; MAX_DEPTHS];
        Self { isa, owners, depths: length.ilog2() as usize, has_clones: false }
    }

    /// Makes each lane a clone of its source.
    #[inline(always)]
    pub fn clone_paths(&mut self, sources: I::Bytes) {
        for [pair, first] in &mut self.owners[1..self.depths] {
            (*pair, *first) = (self.isa.shuffle(*pair, sources), self.isa.shuffle(*first, sources));
        }
    }
}

impl<I: Isa> Owners<ByteLanes<I>> for LaneOwners<I> {
    #[inline(always)]
    fn slots(&self) -> usize {
        1
    }

    #[inline(always)]
    fn lanes(&self, kind: usize, depth: usize) -> Option<I::Bytes> {
        (I::SHUFFLES_BYTES && self.has_clones).then_some(self.owners[depth % MAX_DEPTHS][kind])
    }

    #[inline(always)]
    fn claim(&mut self, kind: usize, depth: usize) {
        self.owners[depth][kind] = self.isa.own_lanes();
    }
}
