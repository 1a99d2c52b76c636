//! Samples, and how bursts lie in them.

use crate::Error;
use crate::ffi::pointers::options;
use crate::ffi::status::Failure;
use crate::link::{BurstOptions, Waveform};

/// A sample, laid out like float _Complex, std::complex<float> and gr_complex.
#[repr(C)]
pub struct cvpc_complex {
    /// The in-phase part.
    pub re: f32,
    /// The quadrature part.
    pub im: f32,
}

/// How bursts lie in a stream of samples. Zero the struct, then set size and samples_per_symbol.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct cvpc_waveform {
    /// sizeof(cvpc_waveform).
    pub size: u32,
    /// For later releases; must be 0.
    pub reserved: u32,
    /// From 2 to 100000, whole or not.
    pub samples_per_symbol: f64,
    /// The signal's centre, as a fraction of the symbol rate, within samples_per_symbol / 2 - 0.675
    /// of 0.
    pub carrier: f64,
    /// Samples a second, or 0 if unknown. It widens a receiver's default search for the carrier
    /// from 2% of the symbol rate to 45 kHz or the sampled band, whichever is less.
    pub sample_rate: f64,
}

pub(super) unsafe fn read_waveform(pointer: *const cvpc_waveform) -> Result<Waveform, Failure> {
    let given = unsafe { options("waveform", pointer) }?;
    if given.reserved != 0 {
        return Err(Error::InvalidArgument("waveform.reserved is not 0".into()).into());
    }
    let waveform = Waveform::new(given.samples_per_symbol).carrier(given.carrier);
    Ok(match given.sample_rate {
        0.0 => waveform,
        hertz => waveform.sample_rate(hertz),
    })
}

/// An offset of 0 means the default search.
pub(super) fn receiver_options(waveform: Waveform, list_size: u32, offset: f32) -> BurstOptions {
    let defaults = BurstOptions::with_waveform(waveform, list_size as usize);
    if offset == 0.0 { defaults } else { defaults.max_frequency_offset(offset) }
}
