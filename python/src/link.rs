//! Bursts of air format 2, and of format 1 where a code is given.

use cvpc::link::{
    self, BurstOptions, BurstReceiver, BurstTransmitter, Complex32, Mode, ModemReceiver,
    ModemTransmitter,
};
use numpy::{PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;

use crate::bridge::Shared;
use crate::codec::Code;

#[pyclass(module = "cvpc._native", frozen)]
pub struct Waveform(pub link::Waveform);

#[pymethods]
impl Waveform {
    #[new]
    fn new(samples_per_symbol: f64, carrier: f64, sample_rate: f64) -> Self {
        Self(link::Waveform::new(samples_per_symbol).carrier(carrier).sample_rate(sample_rate))
    }
}

enum Format<One, Two> {
    One(Box<One>),
    Two(Box<Two>),
}

/// Makes a call that both formats have.
macro_rules! either {
    ($format:expr, $($call:tt)+) => {
        match $format {
            Format::One(one) => one.$($call)+,
            Format::Two(two) => two.$($call)+,
        }
    };
}

/// One packet's samples, to be pulled in pieces.
#[pyclass(module = "cvpc._native", frozen)]
pub struct Burst(Shared<Format<BurstTransmitter, ModemTransmitter>>);

#[pymethods]
impl Burst {
    #[new]
    fn new(
        py: Python,
        packet: &[u8],
        waveform: &Waveform,
        code: Option<&Code>,
        mode: Option<&str>,
        lead_in: usize,
    ) -> PyResult<Self> {
        let make = || {
            if let Some(code) = code {
                let mut transmitter = BurstTransmitter::with_waveform(&code.0, waveform.0)?;
                transmitter.set_lead_in(lead_in);
                transmitter.send(packet)?;
                return Ok(Format::One(Box::new(transmitter)));
            }
            let mut transmitter = ModemTransmitter::new(waveform.0)?;
            transmitter.set_lead_in(lead_in);
            transmitter.send(packet, mode.map_or(Ok(Mode::default()), str::parse)?)?;
            Ok(Format::Two(Box::new(transmitter)))
        };
        Shared::new(py, make).map(Self)
    }

    fn pending(&self, py: Python) -> PyResult<usize> {
        self.0.with(py, |transmitter| Ok(either!(transmitter, pending())))
    }

    fn pull(&self, py: Python, mut samples: PyReadwriteArray1<Complex32>) -> PyResult<usize> {
        let samples = samples.as_slice_mut()?;
        self.0.with(py, |transmitter| Ok(either!(transmitter, pull(samples))))
    }
}

#[derive(IntoPyObject)]
struct Packet {
    data: Vec<u8>,
    position: u64,
    snr_db: f32,
    frequency_offset: f32,
    corrected: usize,
    mode: Option<&'static str>,
}

impl From<link::Packet<'_>> for Packet {
    fn from(packet: link::Packet) -> Self {
        let link::Packet { data, position, snr_db, frequency_offset, corrected, mode, .. } = packet;
        let (data, mode) = (data.to_vec(), mode.map(Mode::name));
        Self { data, position, snr_db, frequency_offset, corrected, mode }
    }
}

#[pyclass(module = "cvpc._native", frozen)]
pub struct Receiver(Shared<Format<BurstReceiver, ModemReceiver>>);

#[pymethods]
impl Receiver {
    #[new]
    fn new(
        py: Python,
        waveform: &Waveform,
        code: Option<&Code>,
        list_size: usize,
        max_frequency_offset: Option<f32>,
    ) -> PyResult<Self> {
        let options = BurstOptions::with_waveform(waveform.0, list_size);
        let options = max_frequency_offset.map_or(options, |max| options.max_frequency_offset(max));
        let make = || {
            Ok(match code {
                Some(code) => Format::One(Box::new(BurstReceiver::with_options(&code.0, options)?)),
                None => Format::Two(Box::new(ModemReceiver::with_options(options)?)),
            })
        };
        Shared::new(py, make).map(Self)
    }

    fn receive(&self, py: Python, samples: PyReadonlyArray1<Complex32>) -> PyResult<Vec<Packet>> {
        let mut samples = samples.as_slice()?;
        self.0.with(py, |receiver| {
            let next = || either!(&mut *receiver, receive(&mut samples)).map(Packet::from);
            Ok(std::iter::from_fn(next).collect())
        })
    }

    fn flush(&self, py: Python) -> PyResult<Vec<Packet>> {
        self.0.with(py, |receiver| {
            let next = || either!(&mut *receiver, flush()).map(Packet::from);
            Ok(std::iter::from_fn(next).collect())
        })
    }

    fn counters(&self, py: Python) -> PyResult<(u64, u64, u64, u64)> {
        let all = self.0.with(py, |receiver| Ok(either!(receiver, counters())))?;
        Ok((all.packets, all.incomplete_packets, all.frames, all.failed_frames))
    }
}
