//! Deciding a whole block from the hard decisions of depth 4.
//!
//! If each node there takes its best entry, the result is the best word that any path through them
//! has. Late in a frame that word mostly agrees with the path's past and with the frozen inputs. It
//! is then what the top layers would choose, step by step.

use fearless_simd::prelude::*;
use fearless_simd::u16x16;

use super::paths::History;
use crate::decoder::vector::isa::Isa;
use crate::decoder::vector::kernel::{Cluster, Kernel};
use crate::decoder::vector::lanes::Lanes;
use crate::decoder::vector::schedule::{BLOCK, Block};
use crate::decoder::vector::words::Words;

/// With fewer free inputs than this in a block, a guess fails too often to pay.
const FEWEST_FREE: u32 = 8;

/// The best word, node by node.
pub(super) struct Guess<S: Isa> {
    /// The block's inputs, the first lowest.
    pub inputs: u16,
    /// What they make of the inputs at depth 4.
    pub root_inputs: u16,
    /// Its penalty is the sum of these.
    pub penalties: u16x16<S>,
    /// Any other word is worse by at least one of these.
    pub gaps: u16x16<S>,
}

/// The best word, if the path's history and the block's frozen inputs allow it.
#[inline(always)]
pub(super) fn guess<S: Isa, K: Kernel>(
    isa: Words<S>,
    block: &Block,
    history: History,
    nodes: &Cluster<Words<S>>,
) -> Option<Guess<S>> {
    let pays = block.free.count_ones() >= FEWEST_FREE || block.is_last;
    if !pays || block.dynamic != 0 || block.start == 0 {
        return None;
    }
    let entries = K::entries(4);
    let (mut word, mut root_inputs, mut best, mut second) = (0, 0, isa.never(), isa.never());
    for input in 0..entries.ilog2() as usize {
        let mut by_bit = [isa.never(); 2];
        for x in 0..entries {
            let bit = usize::from(x & (entries / 2) >> input != 0);
            by_bit[bit] = by_bit[bit].min(nodes[x]);
        }
        let [zero, one] = by_bit;
        word |= u64::from(!isa.by_position(zero.simd_le(one).to_vector().cast_unsigned()))
            << (BLOCK * input);
        if input == 0 {
            root_inputs = !zero.simd_le(one).to_bitmask() as u16;
        }
        (best, second) = (zero.min(one), second.min(zero.max(one)));
    }

    // Undo four layers of the transform. The convolutional one starts 15 steps before the block.
    for (stride, evens) in [(8, 0x00ff), (4, 0x0f0f), (2, 0x3333), (1, 0x5555)] {
        let evens = evens * 0x0001_0001_0001_0001_u64;
        word ^= word >> stride & evens;
        if K::IS_CONVOLUTIONAL {
            word ^= word >> stride & !evens;
        }
    }
    let past = if K::IS_CONVOLUTIONAL { BLOCK - 1 } else { 0 };
    let inputs = (word >> past) as u16;
    let agrees = past == 0 || word & ((1 << past) - 1) == history.latest(past);
    (agrees && inputs & !block.free == 0).then_some(Guess {
        inputs,
        root_inputs,
        penalties: best,
        gaps: second - best,
    })
}
