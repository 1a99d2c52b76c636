//! The sync word, and how much the symbols at each position look like it.

use std::array;
use std::ops::AddAssign;

use fearless_simd::{Level, dispatch};

use crate::error::{Result, try_vec};
use crate::link::frame::bits_of;
use crate::link::window::Window;

pub const SYNC_BITS: usize = 64;
/// Half of its bits are ones, so a DC offset does not correlate with it.
pub const SYNC_WORD: [u8; SYNC_BITS] = bits_of(0x254d_08b7_eb8c_ec1e);
/// The places of its zeros, and of its ones.
const PLACES: [[u8; SYNC_BITS / 2]; 2] = {
    let (mut places, mut counts, mut place) = ([[0; SYNC_BITS / 2]; 2], [0; 2], 0);
    while place < SYNC_BITS {
        let bit = SYNC_WORD[place] as usize;
        places[bit][counts[bit]] = place as u8;
        counts[bit] += 1;
        place += 1;
    }
    places
};

/// The positions that are correlated together, and the symbols that they cover.
const BLOCK: usize = 128;
const SPAN: usize = BLOCK + SYNC_BITS;

/// Correlations with the sync word, from -1 to 1 at any level. On noise they scatter by 1/8.
#[derive(Clone)]
struct Block {
    /// Its first position, and the one after the last whose symbols were all in.
    start: i64,
    end: i64,
    /// Of the values, without their mean: the more sensitive, and blind to a DC offset.
    soft: [f32; BLOCK],
    /// That, or if stronger the one of the signs, which survives impulses, NaN and infinities.
    scores: [f32; BLOCK],
}

/// Correlates the positions that are asked for, and remembers the latest.
pub struct Correlator {
    level: Level,
    blocks: Vec<Block>,
}

impl Correlator {
    /// Makes one that remembers `span` consecutive positions.
    pub fn new(span: usize) -> Result<Self> {
        let empty = Block { start: 0, end: 0, soft: [0.0; BLOCK], scores: [0.0; BLOCK] };
        Ok(Self { level: Level::new(), blocks: try_vec(empty, span / BLOCK + 2)? })
    }

    /// The scores, negative for an inverted word, of at least one position from `position` on and
    /// none from `end` on.
    pub fn scores(&mut self, window: &Window<f32>, position: i64, end: i64) -> &[f32] {
        let block = self.block(window, position);
        let end = end.min(block.end).max(position + 1);
        &block.scores[(position - block.start) as usize..(end - block.start) as usize]
    }

    pub fn score(&mut self, window: &Window<f32>, position: i64) -> f32 {
        self.scores(window, position, position + 1)[0]
    }

    /// The size of the values' own correlation, whose tail on noise is the shortest.
    pub fn strength(&mut self, window: &Window<f32>, position: i64) -> f32 {
        let block = self.block(window, position);
        block.soft[(position - block.start) as usize].abs()
    }

    fn block(&mut self, window: &Window<f32>, position: i64) -> &Block {
        let (number, count) = (position / BLOCK as i64, self.blocks.len() as i64);
        let (block, start) = (&mut self.blocks[(number % count) as usize], number * BLOCK as i64);
        if block.start != start || block.end <= position {
            let mut symbols = [0.0; SPAN];
            window.copy(start, 0.0, &mut symbols);
            dispatch!(self.level, _ => correlate(&symbols, block));
            block.start = start;
            block.end = (start + BLOCK as i64).min(window.end() - SYNC_BITS as i64 + 1);
        }
        block
    }
}

