//! A block of a list. The layers are computed path by path, and the top's clusters are then turned
//! so that a vector holds one entry of sixteen paths.

use fearless_simd::u16x16;

use super::contest::WIDTH;
use super::lower::Lower;
use super::paths::Paths;
use super::tops::Tops;
use super::upper::{Stored, Upper};
use crate::decoder::vector::kernel::Kernel;
use crate::decoder::vector::lanes::{Lanes, step};
use crate::decoder::vector::schedule::{BLOCK, Block, QUAD, Schedule};
use crate::decoder::vector::words::{Isa, Words};
use crate::error::{Result, try_vec};

/// The top layers of one lane.
#[derive(Clone, Copy)]
struct Slot<S: Isa> {
    depth_3: [Stored<S>; 4],
    depth_2: [Stored<S>; 2],
    /// What depth 1 hands up.
    children: u16x16<S>,
}

pub(super) struct List<S: Isa> {
    isa: Words<S>,
    slots: Vec<Slot<S>>,
    pub tops: Tops<S>,
}

impl<S: Isa> List<S> {
    pub fn new(isa: Words<S>, size: usize) -> Result<Self> {
        let zero = isa.zero();
        let slot = Slot { depth_3: [[zero; 2]; 4], depth_2: [[zero; 2]; 2], children: zero };
        Ok(Self {
            isa,
            slots: try_vec(slot, size.next_multiple_of(WIDTH))?,
            tops: Tops::new(isa, size)?,
        })
    }

    pub fn memory_bytes(&self) -> usize {
        size_of_val(&*self.slots) + size_of_val(&*self.tops.clusters)
    }

    #[inline(always)]
    pub fn decode_block<K: Kernel>(
        &mut self,
        schedule: &Schedule,
        block: &Block,
        paths: &mut Paths<S>,
        lower: &Lower<S, K>,
    ) {
        self.tops.cutoff = self.tops.cut.cutoff(lower.base);
        for offset in (0..BLOCK).step_by(QUAD) {
            match offset {
                0 => self.start_block(block, paths, lower),
                8 if block.wants(8, 2 * QUAD) => self.start_second_half::<K>(block, paths),
                _ if block.wants(offset, QUAD) => self.start_second_quad::<K>(paths),
                _ => {}
            }
            if block.wants(offset, QUAD) {
                step!(self.isa, self.evaluate_tops::<K>());
            }
            self.tops.start_quad(offset);
            if (block.free | block.dynamic) >> offset & ((1 << QUAD) - 1) != 0 {
                self.tops.decide(schedule, block.start + offset, paths);
            }
        }
        let recent = self.tops.recent.as_flattened();
        paths.push(|lane| recent[lane]);
    }

    /// Computes the layers from depth 3 to depth 1, as far as the first quad and its half want them.
    #[inline(always)]
    fn start_block<K: Kernel>(&mut self, block: &Block, paths: &Paths<S>, lower: &Lower<S, K>) {
        let (isa, size) = (self.isa, paths.by_lane.len());
        let (recent, slots) =
            (&mut self.tops.recent.as_flattened_mut()[..size], &mut self.slots[..size]);
        for (lane, path) in paths.iter() {
            recent[lane] = path.history.latest(16) as u16;
        }
        if block.wanted == 0 {
            return;
        }
        let (wants_half, wants_quad) = (block.wants(0, 2 * QUAD), block.wants(0, QUAD));
        for (lane, path) in paths.iter() {
            let (upper, slot) = (Upper::<S, K>::new(isa, recent[lane]), &mut slots[lane]);
            slot.depth_3 = upper.depth_3(step!(isa, lower.hand_up(path, block.start)));
            if wants_half {
                slot.depth_2 = upper.depth_2(&slot.depth_3, false);
                if wants_quad {
                    slot.children = upper.depth_1(&slot.depth_2, false);
                }
            }
        }
    }

    #[inline(always)]
    fn start_second_half<K: Kernel>(&mut self, block: &Block, paths: &Paths<S>) {
        let (isa, slots, wants_quad) = (self.isa, &mut self.slots[..], block.wants(8, QUAD));
        let recent = &self.tops.recent.as_flattened()[..slots.len()];
        let owners = &self.tops.owners.as_flattened()[..slots.len()];
        for lane in paths.live.iter().map(|&lane| usize::from(lane)) {
            let upper = Upper::<S, K>::new(isa, recent[lane]);
            let depth_2 = upper.depth_2(&slots[usize::from(owners[lane])].depth_3, true);
            slots[lane].depth_2 = depth_2;
            if wants_quad {
                slots[lane].children = upper.depth_1(&depth_2, false);
            }
        }
    }

    #[inline(always)]
    fn start_second_quad<K: Kernel>(&mut self, paths: &Paths<S>) {
        let (isa, slots) = (self.isa, &mut self.slots[..]);
        let recent = &self.tops.recent.as_flattened()[..slots.len()];
        let owners = &self.tops.owners.as_flattened()[..slots.len()];
        for lane in paths.live.iter().map(|&lane| usize::from(lane)) {
            let below = &slots[usize::from(owners[lane])].depth_2;
            slots[lane].children = Upper::<S, K>::new(isa, recent[lane]).depth_1(below, true);
        }
    }

    #[inline(always)]
    fn evaluate_tops<K: Kernel>(&mut self) {
        let (isa, size, slots) = (self.isa, self.tops.size, self.slots.as_chunks::<WIDTH>().0);
        for (clusters, slots) in self.tops.clusters[..size.div_ceil(WIDTH)].iter_mut().zip(slots) {
            // The paths in lanes `n` and `n + 8` share a vector.
            let mut by_last = [[isa.zero(); 8]; 2];
            for lane in 0..8 {
                if lane < size {
                    let children = isa.zip_halves(slots[lane].children, slots[lane + 8].children);
                    [by_last[0][lane], by_last[1][lane]] = K::combine_halves(isa, children, 0);
                }
            }
            for last in 0..2 {
                let entries = isa.transpose(by_last[last]);
                for x in 0..8 {
                    clusters[2 * x + last] = entries[x];
                }
            }
        }
    }
}
