//! The paper's decoders against exhaustive search, the test vectors and the paper's formulas.

mod complexity;
mod list;
mod oracle;
mod phases;
