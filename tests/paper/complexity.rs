//! The operations executed, against the paper's formulas.

use cvpc::paper::{Algorithm, Operations};
use cvpc::{Code, Family};

use crate::oracle;

fn count(family: Family, length: usize, algorithm: Algorithm) -> f64 {
    Operations::of_transform(family, length, algorithm).unwrap().total() as f64
}

#[test]
fn one_decode_costs_what_the_tables_add_up_to() {
    for layers in 2..=14 {
        let length = 1 << layers;
        let (n, m) = (length as f64, f64::from(layers));
        let efficient = count(Family::Cvpc, length, Algorithm::Efficient);
        let straightforward = count(Family::Cvpc, length, Algorithm::Straightforward);
        if length >= 16 {
            assert_eq!(efficient, 20.0 * n * m - 76.5 * n + 216.0);
        }
        // Table I adds up to 32 more: it has two operators on layer m that nothing reads.
        assert_eq!(straightforward, 40.0 * n * m - 80.5 * n + 54.0);
        assert!(efficient < straightforward / 2.0);
        assert_eq!(count(Family::Arikan, length, Algorithm::Efficient), n * m);
    }
}

#[test]
fn a_list_costs_less_than_as_many_whole_decodes() {
    let code = Code::new("1024,512,crc=none").unwrap();
    let soft = oracle::integers(&mut oracle::generator(7), 1024, 1000);
    let list = |size| {
        Operations::of_decoding(&code, size, Algorithm::Efficient, &soft).unwrap().total() as f64
    };
    let whole = count(Family::Cvpc, 1024, Algorithm::Efficient);
    assert!(list(1) < 0.95 * whole, "the leading frozen run is skipped");
    assert!(list(8) > 4.0 * list(1) && list(8) < 8.0 * list(1));
}
