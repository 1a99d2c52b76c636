use cvpc::{DecoderOptions, Polarity, Verdict};

use super::*;

fn lost_after(link: &Link, list: usize, change: impl Fn(usize, f32, f32) -> f32) -> usize {
    let sent = link.codeword.iter().map(|&bit| 2.0 * f32::from(bit) - 1.0);
    let soft: Vec<f32> = link
        .soft
        .iter()
        .zip(sent)
        .enumerate()
        .map(|(i, (&value, sent))| change(i, value, sent))
        .collect();
    link.frames_lost(&link.decode(&mut Decoder::new(&link.code, list).unwrap(), &soft).0)
}

#[test]
fn any_scale_works() {
    for link in [Link::new("1024,512", 20, 2.5, 1), Link::new("65536,32768", 1, 1.5, 1)] {
        for scale in [1e-30, 1e-12, 0.01, 127.0, 1e20, 1e36] {
            assert_eq!(lost_after(&link, 8, |_, value, _| value * scale), 0, "{scale}");
        }
    }
}

#[test]
fn hard_decisions_work() {
    let link = Link::new("1024,512", 50, 4.5, 2);
    for level in [1.0, f32::MAX, f32::INFINITY] {
        assert_eq!(lost_after(&link, 32, |_, value, _| level.copysign(value)), 0, "{level}");
    }
}

#[test]
fn nan_is_an_erasure() {
    let link = Link::new("1024,512", 20, 5.0, 3);
    let erased = |with| {
        link.soft
            .iter()
            .enumerate()
            .map(|(i, &v)| if i % 7 == 0 { with } else { v })
            .collect::<Vec<_>>()
    };
    let mut decoder = Decoder::new(&link.code, 8).unwrap();
    let result = link.decode(&mut decoder, &erased(f32::NAN));
    assert!(result.0 == link.payload && result == link.decode(&mut decoder, &erased(0.0)));
}

#[test]
fn infinity_is_certain() {
    let link = Link::new("1024,512", 20, 0.0, 4);
    assert!(lost_after(&link, 8, |_, value, _| value) > 10);
    assert_eq!(
        lost_after(&link, 8, |i, value, sent| if i % 3 == 0 {
            sent * f32::INFINITY
        } else {
            value
        }),
        0
    );

    let repetition = Link::new("256,1,crc=none,dynamic=0", 8, 80.0, 4);
    assert_eq!(
        lost_after(&repetition, 1, |i, _, sent| if i % 256 == 9 {
            sent * f32::INFINITY
        } else {
            -sent
        }),
        0
    );
}

#[test]
fn an_impulse_of_the_wrong_sign_loses_no_frame() {
    for (name, ebn0) in [("32,8,crc=none", 9.0), ("128,64", 7.0), ("1024,512", 3.0)] {
        let link = Link::new(name, 64, ebn0, 5);
        let period = link.code.length() + 1;
        for size in [30.0, 1e4, 1e30, f32::MAX] {
            let lost = lost_after(
                &link,
                8,
                |i, value, sent| if i % period == 0 { -sent * size } else { value },
            );
            assert_eq!(lost, 0, "{name}, {size}");
        }
    }
}

#[test]
fn a_dead_input_never_passes_the_crc() {
    for name in ["16,1,crc=8", "16,8,crc=8", "64,16,crc=11", "1024,512", "128,64,family=arikan"] {
        let link = Link::new(name, 1, 0.0, 6);
        // A list this long holds a word with the right CRC for the short codes.
        for polarity in [Polarity::Normal, Polarity::Inverted, Polarity::Auto] {
            let options = DecoderOptions::new(512).fixed_list(true).polarity(polarity);
            let mut decoder = Decoder::with_options(&link.code, options).unwrap();
            let mut frames: Vec<Vec<f32>> = [0.0, f32::NAN, 1.0, -1.0, f32::INFINITY, -1e-30]
                .map(|value| vec![value; link.code.length()])
                .into();
            frames.push(link.soft.iter().map(|value| value.abs()).collect());
            let (_, reports) = link.decode(&mut decoder, &frames.concat());
            assert!(reports.iter().all(|report| report.verdict == Verdict::Failed), "{name}");
        }
    }
}

#[test]
fn constant_payloads_still_pass() {
    for name in ["16,8,crc=8", "1024,512", "1024,1008"] {
        let link = Link::new(name, 1, 0.0, 7);
        for bit in [0, 1] {
            let payload = vec![bit; link.code.payload_bits()];
            let soft: Vec<f32> =
                encode(&link.code, &payload).iter().map(|&bit| f32::from(bit) - 0.5).collect();
            let (decoded, reports) = link.decode(&mut Decoder::new(&link.code, 8).unwrap(), &soft);
            assert_eq!((decoded, reports[0].verdict), (payload, Verdict::Passed), "{name}");
        }
    }
}
