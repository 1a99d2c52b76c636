//! Coset weights: for each input, the least weight of a codeword whose first nonzero input it is.

use super::Family;

pub(crate) fn coset_weights(family: Family, length: usize) -> Vec<u32> {
    match family {
        Family::Arikan => (0..length).map(|index| 1 << index.count_ones()).collect(),
        Family::Cvpc => convolutional(length),
    }
}

/// Runs the min-sum recursion on a channel where every 1 costs 1, deciding 0 at each phase.
///
/// Both halves of each layer are then alike, so a layer is one list of 3-clusters. Entry 0 of the
/// list is for a phase before the first, and inputs past the last can only be 0.
fn convolutional(length: usize) -> Vec<u32> {
    const NEVER: u32 = 1 << 20;
    let mut clusters = vec![
        [0, NEVER, 1, NEVER, 0, NEVER, 1, NEVER],
        [0, NEVER, NEVER, NEVER, 1, NEVER, NEVER, NEVER],
    ];
    while clusters.len() <= length {
        let size = 2 * (clusters.len() - 1);
        let mut next = Vec::with_capacity(size + 2);
        for half in &clusters {
            let joint: [u32; 16] = std::array::from_fn(|x| {
                let [x1, x2, x3, x4] = [x >> 3, x >> 2 & 1, x >> 1 & 1, x & 1];
                let even = (x1 ^ x2) << 2 | (x2 ^ x3 ^ x4) << 1 | x4;
                let odd = (x1 ^ x2) << 2 | (x3 ^ x4) << 1;
                (half[even] + half[odd]).min(half[even ^ 1] + half[odd ^ 1]).min(NEVER)
            });
            next.push(std::array::from_fn(|x| joint[2 * x].min(joint[2 * x + 1])));
            next.push(std::array::from_fn(|x| joint[x]));
        }
        next.truncate(size + 1);
        clusters = next;
    }
    clusters[1..].iter().map(|cluster| cluster[4..].iter().copied().fold(NEVER, u32::min)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weights_match_exhaustive_search() {
        for family in [Family::Cvpc, Family::Arikan] {
            for length in [4, 8, 16] {
                let mut least = vec![u32::MAX; length];
                for inputs in 1..1u64 << length {
                    let mut words = [inputs << (64 - length)];
                    let first = words[0].leading_zeros() as usize;
                    family.transform_words(&mut words);
                    least[first] = least[first].min(words[0].count_ones());
                }
                assert_eq!(coset_weights(family, length), least);
            }
        }
    }
}
