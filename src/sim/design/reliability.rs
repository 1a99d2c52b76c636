//! How good each input of a transform is.

use crate::code::crc::Crc;
use crate::code::noiseless::coset_weights;
use crate::code::shape::Shape;
use crate::decoder::vector::{BLOCK, Engines, Frame, InstructionSet, Rounding};
use crate::sim::channel::random_payload;
use crate::sim::{Modulation, OperatingPoint};
use crate::{Code, Family, Result};

/// For each input, the mean over the standard deviation of its soft value when all earlier inputs
/// are known: about the number of deviations that SC decoding is from an error there.
pub(super) fn reliabilities(
    family: Family,
    shape: Shape,
    point: OperatingPoint,
    seed: u64,
) -> Result<Vec<f64>> {
    let length = shape.transform_length();
    let frames = ((1 << 25) / length).clamp(2048, 32768);
    let uncoded = Code::from_parts(family, shape, Crc::NONE, &[], Vec::new())?;
    let mut engine = Engines::new(&uncoded, 1, false, InstructionSet::cap()?)?.single;
    let mut sent = vec![0; shape.length];
    let mut received = vec![0.0; shape.length];
    let mut soft = vec![0.0; length.max(BLOCK)];
    let mut values = vec![0; length];
    let mut sums = vec![[0.0; 2]; length];
    for number in 0..frames as u64 {
        // The decoder is to see zeros, but in QAM those would all be sent as one point.
        if point.modulation != Modulation::Bpsk {
            random_payload(seed, number, &mut sent);
        }
        point.transmit(&sent, seed, number, &mut received);
        for (value, &bit) in received.iter_mut().zip(&sent) {
            *value *= 1.0 - 2.0 * f32::from(bit);
        }
        uncoded.spread(&received, &mut soft, |value| value);
        let rounding = Rounding::fine(length);
        let frame = Frame { soft: &soft, sent: shape.sent(), rounding, invert: false };
        let unit = 1.0 / f64::from(engine.load(0, frame).scale);
        engine.phase_values(&mut values);
        for (&value, [sum, squares]) in values.iter().zip(&mut sums) {
            let value = f64::from(value) * unit;
            (*sum, *squares) = (*sum + value, *squares + value * value);
        }
    }
    let reliability = |[sum, squares]: [f64; 2]| {
        let mean = sum / frames as f64;
        mean / (squares / frames as f64 - mean * mean).max(1e-12).sqrt()
    };
    Ok(sums.into_iter().map(reliability).collect())
}

/// What a list decoder values in an input besides its reliability.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Bias {
    /// For each doubling of the least weight of the codewords that it starts.
    pub weight: f64,
    /// For being first rather than last, as more frozen inputs then follow to expose a mistake.
    pub earliness: f64,
}

impl Bias {
    /// The best on average over lengths 64 to 8192 and rates 1/8 to 7/8, with list 32.
    pub fn usual(family: Family, length: usize) -> Self {
        match family {
            Family::Cvpc if length < 4096 => Self { weight: 0.0, earliness: 1.1 },
            Family::Cvpc => Self { weight: 0.0, earliness: 0.7 },
            Family::Arikan => Self { weight: 0.25, earliness: 0.0 },
        }
    }

    /// What to add to each input's reliability.
    pub fn bonuses(self, family: Family, shape: Shape) -> Vec<f64> {
        let bonus = |(index, weight): (usize, u32)| {
            self.weight * libm::log2(weight.max(1).into())
                - self.earliness * index as f64 / shape.length as f64
        };
        coset_weights(family, shape).into_iter().enumerate().map(bonus).collect()
    }
}

/// Sorts inputs by falling score.
pub(super) fn rank(inputs: &mut [u32], score: impl Fn(usize) -> f64) {
    inputs.sort_by(|&a, &b| score(b as usize).total_cmp(&score(a as usize)));
}
