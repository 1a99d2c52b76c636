//! How one number is stored in binary. Integers are scaled so that their full range is -1 to 1.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Float,
    Signed,
    /// Zero lies between the two middle values: 127.5 for a byte, as from an RTL-SDR.
    Unsigned,
    /// Zero is the upper middle value: 128 for a byte, as in WAV.
    Offset,
    /// 0 is -1, and any other value is 1.
    Bit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scalar {
    kind: Kind,
    bytes: usize,
    big_endian: bool,
}

const SIGN: u64 = 1 << 63;

impl Scalar {
    pub const F32: Self = Self::little(Kind::Float, 4);
    pub const F64: Self = Self::little(Kind::Float, 8);
    pub const I32: Self = Self::little(Kind::Signed, 4);
    pub const U16: Self = Self::little(Kind::Unsigned, 2);
    pub const I16: Self = Self::little(Kind::Signed, 2);
    pub const I8: Self = Self::little(Kind::Signed, 1);
    pub const U8: Self = Self::little(Kind::Unsigned, 1);
    pub const BIT: Self = Self::little(Kind::Bit, 1);

    const fn little(kind: Kind, bytes: usize) -> Self {
        Self { kind, bytes, big_endian: false }
    }

    /// `None` for a size that this kind does not come in.
    pub fn new(kind: Kind, bytes: usize, big_endian: bool) -> Option<Self> {
        let known = matches!(bytes, 4 | 8) || kind != Kind::Float && matches!(bytes, 1..=3);
        known.then_some(Self { kind, bytes, big_endian })
    }

    pub fn with_order(self, big_endian: bool) -> Self {
        Self { big_endian, ..self }
    }

    pub fn is_float(self) -> bool {
        self.kind == Kind::Float
    }

    pub fn bytes(self) -> usize {
        self.bytes
    }

    /// Appends the numbers stored in `stored`.
    pub fn read(self, stored: &[u8], values: &mut Vec<f32>) {
        match self.bytes {
            1 => self.read_sized::<1>(stored, values),
            2 => self.read_sized::<2>(stored, values),
            3 => self.read_sized::<3>(stored, values),
            4 => self.read_sized::<4>(stored, values),
            _ => self.read_sized::<8>(stored, values),
        }
    }

    fn read_sized<const BYTES: usize>(self, stored: &[u8], values: &mut Vec<f32>) {
        let scaled = |word: u64| word as i64 as f32 / SIGN as f32;
        let half_step = SIGN.checked_shr(8 * BYTES as u32).unwrap_or(0);
        values.extend(stored.as_chunks::<BYTES>().0.iter().map(|bytes| {
            // At the top of a word, integers of every size have the same scale.
            let mut word = [0; 8];
            let word = if self.big_endian {
                word[..BYTES].copy_from_slice(bytes);
                u64::from_be_bytes(word)
            } else {
                word[8 - BYTES..].copy_from_slice(bytes);
                u64::from_le_bytes(word)
            };
            match self.kind {
                Kind::Float if BYTES == 4 => f32::from_bits((word >> 32) as u32),
                Kind::Float => f64::from_bits(word) as f32,
                Kind::Signed => scaled(word),
                Kind::Unsigned => scaled(word ^ SIGN | half_step),
                Kind::Offset => scaled(word ^ SIGN),
                Kind::Bit if word == 0 => -1.0,
                Kind::Bit => 1.0,
            }
        }));
    }

    /// Appends `value`. Integers are rounded, and clipped at full scale.
    pub fn write(self, value: f32, stored: &mut Vec<u8>) {
        let middle = (1u64 << (8 * self.bytes - 1)) as f64;
        let clipped = f64::from(value.clamp(-1.0, 1.0));
        let word = match self.kind {
            Kind::Float if self.bytes == 4 => value.to_bits().into(),
            Kind::Float => f64::from(value).to_bits(),
            Kind::Signed => (clipped * (middle - 1.0)).round() as i64 as u64,
            Kind::Unsigned => ((clipped + 1.0) * (middle - 0.5)).round() as u64,
            Kind::Offset => (clipped * (middle - 1.0) + middle).round() as u64,
            Kind::Bit => (value > 0.0).into(),
        };
        if self.big_endian {
            stored.extend_from_slice(&word.to_be_bytes()[8 - self.bytes..]);
        } else {
            stored.extend_from_slice(&word.to_le_bytes()[..self.bytes]);
        }
    }
}
