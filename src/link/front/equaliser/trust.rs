//! Where the known symbols contradict what the equaliser has settled on.
//!
//! Through a fade the estimates can slip by a fraction of a turn, or onto another path, and fit the
//! samples as well as the truth does. Only the known symbols tell. Each group is taken to be in one
//! of two states, right or lost, which seldom change, and in the second they agree by chance.

use super::lanes::GROUP;
use super::symbols::{FIRST, Prior, Symbols};
use crate::error::{Result, try_with_capacity};

/// The chances, from one group to the next, of getting lost and of recovering.
const LOSING: f32 = 4e-4;
const RECOVERING: f32 = 0.01;
/// No single known bit counts more than this against being right.
const WORST_ODDS: f32 = 0.004;

pub struct Trust {
    /// For each group, how much likelier its known bits are if it is right than if it is lost.
    odds: Vec<f32>,
    /// The chance that it is lost.
    lost: Vec<f32>,
}

impl Trust {
    pub fn new(groups: usize) -> Result<Self> {
        Ok(Self { odds: try_with_capacity(groups)?, lost: try_with_capacity(groups)? })
    }

    pub fn lost(&self) -> &[f32] {
        &self.lost
    }

    /// Trusts everything.
    pub fn clear(&mut self) {
        self.lost.clear();
    }

    pub fn judge(&mut self, symbols: &Symbols, groups: usize) {
        self.odds.clear();
        self.odds.extend((0..groups).map(|group| {
            let mut odds = 1.0;
            for (prior, total) in symbols.prior.iter().zip(&symbols.total) {
                let pairs = prior.iter().zip(total).skip(FIRST + group * GROUP).take(GROUP);
                for (prior, total) in pairs.filter(|(prior, _)| prior.abs() == Prior::CERTAIN) {
                    let agreement = (total - prior) * prior.signum();
                    odds *= (2.0 / (1.0 + (-agreement).exp())).max(WORST_ODDS);
                }
            }
            f32::max(odds, 1e-9)
        }));

        // The odds of being right, given the groups up to each, and then given those after it too.
        self.lost.clear();
        let mut before = RECOVERING / LOSING;
        self.lost.extend(self.odds.iter().map(|odds| {
            before = odds * (before * (1.0 - LOSING) + RECOVERING)
                / (before * LOSING + 1.0 - RECOVERING);
            before
        }));
        let mut after = 1.0;
        for (lost, odds) in self.lost.iter_mut().zip(&self.odds).rev() {
            *lost = (1.0 + *lost * after).recip();
            after *= odds;
            after = (after * (1.0 - LOSING) + LOSING) / (after * RECOVERING + 1.0 - RECOVERING);
        }
    }
}
