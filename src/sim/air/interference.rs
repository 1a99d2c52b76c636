//! What is added to the signal, and what interrupts it. Times are in samples.

use num_complex::Complex32;
use rand::{RngExt, SeedableRng};

use super::stage::{Random, Stage, gaussian, narrow, turned};

/// One event of a fixed length in each of a run of equal intervals.
pub struct Schedule {
    length: f64,
    interval: f64,
    /// The time into the current interval, and when its event starts.
    time: f64,
    start: f64,
    /// Draws each start, unless the events are regular.
    random: Option<Random>,
}

impl Schedule {
    pub fn regular([length, interval]: [f64; 2], random: &mut Random) -> Self {
        Self { length, interval, time: random.random::<f64>() * interval, start: 0.0, random: None }
    }

    pub fn irregular([length, interval]: [f64; 2], random: &mut Random) -> Self {
        Self {
            length,
            interval,
            time: interval,
            start: 0.0,
            random: Some(Random::from_rng(random)),
        }
    }

    /// Whether the next sample is in an event.
    fn is_on(&mut self) -> bool {
        if self.time >= self.interval {
            self.time -= self.interval;
            if let Some(random) = &mut self.random {
                self.start = random.random::<f64>() * (self.interval - self.length);
            }
        }
        let on = (self.start..self.start + self.length).contains(&self.time);
        self.time += 1.0;
        on
    }
}

/// White Gaussian noise, always or on a schedule.
pub struct Noise {
    pub power: f64,
    pub schedule: Option<Schedule>,
    pub random: Random,
}

impl Stage for Noise {
    fn apply(&mut self, samples: &mut Vec<Complex32>, _: bool) {
        let amplitude = self.power.sqrt() as f32;
        for sample in samples {
            if self.schedule.as_mut().is_none_or(Schedule::is_on) {
                *sample += amplitude * gaussian(&mut self.random);
            }
        }
    }

    fn added_power(&self) -> f64 {
        self.power
    }
}

pub struct Tone {
    pub power: f64,
    /// In cycles a sample, and in cycles.
    pub frequency: f64,
    pub phase: f64,
}

impl Stage for Tone {
    fn apply(&mut self, samples: &mut Vec<Complex32>, _: bool) {
        for sample in samples {
            *sample += narrow(self.power.sqrt() * turned(self.phase));
            self.phase = (self.phase + self.frequency).fract();
        }
    }

    fn added_power(&self) -> f64 {
        self.power
    }
}

pub struct Dropouts(pub Schedule);

impl Stage for Dropouts {
    fn apply(&mut self, samples: &mut Vec<Complex32>, _: bool) {
        samples.iter_mut().filter(|_| self.0.is_on()).for_each(|sample| *sample = Complex32::ZERO);
    }
}
