//! Successive cancellation: a path that is alone, for as long as no rival would join it.
//!
//! Each decision waits for the last, so all that counts is the delay. The top layers stay in
//! registers, and the comparisons of a quad are all made at once.

use fearless_simd::prelude::*;
use fearless_simd::u16x16;

use super::guess::{Guess, guess};
use super::lower::{Lower, total};
use super::paths::{History, Paths};
use super::tops::Cut;
use super::upper::{Upper, root_inputs};
use crate::decoder::vector::halves::{Halves, zip_halves};
use crate::decoder::vector::isa::Isa;
use crate::decoder::vector::kernel::{Cluster, Kernel, NEVER};
use crate::decoder::vector::lanes::{Lanes, enabled, piece, unrolled};
use crate::decoder::vector::schedule::{BLOCK, Block, QUAD, Rule, Schedule};
use crate::decoder::vector::words::Words;

/// Decodes the blocks from this index on with the one live path, and returns the index of the first
/// in which a rival may join it. [`Cut::Past`] comes with the inputs of its `pilot`.
#[inline(never)]
pub(super) fn decode<S: Isa, H: Halves<S>, K: Kernel>(
    isa: Words<S>,
    schedule: &Schedule,
    first: usize,
    cut: Cut,
    pilot: &[u64],
    paths: &mut Paths<S>,
    lower: &mut Lower<S, H, K>,
) -> usize {
    let lane = usize::from(paths.live[0]);
    let mut history = paths.by_lane[lane].history;
    enabled!(isa, {
        for (index, block) in schedule.blocks.iter().enumerate().skip(first) {
            let (mut nodes, mut guessed) = ([isa.zero(); 8], None);
            if block.wanted != 0 {
                lower.evaluate(paths, block.start);
                nodes = piece!(isa, lower.hand_up(block.start)(&paths.by_lane[lane]));
                guessed = piece!(isa, guess::<S, K>(isa, block, history, &nodes));
            }
            let cutoff = cut.cutoff(lower.base);
            if let Some(Guess { penalties, gaps, .. }) = guessed {
                let reach = match cut {
                    // A tie is left to the rule of the top layers.
                    Cut::Nothing | Cut::Rivals => 0,
                    Cut::Behind(margin) => margin,
                    Cut::Past(_) => u32::from(cutoff)
                        .checked_sub(total(penalties))
                        .map_or(NEVER, |room| room as u16),
                };
                if gaps.simd_le(reach).any_true() {
                    guessed = None;
                }
            }
            let inputs = match guessed {
                Some(guess) => {
                    history.push(guess.inputs.into(), BLOCK);
                    // Taking them from the guess spares the next block the wait for its check.
                    guess.root_inputs
                }
                None if block.wanted | block.dynamic == 0 => {
                    history.push(0, BLOCK);
                    root_inputs::<K>(history)
                }
                // The list checks the final penalty.
                None if block.is_last && matches!(cut, Cut::Past(_)) => return index,
                None => {
                    let watch = match cut {
                        Cut::Nothing | Cut::Rivals => Watch::Nothing,
                        Cut::Behind(margin) => Watch::Margin(margin),
                        Cut::Past(_) => {
                            Watch::Pilot { inputs: schedule.inputs(block, pilot), cutoff }
                        }
                    };
                    match decode_block::<S, K>(isa, schedule, block, paths, history, nodes, watch) {
                        Some(after) => history = after,
                        None => return index,
                    }
                    root_inputs::<K>(history)
                }
            };
            paths.by_lane[lane].history = history;
            if !block.is_last {
                lower.advance(block.start, paths, Some(inputs));
                paths.end_block(schedule, block);
            }
        }
        schedule.blocks.len()
    })
}

/// Which rivals join the path.
#[derive(Clone, Copy)]
enum Watch {
    Nothing,
    Margin(u16),
    /// Those within the cutoff. The path is expected to take these inputs, so it need not wait for
    /// its decisions.
    Pilot {
        inputs: u16,
        cutoff: u16,
    },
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
    watch: Watch,
) -> Option<History> {
    let upper = |history: History| Upper::<S, _, K>::new(isa, [history.latest(16) as u16; 2]);
    let depth_3 = upper(history).depth_3(nodes);
    let mut depth_2 = [depth_3[0]; 4];
    unrolled!(quad in [0, 1, 2, 3] {
        if quad % 2 == 0 && block.wants(QUAD * quad, 2 * QUAD) {
            depth_2 = upper(history).depth_2(&depth_3, quad == 2);
        }
        if (block.wanted | block.dynamic) >> (QUAD * quad) & ((1 << QUAD) - 1) == 0 {
            history.push(0, QUAD);
        } else {
            let children = upper(history).depth_1(&depth_2, quad % 2 == 1);
            let (penalties, mut lane, mut bit) = (piece!(isa, penalties::<S, K>(isa, children, history)), 0, 0);
            unrolled!(step in [0, 1, 2, 3] {
                let (offset, [zero, one]) = (QUAD * quad + step, penalties[step]);
                lane += std::mem::take(&mut bit) * (8 >> step);
                if block.free >> offset & 1 == 1 {
                    let is_joined;
                    (bit, is_joined) = match watch {
                        Watch::Nothing => (1 ^ is_within(zero, one, lane), 0),
                        Watch::Margin(margin) => {
                            let reach = zero.min(one).saturating_add(margin);
                            (1 ^ is_within(zero, one, lane), is_within(zero.max(one), reach, lane))
                        }
                        Watch::Pilot { inputs, cutoff } => {
                            let (bit, cutoff) = (u64::from(inputs >> offset & 1), isa.splat(cutoff));
                            (bit, is_within(zero, cutoff, lane) & bit | is_within(one, cutoff, lane) & !bit)
                        }
                    };
                    if is_joined == 1 {
                        return None;
                    }
                } else if block.dynamic >> offset & 1 == 1
                    && let Rule::Dynamic(sum) = schedule.rules[block.start + offset]
                {
                    let inputs = (history.0 >> 1 >> (63 - offset)) as u16;
                    bit = paths.dynamic_input(sum, paths.live[0].into(), inputs).into();
                }
                history.push(bit, 1);
            });
        }
    });
    Some(history)
}

/// For each step of a quad, the penalties of 0 and of 1, given what depth 1 hands up.
///
/// The lane is the number that the quad's first three inputs make, with 0 for those not yet decided.
#[inline(always)]
pub(super) fn penalties<S: Isa, K: Kernel>(
    isa: Words<S>,
    children: u16x16<S>,
    history: History,
) -> [[u16x16<S>; 2]; QUAD] {
    let last = K::combine_halves(
        [children, zip_halves(children, isa.zero())[1]],
        history.latest(1) as u32,
    );
    let mut penalties = [last; QUAD];
    for step in (0..QUAD - 1).rev() {
        let zero = penalties[step + 1][0].min(penalties[step + 1][1]);
        penalties[step] = [zero, zero.swap(4 >> step)];
    }
    penalties
}

/// The bit `value <= limit` in one lane. Comparing all need not wait for the earlier decisions.
#[inline(always)]
fn is_within<S: Isa>(value: u16x16<S>, limit: u16x16<S>, lane: u64) -> u64 {
    value.split().0.simd_le(limit.split().0).to_bitmask() >> lane & 1
}
