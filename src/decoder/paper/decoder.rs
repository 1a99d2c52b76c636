//! The public face of the list decoder.

use super::{algorithm::Algorithm, list::List};
use crate::decoder::options::Verdict;
use crate::{Code, Error, Input, Result};

/// The paper's list decoder; with list size 1, its successive cancellation decoder.
///
/// It takes one frame a call, of finite soft values, positive for bit 1, and its list is fixed.
/// The length times the list size is at most 2²³.
pub struct Decoder {
    list: List<f64>,
}

/// One path of the final list.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Candidate {
    /// The payload, one bit a byte.
    pub payload: Vec<u8>,
    /// What the CRC says of it.
    pub verdict: Verdict,
    /// The sum of the magnitudes of the soft values that its codeword contradicts.
    pub penalty: f64,
}

impl Decoder {
    /// The efficient decoder with up to `list_size` paths.
    pub fn new(code: &Code, list_size: usize) -> Result<Self> {
        Self::with_algorithm(code, list_size, Algorithm::Efficient)
    }

    /// A decoder whose soft values come from `algorithm`.
    pub fn with_algorithm(code: &Code, list_size: usize, algorithm: Algorithm) -> Result<Self> {
        Ok(Self { list: List::new(code, algorithm, list_size)? })
    }

    /// Writes the payload, one bit a byte, of the best path that passes the CRC, or else of the
    /// best path.
    pub fn decode(&mut self, soft: &[f32], payload: &mut [u8]) -> Result<Verdict> {
        let code = self.list.code().clone();
        if payload.len() != code.payload_bits() {
            return Err(Error::WrongLength(format!(
                "a frame has {} payload bits, not {}",
                code.payload_bits(),
                payload.len()
            )));
        }
        let inputs = self.list.decode(soft)?;
        payload.iter_mut().zip(payload_of(&code, inputs)).for_each(|(out, bit)| *out = bit);
        Ok(verdict_of(&code, inputs))
    }

    /// The whole final list, least penalty first.
    pub fn decode_list(&mut self, soft: &[f32]) -> Result<Vec<Candidate>> {
        let code = self.list.code().clone();
        let paths = self.list.decode_list(soft)?;
        let mut spread = vec![0.0; code.transform_length()];
        code.spread(soft, &mut spread, |value| value);
        let candidate = |inputs: &[u8]| {
            let mut codeword = inputs.to_vec();
            code.family().transform(&mut codeword)?;
            let contradicted =
                spread.iter().zip(codeword).filter(|&(&y, bit)| (y > 0.0) != (bit == 1));
            Ok(Candidate {
                payload: payload_of(&code, inputs).collect(),
                verdict: verdict_of(&code, inputs),
                penalty: contradicted.fold(0.0, |sum, (y, _)| sum + f64::from(y.abs())),
            })
        };
        paths.map(candidate).collect()
    }
}

fn payload_of(code: &Code, inputs: &[u8]) -> impl Iterator<Item = u8> {
    code.sent_positions().filter(|&i| matches!(code.input(i), Input::Payload)).map(|i| inputs[i])
}

fn verdict_of(code: &Code, inputs: &[u8]) -> Verdict {
    match code.crc_bits() {
        0 => Verdict::NoCrc,
        _ if code.crc_matches(inputs) => Verdict::Passed,
        _ => Verdict::Failed,
    }
}
