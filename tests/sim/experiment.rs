//! What an experiment counts, and that nothing but its definition affects the counts.

use cvpc::paper::Algorithm;
use cvpc::sim::{Channel, Counts, Estimate, Experiment, Share};
use cvpc::{Code, Error};

fn experiment(code: &str, channel: Channel, level: f64, list: usize) -> Experiment {
    let code = Code::new(code).unwrap();
    Experiment::new(&code, channel.at(level, code.rate()).unwrap(), list)
}

fn untimed(mut counts: Counts) -> Counts {
    counts.decoding_seconds = 0.0;
    counts
}

fn holds(estimate: Estimate, truth: f64) -> bool {
    (estimate.low..=estimate.high).contains(&truth)
}

#[test]
fn counts_are_the_same_on_any_number_of_threads() {
    let experiment = experiment("256,112", Channel::Awgn, 2.0, 4);
    let on = |threads, errors, frames| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        untimed(pool.install(|| experiment.run(errors, frames)).unwrap())
    };
    let by_errors = on(1, 150, u64::MAX);
    assert_eq!(by_errors.frame_errors, 150);
    assert_eq!(on(5, 150, u64::MAX), by_errors);
    assert_eq!(on(3, u64::MAX, by_errors.frames), by_errors);
    assert_eq!(on(2, u64::MAX, by_errors.frames - 1).frame_errors, 149);
}

#[test]
fn shares_add_up_to_the_whole_and_a_resumed_run_equals_a_straight_one() {
    let mut experiment = experiment("128,56,crc=8", Channel::Rayleigh, 3.0, 2);
    let whole = untimed(experiment.run(u64::MAX, 5000).unwrap());
    let begun = experiment.run(u64::MAX, 1234).unwrap();
    let resumed = experiment.resume(begun, u64::MAX, 5000, |_| Ok::<_, Error>(()));
    assert_eq!(untimed(resumed.unwrap()), whole);

    let mut sum = Counts::default();
    for index in 0..3 {
        experiment.share = Share::new(index, 3).unwrap();
        sum += experiment.run(u64::MAX, experiment.share.frames_of(5000)).unwrap();
    }
    assert_eq!(untimed(sum), whole);

    experiment.share = Share::WHOLE;
    experiment.seed = 2;
    assert_ne!(untimed(experiment.run(u64::MAX, 5000).unwrap()), whole);
}

/// With nothing frozen the decoder can only slice: a frame is wrong when a bit is flipped, and
/// no decoder could do better.
#[test]
fn the_error_rate_of_a_code_without_redundancy_is_known() {
    let counts = experiment("16,16,crc=none", Channel::Bsc, 0.02, 1).run(u64::MAX, 50_000).unwrap();
    assert!(holds(counts.frame_error_rate(), 1.0 - 0.98_f64.powi(16)), "{counts:?}");
    assert_eq!(counts.ml_errors, counts.frame_errors);
    assert_eq!(counts.undetected_errors, counts.frame_errors);
}

#[test]
fn a_list_of_all_codewords_makes_only_maximum_likelihood_errors() {
    let run = |list| {
        let mut experiment = experiment("32,6,crc=none", Channel::Awgn, 0.0, list);
        experiment.algorithm = Some(Algorithm::Efficient);
        experiment.run(u64::MAX, 1500).unwrap()
    };
    let (full, single) = (run(64), run(1));
    assert!(full.frame_errors > 50 && full.ml_errors == full.frame_errors, "{full:?}");
    assert!(single.ml_errors < full.frame_errors && full.frame_errors < single.frame_errors);
}

#[test]
fn on_noise_half_the_bits_are_wrong_and_a_crc_misses_its_share() {
    let counts = experiment("64,32,crc=8", Channel::Awgn, -60.0, 1).run(u64::MAX, 40_000).unwrap();
    assert_eq!(counts.frame_errors, 40_000);
    assert!(holds(counts.bit_error_rate(32), 0.5), "{counts:?}");
    assert!(holds(counts.undetected_error_rate(), 1.0 / 256.0), "{counts:?}");
}

/// The ends solve (events / trials − p)² = 1.96² p (1 − p) / trials.
#[test]
fn intervals_are_wilsons() {
    for (events, trials) in [(81.0, 263.0), (1.0, 1e9), (0.0, 20.0), (20.0, 20.0)] {
        let Estimate { value, low, high, .. } = Estimate::wilson(events, trials);
        assert!(value == events / trials && low <= value && value <= high && low < high);
        for p in [low, high] {
            let (left, right) = ((value - p).powi(2), 1.96 * 1.96 * p * (1.0 - p) / trials);
            assert!((left - right).abs() <= 1e-4 * right + 1e-30, "{events} in {trials}: {p}");
        }
    }
}

#[test]
fn intervals_hold_the_true_bit_error_rate_though_errors_come_in_bursts() {
    let mut experiment = experiment("128,64,crc=none", Channel::Awgn, 2.5, 1);
    let truth = experiment.run(u64::MAX, 200_000).unwrap().bit_error_rate(64).value;
    let covering = (2..202).filter(|&seed| {
        experiment.seed = seed;
        holds(experiment.run(u64::MAX, 500).unwrap().bit_error_rate(64), truth)
    });
    let covering = covering.count();
    assert!((180..200).contains(&covering), "{covering} of 200");
}

#[test]
fn sum_product_loses_fewer_frames_than_min_sum() {
    let errors = |algorithm| {
        let mut experiment = experiment("128,64,crc=none,dynamic=0", Channel::Awgn, 0.5, 1);
        experiment.algorithm = Some(algorithm);
        experiment.run(u64::MAX, 6000).unwrap().frame_errors
    };
    let (exact, min_sum) = (errors(Algorithm::SumProduct), errors(Algorithm::Efficient));
    assert!(exact < min_sum && min_sum < exact + exact / 5, "{exact} and {min_sum}");
}
