//! Checking what a caller asks of the paper's decoders, and choosing the kernel for it.

use super::algorithm::Algorithm;
use super::{arikan::Arikan, convolutional::Convolutional, kernel::Kernel, real::Real};
use crate::code::shape::check_transform_length;
use crate::decoder::options::MAX_LIST_SIZE;
use crate::{Error, Family, Result};

/// The most that length × list size may be, which takes 1.5 GB.
const MAX_LENGTH_TIMES_LIST: usize = 1 << 23;

pub(super) fn kernel<R: Real>(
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
