//! Successive cancellation: a path that is alone, for as long as no rival would join it.
//!
//! Each decision waits for the last, so all that counts is the delay. The top layers stay in
//! registers, and the comparisons of a quad are all made at once.

use fearless_simd::prelude::*;
use fearless_simd::{mask8x32, u16x16};

use super::guess::{Guess, guess};
use super::lower::{Lower, total};
use super::paths::{History, Paths};
use super::tops::Cut;
use super::upper::{Upper, root_inputs};
use crate::decoder::vector::kernel::{Cluster, Kernel, NEVER};
use crate::decoder::vector::lanes::{Lanes, enabled, step, unrolled};
use crate::decoder::vector::schedule::{BLOCK, Block, QUAD, Schedule};
use crate::decoder::vector::words::{Isa, Words};

/// Decodes the blocks from this index on with the one live path, and returns the index of the first
/// in which a rival may join it.
#[inline(never)]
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
    enabled!(isa, {
        for (index, block) in schedule.blocks.iter().enumerate().skip(first) {
            let (mut nodes, mut guessed) = ([isa.zero(); 8], None);
            if block.wanted != 0 {
                lower.evaluate(paths, block.start);
                nodes = step!(isa, lower.hand_up(&paths.by_lane[lane], block.start));
                guessed = step!(isa, guess::<S, K>(isa, block, history, &nodes));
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
            match &guessed {
                Some(guess) => history.push(guess.inputs.into(), BLOCK),
                None if block.wanted | block.dynamic == 0 => history.push(0, BLOCK),
                // The list checks the final penalty.
                None if block.is_last && matches!(cut, Cut::Past(_)) => return index,
                None => {
                    let margin = if let Cut::Behind(margin) = cut { margin } else { NEVER };
                    let watch = (cut != Cut::Rivals).then_some(Watch { margin, cutoff });
                    match decode_block::<S, K>(isa, schedule, block, paths, history, nodes, watch) {
                        Some(after) => history = after,
                        None => return index,
                    }
                }
            }
            paths.by_lane[lane].history = history;
            if !block.is_last {
                // Taking them from a guess spares the next block the wait for its check.
                let inputs = guessed.map_or(root_inputs::<K>(history), |guess| guess.root_inputs);
                lower.advance(block.start, paths, Some(inputs));
                paths.end_block(schedule, block);
            }
        }
        schedule.blocks.len()
    })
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
    let depth_3 = upper(history).depth_3(nodes);
    let mut depth_2 = [depth_3[0]; 2];
    unrolled!(quad in [0, 1, 2, 3] {
        if quad % 2 == 0 && block.wants(QUAD * quad, 2 * QUAD) {
            depth_2 = upper(history).depth_2(&depth_3, quad == 2);
        }
        if (block.wanted | block.dynamic) >> (QUAD * quad) & ((1 << QUAD) - 1) == 0 {
            history.push(0, QUAD);
        } else {
            let children = upper(history).depth_1(&depth_2, quad % 2 == 1);
            let (penalties, mut lane, mut bit) = (step!(isa, penalties::<S, K>(isa, children)), 0, 0);
            unrolled!(step in [0, 1, 2, 3] {
                let (offset, [zero, one]) = (QUAD * quad + step, penalties[step]);
                lane += std::mem::take(&mut bit) * (8 >> step);
                if block.free >> offset & 1 == 1 {
                    bit = 1 ^ is_within(zero, one, lane);
                    if let Some(Watch { margin, cutoff }) = watch {
                        let reach = zero.min(one).saturating_add(margin).min(cutoff);
                        if is_within(zero.max(one), reach, lane) == 1 {
                            return None;
                        }
                    }
                } else if block.dynamic >> offset & 1 == 1 {
                    let inputs = (history.0 >> 1 >> (63 - offset)) as u16;
                    let path = paths.live[0].into();
                    bit = paths.dynamic_input(schedule, block.start + offset, path, inputs).into();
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
