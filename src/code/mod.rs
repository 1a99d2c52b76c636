//! What a code is: its transform, its constraints, its CRC, and the ways to name and store it.

pub(crate) mod bits;
pub(crate) mod builtin;
pub(crate) mod crc;
pub(crate) mod distance;
mod encoder;
mod file;
pub(crate) mod name;
mod transform;

use std::fmt;
use std::sync::Arc;

use self::bits::Positions;
use self::crc::Crc;
pub use self::encoder::Encoder;
pub use self::transform::Family;
use crate::error::{Error, Result, try_vec};

/// The longest codeword, in bits.
pub const MAX_LENGTH: usize = 65536;
const MIN_LENGTH: usize = 4;

/// What one input of the transform carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Input<'a> {
    /// Always 0.
    Frozen,
    /// The XOR of these earlier inputs.
    Dynamic(&'a [u32]),
    /// The next bit of the payload.
    Payload,
    /// The next bit of the CRC, most significant first.
    Crc,
}

/// A dynamic frozen input: the XOR of earlier inputs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Constraint {
    pub index: u32,
    pub sum_of: Vec<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Frozen,
    /// The position in `Definition::constraints`.
    Dynamic(u16),
    Payload,
    Crc,
}

#[derive(PartialEq, Eq)]
struct Definition {
    family: Family,
    crc: Crc,
    payload_bits: usize,
    roles: Vec<Role>,
    constraints: Vec<Constraint>,
    /// The inputs that carry the payload and then the CRC.
    data: Positions,
}

/// A code. It never changes, clones share one copy, and any thread may use it.
#[derive(Clone, PartialEq, Eq)]
pub struct Code(Arc<Definition>);

impl Code {
    /// Resolves a name such as `1024,512` or `1024,512,crc=none`, or reads the code file at a path.
    ///
    /// A name is `N,K[,key=value]...`, where K counts the payload without the CRC. The keys are
    /// `crc`, `dynamic`, `family` and `design`. A name means the same code in every release.
    pub fn new(name_or_path: &str) -> Result<Self> {
        match name::Name::parse(name_or_path) {
            Ok(name) => builtin::resolve(&name),
            Err(_) if std::path::Path::new(name_or_path).exists() => file::read(name_or_path),
            Err(error) => Err(error),
        }
    }

    /// Reads the text of a code file.
    pub fn from_toml(text: &str) -> Result<Self> {
        file::parse(text)
    }

    /// The text of a code file for this code.
    pub fn to_toml(&self) -> String {
        file::Text(self).to_string()
    }

    /// Checks and assembles a code. Inputs that are neither frozen nor dynamic carry data.
    pub(crate) fn from_parts(
        family: Family,
        length: usize,
        crc: Crc,
        frozen: &[u32],
        mut constraints: Vec<Constraint>,
    ) -> Result<Self> {
        check_length(length)?;
        let mut roles = try_vec(Role::Payload, length)?;
        let mut assign = |index: u32, role| match roles.get_mut(index as usize) {
            Some(slot @ Role::Payload) => {
                *slot = role;
                Ok(())
            }
            Some(_) => Err(invalid(format!("input {index} is listed twice as frozen or dynamic"))),
            None => Err(invalid(format!(
                "input {index} is outside a code of length {length}, whose inputs count from 0"
            ))),
        };
        for &index in frozen {
            assign(index, Role::Frozen)?;
        }
        constraints.sort_unstable_by_key(|constraint| constraint.index);
        for (position, constraint) in constraints.iter_mut().enumerate() {
            assign(constraint.index, Role::Dynamic(position as u16))?;
            constraint.sort_and_check()?;
        }

        let data_bits = length - frozen.len() - constraints.len();
        if data_bits <= crc.bits() {
            return Err(invalid(format!(
                "the code has no room for a payload: {data_bits} inputs are free and the CRC takes {}",
                crc.bits()
            )));
        }
        let data = Positions::new(roles.iter().map(|&role| role == Role::Payload))?;
        let free = roles.iter_mut().filter(|role| **role == Role::Payload);
        free.rev().take(crc.bits()).for_each(|role| *role = Role::Crc);
        let payload_bits = data_bits - crc.bits();
        Ok(Self(Arc::new(Definition { family, crc, payload_bits, roles, constraints, data })))
    }

    /// The bits in a codeword: N.
    pub fn length(&self) -> usize {
        self.0.roles.len()
    }

    /// The payload bits in a frame, without the CRC: K.
    pub fn payload_bits(&self) -> usize {
        self.0.payload_bits
    }

    /// The bits of the CRC, or 0.
    pub fn crc_bits(&self) -> usize {
        self.0.crc.bits()
    }

