//! The formats on the air never change. The answers here are those of `docs/air-format.md`.

use cvpc::link::{BurstTransmitter, PacketTransmitter};

use crate::channel::{burst, code, pending_symbols, random_bytes, seeded, symbols};
use crate::receiving::{CODES, ODD_CODES};
use crate::reference::{Format, bytes, frame_check, packet_check, signs, waveform, whitening};

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

#[test]
fn the_reference_gives_the_known_answers() {
    assert_eq!(frame_check(b"123456789"), 0xaee7);
    assert_eq!(packet_check(b"123456789"), 0xe306_9283);
    assert_eq!(hex(&bytes(&whitening(128))), "b5048e907d09caa3cfded8940e1a3f65");
    assert_eq!(
        hex(&Format::new(code("1024,512")).frames(0, b"hello").concat()),
        format!("1100000568656c6c6f9a71bb4c{}0c7e", "00".repeat(49))
    );
    for (name, longest) in [
        ("1024,512", 54),
        ("256,100", 40),
        ("1024,40", 10),
        ("4096,2048", 246),
        ("1000,500", 52),
        ("200,100", 27),
    ] {
        assert_eq!(Format::new(code(name)).body_bytes() - 4, longest);
    }
    let format = Format::new(code("1024,1024,crc=none"));
    assert_eq!(packet_check(&bytes(&format.burst_bits(&format.frames(0, b"hello")))), 0x83fa_8708);
}

#[test]
fn the_transmitters_give_the_known_answers() {
    let code = code("1024,1024,crc=none");
    let soft = symbols(&mut PacketTransmitter::new(&code).unwrap(), b"hello");
    let sent = bytes(&soft.iter().map(|&symbol| u8::from(symbol > 0.0)).collect::<Vec<_>>());
    assert_eq!(hex(&sent[..24]), "254d08b7eb8cec1e499196e759a68ac4cb9db238c6aae9ef");
    assert_eq!((sent.len(), packet_check(&sent)), (136, 0x0fcf_82a3));

    let samples = burst(&mut BurstTransmitter::new(&code, 4).unwrap(), b"hello");
    assert_eq!(samples.len(), 1196 * 4);
    for (sample, known) in samples[28..].iter().zip([-0.59851, -0.58756, -0.56613, -0.53871]) {
        assert!((sample - known).norm() < 1e-5, "{sample} is not {known}");
    }
}

#[test]
fn the_continuous_link_equals_the_reference() {
    let mut random = seeded(1);
    for name in CODES.into_iter().chain(ODD_CODES) {
        let format = Format::new(code(name));
        let mut transmitter = PacketTransmitter::new(&code(name)).unwrap();
        // One packet fills its frame, and the next has one byte of its check in a second.
        let lengths = [1, format.body_bytes() - 4, format.body_bytes() - 3, 700];
        for (number, len) in (0..).zip(lengths) {
            let packet = random_bytes(&mut random, len);
            let expected = format.continuous(&format.frames(number, &packet));
            assert!(symbols(&mut transmitter, &packet) == signs(&expected), "{name}, {len} bytes");
        }
        transmitter.send_idle().unwrap();
        let idle = format.continuous(&[format.frame(0x10, 4, 0, &[])]);
        assert!(pending_symbols(&mut transmitter) == signs(&idle), "{name}");
    }
}

#[test]
fn bursts_equal_the_reference() {
    let mut random = seeded(2);
    for (samples_per_symbol, name) in (2..=16).zip(CODES.into_iter().chain(ODD_CODES)) {
        let format = Format::new(code(name));
        let mut transmitter = BurstTransmitter::new(&code(name), samples_per_symbol).unwrap();
        for (number, len) in (0..).zip([130, 1]) {
            let packet = random_bytes(&mut random, len);
            let expected = waveform(
                &signs(&format.burst_bits(&format.frames(number, &packet))),
                samples_per_symbol as f64,
            );
            let samples = burst(&mut transmitter, &packet);
            assert_eq!(samples.len(), expected.len());
            let close = samples
                .iter()
                .zip(expected)
                .all(|(sample, value)| (sample - value as f32).norm() < 1e-5);
            assert!(close, "{name} at {samples_per_symbol} samples a symbol");
        }
    }
}
