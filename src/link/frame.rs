//! Between a frame's bytes and its whitened code bits.

use super::header::{self, Header};
use super::moments::Moments;
use crate::error::{Error, Result, try_vec, try_with_capacity};
use crate::{Code, Decoder, Encoder, Report, Verdict};

/// A frame is a whole number of blocks of this many code bits if the code's length is a power of
/// two, and else more than half of one. So synchronisation costs little with a short code too.
pub const BLOCK_BITS: usize = 1024;
/// A burst pads a frame to whole runs of this many bits.
pub const RUN_BITS: usize = 32;
/// Room for the header, the checks and some data.
const MIN_PAYLOAD_BITS: usize = 128;
const MAX_FRAME_BITS: usize = 1 << 18;

/// The lowest Es/N0, as a ratio, at which any code of this rate can work: Shannon's limit.
pub fn snr_limit(code: &Code) -> f64 {
    ((2.0 * code.rate()).exp2() - 1.0) / 2.0
}

/// The symbol for a bit.
pub const fn sign(bit: u8) -> f32 {
    (2 * bit) as f32 - 1.0
}

/// The last `N` bits of `word`, most significant first.
pub const fn bits_of<const N: usize>(word: u128) -> [u8; N] {
    let mut bits = [0; N];
    let mut index = 0;
    while index < N {
        bits[index] = (word >> (N - 1 - index)) as u8 & 1;
        index += 1;
    }
    bits
}

fn codewords_in_frame(code: &Code) -> Result<usize> {
    let (length, payload_bits) = (code.length(), code.payload_bits());
    let least = MIN_PAYLOAD_BITS.div_ceil(payload_bits);
    let count = if length.is_power_of_two() {
        least.next_multiple_of(BLOCK_BITS.div_ceil(length))
    } else {
        least.max(BLOCK_BITS / 2 / length + 1)
    };
    if count * length > MAX_FRAME_BITS {
        return Err(Error::Limit(format!(
            "the code's rate, {payload_bits}/{length}, is too low for packets: \
             a frame would be past the limit of {MAX_FRAME_BITS} code bits"
        )));
    }
    Ok(count)
}

pub fn code_bits_in_frame(code: &Code) -> Result<usize> {
    Ok(codewords_in_frame(code)? * code.length())
}

/// The first `len` bits of the whitening sequence.
pub fn whitening(len: usize) -> Result<Vec<u8>> {
    let mut bits = try_with_capacity(len)?;
    bits.extend(bits_of::<17>(0x1_6a09));
    while bits.len() < len {
        bits.push(bits[bits.len() - 14] ^ bits[bits.len() - 17]);
    }
    Ok(bits)
}

/// One frame in each of its forms.
pub struct FrameEncoder {
    encoder: Encoder,
    whitening: Vec<u8>,
    bytes: Vec<u8>,
    payload: Vec<u8>,
    /// The whitened code bits, and after them the whitened zeros that fill the last run.
    padded_bits: Vec<u8>,
    frame_bits: usize,
}

impl FrameEncoder {
    pub fn new(code: &Code) -> Result<Self> {
        let count = codewords_in_frame(code)?;
        let frame_bits = count * code.length();
        Ok(Self {
            encoder: Encoder::new(code)?,
            whitening: whitening(frame_bits)?,
            bytes: try_vec(0, count * code.payload_bits() / 8)?,
            payload: try_vec(0, count * code.payload_bits())?,
            padded_bits: whitening(frame_bits.next_multiple_of(RUN_BITS))?,
            frame_bits,
        })
    }

    pub fn body_bytes(&self) -> usize {
        header::body_bytes(self.bytes.len())
    }

    /// The whitened code bits of the frame last encoded.
    pub fn code_bits(&self) -> &[u8] {
        &self.padded_bits[..self.frame_bits]
    }

    /// The same as a burst sends them: padded to whole runs.
    pub fn padded_bits(&self) -> &[u8] {
        &self.padded_bits
    }

    pub fn encode(&mut self, header: Header, body: &[u8]) {
        header.write(body, &mut self.bytes);
        for (bits, &byte) in self.payload.as_chunks_mut::<8>().0.iter_mut().zip(&self.bytes) {
            *bits = bits_of(byte.into());
        }
        self.encode_payload();
    }

    fn encode_payload(&mut self) {
        let code_bits = &mut self.padded_bits[..self.frame_bits];
        self.encoder.encode(&self.payload, code_bits).expect("the buffers fit the code");
        for (bit, white) in code_bits.iter_mut().zip(&self.whitening) {
            *bit ^= white;
        }
    }
}

/// A frame that passed its check.
pub struct Frame<'a> {
    pub header: Header,
    pub body: &'a [u8],
    /// Es/N0 as a ratio.
    pub snr: f64,
    pub corrected: usize,
}

