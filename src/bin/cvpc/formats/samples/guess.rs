//! Telling from their statistics whether bytes without a header are samples, and of which type.

use std::io::Read;

use super::Format;
use super::scalar::{Kind, Scalar};

const PIECE_BYTES: usize = 4096;
const MAX_PIECES: usize = 64;
/// So much silence is passed over in search of them.
const MAX_SEARCH_BYTES: u64 = 1 << 30;
/// Fewer bytes of any file can look like integer samples by chance.
const TELLING_BYTES: usize = 1024;
/// The bytes of the integers -1, 0 and 1 at full scale, and of hard bits.
const SYMBOL_BYTES: [u8; 6] = [0, 1, 0x7f, 0x80, 0x81, 0xff];

/// The first pieces of `input` in which the samples change. They start at multiples of 8 bytes.
pub fn pieces(input: impl Read) -> Vec<Vec<u8>> {
    let (mut input, mut pieces) = (input.take(MAX_SEARCH_BYTES), Vec::new());
    while pieces.len() < MAX_PIECES {
        let mut piece = Vec::with_capacity(PIECE_BYTES);
        let read = input.by_ref().take(PIECE_BYTES as u64).read_to_end(&mut piece);
        let ended = read.is_err() || piece.len() < PIECE_BYTES;
        let is_constant = piece.len() > 8 && piece[8..] == piece[..piece.len() - 8];
        if !is_constant && !piece.is_empty() {
            pieces.push(piece);
        }
        if ended {
            break;
        }
    }
    pieces
}

/// Whether `pieces` hold noise or a signal, rather than a document, a program or packed data.
pub fn are_samples(pieces: &[Vec<u8>]) -> bool {
    let bytes = pieces.concat();
    let values = |kind, size, offset: usize| {
        let (mut values, stored) = (Vec::new(), bytes.get(offset..).unwrap_or_default());
        Scalar::new(kind, size, false).inspect(|scalar| scalar.read(stored, &mut values));
        values.retain(|&value| value != 0.0);
        values
    };
    // Some offset puts the top byte last, whatever the byte order and the header.
    let any = |kind, size, test: fn(&[f32]) -> bool| {
        (0..size).any(|offset| test(&values(kind, size, offset)))
    };
    bytes.iter().all(|byte| SYMBOL_BYTES.contains(byte))
        || [4, 8].into_iter().any(|size| any(Kind::Float, size, are_moderate))
        || bytes.len() >= TELLING_BYTES
            && [
                (Kind::Signed, 1),
                (Kind::Unsigned, 1),
                (Kind::Signed, 2),
                (Kind::Unsigned, 2),
                (Kind::Signed, 4),
            ]
            .into_iter()
            .any(|(kind, size)| any(kind, size, are_centred))
}

fn share(values: &[f32], test: impl Fn(f32) -> bool) -> f32 {
    values.iter().filter(|&&value| test(value)).count() as f32 / values.len().max(1) as f32
}

/// Other bytes, read as floats, are spread over 76 powers of ten or more.
fn are_moderate(values: &[f32]) -> bool {
    values.len() >= 8 && share(values, |value| (1e-24..1e7).contains(&value.abs())) > 0.9
}

/// Whether integers lie evenly to both sides of zero, and not evenly over their whole range.
fn are_centred(values: &[f32]) -> bool {
    const BINS: usize = 16;
    let mut shares = [0.0; BINS];
    for value in values {
        let bin = ((value + 1.0) * (BINS / 2) as f32) as usize;
        shares[bin.min(BINS - 1)] += 1.0 / values.len() as f32;
    }
    let from_flat: f32 = shares.iter().map(|share| (share - 1.0 / BINS as f32).abs()).sum();
    let from_mirror: f32 = shares.iter().zip(shares.iter().rev()).map(|(a, b)| (a - b).abs()).sum();
    // A receiver's DC offset tilts weak noise to one side.
    let is_weak = shares[BINS / 2 - 1] + shares[BINS / 2] > 0.9
        && (0.02..0.98).contains(&share(values, |value| value < 0.0));
    values.len() >= 128 && (is_weak || from_flat > 0.45 && from_mirror < 0.4)
}

