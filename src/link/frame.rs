//! Between a frame's bytes and its whitened code bits.

use super::header::{self, Header};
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

/// The first `len` bits of the whitening sequence.
fn whitening(len: usize) -> Result<Vec<u8>> {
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

pub struct FrameDecoder {
    decoder: Decoder,
    /// Holds the decoded frame, and encodes it again to measure the noise on it.
    frame: FrameEncoder,
    dewhitened: Vec<f32>,
    reports: Vec<Report>,
}

impl FrameDecoder {
    pub fn new(code: &Code, list_size: usize) -> Result<Self> {
        let frame = FrameEncoder::new(code)?;
        Ok(Self {
            decoder: Decoder::new(code, list_size)?,
            dewhitened: try_vec(0.0, frame.frame_bits)?,
            reports: try_vec(Report::default(), frame.frame_bits / code.length())?,
            frame,
        })
    }

    pub fn frame_bits(&self) -> usize {
        self.dewhitened.len()
    }

    /// Decodes the soft values of one frame's whitened code bits.
    pub fn decode(&mut self, soft: &[f32]) -> Option<Frame<'_>> {
        let Self { decoder, frame, dewhitened, reports } = self;
        for ((out, value), &white) in dewhitened.iter_mut().zip(soft).zip(&frame.whitening) {
            *out = -value * sign(white);
        }
        decoder
            .decode(dewhitened, &mut frame.payload, Some(reports))
            .expect("the buffers fit the code");
        if reports.iter().any(|report| report.verdict == Verdict::Failed) {
            return None;
        }
        for (byte, bits) in frame.bytes.iter_mut().zip(frame.payload.chunks_exact(8)) {
            *byte = bits.iter().fold(0, |byte, bit| byte << 1 | bit);
        }
        frame.encode_payload();
        let (header, body) = Header::read(&frame.bytes)?;
        let corrected = reports.iter().map(|report| report.corrected).sum();
        Some(Frame { header, body, snr: measure_snr(soft, frame.code_bits()), corrected })
    }

    /// The whitened bits, padded to whole runs, of the frame that the last [`Self::decode`] found
    /// likeliest, whether or not it passed its checks.
    #[allow(dead_code)]
    pub fn best_guess(&mut self) -> &[u8] {
        self.frame.encode_payload();
        self.frame.padded_bits()
    }
}

fn measure_snr(soft: &[f32], sent: &[u8]) -> f64 {
    let (mut count, mut sum, mut energy) = (0.0, 0.0, 0.0);
    for (value, &bit) in soft.iter().zip(sent).filter(|(value, _)| value.is_finite()) {
        let value = f64::from(value * sign(bit));
        count += 1.0;
        sum += value;
        energy += value * value;
    }
    let signal = sum * sum / count;
    let noise = 2.0 * (energy - signal);
    if signal < 1e6 * noise { (signal / noise).max(1e-3) } else { 1e6 }
}
