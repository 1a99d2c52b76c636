//! List 1 and thinned lists in 8-bit lanes, one for each path: twice the lanes, and few shuffles.
//!
//! Every other layer is rebased. An entry that saturated is only a lower bound, but at the top it
//! is still at least 255 less what rebasing has taken. A penalty below that is exact, and so is a
//! choice that rests on such penalties alone.

mod phases;
mod prune;
mod transpose;

use fearless_simd::prelude::*;

use self::prune::Pruner;
use self::transpose::Square;
use super::Engine;
use super::isa::{ByteLanes, Isa, Lanes};
use super::kernel::Kernel;
use super::layout::Capacity;
use super::owners::LaneOwners;
use super::quantise::{BLOCK, Frame, Levels, quantise};
use super::rebase::EveryOtherLayer;
use super::schedule::Schedule;
use super::wide::WideLayers;
use crate::code::Code;
use crate::error::{Result, try_vec};

/// The most lanes of any instruction set.
const MAX_WIDTH: usize = 64;

/// Longer codes saturate too often, and their lanes outgrow the cache.
pub(crate) fn suits_bytes(code: &Code) -> bool {
    (MAX_WIDTH..=4096).contains(&code.transform_length())
}

pub(super) struct ByteEngine<I: Isa, K: Kernel> {
    isa: ByteLanes<I>,
    schedule: Schedule,
    layers: WideLayers<ByteLanes<I>, K, LaneOwners<I>>,
    pruner: Pruner<I>,
    /// The lanes of each frame.
    list: usize,
    base: EveryOtherLayer<ByteLanes<I>>,
    /// Each frame's costs as `i8`, negative where they are for bit 1.
    rows: Vec<u8>,
    /// The first of the code bits that are known to be 0.
    known: usize,
    /// Eight decisions a byte, and then transposed in squares.
    decisions: Vec<I::Bytes>,
    /// The lane that a path was in before each byte of its decisions.
    origins: Vec<I::Bytes>,
    /// Eight a vector.
    parities: Vec<I::Bytes>,
    /// Whether a frame has a cost that its row cannot hold.
    is_clipped: [bool; MAX_WIDTH],
    /// [`u8::MAX`] in the lanes that saturation may have changed.
    doubt: I::Bytes,
}

impl<I: Isa, K: Kernel> ByteEngine<I, K> {
    const WIDTH: usize = ByteLanes::<I>::WIDTH;

    pub fn new(isa: I, code: &Code) -> Result<Self> {
        let (isa, length, schedule) =
            (ByteLanes(isa), code.transform_length(), Schedule::new(code)?);
        let capacity = Capacity { frames: 1, lanes: Self::WIDTH, paths: 1, batched_paths: 0 };
        Ok(Self {
            isa,
            layers: WideLayers::new(isa, length, capacity, LaneOwners::new(isa, length))?,
            pruner: Pruner::new(isa, 1, 0),
            list: 1,
            base: EveryOtherLayer::new(isa, length)?,
            rows: try_vec(0, Self::WIDTH * Self::row_stride(length))?,
            decisions: try_vec(isa.zero(), (length / 8).next_multiple_of(Self::WIDTH))?,
            parities: try_vec(isa.zero(), 2 * schedule.parity_words)?,
            origins: try_vec(isa.zero(), length / 8)?,
            known: length,
            is_clipped: [false; MAX_WIDTH],
            doubt: isa.zero(),
            schedule,
        })
    }

    /// Rows a power of two apart would compete for one cache set.
    fn row_stride(length: usize) -> usize {
        length + 64
    }

    fn length(&self) -> usize {
        self.schedule.phases.len()
    }

