//! Whatever arrives, only whole packets that were sent come out, in order.

use cvpc::link::{BurstReceiver, BurstTransmitter, Complex32, PacketReceiver, PacketTransmitter};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::channel::{burst, code, symbols};
use crate::receiving::{Received, Receiver, data, totals};
use crate::reference::{Format, packet_check, signs};

/// Its frames have bodies of 10 bytes, so small packets take several.
const CODE: &str = "1024,128";

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 200,
        ..ProptestConfig::default()
    }
}

fn format() -> Format {
    Format::new(code(CODE))
}

fn receive(frames: &[Vec<u8>]) -> (Vec<Received>, [u64; 4]) {
    let mut receiver = PacketReceiver::new(&code(CODE), 1).unwrap();
    let packets = receiver.all(&signs(&format().continuous(frames)));
    assert_eq!(receiver.flush(), None);
    (packets, totals(receiver.counters()))
}

/// Every kind of float, in runs, so that levels jump and stick.
fn garbage() -> impl Strategy<Value = Vec<f32>> {
    let run = (vec(proptest::num::f32::ANY, 1..40), 1..60_usize)
        .prop_map(|(values, times)| values.repeat(times));
    vec(run, 0..12).prop_map(|runs| runs.concat())
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn exactly_the_packets_that_lost_no_frame_come_out(
        sent in vec((vec(any::<u8>(), 1..45), vec(proptest::bool::weighted(0.75), 5)), 1..8),
    ) {
        let (mut arrived, mut whole, mut partial) = (Vec::new(), Vec::new(), 0);
        for (number, (packet, arrives)) in (250..=255).chain(0..).zip(&sent) {
            let frames = format().frames(number, packet);
            match arrives[..frames.len()].iter().filter(|&&arrives| arrives).count() {
                0 => {}
                count if count == frames.len() => whole.push(&packet[..]),
                _ => partial += 1,
            }
            arrived.extend(frames.into_iter().zip(arrives).filter_map(|(frame, arrives)| arrives.then_some(frame)));
        }
        let (packets, totals) = receive(&arrived);
        prop_assert_eq!(totals, [whole.len() as u64, partial, arrived.len() as u64, 0]);
        prop_assert_eq!(data(&packets), whole);
    }

    /// As when 256 packets pass in a gap, or a transmitter restarts.
    #[test]
    fn two_packets_of_one_number_and_length_are_never_spliced(
        packet in vec(any::<u8>(), 25..45),
        cut in 1..3_usize,
    ) {
        let other: Vec<u8> = packet.iter().map(|byte| byte ^ 1).collect();
        let [head, tail] = [&packet, &other].map(|packet| format().frames(7, packet));
        let (packets, totals) = receive(&[&head[..cut], &tail[cut..]].concat());
        prop_assert_eq!((packets, totals), (vec![], [0, 1, tail.len() as u64, 0]));
    }

    #[test]
    fn any_header_is_survived_and_only_the_documented_ones_are_accepted(
        headers in vec((prop_oneof![0x10..0x13_u8, any::<u8>()], 0..2_u8, prop_oneof![0..4_u16, any::<u16>()]), 0..12),
        body in vec(any::<u8>(), 10),
    ) {
        let mut frames: Vec<_> = headers.iter().map(|&(first, number, value)| format().frame(first, number, value, &body)).collect();
        frames.extend(format().frames(0, b"after all that"));
        let valid = headers.iter().filter(|header| matches!(header, (0x10, _, 0) | (0x11 | 0x12, _, 1..))).count();
        let (packets, [_, _, decoded, failed]) = receive(&frames);
        prop_assert_eq!(data(&packets), [b"after all that"]);
        prop_assert_eq!([decoded, failed], [valid as u64 + 2, (headers.len() - valid) as u64]);
    }

    #[test]
    fn any_wrong_bit_in_a_frame_is_noticed(packet in vec(any::<u8>(), 1..=6), bit in 0..128_usize) {
        let mut frames = format().frames(0, &packet);
        frames[0][bit / 8] ^= 1 << (bit % 8);
        prop_assert_eq!(receive(&frames), (vec![], [0, 0, 0, 1]));
    }
}

proptest! {
    #![proptest_config(config(60))]

    #[test]
    fn a_packet_comes_through_between_any_floats(before in garbage(), after in garbage()) {
        let code = code("1024,512");
        let soft = symbols(&mut PacketTransmitter::new(&code).unwrap(), b"intact");
        let mut receiver = PacketReceiver::new(&code, 2).unwrap();
        let packets = receiver.all(&[&before[..], &soft, &after].concat());
        prop_assert_eq!(data(&packets), [b"intact"]);
        prop_assert_eq!(receiver.flush(), None);
    }

    #[test]
    fn a_burst_comes_through_after_any_floats(before in garbage(), after in garbage()) {
        let code = code("1024,512");
        let complex = |floats: &[f32]| floats.chunks_exact(2).map(|pair| Complex32::new(pair[0], pair[1])).collect();
        let samples = burst(&mut BurstTransmitter::new(&code, 2).unwrap(), b"intact");
        let mut receiver = BurstReceiver::new(&code, 2, 2).unwrap();
        let packets = receiver.all(&[complex(&before), samples, complex(&after)].concat());
        prop_assert_eq!(data(&packets), [b"intact"]);
        prop_assert_eq!(receiver.flush(), None);
    }
}

#[test]
fn the_padding_is_not_checked() {
    let body = [&b"x"[..], &packet_check(b"x").to_be_bytes(), &[0xff; 5]].concat();
    assert_eq!(data(&receive(&[format().frame(0x11, 9, 1, &body)]).0), [b"x"]);
}
