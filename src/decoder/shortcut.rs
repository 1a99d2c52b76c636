//! Where to drop all paths but the best.
//!
//! Penalties never fall. So if the best path, continued alone, ends below every path and rival that
//! was dropped, the whole list would have chosen it too. If it does not, the frame is decoded again
//! in full. The result is the same either way, so the place can follow the channel: it moves
//! earlier while the bet pays, and out of the frame on noise.

/// The place moves back by this share of a frame after a loss.
const RETREAT: f32 = 1.0 / 64.0;
/// It settles where this many bets are won for each lost.
const ODDS: f32 = 10.0;
/// How many retreats past the last useful place it can go, so that noise rarely starts a bet.
const REST: f32 = 4.0;

#[derive(Clone, Copy)]
pub(super) struct Shortcut {
    phase: f32,
    retreat: f32,
    /// The phase after the last frozen input.
    tail: f32,
}

impl Shortcut {
    pub fn new(length: usize, tail: usize) -> Self {
        Self { phase: tail as f32, retreat: RETREAT * length as f32, tail: tail as f32 }
    }

    /// The phase at which to go on with one path, if it is worth trying.
    pub fn phase(&self) -> Option<usize> {
        (self.phase <= self.tail).then_some(self.phase as usize)
    }

    pub fn learn(&mut self, won: bool) {
        let change = if won { -self.retreat / ODDS } else { self.retreat };
        self.phase = (self.phase + change).clamp(0.0, self.tail + REST * self.retreat);
    }
}
