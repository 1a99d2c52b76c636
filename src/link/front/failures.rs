//! Remembering a burst that failed, so that its echoes and images cost little and do not count.

use super::Candidate;

/// Candidates this soon after one that failed may be the same burst by another path.
const ECHO_SYMBOLS: f64 = 160.0;

#[derive(Default)]
pub struct Failures {
    /// Until when the last one's echoes may come, and the strength of the strongest that failed.
    until: f64,
    strength: f32,
    is_counted: bool,
}

impl Failures {
    /// Whether `candidate` adds nothing to what has been tried with every effort.
    pub fn covers(&self, candidate: &Candidate) -> bool {
        candidate.time < self.until && candidate.strength < 1.5 * self.strength
    }

    /// Notes that `candidate` failed with every effort. Returns whether that is a new loss of a burst.
    pub fn add(&mut self, candidate: &Candidate, period: f64) -> bool {
        if candidate.time >= self.until {
            *self = Self { until: candidate.time + ECHO_SYMBOLS * period, ..Self::default() };
        }
        self.strength = self.strength.max(candidate.strength);
        candidate.is_clear() && !std::mem::replace(&mut self.is_counted, true)
    }
}
