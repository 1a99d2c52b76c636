//! What each path has decided: its history, and the parities that give its dynamic inputs.

use crate::decoder::vector::isa::Isa;
use crate::decoder::vector::schedule::Parities;
use crate::error::{Result, try_vec};

/// Up to 16 decisions of each path, and the lane that the path was in before them.
#[derive(Clone, Copy)]
struct Stretch<V> {
    bits: V,
    origin: V,
}

pub(super) struct Record<I: Isa> {
    isa: I,
    open: Vec<Stretch<I::Vector>>,
    /// The finished stretches, `open.len()` vectors for each 16 phases.
    closed: Vec<Stretch<I::Vector>>,
    /// `open.len()` vectors for each word.
    parities: Vec<I::Vector>,
    length: usize,
}

impl<I: Isa> Record<I> {
    pub fn new(isa: I, length: usize, vectors: usize, parity_words: usize) -> Result<Self> {
        let empty = Stretch { bits: isa.splat(0), origin: isa.splat(0) };
        Ok(Self {
            isa,
            open: try_vec(empty, vectors)?,
            closed: try_vec(empty, vectors * length.div_ceil(16))?,
            parities: try_vec(isa.splat(0), vectors * parity_words)?,
            length,
        })
    }

    pub fn memory_bytes(&self) -> usize {
        size_of_val(&*self.open) + size_of_val(&*self.closed) + size_of_val(&*self.parities)
    }

    #[inline(always)]
    pub fn start(&mut self) {
        self.parities.fill(self.isa.splat(0));
        self.open_stretch();
    }

    #[inline(always)]
    fn open_stretch(&mut self) {
        for (vector, stretch) in self.open.iter_mut().enumerate() {
            *stretch = Stretch { bits: self.isa.splat(0), origin: self.isa.lane_numbers(vector) };
        }
    }

    #[inline(always)]
    pub fn parity(&self, vector: usize, number: u16) -> I::Vector {
        let word = self.parities[usize::from(number / 16) * self.open.len() + vector];
        self.isa.less(self.isa.splat(0), word & (1 << (number % 16)))
    }

    #[inline(always)]
    pub fn push(
        &mut self,
        phase: usize,
        bits: impl Iterator<Item = I::Vector> + Clone,
        flips: &[Parities],
    ) {
        for (stretch, bit) in self.open.iter_mut().zip(bits.clone()) {
            stretch.bits = stretch.bits + stretch.bits - bit;
        }
        for flip in flips {
            let words = &mut self.parities[usize::from(flip.word) * self.open.len()..];
            for (word, bit) in words.iter_mut().zip(bits.clone()) {
                *word ^= bit & flip.mask;
            }
        }
        if phase % 16 == 15 || phase + 1 == self.length {
            self.close_stretch(phase);
        }
    }

    /// Closes the stretch that ends with `phase`.
    #[inline(always)]
    fn close_stretch(&mut self, phase: usize) {
        let closed = &mut self.closed[phase / 16 * self.open.len()..];
        for (closed, open) in closed.iter_mut().zip(&self.open) {
            *closed = Stretch { bits: open.bits << (15 - phase as u32 % 16), origin: open.origin };
        }
        self.open_stretch();
    }

    #[inline(always)]
    pub fn clone_path(&mut self, from: usize, to: usize) {
        let (source, from, target, to) =
            (from / I::WIDTH, from % I::WIDTH, to / I::WIDTH, to % I::WIDTH);
        let open = &mut self.open[..];
        open[target].bits[to] = open[source].bits[from];
        open[target].origin[to] = open[source].origin[from];
        let mut row = 0;
        while row < self.parities.len() {
            self.parities[row + target][to] = self.parities[row + source][from];
            row += self.open.len();
        }
    }

    /// Writes the inputs of the path that ended in `lane`. Those before phase `first` are 0.
    #[inline(always)]
    pub fn trace(&self, mut lane: usize, first: usize, cloned: bool, inputs: &mut [u64]) {
        inputs.fill(0);
        for (index, stretches) in
            self.closed.chunks_exact(self.open.len()).enumerate().skip(first / 16).rev()
        {
            let (stretch, within) = (&stretches[lane / I::WIDTH], lane % I::WIDTH);
            inputs[index / 4] |= u64::from(stretch.bits[within]) << (48 - 16 * (index % 4));
            if cloned {
                lane = stretch.origin[within].into();
            }
        }
    }
}
