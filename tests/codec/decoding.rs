use cvpc::{Candidate, DecoderOptions, Error, Polarity, Verdict};

use super::*;

#[test]
fn a_list_that_holds_every_word_is_maximum_likelihood() {
    for name in ["16,8,crc=none", "32,6,crc=none", "16,8,crc=none,family=arikan"] {
        let link = Link::new(name, 100, 0.0, 1);
        let (length, bits) = (link.code.length(), link.code.payload_bits());
        let payloads: Vec<u8> = (0..1 << bits)
            .flat_map(|word| (0..bits).map(move |bit| (word >> bit & 1) as u8))
            .collect();
        let codewords = encode(&link.code, &payloads);
        let decoded = encode(
            &link.code,
            &link.decode(&mut Decoder::new(&link.code, 256).unwrap(), &link.soft).0,
        );
        for (soft, decoded) in link.soft.chunks(length).zip(decoded.chunks(length)) {
            let score = |word: &[u8]| {
                soft.iter().zip(word).map(|(value, &bit)| value * f32::from(bit)).sum::<f32>()
            };
            let best = codewords.chunks(length).map(score).fold(f32::MIN, f32::max);
            // Rounding moves each value by less than 1/256 of the mean magnitude.
            let rounding = soft.iter().map(|value| value.abs()).sum::<f32>() / 256.0;
            assert!(score(decoded) >= best - rounding, "{name}");
        }
    }
}

#[test]
fn every_length_and_rate_decodes_a_clean_frame() {
    for length in (2..=16).map(|layers| 1 << layers) {
        for bits in [1, length / 2, length - 1, length] {
            let link = Link::new(&format!("{length},{bits},crc=none"), 1, 80.0, 2);
            let (payload, reports) =
                link.decode(&mut Decoder::new(&link.code, 3).unwrap(), &link.soft);
            assert!(payload == link.payload, "{length},{bits}");
            assert_eq!((reports[0].verdict, reports[0].corrected), (Verdict::NoCrc, 0));
        }
    }
}

#[test]
fn results_do_not_depend_on_other_frames() {
    for (name, fixed) in [("256,112", false), ("256,112", true), ("256,128,crc=none", false)] {
        let mut link = Link::new(name, 150, 1.5, 3);
        link.soft[256 * 7..256 * 8].fill(f32::NAN);
        link.soft[256 * 9..256 * 10].iter_mut().for_each(|value| *value *= 1e20);
        let decoder = || {
            Decoder::with_options(&link.code, DecoderOptions::new(32).fixed_list(fixed)).unwrap()
        };
        let together = link.decode(&mut decoder(), &link.soft);
        let mut used = decoder();
        for frames in [1, 7] {
            let pieces = link.soft.chunks(256 * frames).map(|soft| link.decode(&mut used, soft));
            let (payloads, reports): (Vec<_>, Vec<_>) = pieces.unzip();
            assert!((payloads.concat(), reports.concat()) == together, "{name}, {frames} a call");
        }
    }
}

#[test]
fn reports_tell_the_truth() {
    let link = Link::new("256,112", 400, 1.5, 4);
    let (payload, reports) = link.decode(&mut Decoder::new(&link.code, 32).unwrap(), &link.soft);
    let (_, single_path) = link.decode(&mut Decoder::new(&link.code, 1).unwrap(), &link.soft);
    for (frame, report) in reports.iter().enumerate() {
        let right = payload[frame * 112..][..112] == link.payload[frame * 112..][..112];
        assert_eq!(
            report.verdict,
            if right { Verdict::Passed } else { Verdict::Failed },
            "frame {frame}"
        );
        assert_eq!(report.list_size == 1, single_path[frame].verdict == Verdict::Passed);
        if right {
            let wrong_sign =
                |&index: &usize| (link.soft[index] > 0.0) != (link.codeword[index] == 1);
            assert_eq!(report.corrected, (frame * 256..).take(256).filter(wrong_sign).count());
        } else {
            assert_eq!(report.list_size, 32);
        }
    }
    assert!((1..100).contains(&link.frames_lost(&payload)), "both verdicts should occur");
}

