//! What a burst looks like. `docs/air-format.md` defines it.

use crate::link::frame::{BLOCK_BITS, RUN_BITS, bits_of};

pub const PREAMBLE_SYMBOLS: usize = 128;
pub const PREAMBLE: [u8; PREAMBLE_SYMBOLS] = bits_of(0x0ac4_f292_d506_43ae_71b3_023e_9a2f_6efe);

/// One follows each run of a frame's bits. They start again with each frame, and when used up.
const PILOTS: [u8; BLOCK_BITS / RUN_BITS] = bits_of(0x3e37_5096);
pub const RUN_SYMBOLS: usize = RUN_BITS + 1;

/// What a symbol of a frame carries.
pub enum Slot {
    Pilot(u8),
    /// The frame's bit of this index.
    Data(usize),
}

impl Slot {
    pub fn of(symbol: usize) -> Self {
        match (symbol / RUN_SYMBOLS, symbol % RUN_SYMBOLS) {
            (run, RUN_BITS) => Self::Pilot(PILOTS[run % PILOTS.len()]),
            (run, place) => Self::Data(run * RUN_BITS + place),
        }
    }
}

/// The symbols of a frame of this many code bits.
pub fn frame_symbols(bits: usize) -> usize {
    bits.div_ceil(RUN_BITS) * RUN_SYMBOLS
}
