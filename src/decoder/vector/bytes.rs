//! List 1 in 8-bit lanes, one for each frame: twice the lanes, and no shuffles.
//!
//! Every other layer is rebased. An entry that saturated is only a lower bound, but at the top it
//! is still at least 255 less what rebasing has taken. A chosen penalty below that is exact, and so
//! is the choice.

use fearless_simd::prelude::*;

use super::Engine;
use super::isa::{ByteLanes, Isa, Lanes};
use super::kernel::{Kernel, hand_up, last_penalties};
use super::layout::{Batch, Capacity};
use super::quantise::{BLOCK, Levels, Rounding, quantise};
use super::rebase::EveryOtherLayer;
use super::schedule::{Rule, Schedule};
use super::wide::WideLayers;
use crate::code::Code;
use crate::error::{Result, try_vec};

/// The most lanes of any instruction set.
const MAX_WIDTH: usize = 64;

/// Longer codes saturate too often, and their lanes outgrow the cache.
pub(crate) fn suits_bytes(code: &Code) -> bool {
    (MAX_WIDTH..=4096).contains(&code.length())
}

pub(super) struct ByteEngine<I: Isa, K: Kernel> {
    isa: ByteLanes<I>,
    schedule: Schedule,
    layers: WideLayers<ByteLanes<I>, K>,
    base: EveryOtherLayer<ByteLanes<I>>,
    /// Each frame's costs as `i8`, negative where they are for bit 1.
    rows: Vec<u8>,
    /// Eight decisions a byte, and then transposed in squares.
    decisions: Vec<I::Bytes>,
    /// Eight a vector.
    parities: Vec<I::Bytes>,
    /// [`u8::MAX`] for the frames that saturation may have changed.
    doubt: I::Bytes,
}

/// What changes at every phase.
struct Path<V> {
    /// The last eight decisions.
    byte: V,
    /// What rebasing has taken off the current clusters.
    taken: V,
    doubt: V,
}

impl<I: Isa, K: Kernel> ByteEngine<I, K> {
    const WIDTH: usize = ByteLanes::<I>::WIDTH;

