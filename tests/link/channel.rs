//! Simulated channels, and the loops that drive the link. The benchmark shares this file.

use std::f64::consts::{PI, TAU};

use cvpc::Code;
use cvpc::link::{BurstReceiver, BurstTransmitter, Complex32, PacketReceiver, PacketTransmitter};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

pub type Random = Xoshiro256PlusPlus;

pub fn seeded(seed: u64) -> Random {
    Random::seed_from_u64(seed)
}

pub fn code(name: &str) -> Code {
    Code::new(name).unwrap()
}

pub fn random_bytes(random: &mut Random, len: usize) -> Vec<u8> {
    (0..len).map(|_| random.random()).collect()
}

pub fn ratio(decibels: f32) -> f32 {
    10f32.powf(decibels / 10.0)
}

/// The ±1 symbols of a packet on the continuous link.
pub fn symbols(transmitter: &mut PacketTransmitter, packet: &[u8]) -> Vec<f32> {
    transmitter.send(packet).unwrap();
    pending_symbols(transmitter)
}

pub fn pending_symbols(transmitter: &mut PacketTransmitter) -> Vec<f32> {
    let mut bits = vec![0; transmitter.pending()];
    assert_eq!(transmitter.pull(&mut bits), bits.len());
    bits.iter().map(|&bit| 2.0 * f32::from(bit) - 1.0).collect()
}

pub fn burst(transmitter: &mut BurstTransmitter, packet: &[u8]) -> Vec<Complex32> {
    transmitter.send(packet).unwrap();
    let mut samples = vec![Complex32::ZERO; transmitter.pending()];
    assert_eq!(transmitter.pull(&mut samples), samples.len());
    samples
}

/// Adds the noise that leaves ±1 symbols this Es/N0.
pub fn add_real_noise(random: &mut Random, symbols: &mut [f32], snr_db: f32) {
    let deviation = (0.5 / ratio(snr_db)).sqrt();
    for symbol in symbols {
        *symbol += deviation * random.sample::<f32, _>(StandardNormal);
    }
}

/// Adds the noise that leaves a burst of the transmitter's level this Es/N0.
pub fn add_noise(
    random: &mut Random,
    samples: &mut [Complex32],
    samples_per_symbol: usize,
    snr_db: f32,
) {
    let symbol_energy = 0.36 * samples_per_symbol as f32;
    let deviation = (0.5 * symbol_energy / ratio(snr_db)).sqrt();
    for sample in samples {
        *sample += deviation
            * Complex32::new(random.sample(StandardNormal), random.sample(StandardNormal));
    }
}

/// What happens to a burst on its way, apart from noise. Times are in symbols.
#[derive(Clone, Copy, Debug, Default)]
pub struct Path {
    pub delay: f64,
    pub clock_error: f64,
    /// In cycles.
    pub phase: f64,
    pub frequency: f64,
    pub drift: f64,
}

impl Path {
    /// Any delay, phase and carrier within the default search, and 50 ppm of clock error.
    pub fn random(random: &mut Random) -> Self {
        Self {
            delay: random.random_range(0.0..300.0),
            clock_error: if random.random() { 50e-6 } else { -50e-6 },
            phase: random.random(),
            frequency: random.random_range(-0.02..0.02),
            drift: random.random_range(-2e-6..2e-6),
        }
    }

    pub fn apply(&self, burst: &[Complex32], samples_per_symbol: usize) -> Vec<Complex32> {
        let period = samples_per_symbol as f64;
        let len = self.delay * period + burst.len() as f64 * (1.0 + self.clock_error);
        let sample = |index: usize| {
            let time = (index as f64 - self.delay * period) / (1.0 + self.clock_error);
            let symbols = time / period;
            let cycles = self.phase + symbols * (self.frequency + symbols * self.drift / 2.0);
            interpolate(burst, time) * Complex32::cis((TAU * cycles.fract()) as f32)
        };
        (0..len.ceil() as usize).map(sample).collect()
    }
}

/// A windowed sinc, which shares nothing with the receiver's filter.
fn interpolate(samples: &[Complex32], time: f64) -> Complex32 {
    const REACH: i64 = 8;
    // Just off the samples, so that the sinc needs no special case.
    let time = time + 1e-7;
    let (whole, sine) = (time.floor() as i64, (PI * time.rem_euclid(2.0)).sin());
    let term = |index: i64| {
        let distance = time - index as f64;
        let sinc = if index % 2 == 0 { sine } else { -sine } / (PI * distance);
        samples[index as usize] * (sinc * (1.0 - (distance / REACH as f64).powi(2)).powi(3)) as f32
    };
    ((whole - REACH + 1).max(0)..(whole + REACH + 1).min(samples.len() as i64)).map(term).sum()
}

/// How many of `count` 48-byte packets a continuous link loses. Half of them follow a gap of noise.
pub fn continuous_losses(name: &str, snr_db: f32, count: usize) -> usize {
    let mut random = seeded(1);
    let mut transmitter = PacketTransmitter::new(&code(name)).unwrap();
    let mut receiver = PacketReceiver::new(&code(name), 32).unwrap();
    for _ in 0..count {
        let sent = random_bytes(&mut random, 48);
        let mut soft = vec![0.0; random.random_range(-300..300).max(0) as usize];
        let polarity = if random.random() { 1.0 } else { -1.0 };
        soft.extend(symbols(&mut transmitter, &sent).iter().map(|symbol| symbol * polarity));
        add_real_noise(&mut random, &mut soft, snr_db);
        let mut rest = &soft[..];
        while let Some(packet) = receiver.receive(&mut rest) {
            assert_eq!(packet.data, sent);
        }
    }
    count - receiver.counters().packets as usize
}

/// How many of `count` 48-byte bursts are lost, each on its own path, under a DC spike 20 dB above
/// them.
pub fn burst_losses(
    name: &str,
    samples_per_symbol: usize,
    snr_db: f32,
    count: usize,
    path: impl Fn(&mut Random) -> Path,
) -> usize {
    let mut random = seeded(2);
    let mut transmitter = BurstTransmitter::new(&code(name), samples_per_symbol).unwrap();
    let mut receiver = BurstReceiver::new(&code(name), samples_per_symbol, 32).unwrap();
    let mut late = None;
    for _ in 0..count {
        let sent = random_bytes(&mut random, 48);
        let mut samples =
            path(&mut random).apply(&burst(&mut transmitter, &sent), samples_per_symbol);
        add_noise(&mut random, &mut samples, samples_per_symbol, snr_db);
        samples.iter_mut().for_each(|sample| *sample += Complex32::new(3.6, -4.8));
        late = hear(&mut receiver, &samples, [late, Some(sent)]);
    }
    count - receiver.counters().packets as usize
}

/// Receives one burst, and returns its packet if that has not come. One that is found by its pilots
/// comes during the next, so two are `due`, in order.
pub fn hear(
    receiver: &mut BurstReceiver,
    mut samples: &[Complex32],
    due: [Option<Vec<u8>>; 2],
) -> Option<Vec<u8>> {
    let mut due = due.into_iter();
    while let Some(packet) = receiver.receive(&mut samples) {
        assert!(due.any(|sent| sent.as_deref() == Some(packet.data)), "a packet is not due");
    }
    due.next_back().flatten()
}
