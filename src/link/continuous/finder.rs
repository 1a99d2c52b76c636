//! Nominating the places where a frame may start.
//!
//! It is generous, since a frame is what decodes. So there is no lock to lose: the first frame after
//! a slip or a gap is found like any other.

use super::sync::{Correlator, SYNC_BITS};
use crate::link::frame::snr_limit;
use crate::link::moments::Moments;
use crate::link::window::Window;
use crate::{Code, Result};

/// A score that noise reaches once in about 30,000 symbols: always worth a decode.
const GOOD_SCORE: f32 = 0.5;
/// The scores below which nothing is decoded, whatever the code: anywhere, and where a frame is due.
const LEAST_SCORE: f32 = 0.3;
const LEAST_SCORE_WHEN_DUE: f32 = 0.2;
/// The strengths that noise reaches less than once in 1e9 symbols, in the same two cases.
const CLEAR: f32 = 0.7;
const CLEAR_WHEN_DUE: f32 = 0.6;
/// A weaker score is tried only if fewer than this many within its frame are as good. That bounds
/// the work that noise causes with a low-rate code.
const RIVALS: usize = 8;
/// Frames stay due for this many periods after the last that decoded.
const PATIENCE: u32 = 16;
/// A sync word with this many times more or less power than its frame is in a crash or a fade.
const DROWNED: f64 = 2.0;

#[derive(Clone, Copy)]
pub struct Candidate {
    pub position: i64,
    pub inverted: bool,
    /// Whether it is more likely a frame than not, and whether it surely is one.
    pub likely: bool,
    pub clear: bool,
}

/// Where a frame starts if the symbols have not slipped since the last, and with which polarity.
#[derive(Clone, Copy)]
struct Due {
    position: i64,
    inverted: bool,
    missed: u32,
}

/// How far a search has come. A copy can run ahead.
#[derive(Clone, Copy)]
pub struct Cursor {
    /// The next position to examine.
    next: i64,
    due: Option<Due>,
}

impl Cursor {
    pub fn at(position: i64) -> Self {
        Self { next: position, due: None }
    }

    /// Goes on after a frame from `position` to `end`, where it had this polarity.
    pub fn after(position: i64, end: i64, inverted: bool) -> Self {
        // A frame that lost its last symbols still decodes, and the next one is early.
        Self {
            next: end - (end - position) / 4,
            due: Some(Due { position: end, inverted, missed: 0 }),
        }
    }

    /// The first symbol that the search still needs.
    pub fn position(&self) -> i64 {
        self.next
    }
}

pub struct Finder {
    correlator: Correlator,
    /// The symbols of a frame and its sync word.
    period: i64,
    threshold: f32,
}

impl Finder {
    /// Makes a finder for frames of `period` symbols, with cursors up to `span` apart.
    pub fn new(code: &Code, period: usize, span: usize) -> Result<Self> {
        // The score of a sync word in the most noise that the code could stand.
        let weakest = (1.0 + 0.5 / snr_limit(code)).powf(-0.5) as f32;
        Ok(Self {
            correlator: Correlator::new(span)?,
            period: period as i64,
            threshold: (0.71 * weakest).clamp(LEAST_SCORE, GOOD_SCORE),
        })
    }

    /// The next candidate whose frame is in the window, or, once the stream has `ended`, whose sync
    /// word is. It depends on no symbol after that frame.
    pub fn next(
        &mut self,
        window: &Window<f32>,
        cursor: &mut Cursor,
        ended: bool,
    ) -> Option<Candidate> {
        let end = window.end() + 1 - if ended { SYNC_BITS as i64 } else { self.period };
        while cursor.next < end {
            let found = match cursor.due {
                None => self.scan(window, cursor, end),
                Some(due) if due.position == cursor.next => {
                    let next =
                        Due { position: due.position + self.period, missed: due.missed + 1, ..due };
                    *cursor = Cursor {
                        next: due.position + 1,
                        due: (next.missed < PATIENCE).then_some(next),
                    };
                    self.examine(window, due)
                }
                // The next frame is on time, so it is not early.
                Some(due)
                    if due.missed == 0
                        && self.correlator.score(window, due.position).abs() >= GOOD_SCORE =>
                {
                    cursor.next = due.position;
                    None
                }
                Some(due) => self.scan(window, cursor, end.min(due.position)),
            };
            if found.is_some() {
                return found;
            }
        }
        None
    }

    /// Moves the cursor some way towards `end`, but no further than past a candidate.
    fn scan(&mut self, window: &Window<f32>, cursor: &mut Cursor, end: i64) -> Option<Candidate> {
        let scores = self.correlator.scores(window, cursor.next, end);
        let Some(offset) = scores.iter().position(|score| score.abs() >= self.threshold) else {
            cursor.next += scores.len() as i64;
            return None;
        };
        let (position, score) = (cursor.next + offset as i64, scores[offset]);
        cursor.next = position + 1;
        if score.abs() < GOOD_SCORE
            && self.rivals(window, position, self.period, score.abs()) >= RIVALS
        {
            return None;
        }
        let strength = self.correlator.strength(window, position);
        let likely = score.abs() >= CLEAR_WHEN_DUE;
        let candidate =
            Candidate { position, inverted: score < 0.0, likely, clear: strength >= CLEAR };
        (likely || !self.is_overtaken(window, position)).then_some(candidate)
    }

    fn examine(
        &mut self,
        window: &Window<f32>,
        Due { position, inverted, .. }: Due,
    ) -> Option<Candidate> {
        let score = self.correlator.score(window, position);
        let weak = score.abs() < GOOD_SCORE;
        if weak && self.is_overtaken(window, position) {
            return None;
        }
        let inverted = if weak && is_drowned(window.get(position, self.period as usize)) {
            inverted
        } else if score.abs() >= LEAST_SCORE_WHEN_DUE {
            score < 0.0
        } else {
            return None;
        };
        let clear = self.correlator.strength(window, position) >= CLEAR_WHEN_DUE;
        Some(Candidate { position, inverted, likely: !weak, clear })
    }

    /// Whether another frame clearly starts too soon after `position` for one there to decode.
    fn is_overtaken(&mut self, window: &Window<f32>, position: i64) -> bool {
        self.rivals(window, position, self.period * 3 / 4, CLEAR) > 0
    }

    /// How many other words within the `len` symbols from `position` on score at least `least`.
    fn rivals(&mut self, window: &Window<f32>, position: i64, len: i64, least: f32) -> usize {
        let end = window.end().min(position + len) + 1 - SYNC_BITS as i64;
        let (mut next, mut count) = (position + 1, 0);
        while next < end && count < RIVALS {
            let scores = self.correlator.scores(window, next, end);
            count += scores.iter().filter(|score| score.abs() >= least).count();
            next += scores.len() as i64;
        }
        count
    }
}

/// Whether the sync word at the start of `symbols` is too unlike the rest to speak against a frame.
fn is_drowned(symbols: &[f32]) -> bool {
    let mut pieces =
        symbols.chunks_exact(SYNC_BITS).map(|piece| Moments::of(piece).variance().max(0.0));
    let sync = pieces.next().unwrap_or_default();
    let mut powers = [(); 8].map(|()| pieces.next().unwrap_or_default());
    powers.sort_unstable_by(f64::total_cmp);
    let typical = powers[powers.len() / 2];
    typical > 0.0 && !(typical / DROWNED..typical * DROWNED).contains(&sync)
}
