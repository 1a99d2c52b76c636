//! Finding in a recording whatever has the flat-topped spectrum of a burst, at any rate and carrier.
//!
//! A signal that is `w` bins wide spends `w` symbols in a transform. So each level averages twice
//! as many transforms as the one before, and looks for signals of half the width.

use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

/// The bins that the first level adds up into one cell.
const CELL_BINS: usize = 64;
const LEVELS: usize = 8;
/// How far a signal must stand above both its sides, in natural logarithms of power. Noise reaches
/// this once in some 1e5 places, and a signal at an Es/N0 of -1 dB has 0.58.
const MIN_CONTRAST: f32 = 0.35;
/// A tone's quartiles are further apart than this.
const MAX_RIPPLE: f32 = 1.0;
/// The evidence that chance seldom gives, and that leaves no doubt.
const EVIDENCE: Range<f32> = 0.4..20.0;
/// A signal may go unseen for this time, and a sighting ends after a silence of twice as much.
const MARGIN_SYMBOLS: f64 = 1200.0;
const MAX_SIGHTINGS: usize = 10;
const MAX_AT_ONE_PLACE: usize = 3;

/// Something that may be bursts. Frequencies are in cycles a sample.
#[derive(Clone)]
pub struct Sighting {
    pub samples: Range<u64>,
    pub centre: f64,
    /// Roughly the symbol rate.
    pub width: f64,
    contrast: f32,
    evidence: f32,
}

impl Sighting {
    /// The samples that surely hold all of it.
    pub fn with_margins(&self) -> Range<u64> {
        self.samples.start.saturating_sub(self.margin())..self.samples.end + self.margin()
    }

    fn is_near(&self, other: &Self) -> bool {
        let (narrow, wide) = (self.width.min(other.width), self.width.max(other.width));
        wrap(self.centre - other.centre).abs() < wide / 2.0 && wide < 2.2 * narrow
    }

    fn margin(&self) -> u64 {
        (MARGIN_SYMBOLS / self.width) as u64
    }
}

/// The same frequency, from -0.5 to 0.5 cycles a sample.
pub fn wrap(frequency: f64) -> f64 {
    frequency - frequency.round()
}

/// Bytes that are no samples must not overflow a sum.
pub fn tame(sample: Complex32) -> Complex32 {
    if sample.l1_norm() < 1e10 { sample } else { Complex32::ZERO }
}

pub fn hann(size: usize) -> Vec<f32> {
    (0..size)
        .map(|index| (std::f32::consts::PI * index as f32 / size as f32).sin().powi(2))
        .collect()
}

pub struct Scanner {
    fft: Arc<dyn Fft<f32>>,
    window: Vec<f32>,
    is_real: bool,
    waiting: Vec<Complex32>,
    frame: Vec<Complex32>,
    scratch: Vec<Complex32>,
    /// The sample at which the scan began, and the transforms since, which overlap by half.
    origin: u64,
    transforms: u64,
    /// Each level's power in each bin.
    sums: [Vec<f32>; LEVELS],
    open: Vec<Sighting>,
    best: Vec<Sighting>,
}

impl Scanner {
    /// For signals of up to about `max_sps` samples a symbol, from sample `origin` on.
    pub fn new(max_sps: f64, is_real: bool, origin: u64) -> Self {
        let size = ((6.0 * max_sps).clamp(4096.0, 262_144.0) as usize).next_power_of_two();
        let fft = FftPlanner::new().plan_fft_forward(size);
        Self {
            window: hann(size),
            is_real,
            waiting: vec![Complex32::ZERO; size / 2],
            frame: Vec::new(),
            scratch: vec![Complex32::ZERO; fft.get_inplace_scratch_len()],
            origin,
            transforms: 0,
            sums: std::array::from_fn(|_| vec![0.0; size]),
            open: Vec::new(),
            best: Vec::new(),
            fft,
        }
    }

    pub fn add(&mut self, samples: &[Complex32]) {
        self.waiting.extend(samples.iter().copied().map(tame));
        let (size, mut start) = (self.window.len(), 0);
        while let Some(samples) = self.waiting.get(start..start + size) {
            let mean = samples.iter().sum::<Complex32>() / size as f32;
            self.frame.clear();
            self.frame
                .extend(samples.iter().zip(&self.window).map(|(it, weight)| (it - mean) * weight));
            self.fft.process_with_scratch(&mut self.frame, &mut self.scratch);
            self.sums[0].iter_mut().zip(&self.frame).for_each(|(sum, bin)| *sum += bin.norm_sqr());
            self.transforms += 1;
            (0..LEVELS.min(self.transforms.trailing_zeros() as usize))
                .for_each(|level| self.complete(level));
            start += size / 2;
        }
        self.waiting.drain(..start);
    }

