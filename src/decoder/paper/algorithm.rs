//! The paper's ways to compute soft values.

/// How the soft value of each input is computed. Arikan's transform has only `Efficient`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// Min-sum, by the schedule of the paper's section III.
    Efficient,
    /// Min-sum, by the recursion of section II: the same values for over twice the work.
    Straightforward,
    /// That recursion with probabilities summed instead of maximised, which is exact successive
    /// cancellation. The soft values must be true log-likelihood ratios, and the list size 1.
    SumProduct,
}
