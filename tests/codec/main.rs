//! Codes, the encoder and the vector decoder, through the public Rust API.

mod any_length;
mod decoding;
#[cfg(feature = "sim")]
mod design;
mod encoding;
mod error_rates;
mod files;
mod names;
mod soft_values;
mod specification;

use cvpc::{Code, Decoder, Encoder, Report};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus as Random;

/// Random frames and what a BPSK receiver makes of them.
struct Link {
    code: Code,
    payload: Vec<u8>,
    codeword: Vec<u8>,
    soft: Vec<f32>,
}

impl Link {
    fn new(name: &str, frames: usize, ebn0_db: f32, seed: u64) -> Self {
        let code = Code::new(name).unwrap();
        let mut random = Random::seed_from_u64(seed);
        let payload = random_bits(&mut random, frames * code.payload_bits());
        let codeword = encode(&code, &payload);
        let sigma = (0.5 / code.rate() as f32).sqrt() * 10f32.powf(-ebn0_db / 20.0);
        let noise = (&mut random).sample_iter::<f32, _>(StandardNormal);
        let soft = codeword
            .iter()
            .zip(noise)
            .map(|(&bit, z)| 2.0 * f32::from(bit) - 1.0 + sigma * z)
            .collect();
        Self { code, payload, codeword, soft }
    }

    fn decode(&self, decoder: &mut Decoder, soft: &[f32]) -> (Vec<u8>, Vec<Report>) {
        let frames = soft.len() / self.code.length();
        let mut payload = vec![9; frames * self.code.payload_bits()];
        let mut reports = vec![Report::default(); frames];
        decoder.decode(soft, &mut payload, Some(&mut reports)).unwrap();
        (payload, reports)
    }

    fn frames_lost(&self, decoded: &[u8]) -> usize {
        let bits = self.code.payload_bits();
        self.payload
            .chunks(bits)
            .zip(decoded.chunks(bits))
            .filter(|(sent, got)| sent != got)
            .count()
    }
}

fn random_bits(random: &mut Random, count: usize) -> Vec<u8> {
    (0..count).map(|_| random.random_range(0..2)).collect()
}

fn encode(code: &Code, payload: &[u8]) -> Vec<u8> {
    let mut codeword = vec![9; payload.len() / code.payload_bits() * code.length()];
    Encoder::new(code).unwrap().encode(payload, &mut codeword).unwrap();
    codeword
}

/// Packs each frame of `bits` bits into whole bytes.
fn pack(unpacked: &[u8], bits: usize) -> Vec<u8> {
    let byte = |bits: &[u8]| bits.iter().enumerate().map(|(index, bit)| bit << (7 - index)).sum();
    unpacked.chunks(bits).flat_map(|frame| frame.chunks(8).map(byte)).collect()
}

fn seeded_cases(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        ..Default::default()
    }
}
