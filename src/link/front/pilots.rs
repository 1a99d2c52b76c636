//! Finding a burst by its pilots, when a fade or a crash has taken its word.
//!
//! The pilots are too few to be searched at every frequency. But the squares of a BPSK signal show
//! its carrier, and then only the delay is left to find.

use num_complex::Complex32;

use super::baseband::Baseband;
use super::search::{Candidate, Line};
use super::{Intake, Search};
use crate::error::{Result, try_vec, try_with_capacity};
use crate::link::frame::sign;

/// The squared correlation over the energy that makes a candidate. Other data often reach it too.
const THRESHOLD: f32 = 10.0;
/// How far outside the search a carrier may seem to be.
const SLACK: f64 = 0.002;

pub struct PilotSearch {
    baseband: Baseband,
    symbols: Vec<Complex32>,
    /// The place of each pilot, counted from the word's first symbol, and its sign.
    pilots: Vec<(usize, f32)>,
    /// The symbols from there to the last pilot.
    len: usize,
    /// The carrier in the stretch before, and the latest start that has been tried.
    line: Option<Line>,
    tried_until: f64,
}

impl PilotSearch {
    /// Looks for the bits that `pilot` knows among a burst's first `len` symbols.
    pub fn new(
        intake: &Intake,
        len: usize,
        stretch_symbols: usize,
        pilot: impl Fn(usize) -> Option<u8>,
    ) -> Result<Self> {
        let known = (0..len).filter_map(|place| Some((place, sign(pilot(place)?))));
        let mut pilots = try_with_capacity(known.clone().count())?;
        pilots.extend(known);
        Ok(Self {
            baseband: Baseband::new(intake.period(), len + stretch_symbols)?,
            symbols: try_vec(Complex32::ZERO, len + stretch_symbols)?,
            pilots,
            len,
            line: None,
            tried_until: f64::MIN,
        })
    }

    /// How many symbols before a stretch it reads.
    pub fn reach(&self) -> usize {
        self.len
    }

    pub fn restart(&mut self) {
        (self.line, self.tried_until) = (None, f64::MIN);
    }

    /// The likeliest start after `earliest` of pilots that end in the stretch which `search` has just
    /// finished, and which ends at `end`.
    pub fn find(
        &mut self,
        (intake, end): (&Intake, i64),
        search: &mut Search,
        earliest: f64,
    ) -> Option<Candidate> {
        let period = intake.period();
        // No start after `earliest` has pilots in a stretch that ends before it.
        let line = if end as f64 > earliest { search.line() } else { None };
        let before = std::mem::replace(&mut self.line, line);
        let latest = end as f64 - self.len as f64 * period;
        let first = std::mem::replace(&mut self.tried_until, latest)
            .max(earliest)
            .max(end as f64 - self.symbols.len() as f64 * period);
        let lines = before.into_iter().chain(self.line).filter(|_| first < latest);
        let (lowest, highest) = intake.range_before(end).into_inner();
        let lines =
            lines.filter(|line| (lowest - SLACK..highest + SLACK).contains(&line.frequency));
        let frequency = lines.max_by(|a, b| a.strength.total_cmp(&b.strength))?.frequency;

        let rest = frequency - self.baseband.load(intake.until(end), first, frequency);
        let turn =
            |place: usize| Complex32::cis(-std::f32::consts::TAU * rest as f32 * place as f32);
        let (starts, mut best) = (((latest - first) / period) as usize, (THRESHOLD, None));
        for first in [first, first + period / 2.0] {
            let symbols = &mut self.symbols[..starts + self.len];
            self.baseband.sample(first, period, symbols);
            symbols.iter_mut().enumerate().for_each(|(place, symbol)| *symbol *= turn(place));
            for (start, symbols) in symbols.windows(self.len).enumerate() {
                let (mut sum, mut energy) = (Complex32::ZERO, 1e-12);
                for &(place, sign) in &self.pilots {
                    (sum, energy) =
                        (sum + symbols[place] * sign, energy + symbols[place].norm_sqr());
                }
                if sum.norm_sqr() / energy > best.0 {
                    best = (sum.norm_sqr() / energy, Some(first + start as f64 * period));
                }
            }
        }
        Some(Candidate::presumed(best.1?, frequency))
    }
}
