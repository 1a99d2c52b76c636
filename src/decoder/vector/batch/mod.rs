//! Many frames with list 1 or a thinned list, in 8-bit lanes: one for each path.
//!
//! Every other layer is rebased. An entry that saturated is only a lower bound, but at the top it
//! is still at least 255 less what rebasing has taken. A penalty below that is exact, and so is a
//! choice that rests on such penalties alone.

mod nodes;
mod phases;
mod prune;
mod rebase;
mod transpose;

use fearless_simd::prelude::*;

use self::phases::Phases;
use self::transpose::{MAX_WIDTH, Square};
use super::engine::{Engine, Keep};
use super::kernel::Kernel;
use super::lanes::{ByteLanes, enabled};
use super::quantise::{BLOCK, Frame, Levels, quantise};
use crate::code::Code;
use crate::error::{Result, try_vec};

/// Longer codes saturate too often, and their lanes outgrow the cache.
pub(crate) fn suits_batches(code: &Code) -> bool {
    (MAX_WIDTH..=4096).contains(&code.transform_length())
}

pub(super) struct BatchEngine<I: ByteLanes, K: Kernel> {
    isa: I,
    phases: Phases<I, K>,
    /// The lanes of each frame.
    list: usize,
    /// Each frame's costs as `i8`, negative where they are for bit 1.
    rows: Vec<u8>,
    /// The first of the code bits that are known to be 0.
    known: usize,
    /// Whether a frame has a cost that its row cannot hold.
    is_clipped: [bool; MAX_WIDTH],
}

impl<I: ByteLanes, K: Kernel> BatchEngine<I, K> {
    pub fn new(isa: I, code: &Code) -> Result<Self> {
        Ok(Self {
            isa,
            phases: Phases::new(isa, code)?,
            list: 1,
            rows: try_vec(0, I::WIDTH * Self::row_stride(code.transform_length()))?,
            known: code.sent_positions().end,
            is_clipped: [false; MAX_WIDTH],
        })
    }

    /// Rows a power of two apart would compete for one cache set.
    fn row_stride(length: usize) -> usize {
        length + 64
    }

    fn length(&self) -> usize {
        self.phases.schedule.length()
    }

    /// Gives each frame's row its lanes of the costs.
    #[inline(always)]
    fn transpose_rows(&mut self) {
        let (isa, length) = (self.isa, self.length());
        let (layers, shift) = (&mut self.phases.nodes.layers, self.list.ilog2());
        let (costs, order) = (&mut layers.costs[..], &layers.order[..]);
        let mut square = Square::new(isa);
        for (index, order) in order.chunks_exact(I::WIDTH).enumerate() {
            square.read_rows(
                #[inline(always)]
                |lane| {
                    let start = (lane >> shift) * Self::row_stride(length) + index * I::WIDTH;
                    I::Vector::from_slice(isa.simd(), &self.rows[start..][..I::WIDTH])
                },
            );
            square.write_columns(
                #[inline(always)]
                |column, cost| {
                    let negative = cost.simd_gt(127);
                    costs[usize::from(order[column])] = [
                        negative.select(isa.zero(), cost),
                        negative.select(isa.zero() - cost, isa.zero()),
                    ];
                },
            );
        }
        for &place in &order[self.known..] {
            costs[usize::from(place)][1] = isa.never();
        }
    }

    /// Gives each path a row of its decisions.
    #[inline(always)]
    fn transpose_decisions(&mut self) {
        let isa = self.isa;
        if I::SHUFFLES && self.list > 1 {
            let mut lanes = isa.own_lanes();
            for (byte, &origin) in self.phases.decisions.iter_mut().zip(&self.phases.origins).rev()
            {
                (*byte, lanes) = (isa.shuffle(*byte, lanes), isa.shuffle(origin, lanes));
            }
        }
        let mut square = Square::new(isa);
        for decisions in self.phases.decisions.chunks_exact_mut(I::WIDTH) {
            square.read_rows(|row| decisions[row]);
            square.write_columns(|column, bytes| decisions[column] = bytes);
        }
    }
}

impl<I: ByteLanes, K: Kernel> Engine for BatchEngine<I, K> {
    fn places(&self, list: usize, keep: Keep) -> usize {
        let can = list == 1 || (I::SHUFFLES && matches!(keep, Keep::Within(_)));
        if can { I::WIDTH / list } else { 0 }
    }

    fn load(&mut self, place: usize, frame: Frame) -> Levels {
        let (isa, stride) = (self.isa, Self::row_stride(self.length()));
        let row = self.rows[place * stride..].as_chunks_mut::<BLOCK>().0;
        let levels = enabled!(
            isa,
            quantise(
                isa.simd(),
                frame,
                #[inline(always)]
                |block, levels, negative| {
                    let (low, high) = ((levels ^ negative) - negative).cast_signed().split();
                    row[block] = low.saturating_narrow(high).cast_unsigned().to_array();
                },
            )
        );
        self.is_clipped[place] = levels.largest_cost > 127;
        levels
    }

    fn decode(&mut self, list: usize, keep: Keep) {
        self.list = list;
        let margin = if let Keep::Within(margin) = keep { margin } else { 0 };
        enabled!(self.isa, self.transpose_rows());
        match I::SHUFFLES && list > 1 {
            true => self.phases.decode::<true>(list, margin),
            false => self.phases.decode::<false>(1, 0),
        }
        enabled!(self.isa, self.transpose_decisions());
    }

    fn rank(&self, place: usize, ranking: &mut Vec<(u16, u16)>) {
        let (Phases { pruner, doubt, .. }, lanes) =
            (&self.phases, place * self.list..(place + 1) * self.list);
        ranking.clear();
        if self.is_clipped[place] || lanes.clone().any(|lane| doubt[lane] == u8::MAX) {
            return;
        }
        ranking.extend(lanes.map(|lane| (pruner.penalty[lane].into(), lane as u16)));
        ranking.sort_unstable();
        ranking.truncate(ranking.partition_point(|path| path.0 < u8::MAX.into()).max(1));
    }

    fn inputs(&self, lane: u16, inputs: &mut [u64]) {
        let squares = self.phases.decisions.chunks_exact(I::WIDTH);
        for (words, square) in inputs.chunks_mut(I::WIDTH / 8).zip(squares) {
            for (word, bytes) in
                words.iter_mut().zip(square[usize::from(lane)].as_slice().as_chunks().0)
            {
                *word = u64::from_be_bytes(*bytes);
            }
        }
    }

    fn contradictions(&self, place: usize, codeword: &[u64]) -> usize {
        let (isa, stride) = (self.isa, Self::row_stride(self.length()));
        let row = self.rows[place * stride..].as_chunks::<64>().0;
        enabled!(isa, {
            let mut count = 0;
            for (costs, word) in row.iter().zip(codeword) {
                let costs = fearless_simd::u8x64::load_array_ref(isa.simd(), costs).cast_signed();
                let [zeros, ones] = [costs.simd_lt(0).to_bitmask(), costs.simd_gt(0).to_bitmask()];
                let word = word.reverse_bits();
                count += (zeros & word | ones & !word).count_ones() as usize;
            }
            count
        })
    }

    fn memory_bytes(&self) -> usize {
        self.phases.memory_bytes() + self.rows.len()
    }
}
