//! Telling from their statistics whether bytes without a header are samples, and of which type.

use std::io::Read;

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
