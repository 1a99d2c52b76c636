//! "Other lengths" and "Interleaving" of `docs/codes.md`, word for word and with no shortcut.

use cvpc::{Family, Input};

use super::*;

const U: i64 = 1 << 16;
const INFINITE: i64 = 1 << 29;

fn forget(old: &[i64]) -> Vec<i64> {
    let soft = |a: i64, b: i64| {
        let w = ((15 * U + old[1] - a.min(b) / 4) / 12).clamp(U, 5 * U / 2);
        let mut t = ((1 << 24) - (1 << 20) * (a - b).abs() / w).max(0);
        for _ in 0..3 {
            t = t * t / (1 << 24);
        }
        a.min(b) - w * t / (1 << 24)
    };
    old.chunks(2)
        .map(|pair| (soft(pair[0], pair[1]) - soft(0, old[1])).clamp(0, INFINITE))
        .collect()
}

fn rows(family: Family, costs: &[i64]) -> Vec<Vec<i64>> {
    const I: i64 = INFINITE;
    match (family, costs) {
        (Family::Cvpc, &[c]) => {
            return vec![vec![0, I, c, I, 0, I, c, I], vec![0, I, I, I, c, I, I, I]];
        }
        (_, &[c]) => return vec![vec![c]],
        _ => {}
    }
    let half = |first| rows(family, &costs[first..].iter().copied().step_by(2).collect::<Vec<_>>());
    let mut result = Vec::new();
    for (even, odd) in half(0).iter().zip(half(1)) {
        if family == Family::Arikan {
            let sum = even[0] + odd[0];
            result.extend([vec![forget(&[0, sum, even[0], odd[0]])[1]], vec![sum.min(I)]]);
            continue;
        }
        let entry = |x: usize| {
            let [a, b, c, d, e] = [16, 8, 4, 2, 1].map(|weight| x / weight % 2);
            even[4 * (a ^ b) + 2 * (b ^ c ^ d) + (d ^ e)] + odd[4 * (a ^ b) + 2 * (c ^ d) + e]
        };
        let joint = forget(&(0..32).map(entry).collect::<Vec<_>>());
        result.extend([forget(&joint), joint[..8].to_vec()]);
    }
    result.truncate(costs.len() + 1);
    result
}

/// The first position that is sent, and the inputs that carry the payload and the CRC.
fn design(family: Family, n: usize, payload: usize, crc: usize) -> (usize, Vec<usize>) {
    let m = n.next_power_of_two();
    let first = if 16 * payload > 9 * n { 0 } else { m - n };
    let (length, k) = (n as i64, (payload + crc) as i64);
    let c = 9 * U * (2 * k + (81 * k).isqrt()) / (length * (25 * length - 24 * k)).isqrt();
    let rows = rows(family, &[vec![0; first], vec![c; n], vec![INFINITE; m - n - first]].concat());
    let score = |i: usize| match family {
        Family::Cvpc => {
            forget(&forget(&rows[i + 1]))[1].isqrt() + (256 * (first + n - 1 - i) / n) as i64
        }
        _ => rows[i][0].isqrt(),
    };
    let mut inputs: Vec<usize> = (first..first + n).collect();
    inputs.sort_by_cached_key(|&i| (-score(i), i));
    inputs.truncate(payload + crc);
    inputs.sort_unstable();
    (first, inputs)
}

fn hash(a: usize, b: usize) -> u64 {
    let mut h = ((a as u64) << 32) + b as u64;
    for round in 0..3 {
        h = (if round == 0 { h } else { h ^ (h >> 32) }).wrapping_mul(0x9e3779b97f4a7c15);
    }
    h
}

#[test]
fn the_page_gives_the_free_inputs() {
    let random = &mut Random::seed_from_u64(1);
    let lengths = (5..70).chain([100, 129, 255, 432, 576, 1000, 1025, 2000, 5000, 40_000]);
    for n in lengths.filter(|n: &usize| !n.is_power_of_two()) {
        for (family, low) in
            [Family::Cvpc, Family::Arikan].map(|f| [(f, true), (f, false)]).concat()
        {
            let (crc, key) = if n < 40 { (0, "none") } else { (16, "16") };
            let bits = random.random_range(if low { 1..=n / 2 } else { n / 2..=n - crc });
            let name = format!("{n},{bits},crc={key},dynamic=0,family={family}");
            let code = Code::new(&name).unwrap();
            let free = (0..code.transform_length()).filter(|&i| code.input(i) != Input::Frozen);
            let found = (code.sent_positions().start, free.collect());
            assert!(found == design(family, n, bits, crc), "{name}");
        }
    }
}

#[test]
fn the_page_gives_the_codewords() {
    let random = &mut Random::seed_from_u64(2);
    for (n, bits) in [(5, 2), (7, 6), (33, 9), (100, 80), (127, 64), (192, 64), (1000, 500)] {
        let (first, free) = design(Family::Cvpc, n, bits, 0);
        let payload = random_bits(random, bits);
        let mut word = vec![0; n.next_power_of_two()];
        free.iter().zip(&payload).for_each(|(&input, &bit)| word[input] = bit);
        Family::Cvpc.transform(&mut word).unwrap();
        assert!(!word[first + n..].contains(&1));
        let plain = word[first..][..n].to_vec();
        let mut order: Vec<usize> = (0..n).collect();
        order.sort_by_key(|&j| hash(n, j));
        let shuffled = order.iter().map(|&j| plain[j]).collect();

        for (interleave, expected) in [("no", plain), ("yes", shuffled)] {
            let name = format!("{n},{bits},crc=none,dynamic=0,interleave={interleave}");
            let code = Code::new(&name).unwrap();
            assert_eq!(encode(&code, &payload), expected, "{name}");
            let (mut encoder, mut packed) = (Encoder::new(&code).unwrap(), vec![9; n.div_ceil(8)]);
            encoder.encode_packed(&pack(&payload, bits), &mut packed).unwrap();
            assert_eq!(packed, pack(&expected, n), "{name}");
        }
    }
}

#[test]
fn the_known_answers_on_the_page_are_right() {
    let page = include_str!("../../docs/codes.md");
    let section = page.split("### ").find(|section| section.starts_with("Known answers")).unwrap();
    let rows: Vec<&str> = section.lines().filter(|line| line.starts_with("| `")).collect();
    assert_eq!(rows.len(), 4);
    for row in rows {
        let cells: Vec<&str> = row.split('`').collect();
        let code = Code::new(cells[1]).unwrap();
        let mut codeword = vec![0; code.length() / 8];
        Encoder::new(&code).unwrap().encode_packed(&[0xa5, 0xc3], &mut codeword).unwrap();
        assert_eq!(codeword.iter().map(|byte| format!("{byte:02x}")).collect::<String>(), cells[3]);
    }
}
