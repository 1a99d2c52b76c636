//! What a code is: its transform, its constraints, its CRC, and the ways to name and store it.

pub(crate) mod bits;
pub(crate) mod builtin;
pub(crate) mod crc;
mod encoder;
mod file;
pub(crate) mod name;
pub(crate) mod noiseless;
mod ranking;
pub(crate) mod shape;
mod transform;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use prefetch_index::prefetch_index;

use self::bits::Positions;
use self::crc::Crc;
pub use self::encoder::Encoder;
use self::ranking::Ranked;
pub use self::shape::MAX_LENGTH;
use self::shape::Shape;
pub use self::transform::Family;
use crate::error::{Error, Result, try_vec, try_with_capacity};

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

struct Definition {
    family: Family,
    shape: Shape,
    crc: Crc,
    payload_bits: usize,
    roles: Vec<Role>,
    constraints: Vec<Constraint>,
    /// The inputs that carry the payload and then the CRC.
    data: Positions,
    /// See [`Shape::places`].
    places: Vec<u16>,
    /// Has room only in a code that can be refitted.
    scratch: Vec<Ranked>,
}

impl Definition {
    /// Gives the CRC the last of the inputs that are marked as payload.
    fn place_data(&mut self) {
        self.data.set(self.roles.iter().map(|&role| role == Role::Payload));
        let free = self.roles.iter_mut().filter(|role| **role == Role::Payload);
        free.rev().take(self.crc.bits()).for_each(|role| *role = Role::Crc);
    }
}

impl PartialEq for Definition {
    fn eq(&self, other: &Self) -> bool {
        (self.family, self.shape, self.crc, &self.roles, &self.constraints)
            == (other.family, other.shape, other.crc, &other.roles, &other.constraints)
    }
}

impl Eq for Definition {}

/// A code. It never changes, clones share one copy, and any thread may use it.
#[derive(Clone, PartialEq, Eq)]
pub struct Code(Arc<Definition>);

impl Code {
    /// Resolves a name such as `1024,512` or `1024,512,crc=none`, or reads the code file at a path.
    ///
    /// A name is `N,K[,key=value]...`, where K counts the payload without the CRC. The keys are
    /// `crc`, `interleave`, `dynamic`, `family` and `design`, in any case. A name means the same code
    /// in every release.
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

    /// Checks and assembles a code. Usable inputs that are neither frozen nor dynamic carry data.
    pub(crate) fn from_parts(
        family: Family,
        shape: Shape,
        crc: Crc,
        frozen: &[u32],
        mut constraints: Vec<Constraint>,
    ) -> Result<Self> {
        shape::check_length(shape.length)?;
        let (length, sent) = (shape.transform_length(), shape.sent());
        let mut roles = try_vec(Role::Payload, length)?;
        let mut assign = |index: u32, role| match roles.get_mut(index as usize) {
            Some(slot @ Role::Payload) => {
                *slot = role;
                Ok(())
            }
            Some(_) => Err(invalid(format!("input {index} is listed twice as frozen or dynamic"))),
            None => Err(invalid(format!(
                "input {index} is outside a transform of length {length}, whose inputs count from 0"
            ))),
        };
        for &index in frozen {
            assign(index, Role::Frozen)?;
        }
        constraints.sort_unstable_by_key(|constraint| constraint.index);
        for (position, constraint) in constraints.iter_mut().enumerate() {
            assign(constraint.index, Role::Dynamic(position as u16))?;
            constraint.sort_and_check(&sent)?;
        }

        roles[..sent.start].fill(Role::Frozen);
        roles[sent.end..].fill(Role::Frozen);

        let data_bits = roles.iter().filter(|&&role| role == Role::Payload).count();
        if data_bits <= crc.bits() {
            return Err(invalid(format!(
                "the code has no room for a payload: {data_bits} inputs are free and the CRC takes {}",
                crc.bits()
            )));
        }
        let mut definition = Definition {
            family,
            shape,
            crc,
            payload_bits: data_bits - crc.bits(),
            roles,
            constraints,
            data: Positions::with_room(length)?,
            places: shape.places()?,
            scratch: Vec::new(),
        };
        definition.place_data();
        Ok(Self(Arc::new(definition)))
    }

