//! List decoding.

use cvpc::paper::{Algorithm, Decoder, Processor};
use cvpc::{Code, Encoder, Error, Family, Verdict};
use rand::RngExt;

use crate::oracle::{self, Codebook, FAMILIES};

fn decode(decoder: &mut Decoder, code: &Code, soft: &[f32]) -> (Vec<u8>, Verdict) {
    let mut payload = vec![9; code.payload_bits()];
    let verdict = decoder.decode(soft, &mut payload).unwrap();
    (payload, verdict)
}

#[test]
fn decoding_equals_the_vectors() {
    for vector in oracle::vectors(include_str!("../vectors/list-decoding.jsonl")) {
        let code = Code::from_toml(vector["code_file"].as_str().unwrap()).unwrap();
        let soft = oracle::numbers(&vector["soft"]);
        for (size, expected) in vector["decoded"].as_object().unwrap() {
            for algorithm in [Algorithm::Efficient, Algorithm::Straightforward] {
                let mut decoder =
                    Decoder::with_algorithm(&code, size.parse().unwrap(), algorithm).unwrap();
                assert_eq!(decode(&mut decoder, &code, &soft).0, oracle::bits(expected));
            }
        }
    }
}

#[test]
fn the_final_list_equals_exhaustive_search_ties_included() {
    let mut random = oracle::generator(3);
    for (family, length) in FAMILIES.into_iter().flat_map(|f| [(f, 4), (f, 8), (f, 16)]) {
        let codebook = Codebook::new(family, length);
        for trial in 0..40 {
            let code = oracle::random_code(&mut random, family, length);
            let soft = oracle::integers(&mut random, length, [2, 100][trial % 2]);
            let search = codebook.search(&soft);
            for size in [1, 2, 3, 7, 32] {
                let list = Decoder::new(&code, size).unwrap().decode_list(&soft).unwrap();
                let list: Vec<_> = list.into_iter().map(|c| (c.payload, c.penalty)).collect();
                assert_eq!(list, search.list(&code, size), "{} {soft:?}", code.to_toml());
            }
        }
    }
}

/// `decode` leaves the list after the last frozen input, and `decode_list` does not.
#[test]
fn switching_to_successive_cancellation_changes_nothing() {
    let mut random = oracle::generator(4);
    for (family, name) in
        FAMILIES.map(|family| (family, format!("256,128,crc=none,family={family}")))
    {
        for code in [Code::new(&name).unwrap(), oracle::random_code(&mut random, family, 64)] {
            let mut decoder = Decoder::new(&code, 5).unwrap();
            for _ in 0..30 {
                let soft = oracle::integers(&mut random, code.length(), 30_000);
                let best = decoder.decode_list(&soft).unwrap().remove(0).payload;
                assert_eq!(decode(&mut decoder, &code, &soft), (best, Verdict::NoCrc));
            }
        }
    }
}

/// Skipping the leading frozen run must leave what going through it would have left.
#[test]
fn a_frozen_run_of_any_length_is_skipped_correctly() {
    let (mut random, length) = (oracle::generator(5), 128);
    let variants = [
        (Family::Cvpc, Algorithm::Efficient),
        (Family::Cvpc, Algorithm::Straightforward),
        (Family::Arikan, Algorithm::Efficient),
    ];
    for (family, algorithm) in variants {
        let mut processor = Processor::new(family, length, algorithm).unwrap();
        for run in 0..length {
            let frozen: Vec<usize> = (0..run).collect();
            let code = Code::from_toml(&format!(
                "format = 1\nfamily = \"{family}\"\nn = {length}\ncrc = \"none\"\nfrozen = {frozen:?}"
            ))
            .unwrap();
            let soft = oracle::integers(&mut random, length, 1000);
            let mut inputs = Vec::new();
            processor.start(&soft).unwrap();
            while let Some(value) = processor.value() {
                let bit = inputs.len() >= run && value > 0.0;
                processor.decide(bit).unwrap();
                inputs.push(u8::from(bit));
            }
            let mut decoder = Decoder::with_algorithm(&code, 1, algorithm).unwrap();
            assert_eq!(decode(&mut decoder, &code, &soft).0, inputs[run..], "{family} {run}");
        }
    }
}

#[test]
fn the_best_path_that_passes_the_crc_is_chosen() {
    let mut random = oracle::generator(6);
    for family in FAMILIES {
        let code = Code::new(&format!("64,24,crc=8,family={family}")).unwrap();
        let (mut encoder, mut decoder) =
            (Encoder::new(&code).unwrap(), Decoder::new(&code, 6).unwrap());
        let (mut rescued, mut failed) = (0, 0);
        for _ in 0..200 {
            let (sent, mut codeword) = (oracle::random_bits(&mut random, 24), [0; 64]);
            encoder.encode(&sent, &mut codeword).unwrap();
            let soft = codeword.map(|bit| f32::from(bit) - 0.5 + random.random_range(-0.75..0.75));

            let list = decoder.decode_list(&soft).unwrap();
            assert!(list.is_sorted_by_key(|candidate| candidate.penalty));
            let place = list.iter().position(|candidate| candidate.verdict == Verdict::Passed);
            let chosen = &list[place.unwrap_or(0)];
            assert_eq!(
                decode(&mut decoder, &code, &soft),
                (chosen.payload.clone(), chosen.verdict)
            );
            rescued += usize::from(place > Some(0) && chosen.payload == sent);
            failed += usize::from(chosen.verdict == Verdict::Failed);
        }
        assert!(rescued > 0 && failed > 0, "{family}: {rescued} rescued, {failed} failed");
    }
}

#[test]
fn bad_sizes_are_refused() {
    let code = Code::new("16,8,crc=none").unwrap();
    assert!(matches!(Decoder::new(&code, 0), Err(Error::InvalidArgument(_))));
    assert!(matches!(Decoder::new(&code, 1025), Err(Error::Limit(_))));
    assert!(matches!(Decoder::new(&Code::new("65536,8").unwrap(), 129), Err(Error::Limit(_))));
    assert!(Decoder::with_algorithm(&code, 2, Algorithm::SumProduct).is_err());

    let mut decoder = Decoder::new(&code, 2).unwrap();
    assert!(matches!(decoder.decode(&[1.0; 15], &mut [0; 8]), Err(Error::WrongLength(_))));
    assert!(matches!(decoder.decode(&[1.0; 16], &mut [0; 9]), Err(Error::WrongLength(_))));
}
