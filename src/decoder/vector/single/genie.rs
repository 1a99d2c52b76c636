//! The soft value of every input when all before it are known to be 0, for designing codes.

use super::alone::penalties;
use super::contest::WORST;
use super::lower::Lower;
use super::paths::{History, Paths};
use super::upper::Upper;
use crate::decoder::vector::halves::Halves;
use crate::decoder::vector::isa::Isa;
use crate::decoder::vector::kernel::Kernel;
use crate::decoder::vector::schedule::{BLOCK, QUAD};
use crate::decoder::vector::words::Words;

/// Writes for each phase by how much 0 beats 1.
#[inline(always)]
pub(super) fn phase_values<S: Isa, H: Halves<S>, K: Kernel>(
    isa: Words<S>,
    paths: &mut Paths<S>,
    lower: &mut Lower<S, H, K>,
    values: &mut [i32],
) {
    let (upper, length) = (Upper::<S, _, K>::new(isa, [0; 2]), values.len());
    lower.start();
    paths.start();
    for start in (0..length + K::FIRST_STEP).step_by(BLOCK) {
        lower.evaluate(paths, start);
        let depth_3 = upper.depth_3(lower.hand_up(start)(&paths.by_lane[0]));
        for step in (start..start + BLOCK).step_by(QUAD) {
            let children = upper.depth_1(&upper.depth_2(&depth_3, step & 8 != 0), step & 4 != 0);
            for (within, [zero, one]) in
                penalties::<S, K>(isa, children, History(0)).iter().enumerate()
            {
                if let Some(value) = values.get_mut((step + within).wrapping_sub(K::FIRST_STEP)) {
                    *value = i32::from(one[0].min(WORST)) - i32::from(zero[0].min(WORST));
                }
            }
        }
        if start < length {
            lower.advance(start, paths, Some(0));
        }
    }
}
