//! One thread's part of an experiment: encode, transmit, decode and judge a batch of frames.

use std::ops::Range;
use std::time::Instant;

use super::{Counts, Experiment, channel};
use crate::error::try_vec;
use crate::{Decoder, DecoderOptions, Encoder, Report, Result, Verdict, paper};

/// A batch has about this many code bits: enough frames to fill the vector decoder's lanes when
/// only some need a longer list, and few enough to stay in the cache.
const BATCH_BITS: usize = 1 << 17;
const LEAST_BATCH: usize = 32;

enum AnyDecoder {
    Vector(Box<Decoder>),
    Paper(Box<paper::Decoder>),
}

pub(super) struct Worker<'a> {
    experiment: &'a Experiment,
    encoder: Encoder,
    decoder: AnyDecoder,
    sent: Vec<u8>,
    codewords: Vec<u8>,
    soft: Vec<f32>,
    decoded: Vec<u8>,
    reports: Vec<Report>,
    rival: Vec<u8>,
}

impl<'a> Worker<'a> {
    pub fn new(experiment: &'a Experiment) -> Result<Self> {
        let Experiment { code, list_size, fixed_list, .. } = experiment;
        let (decoder, frames) = match experiment.algorithm {
            None => {
                let options = DecoderOptions::new(*list_size).fixed_list(*fixed_list);
                let decoder = Box::new(Decoder::with_options(code, options)?);
                (AnyDecoder::Vector(decoder), LEAST_BATCH.max(BATCH_BITS / code.length()))
            }
            Some(algorithm) => {
                let decoder = paper::Decoder::with_algorithm(code, *list_size, algorithm)?;
                (AnyDecoder::Paper(Box::new(decoder)), 1)
            }
        };
        Ok(Self {
            experiment,
            encoder: Encoder::new(code)?,
            decoder,
            sent: try_vec(0, frames * code.payload_bits())?,
            codewords: try_vec(0, frames * code.length())?,
            soft: try_vec(0.0, frames * code.length())?,
            decoded: try_vec(0, frames * code.payload_bits())?,
            reports: try_vec(Report::default(), frames)?,
            rival: try_vec(0, code.length())?,
        })
    }

    pub fn batch_size(&self) -> u64 {
        self.reports.len() as u64
    }

    /// Simulates the frames at these positions of the share, at most a batch.
    pub fn simulate(&mut self, positions: Range<u64>) -> Result<Batch> {
        let Experiment { code, point, seed, share, .. } = self.experiment;
        let (n, k) = (code.length(), code.payload_bits());
        let count = (positions.end - positions.start) as usize;
        let frames = positions.clone().map(|position| share.frame(position));
        let (sent, decoded) = (&mut self.sent[..count * k], &mut self.decoded[..count * k]);
        let (codewords, soft) = (&mut self.codewords[..count * n], &mut self.soft[..count * n]);
        let reports = &mut self.reports[..count];

        for (frame, payload) in frames.clone().zip(sent.chunks_mut(k)) {
            channel::random_payload(*seed, frame, payload);
        }
        self.encoder.encode(sent, codewords)?;
        for ((frame, codeword), soft) in frames.zip(codewords.chunks(n)).zip(soft.chunks_mut(n)) {
            point.transmit(codeword, *seed, frame, soft);
        }

        let start = Instant::now();
        match &mut self.decoder {
            AnyDecoder::Vector(decoder) => decoder.decode(soft, decoded, Some(reports))?,
            AnyDecoder::Paper(decoder) => reports[0].verdict = decoder.decode(soft, decoded)?,
        }
        let seconds = start.elapsed().as_secs_f64();

        let mut failures = Vec::new();
        for (i, (sent, decoded)) in sent.chunks(k).zip(decoded.chunks(k)).enumerate() {
            if sent == decoded {
                continue;
            }
            self.encoder.encode(decoded, &mut self.rival)?;
            let is_ml_error = advantage(&self.rival, &codewords[i * n..], &soft[i * n..]) >= 0.0;
            let bit_errors = sent.iter().zip(decoded).filter(|(a, b)| a != b).count() as u64;
            let counts = Counts {
                frame_errors: 1,
                bit_errors,
                squared_bit_errors: bit_errors * bit_errors,
                undetected_errors: (reports[i].verdict != Verdict::Failed).into(),
                ml_errors: is_ml_error.into(),
                ..Counts::default()
            };
            failures.push((i as u64, counts));
        }
        Ok(Batch { positions, seconds, failures })
    }
}

/// The log-likelihood of one codeword less that of another.
fn advantage(codeword: &[u8], over: &[u8], soft: &[f32]) -> f64 {
    let bits = codeword.iter().zip(over).zip(soft);
    bits.map(|((&a, &b), &soft)| (f64::from(a) - f64::from(b)) * f64::from(soft)).sum()
}

/// The outcome of consecutive frames.
pub(super) struct Batch {
    positions: Range<u64>,
    seconds: f64,
    /// Each wrong frame's place in the batch, and its errors.
    failures: Vec<(u64, Counts)>,
}

impl Batch {
    pub fn first(&self) -> u64 {
        self.positions.start
    }

    pub fn errors(&self) -> u64 {
        self.failures.len() as u64
    }

    /// The counts up to and including its `errors`-th wrong frame, or all if it has fewer.
    pub fn counts_until(&self, errors: u64) -> Counts {
        let all = self.positions.end - self.positions.start;
        let mut counts = Counts { frames: all, ..Counts::default() };
        for &(place, failure) in &self.failures {
            counts += failure;
            if counts.frame_errors == errors {
                counts.frames = place + 1;
                break;
            }
        }
        counts.decoding_seconds = self.seconds * counts.frames as f64 / all as f64;
        counts
    }
}
