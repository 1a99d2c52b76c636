//! One frame with a list of any size, in 16-bit lanes. The time is in proportion to the live paths.
//!
//! A frame is decoded in blocks of sixteen steps. For each, the [`lower`] layers bring the sixteen
//! nodes at depth 4 up to date. Then a [`guess`] decides the block, or else the [`upper`] layers do,
//! for a path that is [`alone`] or for a [`list`].

mod alone;
mod contest;
#[cfg(feature = "sim")]
mod genie;
mod guess;
mod list;
mod lower;
mod paths;
mod root;
mod tops;
mod upper;

use self::list::List;
use self::lower::{Lower, total};
use self::paths::Paths;
use self::tops::Cut;
use super::engine::{Engine, GeneralEngine, Keep};
use super::halves::Halves;
use super::isa::Isa;
use super::kernel::{Kernel, NEVER};
use super::lanes::{Lanes, enabled};
use super::quantise::{Frame, Levels, quantise};
use super::schedule::Schedule;
use super::words::Words;
use crate::code::Code;
use crate::error::Result;

pub(super) struct SingleEngine<S: Isa, H: Halves<S>, K: Kernel> {
    isa: Words<S>,
    schedule: Schedule,
    lower: Lower<S, H, K>,
    paths: Paths<S>,
    list: List<S>,
}

impl<S: Isa, H: Halves<S>, K: Kernel> SingleEngine<S, H, K> {
    pub fn new(isa: Words<S>, code: &Code, list: usize) -> Result<Self> {
        let schedule = Schedule::new(code, K::FIRST_STEP)?;
        let lower = Lower::new(isa, code.transform_length(), list)?;
        Ok(Self {
            isa,
            lower,
            paths: Paths::new(isa, &schedule, list)?,
            list: List::new(isa, list)?,
            schedule,
        })
    }

    /// Decodes the frame. A `limit` is the penalty of the `pilot` inputs, and no worse path counts.
    #[inline(always)]
    fn decode_blocks(&mut self, limit: Option<u32>, pilot: &[u64]) {
        let (isa, blocks, mut index) = (self.isa, self.schedule.blocks.len(), 0);
        while index < blocks && !self.paths.live.is_empty() {
            let Self { schedule, lower, paths, list, .. } = self;
            if paths.live.len() == 1 && list.tops.cut != Cut::Nothing {
                index = alone::decode(isa, schedule, index, list.tops.cut, pilot, paths, lower);
            }
            let Some(&block) = schedule.blocks.get(index) else { break };
            index += 1;
            if block.wanted != 0 {
                lower.evaluate(paths, block.start);
            }
            match block.wanted | block.dynamic {
                0 => paths.push(|_| 0),
                _ => list.decode_block(schedule, &block, limit, paths, lower),
            }
            if !block.is_last {
                lower.advance(block.start, paths, None);
                paths.end_block(schedule, &block);
            }
        }
    }

    /// The penalty of a codeword, if no value costs more than `cap`.
    fn penalty(&self, codeword: &[u64], cap: u16) -> u32 {
        let (isa, layers, mut sum) = (Words::<S, H>::new(self.isa.0), &self.lower.layers, 0);
        enabled!(isa, {
            for (order, word) in layers.order.chunks(64 / H::LEN).zip(codeword) {
                let (word, mut costs) = (word.reverse_bits(), isa.zero());
                for (part, &place) in order.iter().enumerate() {
                    let bits = isa.arrange(isa.expand(H::first_bits(word >> (part * H::LEN))));
                    costs = costs
                        .saturating_add(isa.pick(bits, layers.costs[usize::from(place)]).min(cap));
                }
                sum += total(costs);
            }
        });
        sum
    }
}

impl<S: Isa, H: Halves<S>, K: Kernel> Engine for SingleEngine<S, H, K> {
    fn places(&self, _list: usize, _keep: Keep) -> usize {
        1
    }

    fn load(&mut self, _place: usize, frame: Frame) -> Levels {
        let (isa, known) = (Words::<S, H>::new(self.isa.0), frame.sent.end..frame.soft.len());
        let (costs, order) = (&mut self.lower.layers.costs[..], &self.lower.layers.order[..]);
        let levels = enabled!(
            isa,
            quantise(
                isa.simd(),
                frame,
                #[inline(always)]
                |block, levels, negative| {
                    let (zero, one) = ((levels & !negative).parts(), (levels & negative).parts());
                    for part in (0..2).step_by(H::PARTS) {
                        let both = [H::join([zero[part], zero[1]]), H::join([one[part], one[1]])];
                        costs[usize::from(order[(2 * block + part) / H::PARTS])] =
                            [isa.arrange(both[0]), isa.arrange(both[1])];
                    }
                },
            )
        );
        enabled!(isa, {
            for vector in known.start / H::LEN..known.end / H::LEN {
                let is_known =
                    H::first_bits(u64::MAX << known.start.saturating_sub(vector * H::LEN));
                costs[usize::from(order[vector])][1] |= isa.arrange(isa.expand(is_known));
            }
        });
        levels
    }

    fn decode(&mut self, list: usize, keep: Keep) {
        let tail = self.schedule.tail;
        let (cut, tail, limit) = match keep {
            _ if list == 1 => (Cut::Rivals, None, None),
            Keep::All => (Cut::Nothing, None, None),
            Keep::Contenders => (Cut::Nothing, tail, None),
            Keep::RivalsOf { codeword, .. } => {
                (Cut::Nothing, tail, Some(self.penalty(codeword, NEVER)))
            }
            Keep::Within(margin) => (Cut::Behind(margin.into()), None, None),
        };
        let pilot = if let Keep::RivalsOf { inputs, .. } = keep { inputs } else { &[] };
        enabled!(self.isa, {
            self.lower.start();
            self.paths.start();
            self.list.tops.start(list, cut, tail);
            self.decode_blocks(limit, pilot);
        });
        // Once rebasing has taken more than the limit, no cutoff is low enough.
        if limit.is_some_and(|limit| self.lower.base > limit) {
            self.paths.live.clear();
        }
    }

    fn rank(&self, _place: usize, ranking: &mut Vec<(u16, u16)>) {
        ranking.clear();
        ranking.extend(
            self.paths.live.iter().map(|&lane| (self.list.tops.penalty(lane.into()), lane)),
        );
        ranking.sort_unstable();
        let is_tied = || ranking.windows(2).any(|pair| pair[0].0 == pair[1].0);
        if self.list.tops.is_in_doubt || (matches!(self.list.tops.cut, Cut::Past(_)) && is_tied()) {
            ranking.clear();
        }
    }

    fn inputs(&self, lane: u16, inputs: &mut [u64]) {
        enabled!(self.isa, self.paths.trace(&self.schedule, lane.into(), inputs));
    }

    fn contradictions(&self, _place: usize, codeword: &[u64]) -> usize {
        self.penalty(codeword, 1) as usize
    }

    fn memory_bytes(&self) -> usize {
        self.schedule.memory_bytes()
            + self.lower.memory_bytes()
            + self.paths.memory_bytes()
            + self.list.memory_bytes()
    }
}

impl<S: Isa, H: Halves<S>, K: Kernel> GeneralEngine for SingleEngine<S, H, K> {
    fn refit(&mut self, code: &Code) {
        self.schedule.refit(code);
    }

    #[cfg(feature = "sim")]
    fn phase_values(&mut self, values: &mut [i32]) {
        enabled!(self.isa, genie::phase_values(self.isa, &mut self.paths, &mut self.lower, values))
    }
}
