//! One point of an error-rate curve, measured on all cores.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::worker::{Batch, Worker};
use super::{Counts, OperatingPoint, channel};
use crate::paper::{Algorithm, Operations};
use crate::{Code, Encoder, Error, Result};

/// How long the threads run between two reports of progress.
const ROUND: Duration = Duration::from_millis(500);

/// One of `count` disjoint parts of the frames: those whose number is `index` modulo `count`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Share {
    index: u32,
    count: u32,
}

impl Share {
    /// All frames.
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    /// Part `index`, from 0, of `count`.
    pub fn new(index: u32, count: u32) -> Result<Self> {
        if index >= count {
            return Err(Error::InvalidArgument(format!(
                "there is no share {index} of {count}: they are numbered from 0"
            )));
        }
        Ok(Self { index, count })
    }

    /// Which part this is, from 0.
    pub fn index(self) -> u32 {
        self.index
    }

    /// How many parts there are.
    pub fn count(self) -> u32 {
        self.count
    }

    /// How many of the first `frames` frames are in this part.
    #[doc(hidden)]
    pub fn frames_of(self, frames: u64) -> u64 {
        frames.saturating_sub(self.index.into()).div_ceil(self.count.into())
    }

    /// The number of the frame at `position` in this part.
    pub(super) fn frame(self, position: u64) -> u64 {
        position * u64::from(self.count) + u64::from(self.index)
    }
}

/// A code, a channel and a decoder. The outcome of each frame depends on these and on its number,
/// and on nothing else.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Experiment {
    /// The code.
    pub code: Code,
    /// The channel.
    pub point: OperatingPoint,
    /// The decoder's list size.
    pub list_size: usize,
    /// Whether the vector decoder uses its whole list even when a shorter one passes the CRC.
    pub fixed_list: bool,
    /// One of the paper's decoders, in the place of the vector decoder.
    pub algorithm: Option<Algorithm>,
    /// The seed of the payloads and the noise.
    pub seed: u64,
    /// The frames to simulate.
    pub share: Share,
}

impl Experiment {
    /// All frames of seed 1 on the vector decoder, as it is by default.
    pub fn new(code: &Code, point: OperatingPoint, list_size: usize) -> Self {
        let code = code.clone();
        Self {
            code,
            point,
            list_size,
            fixed_list: false,
            algorithm: None,
            seed: 1,
            share: Share::WHOLE,
        }
    }

    /// Simulates until there are `errors` frame errors or `frames` frames.
    pub fn run(&self, errors: u64, frames: u64) -> Result<Counts> {
        self.resume(Counts::default(), errors, frames, |_| Ok(()))
    }

    /// Like [`run`](Self::run), but carries on from `counts`, and shows them to `progress` about
    /// twice a second. An error from `progress` ends the run.
    ///
    /// It stops at the very frame that reaches a target, so the result is the same on any number
    /// of rayon's threads, and however often it was interrupted.
    pub fn resume<E: From<Error>>(
        &self,
        mut counts: Counts,
        errors: u64,
        frames: u64,
        mut progress: impl FnMut(&Counts) -> std::result::Result<(), E>,
    ) -> std::result::Result<Counts, E> {
        // Frame numbers must not overflow.
        let frames = frames.min(self.share.frames_of(u64::MAX / 2));
        let workers = (0..rayon::current_num_threads()).map(|_| Worker::new(self));
        let mut workers = workers.collect::<Result<Vec<_>>>()?;
        while counts.frame_errors < errors && counts.frames < frames {
            for batch in round(&mut workers, &counts, errors, frames)? {
                if counts.frame_errors < errors {
                    counts += batch.counts_until(errors - counts.frame_errors);
                }
            }
            progress(&counts)?;
        }
        Ok(counts)
    }

    /// The mean number of operations that the paper's decoder spends on the first `frames` frames
    /// of the seed, whatever the share.
    pub fn operations(&self, frames: u64) -> Result<f64> {
        if frames == 0 {
            return Err(Error::InvalidArgument(
                "counting operations takes a frame at least".into(),
            ));
        }
        let Self { code, seed, .. } = self;
        let algorithm = self.algorithm.unwrap_or(Algorithm::Efficient);
        let mut encoder = Encoder::new(code)?;
        let mut payload = vec![0; code.payload_bits()];
        let (mut codeword, mut soft) = (vec![0; code.length()], vec![0.0; code.length()]);
        let mut total = 0;
        for frame in 0..frames {
            channel::random_payload(*seed, frame, &mut payload);
            encoder.encode(&payload, &mut codeword)?;
            self.point.transmit(&codeword, *seed, frame, &mut soft);
            total += Operations::of_decoding(code, self.list_size, algorithm, &soft)?.total();
        }
        Ok(total as f64 / frames as f64)
    }
}

/// Has the workers take consecutive batches for a while, and gives those in order.
fn round(workers: &mut [Worker], counts: &Counts, errors: u64, frames: u64) -> Result<Vec<Batch>> {
    let (next, found) = (AtomicU64::new(counts.frames), AtomicU64::new(counts.frame_errors));
    let deadline = Instant::now() + ROUND;
    let work = |worker: &mut Worker| {
        let mut batches = Vec::new();
        while found.load(Relaxed) < errors && Instant::now() < deadline {
            let size = worker.batch_size();
            let first = next.fetch_add(size, Relaxed);
            if first >= frames {
                break;
            }
            let batch = worker.simulate(first..frames.min(first + size))?;
            found.fetch_add(batch.errors(), Relaxed);
            batches.push(batch);
        }
        Ok(batches)
    };
    let by_worker: Vec<Vec<Batch>> = workers.par_iter_mut().map(work).collect::<Result<_>>()?;
    let mut batches: Vec<Batch> = by_worker.into_iter().flatten().collect();
    batches.sort_unstable_by_key(Batch::first);
    Ok(batches)
}
