//! Successive cancellation with the decisions left to the caller.

use super::algorithm::Algorithm;
use super::{kernel::Kernel, setup};
use crate::{Error, Family, Result};

/// Gives the soft value of each input of a transform in turn, given the bits decided before it.
///
/// This is the paper's kernel processor. Deciding the bits that were sent, whatever the values
/// say, is the genie-aided decoder that code design uses.
///
/// ```
/// use cvpc::Family;
/// use cvpc::paper::{Algorithm, Processor};
///
/// let mut processor = Processor::new(Family::Cvpc, 4, Algorithm::Efficient)?;
/// processor.start(&[-54.0, 19.0, 54.0, 37.0])?;
/// let mut inputs = Vec::new();
/// while let Some(value) = processor.value() {
///     inputs.push(u8::from(value > 0.0));
///     processor.decide(value > 0.0)?;
/// }
/// Family::Cvpc.transform(&mut inputs)?;
/// assert_eq!(inputs, [0, 1, 1, 1]);
/// # Ok::<(), cvpc::Error>(())
/// ```
pub struct Processor {
    kernel: Box<dyn Kernel<f64>>,
    length: usize,
    phase: usize,
    value: Option<f64>,
}

impl Processor {
    /// A processor for the transform of this length, a power of two.
    pub fn new(family: Family, length: usize, algorithm: Algorithm) -> Result<Self> {
        let kernel = setup::kernel(family, length, algorithm, 1)?;
        Ok(Self { kernel, length, phase: 0, value: None })
    }

    /// Starts at input 0 of a frame of finite soft values, positive for bit 1.
    pub fn start(&mut self, soft: &[f32]) -> Result<()> {
        setup::check_frame(soft, self.length)?;
        self.phase = 0;
        self.value = Some(self.kernel.start(soft, 0));
        Ok(())
    }

    /// The soft value of the next input, positive for bit 1, or `None` when there is none.
    pub fn value(&self) -> Option<f64> {
        self.value
    }

    /// Decides the next input, `true` for 1, and moves on to the one after it.
    pub fn decide(&mut self, bit: bool) -> Result<()> {
        if self.value.is_none() {
            return Err(Error::InvalidArgument(
                "there is no input left to decide: start a frame first".into(),
            ));
        }
        self.kernel.decide(0, self.phase, bit.into());
        self.phase += 1;
        self.value = (self.phase < self.length).then(|| self.kernel.value(0, self.phase));
        Ok(())
    }
}