    /// Gives each frame's row its lanes of the costs.
    #[inline(always)]
    fn transpose_rows(&mut self) {
        let (isa, length) = (self.isa, self.length());
        let ((costs, order), shift) = (self.layers.costs(0), self.list.ilog2());
        let mut square = Square::new(isa);
        for (index, order) in order.chunks_exact(Self::WIDTH).enumerate() {
            square.read_rows(
                #[inline(always)]
                |lane| {
                    let start = (lane >> shift) * Self::row_stride(length) + index * Self::WIDTH;
                    I::Bytes::from_slice(isa.simd(), &self.rows[start..][..Self::WIDTH])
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
        if I::SHUFFLES_BYTES && self.list > 1 {
            let mut lanes = isa.own_lanes();
            for (byte, &origin) in self.decisions.iter_mut().zip(&self.origins).rev() {
                (*byte, lanes) = (isa.shuffle(*byte, lanes), isa.shuffle(origin, lanes));
            }
        }
        let mut square = Square::new(isa);
        for decisions in self.decisions.chunks_exact_mut(Self::WIDTH) {
            square.read_rows(|row| decisions[row]);
            square.write_columns(|column, bytes| decisions[column] = bytes);
        }
    }

    fn lanes(&self, frame: usize) -> std::ops::Range<usize> {
        frame * self.list..(frame + 1) * self.list
    }
}

impl<I: Isa, K: Kernel> Engine for ByteEngine<I, K> {
    fn batch_frames(&self, list: usize) -> usize {
        if I::SHUFFLES_BYTES || list == 1 { Self::WIDTH / list } else { 0 }
    }

    fn load(&mut self, frame: usize, input: Frame) -> Levels {
        let (isa, stride) = (self.isa, Self::row_stride(self.length()));
        self.known = input.sent.end;
        let row = self.rows[frame * stride..].as_chunks_mut::<BLOCK>().0;
        let levels = isa.enable(
            #[inline(always)]
            || {
                quantise(
                    isa.simd(),
                    input,
                    #[inline(always)]
                    |block, levels, negative| {
                        let (low, high) = ((levels ^ negative) - negative).cast_signed().split();
                        row[block] = low.saturating_narrow(high).cast_unsigned().to_array();
                    },
                )
            },
        );
        self.is_clipped[frame] = levels.largest_cost > 127;
        levels
    }

    fn decode_thinned(&mut self, _frames: usize, list: usize, margin: u8) {
        let isa = self.isa;
        (self.list, self.layers.owners.has_clones) = (list, list > 1);
        isa.call(
            #[inline(always)]
            || {
                self.transpose_rows();
                self.layers.start(1);
                self.pruner = Pruner::new(isa, list, margin);
                self.parities.fill(isa.zero());
                self.decisions.fill(isa.zero());
            },
        );
        if I::SHUFFLES_BYTES && list > 1 {
            isa.call(
                #[inline(always)]
                || self.decode_pairs::<true>(),
            );
        } else {
            isa.call(
                #[inline(always)]
                || self.decode_pairs::<false>(),
            );
        }
        isa.call(
            #[inline(always)]
            || self.transpose_decisions(),
        );
    }

    fn is_certain(&self, frame: usize) -> bool {
        !self.is_clipped[frame] && self.lanes(frame).all(|lane| self.doubt[lane] < u8::MAX)
    }

    fn rank(&self, frame: usize, ranking: &mut Vec<(u16, u16)>) {
        ranking.clear();
        ranking
            .extend(self.lanes(frame).map(|lane| (self.pruner.penalty[lane].into(), lane as u16)));
        ranking.sort_unstable();
        ranking.truncate(ranking.partition_point(|path| path.0 < u8::MAX.into()).max(1));
    }

    fn inputs(&self, lane: u16, inputs: &mut [u64]) {
        let squares = self.decisions.chunks_exact(Self::WIDTH);
        for (words, square) in inputs.chunks_mut(Self::WIDTH / 8).zip(squares) {
            for (word, bytes) in
                words.iter_mut().zip(square[usize::from(lane)].as_slice().as_chunks().0)
            {
                *word = u64::from_be_bytes(*bytes);
            }
        }
    }

    fn contradictions(&mut self, frame: usize, codeword: &[u64]) -> usize {
        let (isa, stride) = (self.isa, Self::row_stride(self.length()));
        let row = self.rows[frame * stride..].as_chunks::<64>().0;
        isa.enable(
            #[inline(always)]
            || {
                let mut count = 0;
                for (costs, word) in row.iter().zip(codeword) {
                    let costs =
                        fearless_simd::u8x64::load_array_ref(isa.simd(), costs).cast_signed();
                    let [zeros, ones] =
                        [costs.simd_lt(0).to_bitmask(), costs.simd_gt(0).to_bitmask()];
                    let word = word.reverse_bits();
                    count += (zeros & word | ones & !word).count_ones() as usize;
                }
                count
            },
        )
    }

    fn memory_bytes(&self) -> usize {
        self.schedule.memory_bytes()
            + self.layers.memory_bytes()
            + self.rows.len()
            + size_of_val(&*self.decisions)
            + size_of_val(&*self.origins)
            + size_of_val(&*self.parities)
    }
}
