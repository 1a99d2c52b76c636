//! What the decoder does at each phase, worked out once for a code.

use std::ops::Range;

use crate::code::{Code, Input};
use crate::error::{Result, try_vec, try_with_capacity};

/// Some bits of one of the 16-bit words in which each path sums the terms of dynamic inputs.
#[derive(Clone, Copy, Default)]
pub(super) struct Parities {
    pub word: u16,
    pub mask: u16,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rule {
    Frozen,
    /// The input is the parity with this number.
    Dynamic(u16),
    Free,
}

pub(super) struct Phase {
    pub rule: Rule,
    flips: Range<u32>,
}

pub(super) struct Schedule {
    pub phases: Vec<Phase>,
    flips: Vec<Parities>,
    pub parity_words: usize,
    /// Every input before this phase is 0.
    pub first: usize,
}

impl Schedule {
    pub fn new(code: &Code) -> Result<Self> {
        let length = code.transform_length();

        let (parity_of, parities) = assign_parities(code)?;

        // A dynamic input also flips its own parity, which leaves it clear for the next user.
        let count = code.constraints().iter().map(|constraint| constraint.sum_of.len() + 1).sum();
        let mut terms: Vec<u32> = try_with_capacity(count)?;
        for constraint in code.constraints() {
            let parity = u32::from(parity_of[constraint.index as usize]);
            terms.extend(
                constraint.sum_of.iter().chain([&constraint.index]).map(|term| term << 16 | parity),
            );
        }
        terms.sort_unstable();
        let by_word = || terms.chunk_by(|a, b| a / 16 == b / 16);

        let mut flips = try_with_capacity(by_word().count())?;
        let mut phases = try_with_capacity(length)?;
        let mut runs = by_word().peekable();
        for index in 0..length {
            let start = flips.len() as u32;
            while let Some(run) = runs.next_if(|run| run[0] >> 16 == index as u32) {
                let mask = run.iter().map(|term| 1 << (term % 16)).sum();
                flips.push(Parities { word: run[0] as u16 / 16, mask });
            }
            let rule = match code.input(index) {
                Input::Frozen => Rule::Frozen,
                Input::Dynamic(_) => Rule::Dynamic(parity_of[index]),
                Input::Payload | Input::Crc => Rule::Free,
            };
            phases.push(Phase { rule, flips: start..flips.len() as u32 });
        }
        Ok(Self {
            phases,
            flips,
            parity_words: parities.div_ceil(16),
            first: (0..length).take_while(|&index| !code.is_free(index)).count(),
        })
    }

    /// The parities that a 1 at this phase flips.
    #[inline(always)]
    pub fn flips(&self, phase: usize) -> &[Parities] {
        let flips = &self.phases[phase].flips;
        &self.flips[flips.start as usize..flips.end as usize]
    }

    pub fn memory_bytes(&self) -> usize {
        size_of_val(&*self.phases) + size_of_val(&*self.flips)
    }
}

/// Numbers the parities, by dynamic input, so that constraints far apart share one.
fn assign_parities(code: &Code) -> Result<(Vec<u16>, usize)> {
    let constraints = code.constraints();
    let mut spans: Vec<(u32, u32)> = try_with_capacity(constraints.len())?;
    spans.extend(
        constraints.iter().map(|c| (c.sum_of.first().copied().unwrap_or(c.index), c.index)),
    );
    spans.sort_unstable();

    let mut parity_of = try_vec(0, code.transform_length())?;
    let mut unused = try_with_capacity(constraints.len())?;
    let mut ends = constraints.iter().map(|constraint| constraint.index).peekable();
    let mut count = 0;
    for (start, index) in spans {
        while let Some(end) = ends.next_if(|&end| end < start) {
            unused.push(parity_of[end as usize]);
        }
        parity_of[index as usize] = unused.pop().unwrap_or_else(|| {
            count += 1;
            (count - 1) as u16
        });
    }
    Ok((parity_of, count))
}
