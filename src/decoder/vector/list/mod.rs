//! The engine for any list size, in 16-bit lanes: a batch of frames in, their paths out.

mod narrow;
mod phases;
mod prune;
mod record;
mod single;

use fearless_simd::prelude::*;

use self::narrow::NarrowLayers;
use self::prune::{Pruner, WORST};
use self::record::Record;
use super::isa::Isa;
use super::kernel::{Kernel, NEVER};
use super::layout::{Batch, Capacity};
use super::owners::SlotOwners;
use super::quantise::{BLOCK, Frame, Levels, quantise};
use super::rebase::OneLayer;
use super::schedule::Schedule;
use super::wide::WideLayers;
use super::{Bound, Engine, ExactEngine};
use crate::code::Code;
use crate::error::{Result, try_vec, try_with_capacity};

/// The phases that share one entry of `ListEngine::threats`, and between two looks at the bounds.
const SPAN: usize = 8;

type Wide<I, K> = WideLayers<I, K, SlotOwners>;

/// The paths in one vector of lanes.
struct Paths<I: Isa, K: Kernel> {
    /// The latest decision.
    bit: I::Vector,
    /// Valid after a phase that was evaluated.
    penalty: I::Vector,
    layers: NarrowLayers<I, K>,
}

impl<I: Isa, K: Kernel> AsMut<NarrowLayers<I, K>> for Paths<I, K> {
    #[inline(always)]
    fn as_mut(&mut self) -> &mut NarrowLayers<I, K> {
        &mut self.layers
    }
}

pub(super) struct ListEngine<I: Isa, K: Kernel> {
    isa: I,
    schedule: Schedule,
    wide: Wide<I, K>,
    base: OneLayer<I>,
    paths: Vec<Paths<I, K>>,
    record: Record<I>,
    pruner: Pruner<I>,
    /// For each span of phases, the least penalty that a frame dropped while it had one path.
    threats: Vec<I::Vector>,
    /// Whether a frame has lost its first path, the one that always takes the better bit.
    has_lost_first: bool,
    batch: Batch,
    /// Set while the list is thinned.
    margin: Option<u8>,
    /// Whether paths can have changed lanes in this batch.
    has_clones: bool,
    /// The paths that each frame has, counting idle lanes.
    live: usize,
    /// The vectors that hold them.
    vectors: usize,
    /// How many layers, from the top, lack the cluster for their current pair of steps. Clusters
    /// are computed on demand, so a frozen phase costs almost nothing.
    stale: usize,
}

impl<I: Isa, K: Kernel> ListEngine<I, K> {
    pub fn new(isa: I, code: &Code, lists: &[usize]) -> Result<Self> {
        let length = code.transform_length();
        let capacity = Capacity::new(I::WIDTH, length, lists);
        let vectors = capacity.lanes / I::WIDTH;
        let schedule = Schedule::new(code)?;
        let mut paths = try_with_capacity(vectors)?;
        paths.resize_with(vectors, || Paths {
            bit: isa.splat(0),
            penalty: isa.splat(0),
            layers: NarrowLayers::new(isa),
        });
        Ok(Self {
            isa,
            wide: WideLayers::new(isa, length, capacity, SlotOwners::new(capacity.paths)?)?,
            base: OneLayer::new(isa, length, capacity.frames)?,
            threats: try_vec(isa.never(), length.div_ceil(SPAN))?,
            has_lost_first: false,
            paths,
            record: Record::new(isa, length, vectors, schedule.parity_words)?,
            pruner: Pruner::new(isa, vectors)?,
            schedule,
            batch: Batch::default(),
            margin: None,
            has_clones: false,
            live: 0,
            vectors: 0,
            stale: 0,
        })
    }

    fn length(&self) -> usize {
        self.schedule.phases.len()
    }

    /// The last two phases are always evaluated, for the final penalties.
    fn first_phase(&self) -> usize {
        self.schedule.first.min(self.length() - 2)
    }

