//! The two air formats behind one transmitter and one receiver: format 1 has a code, and 2 has none.

use std::path::PathBuf;

use cvpc::link::{
    BurstOptions, BurstReceiver, BurstTransmitter, Complex32, Counters, Mode, ModemReceiver,
    ModemTransmitter, Packet, Waveform,
};
use cvpc::{Code, Result};

#[derive(clap::Args)]
pub struct AirFormat {
    /// Use air format 1, with this code at both ends: a name such as 1024,512, or a code file
    #[arg(long, value_name = "NAME")]
    pub code: Option<String>,
}

impl AirFormat {
    pub fn resolve(&self) -> Result<Option<Code>> {
        self.code.as_deref().map(Code::new).transpose()
    }

    /// The code file, if the name is one. No output may overwrite it.
    pub fn path(&self) -> Option<PathBuf> {
        self.code.as_ref().map(PathBuf::from)
    }
}

pub enum Transmitter {
    Coded(Box<BurstTransmitter>),
    Modem(Box<ModemTransmitter>, Mode),
}

impl Transmitter {
    pub fn new(code: Option<&Code>, mode: Mode, waveform: Waveform) -> Result<Self> {
        Ok(match code {
            Some(code) => Self::Coded(BurstTransmitter::with_waveform(code, waveform)?.into()),
            None => Self::Modem(ModemTransmitter::new(waveform)?.into(), mode),
        })
    }

    /// Starts a burst after so many symbols of `lead_in`, and returns the samples to be pulled.
    pub fn send(&mut self, packet: &[u8], lead_in: usize) -> Result<usize> {
        match self {
            Self::Coded(transmitter) => {
                transmitter.set_lead_in(lead_in);
                transmitter.send(packet).map(|()| transmitter.pending())
            }
            Self::Modem(transmitter, mode) => {
                transmitter.set_lead_in(lead_in);
                transmitter.send(packet, *mode).map(|()| transmitter.pending())
            }
        }
    }

    pub fn pull(&mut self, samples: &mut [Complex32]) {
        match self {
            Self::Coded(transmitter) => transmitter.pull(samples),
            Self::Modem(transmitter, _) => transmitter.pull(samples),
        };
    }
}

pub enum Receiver {
    Coded(Box<BurstReceiver>),
    Modem(Box<ModemReceiver>),
}

impl Receiver {
    pub fn new(code: Option<&Code>, options: BurstOptions) -> Result<Self> {
        Ok(match code {
            Some(code) => Self::Coded(BurstReceiver::with_options(code, options)?.into()),
            None => Self::Modem(ModemReceiver::with_options(options)?.into()),
        })
    }

    /// Takes all of `samples`, which are the last ones at the `end`.
    pub fn feed(&mut self, mut samples: &[Complex32], end: bool, mut deliver: impl FnMut(Packet)) {
        while let Some(packet) = self.receive(&mut samples) {
            deliver(packet);
        }
        while end && let Some(packet) = self.flush() {
            deliver(packet);
        }
    }

    pub fn counters(&self) -> Counters {
        match self {
            Self::Coded(receiver) => receiver.counters(),
            Self::Modem(receiver) => receiver.counters(),
        }
    }

    fn receive(&mut self, samples: &mut &[Complex32]) -> Option<Packet<'_>> {
        match self {
            Self::Coded(receiver) => receiver.receive(samples),
            Self::Modem(receiver) => receiver.receive(samples),
        }
    }

    fn flush(&mut self) -> Option<Packet<'_>> {
        match self {
            Self::Coded(receiver) => receiver.flush(),
            Self::Modem(receiver) => receiver.flush(),
        }
    }
}
