//! Errors and locks between Rust and Python.

use std::sync::Mutex;

use cvpc::Error;
use pyo3::exceptions::{PyMemoryError, PyOSError, PyValueError};
use pyo3::prelude::*;

pub fn exception(error: Error) -> PyErr {
    match error {
        Error::Io(message) => PyOSError::new_err(message),
        Error::OutOfMemory(_) => PyMemoryError::new_err(error.to_string()),
        _ => PyValueError::new_err(error.to_string()),
    }
}

/// Lets other Python threads run during `work`.
pub fn released<R: Send>(py: Python, work: impl Send + FnOnce() -> cvpc::Result<R>) -> PyResult<R> {
    py.detach(work).map_err(exception)
}

/// A value at which threads take turns.
pub struct Shared<T>(Mutex<T>);

impl<T: Send> Shared<T> {
    pub fn new(py: Python, make: impl Send + FnOnce() -> cvpc::Result<T>) -> PyResult<Self> {
        released(py, make).map(|value| Self(Mutex::new(value)))
    }

    /// The lock is taken only after the interpreter is released, so neither waits for the other.
    pub fn with<R: Send>(
        &self,
        py: Python,
        work: impl Send + FnOnce(&mut T) -> cvpc::Result<R>,
    ) -> PyResult<R> {
        released(py, || work(&mut self.0.lock().expect("an earlier call panicked")))
    }
}
