//! Every check that can be made of a pointer from C.
//!
//! For all of these functions, the caller promises that a pointer that is not NULL is valid for
//! what its type and length say.

use std::mem::MaybeUninit;
use std::ops::Range;
use std::ptr;

use super::status::{Failure, cvpc_status, guard};
use crate::error::{Error, try_box};

/// The largest option struct that a later release could have.
const MAX_OPTIONS_BYTES: usize = 4096;

fn invalid(message: String) -> Failure {
    Error::InvalidArgument(message).into()
}

fn check<T>(name: &'static str, pointer: *const T, len: usize) -> Result<(), Failure> {
    if pointer.is_null() {
        Err(Failure::Null(name))
    } else if !pointer.is_aligned() {
        Err(invalid(format!("the argument {name} is not aligned to {} bytes", align_of::<T>())))
    } else if len > isize::MAX as usize / size_of::<T>() {
        Err(Error::WrongLength(format!("the {name} length {len} is larger than any array")).into())
    } else {
        Ok(())
    }
}

pub(super) unsafe fn shared<'a, T>(
    name: &'static str,
    pointer: *const T,
) -> Result<&'a T, Failure> {
    check(name, pointer, 1).map(|()| unsafe { &*pointer })
}

pub(super) unsafe fn exclusive<'a, T>(
    name: &'static str,
    pointer: *mut T,
) -> Result<&'a mut T, Failure> {
    check(name, pointer, 1).map(|()| unsafe { &mut *pointer })
}

/// The arrays of one call, which are refused if they overlap.
#[derive(Default)]
pub(super) struct Arrays {
    taken: [(&'static str, Range<usize>); 4],
    count: usize,
}

impl Arrays {
    pub unsafe fn input<'a, T>(
        &mut self,
        name: &'static str,
        pointer: *const T,
        len: usize,
    ) -> Result<&'a [T], Failure> {
        self.take(name, pointer, len).map(|start| unsafe { std::slice::from_raw_parts(start, len) })
    }

    /// The caller need not have initialised it.
    pub unsafe fn output<'a, T>(
        &mut self,
        name: &'static str,
        pointer: *mut T,
        len: usize,
    ) -> Result<&'a mut [MaybeUninit<T>], Failure> {
        self.take(name, pointer, len)
            .map(|start| unsafe { std::slice::from_raw_parts_mut(start.cast_mut().cast(), len) })
    }

    fn take<T>(
        &mut self,
        name: &'static str,
        pointer: *const T,
        len: usize,
    ) -> Result<*const T, Failure> {
        if len == 0 {
            return Ok(ptr::dangling());
        }
        check(name, pointer, len)?;
        let bytes = pointer.addr()..pointer.addr().saturating_add(len * size_of::<T>());
        let overlaps =
            |(_, other): &&(_, Range<usize>)| other.start < bytes.end && bytes.start < other.end;
        if let Some((other, _)) = self.taken.iter().find(overlaps) {
            return Err(invalid(format!(
                "the arrays {other} and {name} overlap; are their lengths right?"
            )));
        }
        self.taken[self.count] = (name, bytes);
        self.count += 1;
        Ok(pointer)
    }
}

/// An output as safe Rust may have it. A call that fails changes no array, so this comes after every
/// check.
pub(super) fn zeroed<T: Copy + Default>(output: &mut [MaybeUninit<T>]) -> &mut [T] {
    output.fill(MaybeUninit::new(T::default()));
    // SAFETY: every item has just been written, and `MaybeUninit<T>` is laid out like `T`.
    unsafe { std::slice::from_raw_parts_mut(output.as_mut_ptr().cast(), output.len()) }
}

/// The `uint32_t` that a struct starts with.
pub(super) unsafe fn size_field<T>(name: &'static str, pointer: *const T) -> Result<u32, Failure> {
    check(name, pointer, 1).map(|()| unsafe { pointer.cast::<u32>().read() })
}

/// Reads a struct of plain numbers that starts with its size as a `uint32_t`.
///
/// A struct from a later header is accepted as long as the fields unknown here are 0.
pub(super) unsafe fn options<T: Copy>(name: &'static str, pointer: *const T) -> Result<T, Failure> {
    let size = unsafe { size_field(name, pointer) }? as usize;
    if !(size_of::<T>()..=MAX_OPTIONS_BYTES).contains(&size) {
        return Err(invalid(format!("{name}.size is {size}; set it to the sizeof the struct")));
    }
    let bytes = unsafe { std::slice::from_raw_parts(pointer.cast::<u8>(), size) };
    if bytes[size_of::<T>()..].iter().any(|&byte| byte != 0) {
        return Err(invalid(format!(
            "a field of the {name} is set that needs a later release of libcvpc"
        )));
    }
    Ok(unsafe { pointer.read() })
}

/// Stores a new handle in `out`, or NULL if making it fails.
pub(super) unsafe fn new_handle<T>(
    out: *mut *mut T,
    make: impl FnOnce() -> Result<T, Failure>,
) -> cvpc_status {
    guard(|| {
        check("out", out, 1)?;
        unsafe { out.write(ptr::null_mut()) };
        let handle = Box::into_raw(try_box(make()?)?);
        unsafe { out.write(handle) };
        Ok(())
    })
}

pub(super) unsafe fn free_handle<T>(handle: *mut T) {
    if !handle.is_null() {
        drop(unsafe { Box::from_raw(handle) });
    }
}
