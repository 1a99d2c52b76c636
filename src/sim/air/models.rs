//! Each model's settings, and the stage that they make. `docs/channel.md` describes them.

use std::f64::consts::PI;

use num_complex::Complex32;
use rand::RngExt;

use super::convolver::Convolver;
use super::description::{PRESETS, Settings};
use super::interference::{Dropouts, Noise, Schedule, Tone};
use super::options::Signal;
use super::oscillators::{Clock, Sweep};
use super::paths::{Gain, Paths};
use super::stage::{Random, Stage, gaussian, window};
use crate::{Error, Result};

/// The longest echo or reverberation, which is held in memory.
const MAX_RESPONSE_SAMPLES: f64 = (1 << 22) as f64;
const MAX_SECONDS: f64 = 1e6;

type Made = Result<Box<dyn Stage>>;
type Maker = fn(&mut Settings, &Signal, Random) -> Made;

const MODELS: [(&str, Maker); 14] = [
    ("noise", noise),
    ("offset", offset),
    ("doppler", doppler),
    ("clock", clock),
    ("delay", delay),
    ("echo", echo),
    ("room", room),
    ("rayleigh", rayleigh),
    ("ionosphere", ionosphere),
    ("tumble", tumble),
    ("tone", tone),
    ("crash", crash),
    ("clicks", clicks),
    ("dropout", dropout),
];

pub fn make(name: &str, settings: &mut Settings, signal: &Signal, random: Random) -> Made {
    let Some((_, maker)) = MODELS.iter().find(|model| model.0 == name) else {
        let names = [&MODELS.map(|model| model.0)[..], &PRESETS.map(|preset| preset.0)].concat();
        let why = format!("there is no channel model {name:?}; there are {}", names.join(", "));
        return Err(Error::InvalidArgument(why));
    };
    maker(settings, signal, random)
}

/// Gives real samples the imaginary part that cancels their negative frequencies, as closely as an
/// eighth of the symbol rate to 0 Hz.
pub fn analytic(signal: &Signal) -> Made {
    let reach = (12.0 * signal.sample_rate / signal.symbol_rate) as i64;
    let tap = |time: i64| match time {
        0 => Complex32::ONE,
        _ if time % 2 == 0 => Complex32::ZERO,
        _ => Complex32::I * (2.0 / (PI * time as f64) * window(time as f64 / reach as f64)) as f32,
    };
    let taps: Vec<_> = (-reach..=reach).map(tap).collect();
    Ok(Box::new(Convolver::new(&taps, reach as usize, 0)))
}

/// A time that is held in memory, in samples.
fn response(
    settings: &mut Settings,
    key: &'static str,
    seconds: f64,
    signal: &Signal,
) -> Result<f64> {
    let longest = MAX_RESPONSE_SAMPLES / signal.sample_rate;
    Ok(settings.get(key, seconds, 0.0..=longest)? * signal.sample_rate)
}

/// A frequency within the sampled band, in cycles a sample.
fn frequency(
    settings: &mut Settings,
    key: &'static str,
    hertz: f64,
    signal: &Signal,
) -> Result<f64> {
    let highest = signal.sample_rate / 2.0;
    Ok(settings.get(key, hertz, -highest..=highest)? / signal.sample_rate)
}

/// The `length` of an event and the time `every` which there is one, in samples.
fn timing(settings: &mut Settings, [length, every]: [f64; 2], signal: &Signal) -> Result<[f64; 2]> {
    let every = settings.get("every", every, 1.0 / signal.sample_rate..=MAX_SECONDS)?;
    let length = settings.get("length", length, 0.0..=every)?;
    Ok([length, every].map(|seconds| seconds * signal.sample_rate))
}

fn noise(settings: &mut Settings, signal: &Signal, random: Random) -> Made {
    let power = signal.noise_power(1.0 / settings.ratio("snr", 10.0)?);
    Ok(Box::new(Noise { power, schedule: None, random }))
}

fn offset(settings: &mut Settings, signal: &Signal, mut random: Random) -> Made {
    let drawn = random.random_range(-0.02..0.02) * signal.symbol_rate;
    Ok(Box::new(Sweep::steady(frequency(settings, "hertz", drawn, signal)?, random.random())))
}

fn doppler(settings: &mut Settings, signal: &Signal, mut random: Random) -> Made {
    let drawn = if random.random() { 150.0 } else { -150.0 };
    let rate = settings.get("rate", drawn, -1e9..=1e9)?;
    let peak = settings.get("peak", 600.0, 1e-3..=1e9)?;
    Ok(Box::new(Sweep::swinging(rate / signal.sample_rate.powi(2), peak / signal.sample_rate)))
}

