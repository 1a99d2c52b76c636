//! Transposing a square of bytes in two passes, each of which keeps its vectors in registers.

use fearless_simd::prelude::*;

use crate::decoder::vector::lanes::{Lanes, unrolled};

/// The most lanes of any instruction set.
pub(super) const MAX_WIDTH: usize = 64;
/// The most vectors that are interleaved at once.
const GROUP: usize = 8;

/// As many vectors as they have lanes, between the passes.
pub(super) struct Square<L: Lanes>([L::Vector; MAX_WIDTH]);

impl<L: Lanes> Square<L> {
    #[inline(always)]
    pub fn new(isa: L) -> Self {
        Self([isa.zero(); MAX_WIDTH])
    }

    #[inline(always)]
    pub fn read_rows(&mut self, row: impl Fn(usize) -> L::Vector) {
        let count = L::WIDTH / GROUP;
        for offset in 0..GROUP {
            let mut group = [row(offset); GROUP];
            for member in 1..count {
                group[member] = row(GROUP * member + offset);
            }
            interleave::<L>(&mut group, count);
            for member in 0..count {
                self.0[GROUP * member + offset] = group[member];
            }
        }
    }

    #[inline(always)]
    pub fn write_columns(&self, mut write: impl FnMut(usize, L::Vector)) {
        for (index, &(mut group)) in self.0[..L::WIDTH].as_chunks().0.iter().enumerate() {
            interleave::<L>(&mut group, GROUP);
            unrolled!(member in [0, 1, 2, 3, 4, 5, 6, 7] {
                write(GROUP * index + member, group[member]);
            });
        }
    }
}

/// Each round moves one bit of the row number into the lane number, and one bit back.
#[inline(always)]
fn interleave<L: Lanes>(group: &mut [L::Vector; GROUP], count: usize) {
    unrolled!(distance in [4, 2, 1] {
        for pair in 0..if distance < count { count / 2 } else { 0 } {
            let low = pair + (pair & !(distance - 1));
            (group[low], group[low + distance]) = group[low].interleave(group[low + distance]);
        }
    });
}
