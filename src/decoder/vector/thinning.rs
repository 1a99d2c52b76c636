//! The short lists on the way to the ceiling, which end the paths that fall far behind.
//!
//! At each free phase, a path more than a *margin* behind its frame's best leaves its lane *idle*,
//! and no rival that far behind takes a lane. Such paths almost never win, and a frame that needed
//! one goes on to the next list. All that is left fits in 8 bits.

use super::bytes::suits_bytes;
use super::quantise::Rounding;
use crate::code::Code;

/// A frame's lanes must share a vector on every instruction set.
pub(super) const LONGEST_LIST: usize = 8;

/// The cost of a value of mean magnitude at rate 1/2. With more, long codes saturate too often.
const MEAN_COST: f64 = 10.0;
/// In such values. With less, more frames need the next list.
const MARGIN: f64 = 6.0;

#[derive(Clone, Copy)]
pub(crate) struct Thinning {
    pub rounding: Rounding,
    pub margin: u8,
}

impl Thinning {
    /// How this list is thinned, if it is.
    pub fn new(code: &Code, list: usize, ceiling: usize) -> Option<Self> {
        // Only a free phase thins, and the last one must: it leaves the final ranking in 8 bits.
        // Shortened inputs may follow it, as they change no penalty.
        let suits = suits_bytes(code) && code.is_free(code.sent_positions().end - 1);
        if !(suits && (2..=LONGEST_LIST).contains(&list) && list < ceiling) {
            return None;
        }
        // Where a code starts to work, the mean log-likelihood ratio is nearly in proportion to this.
        let strength = (code.rate() / (1.0 - code.rate())).sqrt();
        let finest = Rounding::coarse(code.transform_length()).mean_cost;
        let mean_cost = (MEAN_COST * strength).round().clamp(4.0, finest.into());
        Some(Self {
            rounding: Rounding { mean_cost: mean_cost as i32 },
            margin: (MARGIN * mean_cost / strength).min(127.0) as u8,
        })
    }
}
