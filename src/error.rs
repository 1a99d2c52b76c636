//! The crate's error type, and allocation that reports failure instead of aborting.

/// Why a call was refused. Each message names the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A code name or code file does not describe a code.
    #[error("{0}")]
    InvalidCode(String),
    /// An argument has a value that makes no sense.
    #[error("{0}")]
    InvalidArgument(String),
    /// A buffer's length does not fit the code or the other buffers.
    #[error("{0}")]
    WrongLength(String),
    /// A size is past a documented limit.
    #[error("{0}")]
    Limit(String),
    /// A file could not be read or written.
    #[error("{0}")]
    Io(String),
    /// A transmitter still has output of its last packet. Try again once that is pulled.
    #[error("{0}")]
    Busy(String),
    /// The system refused an allocation of this many bytes.
    #[error("there is not enough memory for a buffer of {0} bytes")]
    OutOfMemory(usize),
}

/// A result whose error is [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

/// An empty vector with room for `capacity` items, or [`Error::OutOfMemory`].
pub(crate) fn try_with_capacity<T>(capacity: usize) -> Result<Vec<T>> {
    let mut items = Vec::new();
    items
        .try_reserve_exact(capacity)
        .map_err(|_| Error::OutOfMemory(capacity.saturating_mul(size_of::<T>())))?;
    Ok(items)
}

/// `vec![value; len]`, or [`Error::OutOfMemory`].
pub(crate) fn try_vec<T: Clone>(value: T, len: usize) -> Result<Vec<T>> {
    let mut items = try_with_capacity(len)?;
    items.resize(len, value);
    Ok(items)
}

/// `Box::new(value)`, or [`Error::OutOfMemory`].
pub(crate) fn try_box<T>(value: T) -> Result<Box<T>> {
    check_memory(size_of::<T>() + align_of::<T>()).map(|()| Box::new(value))
}

/// Fails unless `bytes` can be allocated now. It goes before work done by code that would abort.
pub(crate) fn check_memory(bytes: usize) -> Result<()> {
    // Without the black box the compiler removes the unused allocation.
    try_with_capacity::<u8>(bytes).map(|probe| drop(std::hint::black_box(probe)))
}
