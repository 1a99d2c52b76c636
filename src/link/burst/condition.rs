//! Making raw samples safe to compute with: no DC, no impulses, no NaN, and a level near 1.

use num_complex::{Complex32, Complex64};

use crate::link::window::Window;

/// Levels are measured over pieces of at least this many symbols.
const PIECE_SYMBOLS: usize = 32;
const MAX_PIECES: usize = 40;
/// A sample with this many times its piece's power is an impulse. One in 1e7 of noise has.
const IMPULSE_POWER: f64 = 16.0;
/// The bounds that a piece's power is brought within, as multiples of the median piece's.
const LOUDEST_PIECE: f64 = 2.0;
const QUIETEST_PIECE: f64 = 1e-4;
/// A piece whose mean is this far from the DC, squared and over its power, has a DC of its own.
const OWN_DC: f64 = 1.0;
/// Stands for a sample that is missing or useless.
const BLANK: Complex32 = Complex32::new(f32::NAN, f32::NAN);

#[derive(Clone, Copy)]
struct Level {
    mean: Complex64,
    variance: f64,
}

/// Fills `samples` from `position` on, conditioned. Those that the window lacks become 0.
pub fn read(
    window: &Window<Complex32>,
    position: i64,
    samples_per_symbol: usize,
    samples: &mut [Complex32],
) {
    window.copy(position, BLANK, samples);
    let len = samples.len();
    let count = (len / (PIECE_SYMBOLS * samples_per_symbol)).clamp(1, MAX_PIECES);
    let piece = |index: usize| index * len / count..(index + 1) * len / count;
    let mut levels = [None; MAX_PIECES];
    for (index, level) in levels[..count].iter_mut().enumerate() {
        *level = blank_impulses(&mut samples[piece(index)]);
    }

    let dc = common_dc(&levels);
    let mut powers = levels.map(|level| level.map_or(f64::INFINITY, |level| level.variance));
    let middle = levels.iter().flatten().count().saturating_sub(1) / 2;
    let (_, &mut median, _) = powers.select_nth_unstable_by(middle, f64::total_cmp);

    for (index, level) in levels[..count].iter().enumerate() {
        let samples = &mut samples[piece(index)];
        let &Some(Level { mean, variance }) = level else {
            samples.fill(Complex32::ZERO);
            continue;
        };
        let dc = if (mean - dc).norm_sqr() < OWN_DC * variance { dc } else { mean };
        let gain = median.clamp(variance / LOUDEST_PIECE, variance / QUIETEST_PIECE).sqrt().recip();
        for sample in samples {
            let value =
                if sample.is_finite() { (widen(*sample) - dc) * gain } else { Complex64::ZERO };
            *sample = Complex32::new(value.re as f32, value.im as f32);
        }
    }
}

/// The DC that the pieces share, or 0 if that is within three standard errors of it. Then it is
/// the data's own mean, and removing it would distort a strong signal.
fn common_dc(levels: &[Option<Level>]) -> Complex64 {
    // The quiet pieces know it best: a loud signal's mean would swamp a weak one.
    let weighted = || levels.iter().flatten().map(|level| (level.mean, level.variance.recip()));
    let total: f64 = weighted().map(|(_, weight)| weight).sum();
    let dc: Complex64 = weighted().map(|(mean, weight)| mean * (weight / total)).sum();
    let scatter: f64 =
        weighted().map(|(mean, weight)| ((mean - dc) * (weight / total)).norm_sqr()).sum();
    if dc.norm_sqr() > 9.0 * scatter { dc } else { Complex64::ZERO }
}

/// Returns the level of what is left, unless that is constant and so holds no signal.
fn blank_impulses(samples: &mut [Complex32]) -> Option<Level> {
    loop {
        let level = measure(samples)?;
        let mut clean = true;
        for sample in samples.iter_mut() {
            if (widen(*sample) - level.mean).norm_sqr() > IMPULSE_POWER * level.variance {
                (*sample, clean) = (BLANK, false);
            }
        }
        if clean {
            return Some(level);
        }
    }
}

fn measure(samples: &[Complex32]) -> Option<Level> {
    let (mut count, mut sum, mut energy) = (0.0, Complex64::ZERO, 0.0);
    for sample in samples.iter().filter(|sample| sample.is_finite()).copied().map(widen) {
        count += 1.0;
        sum += sample;
        energy += sample.norm_sqr();
    }
    let (mean, power) = (sum / count, energy / count);
    let variance = power - mean.norm_sqr();
    (variance > 1e-13 * power).then_some(Level { mean, variance })
}

fn widen(sample: Complex32) -> Complex64 {
    Complex64::new(sample.re.into(), sample.im.into())
}
