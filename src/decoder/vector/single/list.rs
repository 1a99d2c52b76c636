//! A block of a list. The layers are computed for as many paths at a time as a vector has parts. The
//! top's children are then turned, so that a vector holds one entry of sixteen paths.

use fearless_simd::prelude::*;
use fearless_simd::u16x16;

use super::contest::WIDTH;
use super::lower::Lower;
use super::paths::Paths;
use super::tops::{Cut, Tops};
use super::upper::Upper;
use crate::decoder::vector::halves::{Halves, join_all, split_all, zip_halves};
use crate::decoder::vector::isa::Isa;
use crate::decoder::vector::kernel::Kernel;
use crate::decoder::vector::lanes::{Lanes, piece};
use crate::decoder::vector::schedule::{BLOCK, Block, QUAD, Schedule};
use crate::decoder::vector::words::Words;
use crate::error::{Result, try_vec};

/// The top layers of one lane. Its size is a power of two, so finding it takes a shift.
#[derive(Clone, Copy)]
#[repr(align(512))]
struct Slot<S: Isa> {
    depth_3: [u16x16<S>; 8],
    depth_2: [u16x16<S>; 4],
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
        let slot =
            Slot { depth_3: [isa.zero(); 8], depth_2: [isa.zero(); 4], children: isa.zero() };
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
    pub fn decode_block<H: Halves<S>, K: Kernel>(
        &mut self,
        schedule: &Schedule,
        block: &Block,
        limit: Option<u32>,
        paths: &mut Paths<S>,
        lower: &Lower<S, H, K>,
    ) {
        self.tops.cutoff = self.tops.cut.cutoff(lower.base);
        let recent = self.tops.recent.as_flattened_mut();
        for (lane, path) in paths.iter() {
            recent[lane] = path.history.latest(16) as u16;
        }
        for offset in (0..BLOCK).step_by(QUAD) {
            match offset {
                0 if block.wanted != 0 => self.evaluate(3, block, 0, paths, lower),
                8 if block.wants(8, 2 * QUAD) => self.evaluate(2, block, 8, paths, lower),
                _ if block.wants(offset, QUAD) => self.evaluate(1, block, offset, paths, lower),
                _ => {}
            }
            if block.wants(offset, QUAD) {
                piece!(self.isa, self.evaluate_tops::<K>());
            }
            self.tops.start_quad(offset);
            if (block.free | block.dynamic) >> offset & ((1 << QUAD) - 1) != 0 {
                self.tops.decide(schedule, block.start + offset, paths);
            }
            if let Some(limit) = limit.filter(|_| block.wants(offset, QUAD)) {
                self.tops.end_paths(Cut::Past(limit), lower.base, &mut paths.live);
            }
        }
        let recent = self.tops.recent.as_flattened();
        paths.push(|lane| recent[lane]);
    }

    /// Computes the layers from this constant `depth` up to depth 1, as far as the steps from `offset`
    /// on want them.
    #[inline(always)]
    fn evaluate<H: Halves<S>, K: Kernel>(
        &mut self,
        depth: usize,
        block: &Block,
        offset: usize,
        paths: &Paths<S>,
        lower: &Lower<S, H, K>,
    ) {
        let (isa, size) = (self.isa, paths.by_lane.len());
        let (slots, recent) = (&mut self.slots[..size], &self.tops.recent.as_flattened()[..size]);
        let owners = &self.tops.owners.as_flattened()[..size];
        let (wants_half, wants_quad) = (block.wants(offset, 2 * QUAD), block.wants(offset, QUAD));
        let (hand_up, by_lane) = (lower.hand_up(block.start), &paths.by_lane[..]);
        for lanes in paths.live.chunks(H::PARTS) {
            // A path without a partner takes both parts.
            let [a, b] = [lanes[0], lanes[lanes.len() - 1]].map(usize::from);
            let upper = Upper::<S, H, K>::new(isa, [recent[a], recent[b]]);
            let owner = |lane: usize| &slots[usize::from(owners[lane])];
            let depth_2 = if depth == 3 {
                let depth_3 = upper.depth_3(join_all([
                    &piece!(isa, hand_up(&by_lane[a])),
                    &piece!(isa, hand_up(&by_lane[b])),
                ]));
                [slots[a].depth_3, slots[b].depth_3] = split_all(&depth_3);
                if !wants_half {
                    continue;
                }
                upper.depth_2(&depth_3, false)
            } else if depth == 2 {
                upper.depth_2(&join_all([&owner(a).depth_3, &owner(b).depth_3]), true)
            } else {
                join_all([&owner(a).depth_2, &owner(b).depth_2])
            };
            if depth > 1 {
                [slots[a].depth_2, slots[b].depth_2] = split_all(&depth_2);
            }
            if depth == 1 || wants_quad {
                [slots[a].children, slots[b].children] =
                    upper.depth_1(&depth_2, depth == 1).parts();
            }
        }
    }

    #[inline(always)]
    fn evaluate_tops<K: Kernel>(&mut self) {
        let (isa, tops, slots) = (self.isa, &mut self.tops, self.slots.as_chunks::<WIDTH>().0);
        for vector in 0..tops.size.div_ceil(WIDTH) {
            // The paths in lanes `n` and `n + 8` share a vector.
            let (slots, mut rows) = (&slots[vector], [[isa.zero(); 8]; 2]);
            for lane in 0..8 {
                [rows[0][lane], rows[1][lane]] =
                    zip_halves(slots[lane].children, slots[lane + 8].children);
            }
            let children = [Halves::transpose(rows[0]), Halves::transpose(rows[1])];
            let recent = u16x16::load_array_ref(isa.0, &tops.recent[vector]);
            let before = isa.less(isa.splat(u16::MAX / 2), recent);
            K::combine_quad(isa, &children, before, &mut tops.clusters[vector]);
        }
    }
}
