//! Channels, and error rates on them.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use cvpc::Error;
use cvpc::link::Complex32;
use cvpc::sim::{self, AirOptions, Channel, Counts, Experiment, OperatingPoint};
use numpy::{PyArray1, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::bridge::{Shared, exception};
use crate::codec::Code;
use crate::link::Waveform;

/// How often a simulation looks for Ctrl-C.
const SIGNAL_PERIOD: Duration = Duration::from_millis(50);

/// A code on a memoryless channel at one level of noise.
#[pyclass(module = "cvpc._native", frozen)]
pub struct Point {
    code: cvpc::Code,
    point: OperatingPoint,
    seed: u64,
}

#[derive(IntoPyObject)]
struct Rates {
    frames: u64,
    frame_errors: u64,
    bit_errors: u64,
    undetected_errors: u64,
    frame_error_rate: f64,
    frame_error_rate_low: f64,
    frame_error_rate_high: f64,
    bit_error_rate: f64,
}

#[pymethods]
impl Point {
    #[new]
    fn new(code: &Code, channel: &str, level: f64, modulation: &str, seed: u64) -> PyResult<Self> {
        let channel = match channel {
            "awgn" => Channel::Awgn,
            "rayleigh" => Channel::Rayleigh,
            "bsc" => Channel::Bsc,
            "erasure" => Channel::Erasure,
            _ => return Err(PyValueError::new_err(format!("there is no channel {channel:?}"))),
        };
        let point = channel.at(level, code.0.rate());
        let point = point.and_then(|point| point.with_modulation(modulation.parse()?));
        Ok(Self { code: code.0.clone(), point: point.map_err(exception)?, seed })
    }

    fn transmit(
        &self,
        py: Python,
        codewords: PyReadonlyArray1<u8>,
        first_frame: u64,
        mut soft: PyReadwriteArray1<f32>,
    ) -> PyResult<()> {
        let (codewords, soft) = (codewords.as_slice()?, soft.as_slice_mut()?);
        let length = self.code.length();
        let frames = codewords.chunks_exact(length).zip(soft.chunks_exact_mut(length));
        py.detach(|| {
            for (frame, (codeword, soft)) in (first_frame..).zip(frames) {
                self.point.transmit(codeword, self.seed, frame, soft);
            }
        });
        Ok(())
    }

    /// With 0 `threads` there is one a core.
    fn simulate(
        &self,
        py: Python,
        list_size: usize,
        fixed_list: bool,
        errors: u64,
        frames: u64,
        threads: usize,
    ) -> PyResult<Rates> {
        let mut experiment = Experiment::new(&self.code, self.point, list_size);
        (experiment.fixed_list, experiment.seed) = (fixed_list, self.seed);
        let counts = py.detach(|| run_until_signal(experiment, errors, frames, threads))?;
        let estimate = counts.frame_error_rate();
        Ok(Rates {
            frames: counts.frames,
            frame_errors: counts.frame_errors,
            bit_errors: counts.bit_errors,
            undetected_errors: counts.undetected_errors,
            frame_error_rate: estimate.value,
            frame_error_rate_low: estimate.low,
            frame_error_rate_high: estimate.high,
            bit_error_rate: counts.bit_error_rate(self.code.payload_bits()).value,
        })
    }
}

/// Python hears signals only on its main thread, so the caller's thread does nothing but listen. It
/// leaves at once, and the workers when they have finished their batches.
fn run_until_signal(
    experiment: Experiment,
    errors: u64,
    frames: u64,
    threads: usize,
) -> PyResult<Counts> {
    // Rayon's global pool would have no threads in a child of `multiprocessing`.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().map_err(|error| {
        PyRuntimeError::new_err(format!("the simulation cannot start its threads: {error}"))
    })?;
    let (sender, receiver) = mpsc::channel();
    let listener = Arc::new(());
    let weak = Arc::downgrade(&listener);
    thread::Builder::new().spawn(move || {
        let go_on = |_: &Counts| match weak.strong_count() {
            0 => Err(Error::InvalidArgument("the simulation was interrupted".into())),
            _ => Ok(()),
        };
        let counts = pool.install(|| experiment.resume(Counts::default(), errors, frames, go_on));
        let _ = sender.send(counts);
    })?;
    loop {
        match receiver.recv_timeout(SIGNAL_PERIOD) {
            Ok(counts) => return counts.map_err(exception),
            Err(RecvTimeoutError::Timeout) => {
                Python::try_attach(|py| py.check_signals()).transpose()?;
            }
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("the simulation panicked"));
            }
        }
    }
}

/// `None` once its stream has ended.
#[pyclass(module = "cvpc._native", frozen)]
pub struct Air(Shared<Option<sim::Air>>);

#[pymethods]
impl Air {
    #[new]
    fn new(
        py: Python,
        models: &str,
        waveform: &Waveform,
        real: bool,
        power: Option<f64>,
        seed: u64,
    ) -> PyResult<Self> {
        let options = AirOptions::new(waveform.0).real(real).seed(seed);
        let options = power.map_or(options, |power| options.power(power));
        Shared::new(py, || sim::Air::new(models, options).map(Some)).map(Self)
    }

    fn process<'py>(
        &self,
        py: Python<'py>,
        samples: PyReadonlyArray1<Complex32>,
    ) -> PyResult<Bound<'py, PyArray1<Complex32>>> {
        let samples = samples.as_slice()?;
        let output = self.0.with(py, |air| Ok(air.as_mut().ok_or_else(ended)?.process(samples)))?;
        Ok(PyArray1::from_vec(py, output))
    }

    fn finish<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray1<Complex32>>> {
        let output = self.0.with(py, |air| Ok(air.take().ok_or_else(ended)?.finish()))?;
        Ok(PyArray1::from_vec(py, output))
    }
}

fn ended() -> Error {
    Error::InvalidArgument("the stream was ended by final=True; make a new Air for another".into())
}
