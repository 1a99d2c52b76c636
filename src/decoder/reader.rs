//! Soft values into an engine, and a payload and its verdict out.

use super::options::{Polarity, Report, Verdict};
use super::soft::{self, Soft};
use super::vector::{BLOCK, Engine, Frame, Levels, Rounding};
use crate::code::{Code, bits};
use crate::error::{Result, try_vec, try_with_capacity};

/// The most frames that any engine holds.
const MOST_PLACES: usize = 64;

pub(super) struct Reader {
    pub code: Code,
    polarity: Polarity,
    floats: Vec<f32>,
    /// The penalty and the lane of the paths of the frame that was read last.
    pub ranking: Vec<(u16, u16)>,
    /// The path that was read last: its inputs, its codeword on demand, and its payload.
    inputs: Vec<u64>,
    codeword: Vec<u64>,
    pub payload: Vec<u64>,
}

/// What quantising learnt about the frames of a batch.
pub(super) type BatchLevels = [Levels; MOST_PLACES];

impl Reader {
    pub fn new(code: Code, polarity: Polarity, list: usize) -> Result<Self> {
        let length = code.transform_length();
        Ok(Self {
            code,
            polarity,
            floats: try_vec(0.0, length.max(BLOCK))?,
            ranking: try_with_capacity(list)?,
            inputs: try_vec(0, bits::words_for(length))?,
            codeword: try_vec(0, bits::words_for(length))?,
            payload: try_vec(0, bits::words_for(length))?,
        })
    }

    pub fn memory_bytes(&self) -> usize {
        size_of_val(&*self.floats) + 3 * size_of_val(&*self.inputs)
    }

    pub fn load<T: Soft>(
        &mut self,
        engine: &mut dyn Engine,
        place: usize,
        rounding: Rounding,
        frame: &[T],
    ) -> Levels {
        let (sent, invert) = (self.code.sent_positions(), self.polarity == Polarity::Inverted);
        let soft = soft::arranged(&self.code, frame, &mut self.floats);
        engine.load(place, Frame { soft, sent, rounding, invert })
    }

    /// Reads the best path that passes the CRC, or else the best, unless the engine is in doubt.
    pub fn best_path(
        &mut self,
        engine: &dyn Engine,
        place: usize,
        levels: Levels,
    ) -> Option<Report> {
        engine.rank(place, &mut self.ranking);
        let paths = self.ranking.len();
        for rank in 0..paths {
            let report = self.path(engine, rank, levels);
            if report.verdict != Verdict::Failed || paths == 1 {
                return Some(report);
            }
        }
        (paths > 0).then(|| self.path(engine, 0, levels))
    }

    /// Reads a ranked path, and reports its verdict and polarity.
    pub fn path(&mut self, engine: &dyn Engine, rank: usize, levels: Levels) -> Report {
        let (code, inverted) = (&self.code, self.polarity == Polarity::Inverted);
        let payload = &mut self.payload[..bits::words_for(code.payload_bits() + code.crc_bits())];
        engine.inputs(self.ranking[rank].1, &mut self.inputs);
        code.data_positions().gather(&self.inputs, payload);
        let (verdict, inverted) = match code.crc().take_syndrome(payload, code.payload_bits()) {
            _ if code.crc_bits() == 0 => (Verdict::NoCrc, inverted),
            0 if self.can_pass(levels) => (Verdict::Passed, inverted),
            // Inverting a codeword flips its last input alone, which is the CRC's last bit.
            1 if self.can_pass(levels) && self.polarity == Polarity::Auto => {
                (Verdict::Passed, true)
            }
            _ => (Verdict::Failed, inverted),
        };
        Report { verdict, inverted, ..Report::default() }
    }

    /// A stuck or mostly silent frame is no codeword, although a long list would find one in it.
    pub fn can_pass(&self, levels: Levels) -> bool {
        levels.has_both_signs && levels.informative > self.code.payload_bits()
    }

    /// The inputs and the codeword of the path that was read last.
    pub fn words(&mut self) -> [&[u64]; 2] {
        self.codeword.copy_from_slice(&self.inputs);
        self.code.family().transform_words(&mut self.codeword);
        [&self.inputs, &self.codeword]
    }
}