    fn start(&mut self, frames: usize, list: usize) {
        let batch = Batch::new::<I>(frames, list);
        (self.stale, self.has_clones, self.has_lost_first) = (usize::MAX, list > 1, false);
        self.margin = None;
        self.base.start(frames);
        self.isa.enable(
            #[inline(always)]
            || {
                self.record.start();
                self.threats.fill(self.isa.never());
                for paths in &mut self.paths {
                    paths.layers.start();
                }
                self.set_batch(batch);
                self.wide.start(frames);
            },
        )
    }

    /// Assigns the lanes their slots, with one live path a frame.
    #[inline(always)]
    fn set_batch(&mut self, batch: Batch) {
        self.batch = batch;
        for paths in &mut self.paths {
            paths.layers.slots.fill(self.wide.owners.spare_slot() as u16);
        }
        for frame in 0..batch.frames {
            for path in 0..batch.list {
                let lane = batch.lane(frame, path);
                self.paths[lane / I::WIDTH].layers.slots[lane % I::WIDTH] =
                    batch.slot(frame, path) as u16;
            }
        }
        self.set_live(1);
    }

    #[inline(always)]
    fn set_live(&mut self, live: usize) {
        let lanes = self.batch.lanes_used(live);
        (self.live, self.vectors) = (live, lanes.div_ceil(I::WIDTH));
        for (vector, paths) in self.paths[..self.vectors].iter_mut().enumerate() {
            paths.layers.live_lanes = lanes - vector * I::WIDTH;
        }
        self.wide.owners.live_slots = self.batch.frames * live;
        self.pruner.set_live(self.batch, live);
    }

    /// The lanes of a frame's paths.
    fn lanes(&self, frame: usize) -> impl Iterator<Item = usize> + Clone + use<I, K> {
        let batch = self.batch;
        (0..self.live).map(move |path| batch.lane(frame, path))
    }

    fn penalty(&self, lane: usize) -> u16 {
        self.paths[lane / I::WIDTH].penalty[lane % I::WIDTH]
    }
}

impl<I: Isa, K: Kernel> Engine for ListEngine<I, K> {
    fn batch_frames(&self, list: usize) -> usize {
        Batch::most_frames(I::WIDTH, self.length(), list)
    }

    fn load(&mut self, frame: usize, input: Frame) -> Levels {
        let (isa, known) = (self.isa, input.sent.end..self.length().max(BLOCK));
        let (costs, order) = self.wide.costs(frame);
        let levels = isa.enable(
            #[inline(always)]
            || {
                quantise(
                    isa.simd(),
                    input,
                    #[inline(always)]
                    |block, levels, negative| {
                        let [zero, one] = [levels & !negative, levels & negative];
                        for part in 0..BLOCK / I::WIDTH {
                            let lanes = part * I::WIDTH..(part + 1) * I::WIDTH;
                            costs[usize::from(order[block * BLOCK / I::WIDTH + part])] = [
                                I::Vector::from_slice(isa.simd(), &zero.as_slice()[lanes.clone()]),
                                I::Vector::from_slice(isa.simd(), &one.as_slice()[lanes]),
                            ];
                        }
                    },
                )
            },
        );
        for position in known.start..known.start.next_multiple_of(I::WIDTH) {
            costs[usize::from(order[position / I::WIDTH])][1][position % I::WIDTH] = NEVER;
        }
        let never = isa.never();
        for &place in &order[known.start.div_ceil(I::WIDTH)..known.end / I::WIDTH] {
            costs[usize::from(place)][1] = never;
        }
        levels
    }

    fn decode_thinned(&mut self, frames: usize, list: usize, margin: u8) {
        self.start(frames, list);
        if list > 1 {
            self.margin = Some(margin);
            self.set_live(list);
            self.pruner.start_thinning();
        }
        self.finish(self.first_phase(), None);
    }

    fn is_certain(&self, frame: usize) -> bool {
        self.bound(frame).is_none()
    }

