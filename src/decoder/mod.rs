//! The list decoder behind every interface.

mod batch;
mod options;
pub mod paper;
mod shortcut;
mod soft;
mod stage;
#[cfg(test)]
mod tests;
pub(crate) mod vector;

use std::fmt;

pub use self::options::{Candidate, DecoderOptions, MAX_LIST_SIZE, Polarity, Report, Verdict};

use self::batch::Call;
pub use self::soft::Soft;
use self::stage::Stage;
use self::vector::{Bound, Engines, Frame, InstructionSet, Levels, Rounding};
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
    engines: Engines,

    stages: Vec<Stage>,
    /// Without a CRC the best path stays best after the last frozen input, and goes on alone.
    single: Option<usize>,

    levels: Vec<Levels>,
    bounds: Vec<Bound>,
    ranking: Vec<(u16, u16)>,
    floats: Vec<f32>,
    inputs: Vec<u64>,
    payload: Vec<u64>,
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
        // This covers the small buffers that come first. The others report their own failure.
        check_memory(1 << 16)?;
        let lists = stage::list_sizes(options, code.crc_bits());
        let engines = vector::engines(code, &lists, cap)?;
        let stages = stage::plan(code, &engines, &lists)?;
        let most_frames = stages.iter().map(|stage| stage.batch_frames).fold(1, usize::max);
        let words = bits::words_for(code.transform_length());
        Ok(Self {
            code: code.clone(),
            options,
            stages,
            single: (code.crc_bits() == 0).then(|| code.free_tail()),
            engines,

            levels: try_vec(Levels::default(), most_frames)?,
            bounds: try_with_capacity(most_frames)?,
            ranking: try_with_capacity(options.list_size)?,
            floats: try_vec(0.0, code.transform_length().max(vector::BLOCK))?,
            inputs: try_vec(0, words)?,
            payload: try_vec(0, bits::words_for(code.payload_bits() + code.crc_bits()))?,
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
        self.engines.exact.memory_bytes()
            + self.engines.bytes.as_ref().map_or(0, |bytes| bytes.memory_bytes())
            + size_of_val(&*self.floats)
            + 2 * size_of_val(&*self.inputs)
    }

    /// The instruction set in use, as `CVPC_SIMD` spells it.
    pub fn instruction_set(&self) -> &'static str {
        self.engines.instruction_set.name()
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
        self.run(
            frames,
            &mut Call { soft, layout, payload, report: store.as_mut().map(|store| store as _) },
        );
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
        self.engines.in_bytes = false;
        self.load(0, stage::rounding(&self.code, list), soft);
        self.engines.exact.decode(1, list, None);
        self.engines.exact.rank(0, &mut self.ranking);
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

    fn load<T: Soft>(&mut self, place: usize, rounding: Rounding, frame: &[T]) {
        let invert = self.options.polarity == Polarity::Inverted;
        let soft = soft::arranged(&self.code, frame, &mut self.floats);
        let frame = Frame { soft, sent: self.code.sent_positions(), rounding, invert };
        self.levels[place] = self.engines.current().load(place, frame);
    }

    /// Reads the best path that passes the CRC, or else the best.
    fn read_best_path(&mut self, place: usize) -> (Verdict, bool) {
        self.engines.current().rank(place, &mut self.ranking);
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
        self.engines.current().inputs(self.ranking[rank].1, &mut self.inputs);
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
    if options.polarity == Polarity::Auto && code.shape().is_shortened() {
        return Err(Error::InvalidArgument(format!(
            "automatic polarity does not work with this code of length {}: it is shortened, and the \
             inverse of a shortened codeword is no codeword; set the polarity, or use the length {}",
            code.length(),
            code.transform_length()
        )));
    }
    if options.polarity == Polarity::Auto && code.input(code.transform_length() - 1) != Input::Crc {
        return Err(Error::InvalidArgument(
            "automatic polarity needs a code with a CRC that ends on the last input".into(),
        ));
    }
    Ok(())
}
