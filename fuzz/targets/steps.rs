//! Eight bytes of the fuzzer's input as a piece of a real signal, spoilt in some way.

use cvpc::link::Complex32;

pub type Step = [u8; 8];

/// Any part of `signal`, shifted in frequency and times any float.
pub fn piece(signal: &[Complex32], &[start, end, turn, _, ref gain @ ..]: &Step) -> Vec<Complex32> {
    let place = |fraction: u8| signal.len() * usize::from(fraction) / 255;
    let rotation = |index| Complex32::cis(index as f32 * f32::from(turn as i8) / 1000.0);
    let part = signal[place(start.min(end))..place(end)].iter().enumerate();
    part.map(|(index, sample)| sample * rotation(index) * f32::from_le_bytes(*gain)).collect()
}

pub fn ends_stream(step: &Step) -> bool {
    step[3] == 1
}
