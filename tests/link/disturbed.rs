//! The links at 1200 baud on the models of `cvpc::sim::Air`. The benchmark shares this file.

use cvpc::link::{
    BurstOptions, BurstReceiver, BurstTransmitter, Complex32, Mode, ModemReceiver,
    ModemTransmitter, PacketReceiver, PacketTransmitter, Waveform,
};
use cvpc::sim::{Air, AirOptions};

use crate::channel::{burst, code, hear, random_bytes, seeded, symbols};

const CODE: &str = "1024,512";

fn pass(description: &str, options: AirOptions, samples: &[Complex32]) -> Vec<Complex32> {
    let mut air = Air::new(description, options).unwrap();
    [air.process(samples), air.finish()].concat()
}

/// The soft values of ±1 symbols behind a path without echoes and a demodulator that follows the
/// carrier's phase. In a `tumble` it cannot tell that the sign has flipped.
pub fn disturb(air: &str, symbols: &[f32]) -> Vec<f32> {
    let options = AirOptions::new(Waveform::new(2.0).sample_rate(2400.0)).power(1.0);
    let heard = |level: fn(f32) -> f32| {
        let held: Vec<_> = symbols.iter().flat_map(|&symbol| [level(symbol).into(); 2]).collect();
        pass(air, options, &held).chunks_exact(2).map(|pair| pair[0] + pair[1]).collect::<Vec<_>>()
    };
    let (signal, carrier, noise) = (heard(|symbol| symbol), heard(|_| 1.0), heard(|_| 0.0));
    let phase = |index: usize| {
        if air.contains("tumble") { 0.0 } else { (carrier[index] - noise[index]).arg() }
    };
    (0..symbols.len()).map(|index| (signal[index] * Complex32::cis(-phase(index))).re).collect()
}

/// How many of `count` 48-byte packets, back to back, a continuous link loses on such a path.
pub fn disturbed_losses(air: &str, count: usize) -> usize {
    let (mut random, mut transmitter) = (seeded(1), PacketTransmitter::new(&code(CODE)).unwrap());
    let sent: Vec<_> = (0..count).map(|_| random_bytes(&mut random, 48)).collect();
    let clean: Vec<_> = sent.iter().flat_map(|packet| symbols(&mut transmitter, packet)).collect();
    let (soft, mut receiver) =
        (disturb(air, &clean), PacketReceiver::new(&code(CODE), 32).unwrap());
    let mut rest = &soft[..];
    while let Some(packet) = receiver.receive(&mut rest) {
        assert_eq!(packet.data, sent[packet.position as usize * count / soft.len()]);
    }
    count - receiver.counters().packets as usize
}

fn waveform() -> Waveform {
    Waveform::new(4.0).sample_rate(4800.0)
}

/// Wide enough for the tuning error and the Doppler drift. The default takes longer and finds no more.
fn search() -> BurstOptions {
    BurstOptions::with_waveform(waveform(), 32).max_frequency_offset(0.06)
}

/// A burst between silences, with its own draw of the path, of a delay and of a tuning error.
fn draw(air: &str, seed: u64, burst: &[Complex32]) -> Vec<Complex32> {
    let silence = [Complex32::ZERO; 400];
    let options = AirOptions::new(waveform()).seed(seed);
    pass(&format!("delay offset {air}"), options, &[&silence[..], burst, &silence].concat())
}

/// How many of `count` 48-byte bursts of format 1 are lost on such paths.
pub fn air_losses(air: &str, count: usize) -> usize {
    let (mut random, waveform) = (seeded(2), waveform());
    let mut transmitter = BurstTransmitter::with_waveform(&code(CODE), waveform).unwrap();
    let options = search();
    let mut receiver = BurstReceiver::with_options(&code(CODE), options).unwrap();
    let mut late = None;
    for seed in 0..count as u64 {
        let sent = random_bytes(&mut random, 48);
        let heard = draw(air, seed, &burst(&mut transmitter, &sent));
        late = hear(&mut receiver, &heard, [late, Some(sent)]);
    }
    while receiver.flush().is_some() {}
    count - receiver.counters().packets as usize
}

pub fn modem_burst(
    transmitter: &mut ModemTransmitter,
    packet: &[u8],
    mode: Mode,
) -> Vec<Complex32> {
    transmitter.send(packet, mode).unwrap();
    let mut samples = vec![Complex32::ZERO; transmitter.pending()];
    assert_eq!(transmitter.pull(&mut samples), samples.len());
    samples
}

/// The same for format 2, in noise. Eb is the whole burst's energy over the packet's own bits.
pub fn modem_losses(air: &str, mode: Mode, len: usize, ebn0_db: f64, count: usize) -> usize {
    let mut random = seeded(3);
    let mut transmitter = ModemTransmitter::new(waveform()).unwrap();
    let mut receiver = ModemReceiver::with_options(search()).unwrap();
    let sent: Vec<_> = (0..count).map(|_| random_bytes(&mut random, len)).collect();
    for (packet, seed) in sent.iter().zip(0..) {
        let burst = modem_burst(&mut transmitter, packet, mode);
        // The two ramps carry no symbols of their own.
        let snr_db = ebn0_db + 10.0 * ((8 * len) as f64 / (burst.len() / 4 - 12) as f64).log10();
        let heard = draw(&format!("{air} noise,snr={snr_db}"), seed, &burst);
        let mut rest = &heard[..];
        while let Some(packet) = receiver.receive(&mut rest) {
            assert!(sent.iter().any(|sent| sent == packet.data));
        }
    }
    while receiver.flush().is_some() {}
    count - receiver.counters().packets as usize
}