    /// A code that [`refit`](Self::refit) can change. It starts with the whole transform at rate 1.
    pub(crate) fn refittable(transform_length: usize, crc: Crc) -> Result<Self> {
        shape::check_transform_length(transform_length)?;
        let shape = Shape::punctured(transform_length);
        let mut code = Self::from_parts(Family::Cvpc, shape, crc, &[], Vec::new())?;
        code.unshared().scratch = try_with_capacity(transform_length)?;
        Ok(code)
    }

    /// Becomes the code `length,payload_bits` with the same CRC, without allocating.
    ///
    /// # Panics
    /// If the code is not [`refittable`](Self::refittable), has no CRC or has a clone, or if the
    /// sizes do not fit each other and its transform.
    pub(crate) fn refit(&mut self, length: usize, payload_bits: usize) {
        let this = self.unshared();
        let data_bits = payload_bits + this.crc.bits();
        assert!(this.scratch.capacity() >= length && this.crc.bits() > 0, "it cannot be refitted");
        assert!(length.next_power_of_two() == this.roles.len(), "it needs another transform");
        assert!(payload_bits > 0 && data_bits <= length, "the payload does not fit");
        if (length, payload_bits) == (this.shape.length, this.payload_bits) {
            return;
        }
        (this.shape, this.payload_bits) = (ranking::shape(length, payload_bits), payload_bits);
        ranking::assess(this.family, this.shape, data_bits, &mut this.scratch);
        this.scratch.select_nth_unstable(data_bits - 1);
        this.roles.fill(Role::Frozen);
        for ranked in &this.scratch[..data_bits] {
            this.roles[ranked.input() as usize] = Role::Payload;
        }
        this.place_data();
    }

    fn unshared(&mut self) -> &mut Definition {
        Arc::get_mut(&mut self.0).expect("a code that changes has no clone")
    }

    /// The bits in a codeword: N.
    pub fn length(&self) -> usize {
        self.0.shape.length
    }

    /// The inputs of the transform, and its outputs: N, or else the next power of two.
    pub fn transform_length(&self) -> usize {
        self.0.roles.len()
    }

    /// The N outputs of the transform that make the codeword.
    ///
    /// Those before are *punctured*, and those after are *shortened* and always 0. The inputs at
    /// such positions are frozen.
    pub fn sent_positions(&self) -> Range<usize> {
        self.0.shape.sent()
    }

    /// Whether the codeword's bits are shuffled, as by `interleave=yes`.
    pub fn is_interleaved(&self) -> bool {
        self.0.shape.is_interleaved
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
    /// If `index` is not below [`transform_length`](Self::transform_length).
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
        let weights = noiseless::coset_weights(self.family(), self.shape());
        let payload = weights.iter().zip(&self.0.roles).filter(|(_, role)| **role == Role::Payload);
        payload.map(|(&weight, _)| weight as usize).min().unwrap_or(0)
    }

    /// A checksum of the definition, to tell whether two ends use the same code.
    ///
    /// It is the CRC-64/XZ of the little-endian 32-bit words: family (0 or 1), length, CRC bits,
    /// and for each input 0 (frozen), 1 (data), or 2, the count and the terms (dynamic). A code that
    /// is interleaved or leaves bits out adds the first position sent, and 1 if interleaved or else 0.
    pub fn fingerprint(&self) -> u64 {
        static CHECKSUM: ::crc::Crc<u64> = ::crc::Crc::<u64>::new(&::crc::CRC_64_XZ);
        let mut digest = CHECKSUM.digest();
        let mut add = |words: &[u32]| words.iter().for_each(|w| digest.update(&w.to_le_bytes()));
        add(&[self.family() as u32, self.length() as u32, self.crc_bits() as u32]);
        for index in 0..self.transform_length() {
            match self.input(index) {
                Input::Frozen => add(&[0]),
                Input::Payload | Input::Crc => add(&[1]),
                Input::Dynamic(terms) => {
                    add(&[2, terms.len() as u32]);
                    add(terms);
                }
            }
        }
        if !self.shape().is_plain() {
            add(&[self.sent_positions().start as u32, self.is_interleaved().into()]);
        }
        digest.finalize()
    }

