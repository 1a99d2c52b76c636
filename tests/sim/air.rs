//! The channel models for samples, against theory.

use std::f64::consts::{PI, TAU};

use cvpc::Error;
use cvpc::link::{Complex32, Waveform};
use cvpc::sim::{Air, AirOptions};

const RATE: f64 = 4800.0;

/// 1200 baud, for a signal of power 1.
fn options(seed: u64) -> AirOptions {
    AirOptions::new(Waveform::new(4.0).sample_rate(RATE)).power(1.0).seed(seed)
}

fn pass(description: &str, options: AirOptions, input: &[Complex32]) -> Vec<Complex32> {
    let mut air = Air::new(description, options).unwrap();
    [air.process(input), air.finish()].concat()
}

fn phasor(turns: f64) -> Complex32 {
    Complex32::cis((TAU * turns.fract()) as f32)
}

fn tone(hertz: f64, len: usize) -> Vec<Complex32> {
    (0..len).map(|index| phasor(hertz * index as f64 / RATE)).collect()
}

fn power(samples: &[Complex32]) -> f64 {
    correlation(samples, 0)
}

/// The real part of the autocorrelation.
fn correlation(samples: &[Complex32], lag: usize) -> f64 {
    let terms = samples.iter().zip(&samples[lag..]).map(|(a, b)| f64::from((a * b.conj()).re));
    terms.sum::<f64>() / (samples.len() - lag) as f64
}

/// The amplitude and phase of what `samples` hold at one frequency.
fn line(samples: &[Complex32], hertz: f64) -> Complex32 {
    let terms = samples.iter().zip(tone(-hertz, samples.len())).map(|(sample, turn)| sample * turn);
    terms.sum::<Complex32>() / samples.len() as f32
}

fn share(samples: &[Complex32], test: impl Fn(f32) -> bool) -> f64 {
    samples.iter().filter(|sample| test(sample.norm_sqr())).count() as f64 / samples.len() as f64
}

#[track_caller]
fn assert_near(found: impl Into<f64>, expected: f64, tolerance: f64) {
    let found = found.into();
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected} ± {tolerance}");
}

#[track_caller]
fn assert_follows(samples: &[Complex32], expected: impl Fn(f64) -> Complex32) {
    for (index, sample) in samples.iter().enumerate().take(samples.len() - 100).skip(100) {
        let expected = expected(index as f64 / RATE);
        assert!((sample - expected).norm() < 3e-3, "sample {index} is {sample}, not {expected}");
    }
}

#[test]
fn noise_is_white_gaussian_and_at_its_level() {
    let noise = pass("noise,snr=3", options(1), &[Complex32::ZERO; 100_000]);
    let expected = 4.0 / 10_f64.powf(0.3);
    assert_near(power(&noise), expected, 0.03);
    assert_near(correlation(&noise, 1), 0.0, 0.02);
    assert_near(share(&noise, |power| f64::from(power) > 3.0 * expected), (-3_f64).exp(), 0.003);
    assert_near(Air::new("noise,snr=3", options(1)).unwrap().loudest_power(), 1.0 + expected, 1e-9);
}

#[test]
fn oscillators_and_delays_do_what_their_formulas_say() {
    let input = tone(700.0, 10_000);
    let shifted = pass("offset,hertz=-31.5", options(1), &input);
    assert_follows(&shifted, |time| shifted[0] * phasor(668.5 * time));
    let swept = pass("doppler,rate=150,peak=1e6", options(1), &input);
    assert_follows(&swept, |time| phasor(700.0 * time + 75.0 * time * time));
    let swung = pass("doppler,rate=-200,peak=50", options(1), &input);
    assert_follows(&swung, |time| phasor(700.0 * time - 12.5 * (1.0 - (4.0 * time).cos())));
    let stretched = pass("clock,ppm=2000", options(1), &input);
    assert_eq!(stretched.len(), 10_020);
    assert_follows(&stretched, |time| phasor(700.0 * time / 1.002));
    for (seconds, added) in [(0.0001, 1), (0.01, 48), (0.01234, 60)] {
        let late = pass(&format!("delay,seconds={seconds}"), options(1), &input);
        assert_eq!(late.len(), 10_000 + added);
        assert_follows(&late, |time| phasor(700.0 * (time - seconds)));
    }
}

