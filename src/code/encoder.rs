//! The encoder.

use std::ops::Range;

use super::Code;
use super::bits::{self, Layout};
use super::crc::Crc;
use crate::error::{Result, try_vec, try_with_capacity};

/// Turns payloads into codewords. It allocates only when made.
pub struct Encoder {
    code: Code,
    /// In the order in which the dynamic inputs must be summed.
    runs: Vec<Run>,
    /// The terms of all runs, a word at a time.
    masks: Vec<u64>,
    data: Vec<u64>,
    inputs: Vec<u64>,
    /// An unpacked codeword before and after interleaving, if the code has that.
    shuffled: Vec<u8>,
}

/// Consecutive words that hold terms of one dynamic input.
struct Run {
    target: usize,
    /// Whether a later dynamic input sums this one.
    is_term: bool,
    words: Range<usize>,
}

impl Encoder {
    /// Makes an encoder for `code`.
    pub fn new(code: &Code) -> Result<Self> {
        let words = bits::words_for(code.transform_length());
        let mut is_term = try_vec(false, code.transform_length())?;
        for &term in code.constraints().iter().flat_map(|constraint| &constraint.sum_of) {
            is_term[term as usize] = true;
        }
        let all_runs = || {
            code.constraints().iter().flat_map(|constraint| {
                let runs = constraint.sum_of.chunk_by(|a, b| b / 64 <= a / 64 + 1);
                runs.map(|terms| {
                    let words = terms[0] as usize / 64..terms[terms.len() - 1] as usize / 64 + 1;
                    let target = constraint.index as usize;
                    (Run { target, is_term: is_term[target], words }, terms)
                })
            })
        };
        let mut runs = try_with_capacity(all_runs().count())?;
        let mut masks = try_with_capacity(all_runs().map(|(run, _)| run.words.len()).sum())?;
        for (run, terms) in all_runs() {
            let by_word = terms.chunk_by(|a, b| a / 64 == b / 64);
            masks.extend(
                by_word
                    .map(|terms| terms.iter().map(|&term| bits::mask(term as usize)).sum::<u64>()),
            );
            runs.push(run);
        }
        Ok(Self {
            code: code.clone(),
            runs,
            masks,
            data: try_vec(0, words)?,
            inputs: try_vec(0, words)?,
            shuffled: try_vec(0, 2 * code.places().len())?,
        })
    }

    /// An encoder with a [`Code::refittable`] of its own.
    pub(crate) fn refittable(transform_length: usize, crc: Crc) -> Result<Self> {
        Self::new(&Code::refittable(transform_length, crc)?)
    }

    /// See [`Code::refit`].
    pub(crate) fn refit(&mut self, length: usize, payload_bits: usize) {
        self.code.refit(length, payload_bits);
    }

    #[cfg(test)]
    pub(crate) fn code(&self) -> &Code {
        &self.code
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
            self.arrange();
            layout.write(&self.inputs, codeword);
        }
        Ok(())
    }

    /// Turns the transform's output into the codeword, followed by zeros.
    fn arrange(&mut self) {
        let (words, punctured) = (&mut self.inputs, self.code.sent_positions().start);
        if punctured > 0 {
            for index in 0..words.len() {
                words[index] = bits::window(words, punctured + 64 * index);
            }
        }
        if self.code.is_interleaved() {
            let (before, after) = self.shuffled.split_at_mut(self.code.length());
            bits::unpack(words, before);
            for (&place, &bit) in self.code.places().iter().zip(&*before) {
                after[usize::from(place)] = bit;
            }
            Layout::Unpacked.read(after, after.len(), words);
        }
    }

    fn fill_dynamic_inputs(&mut self) {
        if self.runs.is_empty() {
            return;
        }
        // Inputs that no sum needs wait in `data`, since a load stalls behind a narrower store.
        self.data.fill(0);
        let mut masks = &self.masks[..];
        for Run { target, is_term, words } in &self.runs {
            let terms;
            (terms, masks) = masks.split_at(words.len());
            let sum = self.inputs[words.clone()]
                .iter()
                .zip(terms)
                .fold(0, |sum, (word, mask)| sum ^ word & mask);
            let out = if *is_term { &mut self.inputs } else { &mut self.data };
            out[target / 64] ^= parity(sum) >> (target % 64);
        }
        self.inputs.iter_mut().zip(&self.data).for_each(|(word, waiting)| *word |= waiting);
    }
}

/// The parity as the top bit. Plain x86-64 has no instruction that counts ones.
fn parity(word: u64) -> u64 {
    const NIBBLES: u64 = 0x1111_1111_1111_1111;
    let pairs = word ^ word >> 1;
    ((pairs ^ pairs >> 2) & NIBBLES).wrapping_mul(NIBBLES) >> 60 << 63
}

impl std::fmt::Debug for Encoder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Encoder").field("code", &self.code).finish_non_exhaustive()
    }
}
