//! From a burst's symbols to its samples, at any rate and on any carrier.

use std::array;
use std::f32::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use num_complex::Complex32;

use super::frame::sign;
use super::mixer::Mixer;
use super::pulse::{RAMP_SYMBOLS, pulse};
use super::waveform::Waveform;
use crate::error::{Error, Result, try_with_capacity};

/// Keeps the highest peak that symbols of magnitude 1 can make, 1.59 times this, below 1.
const AMPLITUDE: f32 = 0.6;
/// The symbols whose pulses reach into one sample. The oldest does so only at a symbol's instant.
const OVERLAP: usize = 2 * RAMP_SYMBOLS + 1;
/// The pulse is tabulated at each sample of a symbol if they are a whole number up to this. Else it
/// is tabulated at this many instants and interpolated, to within 1e-5.
const MAX_ROWS: f64 = 512.0;
/// A sample, in the units that time is counted in.
const SAMPLE: u64 = 1 << 40;

/// Gives out one burst at a time: a lead-in, the caller's symbols and the closing ramp.
pub struct Shaper {
    /// A symbol's duration, and the time from the newest symbol's instant to the next sample.
    period: u64,
    phase: u64,
    /// The weights of `recent` at even steps of the phase, from 0 to `period` inclusive.
    rows: Vec<[f32; OVERLAP]>,
    /// The time from one row to the next.
    row_period: f64,
    mixer: Mixer,
    /// The last symbols, newest first. A burst's closing ramp shifts them all out.
    recent: [Complex32; OVERLAP],
    lead_in: usize,
    symbols: Symbols,
    pending: usize,
}

/// What is left of the current burst.
#[derive(Default)]
struct Symbols {
    lead_in: usize,
    /// The lead-in's shift register.
    register: u32,
    own: Range<usize>,
}

impl Symbols {
    fn next(&mut self, own: impl FnOnce(usize) -> Complex32) -> Complex32 {
        if self.lead_in == 0 {
            return self.own.next().map_or(Complex32::ZERO, own);
        }
        self.lead_in -= 1;
        // Pseudo-random QPSK fills the band, and resembles a preamble no more than noise does.
        let [re, im] = [(); 2].map(|()| {
            let bit = (self.register >> 30 ^ self.register >> 27) & 1;
            self.register = self.register << 1 | bit;
            FRAC_1_SQRT_2 * sign(bit as u8)
        });
        Complex32::new(re, im)
    }
}

impl Shaper {
    pub fn new(waveform: Waveform) -> Result<Self> {
        waveform.check()?;
        let rate = waveform.samples_per_symbol;
        let steps = if rate.fract() == 0.0 { rate.min(MAX_ROWS) } else { MAX_ROWS };
        let mut rows = try_with_capacity(steps as usize + 1)?;
        rows.extend(
            (0..=steps as usize).map(|row| {
                array::from_fn(|age| AMPLITUDE * pulse(age as f64 + row as f64 / steps))
            }),
        );
        let period = (rate * SAMPLE as f64) as u64;
        Ok(Self {
            period,
            phase: period,
            rows,
            row_period: period as f64 / steps,
            mixer: Mixer::new(waveform.carrier / rate)?,
            recent: [Complex32::ZERO; OVERLAP],
            lead_in: 0,
            symbols: Symbols::default(),
            pending: 0,
        })
    }

    /// Sets the symbols of keying signal before each burst that starts from now on.
    pub fn set_lead_in(&mut self, symbols: usize) {
        self.lead_in = symbols;
    }

    /// Starts a burst of this many symbols, once nothing is pending.
    pub fn start(&mut self, symbols: usize) -> Result<()> {
        let duration = self.lead_in as u128 + symbols as u128 + 2 * RAMP_SYMBOLS as u128;
        let samples = (duration * u128::from(self.period)).div_ceil(SAMPLE.into());
        self.pending = samples.try_into().map_err(|_| {
            Error::Limit("the burst would have more samples than this platform can count".into())
        })?;
        self.symbols = Symbols { lead_in: self.lead_in, register: 0x6a09_e667, own: 0..symbols };
        self.phase = self.period;
        self.mixer.restart();
        Ok(())
    }

    /// The samples still to be pulled.
    pub fn pending(&self) -> usize {
        self.pending
    }

    /// Writes as many pending samples as fit, and returns their number. `symbol` is asked for each
    /// of the burst's symbols by its index, once and in order, and gives a magnitude of at most 1.
    pub fn pull(
        &mut self,
        samples: &mut [Complex32],
        mut symbol: impl FnMut(usize) -> Complex32,
    ) -> usize {
        let count = samples.len().min(self.pending);
        for sample in &mut samples[..count] {
            if self.phase >= self.period {
                self.phase -= self.period;
                self.recent.copy_within(..OVERLAP - 1, 1);
                self.recent[0] = self.symbols.next(&mut symbol);
            }
            *sample = self.sample();
            self.phase += SAMPLE;
        }
        self.mixer.apply(&mut samples[..count]);
        self.pending -= count;
        count
    }

    fn sample(&self) -> Complex32 {
        let place = self.phase as f64 / self.row_period;
        let row = (place as usize).min(self.rows.len() - 2);
        let (mut taps, share) = (self.rows[row], (place - row as f64) as f32);
        if share > 0.0 {
            for (tap, next) in taps.iter_mut().zip(self.rows[row + 1]) {
                *tap += share * (next - *tap);
            }
            taps[OVERLAP - 1] = 0.0;
        }
        self.recent.iter().zip(taps).map(|(symbol, tap)| symbol * tap).sum()
    }
}
