//! The list decoder behind every interface.

mod options;
pub mod paper;
mod shortcut;
mod soft;
#[cfg(test)]
mod tests;
pub(crate) mod vector;

use std::fmt;

pub use self::options::{Candidate, DecoderOptions, MAX_LIST_SIZE, Polarity, Report, Verdict};
use self::shortcut::Shortcut;
pub use self::soft::Soft;
use self::vector::{Engine, InstructionSet, Levels};
use crate::code::bits::{self, Layout};
use crate::code::{Code, Input};
use crate::error::{Error, Result, check_memory, try_vec, try_with_capacity};

/// A list decoder for one code. It allocates only when made.
///
/// A frame's result depends on nothing but that frame, the code and the options. Many frames in
/// one call are decoded side by side, which is several times faster for short lists.
pub struct Decoder {
    code: Code,
    options: DecoderOptions,
    engine: Box<dyn Engine>,
    instruction_set: InstructionSet,
    /// The list sizes that a frame goes through until its CRC passes.
    stages: Vec<Stage>,
    /// Without a CRC the best path stays best after the last frozen input, and goes on alone.
    single: Option<usize>,
    levels: Vec<Levels>,
    ranking: Vec<(u16, u16)>,
    floats: Vec<f32>,
    inputs: Vec<u64>,
    payload: Vec<u64>,
}

struct Stage {
    list: usize,
    batch_frames: usize,
    /// A stage with a shortcut is followed by the same list size without one.
    shortcut: Option<Shortcut>,
    /// Frames of the current call, by number.
    waiting: Vec<usize>,
}

/// The buffers of one call.
struct Call<'a, T> {
    soft: &'a [T],
    layout: Layout,
    payload: &'a mut [u8],
    report: Option<&'a mut dyn FnMut(usize, Report)>,
}

impl Decoder {
    /// Makes a decoder with [`DecoderOptions::new(list_size)`](DecoderOptions::new).
    pub fn new(code: &Code, list_size: usize) -> Result<Self> {
        Self::with_options(code, DecoderOptions::new(list_size))
    }

    /// Makes a decoder. The environment variable `CVPC_SIMD` caps its instruction set.
    pub fn with_options(code: &Code, options: DecoderOptions) -> Result<Self> {
        Self::with_cap(code, options, InstructionSet::cap()?)
    }

    fn with_cap(code: &Code, options: DecoderOptions, cap: InstructionSet) -> Result<Self> {
        check_options(code, options)?;
        // The large buffers report their own failure; this covers the small ones between them.
        check_memory(1 << 16)?;
        let widens = code.crc_bits() > 0 && !options.fixed_list;
        let lists = list_sizes(options.list_size, widens);
        let (engine, instruction_set) = vector::engine(code, &lists, cap)?;
        let most_frames = lists.iter().map(|&list| engine.batch_frames(list)).fold(1, usize::max);
        let length = code.length();
        let is_free = |&index: &usize| matches!(code.input(index), Input::Payload | Input::Crc);
        let tail = length - (0..length).rev().take_while(is_free).count();
        let mut stages = Vec::new();
        for list in lists {
            let shortcuts =
                (list > 1 && !widens).then(|| Some(Shortcut::new(length, tail))).into_iter();
            for shortcut in shortcuts.chain([None]) {
                let waiting = try_with_capacity(2 * most_frames)?;
                stages.push(Stage {
                    list,
                    batch_frames: engine.batch_frames(list),
                    shortcut,
                    waiting,
                });
            }
        }
        let words = bits::words_for(code.length());
        Ok(Self {
            code: code.clone(),
            options,
            instruction_set,
            stages,
            single: (code.crc_bits() == 0).then_some(tail),
            engine,
            levels: try_vec(Levels::default(), most_frames)?,
            ranking: try_with_capacity(options.list_size)?,
            floats: try_vec(0.0, code.length().max(vector::BLOCK))?,
            inputs: try_vec(0, words)?,
            payload: try_vec(0, words)?,
        })
    }

    /// Decodes any whole number of frames: N soft values in, K unpacked bits out.
    ///
    /// `reports` has one entry a frame. A failed CRC is not an error: the best guess is written.
    pub fn decode<T: Soft>(
        &mut self,
        soft: &[T],
        payload: &mut [u8],
        reports: Option<&mut [Report]>,
    ) -> Result<()> {
        self.decode_as(Layout::Unpacked, soft, payload, reports, |report| report)
    }

