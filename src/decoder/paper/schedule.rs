//! Which operators run in which phase of which layer: the paper's Tables I to V.

use super::algorithm::Algorithm;

/// A cluster operator with the paper's subscripts: inputs decided, kept and dropped.
#[derive(Clone, Copy, Debug)]
pub(super) enum Operator {
    /// The cluster of this dimension on the lowest layer, from the channel.
    Channel(usize),
    /// σ, as defined.
    Sigma(usize, usize, usize),
    /// σ with one input dropped, by `Max2D`.
    SigmaMax2D(usize, usize),
    /// σ̄, which drops none.
    SigmaBar(usize, usize),
    /// μ.
    Mu(usize, usize, usize),
    /// μ̄, which takes none as decided and drops one.
    MuBar(usize),
    /// Δμ, which keeps one input and gives its soft value.
    DeltaMu(usize, usize),
}

use Operator::{Channel, DeltaMu, Mu, MuBar, Sigma, SigmaBar, SigmaMax2D};

impl Operator {
    /// The numbers of inputs decided, kept and dropped.
    pub fn subscripts(self) -> (usize, usize, usize) {
        match self {
            Channel(kept) => (0, kept, 0),
            Sigma(decided, kept, dropped) | Mu(decided, kept, dropped) => (decided, kept, dropped),
            SigmaMax2D(decided, kept) => (decided, kept, 1),
            SigmaBar(decided, kept) => (decided, kept, 0),
            MuBar(kept) => (0, kept, 1),
            DeltaMu(decided, dropped) => (decided, 1, dropped),
        }
    }

    /// Whether it needs no earlier cluster of its own layer.
    pub fn starts_afresh(self) -> bool {
        matches!(self, Channel(..) | Sigma(..) | SigmaMax2D(..) | SigmaBar(..))
    }
}

/// The operators of one algorithm for a transform of length `2^top`.
#[derive(Clone, Copy)]
pub(super) struct Schedule {
    pub algorithm: Algorithm,
    pub top: usize,
}

impl Schedule {
    /// The layer that reads the channel.
    pub fn bottom(self) -> usize {
        if self.algorithm == Algorithm::Efficient { 2 } else { 1 }
    }

    /// What `layer`, whose transforms have length `2^layer`, runs in `phase`.
    pub fn operators(self, layer: usize, phase: usize) -> &'static [Operator] {
        let left = (1 << layer) - phase;
        match (self.algorithm, self.top - layer) {
            (Algorithm::Efficient, _) if layer == 2 => layer_two(phase, self.top),
            (Algorithm::Efficient, 0) => top_layer(phase, left),
            (Algorithm::Efficient, 1) => below_top_layer(phase, left),
            (Algorithm::Efficient, _) => inner_layer(phase, left),
            _ if layer == 1 => &[Channel(2)],
            (_, 0) => straightforward_top_layer(phase, left),
            _ => straightforward_layer(phase, left),
        }
    }
}

// Below, `left` is 2^λ − φ: the inputs not yet decided.

/// Table I.
fn straightforward_layer(phase: usize, left: usize) -> &'static [Operator] {
    match (phase, left) {
        (0, _) => &[Sigma(0, 2, 2), Sigma(0, 3, 1)],
        (_, 3) => &[Sigma(1, 3, 0)],
        (_, 2) => &[Sigma(2, 2, 0)],
        _ if phase % 2 == 1 => &[Sigma(1, 3, 2)],
        _ => &[Sigma(2, 3, 1)],
    }
}

/// Table I as `CalcT_SC` applies it to layer m, which needs no 2-cluster.
fn straightforward_top_layer(phase: usize, left: usize) -> &'static [Operator] {
    match (phase, left) {
        (0, _) => &[Sigma(0, 3, 1), DeltaMu(0, 2)],
        (_, 3) => &[Sigma(1, 3, 0), DeltaMu(0, 2)],
        (_, 2) => &[DeltaMu(1, 1)],
        (_, 1) => &[DeltaMu(2, 0)],
        _ if phase % 2 == 1 => &[Sigma(1, 3, 2), DeltaMu(0, 2)],
        _ => &[Sigma(2, 3, 1), DeltaMu(0, 2)],
    }
}

/// Table II, and what the paper leaves out: layer 2 as layer m − 1 and as layer m.
fn layer_two(phase: usize, top: usize) -> &'static [Operator] {
    match (top, phase) {
        (2, 0) => &[Channel(4), MuBar(3), Mu(0, 2, 1), DeltaMu(0, 1)],
        (2, 1) => &[DeltaMu(1, 0), Mu(1, 2, 0), Mu(1, 3, 0)],
        (2, _) => top_layer(phase, 4 - phase),
        (_, 0) => &[Channel(4), MuBar(3), Mu(0, 2, 1)],
        (3, _) => below_top_layer(phase, 4 - phase),
        (_, 1) => &[Mu(1, 3, 0)],
        _ => &[Mu(1, 2, 0)],
    }
}

/// Table III, layers 3 to m − 2: an odd phase makes a 4-cluster, and the next one reuses it.
fn inner_layer(phase: usize, left: usize) -> &'static [Operator] {
    match (phase, left) {
        (0, _) => &[SigmaMax2D(0, 3), Mu(0, 2, 1)],
        (_, 5) => &[SigmaBar(1, 5), MuBar(4), Mu(0, 3, 1)],
        (_, 4) => &[Mu(1, 3, 0), Mu(1, 4, 0)],
        (_, 3) => &[Mu(1, 3, 0)],
        (_, 2) => &[Mu(1, 2, 0)],
        _ if phase % 2 == 1 => &[SigmaMax2D(1, 4), Mu(0, 3, 1)],
        _ => &[Mu(1, 3, 0)],
    }
}

/// Table IV, layer m − 1, which has to deliver only 2-clusters.
fn below_top_layer(phase: usize, left: usize) -> &'static [Operator] {
    match (phase, left) {
        (0, _) => &[SigmaMax2D(0, 3), Mu(0, 2, 1)],
        (_, 4) => &[SigmaBar(2, 4), MuBar(3), Mu(0, 2, 1)],
        (_, 3) => &[Mu(1, 2, 0), Mu(1, 3, 0)],
        (_, 2) => &[Mu(1, 2, 0)],
        _ if phase % 2 == 1 => &[Mu(1, 2, 0)],
        _ => &[SigmaMax2D(2, 3), Mu(0, 2, 1)],
    }
}

/// Table V, layer m.
fn top_layer(phase: usize, left: usize) -> &'static [Operator] {
    match (phase, left) {
        (0, _) => &[SigmaMax2D(0, 3), Mu(0, 2, 1), DeltaMu(0, 1)],
        (1, _) | (_, 2) => &[DeltaMu(1, 0), Mu(1, 2, 0)],
        (_, 3) => &[SigmaBar(1, 3), MuBar(2), DeltaMu(0, 1)],
        (_, 1) => &[DeltaMu(1, 0)],
        _ if phase % 2 == 1 => &[SigmaMax2D(1, 2), DeltaMu(0, 1)],
        _ => &[DeltaMu(1, 0)],
    }
}
