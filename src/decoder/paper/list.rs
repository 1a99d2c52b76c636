//! List management for either transform: `Decode`, `ContinueFrozen` and `ContinueInfo`.
//!
//! Paths occupy slots 0, 1, ... and carry a penalty, the paper's score negated. The paper does
//! not break ties; the rule here is that of the vector decoder, so that the two can be compared.

use std::cmp::Ordering;
use std::ops::Range;

use super::{algorithm::Algorithm, real::Real};
use super::{kernel::Kernel, setup};
use crate::error::{Result, try_vec, try_with_capacity};
use crate::{Code, Input};

pub(super) struct List<R> {
    code: Code,
    size: usize,
    kernel: Box<dyn Kernel<R>>,
    /// The slots in use.
    paths: Range<usize>,
    /// By slot: the inputs so far, the penalty, and the soft value of the current phase.
    inputs: Vec<Vec<u8>>,
    penalties: Vec<R>,
    values: Vec<R>,
    /// The slot and the penalty of each continuation that contradicts its soft value.
    alternatives: Vec<(usize, R)>,
    worst_first: Vec<usize>,
    /// The frame in the transform's order, with values for the bits that are not sent.
    soft: Vec<f32>,
}

impl<R: Real> List<R> {
    pub fn new(code: &Code, algorithm: Algorithm, size: usize) -> Result<Self> {
        Ok(Self {
            code: code.clone(),
            size,
            kernel: setup::kernel(code.family(), code.transform_length(), algorithm, size)?,
            paths: 0..1,
            inputs: (0..size)
                .map(|_| try_vec(0, code.transform_length()))
                .collect::<Result<_>>()?,
            penalties: try_vec(R::default(), size)?,
            values: try_vec(R::default(), size)?,
            alternatives: try_with_capacity(size)?,
            worst_first: try_with_capacity(size)?,
            soft: try_vec(0.0, code.transform_length())?,
        })
    }

    pub fn code(&self) -> &Code {
        &self.code
    }

    /// Decodes a frame, and gives the inputs of the best path that passes the CRC, or else of the
    /// best path.
    pub fn decode(&mut self, soft: &[f32]) -> Result<&[u8]> {
        let length = self.code.transform_length();
        let has_crc = self.code.crc_bits() > 0;
        // After the last frozen input the best path stays the best, so only a CRC needs the rest.
        let list_end = match self.size {
            1 => 0,
            _ if has_crc => length,
            _ => self.code.free_tail(),
        };
        self.run(soft, list_end)?;
        let passing =
            self.paths.clone().filter(|&path| has_crc && self.code.crc_matches(&self.inputs[path]));
        let answer = passing.min_by(|&a, &b| self.compare(a, b)).unwrap_or_else(|| self.best());
        Ok(&self.inputs[answer])
    }

    /// Decodes a frame with the list kept to the end, and gives each path's inputs, best first.
    pub fn decode_list(&mut self, soft: &[f32]) -> Result<impl Iterator<Item = &[u8]>> {
        self.run(soft, self.code.transform_length())?;
        let mut paths: Vec<usize> = self.paths.clone().collect();
        paths.sort_by(|&a, &b| self.compare(a, b));
        Ok(paths.into_iter().map(|path| self.inputs[path].as_slice()))
    }

