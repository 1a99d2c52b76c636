//! What a burst looks like. `docs/air-format.md` defines it.

use crate::link::frame::{BLOCK_BITS, RUN_BITS, bits_of};

pub const PREAMBLE_SYMBOLS: usize = 128;
pub const PREAMBLE: [u8; PREAMBLE_SYMBOLS] = bits_of(0x0ac4_f292_d506_43ae_71b3_023e_9a2f_6efe);

/// One follows each run of a frame's bits. They start again with each frame, and when used up.
pub const PILOTS: [u8; BLOCK_BITS / RUN_BITS] = bits_of(0x3e37_5096);
pub const BLOCK_SYMBOLS: usize = BLOCK_BITS + PILOTS.len();
