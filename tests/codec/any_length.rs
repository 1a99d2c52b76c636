//! Decoding codes that are punctured, shortened or interleaved.

use cvpc::{DecoderOptions, Polarity, Verdict, paper};

use super::*;

const NAMES: [&str; 4] = ["130,50", "200,150", "300,100,interleave=yes", "90,60,family=arikan"];

#[test]
fn every_length_decodes_a_clean_frame() {
    for length in (4..=140).chain([1023, 1025, 4097, 32769, 65535]) {
        for bits in [1, length / 2, length - 1, length] {
            let link = Link::new(&format!("{length},{bits},crc=none"), 1, 80.0, 1);
            let (payload, reports) =
                link.decode(&mut Decoder::new(&link.code, 2).unwrap(), &link.soft);
            assert!(payload == link.payload && reports[0].corrected == 0, "{length},{bits}");
        }
    }
}

/// Bits that are not sent are neither corrected nor part of the frame's level.
#[test]
fn reports_count_the_bits_that_were_sent() {
    for name in NAMES {
        let link = Link::new(name, 100, 6.0, 2);
        let mut decoder = Decoder::new(&link.code, 8).unwrap();
        let frames =
            link.soft.chunks(link.code.length()).zip(link.codeword.chunks(link.code.length()));
        let wrong_signs = frames.map(|(soft, bits)| {
            soft.iter().zip(bits).filter(|&(&value, &bit)| (value > 0.0) != (bit == 1)).count()
        });
        let expected: Vec<_> = wrong_signs.map(|count| (Verdict::Passed, count)).collect();
        for scale in [1e-25, 1.0, 1e30] {
            let soft: Vec<f32> = link.soft.iter().map(|value| value * scale).collect();
            let (payload, reports) = link.decode(&mut decoder, &soft);
            let found: Vec<_> = reports.iter().map(|r| (r.verdict, r.corrected)).collect();
            assert!(payload == link.payload && found == expected, "{name} at {scale}");
        }
    }
}

#[test]
fn a_dead_input_never_passes() {
    for name in NAMES {
        let link = Link::new(name, 1, 0.0, 3);
        let mut decoder = Decoder::new(&link.code, 32).unwrap();
        for value in [0.0, 1.0, -1.0, f32::NAN, f32::NEG_INFINITY] {
            let reports = link.decode(&mut decoder, &vec![value; link.code.length()]).1;
            assert_eq!(reports[0].verdict, Verdict::Failed, "{name}, {value}");
        }
    }
}

#[test]
fn polarity_is_found_unless_the_code_is_shortened() {
    for name in NAMES {
        let link = Link::new(name, 20, 7.0, 4);
        let make =
            |polarity| Decoder::with_options(&link.code, DecoderOptions::new(8).polarity(polarity));
        let negated: Vec<f32> = link.soft.iter().map(|value| -value).collect();
        assert!(link.decode(&mut make(Polarity::Inverted).unwrap(), &negated).0 == link.payload);
        if link.code.sent_positions().end < link.code.transform_length() {
            assert!(make(Polarity::Auto).unwrap_err().to_string().contains("it is shortened"));
            continue;
        }
        for (soft, inverted) in [(&link.soft, false), (&negated, true)] {
            let (payload, reports) = link.decode(&mut make(Polarity::Auto).unwrap(), soft);
            let is_right = |r: &Report| (r.verdict, r.inverted) == (Verdict::Passed, inverted);
            assert!(payload == link.payload && reports.iter().all(is_right), "{name}");
        }
    }
}

#[test]
fn each_of_the_papers_decoders_takes_them() {
    use paper::Algorithm::*;
    for name in &NAMES[..3] {
        let link = Link::new(name, 1, 7.0, 5);
        let ratios: Vec<f32> = link.soft.iter().map(|value| 8.0 * value).collect();
        for algorithm in [Efficient, Straightforward, SumProduct] {
            let mut decoder = paper::Decoder::with_algorithm(&link.code, 1, algorithm).unwrap();
            let mut payload = vec![9; link.payload.len()];
            assert_eq!(decoder.decode(&ratios, &mut payload), Ok(Verdict::Passed));
            assert!(payload == link.payload, "{name}, {algorithm:?}");
        }
    }
}

#[test]
fn interleaving_makes_periodic_erasures_like_random_ones() {
    let lost = |name: &str, period: usize, is_periodic: bool| {
        // The erased share of the energy is made up for.
        let level = 1.2 + 8.0 / period as f32;
        let mut link = Link::new(name, 1200, level, 6);
        let random = &mut Random::seed_from_u64(7);
        for (index, value) in link.soft.iter_mut().enumerate() {
            if (if is_periodic { index } else { random.random_range(0..period) }) % period == 0 {
                *value = 0.0;
            }
        }
        link.frames_lost(&link.decode(&mut Decoder::new(&link.code, 4).unwrap(), &link.soft).0)
    };
    for period in [4, 5, 8, 16] {
        let [periodic, random] = [true, false].map(|p| lost("1024,512,interleave=yes", period, p));
        assert!(random >= 20 && periodic <= 2 * random, "{period}: {periodic} against {random}");
        assert!(period != 4 || lost("1024,512", period, true) > 2 * random);
    }
}
