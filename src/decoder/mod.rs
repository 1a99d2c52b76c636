//! The list decoder behind every interface.

mod ladder;
mod options;
pub mod paper;
mod reader;
mod rungs;
mod soft;
#[cfg(test)]
mod tests;
pub(crate) mod vector;

use std::fmt;

use self::ladder::{Call, Ladder};
pub use self::options::{Candidate, DecoderOptions, MAX_LIST_SIZE, Polarity, Report, Verdict};
use self::rungs::Rung;
pub use self::soft::Soft;
use self::vector::{InstructionSet, Keep};
use crate::code::bits::{self, Layout};
use crate::code::crc::Crc;
use crate::code::{Code, Input};
use crate::error::{Error, Result, check_memory};

/// A list decoder for one code. It allocates only when made.
///
/// A frame's result depends on nothing but that frame, the code and the options. Many frames in
/// one call are decoded side by side, which is about twice as fast for short lists.
pub struct Decoder(Ladder);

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
        Ladder::new(code.clone(), options, true, cap).map(Self)
    }

    /// A decoder for one frame a call, whose code [`refit`](Self::refit) can change. It starts with
    /// the whole transform at rate 1.
    pub(crate) fn refittable(
        transform_length: usize,
        crc: Crc,
        options: DecoderOptions,
    ) -> Result<Self> {
        let code = Code::refittable(transform_length, crc)?;
        check_options(&code, options)?;
        Ladder::new(code, options, false, InstructionSet::cap()?).map(Self)
    }

    /// Changes to the code `length,payload_bits` with the same CRC, without allocating.
    ///
    /// # Panics
    /// As [`Code::refit`] does.
    pub(crate) fn refit(&mut self, length: usize, payload_bits: usize) {
        self.0.refit(length, payload_bits);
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
        self.0.memory_bytes()
    }

    /// The instruction set in use, as `CVPC_SIMD` spells it.
    pub fn instruction_set(&self) -> &'static str {
        self.0.engines.instruction_set.name()
    }

    pub(crate) fn decode_as<T: Soft, R>(
        &mut self,
        layout: Layout,
        soft: &[T],
        payload: &mut [u8],
        reports: Option<&mut [R]>,
        convert: fn(Report) -> R,
    ) -> Result<()> {
        let input = ("soft value", soft.len(), self.code().length());
        let frames = bits::count_frames(
            input,
            ("payload", payload.len(), layout.bytes_for(self.code().payload_bits())),
        )?;
        if let Some(reports) = &reports {
            bits::count_frames(input, ("reports", reports.len(), 1))?;
        }
        let mut store =
            reports.map(|reports| move |frame: usize, report| reports[frame] = convert(report));
        self.0.decode(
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
        let (list, payload_bits) = (self.0.options.list_size, self.code().payload_bits());
        for (name, have, needed) in [
            ("soft value", soft.len(), self.code().length()),
            ("payloads", payloads.len(), list * payload_bits),
            ("candidates", candidates.len(), list),
        ] {
            if have != needed {
                return Err(Error::WrongLength(format!(
                    "the {name} length is {have}, but one frame's list of {list} needs {needed}"
                )));
            }
        }
        let (reader, engine) = (&mut self.0.reader, &mut *self.0.engines.single);
        let levels = reader.load(engine, 0, Rung::whole(&reader.code, list).rounding, soft);
        engine.decode(list, Keep::All);
        engine.rank(0, &mut reader.ranking);
        let paths = reader.ranking.len();
        for (rank, payload) in payloads.chunks_exact_mut(payload_bits).enumerate().take(paths) {
            let Report { verdict, inverted, .. } = reader.path(engine, rank, levels);
            let penalty = f32::from(reader.ranking[rank].0 - reader.ranking[0].0) / levels.scale;
            candidates[rank] = convert(Candidate { verdict, inverted, penalty });
            bits::unpack(&reader.payload, payload);
        }
        Ok(paths)
    }

    fn code(&self) -> &Code {
        &self.0.reader.code
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder")
            .field("code", self.code())
            .field("options", &self.0.options)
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