    /// The likeliest sightings since the last call, the best first.
    pub fn take(&mut self, is_end: bool) -> Vec<Sighting> {
        if is_end {
            self.add(&vec![Complex32::ZERO; self.window.len()]);
            for level in 0..LEVELS {
                // Less than half of a level's time is too noisy to judge.
                if self.transforms >> level & 1 == 1 {
                    self.complete(level)
                } else {
                    self.pass_on(level)
                }
            }
        }
        self.close(u64::MAX);
        std::mem::take(&mut self.best)
    }

    fn complete(&mut self, level: usize) {
        let (size, bins) = (self.window.len(), (CELL_BINS >> level).max(1));
        let cells: Vec<f32> = self.sums[level].chunks(bins).map(|cell| cell.iter().sum()).collect();
        self.pass_on(level);
        let end = self.origin + self.transforms * size as u64 / 2;
        let samples = end.saturating_sub((size as u64) << level)..end;
        let widths = match level {
            0 => &[6, 8, 11, 16, 22, 32, 45, 64, 90, 128, 181, 256, 362, 512, 724, 1024][..],
            _ if level == LEVELS - 1 => &[3, 4],
            _ => &[6, 8, 11],
        };
        for (first, count, contrast) in plateaus(&cells, widths) {
            let width = (count * bins) as f64 / size as f64;
            let centre = wrap((first as f64 * bins as f64 - 0.5) / size as f64 + width / 2.0);
            if !self.is_real || centre > -width / 4.0 {
                let evidence = contrast.min(1.5) - 0.3;
                self.note(Sighting { samples: samples.clone(), centre, width, contrast, evidence });
            }
        }
        self.close(end);
    }

    fn pass_on(&mut self, level: usize) {
        if let [own, next, ..] = &mut self.sums[level..] {
            next.iter_mut().zip(own).for_each(|(sum, power)| *sum += *power);
        }
        self.sums[level].fill(0.0);
    }

    fn note(&mut self, new: Sighting) {
        let Some(known) = self.open.iter_mut().find(|known| known.is_near(&new)) else {
            return self.open.push(new);
        };
        let samples = known.samples.start.min(new.samples.start)..new.samples.end;
        let evidence = (known.evidence + new.evidence).min(EVIDENCE.end);
        let clearest = if new.contrast > known.contrast { &new } else { &*known };
        *known = Sighting { samples, evidence, ..*clearest };
    }

    /// Ranks the sightings that were over by sample `now`.
    fn close(&mut self, now: u64) {
        for ended in self.open.extract_if(.., |it| it.samples.end + 2 * it.margin() < now) {
            if ended.evidence < EVIDENCE.start {
                continue;
            }
            let rank = self.best.partition_point(|known| known.evidence >= ended.evidence);
            self.best.insert(rank, ended.clone());
            let mut at_this_place = 0;
            self.best.retain(|known| {
                at_this_place += usize::from(known.is_near(&ended));
                at_this_place <= MAX_AT_ONE_PLACE || !known.is_near(&ended)
            });
            self.best.truncate(MAX_SIGHTINGS);
        }
    }
}

/// The first cell, the width and the contrast of each flat stretch that stands above both its sides.
fn plateaus(cells: &[f32], widths: &[usize]) -> Vec<(usize, usize, f32)> {
    let count = cells.len();
    // Without noise, the floor hides the ripple far below a signal.
    let floor = 1e-5 * cells.iter().sum::<f32>() / count as f32 + f32::MIN_POSITIVE;
    // The spectrum is a circle.
    let levels = cells.iter().map(|power| (power + floor).ln()).collect::<Vec<_>>().repeat(3);
    let mut totals = vec![0.0; 3 * count + 1];
    for (index, &level) in levels.iter().enumerate() {
        totals[index + 1] = totals[index] + f64::from(level);
    }
    let mean = |first: usize, width: usize| {
        ((totals[first + width] - totals[first]) / width as f64) as f32
    };

    let mut found = Vec::new();
    for &width in widths.iter().filter(|&&width| 2 * width <= count) {
        let (gap, side) = (width.div_ceil(4), (width / 3).max(2));
        for first in (count..2 * count).step_by(width.div_ceil(8)) {
            let sides = mean(first - gap - side, side).max(mean(first + width + gap, side));
            let contrast = mean(first, width) - sides;
            if contrast > MIN_CONTRAST {
                let mut top = levels[first..first + width].to_vec();
                top.sort_by(f32::total_cmp);
                if top[width / 2] - sides > MIN_CONTRAST
                    && top[3 * width / 4] - top[width / 4] < MAX_RIPPLE
                {
                    found.push((first - count, width, contrast));
                }
            }
        }
    }
    found
}
