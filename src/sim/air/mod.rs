//! What the air does to a stream of samples: echoes, fading, Doppler, interference and noise.

mod convolver;
mod description;
mod interference;
mod models;
mod options;
mod oscillators;
mod paths;
mod stage;

use std::fmt;

use num_complex::Complex32;
use rand::SeedableRng;

use crate::Result;
use description::Settings;
pub use options::AirOptions;
use stage::{Random, Stage};

/// A simulated path from a transmitter to a receiver.
///
/// It is described by the names of models, with spaces between them, in the order in which they
/// act. Each may be followed by `,key=value` in decibels, seconds and hertz. `docs/channel.md` lists
/// them. The output depends on the seed, and not on how the input is cut into calls.
///
/// ```
/// use cvpc::Code;
/// use cvpc::link::{BurstReceiver, BurstTransmitter, Complex32, Waveform};
/// use cvpc::sim::{Air, AirOptions};
///
/// let code = Code::new("1024,512")?;
/// let mut transmitter = BurstTransmitter::new(&code, 4)?;
/// transmitter.send(b"hello")?;
/// let mut burst = vec![Complex32::ZERO; transmitter.pending()];
/// transmitter.pull(&mut burst);
///
/// let options = AirOptions::new(Waveform::new(4.0).sample_rate(4800.0)).seed(7);
/// let mut air = Air::new("offset echo,level=-10,delay=0.002 noise,snr=5", options)?;
/// let heard = [air.process(&burst), air.finish()].concat();
///
/// let mut receiver = BurstReceiver::new(&code, 4, 32)?;
/// assert_eq!(receiver.receive(&mut &heard[..]).expect("it is strong enough").data, b"hello");
/// # Ok::<(), cvpc::Error>(())
/// ```
pub struct Air {
    stages: Vec<Box<dyn Stage>>,
    real: bool,
    loudest: f64,
}

impl Air {
    /// Draws one path of this description. An empty one changes nothing.
    pub fn new(description: &str, options: AirOptions) -> Result<Self> {
        let signal = options.signal()?;
        let mut stages = Vec::new();
        if signal.real {
            stages.push(models::analytic(&signal)?);
        }
        // Each model has its own random numbers, so that one's settings do not change another's draw.
        let mut random = Random::seed_from_u64(signal.seed);
        for word in description.split_whitespace() {
            let (model, mut settings) = Settings::parse(word)?;
            let stage = models::make(&model, &mut settings, &signal, random.clone())?;
            settings.check_all_used()?;
            stages.push(stage);
            random.jump();
        }
        let power = signal.power + stages.iter().map(|stage| stage.added_power()).sum::<f64>();
        Ok(Self {
            stages,
            real: signal.real,
            loudest: if signal.real { power / 2.0 } else { power },
        })
    }

    /// Takes the next samples, and returns the output that they complete. Echoes, rooms and audio
    /// hold some back for later calls, without delaying the signal within the stream.
    pub fn process(&mut self, samples: &[Complex32]) -> Vec<Complex32> {
        self.run(samples.to_vec(), false)
    }

    /// Ends the stream, and returns what was held back and the echoes that follow it.
    pub fn finish(mut self) -> Vec<Complex32> {
        self.run(Vec::new(), true)
    }

    /// The output's mean square while the signal and all interference are on. Scale by it to keep
    /// within the range of integer samples.
    pub fn loudest_power(&self) -> f64 {
        self.loudest
    }

    fn run(&mut self, mut samples: Vec<Complex32>, end: bool) -> Vec<Complex32> {
        let keep_real =
            |samples: &mut [Complex32]| samples.iter_mut().for_each(|sample| sample.im = 0.0);
        if self.real {
            keep_real(&mut samples);
        }
        for stage in &mut self.stages {
            stage.apply(&mut samples, end);
        }
        if self.real {
            keep_real(&mut samples);
        }
        samples
    }
}

impl fmt::Debug for Air {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Air").field("real", &self.real).finish_non_exhaustive()
    }
}
