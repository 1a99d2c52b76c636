//! What the decoder does at each step, worked out once for a code.

use crate::code::{Code, Input, bits};
use crate::error::{Result, try_vec, try_with_capacity};

/// The steps of the top that one step of depth 4 serves.
pub(super) const BLOCK: usize = 16;
/// The steps that one cluster of four inputs serves.
pub(super) const QUAD: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rule {
    Frozen,
    Dynamic(Sum),
    Free,
}

/// What a dynamic input is.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Sum {
    /// The number of the *parity* in which each path sums the terms. Sixteen make a word.
    pub parity: u16,
    /// The steps of its own block that flip that parity.
    pub terms: u16,
}

/// For each step of a block, the parities of one word that a 1 flips.
#[derive(Clone, Copy)]
pub(super) struct Flips {
    pub masks: [u16; BLOCK],
    pub word: u16,
}

/// Sets of a block's steps have a bit for each, the first lowest.
#[derive(Clone, Copy)]
pub(super) struct Block {
    pub start: usize,
    pub is_last: bool,
    pub free: u16,
    pub dynamic: u16,
    /// The steps that need penalties: the free ones, and the last for the final ranking.
    pub wanted: u16,
}

impl Block {
    /// Whether any of `count` steps from this one of the block needs penalties.
    #[inline(always)]
    pub fn wants(&self, offset: usize, count: usize) -> bool {
        self.wanted >> offset & ((1 << count) - 1) != 0
    }
}

pub(super) struct Schedule {
    /// The step of input 0.
    pub first_step: usize,
    /// By step.
    pub rules: Vec<Rule>,
    /// From the first that has a free input to the last that is not shortened.
    pub blocks: Vec<Block>,
    /// The first free step.
    pub start: usize,
    /// Without a CRC, the step from which the best path stays the best.
    pub tail: Option<usize>,
    pub parity_words: usize,
    flips: Vec<Flips>,
    /// Where each block's flips begin, as far as there are any.
    flip_starts: Vec<u32>,
}

impl Schedule {
    pub fn new(code: &Code, first_step: usize) -> Result<Self> {
        let (length, (parity_of, parities)) = (code.transform_length(), assign_parities(code)?);

        // A dynamic input also flips its own parity, which leaves it clear for the next user.
        let count = code.constraints().iter().map(|constraint| constraint.sum_of.len() + 1).sum();
        let mut terms: Vec<(u16, u16, u8)> = try_with_capacity(count)?;
        for constraint in code.constraints() {
            terms.extend(constraint.sum_of.iter().chain([&constraint.index]).map(|&term| {
                let step = term as usize + first_step;
                ((step / BLOCK) as u16, parity_of[constraint.index as usize], (step % BLOCK) as u8)
            }));
        }
        terms.sort_unstable();
        let by_word = || terms.chunk_by(|a, b| (a.0, a.1 / 16) == (b.0, b.1 / 16));

        let blocks = terms.last().map_or(0, |last| last.0 + 1);
        let mut flips = try_with_capacity(by_word().count())?;
        let mut flip_starts = try_with_capacity(usize::from(blocks) + 1)?;
        let mut runs = by_word().peekable();
        for block in 0..=blocks {
            flip_starts.push(flips.len() as u32);
            while let Some(run) = runs.next_if(|run| run[0].0 == block) {
                let mut masks = [0; BLOCK];
                for &(_, parity, offset) in run {
                    masks[usize::from(offset)] |= 1 << (parity % 16);
                }
                flips.push(Flips { masks, word: run[0].1 / 16 });
            }
        }

        let mut schedule = Self {
            first_step,
            rules: try_vec(Rule::Frozen, first_step + length)?,
            blocks: try_with_capacity(length / BLOCK + 1)?,
            start: 0,
            tail: None,
            parity_words: parities.div_ceil(16),
            flips,
            flip_starts,
        };
        schedule.set_rules(code, &parity_of);
        Ok(schedule)
    }

    /// Changes to another code on the same transform. Neither has dynamic inputs.
    pub fn refit(&mut self, code: &Code) {
        debug_assert!(self.flips.is_empty() && code.constraints().is_empty());
        self.set_rules(code, &[]);
    }

    fn set_rules(&mut self, code: &Code, parity_of: &[u16]) {
        for phase in 0..self.length() {
            let step = phase + self.first_step;
            self.rules[step] = match code.input(phase) {
                Input::Frozen => Rule::Frozen,
                Input::Dynamic(_) => {
                    let parity = parity_of[phase];
                    let flips = self.flips(step).iter().filter(|flips| flips.word == parity / 16);
                    let masks = flips.flat_map(|flips| flips.masks).rev();
                    let terms = masks.fold(0, |terms, mask| terms << 1 | mask >> (parity % 16) & 1);
                    Rule::Dynamic(Sum { parity, terms })
                }
                Input::Payload | Input::Crc => Rule::Free,
            };
        }
        self.start = self.rules.iter().take_while(|&&rule| rule != Rule::Free).count();
        let sent = code.sent_positions().end;
        let tail = (code.crc_bits() == 0).then(|| code.free_tail());
        self.tail = tail.filter(|&tail| tail < sent).map(|tail| tail + self.first_step);

        let (first, last) = (self.start - self.first_step, sent - 1 + self.first_step);
        self.blocks.clear();
        for start in (first / BLOCK * BLOCK..=last).step_by(BLOCK) {
            let (mut free, mut dynamic, is_last) = (0, 0, last < start + BLOCK);
            for (offset, &rule) in self.rules[start..].iter().take(BLOCK).enumerate() {
                free |= u16::from(rule == Rule::Free) << offset;
                dynamic |= u16::from(matches!(rule, Rule::Dynamic(_))) << offset;
            }
            let wanted = free | u16::from(is_last) << (last % BLOCK);
            self.blocks.push(Block { start, is_last, free, dynamic, wanted });
        }
    }

    /// The inputs of the transform.
    pub fn length(&self) -> usize {
        self.rules.len() - self.first_step
    }

    /// A block's part of all the inputs, the first lowest.
    #[inline(always)]
    pub fn inputs(&self, block: &Block, all: &[u64]) -> u16 {
        let skipped = self.first_step.saturating_sub(block.start);
        let inputs = bits::window(all, block.start + skipped - self.first_step) >> skipped;
        ((inputs >> 48) as u16).reverse_bits()
    }

    /// Those of the block that has this step.
    #[inline(always)]
    pub fn flips(&self, step: usize) -> &[Flips] {
        match self.flip_starts.get(step / BLOCK..step / BLOCK + 2) {
            Some(&[start, end]) => &self.flips[start as usize..end as usize],
            _ => &[],
        }
    }

    pub fn memory_bytes(&self) -> usize {
        size_of_val(&*self.rules)
            + self.blocks.capacity() * size_of::<Block>()
            + size_of_val(&*self.flips)
            + size_of_val(&*self.flip_starts)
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