    /// Decodes to packed bits, most significant first. Each frame is padded to whole bytes.
    pub fn decode_packed<T: Soft>(
        &mut self,
        soft: &[T],
        payload: &mut [u8],
        reports: Option<&mut [Report]>,
    ) -> Result<()> {
        self.decode_as(Layout::Packed, soft, payload, reports, |report| report)
    }

    /// Decodes one frame with the full list size, and returns how many paths it wrote, best first.
    ///
    /// `payloads` has room for the list size times K unpacked bits, and `candidates` for the list
    /// size. There are fewer paths only if the code has fewer words.
    pub fn decode_list<T: Soft>(
        &mut self,
        soft: &[T],
        payloads: &mut [u8],
        candidates: &mut [Candidate],
    ) -> Result<usize> {
        self.decode_list_as(soft, payloads, candidates, |candidate| candidate)
    }

    /// About how much memory this decoder holds.
    pub fn memory_bytes(&self) -> usize {
        self.engine.memory_bytes() + size_of_val(&*self.floats) + 2 * size_of_val(&*self.inputs)
    }

    /// The instruction set in use, as `CVPC_SIMD` spells it.
    pub fn instruction_set(&self) -> &'static str {
        self.instruction_set.name()
    }

    pub(crate) fn decode_as<T: Soft, R>(
        &mut self,
        layout: Layout,
        soft: &[T],
        payload: &mut [u8],
        reports: Option<&mut [R]>,
        convert: fn(Report) -> R,
    ) -> Result<()> {
        let input = ("soft value", soft.len(), self.code.length());
        let frames = bits::count_frames(
            input,
            ("payload", payload.len(), layout.bytes_for(self.code.payload_bits())),
        )?;
        if let Some(reports) = &reports {
            bits::count_frames(input, ("reports", reports.len(), 1))?;
        }
        let mut store =
            reports.map(|reports| move |frame: usize, report| reports[frame] = convert(report));
        let mut call =
            Call { soft, layout, payload, report: store.as_mut().map(|store| store as _) };
        let batch_frames = self.stages[0].batch_frames;
        for start in (0..frames).step_by(batch_frames) {
            self.stages[0].waiting.extend(start..frames.min(start + batch_frames));
            self.run_batch(0, &mut call);
        }
        for stage in 1..self.stages.len() {
            if !self.stages[stage].waiting.is_empty() {
                self.run_batch(stage, &mut call);
            }
        }
        Ok(())
    }

    pub(crate) fn decode_list_as<T: Soft, C>(
        &mut self,
        soft: &[T],
        payloads: &mut [u8],
        candidates: &mut [C],
        convert: fn(Candidate) -> C,
    ) -> Result<usize> {
        let (list, payload_bits) = (self.options.list_size, self.code.payload_bits());
        for (name, have, needed) in [
            ("soft value", soft.len(), self.code.length()),
            ("payloads", payloads.len(), list * payload_bits),
            ("candidates", candidates.len(), list),
        ] {
            if have != needed {
                return Err(Error::WrongLength(format!(
                    "the {name} length is {have}, but one frame's list of {list} needs {needed}"
                )));
            }
        }
        self.load(0, soft);
        self.engine.decode(1, list, None);
        self.engine.rank(0, &mut self.ranking);
        for (rank, payload) in
            payloads.chunks_exact_mut(payload_bits).enumerate().take(self.ranking.len())
        {
            let (verdict, inverted) = self.read_path(0, rank);
            let penalty =
                f32::from(self.ranking[rank].0 - self.ranking[0].0) / self.levels[0].scale;
            candidates[rank] = convert(Candidate { verdict, inverted, penalty });
            bits::unpack(&self.payload, payload);
        }
        Ok(self.ranking.len())
    }

    fn load<T: Soft>(&mut self, place: usize, frame: &[T]) {
        let floats = soft::padded_floats(frame, &mut self.floats);
        self.levels[place] =
            self.engine.load(place, floats, self.options.polarity == Polarity::Inverted);
    }

    /// Runs every full batch from `first` on, later stages first so that no queue overflows.
    fn run_full_batches<T: Soft>(&mut self, first: usize, call: &mut Call<T>) {
        for stage in (first..self.stages.len()).rev() {
            while self.stages[stage].waiting.len() >= self.stages[stage].batch_frames {
                self.run_batch(stage, call);
            }
        }
    }

    /// Decodes one batch of a stage's frames. Those that are not done wait for a later stage.
    fn run_batch<T: Soft>(&mut self, stage: usize, call: &mut Call<T>) {
        let Stage { list, batch_frames, ref shortcut, ref waiting } = self.stages[stage];
        let (length, count) = (self.code.length(), waiting.len().min(batch_frames));
        let bet = shortcut
            .as_ref()
            .and_then(Shortcut::phase)
            .filter(|&phase| phase < self.single.unwrap_or(length));
        let wider = stage + 1 + usize::from(shortcut.is_some());
        for place in 0..count {
            self.load(place, &call.soft[self.stages[stage].waiting[place] * length..][..length]);
        }
        self.engine.decode(count, list, bet.or(self.single));

        for place in 0..count {
            let frame = self.stages[stage].waiting[place];
            let (verdict, inverted) = self.read_best_path(place);
            let won =
                verdict != Verdict::Failed && (bet.is_none() || self.engine.is_unbeatable(place));
            if let Some(shortcut) = &mut self.stages[stage].shortcut {
                shortcut.learn(won);
            }
            if !won && bet.is_some() {
                self.stages[stage + 1].waiting.push(frame);
            } else if !won && self.can_pass(place) && wider < self.stages.len() {
                self.stages[wider].waiting.push(frame);
            } else {
                self.deliver(
                    place,
                    frame,
                    Report { verdict, inverted, list_size: list, corrected: 0 },
                    call,
                );
            }
        }
        self.stages[stage].waiting.drain(..count);
        self.run_full_batches(stage + 1, call);
    }

    /// Writes the path that was read last as the result of `frame`.
    fn deliver<T>(&mut self, place: usize, frame: usize, report: Report, call: &mut Call<T>) {
        let bytes = call.layout.bytes_for(self.code.payload_bits());
        call.layout.write(&self.payload, &mut call.payload[frame * bytes..][..bytes]);
        if let Some(store) = &mut call.report {
            self.code.family().transform_words(&mut self.inputs);
            store(
                frame,
                Report { corrected: self.engine.contradictions(place, &self.inputs), ..report },
            );
        }
    }

    /// Reads the best path that passes the CRC, or else the best.
    fn read_best_path(&mut self, place: usize) -> (Verdict, bool) {
        self.engine.rank(place, &mut self.ranking);
        let paths = self.ranking.len();
        for rank in 0..paths {
            let found = self.read_path(place, rank);
            if found.0 != Verdict::Failed || paths == 1 {
                return found;
            }
        }
        self.read_path(place, 0)
    }

    /// Fills `inputs` and `payload` from a ranked path, and returns its verdict and polarity.
    fn read_path(&mut self, place: usize, rank: usize) -> (Verdict, bool) {
        self.engine.inputs(self.ranking[rank].1, &mut self.inputs);
        self.code.data_positions().gather(&self.inputs, &mut self.payload);
        let inverted = self.options.polarity == Polarity::Inverted;
        if self.code.crc_bits() == 0 {
            return (Verdict::NoCrc, inverted);
        }
        match self.code.crc().take_syndrome(&mut self.payload, self.code.payload_bits()) {
            0 if self.can_pass(place) => (Verdict::Passed, inverted),
            // Inverting a codeword flips its last input alone, which is the CRC's last bit.
            1 if self.can_pass(place) && self.options.polarity == Polarity::Auto => {
                (Verdict::Passed, true)
            }
            _ => (Verdict::Failed, inverted),
        }
    }

    /// A stuck or mostly silent frame is no codeword, although a long list would find one in it.
    fn can_pass(&self, place: usize) -> bool {
        let levels = self.levels[place];
        levels.has_both_signs && levels.informative > self.code.payload_bits()
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder")
            .field("code", &self.code)
            .field("options", &self.options)
            .finish_non_exhaustive()
    }
}

fn check_options(code: &Code, options: DecoderOptions) -> Result<()> {
    match options.list_size {
        0 => {
            return Err(Error::InvalidArgument("the list size is 0; it must be at least 1".into()));
        }
        1..=MAX_LIST_SIZE => {}
        size => {
            return Err(Error::Limit(format!(
                "the list size {size} is past the limit of {MAX_LIST_SIZE}"
            )));
        }
    }
    if options.polarity == Polarity::Auto && code.input(code.length() - 1) != Input::Crc {
        return Err(Error::InvalidArgument(
            "automatic polarity needs a code with a CRC that ends on the last input".into(),
        ));
    }
    Ok(())
}

/// The list sizes to try in turn. Steps of four cost least at the error rates that people use.
fn list_sizes(ceiling: usize, widens: bool) -> Vec<usize> {
    let smaller =
        |&list: &usize| (widens && list > 1).then(|| list.next_power_of_two().div_ceil(4));
    let mut lists: Vec<usize> = std::iter::successors(Some(ceiling), smaller).collect();
    lists.reverse();
    lists
}