    /// The transform that the code is built on.
    pub fn family(&self) -> Family {
        self.0.family
    }

    /// Payload bits per code bit.
    pub fn rate(&self) -> f64 {
        self.payload_bits() as f64 / self.length() as f64
    }

    /// What input `index` of the transform carries.
    ///
    /// # Panics
    /// If `index` is not below [`length`](Self::length).
    pub fn input(&self, index: usize) -> Input<'_> {
        match self.0.roles[index] {
            Role::Frozen => Input::Frozen,
            Role::Dynamic(position) => {
                Input::Dynamic(&self.0.constraints[position as usize].sum_of)
            }
            Role::Payload => Input::Payload,
            Role::Crc => Input::Crc,
        }
    }

    /// A lower bound on the minimum distance. A CRC or dynamic inputs often raise the true value.
    pub fn distance_bound(&self) -> usize {
        // Two codewords first differ at a payload input.
        let weights = distance::coset_weights(self.family(), self.length());
        let payload = weights.iter().zip(&self.0.roles).filter(|(_, role)| **role == Role::Payload);
        payload.map(|(&weight, _)| weight as usize).min().unwrap_or(0)
    }

    /// A checksum of the definition, to tell whether two ends use the same code.
    ///
    /// It is the CRC-64/XZ of the little-endian 32-bit words: family (0 or 1), length, CRC bits,
    /// and for each input 0 (frozen), 1 (data), or 2, the count and the terms (dynamic).
    pub fn fingerprint(&self) -> u64 {
        static CHECKSUM: ::crc::Crc<u64> = ::crc::Crc::<u64>::new(&::crc::CRC_64_XZ);
        let mut digest = CHECKSUM.digest();
        let mut add = |words: &[u32]| words.iter().for_each(|w| digest.update(&w.to_le_bytes()));
        add(&[self.family() as u32, self.length() as u32, self.crc_bits() as u32]);
        for index in 0..self.length() {
            match self.input(index) {
                Input::Frozen => add(&[0]),
                Input::Payload | Input::Crc => add(&[1]),
                Input::Dynamic(terms) => {
                    add(&[2, terms.len() as u32]);
                    add(terms);
                }
            }
        }
        digest.finalize()
    }

    pub(crate) fn crc(&self) -> Crc {
        self.0.crc
    }

    /// Whether an input carries the payload or the CRC.
    pub(crate) fn is_free(&self, index: usize) -> bool {
        matches!(self.0.roles[index], Role::Payload | Role::Crc)
    }

    /// The input from which all are free.
    pub(crate) fn free_tail(&self) -> usize {
        (0..self.length()).rfind(|&index| !self.is_free(index)).map_or(0, |index| index + 1)
    }

    pub(crate) fn constraints(&self) -> &[Constraint] {
        &self.0.constraints
    }

    pub(crate) fn data_positions(&self) -> &Positions {
        &self.0.data
    }

    /// Whether these unpacked inputs carry the CRC of their payload. True without a CRC.
    pub(crate) fn crc_matches(&self, inputs: &[u8]) -> bool {
        let mut words = vec![0; bits::words_for(self.length())];
        let mut data = words.clone();
        bits::pack(inputs, &mut words);
        self.0.data.gather(&words, &mut data);
        self.0.crc.take_syndrome(&mut data, self.payload_bits()) == 0
    }
}

impl fmt::Debug for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Code")
            .field("family", &self.family())
            .field("length", &self.length())
            .field("payload_bits", &self.payload_bits())
            .field("crc_bits", &self.crc_bits())
            .finish_non_exhaustive()
    }
}

impl Constraint {
    fn sort_and_check(&mut self) -> Result<()> {
        let index = self.index;
        self.sum_of.sort_unstable();
        if let Some(late) = self.sum_of.last().filter(|&&term| term >= index) {
            return Err(invalid(format!(
                "dynamic input {index} sums input {late}, which is not earlier"
            )));
        }
        match self.sum_of.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => {
                Err(invalid(format!("dynamic input {index} sums input {} twice", pair[0])))
            }
            None => Ok(()),
        }
    }
}

fn invalid(message: String) -> Error {
    Error::InvalidCode(message)
}

pub(crate) fn check_length(length: usize) -> Result<()> {
    if length > MAX_LENGTH {
        Err(Error::Limit(format!("the length {length} is past the limit of {MAX_LENGTH}")))
    } else if length < MIN_LENGTH || !length.is_power_of_two() {
        Err(invalid(format!(
            "the length {length} is not a power of two from {MIN_LENGTH} to {MAX_LENGTH}"
        )))
    } else {
        Ok(())
    }
}