    pub(crate) fn shape(&self) -> Shape {
        self.0.shape
    }

    /// For each bit that is sent, its place in the codeword. Empty if that is not interleaved.
    pub(crate) fn places(&self) -> &[u16] {
        &self.0.places
    }

    /// Copies a frame's N values to their positions in the transform, and leaves the others alone.
    pub(crate) fn spread<T: Copy, U>(&self, frame: &[T], out: &mut [U], convert: impl Fn(T) -> U) {
        const BLOCK: usize = 16;
        let out = &mut out[self.sent_positions()];
        if !self.is_interleaved() {
            return out.iter_mut().zip(frame).for_each(|(out, &value)| *out = convert(value));
        }
        let gather = |out: &mut [U], places: &[u16]| {
            out.iter_mut()
                .zip(places)
                .for_each(|(out, &at)| *out = convert(frame[usize::from(at)]));
        };
        let (blocks, rest) = out.as_chunks_mut::<BLOCK>();
        let (places, last_places) = self.places().as_chunks::<BLOCK>();
        for (index, (block, places)) in blocks.iter_mut().zip(places).enumerate() {
            // The next frame usually follows, and reading it out of order would wait for memory.
            prefetch_index(frame, frame.len() + BLOCK * index);
            gather(block, places);
        }
        gather(rest, last_places);
    }

    pub(crate) fn crc(&self) -> Crc {
        self.0.crc
    }

    /// Whether an input carries the payload or the CRC.
    pub(crate) fn is_free(&self, index: usize) -> bool {
        matches!(self.0.roles[index], Role::Payload | Role::Crc)
    }

    /// The input from which all are free, or shortened: those follow from the known bits at no cost.
    pub(crate) fn free_tail(&self) -> usize {
        (0..self.sent_positions().end)
            .rfind(|&index| !self.is_free(index))
            .map_or(0, |index| index + 1)
    }

    pub(crate) fn constraints(&self) -> &[Constraint] {
        &self.0.constraints
    }

    pub(crate) fn data_positions(&self) -> &Positions {
        &self.0.data
    }

    /// Whether these unpacked inputs carry the CRC of their payload. True without a CRC.
    pub(crate) fn crc_matches(&self, inputs: &[u8]) -> bool {
        let mut words = vec![0; bits::words_for(self.transform_length())];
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
    fn sort_and_check(&mut self, usable: &Range<usize>) -> Result<()> {
        let index = self.index;
        if !usable.contains(&(index as usize)) {
            return Err(invalid(format!(
                "input {index} cannot be dynamic: its code bit is left out, so it is frozen"
            )));
        }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn refitting_gives_the_named_code() {
        for transform in [64, 128, 1024, 32768] {
            let mut encoder = Encoder::refittable(transform, "32".parse().unwrap()).unwrap();
            let lengths = [transform / 2 + 1, transform, transform * 5 / 8 + 3, transform - 1];
            for (length, share) in lengths.into_iter().flat_map(|n| [1, 4, 2, 3].map(|s| (n, s))) {
                let bits = ((length - 32) * share / 4).max(1);
                let named = Code::new(&format!("{length},{bits},crc=32")).unwrap();
                encoder.refit(length, bits);
                assert!(*encoder.code() == named, "{length},{bits}");

                let payload: Vec<u8> = (0..bits).map(|bit| (bit * bit / 7 % 2) as u8).collect();
                let (mut refitted, mut expected) = (vec![9; length], vec![9; length]);
                encoder.encode(&payload, &mut refitted).unwrap();
                Encoder::new(&named).unwrap().encode(&payload, &mut expected).unwrap();
                assert!(refitted == expected, "{length},{bits}");
            }
        }
    }
}
