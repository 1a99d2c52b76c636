//! Designing a code for one channel and one list size.

mod reliability;
mod table;

use self::reliability::{Bias, rank, reliabilities};
pub use self::table::ranking_table;
use super::{Counts, Experiment};
use crate::code::builtin::{Dynamic, from_ranking};
use crate::code::name::Name;
use crate::{Code, Error, Result};

/// With fewer errors than this, trials cannot tell two codes apart.
const FEWEST_ERRORS: u64 = 10;

/// What [`Experiment::design`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Design {
    /// The best code. It is the experiment's own if nothing did better.
    pub code: Code,
    /// How it did on frames that the search never saw.
    pub counts: Counts,
    /// How the experiment's own code did on the same frames.
    pub baseline: Counts,
}

/// One way to turn reliabilities into a code.
#[derive(Clone, Copy)]
struct Recipe {
    bias: Bias,
    dynamic: Dynamic,
}

/// The moves of the search: each changes one ingredient by a step up or down.
const MOVES: [fn(&mut Recipe, isize); 4] = [
    |recipe, step| recipe.bias.earliness += 0.5 * step as f64,
    |recipe, step| recipe.dynamic.light = recipe.dynamic.light.saturating_add_signed(2 * step),
    |recipe, step| recipe.bias.weight += 0.12 * step as f64,
    |recipe, step| recipe.dynamic.spare = recipe.dynamic.spare.saturating_add_signed(16 * step),
];
/// The most steps that one move takes in a row.
const MAX_STEPS: usize = 5;

impl Experiment {
    /// Searches for a better code with the same family, length, payload and CRC.
    ///
    /// Every trial gets the frames in which the experiment's own code makes `errors` errors, up to
    /// `frames`. `progress` sees each trial; there are 10 to 40.
    pub fn design(
        &self,
        errors: u64,
        frames: u64,
        mut progress: impl FnMut(&Counts),
    ) -> Result<Design> {
        let start = self.run(errors, frames)?;
        progress(&start);
        if start.frame_errors < FEWEST_ERRORS {
            return Err(Error::InvalidArgument(format!(
                "{} errors in {} frames are too few to compare codes; make the channel worse or allow more frames",
                start.frame_errors, start.frames
            )));
        }
        let mut measure = |code: &Code, seed| {
            let counts =
                Self { code: code.clone(), seed, ..self.clone() }.run(u64::MAX, start.frames);
            counts.inspect(&mut progress)
        };
        let found = self.search(|code| Ok(measure(code, self.seed)?.frame_errors))?;

        // The winner of many trials was partly lucky, so both run again on other noise.
        let (counts, baseline) = (measure(&found, !self.seed)?, measure(&self.code, !self.seed)?);
        Ok(match counts.frame_errors < baseline.frame_errors {
            true => Design { code: found, counts, baseline },
            false => Design { code: self.code.clone(), counts: baseline, baseline },
        })
    }

    /// Follows each move for as long as it does no harm.
    fn search(&self, mut count_errors: impl FnMut(&Code) -> Result<u64>) -> Result<Code> {
        let (family, length, shape) = (self.code.family(), self.code.length(), self.code.shape());
        let name = Name {
            family,
            length,
            payload_bits: self.code.payload_bits(),
            crc: self.code.crc(),
            is_interleaved: shape.is_interleaved,
            dynamic: None,
        };
        let reliabilities = reliabilities(family, shape, self.point, self.seed)?;
        let mut tried: Vec<(Code, u64)> = Vec::new();
        let mut errors_of = |recipe: Recipe| -> Result<u64> {
            let bonuses = recipe.bias.bonuses(family, shape);
            let mut ranking: Vec<u32> = shape.sent().map(|input| input as u32).collect();
            rank(&mut ranking, |input| reliabilities[input] + bonuses[input]);
            let code = from_ranking(&name, shape, &ranking, recipe.dynamic)?;
            if let Some(&(_, errors)) = tried.iter().find(|(known, _)| *known == code) {
                return Ok(errors);
            }
            let errors = count_errors(&code)?;
            tried.push((code, errors));
            Ok(errors)
        };

        let mut best =
            Recipe { bias: Bias::usual(family, length), dynamic: Dynamic::for_name(&name) };
        let mut fewest = errors_of(best)?;
        for apply in MOVES {
            for step in [-1, 1] {
                let mut recipe = best;
                for _ in 0..MAX_STEPS {
                    apply(&mut recipe, step);
                    match errors_of(recipe)? {
                        errors if errors < fewest => (best, fewest) = (recipe, errors),
                        errors if errors > fewest => break,
                        _ => {}
                    }
                }
            }
        }
        Ok(tried
            .into_iter()
            .min_by_key(|(_, errors)| *errors)
            .map_or_else(|| self.code.clone(), |(code, _)| code))
    }
}
