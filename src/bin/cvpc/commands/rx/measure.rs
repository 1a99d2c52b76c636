//! Cutting a sighted signal out of a recording, and measuring its carrier and symbol rate.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use num_complex::{Complex32, Complex64};
use rustfft::FftPlanner;

use super::spectrum::{Sighting, hann, tame, wrap};

const ROLL_OFF: f64 = 0.35;
/// Enough for the margin, the rest of a burst that was under way, and a whole one.
const MAX_SYMBOLS: f64 = 16_000.0;
/// An excerpt has from this many samples a symbol to twice as many, if the recording does.
const MIN_SPS: f64 = 6.0;
/// Noise makes no line of this power, relative to the mean.
const CLEAR_LINE: f32 = 20.0;

/// A part of a recording, mixed down and at a lower rate.
pub struct Excerpt {
    pub sighting: Sighting,
    /// The samples of the recording that it is made from, and how many make one of its own.
    pub span: Range<u64>,
    pub step: usize,
    pub samples: Vec<Complex32>,
    phasor: Complex64,
    /// The next two samples under a triangular filter, and the inputs that the first has had.
    sums: [Complex32; 2],
    filled: usize,
}

/// In cycles a sample of the excerpt.
pub struct Measurement {
    pub centre: f64,
    /// The symbol rate: roughly by the spectrum, and exactly by the timing if that shows.
    pub width: f64,
    pub line: Option<f64>,
}

impl Excerpt {
    pub fn new(sighting: Sighting) -> Self {
        let Range { start, end } = sighting.with_margins();
        Self {
            span: start..end.min(start + (MAX_SYMBOLS / sighting.width) as u64),
            step: ((1.0 / (MIN_SPS * sighting.width)) as usize).max(1),
            samples: Vec::new(),
            phasor: Complex64::ONE,
            sums: [Complex32::ZERO; 2],
            filled: 0,
            sighting,
        }
    }

    /// Takes the next samples of its span.
    pub fn add(&mut self, samples: &[Complex32]) {
        let (turn, scale) = (Complex64::cis(-TAU * self.sighting.centre), 1.0 / self.step as f32);
        for &sample in samples {
            let mixed = tame(sample) * Complex32::new(self.phasor.re as f32, self.phasor.im as f32);
            let later = mixed * (self.filled as f32 * scale);
            self.sums = [self.sums[0] + mixed - later, self.sums[1] + later];
            self.phasor *= turn;
            self.filled += 1;
            if self.filled == self.step {
                self.samples.push(self.sums[0] * scale);
                (self.sums, self.filled) = ([self.sums[1], Complex32::ZERO], 0);
            }
        }
    }

    pub fn measure(&self, planner: &mut FftPlanner<f32>) -> Option<Measurement> {
        let width = self.sighting.width * self.step as f64;
        let power = self.average_spectrum(((48.0 / width) as usize).next_power_of_two(), planner);
        let (centre, width) = fit(&power, width)?;
        Some(Measurement { centre, width, line: self.timing_line(centre, width, planner) })
    }

    /// Clicks, and the bytes of an unknown header, would drown the spectrum.
    pub fn blank_impulses(&mut self) {
        let mut powers: Vec<f32> = self.samples.iter().map(Complex32::norm_sqr).collect();
        if let Some(rank) = (powers.len() * 19 / 20).checked_sub(1) {
            let limit = 30.0 * *powers.select_nth_unstable_by(rank, f32::total_cmp).1;
            let impulses = self.samples.iter_mut().filter(|it| it.norm_sqr() > limit);
            impulses.for_each(|sample| *sample = Complex32::ZERO);
        }
    }

    fn average_spectrum(&self, size: usize, planner: &mut FftPlanner<f32>) -> Vec<f64> {
        let (fft, window, mut power) =
            (planner.plan_fft_forward(size), hann(size), vec![0.0; size]);
        let place =
            |sample: u64| ((sample - self.span.start) as usize / self.step).min(self.samples.len());
        let Range { start, end } = self.sighting.samples;
        for samples in self.samples[place(start)..place(end.min(self.span.end))]
            .windows(size)
            .step_by(size / 2)
        {
            let mut frame: Vec<_> =
                samples.iter().zip(&window).map(|(it, weight)| it * weight).collect();
            fft.process(&mut frame);
            power.iter_mut().zip(frame).for_each(|(sum, bin)| *sum += f64::from(bin.norm_sqr()));
        }
        power
    }