    /// List decoding before phase `list_end`, and successive cancellation from there.
    fn run(&mut self, soft: &[f32], list_end: usize) -> Result<()> {
        let length = self.code.transform_length();
        setup::check_frame(soft, self.code.length())?;
        self.code.spread(soft, &mut self.soft, |value| value);
        // A shortened bit outweighs all the others together, and is as good as certain as a ratio.
        let certain = soft.iter().fold(64.0, |sum: f32, value| sum + 2.0 * value.abs());
        self.soft[self.code.sent_positions().end..].fill(-certain.min(f32::MAX));
        self.paths = 0..1;
        self.inputs[0].fill(0);
        self.penalties[0] = R::default();

        // The leading frozen run would penalise all paths alike.
        let first = (0..length).find(|&phase| self.code.is_free(phase)).unwrap_or(length);
        for phase in first..length {
            if phase == list_end {
                let best = self.best();
                self.paths = best..best + 1;
            }
            for path in self.paths.clone() {
                self.values[path] = match phase == first {
                    true => self.kernel.start(&self.soft, phase),
                    false => self.kernel.value(path, phase),
                };
                self.inputs[path][phase] = self.preferred_bit(path, phase);
            }
            match self.code.is_free(phase) {
                _ if phase >= list_end => {}
                true => self.continue_information(phase),
                false => self.continue_frozen(phase),
            }
            for path in self.paths.clone() {
                self.kernel.decide(path, phase, self.inputs[path][phase]);
            }
        }
        Ok(())
    }

    /// The bit that the code dictates, or else the better one.
    fn preferred_bit(&self, path: usize, phase: usize) -> u8 {
        match self.code.input(phase) {
            Input::Frozen => 0,
            Input::Dynamic(terms) => {
                terms.iter().fold(0, |sum, &term| sum ^ self.inputs[path][term as usize])
            }
            Input::Payload | Input::Crc => self.values[path].is_positive().into(),
        }
    }

    /// `ContinueFrozen`.
    fn continue_frozen(&mut self, phase: usize) {
        for path in self.paths.clone() {
            if self.inputs[path][phase] != u8::from(self.values[path].is_positive()) {
                self.penalties[path] = self.penalties[path].plus(&self.values[path].magnitude());
            }
        }
    }

    /// `ContinueInfo`. Every path has taken its better bit. The alternatives, best first, fill
    /// the free slots and then replace the worst paths, as long as they are strictly better.
    fn continue_information(&mut self, phase: usize) {
        let Self { penalties, values, alternatives, worst_first, .. } = self;
        let free = self.paths.end..self.size;
        let worse_first =
            |&a: &usize, &b: &usize| penalties[b].compare(&penalties[a]).then(a.cmp(&b));

        alternatives.clear();
        alternatives.extend(
            self.paths.clone().map(|path| (path, penalties[path].plus(&values[path].magnitude()))),
        );
        if free.is_empty() {
            // Few alternatives beat even the worst path, and only those are worth sorting.
            let worst = self.paths.clone().min_by(worse_first).unwrap_or(0);
            alternatives.retain(|(_, penalty)| penalty.compare(&penalties[worst]).is_lt());
        }
        alternatives.sort_unstable_by(|a, b| a.1.compare(&b.1).then(a.0.cmp(&b.0)));

        let contested = alternatives.len().saturating_sub(free.len());
        worst_first.clear();
        if contested > 0 {
            worst_first.extend(self.paths.clone());
            worst_first
                .select_nth_unstable_by(contested - 1, worse_first)
                .0
                .sort_unstable_by(worse_first);
        }

        for ((parent, penalty), slot) in
            alternatives.drain(..).zip(free.chain(worst_first.drain(..)))
        {
            if slot == self.paths.end {
                self.paths.end += 1;
            } else if penalty.compare(&penalties[slot]).is_ge() {
                break;
            }
            penalties[slot] = penalty;
            self.kernel.clone_path(parent, slot);
            let [from, to] = self
                .inputs
                .get_disjoint_mut([parent, slot])
                .expect("no alternative is better than its own path");
            to[..phase].copy_from_slice(&from[..phase]);
            to[phase] = from[phase] ^ 1;
        }
    }

    fn compare(&self, a: usize, b: usize) -> Ordering {
        self.penalties[a].compare(&self.penalties[b])
    }

    /// The path of least penalty, the first among equals.
    fn best(&self) -> usize {
        self.paths.clone().min_by(|&a, &b| self.compare(a, b)).unwrap_or(0)
    }
}
