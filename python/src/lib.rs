//! `cvpc._native`: flat arrays in, safe Rust out, with the interpreter released meanwhile.
//!
//! The public names, shapes and types are in `python/cvpc`. That also cuts long work into pieces,
//! so that Ctrl-C is heard between them.

mod bridge;
mod codec;
mod link;
mod sim;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("MAX_LIST_SIZE", cvpc::MAX_LIST_SIZE)?;
    module.add_class::<codec::Code>()?;
    module.add_class::<codec::Encoder>()?;
    module.add_class::<codec::Decoder>()?;
    module.add_class::<link::Waveform>()?;
    module.add_class::<link::Burst>()?;
    module.add_class::<link::Receiver>()?;
    module.add_class::<sim::Point>()?;
    module.add_class::<sim::Air>()
}
