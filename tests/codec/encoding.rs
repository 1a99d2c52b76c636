use cvpc::{Error, Family, Input};

use super::*;

/// The paper's recursion, bit by bit.
fn by_definition(family: Family, u: &[u8]) -> Vec<u8> {
    if u.len() == 1 {
        return u.to_vec();
    }
    let next =
        |i: usize| if family == Family::Cvpc { u.get(2 * i + 2).copied().unwrap_or(0) } else { 0 };
    let odd: Vec<u8> = (0..u.len() / 2).map(|i| u[2 * i + 1] ^ next(i)).collect();
    let even: Vec<u8> = (0..u.len() / 2).map(|i| u[2 * i] ^ odd[i]).collect();
    by_definition(family, &even)
        .into_iter()
        .zip(by_definition(family, &odd))
        .flat_map(<[u8; 2]>::from)
        .collect()
}

/// Long division, as the documentation states it.
fn crc_by_definition(payload: &[u8], width: usize) -> Vec<u8> {
    let polynomial: u64 = match width {
        0 => return vec![],
        8 => 0x19b,
        11 => 0xe21,
        16 => 0x1_1021,
        24 => 0x1b2_b117,
        _ => 0x1_04c1_1db7,
    };
    let mut padded = payload.to_vec();
    padded.resize(payload.len().next_multiple_of(8) + width, 0);
    let remainder = padded.iter().fold(0, |remainder: u64, &bit| {
        let shifted = remainder << 1 | u64::from(bit);
        shifted.min(shifted ^ polynomial)
    });
    let crc = remainder ^ 0xb4d2_e169 >> (32 - width);
    (0..width).rev().map(|bit| (crc >> bit & 1) as u8).collect()
}

#[test]
fn the_transform_matches_the_vectors() {
    for line in include_str!("../vectors/transform.jsonl").lines() {
        let vector: serde_json::Value = serde_json::from_str(line).unwrap();
        let bits = |key: &str| {
            vector[key].as_str().unwrap().bytes().map(|digit| digit - b'0').collect::<Vec<_>>()
        };
        let mut word = bits("u");
        Family::Cvpc.transform(&mut word).unwrap();
        assert_eq!(word, bits("c"));
    }
}

#[test]
fn transforms_and_inverses_match_the_recursion_at_every_length() {
    let random = &mut Random::seed_from_u64(1);
    for family in [Family::Cvpc, Family::Arikan] {
        for layers in 2..=16 {
            let inputs = random_bits(random, 1 << layers);
            let mut word = inputs.clone();
            family.transform(&mut word).unwrap();
            assert!(word == by_definition(family, &inputs), "{family} {layers}");
            family.inverse_transform(&mut word).unwrap();
            assert!(word == inputs, "{family} {layers}");
        }
    }
}

proptest::proptest! {
    #![proptest_config(seeded_cases(300))]

    #[test]
    fn codewords_match_the_definition(layers in 2..12, share in 0.0..1.0, crc in 0..6usize, arikan: bool, seed: u64) {
        let length = 1usize << layers;
        let crc = Some([0, 8, 11, 16, 24, 32][crc]).filter(|&crc| crc < length).unwrap_or(0);
        let bits = 1 + (share * (length - crc) as f64) as usize;
        let crc_name = if crc == 0 { "none".into() } else { crc.to_string() };
        let family = if arikan { Family::Arikan } else { Family::Cvpc };
        let code = Code::new(&format!("{length},{bits},crc={crc_name},family={family}")).unwrap();

        let payload = random_bits(&mut Random::seed_from_u64(seed), 2 * bits);
        let mut expected = Vec::new();
        for frame in payload.chunks(bits) {
            let mut data = frame.iter().copied().chain(crc_by_definition(frame, crc));
            let mut inputs = vec![0; length];
            for index in 0..length {
                inputs[index] = match code.input(index) {
                    Input::Frozen => 0,
                    Input::Dynamic(terms) => terms.iter().fold(0, |sum, &term| sum ^ inputs[term as usize]),
                    Input::Payload | Input::Crc => data.next().unwrap(),
other => panic!("the test does not know {other:?}"),
                };
            }
            assert_eq!(data.next(), None);
            expected.extend(by_definition(family, &inputs));
        }
        assert_eq!(encode(&code, &payload), expected);

        // Padding bits are ignored on the way in.
        let mut packed_payload = pack(&payload, bits);
        *packed_payload.last_mut().unwrap() |= (1 << (bits.next_multiple_of(8) - bits)) - 1;
        let mut packed = vec![0xff; 2 * length.div_ceil(8)];
        Encoder::new(&code).unwrap().encode_packed(&packed_payload, &mut packed).unwrap();
        assert_eq!(packed, pack(&expected, length));
    }
}

#[test]
fn bad_buffers_are_refused_before_anything_is_written() {
    let mut encoder = Encoder::new(&Code::new("8,4,crc=none").unwrap()).unwrap();
    let mut codeword = [9; 16];
    assert!(matches!(encoder.encode(&[0; 7], &mut codeword), Err(Error::WrongLength(_))));
    assert!(matches!(encoder.encode(&[0; 4], &mut codeword), Err(Error::WrongLength(_))));
    let packed = encoder.encode(&[0, 1, 0, 1, 0, 0, 65, 0], &mut codeword).unwrap_err();
    assert_eq!(
        packed.to_string(),
        "byte 6 is 65, but an unpacked bit is 0 or 1; is the data packed?"
    );
    assert_eq!(codeword, [9; 16]);
    assert_eq!(encoder.encode(&[], &mut []), Ok(()));
}
