//! Design 1: the code behind each name. Names are permanent, so no result here may change.

use super::name::Name;
use super::shape::{Shape, mix};
use super::{Code, Constraint, Family, noiseless, ranking};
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
    let (dynamic, data_bits) = (Dynamic::for_name(name), name.payload_bits + name.crc.bits());
    let shape = ranking::shape(name.length, name.payload_bits).interleaved(name.is_interleaved);
    check_memory(shape.transform_length() * (96 + 4 * (dynamic.light + dynamic.spare)))?;
    let mut inputs = Vec::with_capacity(name.length);
    ranking::assess(name.family, shape, data_bits, &mut inputs);
    inputs.sort_unstable();
    let ranking: Vec<u32> = inputs.into_iter().map(|ranked| ranked.input()).collect();
    from_ranking(name, shape, &ranking, dynamic)
}

/// The code that `name`'s sizes give with these inputs, best first.
pub(crate) fn from_ranking(
    name: &Name,
    shape: Shape,
    ranking: &[u32],
    dynamic: Dynamic,
) -> Result<Code> {
    let light = dynamic.light.min(name.spare_inputs());
    let (used, rest) = ranking.split_at(name.length - name.spare_inputs() + light);
    let (spare, frozen) = rest.split_at(dynamic.spare.min(rest.len()));

    let mut used = used.to_vec();
    if light > 0 {
        // Among equally light inputs, the latest constrains the most codewords.
        let weights = noiseless::coset_weights(name.family, shape);
        used.select_nth_unstable_by_key(light, |&index| (weights[index as usize], !index));
    }
    let (light, data) = used.split_at_mut(light);
    data.sort_unstable();
    let constraints = light.iter().chain(spare).map(|&index| {
        let earlier = data.iter().copied().take_while(|&term| term < index);
        Constraint { index, sum_of: earlier.filter(|&term| is_term(index, term)).collect() }
    });
    Code::from_parts(name.family, shape, name.crc, frozen, constraints.collect())
}

/// A fair coin for each pair of inputs.
fn is_term(index: u32, term: u32) -> bool {
    mix(index, term) >> 63 == 1
}
