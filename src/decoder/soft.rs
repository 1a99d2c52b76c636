//! The types that soft values may have.

use super::vector::BLOCK;
use crate::code::Code;

/// A soft value, `f32` or `i8`: positive for bit 1, at any scale, and 0 for an erasure.
///
/// NaN is an erasure too, and an infinity is certain.
pub trait Soft: sealed::Sealed {}

impl Soft for f32 {}
impl Soft for i8 {}

mod sealed {
    pub trait Sealed: Copy {
        fn to_float(value: Self) -> f32;

        fn as_floats(frame: &[Self]) -> Option<&[f32]>;
    }

    impl Sealed for f32 {
        fn to_float(value: f32) -> f32 {
            value
        }

        fn as_floats(frame: &[f32]) -> Option<&[f32]> {
            Some(frame)
        }
    }

    impl Sealed for i8 {
        fn to_float(value: i8) -> f32 {
            value.into()
        }

        fn as_floats(_: &[i8]) -> Option<&[f32]> {
            None
        }
    }
}

/// A frame as the engine reads it: in the transform's order, with 0 for each bit that is not sent.
pub(super) fn arranged<'a, T: Soft>(
    code: &Code,
    frame: &'a [T],
    scratch: &'a mut [f32],
) -> &'a [f32] {
    let is_ready = code.shape().is_plain() && frame.len() >= BLOCK;
    T::as_floats(frame).filter(|_| is_ready).unwrap_or_else(|| {
        let sent = code.sent_positions();
        scratch[..sent.start].fill(0.0);
        scratch[sent.end..].fill(0.0);
        code.spread(frame, scratch, T::to_float);
        scratch
    })
}
