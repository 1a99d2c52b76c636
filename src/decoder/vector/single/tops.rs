//! Deciding a quad in a list, with a lane for each path's top node.

use fearless_simd::prelude::*;
use fearless_simd::u16x16;

use super::contest::{Entrants, WIDTH, WORST, run};
use super::paths::Paths;
use crate::decoder::vector::isa::{Isa, Least};
use crate::decoder::vector::lanes::{Lanes, enabled, piece, unrolled};
use crate::decoder::vector::schedule::{BLOCK, QUAD, Rule, Schedule, Sum};
use crate::decoder::vector::words::Words;
use crate::error::{Result, try_vec};

/// Which paths end although the list has room for them.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cut {
    Nothing,
    /// Those this far behind the best.
    Behind(u16),
    /// Those past this penalty.
    Past(u32),
    /// All but the one that is left.
    Rivals,
}

impl Cut {
    /// The worst penalty that may go on whatever the best is, once rebasing has taken off `base`.
    #[inline(always)]
    pub fn cutoff(self, base: u32) -> u16 {
        match self {
            Self::Past(limit) => limit.saturating_sub(base).min(WORST.into()) as u16,
            _ => WORST,
        }
    }
}

/// The top's cluster in sixteen paths, for the rest of the quad. Once that is decided, entry 0 is the
/// path's penalty.
type Clusters<S> = [u16x16<S>; 16];

pub(super) struct Tops<S: Isa> {
    isa: Words<S>,
    /// The size of the list.
    pub size: usize,
    pub cut: Cut,
    /// What `cut` makes of this block's penalties.
    pub cutoff: u16,
    /// The step from which only the best path goes on.
    tail: Option<usize>,
    /// Whether the result may depend on the lanes that [`Cut::Past`] has left idle.
    pub is_in_doubt: bool,
    pub clusters: Vec<Clusters<S>>,
    /// Each path's inputs of the last four quads, the latest highest.
    pub recent: Vec<[u16; WIDTH]>,
    /// The lane that each path was in when this half of the block began.
    pub owners: Vec<[u16; WIDTH]>,
    entrants: Vec<Entrants<S>>,
}

impl<S: Isa> Tops<S> {
    pub fn new(isa: Words<S>, size: usize) -> Result<Self> {
        let vectors = size.div_ceil(WIDTH);
        Ok(Self {
            isa,
            size,
            cut: Cut::Nothing,
            cutoff: WORST,
            tail: None,
            is_in_doubt: false,
            clusters: try_vec([isa.zero(); 16], vectors)?,
            recent: try_vec([0; WIDTH], vectors)?,
            owners: try_vec([0; WIDTH], vectors)?,
            entrants: try_vec(Entrants::new(isa, 1), vectors)?,
        })
    }

    /// Starts a list of this size with one path, in lane 0.
    #[inline(always)]
    pub fn start(&mut self, size: usize, cut: Cut, tail: Option<usize>) {
        (self.size, self.cut, self.tail, self.is_in_doubt) = (size, cut, tail, false);
        for vector in 0..size.div_ceil(WIDTH) {
            self.entrants[vector] = Entrants::new(self.isa, size - vector * WIDTH);
        }
        self.entrants[0].idle[0] = 0;
    }

    /// A path's penalty after the last quad that was evaluated.
    #[inline(always)]
    pub fn penalty(&self, lane: usize) -> u16 {
        self.clusters[lane / WIDTH][0][lane % WIDTH]
    }

    /// Makes room for the inputs of the quad at `offset` in a block, as if they were all 0.
    #[inline(always)]
    pub fn start_quad(&mut self, offset: usize) {
        let (isa, vectors) = (self.isa, self.size.div_ceil(WIDTH));
        for (vector, (recent, owners)) in
            self.recent[..vectors].iter_mut().zip(&mut self.owners).enumerate()
        {
            *recent = (u16x16::load_array(isa.0, *recent) >> QUAD as u32).to_array();
            if offset.is_multiple_of(2 * QUAD) {
                *owners = (isa.lane_numbers() + (vector * WIDTH) as u16).to_array();
            }
        }
    }