#[test]
fn polarity_is_fixed_or_found_frame_by_frame() {
    let link = Link::new("256,112", 40, 4.0, 5);
    let decode = |polarity, soft: &[f32]| {
        link.decode(
            &mut Decoder::with_options(&link.code, DecoderOptions::new(8).polarity(polarity))
                .unwrap(),
            soft,
        )
    };
    let negated: Vec<f32> = link.soft.iter().map(|value| -value).collect();
    let (payload, reports) = decode(Polarity::Inverted, &negated);
    assert!(
        payload == link.payload
            && reports.iter().all(|r| r.inverted && r.verdict == Verdict::Passed)
    );
    assert!(
        decode(Polarity::Normal, &negated).1.iter().all(|report| report.verdict == Verdict::Failed)
    );

    let mixed = [&link.soft[..256 * 15], &negated[256 * 15..]].concat();
    let (payload, automatic) = decode(Polarity::Auto, &mixed);
    assert!(payload == link.payload);
    for (frame, (found, told)) in automatic.iter().zip(reports).enumerate() {
        assert_eq!(
            (found.verdict, found.inverted, found.corrected),
            (Verdict::Passed, frame >= 15, told.corrected)
        );
    }
}

#[test]
fn packed_and_eight_bit_forms_agree_with_floats() {
    let link = Link::new("128,51", 50, 2.0, 6);
    let bytes: Vec<i8> = link.soft.iter().map(|value| (value * 50.0) as i8).collect();
    let floats: Vec<f32> = bytes.iter().map(|&value| value.into()).collect();
    let mut decoder = Decoder::new(&link.code, 8).unwrap();
    let (expected, expected_reports) = link.decode(&mut decoder, &floats);
    let (mut packed, mut reports) = (vec![0xff; 50 * 7], vec![Report::default(); 50]);
    decoder.decode_packed(&bytes, &mut packed, Some(&mut reports)).unwrap();
    assert_eq!((packed, reports), (pack(&expected, 51), expected_reports));
}

#[test]
fn the_list_is_shorter_only_if_the_code_is() {
    let link = Link::new("16,2,crc=none", 1, 9.0, 7);
    let (mut payloads, mut candidates) = ([9; 16], [Candidate::default(); 8]);
    assert_eq!(
        Decoder::new(&link.code, 8).unwrap().decode_list(
            &link.soft,
            &mut payloads,
            &mut candidates
        ),
        Ok(4)
    );
    assert_eq!((&payloads[..2], &payloads[8..]), (&link.payload[..], &[9; 8][..]));
    assert!(candidates[0].penalty == 0.0 && candidates[..4].is_sorted_by_key(|path| path.penalty));
}

#[test]
fn bad_options_and_buffers_are_refused() {
    let code = Code::new("16,8,crc=none").unwrap();
    assert!(matches!(Decoder::new(&code, 0), Err(Error::InvalidArgument(_))));
    assert!(matches!(Decoder::new(&code, 1025), Err(Error::Limit(_))));
    let automatic = Decoder::with_options(&code, DecoderOptions::new(1).polarity(Polarity::Auto));
    assert!(automatic.unwrap_err().to_string().contains("needs a code with a CRC"));

    let mut decoder = Decoder::new(&code, 2).unwrap();
    for (soft, payload, reports) in [(17, 8, 1), (16, 9, 1), (32, 16, 1), (0, 8, 0)] {
        let result = decoder.decode(
            &vec![0.0; soft],
            &mut vec![0; payload],
            Some(&mut vec![Report::default(); reports]),
        );
        assert!(matches!(result, Err(Error::WrongLength(_))));
    }
    let short = decoder.decode_list(&[0.0; 16], &mut [0; 8], &mut [Candidate::default(); 2]);
    assert!(matches!(short, Err(Error::WrongLength(_))));
}
