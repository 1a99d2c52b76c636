//! Counting operations, by running the decoders on numbers that keep a tally.

use std::cell::Cell;
use std::cmp::Ordering;

use super::{algorithm::Algorithm, list::List, real::Real, setup};
use crate::{Code, Family, Result};

/// The operations on real numbers that a decoder executed, by the paper's rules: taking a sign
/// or a magnitude, negating and halving are free. A sum of two probabilities counts as the
/// comparison that it replaces.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Operations {
    /// Additions and subtractions.
    pub additions: u64,
    /// Comparisons, those that prune the list included.
    pub comparisons: u64,
}

impl Operations {
    /// What the soft values of all `length` inputs of a transform cost: one successive
    /// cancellation decode with nothing skipped.
    pub fn of_transform(family: Family, length: usize, algorithm: Algorithm) -> Result<Self> {
        let mut kernel = setup::kernel::<Counted>(family, length, algorithm, 1)?;
        let before = Self::so_far();
        let mut value = kernel.start(&vec![1.0; length], 0);
        for phase in 1..length {
            kernel.decide(0, phase - 1, value.is_positive().into());
            value = kernel.value(0, phase);
        }
        Ok(Self::since(before))
    }

    /// What [`Decoder::decode`](super::Decoder::decode) costs on this frame.
    pub fn of_decoding(
        code: &Code,
        list_size: usize,
        algorithm: Algorithm,
        soft: &[f32],
    ) -> Result<Self> {
        let mut list = List::<Counted>::new(code, algorithm, list_size)?;
        let before = Self::so_far();
        list.decode(soft)?;
        Ok(Self::since(before))
    }

    /// Additions and comparisons together, which is the paper's measure.
    pub fn total(&self) -> u64 {
        self.additions + self.comparisons
    }

    fn so_far() -> Self {
        Self { additions: ADDITIONS.get(), comparisons: COMPARISONS.get() }
    }

    fn since(before: Self) -> Self {
        let now = Self::so_far();
        Self {
            additions: now.additions - before.additions,
            comparisons: now.comparisons - before.comparisons,
        }
    }
}

thread_local! {
    static ADDITIONS: Cell<u64> = const { Cell::new(0) };
    static COMPARISONS: Cell<u64> = const { Cell::new(0) };
    static COPIES: Cell<u64> = const { Cell::new(0) };
}

#[derive(Default)]
struct Counted(f64);

impl Counted {
    fn addition(result: f64) -> Self {
        ADDITIONS.set(ADDITIONS.get() + 1);
        Self(result)
    }

    fn comparison<T>(result: T) -> T {
        COMPARISONS.set(COMPARISONS.get() + 1);
        result
    }
}

impl Clone for Counted {
    fn clone(&self) -> Self {
        COPIES.set(COPIES.get() + 1);
        Self(self.0)
    }
}

impl Real for Counted {
    fn new(value: f64) -> Self {
        Self(value)
    }

    fn plus(&self, other: &Self) -> Self {
        Self::addition(self.0 + other.0)
    }

    fn minus(&self, other: &Self) -> Self {
        Self::addition(self.0 - other.0)
    }

    fn max(&self, other: &Self) -> Self {
        Self::comparison(Self(Real::max(&self.0, &other.0)))
    }

    fn min(&self, other: &Self) -> Self {
        Self::comparison(Self(Real::min(&self.0, &other.0)))
    }

    fn compare(&self, other: &Self) -> Ordering {
        Self::comparison(self.0.compare(&other.0))
    }

    fn log_sum(&self, other: &Self) -> Self {
        Self::comparison(Self(self.0.log_sum(&other.0)))
    }

    fn negated(&self) -> Self {
        Self(self.0.negated())
    }

    fn magnitude(&self) -> Self {
        Self(self.0.magnitude())
    }

    fn halved(&self) -> Self {
        Self(self.0.halved())
    }

    fn is_positive(&self) -> bool {
        Real::is_positive(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn copies_in(work: impl FnOnce()) -> u64 {
        let before = COPIES.get();
        work();
        COPIES.get() - before
    }

    /// The μ operators read values out of clusters, as many for a path of a list as for a lone
    /// one. Were a cluster copied for a cloned path, then or later, the list would copy more.
    #[test]
    fn list_decoding_copies_no_cluster() {
        let (length, list_size) = (256, 12);
        let code = Code::new("256,112").unwrap();

        let first = (0..length).find(|&phase| code.is_free(phase)).unwrap();
        // Noise, so that paths keep replacing each other.
        let soft: Vec<f32> = (0..length).map(|i| (i * i % 61) as f32 - 30.0).collect();

        let mut lone =
            setup::kernel::<Counted>(Family::Cvpc, length, Algorithm::Efficient, 1).unwrap();
        let mut read_by_operators = copies_in(|| _ = lone.start(&soft, first));
        let mut paths = 1;
        for phase in first + 1..length {
            if code.is_free(phase - 1) {
                paths = list_size.min(2 * paths);
            }
            lone.decide(0, phase - 1, 0);
            read_by_operators += paths as u64 * copies_in(|| _ = lone.value(0, phase));
        }

        let mut list = List::<Counted>::new(&code, Algorithm::Efficient, list_size).unwrap();
        assert!(read_by_operators > 0);
        assert_eq!(copies_in(|| _ = list.decode(&soft).unwrap()), read_by_operators);
    }
}
