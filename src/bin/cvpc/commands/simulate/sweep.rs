//! The levels of noise to simulate.

use std::str::FromStr;

use anyhow::{Error, Result, anyhow, bail, ensure};

use crate::commands::options;

const MAX_POINTS: f64 = 1000.0;

/// Numbers and ranges `FIRST:STEP:LAST`, separated by commas.
#[derive(Clone, Debug, PartialEq)]
pub struct Sweep(pub Vec<f64>);

impl FromStr for Sweep {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut levels = Vec::new();
        for item in text.split(',') {
            match item.split(':').map(number).collect::<Result<Vec<_>>>()?[..] {
                [level] => levels.push(tidy(level)),
                [first, step, last] => {
                    let steps = ((last - first) / step + 1e-9).floor();
                    ensure!(
                        step != 0.0 && steps >= 0.0,
                        "steps of {step} do not lead from {first} to {last}"
                    );
                    ensure!(
                        steps > 0.0 || first == last,
                        "the step {step} is longer than the range; the order is FIRST:STEP:LAST"
                    );
                    ensure!(steps < MAX_POINTS, "{item} is past the limit of {MAX_POINTS} points");
                    levels.extend((0..=steps as u32).map(|i| tidy(first + step * f64::from(i))));
                }
                _ => bail!("a range is FIRST:STEP:LAST, such as 1:0.25:2"),
            }
        }
        Ok(Self(levels))
    }
}

fn number(text: &str) -> Result<f64> {
    options::finite(text.trim()).map_err(|_| anyhow!("\"{text}\" is not a number"))
}

/// Makes 0.1 + 0.2 the same point as 0.3, and −0 the same as 0.
fn tidy(level: f64) -> f64 {
    (level * 1e12).round() / 1e12 + 0.0
}