/// Each result comes from its own symbols alone, in a fixed order, so it is the same whenever and
/// with whatever instructions it is worked out. Doubles hold the square of any level.
#[inline(always)]
fn correlate(symbols: &[f32; SPAN], block: &mut Block) {
    let (mut values, mut signs, mut energies) = ([0.0; SPAN], [0_i8; SPAN], [0.0; SPAN]);
    for (index, &symbol) in symbols.iter().enumerate() {
        values[index] = f64::from(symbol);
        energies[index] = values[index] * values[index];
        signs[index] = i8::from(symbol > 0.0) - i8::from(symbol < 0.0);
    }
    // Sums of 8 squares, and then of 8 of those.
    let mut eights = [0.0; SPAN];
    add_up::<_, 8>(&energies, &array::from_fn::<_, 8, _>(|k| k as u8), &mut eights[..SPAN - 8]);
    add_up::<_, 16>(&eights, &array::from_fn::<_, 8, _>(|k| 8 * k as u8), &mut energies[..BLOCK]);
    let (mut sums, mut votes) = ([[0.0; BLOCK]; 2], [[0; BLOCK]; 2]);
    for bit in 0..2 {
        add_up::<_, 32>(&values, &PLACES[bit], &mut sums[bit]);
        add_up::<_, BLOCK>(&signs, &PLACES[bit], &mut votes[bit]);
    }
    for index in 0..BLOCK {
        let (sum, matched) = (sums[1][index] + sums[0][index], sums[1][index] - sums[0][index]);
        let spread = SYNC_BITS as f64 * energies[index] - sum * sum;
        let soft = ((matched * matched / spread) as f32).sqrt().copysign(matched as f32);
        // What a constant input leaves of the spread is rounding.
        let soft = if spread > 1e-12 * energies[index] { soft } else { 0.0 };
        // The signs scatter more, and should decide only where the values cannot.
        let hard = 0.9 / SYNC_BITS as f32 * f32::from(votes[1][index] - votes[0][index]);
        block.soft[index] = soft;
        block.scores[index] = if hard.abs() > soft.abs() { hard } else { soft };
    }
}

/// Sets each of `sums` to the sum of the `items` at these `places` after its own.
#[inline(always)]
fn add_up<T: Copy + Default + AddAssign, const LANES: usize>(
    items: &[T; SPAN],
    places: &[u8],
    sums: &mut [T],
) {
    for (group, out) in sums.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
        let mut sums = [T::default(); LANES];
        for &place in places {
            let items = &items[group * LANES + usize::from(place)..][..LANES];
            for lane in 0..LANES {
                sums[lane] += items[lane];
            }
        }
        *out = sums;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::link::frame::sign;

    #[test]
    fn every_score_is_that_of_the_definition_however_the_symbols_arrive() {
        let mut symbols: Vec<f32> =
            (0..700).map(|index| (index as f32).powi(2).sin() + 0.1).collect();
        symbols[300..364].iter_mut().zip(SYNC_WORD).for_each(|(value, bit)| *value -= sign(bit));
        (symbols[500], symbols[600]) = (1e30, f32::NAN);
        let (mut window, mut correlator) =
            (Window::new(700).unwrap(), Correlator::new(200).unwrap());
        for (position, symbols) in (0..).zip(symbols.windows(SYNC_BITS)) {
            window.fill(&mut &symbols[if position == 0 { 0 } else { SYNC_BITS - 1 }..], 0);
            let values = || symbols.iter().map(|&value| f64::from(value));
            let matched = |values: &mut dyn Iterator<Item = f64>| -> f64 {
                values.zip(SYNC_WORD).map(|(value, bit)| value * f64::from(sign(bit))).sum()
            };
            let mean = values().sum::<f64>() / 64.0;
            let energy: f64 = values().map(|value| (value - mean).powi(2)).sum();
            let soft = matched(&mut values()) / (64.0 * energy).sqrt();
            let mut signs = values().map(|value| if value.is_nan() { 0.0 } else { value.signum() });
            let hard = 0.9 * matched(&mut signs) / 64.0;
            let expected = if soft.abs() >= hard.abs() { soft } else { hard };
            let found = correlator.score(&window, position);
            assert!((f64::from(found) - expected).abs() < 1e-6, "{found} at {position}");
            assert_eq!(found < -0.6, position == 300);
        }
    }
}
