//! What list decoding needs from a polarising transform.

use super::{Algorithm, arikan::Arikan, convolutional::Convolutional, real::Real};
use crate::code::shape::check_transform_length;
use crate::{Error, Family, MAX_LIST_SIZE, Result};

/// The most that length × list size may be, which takes 1.5 GB.
const MAX_LENGTH_TIMES_LIST: usize = 1 << 23;

/// Successive cancellation for paths in numbered slots. Each path alternates between `value`
/// and `decide`, in the order of the phases.
pub(super) trait Kernel<R>: Send {
    /// Starts a frame with one path, in slot 0, whose inputs before `phase` are all 0, and gives
    /// its soft value in that phase.
    fn start(&mut self, soft: &[f32], phase: usize) -> R;

    /// The soft value of input `phase`, positive for 1.
    fn value(&mut self, path: usize, phase: usize) -> R;

    fn decide(&mut self, path: usize, phase: usize, bit: u8);

    /// Replaces whatever is in slot `to` with a clone of path `from`.
    fn clone_path(&mut self, from: usize, to: usize);
}

pub(super) fn new<R: Real>(
    family: Family,
    length: usize,
    algorithm: Algorithm,
    paths: usize,
) -> Result<Box<dyn Kernel<R>>> {
    check_transform_length(length)?;
    let most_paths = MAX_LIST_SIZE.min(MAX_LENGTH_TIMES_LIST / length);
    if !(1..=most_paths).contains(&paths) {
        let refusal = if paths == 0 { Error::InvalidArgument } else { Error::Limit };
        return Err(refusal(format!(
            "at length {length} the paper's decoder takes a list size from 1 to {most_paths}, \
             not {paths}"
        )));
    }
    match (family, algorithm) {
        (_, Algorithm::SumProduct) if paths > 1 => Err(Error::InvalidArgument(format!(
            "sum-product decoding takes list size 1, not {paths}"
        ))),
        (Family::Cvpc, _) => Ok(Box::new(Convolutional::new(length, algorithm, paths)?)),
        (Family::Arikan, Algorithm::Efficient) => Ok(Box::new(Arikan::new(length, paths)?)),
        (Family::Arikan, _) => Err(Error::InvalidArgument(
            "Arikan's transform has only the efficient min-sum algorithm".into(),
        )),
    }
}

/// Refuses anything but one frame of finite soft values.
pub(super) fn check_frame(soft: &[f32], length: usize) -> Result<()> {
    if soft.len() != length {
        return Err(Error::WrongLength(format!(
            "a frame has {length} soft values, not {}",
            soft.len()
        )));
    }
    match soft.iter().position(|value| !value.is_finite()) {
        Some(index) => Err(Error::InvalidArgument(format!(
            "soft value {index} is {}, and the paper's decoders take only finite ones",
            soft[index]
        ))),
        None => Ok(()),
    }
}
