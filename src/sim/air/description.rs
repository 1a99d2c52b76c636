//! Reading one word of a description: `name[,key=value]...`.

use std::ops::RangeInclusive;

use crate::{Error, Result};

/// Names that stand for a model with other defaults.
pub const PRESETS: [(&str, &str); 7] = [
    ("far-room", "room,direct=-5"),
    ("hall", "room,direct=-5,decay=0.5"),
    ("walking", "rayleigh,doppler=1.2"),
    ("cycling", "rayleigh,doppler=3.6"),
    ("loud-tone", "tone,level=20"),
    ("hf-moderate", "ionosphere,delay=0.001,spread=0.5"),
    ("hf-poor", "ionosphere,delay=0.002,spread=1"),
];

/// The values given for one model.
pub struct Settings {
    /// The model's name as it was given.
    name: String,
    given: Vec<(String, f64)>,
    /// The keys that the model has asked for.
    known: Vec<&'static str>,
}

impl Settings {
    /// Returns the model's name too, with a preset resolved.
    pub fn parse(word: &str) -> Result<(String, Self)> {
        let word = word.to_lowercase();
        let (name, own) = word.split_once(',').unwrap_or((&word, ""));
        let meaning =
            PRESETS.iter().find(|preset| preset.0 == name).map_or(name, |preset| preset.1);
        let (model, preset) = meaning.split_once(',').unwrap_or((meaning, ""));
        let read = |item: &str| {
            let (key, value) = item.split_once('=')?;
            Some((key.to_owned(), value.parse().ok()?))
        };
        let items = preset.split(',').chain(own.split(',')).filter(|item| !item.is_empty());
        let given = items.map(|item| {
            read(item).ok_or_else(|| {
                Error::InvalidArgument(format!("{item:?} in the model {name} is not key=number"))
            })
        });
        let given = given.collect::<Result<_>>()?;
        Ok((model.into(), Self { name: name.into(), given, known: Vec::new() }))
    }

    /// The last value given for `key`, or else the default. Either must be within `range`.
    pub fn get(
        &mut self,
        key: &'static str,
        default: f64,
        range: RangeInclusive<f64>,
    ) -> Result<f64> {
        self.known.push(key);
        let value =
            self.given.iter().rfind(|given| given.0 == key).map_or(default, |given| given.1);
        if range.contains(&value) {
            return Ok(value);
        }
        Err(Error::InvalidArgument(format!(
            "{key}={value} in the model {} is not from {} to {}",
            self.name,
            *range.start() as f32,
            *range.end() as f32
        )))
    }

    /// A value in decibels, as a ratio of powers.
    pub fn ratio(&mut self, key: &'static str, default: f64) -> Result<f64> {
        Ok(10_f64.powf(self.get(key, default, -100.0..=100.0)? / 10.0))
    }

    pub fn check_all_used(&self) -> Result<()> {
        match self.given.iter().find(|given| !self.known.contains(&given.0.as_str())) {
            None => Ok(()),
            Some((key, _)) => Err(Error::InvalidArgument(format!(
                "the model {} has no setting {key:?}; it has {}",
                self.name,
                self.known.join(", ")
            ))),
        }
    }
}