/// Decodes one frame at a time, and beside that a batch of them, with the same results.
pub struct FrameDecoder {
    decoder: Decoder,
    /// Holds the frame last read, and encodes it again to measure the noise on it.
    frame: FrameEncoder,
    /// These have a slot for each frame of the batch, and then one for a single frame.
    dewhitened: Vec<f32>,
    payloads: Vec<u8>,
    reports: Vec<Report>,
    batch_frames: usize,
    codewords: usize,
}

impl FrameDecoder {
    pub fn new(code: &Code, list_size: usize) -> Result<Self> {
        Self::with_batch(code, list_size, 0)
    }

    pub fn with_batch(code: &Code, list_size: usize, batch_frames: usize) -> Result<Self> {
        let frame = FrameEncoder::new(code)?;
        let (slots, codewords) = (batch_frames + 1, frame.frame_bits / code.length());
        Ok(Self {
            decoder: Decoder::new(code, list_size)?,
            dewhitened: try_vec(0.0, slots * frame.frame_bits)?,
            payloads: try_vec(0, slots * frame.payload.len())?,
            reports: try_vec(Report::default(), slots * codewords)?,
            frame,
            batch_frames,
            codewords,
        })
    }

    pub fn frame_bits(&self) -> usize {
        self.frame.frame_bits
    }

    /// Decodes the soft values of one frame's whitened code bits.
    pub fn decode(&mut self, soft: &[f32]) -> Option<Frame<'_>> {
        let slot = self.batch_frames;
        self.load(slot, soft);
        self.decode_slots(slot, 1);
        self.batch_frame(slot)
    }

    /// Puts such soft values into a slot of the batch.
    pub fn load(&mut self, slot: usize, soft: &[f32]) {
        let dewhitened = &mut self.dewhitened[slot * self.frame.frame_bits..];
        for ((out, value), &white) in dewhitened.iter_mut().zip(soft).zip(&self.frame.whitening) {
            *out = flipped(*value, white);
        }
    }

    /// Decodes the first `count` slots.
    pub fn decode_batch(&mut self, count: usize) {
        self.decode_slots(0, count);
    }

    /// Takes the frame out of a slot that has been decoded, if it passes its checks.
    pub fn batch_frame(&mut self, slot: usize) -> Option<Frame<'_>> {
        let frame = &mut self.frame;
        let payload = &self.payloads[slot * frame.payload.len()..][..frame.payload.len()];
        frame.payload.copy_from_slice(payload);
        let reports = &self.reports[slot * self.codewords..][..self.codewords];
        if reports.iter().any(|report| report.verdict == Verdict::Failed) {
            return None;
        }
        for (byte, bits) in frame.bytes.iter_mut().zip(payload.as_chunks::<8>().0) {
            *byte = bits.iter().fold(0, |byte, bit| byte << 1 | bit);
        }
        frame.encode_payload();
        let (header, body) = Header::read(&frame.bytes)?;
        let matched = &mut self.dewhitened[slot * frame.frame_bits..][..frame.frame_bits];
        for ((value, sent), white) in
            matched.iter_mut().zip(frame.code_bits()).zip(&frame.whitening)
        {
            *value = flipped(*value, sent ^ white);
        }
        let corrected = reports.iter().map(|report| report.corrected).sum();
        Some(Frame { header, body, snr: measure_snr(matched), corrected })
    }

    /// The whitened bits, padded to whole runs, of the frame that the last [`Self::decode`] found
    /// likeliest, whether or not it passed its checks.
    pub fn best_guess(&mut self) -> &[u8] {
        self.frame.encode_payload();
        self.frame.padded_bits()
    }

    fn decode_slots(&mut self, first: usize, count: usize) {
        let slots = |len: usize| first * len..(first + count) * len;
        let soft = &self.dewhitened[slots(self.frame.frame_bits)];
        let payloads = &mut self.payloads[slots(self.frame.payload.len())];
        let reports = &mut self.reports[slots(self.codewords)];
        self.decoder.decode(soft, payloads, Some(reports)).expect("the buffers fit the code");
    }
}

/// `value`, negated if `bit` is 1.
pub fn flipped(value: f32, bit: u8) -> f32 {
    f32::from_bits(value.to_bits() ^ u32::from(bit) << 31)
}

/// Es/N0 from soft values whose modulation is taken off.
fn measure_snr(matched: &[f32]) -> f64 {
    let moments = Moments::of(matched);
    let (signal, noise) = (moments.mean().powi(2), 2.0 * moments.variance());
    if signal < 1e6 * noise { (signal / noise).max(1e-3) } else { 1e6 }
}