#[test]
fn an_echo_has_its_level_and_delay() {
    let (direct, late) = (0.8_f32.sqrt(), 0.2_f32.sqrt());
    let gain = |hertz| {
        let heard = pass("echo,level=-6.0206,delay=0.0013", options(2), &tone(hertz, 1000));
        heard[500] / phasor(hertz * 500.0 / RATE) - direct
    };
    assert_near(gain(0.0).norm(), late.into(), 1e-3);
    for hertz in [-1900.0, -300.0, 810.0] {
        assert_near((gain(hertz) - gain(0.0) * phasor(-hertz * 0.0013)).norm(), 0.0, 1e-3);
    }
}

#[test]
fn a_room_decays_by_sixty_decibels_and_is_a_convolution() {
    let response = pass("hall", options(3), &[Complex32::ONE]);
    let energy = |taps: &[Complex32]| power(taps) * taps.len() as f64;
    assert_eq!(response.len(), 2401);
    assert_near(energy(&response), 1.0, 1e-4);
    assert_near(10.0 * (energy(&response[..1]) / energy(&response[1..])).log10(), -5.0, 1e-3);
    assert_near(10.0 * (energy(&response[1..1201]) / energy(&response[1201..])).log10(), 30.0, 1.0);

    let input = pass("noise", options(4), &[Complex32::ZERO; 3000]);
    let heard = pass("hall", options(3), &input);
    for index in (0..heard.len()).step_by(97) {
        let term = |(age, tap)| Some(input.get(index.checked_sub(age)?)? * tap);
        let expected: Complex32 = response.iter().enumerate().filter_map(term).sum();
        assert_near((heard[index] - expected).norm(), 0.0, 1e-4);
    }
}

#[test]
fn fading_is_rayleigh_with_the_correlation_of_its_model() {
    let bessel = |x: f64| {
        (0..100).map(|k| (x * (PI * f64::from(k) / 100.0).sin()).cos()).sum::<f64>() / 100.0
    };
    let clarke = |time: f64| bessel(TAU * 20.0 * time);
    let watterson = |time: f64| (-2.0 * (PI * 10.0 * time).powi(2)).exp();
    let cases: [(_, &dyn Fn(f64) -> f64); 2] =
        [("rayleigh,doppler=20", &clarke), ("ionosphere,spread=20,delay=0.0025", &watterson)];
    for (description, expected) in cases {
        let draw = |seed| pass(description, options(seed), &[Complex32::ONE; 20_000]);
        let gains: Vec<_> = (0..100).flat_map(draw).collect();
        for lag in [0, 30, 60, 92, 150] {
            assert_near(correlation(&gains, lag), expected(lag as f64 / RATE), 0.05);
        }
        for level in [0.01, 0.1, 1.0, 3.0] {
            let below = 1.0 - f64::exp(-level);
            assert_near(
                share(&gains, |power| f64::from(power) < level),
                below,
                0.1 * below.min(0.2),
            );
        }
    }
}

#[test]
fn the_ionosphere_has_two_paths_of_equal_power() {
    let mut pulses = vec![Complex32::ZERO; 200_000];
    pulses.iter_mut().step_by(20).for_each(|sample| *sample = Complex32::ONE);
    let heard = pass("hf-poor,spread=30,delay=0.0025", options(5), &pulses);
    for age in 0..20 {
        let taps: Vec<_> = heard[age..].iter().step_by(20).copied().collect();
        assert_near(power(&taps), if age % 12 == 0 { 0.5 } else { 0.0 }, 0.05);
    }
}

#[test]
fn a_tumble_is_a_cosine() {
    let gains = pass("tumble,period=2", options(6), &[Complex32::ONE; 9600]);
    let start = line(&gains, 0.5);
    assert_near(start.norm_sqr(), 0.5, 1e-3);
    assert_follows(&gains, |time| (2.0 * (start * phasor(0.5 * time)).re).into());
}

