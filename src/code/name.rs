//! Parsing `N,K[,key=value]...`.

use super::crc::Crc;
use super::shape::check_length;
use super::{Family, invalid};
use crate::error::{Error, Result};

/// The most dynamic inputs that a name can ask for. Code files have no such limit.
const MAX_DYNAMIC: usize = 64;
const MAX_NAME_BYTES: usize = 4096;

/// A name whose numbers are known to fit together.
#[derive(Clone, Copy)]
pub(crate) struct Name {
    pub family: Family,
    pub length: usize,
    pub payload_bits: usize,
    pub crc: Crc,
    pub is_interleaved: bool,
    /// `None` leaves the number of dynamic inputs to the design.
    pub dynamic: Option<usize>,
}

impl Name {
    pub fn parse(text: &str) -> Result<Self> {
        if text.len() > MAX_NAME_BYTES {
            return Err(Error::Limit(format!(
                "the code name is past the limit of {MAX_NAME_BYTES} bytes"
            )));
        }
        let mut fields = text.split(',').map(str::trim);
        let starts_with_digit = |field: &&str| field.starts_with(|c: char| c.is_ascii_digit());
        let (Some(length), Some(payload)) =
            (fields.next().filter(starts_with_digit), fields.next())
        else {
            return Err(invalid(format!(
                "{text:?} is neither a code name, such as 1024,512, nor a code file that exists"
            )));
        };
        let mut name = Self {
            family: Family::Cvpc,
            length: number("length", length)?,
            payload_bits: number("payload size", payload)?,
            crc: Crc::DEFAULT,
            is_interleaved: false,
            dynamic: None,
        };
        let mut seen = Vec::new();
        for field in fields {
            let Some((key, value)) = field.split_once('=') else {
                return Err(invalid(format!(
                    "{field:?} in the code name is not of the form key=value"
                )));
            };
            let key = key.trim().to_ascii_lowercase();
            if seen.contains(&key) {
                return Err(invalid(format!("the code name gives {key} twice")));
            }
            name.set(&key, &value.trim().to_ascii_lowercase())?;
            seen.push(key);
        }
        name.check()?;
        Ok(name)
    }

    /// The inputs that carry neither payload nor CRC.
    pub fn spare_inputs(&self) -> usize {
        self.length - self.payload_bits - self.crc.bits()
    }

    fn set(&mut self, key: &str, value: &str) -> Result<()> {
        match key {
            "crc" => self.crc = value.parse()?,
            "family" => self.family = value.parse()?,
            "dynamic" => self.dynamic = Some(number("number of dynamic inputs", value)?),
            "interleave" if value == "yes" || value == "no" => self.is_interleaved = value == "yes",
            "interleave" => return Err(invalid(format!("interleave is yes or no, not {value:?}"))),
            "design" if value == "1" => {}
            "design" => {
                return Err(invalid(format!("this release knows design 1 only, not {value:?}")));
            }
            _ => {
                return Err(invalid(format!(
                    "the code name has the key {key:?}; \
                     the keys are crc, interleave, dynamic, family and design"
                )));
            }
        }
        Ok(())
    }

    fn check(&self) -> Result<()> {
        let Self { length, payload_bits, crc, .. } = *self;
        check_length(length)?;
        if payload_bits == 0 || payload_bits > length {
            return Err(invalid(format!(
                "the payload size {payload_bits} is not from 1 to the length, {length}"
            )));
        }
        if payload_bits + crc.bits() > length {
            return Err(invalid(format!(
                "{payload_bits} payload bits and a {crc}-bit CRC do not fit in {length} bits; \
                 shorten the payload or add crc=none"
            )));
        }
        match self.dynamic {
            Some(count) if count > MAX_DYNAMIC => {
                Err(Error::Limit(format!("dynamic={count} is past the limit of {MAX_DYNAMIC}")))
            }
            Some(count) if count > self.spare_inputs() => Err(invalid(format!(
                "dynamic={count} does not fit: the payload and CRC leave {} inputs",
                self.spare_inputs()
            ))),
            _ => Ok(()),
        }
    }
}

fn number(what: &str, text: &str) -> Result<usize> {
    if text.is_empty() || !text.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(invalid(format!("the {what} {text:?} in the code name is not a whole number")));
    }
    text.parse().map_err(|_| Error::Limit(format!("the {what} {text} is past every limit")))
}
