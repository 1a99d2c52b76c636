//! QAM against the closed forms of its bit error rates, and the limit against what it carries.

use cvpc::Code;
use cvpc::sim::{Channel, Experiment, Modulation, OperatingPoint};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const ALL: [(Modulation, usize); 3] =
    [(Modulation::Qpsk, 2), (Modulation::Qam16, 4), (Modulation::Qam64, 6)];

fn point(channel: Channel, modulation: Modulation, ebn0: f64) -> OperatingPoint {
    channel.at(ebn0, 0.5).unwrap().with_modulation(modulation).unwrap()
}

/// The soft values of random bits, each with its sign turned so that positive is right.
fn agreement(point: OperatingPoint, count: usize) -> Vec<f64> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let codeword: Vec<u8> = (0..count).map(|_| random.random_range(0..2)).collect();
    let mut soft = vec![f32::NAN; count];
    point.transmit(&codeword, 1, 0, &mut soft);
    soft.iter().zip(codeword).map(|(&y, bit)| f64::from(if bit == 1 { y } else { -y })).collect()
}

fn mean<'a>(values: impl ExactSizeIterator<Item = &'a f64>, of: impl Fn(f64) -> f64) -> f64 {
    let count = values.len() as f64;
    values.map(|&value| of(value)).sum::<f64>() / count
}

#[test]
fn each_bit_of_a_symbol_has_its_textbook_error_rate() {
    // The weights of the chances that noise passes 1, 3, 5, ... half-distances, for each bit of an axis.
    let weights: [&[&[f64]]; 3] = [
        &[&[1.0]],
        &[&[0.5, 0.5], &[1.0, 0.5, -0.5]],
        &[
            &[0.25; 4],
            &[0.5, 0.5, 0.25, 0.25, -0.25, -0.25],
            &[1.0, 0.75, -0.75, -0.5, 0.5, 0.25, -0.25],
        ],
    ];
    for (((modulation, bits), weights), ebn0) in ALL.into_iter().zip(weights).zip([4.0, 8.0, 12.0])
    {
        let snr = 0.5 * bits as f64 * 10f64.powf(ebn0 / 10.0);
        let half_distance = (1.5 * snr / f64::from((1 << bits) - 1)).sqrt();
        let values = agreement(point(Channel::Awgn, modulation, ebn0), 60_000 * bits);
        for bit in 0..bits {
            let tail = |(index, weight): (usize, &f64)| {
                weight * libm::erfc((2 * index + 1) as f64 * half_distance) / 2.0
            };
            let expected: f64 = weights[bit / 2].iter().enumerate().map(tail).sum();
            let measured = mean(values[bit..].iter().step_by(bits), |y| f64::from(y < 0.0));
            assert!(
                (measured - expected).abs() < 0.004,
                "{modulation} {bit}: {measured} for {expected}"
            );
        }
    }
}

#[test]
fn soft_values_are_true_log_likelihood_ratios() {
    for channel in [Channel::Awgn, Channel::Rayleigh] {
        for (modulation, _) in ALL {
            let values = agreement(point(channel, modulation, 3.0), 200_001);
            let claimed = mean(values.iter(), |y| 1.0 / (1.0 + y.abs().exp()));
            let measured = mean(values.iter(), |y| f64::from(y < 0.0));
            assert!((measured - claimed).abs() < 0.003, "{modulation}: {measured} for {claimed}");
            for ebn0 in [-100.0, 100.0] {
                let values = agreement(point(channel, modulation, ebn0), 601);
                assert!(values.iter().all(|&y| y.is_finite() && (y > 0.0 || ebn0 < 0.0)));
            }
        }
    }
}

/// See the same test for BPSK.
#[test]
fn the_noise_of_a_seed_is_pinned() {
    let checksums = [Channel::Awgn, Channel::Rayleigh].map(|channel| {
        ALL.map(|(modulation, _)| {
            let bits = |y: &f64| (*y as f32).to_bits().swap_bytes();
            let values = agreement(point(channel, modulation, 3.0), 6001);
            values.iter().fold(0_u32, |sum, y| sum.wrapping_mul(31).wrapping_add(bits(y)))
        })
    });
    assert_eq!(
        checksums,
        [
            [734_921_411, 4_015_951_705, 2_487_055_028],
            [2_080_984_085, 3_256_886_509, 4_035_287_862]
        ]
    );
}

#[test]
fn the_limit_follows_the_information_in_the_soft_values() {
    let [bpsk, qpsk] = [Modulation::Bpsk, Modulation::Qpsk]
        .map(|modulation| point(Channel::Awgn, modulation, 1.13).limit(1024, 512));
    assert!((qpsk / bpsk - 1.0).abs() < 1e-3, "{qpsk} for {bpsk}");
    for channel in [Channel::Awgn, Channel::Rayleigh] {
        for (modulation, _) in ALL {
            let point = point(channel, modulation, 4.0);
            let capacity =
                mean(agreement(point, 200_000).iter(), |y| 1.0 - (1.0 + (-y).exp()).log2());
            let limit = |rate: f64| point.limit(1 << 28, (rate * f64::from(1 << 28)) as usize);
            let is_between = limit(capacity - 0.006) < 1e-3 && limit(capacity + 0.006) > 0.999;
            assert!(is_between, "{channel}, {modulation}: {capacity}");
        }
    }
}

#[test]
fn interleaving_rescues_16qam() {
    let [plain, interleaved] = ["no", "yes"].map(|interleave| {
        let code = Code::new(&format!("1024,512,interleave={interleave}")).unwrap();
        let point = point(Channel::Awgn, Modulation::Qam16, 4.0);
        Experiment::new(&code, point, 32).run(u64::MAX, 1500).unwrap().frame_errors
    });
    assert!(plain > 100 && interleaved < 8, "{plain} and {interleaved}");
}