    fn rank(&self, frame: usize, ranking: &mut Vec<(u16, u16)>) {
        ranking.clear();
        let lanes =
            self.lanes(frame).filter(|&lane| self.margin.is_none() || !self.pruner.is_idle(lane));
        ranking.extend(lanes.map(|lane| (self.penalty(lane), lane as u16)));
        ranking.sort_unstable();
    }

    fn inputs(&self, lane: u16, inputs: &mut [u64]) {
        match self.has_clones {
            false => self.record.trace(lane.into(), self.first_phase(), false, inputs),
            true => self.record.trace(lane.into(), self.first_phase(), true, inputs),
        }
    }

    fn contradictions(&mut self, frame: usize, codeword: &[u64]) -> usize {
        let (isa, length) = (self.isa, self.length());
        let (costs, order) = self.wide.costs(frame);
        isa.enable(
            #[inline(always)]
            || {
                let mut count = isa.splat(0);
                for (order, word) in
                    order[..length.div_ceil(I::WIDTH)].chunks(64 / I::WIDTH).zip(codeword)
                {
                    let word = word.reverse_bits();
                    for (part, &place) in order.iter().enumerate() {
                        let [zero, one] = costs[usize::from(place)];
                        let is_one: <I::Vector as SimdBase<I::Simd>>::Mask =
                            SimdMask::from_bitmask(isa.simd(), word >> (part * I::WIDTH));
                        count += is_one.select(one, zero).min(1);
                    }
                }
                count.as_slice().iter().map(|&part| usize::from(part)).sum()
            },
        )
    }

    fn memory_bytes(&self) -> usize {
        self.schedule.memory_bytes()
            + self.wide.memory_bytes()
            + self.wide.owners.memory_bytes()
            + size_of_val(&*self.paths)
            + size_of_val(&*self.threats)
            + self.record.memory_bytes()
    }
}

impl<I: Isa, K: Kernel> ExactEngine for ListEngine<I, K> {
    fn decode(&mut self, frames: usize, list: usize, single: Option<usize>) {
        self.start(frames, list);
        self.finish(self.first_phase(), single);
    }

    fn bound(&self, frame: usize) -> Option<Bound> {
        // The pruner does not tell the highest penalties apart.
        let penalty = Some(self.penalty(frame)).filter(|&least| least < WORST).unwrap_or(NEVER);
        let span = self.threats.iter().rposition(|threats| threats[frame] <= penalty)?;
        Some(Bound { phase: (span + 1) * SPAN, penalty })
    }

    fn confirm(&mut self, bounds: &[Bound], list: usize, single: Option<usize>) -> bool {
        self.start(bounds.len(), list);
        // From here on no rival of the first path can win. Once the other paths are past the bound too,
        // nothing can overtake it.
        let earliest = bounds.iter().map(|bound| bound.phase).fold(0, usize::max);
        let mut phase = self.first_phase();
        for end in (earliest..single.unwrap_or(usize::MAX).min(self.length() - 2)).step_by(SPAN) {
            self.decode_phases(std::mem::replace(&mut phase, end)..end);
            let is_alone = |(frame, bound): (usize, &Bound)| {
                self.lanes(frame).skip(1).all(|lane| self.penalty(lane) > bound.penalty)
            };
            if !self.has_lost_first && bounds.iter().enumerate().all(is_alone) {
                return true;
            }
        }
        self.finish(phase, single);
        false
    }

    #[cfg(feature = "sim")]
    fn phase_values(&mut self, frames: usize, visit: &mut dyn FnMut(usize, &[i32])) {
        let mut values = vec![0; frames];

        self.start(frames, 1);
        for phase in 0..self.length() {
            self.decode_phase(phase, super::schedule::Rule::Frozen, phases::Then::Split);
            for (lane, value) in values.iter_mut().enumerate() {
                let [zero, one] = self.pruner.entered(lane).map(i32::from);
                *value = one - zero;
            }
            visit(phase, &values);
        }
    }
}
