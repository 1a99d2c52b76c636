//! Design 1: the code behind each name. Names are permanent, so no result here may change.

use super::name::Name;
use super::{Code, Constraint, Family, MIN_LENGTH, distance};
use crate::error::{Result, check_memory};

/// How many inputs of each kind are dynamic.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Dynamic {
    /// Good inputs that would start the lightest codewords. Each costs the payload its place.
    pub light: usize,
    /// The best of the inputs that would be frozen. These cost nothing but time.
    pub spare: usize,
}

impl Dynamic {
    pub fn for_name(name: &Name) -> Self {
        let light = match name.length {
            // A CRC removes light codewords by itself.
            _ if name.crc.bits() > 0 => 0,
            ..=512 => 8,
            513..=8192 => 9,
            8193..=32768 => 10,
            _ => 11,
        };
        let spare = match name.family {
            Family::Cvpc if light > 0 => 16,
            Family::Cvpc => 0,
            Family::Arikan => 64,
        };
        name.dynamic.map_or(Self { light, spare }, |light| Self { light, spare: 0 })
    }
}

pub(super) fn resolve(name: &Name) -> Result<Code> {
    // For each length in turn, the inputs from best to worst, as little-endian 16-bit numbers.
    let table: &[u8] = match name.family {
        Family::Cvpc => include_bytes!("tables/cvpc.bin"),
        Family::Arikan => include_bytes!("tables/arikan.bin"),
    };
    let dynamic = Dynamic::for_name(name);
    check_memory(name.length * (96 + 4 * (dynamic.light + dynamic.spare)))?;
    let entries = &table.as_chunks().0[name.length - MIN_LENGTH..][..name.length];
    let ranking: Vec<u32> = entries.iter().map(|&entry| u16::from_le_bytes(entry).into()).collect();
    from_ranking(name, &ranking, dynamic)
}

/// The code that `name`'s sizes give with these inputs, best first.
pub(crate) fn from_ranking(name: &Name, ranking: &[u32], dynamic: Dynamic) -> Result<Code> {
    let light = dynamic.light.min(name.spare_inputs());
    let (used, rest) = ranking.split_at(name.length - name.spare_inputs() + light);
    let (spare, frozen) = rest.split_at(dynamic.spare.min(rest.len()));

    let mut used = used.to_vec();
    if light > 0 {
        // Among equally light inputs, the latest constrains the most codewords.
        let weights = distance::coset_weights(name.family, name.length);
        used.select_nth_unstable_by_key(light, |&index| (weights[index as usize], !index));
    }
    let (light, data) = used.split_at_mut(light);
    data.sort_unstable();
    let constraints = light.iter().chain(spare).map(|&index| {
        let earlier = data.iter().copied().take_while(|&term| term < index);
        Constraint { index, sum_of: earlier.filter(|&term| is_term(index, term)).collect() }
    });
    Code::from_parts(name.family, name.length, name.crc, frozen, constraints.collect())
}

/// A fair coin for each pair of inputs. The factor is 2^64 over the golden ratio.
fn is_term(index: u32, term: u32) -> bool {
    const FACTOR: u64 = 0x9e37_79b9_7f4a_7c15;
    let mut hash = (u64::from(index) << 32 | u64::from(term)).wrapping_mul(FACTOR);
    hash = (hash ^ hash >> 32).wrapping_mul(FACTOR);
    hash = (hash ^ hash >> 32).wrapping_mul(FACTOR);
    hash >> 63 == 1
}
