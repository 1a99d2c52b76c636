//! The sync word, and how much some symbols look like it.

use crate::link::frame::{bits_of, sign};

pub const SYNC_BITS: usize = 64;
/// Half of its bits are ones, so a DC offset does not correlate with it.
pub const SYNC_WORD: [u8; SYNC_BITS] = bits_of(0x254d_08b7_eb8c_ec1e);
/// Its symbols, worked out here because the search needs them at every position.
const SYNC_SYMBOLS: [f32; SYNC_BITS] = {
    let (mut symbols, mut index) = ([0.0; SYNC_BITS], 0);
    while index < SYNC_BITS {
        symbols[index] = sign(SYNC_WORD[index]);
        index += 1;
    }
    symbols
};

/// Correlations with the sync word, from -1 to 1 at any level. On noise they scatter by 1/8.
#[derive(Clone, Copy)]
pub struct Correlation {
    /// Of the values, without their mean: the more sensitive, and blind to a DC offset.
    soft: f64,
    /// Of the signs: it survives impulses, NaN and infinities.
    hard: f64,
}

impl Correlation {
    /// Correlates the first [`SYNC_BITS`] of `symbols`.
    pub fn of(symbols: &[f32]) -> Self {
        const LANES: usize = 4;
        let [mut sum, mut energy, mut soft] = [[0.0; LANES]; 3];
        let mut hard = [0; LANES];
        let values = symbols[..SYNC_BITS].as_chunks::<LANES>().0;
        for (values, expected) in values.iter().zip(SYNC_SYMBOLS.as_chunks::<LANES>().0) {
            for lane in 0..LANES {
                let (value, matched) = (f64::from(values[lane]), values[lane] * expected[lane]);
                sum[lane] += value;
                energy[lane] += value * value;
                soft[lane] += f64::from(matched);
                hard[lane] += i32::from(matched > 0.0) - i32::from(matched < 0.0);
            }
        }
        let [sum, energy, soft] = [sum, energy, soft].map(|lanes| lanes.iter().sum::<f64>());
        let spread = SYNC_BITS as f64 * energy - sum * sum;
        Self {
            // What a constant input leaves of the spread is rounding.
            soft: if spread > 1e-12 * energy { soft / spread.sqrt() } else { 0.0 },
            hard: f64::from(hard.iter().sum::<i32>()) / SYNC_BITS as f64,
        }
    }

    /// The stronger of the two, negative for an inverted word.
    pub fn score(self) -> f64 {
        // The signs scatter more, and should decide only where the values cannot.
        let hard = 0.9 * self.hard;
        if hard.abs() > self.soft.abs() { hard } else { self.soft }
    }

    /// Whether noise would look this good less than once in 1e9 symbols, given whether a frame was
    /// due at this very position.
    pub fn is_clear(self, due: bool) -> bool {
        self.soft.abs() >= if due { 0.6 } else { 0.7 }
    }
}
