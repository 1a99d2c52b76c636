//! Successive cancellation: a path that is alone, for as long as no rival would join it.
//!
//! Each decision waits for the last, so all that counts is the delay. The top layers stay in
//! registers, and the comparisons of a quad are all made at once.

use std::iter::once;

use fearless_simd::prelude::*;
use fearless_simd::{mask8x32, u16x16};

use super::contest::WORST;
use super::guess::guess;
use super::lower::{Lower, total};
use super::paths::{History, Paths};
use super::tops::Cut;
use super::upper::{Upper, root_inputs};
use crate::decoder::vector::kernel::{Cluster, Kernel};
use crate::decoder::vector::lanes::Lanes;
use crate::decoder::vector::schedule::{BLOCK, Block, QUAD, Schedule};
use crate::decoder::vector::words::{Isa, Words};

/// Decodes the blocks from this index on with the one live path, and returns the index of the first
/// in which a rival may join it.
#[inline(always)]
pub(super) fn decode<S: Isa, K: Kernel>(
    isa: Words<S>,
    schedule: &Schedule,
    first: usize,
    cut: Cut,
    paths: &mut Paths<S>,
    lower: &mut Lower<S, K>,
) -> usize {
    let lane = usize::from(paths.live[0]);
    let mut history = paths.by_lane[lane].history;
    for (index, block) in schedule.blocks.iter().enumerate().skip(first) {
        let is_last = index + 1 == schedule.blocks.len();
        let (mut nodes, mut guessed) = ([isa.zero(); 8], None);
        if block.wanted != 0 {
            lower.evaluate(paths, block.start);
            nodes = lower.root(block.start).hand_up(&paths.by_lane[lane]);
            guessed = guess::<S, K>(isa, block, history, &nodes);
        }
        let cutoff = cut.cutoff(lower.base);
        let guessed = guessed.filter(
            #[inline(always)]
            |guess| {
                let reach = match cut {
                    // A tie is left to the rule of the top layers.
                    Cut::Nothing | Cut::Rivals => Some(0),
                    Cut::Behind(margin) => Some(margin.into()),
                    Cut::Past(_) => u32::from(cutoff).checked_sub(total(guess.penalties)),
                };
                paths.allows(schedule, block, lane, guess.inputs)
                    && reach.is_some_and(|reach| guess.gaps.simd_le(reach as u16).all_false())
            },
        );
        match &guessed {
            Some(guess) => history.push(guess.inputs, block.steps),
            None if block.wanted | block.dynamic == 0 => history.push(0, BLOCK),
            // The list checks the last step and the final penalty.
            None if is_last && cut != Cut::Rivals => return index,
            None => {
                let margin = if let Cut::Behind(margin) = cut { margin } else { WORST };
                let watch = (cut != Cut::Rivals).then_some(Watch { margin, cutoff });
                match decode_block::<S, K>(isa, schedule, block, paths, history, nodes, watch) {
                    Some(after) => history = after,
                    None => return index,
                }
            }
        }
        paths.by_lane[lane].history = history;
        if !is_last {
            // Taking them from a guess spares the next block the wait for its check.
            let inputs = guessed.map_or(root_inputs::<K>(history), |guess| guess.root_inputs);
            lower.advance(block.start, once((lane, &paths.by_lane[lane])), |_| inputs);
            lower.claim(block.start, paths);
            paths.end_block(schedule, block);
        }
    }
    schedule.blocks.len()
}

/// A rival joins the path if it is within both.
#[derive(Clone, Copy)]
struct Watch {
    margin: u16,
    cutoff: u16,
}

/// Decodes a block from what depth 4 hands up. Returns the history after it, unless a rival joins.
#[inline(always)]
fn decode_block<S: Isa, K: Kernel>(
    isa: Words<S>,
    schedule: &Schedule,
    block: &Block,
    paths: &Paths<S>,
    mut history: History,
    nodes: Cluster<Words<S>>,
    watch: Option<Watch>,
) -> Option<History> {
    let upper = |history: History| Upper::<S, K>::new(isa, history.latest(16) as u16);
    let dynamic = |offset: usize, history: History| {
        let inputs = (history.0 >> 1 >> (63 - offset)) as u16;
        paths.dynamic_input(schedule.parity(block, offset), paths.live[0].into(), inputs).into()
    };
    let depth_3 = upper(history).depth_3(nodes);
    let (mut depth_2, mut children) = ([depth_3[0]; 2], nodes[0]);
    macro_rules! quads {
        ($($quad:literal)*) => { $(if $quad < block.steps / QUAD {
            let offset = QUAD * $quad;
            if $quad % 2 == 0 && block.wants(offset, 2 * QUAD) {
                depth_2 = upper(history).depth_2(&depth_3, $quad == 2);
            }
            if (block.wanted | block.dynamic) >> offset & ((1 << QUAD) - 1) == 0 {
                history.push(0, QUAD);
            } else {
                children = upper(history).depth_1(&depth_2, $quad % 2 == 1);
                let (penalties, mut lane) = (penalties::<S, K>(isa, children), 0);
                for step in 0..QUAD {
                    let mut bit = 0;
                    if block.free >> (offset + step) & 1 == 1 {
                        let [zero, one] = penalties[step];
                        bit = 1 ^ is_within(zero, one, lane);
                        if let Some(Watch { margin, cutoff }) = watch {
                            let reach = zero.min(one).saturating_add(margin).min(cutoff);
                            if is_within(zero.max(one), reach, lane) == 1 {
                                return None;
                            }
                        }
                    } else if block.dynamic >> (offset + step) & 1 == 1 {
                        bit = dynamic(offset + step, history);
                    }
                    lane += bit * (4 >> step);
                    history.push(bit, 1);
                }
            }
        })* };
    }
    quads!(0 1 2 3);

    if block.steps % QUAD == 1 {
        let (offset, [zero, one]) = (block.steps - 1, upper(history).last_penalties(&children));
        let bit = match block.dynamic >> offset {
            0 => u64::from(one < zero && block.free >> offset == 1),
            _ => dynamic(offset, history),
        };
        history.push(bit, 1);
    }
    Some(history)
}

/// For each step of a quad, the penalties of 0 and of 1, given what depth 1 hands up.
///
/// The lane is the number that the quad's first three inputs make, with 0 for those not yet decided.
#[inline(always)]
pub(super) fn penalties<S: Isa, K: Kernel>(
    isa: Words<S>,
    children: u16x16<S>,
) -> [[u16x16<S>; 2]; QUAD] {
    let last = K::combine_halves(isa, [children, isa.zip_halves(children, isa.zero())[1]], 0);
    let mut penalties = [last; QUAD];
    for step in (0..QUAD - 1).rev() {
        let zero = penalties[step + 1][0].min(penalties[step + 1][1]);
        penalties[step] = [zero, isa.swap(4 >> step, zero)];
    }
    penalties
}

/// The bit `value <= limit` in one lane. Comparing all need not wait for the earlier decisions.
#[inline(always)]
fn is_within<S: Isa>(value: u16x16<S>, limit: u16x16<S>, lane: u64) -> u64 {
    let bytes = mask8x32::from_vector(value.simd_le(limit).to_vector().bitcast());
    bytes.to_bitmask() >> (2 * lane) & 1
}
