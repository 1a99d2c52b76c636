//! Decoding by the definitions, with no cleverness, and the test data.

use cvpc::{Code, Family, Input};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;

pub const FAMILIES: [Family; 2] = [Family::Cvpc, Family::Arikan];

pub fn generator(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

/// Whole numbers, on which every decoder is exact. A small `most` makes ties common.
pub fn integers(random: &mut impl RngExt, length: usize, most: i16) -> Vec<f32> {
    (0..length).map(|_| random.random_range(-most..=most).into()).collect()
}

pub fn random_bits(random: &mut impl RngExt, length: usize) -> Vec<u8> {
    (0..length).map(|_| random.random_range(0..2)).collect()
}

pub fn vectors(lines: &str) -> Vec<Value> {
    let vectors: Vec<Value> =
        lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(!vectors.is_empty());
    vectors
}

pub fn bits(text: &Value) -> Vec<u8> {
    text.as_str().unwrap().bytes().map(|digit| digit - b'0').collect()
}

pub fn numbers(array: &Value) -> Vec<f32> {
    array.as_array().unwrap().iter().map(|number| number.as_f64().unwrap() as f32).collect()
}

/// The recursive definition of each transform.
fn transform(family: Family, u: &[u8]) -> Vec<u8> {
    let half = u.len() / 2;
    if half == 0 {
        return u.to_vec();
    }
    let part =
        |bit: &dyn Fn(usize) -> u8| transform(family, &(0..half).map(bit).collect::<Vec<_>>());
    if family == Family::Arikan {
        return [part(&|i| u[i] ^ u[i + half]), part(&|i| u[i + half])].concat();
    }
    let odd = |i: usize| u[2 * i + 1] ^ u.get(2 * i + 2).unwrap_or(&0);
    let halves = part(&|i| u[2 * i] ^ odd(i)).into_iter().zip(part(&odd));
    halves.flat_map(|(even, odd)| [even, odd]).collect()
}

/// Every codeword of a short transform, in the lexical order of the inputs.
pub struct Codebook {
    length: usize,
    codewords: Vec<u16>,
}

impl Codebook {
    pub fn new(family: Family, length: usize) -> Self {
        let mut codewords = vec![0];
        for input in (0..length).rev() {
            let unit: Vec<u8> = (0..length).map(|i| (i == input).into()).collect();
            let row =
                transform(family, &unit).iter().rfold(0, |row, &bit| row << 1 | u16::from(bit));
            codewords.extend(codewords.clone().iter().map(|codeword| codeword ^ row));
        }
        Self { length, codewords }
    }

    pub fn search(&self, soft: &[f32]) -> Search {
        let penalty = |&codeword: &u16| {
            let contradicted = |&(i, &y): &(usize, &f32)| (y > 0.0) != (codeword >> i & 1 == 1);
            soft.iter()
                .enumerate()
                .filter(contradicted)
                .fold(0.0, |sum, (_, y)| sum + f64::from(y.abs()))
        };
        Search { length: self.length, penalties: self.codewords.iter().map(penalty).collect() }
    }
}

/// The penalty of every codeword on one frame.
pub struct Search {
    length: usize,
    penalties: Vec<f64>,
}

impl Search {
    /// The penalties of the codewords whose inputs start with `prefix`.
    pub fn penalties(&self, prefix: &[u8]) -> impl Iterator<Item = f64> {
        let block = prefix.iter().fold(0, |block, &bit| 2 * block + usize::from(bit));
        let size = 1 << (self.length - prefix.len());
        self.penalties[block * size..][..size].iter().copied()
    }

    pub fn least_penalty(&self, prefix: &[u8]) -> f64 {
        self.penalties(prefix).fold(f64::INFINITY, f64::min)
    }

    /// The payload and the penalty of each final path, best first, by the documented tie rule.
    pub fn list(&self, code: &Code, size: usize) -> Vec<(Vec<u8>, f64)> {
        let extend = |path: &[u8], bit: u8| {
            let path = [path, &[bit]].concat();
            let penalty = self.least_penalty(&path);
            (path, penalty)
        };
        let mut paths = vec![(Vec::new(), 0.0)];
        for phase in 0..self.length {
            let mut alternatives = Vec::new();
            for path in &mut paths {
                let (zero, one) = (extend(&path.0, 0), extend(&path.0, 1));
                *path = match code.input(phase) {
                    Input::Frozen => zero,
                    Input::Dynamic(terms) => {
                        extend(&path.0, terms.iter().fold(0, |sum, &i| sum ^ path.0[i as usize]))
                    }
                    _ => {
                        let (better, other) =
                            if one.1 < zero.1 { (one, zero) } else { (zero, one) };
                        alternatives.push(other);
                        better
                    }
                };
            }
            alternatives.sort_by(|a, b| a.1.total_cmp(&b.1));
            for alternative in alternatives {
                let worst = (0..paths.len()).min_by(|&a, &b| paths[b].1.total_cmp(&paths[a].1));
                if paths.len() < size {
                    paths.push(alternative);
                } else if alternative.1 < paths[worst.unwrap()].1 {
                    paths[worst.unwrap()] = alternative;
                }
            }
        }
        paths.sort_by(|a, b| a.1.total_cmp(&b.1));
        let is_payload = |&i: &usize| matches!(code.input(i), Input::Payload);
        let payload =
            |inputs: &[u8]| (0..self.length).filter(is_payload).map(|i| inputs[i]).collect();
        paths.iter().map(|(inputs, penalty)| (payload(inputs), *penalty)).collect()
    }
}

/// A code with a frozen run of any length, and then each input frozen, dynamic or free by chance.
pub fn random_code(random: &mut impl RngExt, family: Family, length: usize) -> Code {
    loop {
        let run = random.random_range(0..length);
        let (mut frozen, mut dynamic): (Vec<usize>, _) = ((0..run).collect(), Vec::new());
        for index in run..length {
            let terms: Vec<usize> = (0..index).filter(|_| random.random()).collect();
            match random.random_range(0..6) {
                0 => frozen.push(index),
                1 if !terms.is_empty() => {
                    dynamic.push(format!("{{ index = {index}, sum_of = {terms:?} }}"))
                }
                _ => {}
            }
        }
        if frozen.len() + dynamic.len() < length {
            let text = format!(
                "format = 1\nfamily = \"{family}\"\nn = {length}\ncrc = \"none\"\n\
                 frozen = {frozen:?}\ndynamic = [{}]\n",
                dynamic.join(", ")
            );
            return Code::from_toml(&text).unwrap();
        }
    }
}
