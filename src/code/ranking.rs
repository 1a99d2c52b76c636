//! Design 1's shape for each size, and its order of the inputs. No result here may change.
//!
//! A power of two has a table. Other lengths have a model of the mean soft value of each input on
//! the AWGN channel, in which a soft minimum stands for the noise. `docs/codes.md` specifies it.

use super::shape::{MIN_LENGTH, Shape};
use super::{Family, noiseless};

/// A log-likelihood ratio of 1.
const UNIT: u64 = 1 << 16;

/// An input and its merit. Better inputs sort first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Ranked(u32);

impl Ranked {
    fn new(demerit: u32, input: usize) -> Self {
        Self(demerit << 16 | input as u32)
    }

    pub fn input(self) -> u32 {
        self.0 & 0xffff
    }
}

/// Puncturing loses fewer frames at low rates, and shortening at high ones. Between, little differs.
pub(super) fn shape(length: usize, payload_bits: usize) -> Shape {
    match 16 * payload_bits > 9 * length {
        true => Shape::shortened(length),
        false => Shape::punctured(length),
    }
}

/// Replaces `inputs` by the usable ones, unsorted. It allocates only if they have no room.
pub(super) fn assess(family: Family, shape: Shape, data_bits: usize, inputs: &mut Vec<Ranked>) {
    inputs.clear();
    let Shape { length, .. } = shape;
    if length.is_power_of_two() {
        // For each length in turn, the inputs from best to worst, as little-endian 16-bit numbers.
        let table: &[u8] = match family {
            Family::Cvpc => include_bytes!("tables/cvpc.bin"),
            Family::Arikan => include_bytes!("tables/arikan.bin"),
        };
        let entries = (0..).zip(&table.as_chunks().0[length - MIN_LENGTH..][..length]);
        inputs.extend(entries.map(|(rank, &at)| Ranked::new(rank, u16::from_le_bytes(at).into())));
        return;
    }
    let cost = working_ratio(length as u64, data_bits as u64);
    noiseless::margins(family, shape, cost, soft_minimum, |input, margin| {
        let bonus = match family {
            // More frozen inputs follow an early one, and expose a mistake in it.
            Family::Cvpc => 256 * (length - 1 - inputs.len()) as u32 / length as u32,
            Family::Arikan => 0,
        };
        inputs.push(Ranked::new(0xffff - margin.isqrt() - bonus, input));
    });
}

/// About the mean log-likelihood ratio of a code bit where a code of this size starts to work.
fn working_ratio(length: u64, data_bits: u64) -> i32 {
    let room = (length * (25 * length - 24 * data_bits)).isqrt();
    (9 * UNIT * (2 * data_bits + (81 * data_bits).isqrt()) / room) as i32
}

/// About the mean of the lesser of two costs that have these means.
///
/// That dips below the lesser mean, by more where the unknown bit, whose cost is `apart`, touches
/// more noise. The constants are a fit to the decoder's soft values, given the earlier inputs.
fn soft_minimum(a: i32, b: i32, apart: i32) -> i32 {
    const ONE: i32 = UNIT as i32;
    let (least, gap) = (a.min(b), u64::from(a.abs_diff(b)));
    let deepest = ((15 * ONE + apart - least / 4) / 12).clamp(ONE, 5 * ONE / 2) as u64;
    if gap >= 16 * deepest {
        return least;
    }
    // The eighth power of 1 - gap / (16 deepest), with 24 bits after the point.
    let share = (0..3).fold((1 << 24) - (gap << 20) / deepest, |x, _| (x * x) >> 24);
    least - ((deepest * share) >> 24) as i32
}
