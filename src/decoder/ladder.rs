//! Taking the frames of a call up the rungs, until each has its result.
//!
//! Which engine a frame meets, and which pilots, depends on the frames around it. Its result does not.

use super::options::{DecoderOptions, Report, Verdict};
use super::reader::{BatchLevels, Reader};
use super::rungs::{self, MOST_RUNGS, Rung};
use super::soft::Soft;
use super::vector::{Engine, Engines, InstructionSet, Keep, Levels};
use crate::code::Code;
use crate::code::bits::Layout;
use crate::error::{Result, try_with_capacity};

/// The frames that climb together. Enough of them must fail to fill the batches of later rungs.
const MOST_FRAMES: usize = 4096;

/// The buffers of one call.
pub(super) struct Call<'a, T> {
    pub soft: &'a [T],
    pub layout: Layout,
    pub payload: &'a mut [u8],
    pub report: Option<&'a mut dyn FnMut(usize, Report)>,
}

/// Pauses a pilot while it wastes more time than it saves. The unit is the time of one path.
#[derive(Clone, Copy, Default)]
struct Debt(f32);

impl Debt {
    /// The failures that are borne.
    const PATIENCE: f32 = 3.0;
    /// A pilot that passes spares the whole list about this share of its work.
    const GAIN: f32 = 0.5;
    /// The share of the whole list's time that goes to trying a paused pilot again.
    const TRIALS: f32 = 1.0 / 128.0;

    fn allows(&mut self, pilot: usize, whole: usize, frames: usize) -> bool {
        let is_paused = self.0 > Self::PATIENCE * pilot as f32;
        if is_paused {
            self.0 = (self.0 - Self::TRIALS * (frames * whole) as f32).max(0.0);
        }
        !is_paused
    }

    fn learn(&mut self, pilot: usize, whole: usize, has_failed: bool) {
        let change = if has_failed { pilot as f32 } else { -Self::GAIN * whole as f32 };
        self.0 = (self.0 + change).max(0.0);
    }
}

pub(super) struct Ladder {
    pub options: DecoderOptions,
    pub reader: Reader,
    pub engines: Engines,
    /// Shortest list first.
    rungs: Vec<Rung>,
    debts: [Debt; MOST_RUNGS],
    /// The numbers of the frames that have no result yet.
    waiting: Vec<usize>,
    levels: BatchLevels,
}

impl Ladder {
    /// Without `batches` it is smaller, and as fast for one frame a call.
    pub fn new(
        code: Code,
        options: DecoderOptions,
        batches: bool,
        cap: InstructionSet,
    ) -> Result<Self> {
        let mut ladder = Self {
            options,
            engines: Engines::new(&code, options.list_size, batches, cap)?,
            reader: Reader::new(code, options.polarity, options.list_size)?,
            rungs: try_with_capacity(MOST_RUNGS)?,
            debts: Default::default(),
            waiting: try_with_capacity(if batches { MOST_FRAMES } else { 1 })?,
            levels: [Levels::default(); _],
        };
        ladder.set_rungs();
        Ok(ladder)
    }

    /// Changes a refittable code, in a ladder without batches.
    pub fn refit(&mut self, length: usize, payload_bits: usize) {
        let code = &mut self.reader.code;
        if (length, payload_bits) != (code.length(), code.payload_bits()) {
            code.refit(length, payload_bits);
            self.engines.single.refit(code);
            self.set_rungs();
        }
    }

    fn set_rungs(&mut self) {
        self.rungs.clear();
        self.rungs.extend(rungs::rungs(&self.reader.code, self.options));
        self.rungs.reverse();
    }

    pub fn memory_bytes(&self) -> usize {
        self.engines.memory_bytes()
            + self.reader.memory_bytes()
            + self.waiting.capacity() * size_of::<usize>()
    }

    pub fn decode<T: Soft>(&mut self, frames: usize, call: &mut Call<T>) {
        let together = self.waiting.capacity();
        for start in (0..frames).step_by(together) {
            self.waiting.extend(start..frames.min(start + together));
            for rung in 0..self.rungs.len() {
                self.climb(rung, call);
                if self.waiting.is_empty() {
                    break;
                }
            }
        }
    }

