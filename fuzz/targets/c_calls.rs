//! Sequences of C calls. `c_calls.c` makes them, through the real header.
#![no_main]

use cvpc as _;

unsafe extern "C" {
    fn make_calls(input: *const u8, size: usize);
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    // SAFETY: it reads `size` bytes at most.
    unsafe { make_calls(input.as_ptr(), input.len()) }
});
