//! The channels against their closed forms, and the limit against published values.

use cvpc::sim::Channel;

const CHANNELS: [(Channel, f64); 4] =
    [(Channel::Awgn, 2.0), (Channel::Rayleigh, 2.0), (Channel::Bsc, 0.11), (Channel::Erasure, 0.3)];

fn transmit(channel: Channel, level: f64, codeword: &[u8], seed: u64, frame: u64) -> Vec<f32> {
    let mut soft = vec![f32::NAN; codeword.len()];
    channel.at(level, 0.5).unwrap().transmit(codeword, seed, frame, &mut soft);
    soft
}

/// Many soft values, each with its sign turned so that positive is right.
fn agreement(channel: Channel, level: f64) -> Vec<f64> {
    let codeword: Vec<u8> = (0..400_000).map(|i| (i % 3 == 0).into()).collect();
    let soft = transmit(channel, level, &codeword, 1, 0);
    soft.iter().zip(codeword).map(|(&y, bit)| f64::from(if bit == 1 { y } else { -y })).collect()
}

fn mean(values: &[f64], of: impl Fn(f64) -> f64) -> f64 {
    values.iter().map(|&value| of(value)).sum::<f64>() / values.len() as f64
}

#[test]
fn raw_error_rates_are_those_of_the_textbooks() {
    let snr = 0.5 * 10f64.powf(0.2);
    let expected =
        [libm::erfc(snr.sqrt()) / 2.0, (1.0 - (snr / (1.0 + snr)).sqrt()) / 2.0, 0.11, 0.3];
    for ((channel, level), expected) in CHANNELS.into_iter().zip(expected) {
        let measured = mean(&agreement(channel, level), |y| f64::from(y <= 0.0));
        assert!((measured - expected).abs() < 0.0025, "{channel}: {measured} for {expected}");
    }
    assert!(agreement(Channel::Erasure, 0.3).iter().all(|&y| y >= 0.0));
}

/// A true log-likelihood ratio y says that its sign is wrong with probability 1 / (1 + e^|y|).
#[test]
fn soft_values_are_true_log_likelihood_ratios() {
    for (channel, level) in &CHANNELS[..3] {
        let values = agreement(*channel, *level);
        let claimed = mean(&values, |y| 1.0 / (1.0 + y.abs().exp()));
        let measured = mean(&values, |y| f64::from(y < 0.0));
        assert!((measured - claimed).abs() < 0.002, "{channel}: {measured} for {claimed}");
    }
}

#[test]
fn no_two_frames_or_seeds_have_the_same_noise() {
    let noise = |(seed, frame)| transmit(Channel::Awgn, 0.0, &[0; 2], seed, frame);
    let mut all: Vec<_> =
        (0..30).flat_map(|seed| (0..30).map(move |f| (seed, f))).map(noise).collect();
    all.sort_by(|a, b| a.partial_cmp(b).unwrap());
    all.dedup();
    assert_eq!(all.len(), 900);
}

/// Result files are resumed and merged across platforms and versions, so a change here, even by a
/// dependency, needs a new format number.
#[test]
fn the_noise_of_a_seed_is_pinned() {
    let checksums = CHANNELS.map(|(channel, level)| {
        let soft = transmit(channel, level, &[1; 65536], 7, 1 << 40);
        soft.iter()
            .fold(0_u32, |sum, y| sum.wrapping_mul(31).wrapping_add(y.to_bits().swap_bytes()))
    });
    assert_eq!(checksums, [1_568_197_239, 433_667_758, 2_021_726_080, 2_996_170_778]);
}

#[test]
fn impossible_levels_are_refused() {
    let cases = [
        (Channel::Awgn, f64::NAN),
        (Channel::Rayleigh, 1e3),
        (Channel::Bsc, 0.5),
        (Channel::Erasure, -0.1),
    ];
    for (channel, level) in cases {
        assert!(channel.at(level, 0.5).is_err(), "{channel} {level}");
    }
    assert!(Channel::Awgn.at(1.0, 0.0).is_err());
}

#[test]
fn the_limit_is_the_normal_approximation() {
    let limit = |channel: Channel, level, n| channel.at(level, 0.5).unwrap().limit(n, n / 2);
    // Where rate 1/2 reaches 1e-3, from an independent computation.
    for (n, ebn0) in [(128, 2.48), (256, 1.91), (1024, 1.13), (4096, 0.68), (16384, 0.44)] {
        assert!(limit(Channel::Awgn, ebn0 - 0.01, n) > 1e-3, "{n}");
        assert!(limit(Channel::Awgn, ebn0 + 0.01, n) < 1e-3, "{n}");
    }
    // A very long code works up to the level at which the capacity is 1/2, and no further.
    let capacities = [
        (Channel::Awgn, 0.20, 0.17),
        (Channel::Rayleigh, 1.85, 1.81),
        (Channel::Bsc, 0.109, 0.111),
        (Channel::Erasure, 0.499, 0.501),
    ];
    for (channel, good, bad) in capacities {
        assert!(limit(channel, good, 1 << 28) < 1e-3, "{channel}");
        assert!(limit(channel, bad, 1 << 28) > 0.999, "{channel}");
    }
}