    /// Makes one attempt at each waiting frame. Those that need another go on waiting.
    fn climb<T: Soft>(&mut self, index: usize, call: &mut Call<T>) {
        let (rung, top) = (self.rungs[index], self.rungs[self.rungs.len() - 1]);
        let is_top = rung.list == top.list;
        let is_pilot = !is_top && rungs::is_fixed(&self.reader.code, self.options);
        let places =
            self.engines.batch.as_ref().map_or(0, |batch| batch.places(rung.list, rung.keep));
        // A batch takes as long with idle lanes. A full one is about so many times as fast.
        let gain = 14_usize.saturating_sub(self.reader.code.transform_length().ilog2() as usize);
        let (mut next, mut left) = (0, 0);
        while next < self.waiting.len() {
            let count = places.clamp(1, self.waiting.len() - next);
            let batch = next..next + count;
            next += count;
            if is_pilot && !self.debts[index].allows(rung.list, top.list, count) {
                for position in batch {
                    let frame = self.waiting[position];
                    let found = self.attempt(top, call.frame(&self.reader.code, frame));
                    self.deliver(frame, found, call);
                }
                continue;
            }
            let is_batched = places > 1 && gain * count > places;
            if let Some(engine) = self.engines.batch.as_deref_mut().filter(|_| is_batched) {
                for (place, &frame) in self.waiting[batch.clone()].iter().enumerate() {
                    let soft = call.frame(&self.reader.code, frame);
                    self.levels[place] = self.reader.load(engine, place, rung.rounding, soft);
                }
                engine.decode(rung.list, rung.keep);
            }

            for (place, position) in batch.enumerate() {
                let frame = self.waiting[position];
                let soft = call.frame(&self.reader.code, frame);
                let batched = if is_batched { self.read_batch(rung, place) } else { None };
                let mut found = batched.unwrap_or_else(|| self.attempt(rung, soft));
                let has_failed = found.report.verdict == Verdict::Failed;
                if is_pilot {
                    self.debts[index].learn(rung.list, top.list, has_failed);
                }
                if has_failed && (is_pilot || (!is_top && found.can_pass)) {
                    self.waiting[left] = frame;
                    left += 1;
                    continue;
                }
                if is_pilot {
                    found = self.confirm(top, soft);
                }
                self.deliver(frame, found, call);
            }
        }
        self.waiting.truncate(left);
    }

    /// Reads a frame of the batch, unless that left it in doubt.
    fn read_batch(&mut self, rung: Rung, place: usize) -> Option<Found> {
        let (engine, levels) = (self.engines.batch.as_deref()?, self.levels[place]);
        let report = self.reader.best_path(engine, place, levels)?;
        let report = Report { list_size: rung.list, ..report };
        Some(Found { report, can_pass: self.reader.can_pass(levels), batch_place: Some(place) })
    }

    /// Decodes one frame by itself.
    fn attempt<T: Soft>(&mut self, rung: Rung, soft: &[T]) -> Found {
        let engine = &mut *self.engines.single;
        let levels = self.reader.load(engine, 0, rung.rounding, soft);
        engine.decode(rung.list, rung.keep);
        self.read_single(rung, levels).expect("only a list of rivals is ever in doubt")
    }

    /// Decodes a frame with the whole list, given that the path read last is a pilot's result.
    fn confirm<T: Soft>(&mut self, top: Rung, soft: &[T]) -> Found {
        let engine = &mut *self.engines.single;
        let levels = self.reader.load(engine, 0, top.rounding, soft);
        let [inputs, codeword] = self.reader.words();
        engine.decode(top.list, Keep::RivalsOf { inputs, codeword });
        // The list may lose the pilot's path, and then a worse one is its result.
        let found =
            self.read_single(top, levels).filter(|found| found.report.verdict != Verdict::Failed);
        found.unwrap_or_else(|| self.attempt(top, soft))
    }

    fn read_single(&mut self, rung: Rung, levels: Levels) -> Option<Found> {
        let report = self.reader.best_path(&*self.engines.single, 0, levels)?;
        let report = Report { list_size: rung.list, ..report };
        Some(Found { report, can_pass: self.reader.can_pass(levels), batch_place: None })
    }

    /// Writes the path that was read last as the result of `frame`.
    fn deliver<T>(&mut self, frame: usize, found: Found, call: &mut Call<T>) {
        let bytes = call.layout.bytes_for(self.reader.code.payload_bits());
        call.layout.write(&self.reader.payload, &mut call.payload[frame * bytes..][..bytes]);
        if let Some(store) = &mut call.report {
            let (engine, place): (&dyn Engine, _) = match (&self.engines.batch, found.batch_place) {
                (Some(batch), Some(place)) => (&**batch, place),
                _ => (&*self.engines.single, 0),
            };
            let corrected = engine.contradictions(place, self.reader.words()[1]);
            store(frame, Report { corrected, ..found.report });
        }
    }
}

/// What an attempt made of a frame. The reader has the path.
struct Found {
    report: Report,
    /// Whether a longer list could pass the CRC.
    can_pass: bool,
    /// Where the batch engine has the frame, if the path is from there.
    batch_place: Option<usize>,
}

impl<'a, T> Call<'a, T> {
    fn frame(&self, code: &Code, number: usize) -> &'a [T] {
        &self.soft[number * code.length()..][..code.length()]
    }
}
