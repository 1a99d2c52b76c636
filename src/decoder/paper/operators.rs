//! The paper's cluster operators.
//!
//! A cluster of dimension t holds the log-likelihoods, up to a constant, of the 2^t values of a
//! transform's next t inputs; the earliest input is the lowest bit of the index. An operator
//! with subscripts i, t, j takes i inputs as decided, keeps the next t and maximises over j more.

use super::real::Real;

/// Where an operator is applied: the value of its decided inputs, and their number.
#[derive(Clone, Copy)]
pub(super) struct Decided {
    pub bits: usize,
    pub count: usize,
}

impl Decided {
    /// The decided inputs followed by `later`.
    fn then(self, later: usize) -> usize {
        self.bits | later << self.count
    }
}

/// One layer of the transform on up to six inputs x: the indices x X and x Z into the clusters of
/// the even and of the odd half.
fn split(x: usize) -> (usize, usize) {
    let gather = |bits: usize| bits & 1 | bits >> 1 & 2 | bits >> 2 & 4;
    let odd = x >> 1 ^ x >> 2;
    (gather(x ^ odd), gather(odd))
}

/// The best of the `2^dropped` values that `value` gives.
fn best_of<R>(dropped: usize, value: impl Fn(usize) -> R, best: impl Fn(&R, &R) -> R) -> R {
    (1..1 << dropped).fold(value(0), |so_far, tail| best(&so_far, &value(tail)))
}

/// σ, as defined: a cluster from those of the two halves.
pub(super) fn combine<R: Real>(
    [even, odd]: [&[R]; 2],
    decided: Decided,
    dropped: usize,
    best: impl Fn(&R, &R) -> R + Copy,
    cluster: &mut [R],
) {
    let size = cluster.len();
    for (kept, entry) in cluster.iter_mut().enumerate() {
        let sum = |tail| {
            let (s, t) = split(decided.then(kept + tail * size));
            even[s].plus(&odd[t])
        };
        *entry = best_of(dropped, sum, best);
    }
}

/// σ with one input dropped, by `Max2D`: two entries for three operations, given two differences
/// that are computed once however many pairs of entries use them.
pub(super) fn combine_in_pairs<R: Real>(
    [even, odd]: [&[R]; 2],
    decided: Decided,
    cluster: &mut [R],
) {
    let (last_input, last_kept) = (even.len() / 2, cluster.len() / 2);
    let mut even_differences: [Option<R>; 4] = Default::default();
    let mut odd_differences: [Option<R>; 4] = Default::default();
    for kept in 0..last_kept {
        let (s, t) = split(decided.then(kept));
        let even_difference =
            even_differences[s].get_or_insert_with(|| even[s + last_input].minus(&even[s]));
        let odd_difference =
            odd_differences[t].get_or_insert_with(|| odd[t + last_input].minus(&odd[t]));
        let even_bit = usize::from(even_difference.is_positive());
        let odd_bit = usize::from(odd_difference.is_positive());

        let larger = even[s + even_bit * last_input].plus(&odd[t + odd_bit * last_input]);
        let smaller = larger.minus(&even_difference.magnitude().min(&odd_difference.magnitude()));
        // The partner differs in the last two kept inputs.
        let pair = [kept, kept ^ last_kept ^ (last_kept / 2)];
        cluster[pair[even_bit ^ odd_bit]] = larger;
        cluster[pair[even_bit ^ odd_bit ^ 1]] = smaller;
    }
}

/// σ̄, for a cluster that ends with the transform's last input. That input inverts the whole
/// codeword, so the second half of the cluster is the first one negated.
pub(super) fn combine_last<R: Real>([even, odd]: [&[R]; 2], decided: Decided, cluster: &mut [R]) {
    let (zero, one) = cluster.split_at_mut(cluster.len() / 2);
    for (kept, (zero, one)) in zero.iter_mut().zip(one).enumerate() {
        let (s, t) = split(decided.then(kept));
        *zero = even[s].plus(&odd[t]);
        *one = zero.negated();
    }
}

/// μ: a cluster from a larger one of the same transform.
pub(super) fn marginalise<R: Real>(
    source: &[R],
    decided: Decided,
    dropped: usize,
    best: impl Fn(&R, &R) -> R + Copy,
    cluster: &mut [R],
) {
    let size = cluster.len();
    for (kept, entry) in cluster.iter_mut().enumerate() {
        *entry = best_of(dropped, |tail| source[decided.then(kept + tail * size)].clone(), best);
    }
}

/// μ̄: drops the last input of a cluster that σ̄ made.
pub(super) fn marginalise_last<R: Real>(source: &[R], cluster: &mut [R]) {
    for (entry, value) in cluster.iter_mut().zip(source) {
        *entry = value.magnitude();
    }
}

/// Layer 1 of the straightforward decoder: the 2-cluster of a transform of length 2.
pub(super) fn from_two_values<R: Real>([first, second]: [R; 2], cluster: &mut [R]) {
    cluster[0b00] = R::default();
    cluster[0b10] = first.plus(&second);
    cluster[0b01] = first;
    cluster[0b11] = second;
}

/// σ̄₀,₄,₀, the shortcut on layer 2: the 4-cluster of a transform of length 4. Counting through
/// its first eight inputs takes the codeword through a Gray code, one addition a step.
pub(super) fn from_four_values<R: Real>(soft: [R; 4], cluster: &mut [R]) {
    cluster[0] = soft[0].plus(&soft[1]).plus(&soft[2]).plus(&soft[3]).halved().negated();
    for inputs in 1..8_usize {
        let flipped = inputs.trailing_zeros() as usize;
        let codeword = inputs ^ inputs >> 1;
        cluster[inputs] = match codeword >> flipped & 1 {
            1 => cluster[inputs - 1].plus(&soft[flipped]),
            _ => cluster[inputs - 1].minus(&soft[flipped]),
        };
    }
    for inputs in 0..8 {
        cluster[inputs + 8] = cluster[inputs].negated();
    }
}