    pub fn new(isa: I, code: &Code) -> Result<Self> {
        let (isa, length, schedule) = (ByteLanes(isa), code.length(), Schedule::new(code)?);
        let capacity = Capacity { frames: 1, lanes: Self::WIDTH, paths: 1 };
        Ok(Self {
            isa,
            layers: WideLayers::new(isa, length, capacity)?,
            base: EveryOtherLayer::new(isa, length)?,
            rows: try_vec(0, Self::WIDTH * Self::row_stride(length))?,
            decisions: try_vec(isa.zero(), (length / 8).next_multiple_of(Self::WIDTH))?,
            parities: try_vec(isa.zero(), 2 * schedule.parity_words)?,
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

    /// Gives each frame's row a lane of the costs.
    #[inline(always)]
    fn transpose_rows(&mut self) {
        let (isa, length) = (self.isa, self.length());
        let (costs, order) = self.layers.costs(0);
        let mut square = [isa.zero(); MAX_WIDTH];
        for (index, order) in order.chunks_exact(Self::WIDTH).enumerate() {
            for frame in 0..Self::WIDTH {
                let start = frame * Self::row_stride(length) + index * Self::WIDTH;
                square[frame] =
                    I::Bytes::from_slice(isa.simd(), &self.rows[start..][..Self::WIDTH]);
            }
            transpose::<ByteLanes<I>>(&mut square);
            for (&place, &cost) in order.iter().zip(&square) {
                let negative = cost.simd_gt(127);
                costs[usize::from(place)] = [
                    negative.select(isa.zero(), cost),
                    negative.select(isa.zero() - cost, isa.zero()),
                ];
            }
        }
    }

    /// Goes a pair of steps at a time, which keeps the top node in registers.
    #[inline(always)]
    fn decode_pairs(&mut self) {
        let (isa, length) = (self.isa, self.length());
        let mut path = Path { byte: isa.zero(), taken: isa.zero(), doubt: self.doubt };
        let (mut stale, mut before) = (usize::MAX, isa.zero());
        let first_step = (self.schedule.first + K::FIRST_STEP).min(length - 1);
        for step in (first_step & !1..length).step_by(2) {
            let (phase, is_last) = (step + 1 - K::FIRST_STEP, step + 2 == length);
            let is_free = |phase: usize| self.schedule.phases[phase].rule == Rule::Free;
            let (mut children, mut stored) = ([[isa.zero(); 8]; 2], [isa.zero(); 4]);
            if is_free(phase) || is_free(phase.saturating_sub(1)) || is_last {
                if stale > 2 {
                    path.taken = self.evaluate_lower(step, stale);
                }
                children = self.layers.children(step, std::mem::take(&mut stale));
                K::combine(isa, 0, &children, before, &mut stored);
            }
            let [zero, one, ..] = hand_up(isa, 2, false, &stored, before);
            // The step before the first input has no phase.
            let first =
                if phase > 0 { self.decide(&mut path, phase - 1, [zero, one]) } else { isa.zero() };
            let [zero, one, ..] = hand_up(isa, 2, true, &stored, first);
            let second = self.decide(&mut path, phase, [zero, one]);
            if !is_last {
                self.advance(step + 1, K::child_inputs::<ByteLanes<I>>(before, first, second));
                (stale, before) = (stale.max((step + 1).trailing_ones() as usize), second);
            } else if phase + 1 < length {
                let penalties = last_penalties::<_, K>(isa, &children, [before, first, second]);
                self.decide(&mut path, phase + 1, penalties);
            }
        }
        self.doubt = path.doubt;
    }

    /// Chooses and records an input. The penalties of 0 and 1 are read only if it is free.
    #[inline(always)]
    fn decide(
        &mut self,
        path: &mut Path<I::Bytes>,
        phase: usize,
        [zero, one]: [I::Bytes; 2],
    ) -> I::Bytes {
        let isa = self.isa;
        let bit = match self.schedule.phases[phase].rule {
            Rule::Frozen => isa.zero(),
            Rule::Dynamic(parity) => {
                isa.less(isa.zero(), self.parities[usize::from(parity / 8)] & (1 << (parity % 8)))
            }
            Rule::Free => {
                path.doubt = path.doubt.max(zero.min(one).saturating_add(path.taken));
                isa.less(one, zero)
            }
        };
        if !self.parities.is_empty() {
            for flip in self.schedule.flips(phase) {
                let words = &mut self.parities.as_chunks_mut::<2>().0[usize::from(flip.word)];
                for (word, mask) in words.iter_mut().zip(flip.mask.to_le_bytes()) {
                    *word ^= bit & mask;
                }
            }
        }
        path.byte = path.byte + path.byte - bit;
        if phase % 8 == 7 {
            self.decisions[phase / 8] = path.byte;
        }
        bit
    }

    #[inline(never)]
    fn evaluate_lower(&mut self, step: usize, stale: usize) -> I::Bytes {
        self.isa.enable(
            #[inline(always)]
            || {
                self.layers.evaluate_lower(step, stale, &mut self.base);
                self.base.taken()
            },
        )
    }

    /// Passes the inputs of the top's children down. The first layers are spelt out, as their loops
    /// would be over before they pay.
    #[inline(always)]
    fn advance(&mut self, step: usize, inputs: [I::Bytes; 2]) {
        self.layers.inputs(1, step % 4 == 3)[..2].copy_from_slice(&inputs);
        if step % 4 == 3 {
            self.layers.end_pair(1, step % 8 == 7);
            if step % 8 == 7 {
                self.layers.end_pair(2, step % 16 == 15);
                self.layers.advance(3, step);
            }
        }
    }
}

/// Transposes the first vectors of `square`, as many as they have lanes.
#[inline(always)]
fn transpose<L: Lanes>(square: &mut [L::Vector; MAX_WIDTH]) {
    // Each round moves one bit of the row number into the lane number, and one bit back.
    macro_rules! rounds {
        ($($distance:literal)*) => { $(if $distance < L::WIDTH {
            for pair in 0..L::WIDTH / 2 {
                let low = pair + (pair & !($distance - 1));
                (square[low], square[low + $distance]) = square[low].interleave(square[low + $distance]);
            }
        })* };
    }
    rounds!(32 16 8 4 2 1);
}

impl<I: Isa, K: Kernel> Engine for ByteEngine<I, K> {
    fn batch_frames(&self, _list: usize) -> usize {
        Self::WIDTH
    }

    fn load(&mut self, frame: usize, soft: &[f32], rounding: Rounding) -> Levels {
        let (isa, stride) = (self.isa, Self::row_stride(self.length()));
        let row = self.rows[frame * stride..].as_chunks_mut::<BLOCK>().0;
        let levels = isa.enable(
            #[inline(always)]
            || {
                quantise(
                    isa.simd(),
                    soft,
                    rounding,
                    #[inline(always)]
                    |block, levels, negative| {
                        let (low, high) = ((levels ^ negative) - negative).cast_signed().split();
                        row[block] = low.saturating_narrow(high).cast_unsigned().to_array();
                    },
                )
            },
        );
        self.doubt[frame] = if levels.largest_cost > 127 { u8::MAX } else { 0 };
        levels
    }

    fn decode(&mut self, _frames: usize, _list: usize, _single: Option<usize>) {
        let isa = self.isa;
        isa.call(
            #[inline(always)]
            || self.transpose_rows(),
        );
        isa.call(
            #[inline(always)]
            || {
                self.layers.start(Batch::single(1));
                self.parities.fill(isa.zero());
                self.decisions.fill(isa.zero());
                self.decode_pairs();
                let mut square = [isa.zero(); MAX_WIDTH];
                for decisions in self.decisions.chunks_exact_mut(Self::WIDTH) {
                    square[..Self::WIDTH].copy_from_slice(decisions);
                    transpose::<ByteLanes<I>>(&mut square);
                    decisions.copy_from_slice(&square[..Self::WIDTH]);
                }
            },
        );
    }

    fn is_certain(&self, frame: usize) -> bool {
        self.doubt[frame] < u8::MAX
    }

    fn rank(&self, frame: usize, ranking: &mut Vec<(u16, u16)>) {
        ranking.clear();
        ranking.push((0, frame as u16));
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
            + size_of_val(&*self.parities)
    }
}
