//! Any frame headers and any samples: the receivers go on, and then still receive a good packet.
#![no_main]

mod steps;

use std::sync::LazyLock;

use crc::{CRC_16_CMS, Crc};
use cvpc::link::{BurstReceiver, BurstTransmitter, Complex32, PacketReceiver, PacketTransmitter};
use cvpc::{Code, Encoder};
use steps::{ends_stream, piece};

/// A frame of this code has 4 bytes of header, 10 of body and 2 of check.
static CODE: LazyLock<Code> = LazyLock::new(|| Code::new("1024,128").unwrap());
const PACKET: &[u8] = b"two frames long";

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    match input {
        [0, steps @ ..] => bursts(&steps[..steps.len().min(48)]),
        [1, steps @ ..] => soft_values(&steps[..steps.len().min(96)]),
        _ => frames(&input[..input.len().min(14 * 8)]),
    }
});

fn codeword(frame: &[u8]) -> Vec<u8> {
    let bytes = [frame, &Crc::<u16>::new(&CRC_16_CMS).checksum(frame).to_be_bytes()].concat();
    let payload: Vec<u8> = (0..128).map(|bit| bytes[bit / 8] >> (7 - bit % 8) & 1).collect();
    let mut codeword = vec![0; 1024];
    Encoder::new(&CODE).unwrap().encode(&payload, &mut codeword).unwrap();
    codeword
}

fn pull(transmitter: &mut PacketTransmitter) -> Vec<u8> {
    let mut bits = vec![0; transmitter.pending()];
    transmitter.pull(&mut bits);
    bits
}

/// Sends the input as frames with valid checks, which random symbols would never be.
fn frames(input: &[u8]) {
    let mut transmitter = PacketTransmitter::new(&CODE).unwrap();
    transmitter.send_idle().unwrap();
    let (idle, mut idle_bytes) = (pull(&mut transmitter), [0; 14]);
    idle_bytes[0] = 0x10;
    // Exchanging the idle frame's codeword for another keeps its sync word and whitening.
    let (sync, whitened) = idle.split_at(idle.len() - 1024);
    let whitening: Vec<u8> =
        whitened.iter().zip(codeword(&idle_bytes)).map(|(a, b)| a ^ b).collect();
    let mut bits = Vec::new();
    for frame in input.chunks_exact(14) {
        bits.extend(sync);
        bits.extend(whitening.iter().zip(codeword(frame)).map(|(a, b)| a ^ b));
    }
    transmitter.send(PACKET).unwrap();
    bits.extend(pull(&mut transmitter));

    let soft: Vec<f32> = bits.iter().map(|&bit| f32::from(2 * bit) - 1.0).collect();
    let mut receiver = PacketReceiver::new(&CODE, 1).unwrap();
    let (mut rest, mut last) = (&soft[..], Vec::new());
    while let Some(packet) = receiver.receive(&mut rest) {
        last = packet.data.to_vec();
    }
    assert_eq!(last, PACKET);
    let starts = input.chunks_exact(14).filter(|frame| frame[0] == 0x11 && frame[2..4] != [0, 0]);
    assert!(receiver.counters().frames >= 2 + starts.count() as u64);
}

/// Each step is a piece of real frames, which beats with a tone.
fn soft_values(steps: &[u8]) {
    let mut transmitter = PacketTransmitter::new(&CODE).unwrap();
    transmitter.send(PACKET).unwrap();
    let clean: Vec<f32> =
        pull(&mut transmitter).iter().map(|&bit| f32::from(2 * bit) - 1.0).collect();
    let symbols: Vec<_> = clean.iter().map(Complex32::from).collect();

    let mut receiver = PacketReceiver::new(&CODE, 1).unwrap();
    for step in steps.as_chunks().0 {
        let soft: Vec<_> = piece(&symbols, step).iter().map(|symbol| symbol.re).collect();
        let mut rest = &soft[..];
        while let Some(packet) = receiver.receive(&mut rest) {
            assert!(packet.data == PACKET && packet.snr_db.is_finite());
        }
        while ends_stream(step) && receiver.flush().is_some() {}
    }
    while receiver.flush().is_some() {}
    assert_eq!(receiver.receive(&mut &clean[..]).map(|packet| packet.data), Some(PACKET));
}

/// Each step is a piece of a real burst.
fn bursts(steps: &[u8]) {
    let mut transmitter = BurstTransmitter::new(&CODE, 2).unwrap();
    transmitter.send(PACKET).unwrap();
    let mut burst = vec![Complex32::ZERO; transmitter.pending()];
    transmitter.pull(&mut burst);

    let mut receiver = BurstReceiver::new(&CODE, 2, 1).unwrap();
    for step in steps.as_chunks().0 {
        let piece = piece(&burst, step);
        let mut rest = &piece[..];
        while let Some(packet) = receiver.receive(&mut rest) {
            assert!(packet.data == PACKET && packet.snr_db.is_finite());
        }
        while ends_stream(step) && receiver.flush().is_some() {}
    }
    while receiver.flush().is_some() {}
    assert_eq!(receiver.receive(&mut &burst[..]).map(|packet| packet.data), Some(PACKET));
}
