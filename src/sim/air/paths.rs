//! A few paths, each with its own delay and changing gain. Times are in samples, and frequencies in
//! cycles a sample.

use std::array;
use std::f64::consts::PI;

use num_complex::{Complex32, Complex64};
use rand::RngExt;
use rand_distr::StandardNormal;

use super::stage::{Random, Stage, narrow, turned, window};

/// The rays of a fading path: enough for their sum to be Gaussian.
const RAYS: usize = 64;
/// A gain is interpolated between knots, from one to the next of which no ray turns further.
const TURNS_PER_KNOT: f64 = 1.0 / 100.0;
/// A delay's filter reaches this far to each side. It is true to 0.41 of the sample rate.
const REACH: usize = 16;

/// A sum of rays, each with its own Doppler shift.
pub struct Gain {
    /// Each ray at the later knot, and its turn to the next.
    rays: Vec<(Complex64, Complex64)>,
    knots: [Complex32; 2],
    spacing: u32,
    since_knot: u32,
}

impl Gain {
    /// Rays of equal power, each a frequency and a phase in cycles.
    fn of(power: f64, rays: &[(f64, f64)]) -> Self {
        let fastest = rays.iter().map(|ray| ray.0.abs()).fold(0.0, f64::max);
        let spacing = (TURNS_PER_KNOT / fastest).clamp(1.0, 1e6) as u32;
        let amplitude = (power / rays.len() as f64).sqrt();
        let ray = |&(frequency, phase): &(f64, f64)| {
            (amplitude * turned(phase), turned(frequency * f64::from(spacing)))
        };
        let rays: Vec<_> = rays.iter().map(ray).collect();
        let first = narrow(rays.iter().map(|ray| ray.0).sum());
        Self { rays, knots: [first; 2], spacing, since_knot: spacing }
    }

    pub fn steady(power: f64, phase: f64) -> Self {
        Self::of(power, &[(0.0, phase)])
    }

    /// A real cosine of power 1.
    pub fn cosine(frequency: f64, phase: f64) -> Self {
        Self::of(1.0, &[(frequency, phase), (-frequency, -phase)])
    }

    /// Clarke's model: rays of power 1 in all, from all round a station that moves.
    pub fn all_round(greatest: f64, random: &mut Random) -> Self {
        let rays: [_; RAYS] = array::from_fn(|ray| {
            let angle = PI * (ray as f64 + random.random::<f64>()) / RAYS as f64;
            (greatest * angle.cos(), random.random())
        });
        Self::of(1.0, &rays)
    }

    /// Watterson's model: Doppler shifts with a Gaussian spectrum.
    pub fn gaussian(power: f64, deviation: f64, random: &mut Random) -> Self {
        let shifts: [f64; RAYS] = array::from_fn(|_| random.sample(StandardNormal));
        let drawn = (shifts.iter().map(|shift| shift * shift).sum::<f64>() / RAYS as f64).sqrt();
        Self::of(power, &shifts.map(|shift| (shift * deviation / drawn, random.random())))
    }

    fn next(&mut self) -> Complex32 {
        if self.since_knot == self.spacing {
            self.rays.iter_mut().for_each(|(ray, turn)| *ray *= *turn);
            self.knots = [self.knots[1], narrow(self.rays.iter().map(|ray| ray.0).sum())];
            self.since_knot = 0;
        }
        let share = self.since_knot as f32 / self.spacing as f32;
        self.since_knot += 1;
        self.knots[0] + (self.knots[1] - self.knots[0]) * share
    }
}

struct Path {
    /// The weights of the input from `age` samples before an output on.
    taps: Vec<f32>,
    age: usize,
    gain: Gain,
}

impl Path {
    fn new((delay, gain): (f64, Gain)) -> Self {
        if (delay - delay.round()).abs() < 1e-6 {
            return Self { taps: vec![1.0], age: delay.round() as usize, gain };
        }
        let tap = |index: usize| {
            let time = index as f64 - REACH as f64 + delay.fract();
            ((PI * time).sin() / (PI * time) * window(time / REACH as f64)) as f32
        };
        Self { taps: (0..2 * REACH).map(tap).collect(), age: delay as usize + REACH, gain }
    }
}

pub struct Paths {
    paths: Vec<Path>,
    input: Vec<Complex32>,
    /// The next output's place in `input`, and how much it needs before and after that.
    now: usize,
    past: usize,
    future: usize,
    /// How much longer the output is than the input.
    tail: usize,
}

impl Paths {
    /// Each path is a delay and a gain.
    pub fn new<const COUNT: usize>(paths: [(f64, Gain); COUNT]) -> Self {
        let tail = paths.iter().map(|path| (path.0 - 1e-6).ceil() as usize).fold(0, usize::max);
        let paths = Vec::from(paths.map(Path::new));
        let past = paths.iter().map(|path| path.age).fold(0, usize::max);
        let ahead = |path: &Path| (path.taps.len() - 1).saturating_sub(path.age);
        let future = paths.iter().map(ahead).fold(0, usize::max);
        Self { paths, input: vec![Complex32::ZERO; past], now: past, past, future, tail }
    }
}

impl Stage for Paths {
    fn apply(&mut self, samples: &mut Vec<Complex32>, end: bool) {
        self.input.append(samples);
        if end {
            self.input.resize(self.input.len() + self.future + self.tail, Complex32::ZERO);
        }
        while self.now + self.future < self.input.len() {
            let heard = |Path { taps, age, gain }: &mut Path| {
                let terms = self.input[self.now - *age..].iter().zip(&*taps);
                gain.next() * terms.map(|(sample, tap)| sample * tap).sum::<Complex32>()
            };
            samples.push(self.paths.iter_mut().map(heard).sum());
            self.now += 1;
        }
        if self.now > 2 * self.past {
            self.input.drain(..self.now - self.past);
            self.now = self.past;
        }
    }
}
