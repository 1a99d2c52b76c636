//! Design 1: the code behind each name. Names are permanent, so nothing here may change.

use super::name::Name;
use super::{Code, Constraint, Family, MIN_LENGTH, distance};
use crate::error::{Result, check_memory};

/// For each length in turn, the inputs from best to worst, as little-endian 16-bit numbers.
fn ranking(family: Family, length: usize) -> impl Iterator<Item = u32> {
    let table: &[u8] = match family {
        Family::Cvpc => include_bytes!("tables/cvpc.bin"),
        Family::Arikan => include_bytes!("tables/arikan.bin"),
    };
    let entries = &table.as_chunks().0[length - MIN_LENGTH..][..length];
    entries.iter().map(|&entry| u16::from_le_bytes(entry).into())
}

pub(super) fn resolve(name: &Name) -> Result<Code> {
    let dynamic = name.dynamic.unwrap_or(if name.crc.bits() == 0 {
        10.min(name.spare_inputs() / 4)
    } else {
        0
    });
    check_memory(name.length * (96 + 4 * dynamic))?;
    let ranking: Vec<u32> = ranking(name.family, name.length).collect();
    let (used, frozen) = ranking.split_at(name.length - name.spare_inputs() + dynamic);
    let weights = distance::coset_weights(name.family, name.length);
    let mut used = used.to_vec();
    used.sort_unstable_by_key(|&index| (weights[index as usize], std::cmp::Reverse(index)));
    let (targets, data) = used.split_at_mut(dynamic);
    data.sort_unstable();
    let constraints = targets.iter().map(|&index| {
        let earlier = data.iter().copied().take_while(|&term| term < index);
        Constraint { index, sum_of: earlier.filter(|&term| coin(index, term)).collect() }
    });
    Code::from_parts(name.family, name.length, name.crc, frozen, constraints.collect())
}

fn coin(index: u32, term: u32) -> bool {
    let mut x = (u64::from(index) << 32 | u64::from(term)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    x = (x ^ x >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    x = (x ^ x >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    x >> 63 == 1
}
