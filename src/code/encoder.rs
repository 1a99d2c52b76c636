//! The encoder.

use super::Code;
use super::bits::{self, Layout};
use crate::error::{Result, try_vec, try_with_capacity};

/// Turns payloads into codewords. It allocates only when made.
pub struct Encoder {
    code: Code,
    /// The dynamic inputs' terms a word at a time, in the order they must be summed.
    terms: Vec<Terms>,
    data: Vec<u64>,
    inputs: Vec<u64>,
}

struct Terms {
    target: u32,
    word: u32,
    mask: u64,
}

impl Encoder {
    /// Makes an encoder for `code`.
    pub fn new(code: &Code) -> Result<Self> {
        let by_word = || {
            code.constraints().iter().flat_map(|constraint| {
                constraint.sum_of.chunk_by(|a, b| a / 64 == b / 64).map(|run| Terms {
                    target: constraint.index,
                    word: run[0] / 64,
                    mask: run.iter().map(|&index| bits::mask(index as usize)).sum(),
                })
            })
        };
        let mut terms = try_with_capacity(by_word().count())?;
        terms.extend(by_word());
        let words = bits::words_for(code.length());
        Ok(Self { code: code.clone(), terms, data: try_vec(0, words)?, inputs: try_vec(0, words)? })
    }

    /// Encodes any whole number of frames of unpacked bits: K bytes of 0 or 1 in, N out.
    pub fn encode(&mut self, payload: &[u8], codeword: &mut [u8]) -> Result<()> {
        self.encode_as(Layout::Unpacked, payload, codeword)
    }

    /// Encodes packed bits, most significant first. Each frame is padded to whole bytes.
    pub fn encode_packed(&mut self, payload: &[u8], codeword: &mut [u8]) -> Result<()> {
        self.encode_as(Layout::Packed, payload, codeword)
    }

    pub(crate) fn encode_as(
        &mut self,
        layout: Layout,
        payload: &[u8],
        codeword: &mut [u8],
    ) -> Result<()> {
        let payload_bits = self.code.payload_bits();
        let (input, output) =
            (layout.bytes_for(payload_bits), layout.bytes_for(self.code.length()));
        bits::count_frames(
            ("payload", payload.len(), input),
            ("codeword", codeword.len(), output),
        )?;
        if layout == Layout::Unpacked {
            bits::check_unpacked(payload)?;
        }
        for (payload, codeword) in
            payload.chunks_exact(input).zip(codeword.chunks_exact_mut(output))
        {
            layout.read(payload, payload_bits, &mut self.data);
            self.code.crc().append(&mut self.data, payload_bits);
            self.code.data_positions().scatter(&self.data, &mut self.inputs);
            self.fill_dynamic_inputs();
            self.code.family().transform_words(&mut self.inputs);
            layout.write(&self.inputs, codeword);
        }
        Ok(())
    }

    fn fill_dynamic_inputs(&mut self) {
        let mut sum = 0;
        for (position, terms) in self.terms.iter().enumerate() {
            sum ^= self.inputs[terms.word as usize] & terms.mask;
            if self.terms.get(position + 1).is_none_or(|next| next.target != terms.target) {
                let target = terms.target as usize;
                self.inputs[target / 64] |= u64::from(sum.count_ones() & 1) * bits::mask(target);
                sum = 0;
            }
        }
    }
}

impl std::fmt::Debug for Encoder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Encoder").field("code", &self.code).finish_non_exhaustive()
    }
}