    /// Ends the paths that a quad has left `past` a limit, and from then on admits no such rival.
    ///
    /// That gives the others different lanes, so a later tie in a full list puts the result in doubt.
    /// It therefore waits until so few are left that the list will seldom fill again.
    #[inline(always)]
    pub fn end_paths(&mut self, past: Cut, base: u32, live: &mut Vec<u16>) {
        let (cutoff, mut left) = (past.cutoff(base), 0);
        let entrants = &mut self.entrants[..self.size.div_ceil(WIDTH)];
        for (entrants, cluster) in entrants.iter().zip(&self.clusters) {
            left +=
                (cluster[0].min(WORST) | entrants.idle).simd_le(cutoff).to_bitmask().count_ones()
                    as usize;
        }
        if left < live.len() && (self.cut != Cut::Nothing || left <= (self.size / 8).max(2)) {
            for (entrants, cluster) in entrants.iter_mut().zip(&self.clusters) {
                entrants.idle |= self.isa.less(self.isa.splat(cutoff), cluster[0].min(WORST));
            }
            (self.cut, self.cutoff) = (past, cutoff);
            list_live(entrants, live);
        }
    }

    /// Decides the quad that starts at `step`. The clusters are read only if it has a free step.
    #[inline(never)]
    pub fn decide(&mut self, schedule: &Schedule, step: usize, paths: &mut Paths<S>) {
        // Short lists have no loops.
        enabled!(
            self.isa,
            match self.size.div_ceil(WIDTH) {
                1 => self.decide_in(1, schedule, step, paths),
                2 => self.decide_in(2, schedule, step, paths),
                vectors => self.decide_in(vectors, schedule, step, paths),
            }
        )
    }

    #[inline(always)]
    fn decide_in(
        &mut self,
        vectors: usize,
        schedule: &Schedule,
        step: usize,
        paths: &mut Paths<S>,
    ) {
        let isa = self.isa;
        let mut quad = Quad {
            isa,
            clusters: &mut self.clusters[..vectors],
            recent: &mut self.recent[..vectors],
            owners: &mut self.owners[..vectors],
            entrants: &mut self.entrants[..vectors],
        };
        let (mut cut, mut is_tied) = (self.cut, false);
        unrolled!(within in [0, 1, 2, 3] {
            let (rule, is_limited) = (schedule.rules.get(step + within), matches!(cut, Cut::Past(_)));
            if rule == Some(&Rule::Free) {
                let cutoff = piece!(isa, quad.choose(within, cut, self.cutoff));
                if self.tail == Some(step + within) {
                    is_tied |= keep_best(quad.clusters, quad.entrants, 8 >> within) && is_limited;
                    cut = Cut::Rivals;
                } else if cut != Cut::Rivals {
                    is_tied |= piece!(isa, quad.split(within, cutoff, paths)) && is_limited;
                }
            } else if let Some(&Rule::Dynamic(sum)) = rule {
                piece!(isa, quad.follow(sum, step, within, paths));
            }
        });
        if cut != Cut::Nothing || paths.live.len() < self.size {
            list_live(quad.entrants, &mut paths.live);
        }
        self.cut = cut;
        self.is_in_doubt |= is_tied;
    }
}

/// The vectors that a list has in use. The methods' `within` is the number of a step in its quad.
struct Quad<'a, S: Isa> {
    isa: Words<S>,
    clusters: &'a mut [Clusters<S>],
    recent: &'a mut [[u16; WIDTH]],
    owners: &'a mut [[u16; WIDTH]],
    entrants: &'a mut [Entrants<S>],
}

