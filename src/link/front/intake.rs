//! The recent samples, at a rate that holds the whole search and not much more.

use std::ops::{Range, RangeInclusive};

use num_complex::Complex32;

use crate::error::{Error, Result, try_vec};
use crate::link::BurstOptions;
use crate::link::pulse::HALF_BANDWIDTH;
use crate::link::resample::Resampler;
use crate::link::window::Window;

/// The share of its output rate, either side of 0, that the resampler keeps clean.
const BAND: f64 = 0.34;
/// The fewest samples a symbol that are resampled to. With fewer, the resampler would look ahead
/// past the end of a burst.
const LEAST_RATE: f64 = 4.0;
/// Up to this many samples a symbol, or twice what the search needs, resampling saves nothing.
const DIRECT_RATE: f64 = 16.0;
const BATCH: usize = 1024;

/// The samples that a stage may read: those that came before a given position.
#[derive(Clone, Copy)]
pub struct Samples<'a> {
    window: &'a Window<Complex32>,
    end: i64,
}

impl<'a> Samples<'a> {
    /// Those of `wanted` that there are, and how many are missing before them.
    pub fn get(self, wanted: Range<i64>) -> (usize, &'a [Complex32]) {
        let start = wanted.start.max(self.window.start());
        let present = self.window.get(start, (wanted.end.min(self.end) - start).max(0) as usize);
        (if present.is_empty() { 0 } else { (start - wanted.start) as usize }, present)
    }
}

pub struct Intake {
    window: Window<Complex32>,
    resampler: Option<(Resampler, Vec<Complex32>)>,
    /// The window's samples a symbol, and the input's samples for each of them.
    period: f64,
    step: f64,
    /// Where the waveform's carrier lies in the window, and the frequencies to search there.
    carrier: f64,
    range: RangeInclusive<f64>,
    /// The input taken so far, and where the current stream began in it and in the window.
    taken: u64,
    origin: (u64, i64),
    /// The stream's input before this has no imaginary part.
    real_until: u64,
    /// The frequencies on the carrier's side of the input's 0.
    real_range: RangeInclusive<f64>,
}

impl Intake {
    /// Makes an intake for readers that need the last `least_symbols` at once, and can use more.
    /// It holds at most twice `most_samples`, which narrows a default search that would need more.
    pub fn new(
        options: &BurstOptions,
        symbols: RangeInclusive<usize>,
        most_samples: usize,
    ) -> Result<Self> {
        options.check()?;
        let (rate, carrier) = (options.waveform.samples_per_symbol, options.waveform.carrier);
        let most_rate = (most_samples / symbols.start()) as f64;
        let mut reach = options.search_range();
        if rate > most_rate {
            let widest = most_rate * BAND - HALF_BANDWIDTH;
            if reach > widest && options.max_frequency_offset.is_some() {
                return Err(Error::Limit(format!(
                    "a search of ±{reach:.1} symbol rates is past this receiver's limit of \
                     ±{widest:.1}; give the carrier more exactly"
                )));
            }
            reach = reach.min(widest);
        }
        let needed = ((reach + HALF_BANDWIDTH) / BAND).ceil().max(LEAST_RATE);
        let direct = rate <= DIRECT_RATE.max(2.0 * needed).min(most_rate);
        let (period, shift) = if direct { (rate, 0.0) } else { (needed.min(rate), carrier) };
        let resampler = match direct {
            true => None,
            false => Some((
                Resampler::new(rate / period, -carrier / rate, BAND)?,
                try_vec(Complex32::ZERO, BATCH)?,
            )),
        };
        let room = options.waveform.room();
        let span = (*symbols.end() as f64 * period).min(most_samples as f64);
        let (lowest, highest) = ((carrier - reach).max(-room), (carrier + reach).min(room));
        let (real_lowest, real_highest) =
            if carrier < 0.0 { (lowest, highest.min(0.0)) } else { (lowest.max(0.0), highest) };
        Ok(Self {
            window: Window::new(span.max(*symbols.start() as f64 * period) as usize)?,
            resampler,
            period,
            step: rate / period,
            carrier: carrier - shift,
            range: lowest - shift..=highest - shift,
            taken: 0,
            origin: (0, 0),
            real_until: 0,
            real_range: real_lowest - shift..=real_highest - shift,
        })
    }

    /// The samples a symbol.
    pub fn period(&self) -> f64 {
        self.period
    }

    /// Where a signal that is on tune lies.
    pub fn carrier(&self) -> f64 {
        self.carrier
    }

    /// The frequencies to search.
    pub fn range(&self) -> RangeInclusive<f64> {
        self.range.clone()
    }

    /// Those worth searching in the samples before `end`. Real samples, such as audio, hold a mirror
    /// image of each signal, in which QPSK does not decode.
    pub fn range_before(&self, end: i64) -> RangeInclusive<f64> {
        let is_real = self.input_position(end as f64).min(self.taken) <= self.real_until;
        if is_real { self.real_range.clone() } else { self.range() }
    }

    /// The most samples that readers may need at once.
    pub fn span(&self) -> usize {
        self.window.span()
    }

    /// The position of the oldest sample.
    pub fn start(&self) -> i64 {
        self.window.start()
    }

    /// The position after the newest sample.
    pub fn end(&self) -> i64 {
        self.window.end()
    }

    /// The samples before `end`. Later ones may have come, but that depends on how the input was
    /// cut, and so nothing may depend on them.
    pub fn until(&self, end: i64) -> Samples<'_> {
        Samples { window: &self.window, end }
    }

    /// Takes what fits from the front of `input`. Samples before `keep` may be forgotten.
    pub fn fill(&mut self, input: &mut &[Complex32], keep: i64) {
        let offered = *input;
        match &mut self.resampler {
            None => self.window.fill(input, keep),
            Some((resampler, batch)) => {
                let room = self.window.make_room(keep).min(BATCH);
                let count = resampler.process(input, &mut batch[..room]);
                self.window.fill(&mut &batch[..count], keep);
            }
        }
        let taken = &offered[..offered.len() - input.len()];
        if self.real_until == self.taken {
            self.real_until += taken.iter().take_while(|sample| sample.im == 0.0).count() as u64;
        }
        self.taken += taken.len() as u64;
    }

    /// Takes samples that were waiting for input that will not come. Returns whether there were any.
    pub fn drain(&mut self, keep: i64) -> bool {
        let Some((resampler, batch)) = &mut self.resampler else {
            return false;
        };
        let room = self.window.make_room(keep).min(BATCH);
        let count = resampler.finish(&mut batch[..room]);
        self.window.fill(&mut &batch[..count], keep);
        count > 0
    }

    /// Forgets the stream, so that another may follow.
    pub fn restart(&mut self) {
        self.window.clear();
        (self.origin, self.real_until) = ((self.taken, self.window.end()), self.taken);
    }

    /// How many input samples came before the instant `time`.
    pub fn input_position(&self, time: f64) -> u64 {
        self.origin.0 + ((time - self.origin.1 as f64) * self.step).round() as u64
    }
}
