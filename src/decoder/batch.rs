//! Taking the frames of one call through the stages, a batch at a time.

use super::stage::{Method, Stage, Waiting};
use super::{Decoder, Report, Soft, Verdict};
use crate::code::bits::Layout;

/// The buffers of one call.
pub(super) struct Call<'a, T> {
    pub soft: &'a [T],
    pub layout: Layout,
    pub payload: &'a mut [u8],
    pub report: Option<&'a mut dyn FnMut(usize, Report)>,
}

impl Decoder {
    pub(super) fn run<T: Soft>(&mut self, frames: usize, call: &mut Call<T>) {
        let batch_frames = self.stages[0].batch_frames;
        for start in (0..frames).step_by(batch_frames) {
            let batch = start..frames.min(start + batch_frames);
            self.stages[0].waiting.extend(batch.map(Waiting::new));
            self.run_batch(0, call);
        }
        for stage in 1..self.stages.len() {
            if !self.stages[stage].waiting.is_empty() {
                self.run_batch(stage, call);
            }
        }
    }

    /// Takes one batch off a stage. The frames that are not done wait for a later one.
    fn run_batch<T: Soft>(&mut self, stage: usize, call: &mut Call<T>) {
        let this = &mut self.stages[stage];
        let count = this.waiting.len().min(this.batch_frames);
        if this.passes(count) {
            let fallback = this.fallback;
            let (earlier, later) = self.stages.split_at_mut(fallback);
            later[0].waiting.extend(&earlier[stage].waiting[..count]);
        } else {
            self.decode_batch(stage, count, call);
        }
        self.stages[stage].waiting.drain(..count);
        // The last stages go first, so that no queue overflows.
        for later in (stage + 1..self.stages.len()).rev() {
            while self.stages[later].waiting.len() >= self.stages[later].batch_frames {
                self.run_batch(later, call);
            }
        }
    }

    fn decode_batch<T: Soft>(&mut self, stage: usize, count: usize, call: &mut Call<T>) {
        let Stage { list, method, rounding, .. } = self.stages[stage];
        let length = self.code.length();
        self.engines.in_bytes = matches!(method, Method::Bytes { .. });
        for place in 0..count {
            let frame = self.stages[stage].waiting[place].frame;
            self.load(place, rounding, &call.soft[frame * length..][..length]);
        }
        let bet = match method {
            Method::Shortcut(shortcut) => shortcut
                .phase()
                .filter(|&phase| phase < self.single.unwrap_or(self.code.transform_length())),
            _ => None,
        };
        match method {
            Method::Bytes { margin } | Method::Thinned { margin } => {
                self.engines.current().decode_thinned(count, list, margin);
            }
            Method::Pilot { .. } => self.engines.exact.decode(count, 1, None),
            Method::Confirm => {
                self.bounds.clear();
                self.bounds.extend(self.stages[stage].waiting[..count].iter().map(|w| w.bound));
                if self.engines.exact.confirm(&self.bounds, list, self.single) {
                    return;
                }
            }
            _ => self.engines.exact.decode(count, list, bet.or(self.single)),
        }

        for place in 0..count {
            let waiting = self.stages[stage].waiting[place];
            let (verdict, inverted) = self.read_best_path(place);
            let failed = verdict == Verdict::Failed;
            let engine = self.engines.current();
            let stands = match method {
                Method::Bytes { .. } => engine.is_certain(place),
                Method::Pilot { .. } => !failed,
                Method::Shortcut(_) if bet.is_some() => !failed && engine.is_certain(place),
                _ => true,
            };
            let can_widen = failed && self.can_pass(place);
            let this = &mut self.stages[stage];
            this.learn(stands, failed);
            let next = if stands { this.wider.filter(|_| can_widen) } else { Some(this.fallback) };
            if let Some(next) = next {
                self.stages[next].waiting.push(waiting);
                continue;
            }
            let report = Report { verdict, inverted, list_size: list, corrected: 0 };
            self.deliver(place, waiting.frame, report, call);

            if let Method::Pilot { confirm } = method
                && let Some(bound) = self.engines.exact.bound(place)
            {
                self.stages[confirm].push_in_order(Waiting { bound, ..waiting });
            }
        }
    }

    /// Writes the path that was read last as the result of `frame`.
    fn deliver<T>(&mut self, place: usize, frame: usize, report: Report, call: &mut Call<T>) {
        let bytes = call.layout.bytes_for(self.code.payload_bits());
        call.layout.write(&self.payload, &mut call.payload[frame * bytes..][..bytes]);
        if let Some(store) = &mut call.report {
            self.code.family().transform_words(&mut self.inputs);
            let corrected = self.engines.current().contradictions(place, &self.inputs);
            store(frame, Report { corrected, ..report });
        }
    }
}
