//! An FFT with its buffers.

use std::sync::Arc;

use num_complex::Complex32;
use rustfft::{Fft, FftDirection, FftPlanner};

use crate::error::{Result, check_memory, try_vec};

pub struct Transform {
    plan: Arc<dyn Fft<f32>>,
    scratch: Vec<Complex32>,
    /// The input before [`Self::run`], and the output after.
    pub values: Vec<Complex32>,
}

impl Transform {
    pub fn new(len: usize, direction: FftDirection) -> Result<Self> {
        // The planner aborts if it cannot allocate its tables.
        check_memory(8 * len * size_of::<Complex32>())?;
        let plan = FftPlanner::new().plan_fft(len, direction);
        Ok(Self {
            scratch: try_vec(Complex32::ZERO, plan.get_inplace_scratch_len())?,
            values: try_vec(Complex32::ZERO, len)?,
            plan,
        })
    }

    pub fn run(&mut self) {
        self.plan.process_with_scratch(&mut self.values, &mut self.scratch);
    }
}

/// The longest length up to `most` that transforms quickly. From 500 up it is within 7% of it.
pub fn fast_length(most: f64) -> usize {
    let is_fast = |&len: &usize| {
        let rest = [2, 3, 5, 7].iter().fold(len, |mut rest, factor| {
            while rest % factor == 0 {
                rest /= factor;
            }
            rest
        });
        len % 4 == 0 && rest == 1
    };
    (4..=most as usize).rev().find(is_fast).unwrap_or(4)
}