impl<S: Isa> Quad<'_, S> {
    /// Gives each path its better input, puts that half of its cluster first, and enters both in the
    /// contest. Returns the worst penalty that may go on.
    #[inline(always)]
    fn choose(&mut self, within: usize, cut: Cut, mut cutoff: u16) -> u16 {
        let (isa, half) = (self.isa, 8 >> within);
        for vector in 0..self.clusters.len() {
            let (cluster, entrants) = (&mut self.clusters[vector], &mut self.entrants[vector]);
            let (zero, one) = (isa.least(&cluster[..half]), isa.least(&cluster[half..2 * half]));
            let is_zero = zero.simd_le(one);
            for x in 0..half {
                let (a, b) = (cluster[x], cluster[half + x]);
                (cluster[x], cluster[half + x]) = (is_zero.select(a, b), is_zero.select(b, a));
            }
            let input = !is_zero.to_vector().cast_unsigned() & bit(within);
            self.recent[vector] =
                (u16x16::load_array(isa.0, self.recent[vector]) | input).to_array();
            // A thinned list has one vector.
            if let (Cut::Behind(margin), 1) = (cut, self.recent.len()) {
                let best = Least::of(zero.min(one) | entrants.idle).value();
                cutoff = best.saturating_add(margin).min(WORST);
            }
            entrants.enter(isa, [zero.min(one), zero.max(one)], cutoff);
        }
        cutoff
    }

    /// Clones the paths whose rivals win a lane. Returns what [`run`] does.
    #[inline(always)]
    fn split(&mut self, within: usize, cutoff: u16, paths: &mut Paths<S>) -> bool {
        let (clusters, half) = (&mut *self.clusters, 8 >> within);
        let (recent, owners) = (self.recent.as_flattened_mut(), self.owners.as_flattened_mut());
        run(
            self.isa,
            self.entrants,
            cutoff,
            #[inline(always)]
            |from, to| {
                (recent[to], owners[to]) = (recent[from] ^ bit(within), owners[from]);
                for x in 0..half {
                    clusters[to / WIDTH][x][to % WIDTH] =
                        clusters[from / WIDTH][half + x][from % WIDTH];
                }
                paths.clone_path(from, to);
            },
        )
    }

    /// Gives each path its dynamic input, and keeps that half of its cluster.
    #[inline(always)]
    fn follow(&mut self, sum: Sum, step: usize, within: usize, paths: &mut Paths<S>) {
        let (half, earlier) = (8 >> within, BLOCK - QUAD - step % BLOCK);
        list_live(self.entrants, &mut paths.live);
        for (lane, _) in paths.iter() {
            let recent = &mut self.recent.as_flattened_mut()[lane];
            *recent |= paths.dynamic_input(sum, lane, *recent >> earlier) * bit(within);
        }
        for (cluster, recent) in self.clusters.iter_mut().zip(&*self.recent) {
            let is_zero = (u16x16::load_array_ref(self.isa.0, recent) & bit(within)).simd_eq(0);
            for x in 0..half {
                cluster[x] = is_zero.select(cluster[x], cluster[half + x]);
            }
        }
    }
}

/// Writes the lanes that hold a path.
#[inline(always)]
fn list_live<S: Isa>(entrants: &[Entrants<S>], live: &mut Vec<u16>) {
    live.clear();
    for (vector, entrants) in entrants.iter().enumerate() {
        let mut lanes = entrants.idle.simd_eq(0).to_bitmask();
        while lanes != 0 {
            live.push((vector * WIDTH) as u16 + lanes.trailing_zeros() as u16);
            lanes &= lanes - 1;
        }
    }
}

/// Where a path's recent inputs have that of this step of the quad.
#[inline(always)]
fn bit(within: usize) -> u16 {
    1 << (BLOCK - QUAD + within)
}

/// Ends all paths but the best, whose clusters have `entries`. Returns whether it had an equal.
#[inline(never)]
fn keep_best<S: Isa>(
    clusters: &[Clusters<S>],
    entrants: &mut [Entrants<S>],
    entries: usize,
) -> bool {
    let (mut best, mut is_tied) = (None, false);
    for lane in 0..entrants.len() * WIDTH {
        let (vector, within) = (lane / WIDTH, lane % WIDTH);
        if std::mem::replace(&mut entrants[vector].idle[within], u16::MAX) == 0 {
            let penalty = clusters[vector][..entries].iter().map(|entry| entry[within]).min();
            match best {
                Some((least, _)) if least <= penalty => is_tied |= least == penalty,
                _ => (best, is_tied) = (Some((penalty, lane)), false),
            }
        }
    }
    if let Some((_, lane)) = best {
        entrants[lane / WIDTH].idle[lane % WIDTH] = 0;
    }
    is_tied
}
