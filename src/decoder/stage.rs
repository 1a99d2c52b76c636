//! The attempts that a frame goes through, cheapest first.
//!
//! Which of the methods a frame meets depends on the frames around it. Its result does not.

use super::DecoderOptions;
use super::shortcut::Shortcut;
use super::vector::{self, Bound, Engines, Rounding, Thinning};
use crate::code::Code;
use crate::error::{Result, try_with_capacity};

/// What a wasted attempt adds to a stage's debt, and a good one takes off. A frame passed on takes 1.
const STAKE: usize = 16;
/// With more debt than this, a stage passes its frames on.
const DEBT_LIMIT: usize = 32 * STAKE;

#[derive(Clone, Copy)]
pub(super) enum Method {
    /// List 1 or a thinned list, in 8-bit lanes.
    Bytes { margin: u8 },
    /// A thinned list in 16-bit lanes.
    Thinned { margin: u8 },
    /// List 1, whose result is delivered. The stage `confirm` overwrites it if the list disagrees.
    Pilot { confirm: usize },
    /// The list, until it has ruled out all but the pilot's path.
    Confirm,
    /// The list, and then its best path alone.
    Shortcut(Shortcut),
    /// The list to the end.
    Exact,
}

#[derive(Clone, Copy)]
pub(super) struct Waiting {
    /// Its number in the current call.
    pub frame: usize,
    pub bound: Bound,
}

impl Waiting {
    pub fn new(frame: usize) -> Self {
        Self { frame, bound: Bound::default() }
    }
}

pub(super) struct Stage {
    pub list: usize,
    pub method: Method,
    pub rounding: Rounding,
    pub batch_frames: usize,
    /// The stage for the frames that this one cannot answer for.
    pub fallback: usize,
    /// The stage with the next list size.
    pub wider: Option<usize>,
    pub waiting: Vec<Waiting>,
    debt: usize,
}

impl Stage {
    /// Whether a batch of this many frames is better left to the fallback.
    pub fn passes(&mut self, frames: usize) -> bool {
        if self.debt > DEBT_LIMIT {
            self.debt -= frames;
            return true;
        }
        // A batch takes nearly as long with idle lanes.
        match self.method {
            Method::Bytes { .. } if self.list == 1 => 3 * frames <= self.batch_frames,
            Method::Bytes { .. } => 2 * frames <= self.batch_frames,
            Method::Pilot { .. } => frames * self.list < 8,
            _ => false,
        }
    }

    /// Takes note of a frame: whether its result stands, and whether its CRC failed.
    pub fn learn(&mut self, stands: bool, failed: bool) {
        match &mut self.method {
            Method::Shortcut(shortcut) => shortcut.learn(stands && !failed),
            _ if stands => self.debt = self.debt.saturating_sub(STAKE),
            _ => self.debt += STAKE,
        }
    }

    /// Puts frames that are likely to be confirmed together in one batch.
    pub fn push_in_order(&mut self, frame: Waiting) {
        let place = self.waiting.partition_point(|other| other.bound.phase <= frame.bound.phase);
        self.waiting.insert(place, frame);
    }
}

/// The list sizes to try in turn.
pub(super) fn list_sizes(options: DecoderOptions, crc_bits: usize) -> Vec<usize> {
    let widens = crc_bits > 0 && !options.fixed_list;
    let smaller = |&list: &usize| match list {
        // Short steps pay while many frames fail, but each gives a weak CRC more paths to miss.
        2..=16 if widens && crc_bits >= 16 => Some(list.next_power_of_two() / 2),
        2.. if widens => Some(list.next_power_of_two().div_ceil(4)),
        _ => None,
    };
    let mut lists: Vec<usize> = std::iter::successors(Some(options.list_size), smaller).collect();
    lists.reverse();
    lists
}

/// How the frames are rounded for a list that is not thinned.
pub(super) fn rounding(code: &Code, list: usize) -> Rounding {
    // Both engines must see the same values.
    match list == 1 && vector::suits_bytes(code) {
        true => Rounding::coarse(code.transform_length()),
        false => Rounding::fine(code.transform_length()),
    }
}

/// The stages for these list sizes.
pub(super) fn plan(code: &Code, engines: &Engines, lists: &[usize]) -> Result<Vec<Stage>> {
    let frames = |list| engines.exact.batch_frames(list);
    let ceiling = lists[lists.len() - 1];
    let mut steps = try_with_capacity(2 * lists.len() + 2)?;
    if lists[0] > 1 {
        if vector::has_bounds(code) {
            steps.push((ceiling, Method::Pilot { confirm: steps.len() + 1 }, frames(1)));
            // A batch runs until its last frame is confirmed, so it is no larger than one vector.
            steps.push((
                ceiling,
                Method::Confirm,
                (frames(1) / ceiling.next_power_of_two()).max(1),
            ));
        }
        let shortcut = Shortcut::new(code.transform_length(), code.free_tail());
        steps.push((ceiling, Method::Shortcut(shortcut), frames(ceiling)));
    }
    for &list in lists {
        let margin = Thinning::new(code, list, ceiling).map(|thinning| thinning.margin);
        let in_bytes = engines.bytes.as_ref().map_or(0, |bytes| bytes.batch_frames(list));
        if in_bytes > 0 && (list == 1 || margin.is_some()) {
            steps.push((list, Method::Bytes { margin: margin.unwrap_or(0) }, in_bytes));
        }
        steps.push((
            list,
            margin.map_or(Method::Exact, |margin| Method::Thinned { margin }),
            frames(list),
        ));
    }

    let room = 2 * steps.iter().map(|step| step.2).fold(1, usize::max);
    let mut stages = try_with_capacity(steps.len())?;
    for (index, &(list, method, batch_frames)) in steps.iter().enumerate() {
        stages.push(Stage {
            list,
            method,
            rounding: Thinning::new(code, list, ceiling)
                .map_or(rounding(code, list), |thinning| thinning.rounding),
            batch_frames,
            fallback: 1 + if let Method::Pilot { confirm } = method { confirm } else { index },
            wider: steps.iter().position(|step| step.0 > list),
            waiting: try_with_capacity(room)?,
            debt: 0,
        });
    }
    Ok(stages)
}
