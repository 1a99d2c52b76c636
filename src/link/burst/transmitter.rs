//! The burst transmitter.

use std::array;
use std::fmt;

use num_complex::Complex32;

use super::format::{
    BLOCK_SYMBOLS, MAX_SAMPLES_PER_SYMBOL, PILOTS, PREAMBLE, PREAMBLE_SYMBOLS, RAMP_SYMBOLS,
    RUN_BITS, check_samples_per_symbol, pulse,
};
use crate::link::frame::{BLOCK_BITS, sign};
use crate::link::splitter::{Splitter, check_drained};
use crate::{Code, Error, Result};

/// Keeps the highest peak that any symbols can make, 1.59 times this, below 1.
const AMPLITUDE: f32 = 0.6;
/// The symbols whose pulses reach into one sample.
const OVERLAP: usize = 2 * RAMP_SYMBOLS + 1;

/// Turns each packet into one burst of complex baseband, with a peak below 1 and an RMS of 0.6.
///
/// After [`send`](Self::send), [`pending`](Self::pending) is the burst's length, so the first and
/// last samples can be tagged to key a radio. Bursts may follow each other without a gap.
pub struct BurstTransmitter {
    splitter: Splitter,
    samples_per_symbol: usize,
    /// For each sample of a symbol, the weights of `recent`.
    taps: [[f32; OVERLAP]; MAX_SAMPLES_PER_SYMBOL],
    /// The last symbols, newest first. A burst's closing ramp shifts them all out.
    recent: [f32; OVERLAP],
    /// The symbols of the current burst.
    symbols: usize,
    /// Its samples, and how many of them have been pulled.
    total: usize,
    pulled: usize,
}

impl BurstTransmitter {
    /// Makes a transmitter that protects its frames with `code`, at 2 to 16 samples a symbol.
    pub fn new(code: &Code, samples_per_symbol: usize) -> Result<Self> {
        check_samples_per_symbol(samples_per_symbol)?;
        let tap =
            |sample, age| AMPLITUDE * pulse(age as f64 + sample as f64 / samples_per_symbol as f64);
        Ok(Self {
            splitter: Splitter::new(code)?,
            samples_per_symbol,
            taps: array::from_fn(|sample| array::from_fn(|age| tap(sample, age))),
            recent: [0.0; OVERLAP],
            symbols: 0,
            total: 0,
            pulled: 0,
        })
    }

    /// Takes a copy of a packet of 1 to 65535 bytes. Nothing may be [pending](Self::pending).
    pub fn send(&mut self, packet: &[u8]) -> Result<()> {
        check_drained(self.pending())?;
        let symbols = PREAMBLE_SYMBOLS + self.splitter.load(packet)? * self.frame_symbols();
        self.total =
            (symbols + 2 * RAMP_SYMBOLS).checked_mul(self.samples_per_symbol).ok_or_else(|| {
                Error::Limit(
                    "the burst would have more samples than this platform can count".into(),
                )
            })?;
        (self.symbols, self.pulled) = (symbols, 0);
        Ok(())
    }

    /// The samples still to be pulled.
    pub fn pending(&self) -> usize {
        self.total - self.pulled
    }

    /// Writes as many pending samples as fit, and returns their number.
    pub fn pull(&mut self, samples: &mut [Complex32]) -> usize {
        let count = samples.len().min(self.pending());
        let (mut index, mut phase) =
            (self.pulled / self.samples_per_symbol, self.pulled % self.samples_per_symbol);
        for sample in &mut samples[..count] {
            if phase == 0 {
                self.recent.copy_within(..OVERLAP - 1, 1);
                self.recent[0] = if index < self.symbols { sign(self.bit(index)) } else { 0.0 };
            }
            *sample = self.taps[phase]
                .iter()
                .zip(self.recent)
                .map(|(tap, symbol)| tap * symbol)
                .sum::<f32>()
                .into();
            phase += 1;
            if phase == self.samples_per_symbol {
                (index, phase) = (index + 1, 0);
            }
        }
        self.pulled += count;
        count
    }

    fn frame_symbols(&self) -> usize {
        self.splitter.code_bits().len() / BLOCK_BITS * BLOCK_SYMBOLS
    }

    /// The bit of the burst's symbol `index`. Symbols are asked for in order.
    fn bit(&mut self, index: usize) -> u8 {
        let Some(index) = index.checked_sub(PREAMBLE_SYMBOLS) else {
            return PREAMBLE[index];
        };
        let (frame, offset) = (index / self.frame_symbols(), index % self.frame_symbols());
        if offset == 0 {
            self.splitter.encode(frame);
        }
        match (offset / (RUN_BITS + 1), offset % (RUN_BITS + 1)) {
            (run, RUN_BITS) => PILOTS[run % PILOTS.len()],
            (run, place) => self.splitter.code_bits()[run * RUN_BITS + place],
        }
    }
}

impl fmt::Debug for BurstTransmitter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BurstTransmitter").field("pending", &self.pending()).finish_non_exhaustive()
    }
}