    /// The power of shaped symbols rises and falls at their rate.
    fn timing_line(&self, centre: f64, width: f64, planner: &mut FftPlanner<f32>) -> Option<f64> {
        let size = (self.samples.len() * 3 / 2).next_power_of_two();
        let peak = self.samples.iter().map(|it| it.l1_norm()).fold(f32::MIN_POSITIVE, f32::max);
        let mut values: Vec<_> = self.samples.iter().map(|it| it / peak / size as f32).collect();
        values.resize(size, Complex32::ZERO);
        let fft = planner.plan_fft_forward(size);
        fft.process(&mut values);
        for (bin, value) in values.iter_mut().enumerate() {
            // The timing is in the edges of the band.
            let is_edge =
                (0.25..0.7).contains(&(wrap(bin as f64 / size as f64 - centre).abs() / width));
            *value = if is_edge { value.conj() } else { Complex32::ZERO };
        }
        fft.process(&mut values);
        values.iter_mut().for_each(|value| *value = value.norm_sqr().into());
        fft.process(&mut values);
        let bin = |rate: f64| (rate.min(0.5) * size as f64) as usize;
        let lines = (bin(0.8 * width)..=bin(1.25 * width)).map(|bin| (bin, values[bin].norm_sqr()));
        let (count, total) =
            lines.clone().fold((0.0, 0.0), |(count, total), it| (count + 1.0, total + it.1));
        let (bin, power) = lines.max_by(|a, b| a.1.total_cmp(&b.1))?;
        (power > CLEAR_LINE * total / count).then_some(bin as f64 / size as f64)
    }
}

/// The centre and width of the raised cosine that is most like the `power` within a `rough` width of 0.
fn fit(power: &[f64], rough: f64) -> Option<(f64, f64)> {
    let size = power.len() as f64;
    let between = |reach: f64| {
        let last = (reach * rough * size) as i64;
        (-last..=last).map(|bin| (bin as f64 / size, power[bin.rem_euclid(size as i64) as usize]))
    };
    let mut top: Vec<f64> = between(0.3).map(|(_, power)| power).collect();
    top.sort_by(f64::total_cmp);
    // A tone counts for little more than the signal under it.
    let limit = Some(2.0 * top[top.len() / 2]).filter(|&limit| limit > 0.0)?;
    let bins: Vec<(f64, f64)> =
        between(1.2).map(|(place, power)| (place, (power / limit).min(1.0))).collect();
    let likeness = |(centre, width): (f64, f64)| {
        let shape = bins.iter().map(|(place, _)| {
            let edge = (((place - centre).abs() / width - 0.5) / ROLL_OFF).clamp(-0.5, 0.5);
            -(edge * PI).sin()
        });
        let shape: Vec<f64> = shape.collect();
        let mean = shape.iter().sum::<f64>() / shape.len() as f64;
        let product: f64 =
            shape.iter().zip(&bins).map(|(own, (_, power))| (own - mean) * power).sum();
        product / shape.iter().map(|own| (own - mean).powi(2)).sum::<f64>().sqrt()
    };
    let best = |change: &dyn Fn(f64) -> (f64, f64)| {
        let tried = (-50..=50).map(|step| change(step.into())).map(|it| (likeness(it), it));
        tried.filter(|it| it.0 > 0.0).max_by(|a, b| a.0.total_cmp(&b.0)).map(|it| it.1)
    };
    let mut found = (0.0, rough);
    for step in [0.01, 0.003] {
        found = best(&|steps| (found.0 + step * steps * rough, found.1))?;
        found = best(&|steps| (found.0, found.1 * (step * steps).exp()))?;
    }
    Some((found.0, found.1.min(0.5)))
}
