//! The rankings behind the built-in names.

use rayon::prelude::*;

use super::reliability::{Bias, rank, reliabilities};
use crate::code::shape::{Shape, check_transform_length};
use crate::sim::Channel;
use crate::{Family, Result};

const SEED: u64 = 0x7ab1e;
/// The reliability of the worst data input where list 32 loses about one frame in 500. It hardly
/// varies with length or rate, so it tells the SNR at which each payload size will be used.
const WORKING_RELIABILITY: f64 = 2.5;
/// The ranking is extended this many times, each at the SNR of the size that it reaches.
const STRETCHES: usize = 256;

/// Inputs that trade places at length 1024. Simulating random exchanges near rate 1/2 found these,
/// which save a tenth of the errors of both `1024,512` and `1024,512,crc=none`.
const EXCHANGES: [[u32; 2]; 2] = [[563, 655], [587, 721]];

/// Es/N0 in dB, closely spaced where usual rates work.
fn levels() -> Vec<f64> {
    let low = [-46.0, -40.0, -34.0, -28.0, -23.0, -19.0, -16.0, -14.0, -12.0, -11.0];
    let usual = (0..=26).map(|step| -10.0 + 0.5 * f64::from(step));
    low.into_iter().chain(usual).chain([4.0, 5.0, 7.0, 10.0]).collect()
}

/// All inputs from best to worst, such that every prefix is a good code on the AWGN channel.
#[doc(hidden)] // For examples/tables.rs; not part of the stable API.
pub fn ranking_table(family: Family, length: usize) -> Result<Vec<u32>> {
    check_transform_length(length)?;
    let shape = Shape::punctured(length);
    let measure = |&level: &f64| reliabilities(family, shape, Channel::Awgn.at(level, 1.0)?, SEED);
    let measured: Vec<Vec<f64>> = levels().par_iter().map(measure).collect::<Result<_>>()?;

    // A place between two levels is the lower one's index plus a fraction.
    let last = measured.len() - 1;
    let reliability = |input: usize, place: f64| {
        let below = (place as usize).min(last - 1);
        let (low, high) = (measured[below][input], measured[below + 1][input]);
        low + (high - low) * (place - below as f64)
    };
    let working_place = |input: usize| {
        let below =
            (0..last).rfind(|&level| measured[level][input] < WORKING_RELIABILITY).unwrap_or(0);
        let (low, high) = (measured[below][input], measured[below + 1][input]);
        below as f64 + ((WORKING_RELIABILITY - low) / (high - low).max(1e-9)).clamp(0.0, 1.0)
    };
    let mut places: Vec<f64> = (0..length).map(working_place).collect();
    places.sort_by(f64::total_cmp);

    let bonuses = Bias::usual(family, length).bonuses(family, shape);
    let mut ranking: Vec<u32> = (0..length as u32).collect();
    let stretch = length.div_ceil(STRETCHES);
    for start in (0..length).step_by(stretch) {
        let place = places[start + stretch / 2];
        rank(&mut ranking[start..], |input| reliability(input, place) + bonuses[input]);
    }
    if (family, length) == (Family::Cvpc, 1024) {
        for input in &mut ranking {
            *input = EXCHANGES
                .iter()
                .find(|pair| pair.contains(input))
                .map_or(*input, |[a, b]| a + b - *input);
        }
    }
    Ok(ranking)
}