#[test]
fn a_tone_lies_beside_the_carrier() {
    let options = AirOptions::new(Waveform::new(4.0).carrier(0.5).sample_rate(RATE));
    let heard = pass("LOUD-TONE,hertz=-100", options, &[Complex32::ZERO; 4800]);
    assert_near(line(&heard, 500.0).norm_sqr(), 36.0, 0.01);
    assert_near(power(&heard), 36.0, 0.01);
}

#[test]
fn crashes_clicks_and_dropouts_keep_their_times() {
    let runs = |samples: &[Complex32]| -> Vec<usize> {
        samples
            .chunk_by(|a, b| (*a == Complex32::ONE) == (*b == Complex32::ONE))
            .map(<[_]>::len)
            .collect()
    };
    let input = vec![Complex32::ONE; 48_000];
    let clicks = runs(&pass("clicks", options(7), &input));
    assert!(
        clicks[1..clicks.len() - 1].chunks_exact(2).all(|pair| pair == [4, 44] || pair == [44, 4])
    );
    assert_near(clicks.len() as f64, 2000.0, 1.0);
    for (description, length, level) in [("crash", 400, 101.5), ("dropout", 480, 0.0)] {
        let heard = pass(description, options(8), &input);
        let seconds: Vec<_> = heard.chunks(4800).map(runs).collect();
        assert!(seconds.iter().all(|runs| runs.len() == 3 && runs[1] == length), "{seconds:?}");
        assert_ne!(seconds[0], seconds[1]);
        let hit: Vec<_> = heard.into_iter().filter(|&sample| sample != Complex32::ONE).collect();
        assert_near(power(&hit), level, 0.05 * level);
    }
}

#[test]
fn audio_is_shifted_without_an_image_and_gets_noise_of_the_same_density() {
    let options = options(9).real(true).power(0.5);
    let shifted = pass("offset,hertz=40", options, &tone(300.0, 6000));
    assert!(shifted.len() == 6000 && shifted.iter().all(|sample| sample.im == 0.0));
    assert_near(line(&shifted[600..5400], 340.0).norm(), 0.5, 1e-3);
    assert_near(line(&shifted[600..5400], 260.0).norm(), 0.0, 1e-3);
    assert_follows(&pass("", options, &tone(300.0, 1000)), |time| phasor(300.0 * time).re.into());
    // N0 is Es, 0.5 / 1200, in each of 2400 Hz.
    assert_near(power(&pass("noise,snr=0", options, &[Complex32::ZERO; 100_000])), 1.0, 0.02);
}

#[test]
fn the_seed_decides_and_cutting_changes_nothing() {
    let all = "delay clock offset doppler echo far-room cycling hf-moderate tumble,period=0.3 \
               dropout tone crash clicks noise";
    let input = tone(500.0, 7000);
    for real in [false, true] {
        let whole = pass(all, options(1).real(real), &input);
        assert_ne!(pass(all, options(2).real(real), &input), whole);
        for chunk in [1, 333] {
            let mut air = Air::new(all, options(1).real(real)).unwrap();
            let pieces: Vec<_> = input.chunks(chunk).flat_map(|piece| air.process(piece)).collect();
            assert!([pieces, air.finish()].concat() == whole);
        }
    }
    assert_eq!(pass(" ", options(1), &input), input);
}

#[test]
fn a_refusal_names_its_cause() {
    for (description, options, cause) in [
        ("fog", options(1), "hf-poor"),
        ("echo,depth=3", options(1), "level, delay"),
        ("echo,level", options(1), "key=number"),
        ("echo,delay=2ms", options(1), "key=number"),
        ("hall,decay=1e9", options(1), "decay=1000000000 in the model hall"),
        ("noise,snr=nan", options(1), "-100 to 100"),
        ("crash,length=2", options(1), "0 to 1"),
        ("tone,hertz=3000", options(1), "-2400 to 2400"),
        ("noise", options(1).power(0.0), "power"),
        ("noise", AirOptions::new(Waveform::new(4.0)), "sample rate"),
    ] {
        let error = Air::new(description, options).unwrap_err();
        assert!(matches!(&error, Error::InvalidArgument(why) if why.contains(cause)), "{error}");
    }
}
