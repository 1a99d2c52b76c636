//! What a caller tells the decoder, and what it reports back.

/// The largest list size.
pub const MAX_LIST_SIZE: usize = 1024;

/// The sign convention of the soft values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Polarity {
    /// Positive means bit 1.
    #[default]
    Normal,
    /// Positive means bit 0.
    Inverted,
    /// Either, frame by frame, as after a BPSK carrier loop.
    ///
    /// It needs a CRC and uses up one of its bits, but takes no extra time. A shortened code is
    /// refused: see [`Code::sent_positions`](crate::Code::sent_positions).
    Auto,
}

/// How to decode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DecoderOptions {
    pub(super) list_size: usize,
    pub(super) fixed_list: bool,
    pub(super) polarity: Polarity,
}

impl DecoderOptions {
    /// A list of 1 to [`MAX_LIST_SIZE`] paths, with normal polarity.
    ///
    /// With a CRC the size is a ceiling: the decoder widens its list only while the CRC fails.
    pub fn new(list_size: usize) -> Self {
        Self { list_size, fixed_list: false, polarity: Polarity::Normal }
    }

    /// Gives every frame the result of the whole list, instead of the first that passes the CRC.
    #[must_use]
    pub fn fixed_list(self, fixed_list: bool) -> Self {
        Self { fixed_list, ..self }
    }

    /// Sets the sign convention.
    #[must_use]
    pub fn polarity(self, polarity: Polarity) -> Self {
        Self { polarity, ..self }
    }
}

/// What the CRC says of a payload.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The code has no CRC.
    #[default]
    NoCrc,
    /// The payload is right, but for a chance of about the list size in 2 to the CRC's bits.
    Passed,
    /// The payload is only the best guess.
    Failed,
}

/// How one frame was decoded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// What the CRC says.
    pub verdict: Verdict,
    /// Whether positive values were taken to mean bit 0.
    pub inverted: bool,
    /// The list size that gave the result.
    pub list_size: usize,
    /// How many soft values have the wrong sign for the result. Erasures do not count.
    pub corrected: usize,
}

/// One path of a final list.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Candidate {
    /// What the CRC says.
    pub verdict: Verdict,
    /// Whether positive values were taken to mean bit 0.
    pub inverted: bool,
    /// How much more magnitude this path contradicts than the best, in the soft values' units.
    pub penalty: f32,
}
