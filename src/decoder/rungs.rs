//! The attempts that a frame goes through, shortest list first.

use super::options::DecoderOptions;
use super::vector::{Keep, LONGEST_THINNED, Rounding, suits_batches};
use crate::code::Code;

/// No ladder has more.
pub(super) const MOST_RUNGS: usize = 8;

/// In a thinned list, the cost of a value of mean magnitude at rate 1/2. With more, long codes
/// saturate too often in 8 bits.
const MEAN_COST: f64 = 10.0;
/// A thinned list's margin, in such values. With less, more frames need the next list.
const MARGIN: f64 = 6.0;
/// A pilot's list is at most this share of the whole one.
const PILOT_SHARE: usize = 4;

/// One attempt.
#[derive(Clone, Copy)]
pub(super) struct Rung {
    pub list: usize,
    pub rounding: Rounding,
    pub keep: Keep<'static>,
}

impl Rung {
    /// A list that gives what the paper's does.
    pub fn whole(code: &Code, list: usize) -> Self {
        // Both engines must see the same values.
        let rounding = match list == 1 && suits_batches(code) {
            true => Rounding::coarse(code.transform_length()),
            false => Rounding::fine(code.transform_length()),
        };
        Self { list, rounding, keep: Keep::Contenders }
    }

    /// A list without the paths that fall far behind, if the code and the size allow it. Such paths
    /// almost never win, and a frame that needed one goes on to the next list.
    pub fn thinned(code: &Code, list: usize) -> Option<Self> {
        // Only a free phase thins, and the last one must: it leaves the final ranking in 8 bits.
        // Shortened inputs may follow it, as they change no penalty.
        let suits = suits_batches(code) && code.is_free(code.sent_positions().end - 1);
        if !(suits && (2..=LONGEST_THINNED).contains(&list)) {
            return None;
        }
        // Where a code starts to work, the mean log-likelihood ratio is nearly in proportion to this.
        let strength = (code.rate() / (1.0 - code.rate())).sqrt();
        let finest = Rounding::coarse(code.transform_length()).mean_cost;
        let mean_cost = (MEAN_COST * strength).round().clamp(4.0, finest.into());
        let margin = (MARGIN * mean_cost / strength).min(127.0) as u8;
        let rounding = Rounding { mean_cost: mean_cost as i32 };
        Some(Self { list, rounding, keep: Keep::Within(margin) })
    }
}

/// Whether the whole list has the last word on every frame. The shorter ones are then only *pilots*.
pub(super) fn is_fixed(code: &Code, options: DecoderOptions) -> bool {
    options.fixed_list || code.crc_bits() == 0
}

/// The rungs from the top down.
pub(super) fn rungs(code: &Code, options: DecoderOptions) -> impl Iterator<Item = Rung> {
    let (ceiling, is_fixed) = (options.list_size, is_fixed(code, options));
    let shorter = move |&list: &usize| match list {
        1 => None,
        // Without a CRC the first pilot is never found wrong.
        _ if code.crc_bits() == 0 => Some(1),
        _ if is_fixed && list == ceiling => {
            Some(1 << (list / PILOT_SHARE).clamp(1, LONGEST_THINNED).ilog2())
        }
        // Short steps pay while many frames fail, but each gives a weak CRC more paths to miss.
        ..=16 if code.crc_bits() >= 16 => Some(list.next_power_of_two() / 2),
        _ => Some(list.next_power_of_two().div_ceil(4)),
    };
    std::iter::successors(Some(ceiling), shorter).map(move |list| {
        let thinned = Rung::thinned(code, list).filter(|_| list < ceiling);
        thinned.unwrap_or_else(|| Rung::whole(code, list))
    })
}