/// A way to read bytes as numbers, which may be I/Q pairs or real samples.
#[derive(Clone, Copy)]
pub struct Guess {
    pub complex: Format,
    pub real: Option<Format>,
    pub big_endian: bool,
    /// The bytes before the first whole number.
    pub skip: u64,
}

/// Each type in which to read `pieces`, starting with the one under which they would compress best.
pub fn rank(pieces: &[Vec<u8>]) -> Vec<Guess> {
    use Format::*;
    let families = [
        (Cf32, Some(F32)),
        (Cu8, Some(U8)),
        (Cs8, Some(I8)),
        (Cs16, Some(I16)),
        (Cf64, Some(F64)),
        (Cs32, Some(I32)),
        (Cu16, None),
    ];
    let mut guesses = Vec::new();
    for (complex, real) in families {
        let Some((scalar, _)) = complex.headerless() else { continue };
        for big_endian in [false, true].into_iter().take(scalar.bytes()) {
            for skip in 0..scalar.bytes() {
                let some = pieces.iter().rev().step_by(pieces.len().div_ceil(16).max(1));
                let stored = some.filter_map(|piece| piece.get(skip..));
                let size: f64 =
                    stored.map(|bytes| packed_size(scalar.with_order(big_endian), bytes)).sum();
                guesses.push((size, Guess { complex, real, big_endian, skip: skip as u64 }));
            }
        }
    }
    guesses.sort_by(|a, b| a.0.total_cmp(&b.0));
    // The two byte orders can put the top byte in the same place. Other places are no better.
    let mut ranked: Vec<Guess> = Vec::new();
    for (_, guess) in guesses {
        if !ranked.iter().any(|it| (it.complex, it.big_endian) == (guess.complex, guess.big_endian))
        {
            ranked.push(guess);
        }
    }
    ranked
}

/// The share of their size that numbers would take if they were Gaussian, with some exact zeros.
/// Of floats it is the exponents that count.
fn packed_size(scalar: Scalar, stored: &[u8]) -> f64 {
    let mut values = Vec::new();
    scalar.read(stored, &mut values);
    let count = values.len().max(1) as f64;
    let stored_bits = 8.0 * scalar.bytes() as f64;
    let is_zero =
        stored.chunks_exact(scalar.bytes()).map(|bytes| bytes.iter().all(|&byte| byte == 0));
    let kept = values.iter().zip(is_zero).filter(|&(&value, is_zero)| !(is_zero && value == 0.0));
    let values: Vec<f64> = kept.map(|(&value, _)| value.into()).collect();
    let mean = |term: &dyn Fn(f64) -> f64| {
        values.iter().map(|&value| term(value)).sum::<f64>() / values.len().max(1) as f64
    };
    // The entropy of a Gaussian that is rounded to whole numbers.
    let bits = |variance: f64| 0.5 * (1.0 + 17.08 * variance).log2();
    let each = if scalar.is_float() {
        let exponent_bits = if scalar.bytes() == 4 { 8.0 } else { 11.0 };
        let exponent = |value: f64| if value.is_normal() { value.abs().log2() } else { 0.0 };
        let typical = mean(&exponent);
        let variance = mean(&|value| {
            if value.is_normal() { (exponent(value) - typical).powi(2) } else { 1e6 }
        });
        // Nothing but floats has exponents that are so alike, however few bits of the rest are used.
        let share = if variance < 16.0 && typical.abs() < 40.0 { 0.25 } else { 1.0 };
        share * (stored_bits - exponent_bits + bits(variance))
    } else {
        bits(mean(&|value| value * value) * (2.0 * (stored_bits - 1.0)).exp2())
    };
    let used = values.len() as f64 / count;
    let choice: f64 = [used, 1.0 - used].iter().filter(|&&p| p > 0.0).map(|p| -p * p.log2()).sum();
    (choice + used * each) / stored_bits
}