fn clock(settings: &mut Settings, _: &Signal, _: Random) -> Made {
    Ok(Box::new(Clock::new(1e-6 * settings.get("ppm", 50.0, -1e5..=1e5)?)?))
}

fn delay(settings: &mut Settings, signal: &Signal, mut random: Random) -> Made {
    let delay = response(settings, "seconds", random.random::<f64>() / signal.symbol_rate, signal)?;
    Ok(Box::new(Paths::new([(delay, Gain::steady(1.0, 0.0))])))
}

fn echo(settings: &mut Settings, signal: &Signal, mut random: Random) -> Made {
    let level = settings.ratio("level", -3.0)?;
    let delay =
        response(settings, "delay", random.random_range(1.0..4.0) / signal.symbol_rate, signal)?;
    Ok(Box::new(Paths::new([
        (0.0, Gain::steady(1.0 / (1.0 + level), 0.0)),
        (delay, Gain::steady(level / (1.0 + level), random.random())),
    ])))
}

fn room(settings: &mut Settings, signal: &Signal, mut random: Random) -> Made {
    let direct = settings.ratio("direct", 0.0)?;
    let len = response(settings, "decay", 0.15, signal)?.max(1.0) as usize;
    let envelope = |index: usize| 10_f32.powf(-3.0 * index as f32 / len as f32);
    let mut taps = vec![Complex32::from((direct / (1.0 + direct)).sqrt() as f32)];
    taps.extend((0..len).map(|index| gaussian(&mut random) * envelope(index)));
    let energy: f64 = taps[1..].iter().map(|tap| f64::from(tap.norm_sqr())).sum();
    let scale = (energy * (1.0 + direct)).powf(-0.5) as f32;
    taps[1..].iter_mut().for_each(|tap| *tap *= scale);
    Ok(Box::new(Convolver::new(&taps, 0, len)))
}

fn rayleigh(settings: &mut Settings, signal: &Signal, mut random: Random) -> Made {
    let greatest = frequency(settings, "doppler", 1.2, signal)?;
    Ok(Box::new(Paths::new([(0.0, Gain::all_round(greatest, &mut random))])))
}

fn ionosphere(settings: &mut Settings, signal: &Signal, mut random: Random) -> Made {
    let delay = response(settings, "delay", 0.001, signal)?;
    let deviation = frequency(settings, "spread", 0.5, signal)? / 2.0;
    let paths = [0.0, delay].map(|delay| (delay, Gain::gaussian(0.5, deviation, &mut random)));
    Ok(Box::new(Paths::new(paths)))
}

fn tumble(settings: &mut Settings, signal: &Signal, mut random: Random) -> Made {
    let period = settings.get("period", 20.0, 2.0 / signal.sample_rate..=MAX_SECONDS)?;
    let gain = Gain::cosine(1.0 / (period * signal.sample_rate), random.random());
    Ok(Box::new(Paths::new([(0.0, gain)])))
}

fn tone(settings: &mut Settings, signal: &Signal, mut random: Random) -> Made {
    let power = signal.power * settings.ratio("level", 10.0)?;
    let drawn = random.random_range(-0.5..0.5) * signal.symbol_rate;
    let frequency =
        frequency(settings, "hertz", drawn, signal)? + signal.carrier / signal.sample_rate;
    Ok(Box::new(Tone { power, frequency, phase: random.random() }))
}

fn crash(settings: &mut Settings, signal: &Signal, mut random: Random) -> Made {
    let power = signal.noise_power(settings.ratio("level", 14.0)?);
    let schedule = Schedule::irregular(timing(settings, [1.0 / 12.0, 1.0], signal)?, &mut random);
    Ok(Box::new(Noise { power, schedule: Some(schedule), random }))
}

fn clicks(settings: &mut Settings, signal: &Signal, mut random: Random) -> Made {
    let power = signal.noise_power(settings.ratio("level", 14.0)?);
    let schedule = Schedule::regular(timing(settings, [1.0 / 1200.0, 0.01], signal)?, &mut random);
    Ok(Box::new(Noise { power, schedule: Some(schedule), random }))
}

fn dropout(settings: &mut Settings, signal: &Signal, mut random: Random) -> Made {
    Ok(Box::new(Dropouts(Schedule::irregular(timing(settings, [0.1, 1.0], signal)?, &mut random))))
}
