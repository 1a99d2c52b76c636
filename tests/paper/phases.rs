//! The soft value of each phase.

use cvpc::paper::{Algorithm, Processor};
use cvpc::{Error, Family};

use crate::oracle::{self, Codebook, Search};

fn phase_values(family: Family, algorithm: Algorithm, soft: &[f32], inputs: &[u8]) -> Vec<f64> {
    let mut processor = Processor::new(family, soft.len(), algorithm).unwrap();
    // Half of another frame first, to leave every array dirty.
    processor.start(&vec![7.0; soft.len()]).unwrap();
    (0..soft.len() / 2).for_each(|_| processor.decide(true).unwrap());

    processor.start(soft).unwrap();
    let step = |&bit: &u8| {
        let value = processor.value().unwrap();
        processor.decide(bit == 1).unwrap();
        value
    };
    let values = inputs.iter().map(step).collect();
    assert_eq!(processor.value(), None);
    values
}

/// Compares with the penalty of bit 0 less that of bit 1, where `penalty` sums up a prefix.
fn hold_against_search(
    family: Family,
    algorithm: Algorithm,
    tolerance: f64,
    penalty: impl Fn(&Search, &[u8]) -> f64,
) {
    let mut random = oracle::generator(1);
    for length in [4, 8, 16] {
        let codebook = Codebook::new(family, length);
        for _ in 0..12 {
            let soft = oracle::integers(&mut random, length, 12);
            let inputs = oracle::random_bits(&mut random, length);
            let search = codebook.search(&soft);
            for (phase, value) in phase_values(family, algorithm, &soft, &inputs).iter().enumerate()
            {
                let with = |bit| penalty(&search, &[&inputs[..phase], &[bit]].concat());
                let error = value - (with(0) - with(1));
                assert!(error.abs() <= tolerance, "{family} {soft:?} {inputs:?} phase {phase}");
            }
        }
    }
}

#[test]
fn min_sum_equals_exhaustive_search() {
    hold_against_search(Family::Cvpc, Algorithm::Efficient, 0.0, Search::least_penalty);
    hold_against_search(Family::Cvpc, Algorithm::Straightforward, 0.0, Search::least_penalty);
    hold_against_search(Family::Arikan, Algorithm::Efficient, 0.0, Search::least_penalty);
}

#[test]
fn sum_product_equals_the_sum_over_all_codewords() {
    hold_against_search(Family::Cvpc, Algorithm::SumProduct, 1e-9, |search, prefix| {
        -search.penalties(prefix).map(|penalty| (-penalty).exp()).sum::<f64>().ln()
    });
}

#[test]
fn min_sum_equals_the_vectors() {
    for vector in oracle::vectors(include_str!("../vectors/phase-values.jsonl")) {
        let (soft, inputs) = (oracle::numbers(&vector["soft"]), oracle::bits(&vector["u"]));
        let expected: Vec<f64> =
            oracle::numbers(&vector["phase_values"]).into_iter().map(f64::from).collect();
        for algorithm in [Algorithm::Efficient, Algorithm::Straightforward] {
            assert_eq!(phase_values(Family::Cvpc, algorithm, &soft, &inputs), expected);
        }
    }
}

#[test]
fn efficient_equals_straightforward_in_every_phase_at_every_length() {
    let mut random = oracle::generator(2);
    for length in (2..=16).map(|layers| 1 << layers) {
        let soft = oracle::integers(&mut random, length, 1000);
        let inputs = oracle::random_bits(&mut random, length);
        let values = |algorithm| phase_values(Family::Cvpc, algorithm, &soft, &inputs);
        assert!(values(Algorithm::Efficient) == values(Algorithm::Straightforward), "{length}");
    }
}

#[test]
fn misuse_is_refused() {
    let new = |length| Processor::new(Family::Cvpc, length, Algorithm::Efficient);
    for length in [0, 2, 12, 1 << 17] {
        assert!(new(length).is_err(), "{length}");
    }
    assert!(Processor::new(Family::Arikan, 8, Algorithm::SumProduct).is_err());

    let mut processor = new(4).unwrap();
    assert!(matches!(processor.decide(false), Err(Error::InvalidArgument(_))));
    assert!(matches!(processor.start(&[1.0; 5]), Err(Error::WrongLength(_))));
    let error = processor.start(&[1.0, 1.0, f32::NAN, 1.0]).unwrap_err();
    assert!(error.to_string().contains("soft value 2 is NaN"), "{error}");
}
