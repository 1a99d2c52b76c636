//! One simulated point, which is one line of a result file.

use std::fmt;

use anyhow::{Result, bail, ensure};
use cvpc::paper::Algorithm;
use cvpc::sim::{Channel, Counts, Modulation};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum DecoderName {
    /// The fast one, which every other interface uses
    Vector,
    /// The paper's efficient decoder, in floating point
    Efficient,
    /// The paper's straightforward decoder
    Straightforward,
    /// Exact successive cancellation, for list 1
    SumProduct,
}

impl DecoderName {
    pub fn algorithm(self) -> Option<Algorithm> {
        match self {
            Self::Vector => None,
            Self::Efficient => Some(Algorithm::Efficient),
            Self::Straightforward => Some(Algorithm::Straightforward),
            Self::SumProduct => Some(Algorithm::SumProduct),
        }
    }
}

/// Everything that decides the outcome of a frame with a given number.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Setup {
    pub fingerprint: String,
    pub length: usize,
    pub payload_bits: usize,
    pub channel: Channel,
    #[serde(default, skip_serializing_if = "is_bpsk")]
    pub modulation: Modulation,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ebn0_db: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub probability: Option<f64>,
    pub decoder: DecoderName,
    pub list: usize,
    pub fixed_list: bool,
    pub seed: u64,
}

fn is_bpsk(modulation: &Modulation) -> bool {
    *modulation == Modulation::Bpsk
}

impl Setup {
    /// The version of the fields, and of the random numbers behind a seed. A reader of format 1
    /// would take any modulation for BPSK, and so has to refuse the others.
    fn format(&self) -> u64 {
        if is_bpsk(&self.modulation) { 1 } else { 2 }
    }

    /// Names the channel, and the modulation unless that is BPSK.
    pub(super) fn medium(&self) -> String {
        match self.modulation {
            Modulation::Bpsk => format!("{} channel", self.channel),
            other => format!("{other} on the {} channel", self.channel),
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Record {
    /// The code as the user named it.
    pub code: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    #[serde(flatten)]
    pub setup: Setup,
    /// The shares that the counts cover, out of `share_count`.
    pub shares: Vec<u32>,
    pub share_count: u32,
    #[serde(flatten)]
    pub counts: Counts,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub operations: Option<f64>,
}

/// A record as it is written: with its version, and the rates that follow from its counts.
#[derive(Serialize)]
pub(super) struct Line<'a> {
    format: u64,
    #[serde(flatten)]
    record: &'a Record,
    pub fer: f64,
    pub fer_low: f64,
    pub fer_high: f64,
    pub ber: f64,
    pub ber_low: f64,
    pub ber_high: f64,
    pub undetected: f64,
    undetected_low: f64,
    pub undetected_high: f64,
    pub ml_share: Option<f64>,
    pub mbps: Option<f64>,
}

impl Record {
    pub(super) fn parse(fields: serde_json::Value) -> Result<Self> {
        match fields["format"].as_u64() {
            Some(1 | 2) => {}
            Some(other) => bail!("it has format {other}, and this cvpc reads formats 1 and 2"),
            None => bail!("it has no format number, so `cvpc simulate` did not write it"),
        }
        let record: Self = serde_json::from_value(fields)?;
        let Counts { frames, frame_errors, undetected_errors, ml_errors, .. } = record.counts;
        ensure!(
            frame_errors <= frames && undetected_errors.max(ml_errors) <= frame_errors,
            "it counts more errors than it has frames for"
        );
        ensure!(
            !record.shares.is_empty() && record.shares.iter().all(|&i| i < record.share_count),
            "its shares {:?} are not among {}",
            record.shares,
            record.share_count
        );
        Ok(record)
    }

    pub(super) fn line(&self) -> Line<'_> {
        let Self { counts, setup, .. } = self;
        let ratio = |part: f64, whole: f64| (whole > 0.0).then(|| part / whole);
        let (frame, bit) = (counts.frame_error_rate(), counts.bit_error_rate(setup.payload_bits));
        let undetected = counts.undetected_error_rate();
        let megabits = counts.frames as f64 * setup.payload_bits as f64 / 1e6;
        Line {
            format: setup.format(),
            record: self,
            fer: frame.value,
            fer_low: frame.low,
            fer_high: frame.high,
            ber: bit.value,
            ber_low: bit.low,
            ber_high: bit.high,
            undetected: undetected.value,
            undetected_low: undetected.low,
            undetected_high: undetected.high,
            ml_share: ratio(counts.ml_errors as f64, counts.frame_errors as f64),
            mbps: ratio(megabits, counts.decoding_seconds),
        }
    }

    pub fn level(&self) -> String {
        match (self.setup.ebn0_db, self.setup.probability) {
            (Some(decibels), _) => format!("{decibels} dB"),
            (None, probability) => format!("p = {}", probability.unwrap_or(f64::NAN)),
        }
    }
}

/// Names the point in a message.
impl fmt::Display for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Setup { fingerprint, decoder, list, fixed_list, .. } = &self.setup;
        let (medium, level) = (self.setup.medium(), self.level());
        let fixed = if *fixed_list { "fixed " } else { "" };
        let decoder = serde_json::json!(decoder);
        write!(f, "code {} ({fingerprint}), {medium} at {level}, ", self.code)?;
        write!(f, "decoder {decoder} with {fixed}list {list}")
    }
}
