//! What each path has decided, and where it finds what it has inherited.
//!
//! A path has a *lane*, which is also its slot in every layer. A clone copies no cluster.

use fearless_simd::prelude::*;
use fearless_simd::{mask16x16, u16x16};

use crate::decoder::vector::isa::Isa;
use crate::decoder::vector::lanes::Lanes;
use crate::decoder::vector::layers::{MAX_DEPTHS, Owners};
use crate::decoder::vector::schedule::{BLOCK, Block, Schedule, Sum};
use crate::decoder::vector::words::Words;
use crate::error::{Result, try_vec, try_with_capacity};

/// The steps between two entries of the record.
const STRETCH: usize = 64;

/// The inputs of the last 64 steps, the latest highest.
#[derive(Clone, Copy, Default)]
pub(super) struct History(pub u64);

impl History {
    /// Adds 1 to 63 inputs, the first lowest.
    #[inline(always)]
    pub fn push(&mut self, inputs: u64, count: usize) {
        self.0 = self.0 >> count | inputs << (64 - count);
    }

    /// The latest 1 to 64 inputs, the first lowest.
    #[inline(always)]
    pub fn latest(self, count: usize) -> u64 {
        self.0 >> (64 - count)
    }
}

#[derive(Clone, Copy, Default)]
#[repr(C, align(16))]
pub(super) struct Path {
    pub owners: Owners<u16>,
    pub history: History,
    /// The lane that it was in when this stretch began.
    origin: u16,
}

impl Path {
    #[inline(always)]
    pub fn owner(&self, kind: usize, depth: usize) -> usize {
        self.owners[depth % MAX_DEPTHS][kind].into()
    }

    /// Makes the path in `lane` the owner of its data at `depth`, and returns the last owners.
    #[inline(always)]
    pub fn take_over(&mut self, depth: usize, lane: usize) -> [usize; 2] {
        std::mem::replace(&mut self.owners[depth % MAX_DEPTHS], [lane as u16; 2]).map(usize::from)
    }
}

#[derive(Clone, Copy, Default)]
struct Stretch {
    inputs: u64,
    origin: u16,
}

pub(super) struct Paths<S: Isa> {
    isa: Words<S>,
    pub by_lane: Vec<Path>,
    /// The lanes that hold a path, in order.
    pub live: Vec<u16>,
    /// A row of lanes for each stretch.
    record: Vec<Stretch>,
    /// For each lane, its parities as this block began. Each word is the sum of a vector's lanes.
    parities: Vec<u16x16<S>>,
    parity_words: usize,
}

impl<S: Isa> Paths<S> {
    pub fn new(isa: Words<S>, schedule: &Schedule, list: usize) -> Result<Self> {
        Ok(Self {
            isa,
            by_lane: try_vec(Path::default(), list)?,
            live: try_with_capacity(list)?,
            record: try_vec(Stretch::default(), schedule.length() / STRETCH * list)?,
            parities: try_vec(isa.zero(), schedule.parity_words * list)?,
            parity_words: schedule.parity_words,
        })
    }

    pub fn memory_bytes(&self) -> usize {
        size_of_val(&*self.by_lane) + size_of_val(&*self.record) + size_of_val(&*self.parities)
    }

    /// Starts with one path, in lane 0, whose inputs so far are 0.
    #[inline(always)]
    pub fn start(&mut self) {
        self.by_lane[0] = Path::default();
        self.live.clear();
        self.live.push(0);
        self.parities[..self.parity_words].fill(self.isa.zero());
    }

    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = (usize, &Path)> {
        let by_lane = &self.by_lane[..];
        self.live.iter().map(move |&lane| (lane.into(), &by_lane[usize::from(lane)]))
    }

    /// Gives every path its inputs of a block.
    #[inline(always)]
    pub fn push(&mut self, inputs: impl Fn(usize) -> u16) {
        let by_lane = &mut self.by_lane[..];
        for lane in self.live.iter().map(|&lane| usize::from(lane)) {
            by_lane[lane].history.push(inputs(lane).into(), BLOCK);
        }
    }

    #[inline(always)]
    pub fn clone_path(&mut self, from: usize, to: usize) {
        self.by_lane[to] = self.by_lane[from];
        let words = self.parity_words;
        for word in 0..words {
            self.parities[to * words + word] = self.parities[from * words + word];
        }
    }

    /// A dynamic input of the path in `lane`, given the inputs of the block so far.
    #[inline(always)]
    pub fn dynamic_input(&self, Sum { parity, terms }: Sum, lane: usize, inputs: u16) -> u16 {
        let word = self.parities[lane * self.parity_words + usize::from(parity / 16)];
        let zeros = (word & (1 << (parity % 16))).simd_eq(0).to_bitmask() as u16;
        (zeros ^ terms & inputs).count_ones() as u16 % 2
    }

    /// Adds the block that has just ended to the parities, and to the record if it ends a stretch.
    #[inline(always)]
    pub fn end_block(&mut self, schedule: &Schedule, block: &Block) {
        for flips in schedule.flips(block.start) {
            for lane in self.live.iter().map(|&lane| usize::from(lane)) {
                let ones =
                    mask16x16::from_bitmask(self.isa.0, self.by_lane[lane].history.latest(BLOCK));
                self.parities[lane * self.parity_words + usize::from(flips.word)] ^=
                    ones.to_vector().cast_unsigned()
                        & u16x16::load_array_ref(self.isa.0, &flips.masks);
            }
        }
        if (block.start + BLOCK).is_multiple_of(STRETCH) {
            let by_lane = &mut self.by_lane[..];
            let row = &mut self.record[block.start / STRETCH * by_lane.len()..][..by_lane.len()];
            for &lane in &self.live {
                let path = &mut by_lane[usize::from(lane)];
                let (inputs, origin) = (path.history.0, path.origin);
                (row[usize::from(lane)], path.origin) = (Stretch { inputs, origin }, lane);
            }
        }
    }

    /// Writes the inputs of the path that ended in `lane`.
    #[inline(always)]
    pub fn trace(&self, schedule: &Schedule, lane: usize, inputs: &mut [u64]) {
        let (first, last) = (&schedule.blocks[0], &schedule.blocks[schedule.blocks.len() - 1]);
        let Path { history, mut origin, .. } = self.by_lane[lane];
        let (start, end) = (first.start / STRETCH, last.start / STRETCH);
        inputs.fill(0);
        let mut later = history.latest(last.start % STRETCH + BLOCK);
        if let Some(word) = inputs.get_mut(end) {
            *word = (later >> schedule.first_step).reverse_bits();
        }
        for row in (start..end).rev() {
            let stretch = self.record[row * self.by_lane.len() + usize::from(origin)];
            let steps = u128::from(later) << STRETCH | u128::from(stretch.inputs);
            inputs[row] = ((steps >> schedule.first_step) as u64).reverse_bits();
            (later, origin) = (stretch.inputs, stretch.origin);
        }
    }
}
