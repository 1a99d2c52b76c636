//! Air format 2 never changes. The answers here are those of `docs/air-format-2.md`.

use cvpc::link::{Complex32, ModemReceiver, ModemTransmitter, Waveform};

use crate::channel::{random_bytes, seeded};
use crate::disturbed::modem_burst;
use crate::format::hex;
use crate::modem_reference::{Burst, marker, permutation, samples};
use crate::receiving::{Receiver, data};
use crate::reference::{bytes, packet_check};

const MODES: [&str; 4] = ["bpsk-1/4", "bpsk-1/2", "qpsk-1/2", "qpsk-3/4"];

/// The long packet of the known answers.
fn counting() -> Vec<u8> {
    (0..4321).map(|index| index as u8).collect()
}

/// BPSK symbols as bits, in hexadecimal.
fn spelt(symbols: &[Complex32]) -> String {
    hex(&bytes(&symbols.iter().map(|symbol| u8::from(symbol.re > 0.0)).collect::<Vec<_>>()))
}

/// The CRC-32C of the symbols, each as a byte that counts its quarter turns from 1.
fn check(symbols: &[Complex32]) -> u32 {
    let turns =
        |symbol: &Complex32| (0..4).find(|&turns| Complex32::I.powi(turns.into()) == *symbol);
    packet_check(&symbols.iter().map(|symbol| turns(symbol).unwrap()).collect::<Vec<u8>>())
}

fn assert_equals_the_reference(packet: &[u8], mode: u8, samples_per_symbol: f64) {
    let mut transmitter = ModemTransmitter::new(Waveform::new(samples_per_symbol)).unwrap();
    let name = MODES[usize::from(mode)];
    let found = modem_burst(&mut transmitter, packet, name.parse().unwrap());
    let expected = samples(&Burst::new(packet, mode).symbols, samples_per_symbol);
    assert_eq!(found.len(), expected.len(), "{name}, {} bytes", packet.len());
    let wrong = found.iter().zip(expected).position(|(a, b)| (a - b).norm() > 2e-5);
    assert_eq!(wrong, None, "{name}, {} bytes", packet.len());
}

#[test]
fn the_reference_and_the_transmitter_give_the_known_answers() {
    let (short, long) = (Burst::new(b"hello", 1), Burst::new(&counting(), 2));
    assert_eq!((&*short.code, short.codewords, short.symbols.len()), ("272,40,crc=32", 1, 694));
    assert_eq!(permutation(272)[..8], [236, 82, 146, 154, 8, 153, 24, 63]);
    assert_eq!(spelt(&short.symbols[..136]), "9a7bbe0e39da69dfec9e58d496e80be916");
    assert_eq!(spelt(&short.symbols[264..400]), "64069be6cab941771a89ce6230484dd8ed");
    assert_eq!(spelt(&short.symbols[400..464]), "1b3f8457a691209b");
    assert_eq!(check(&short.symbols), 0x9398_2995);

    assert_eq!((&*long.code, long.codewords, long.symbols.len()), ("23392,11536,crc=32", 3, 38455));
    assert_eq!(long.markers, [0, 12685, 25370, 38055]);
    assert_eq!(
        long.symbols[400..404],
        [-Complex32::ONE, Complex32::ONE, Complex32::I, -Complex32::ONE]
    );
    assert_eq!(check(&long.symbols), 0xb51f_f247);
    let sample = samples(&long.symbols[..500], 4.0)[1625];
    assert!((sample - Complex32::new(-0.51814, -0.01324)).norm() < 1e-5, "{sample}");

    assert_equals_the_reference(b"hello", 1, 4.0);
    assert_equals_the_reference(&counting(), 2, 4.0);
}

#[test]
fn bursts_equal_the_reference_on_both_sides_of_every_rule() {
    let mut random = seeded(1);
    // The padding, the bounds on T, the closing marker, a second segment and a second codeword.
    let lengths: [&[usize]; 4] = [
        &[1, 4, 5, 120, 121, 396, 397, 1000, 1001],
        &[3, 6, 7, 236, 237, 788, 789, 2000, 2001],
        &[1, 12, 13, 477, 478, 1580, 1581, 2001],
        &[2, 20, 21, 800, 2372, 2373, 3000, 3001, 9001],
    ];
    for (mode, lengths) in (0..).zip(lengths) {
        for &len in lengths {
            assert_equals_the_reference(&random_bytes(&mut random, len), mode, 2.0);
        }
    }
    assert_equals_the_reference(b"any rate", 3, 7.25);
}

#[test]
fn a_header_that_no_burst_has_is_ignored() {
    let good = Burst::new(b"hello", 1).symbols;
    let mut receiver = ModemReceiver::new(Waveform::new(2.0)).unwrap();
    for header in
        [[0x11, 0, 5, 0], [0x31, 0, 5, 0], [0x24, 0, 5, 0], [0x21, 0, 0, 0], [0x21, 0, 5, 1]]
    {
        let symbols = [&marker(header), &good[400..], &good].concat();
        let packets = receiver.all(&samples(&symbols, 2.0));
        assert_eq!(data(&packets), [b"hello"], "{header:?}");
    }
    assert_eq!(receiver.counters().incomplete_packets, 0);
}
