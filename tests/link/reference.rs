//! The formats as `docs/air-format.md` states them, a bit at a time, sharing nothing with the link.

use std::f64::consts::PI;

use cvpc::{Code, Encoder};

pub fn bits(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().flat_map(|byte| (0..8).rev().map(move |place| byte >> place & 1)).collect()
}

pub fn bytes(bits: &[u8]) -> Vec<u8> {
    bits.chunks(8).map(|bits| bits.iter().fold(0, |byte, bit| 2 * byte + bit)).collect()
}

pub fn signs(bits: &[u8]) -> Vec<f32> {
    bits.iter().map(|&bit| if bit == 1 { 1.0 } else { -1.0 }).collect()
}

pub fn frame_check(bytes: &[u8]) -> u16 {
    let step = |sum: u16, &bit: &u8| (sum << 1) ^ (0x8005 * (sum >> 15 ^ u16::from(bit)));
    bits(bytes).iter().fold(0xffff, step)
}

pub fn packet_check(bytes: &[u8]) -> u32 {
    let reflected: Vec<u8> = bytes.iter().map(|byte| byte.reverse_bits()).collect();
    let step = |sum: u32, &bit: &u8| (sum << 1) ^ (0x1edc_6f41 * (sum >> 31 ^ u32::from(bit)));
    !bits(&reflected).iter().fold(u32::MAX, step).reverse_bits()
}

pub fn whitening(len: usize) -> Vec<u8> {
    let mut sequence = vec![1, 0, 1, 1, 0, 1, 0, 1, 0, 0, 0, 0, 0, 1, 0, 0, 1];
    for index in 17..len {
        sequence.push(sequence[index - 14] ^ sequence[index - 17]);
    }
    sequence
}

pub struct Format {
    code: Code,
    codewords: usize,
}

impl Format {
    pub fn new(code: Code) -> Self {
        let fits = |count: &usize| {
            let bits = count * code.length();
            let long_enough = if code.length().is_power_of_two() {
                bits.is_multiple_of(1024)
            } else {
                bits > 512
            };
            long_enough && count * code.payload_bits() >= 128
        };
        Self { codewords: (1..).find(fits).unwrap(), code }
    }

    pub fn body_bytes(&self) -> usize {
        self.codewords * self.code.payload_bits() / 8 - 6
    }

    /// A frame with any first byte, whether or not the format allows it.
    pub fn frame(&self, first: u8, number: u8, value: u16, body: &[u8]) -> Vec<u8> {
        let mut frame = [&[first, number][..], &value.to_be_bytes(), body].concat();
        frame.resize(4 + self.body_bytes(), 0);
        frame.extend(frame_check(&frame).to_be_bytes());
        frame
    }

    pub fn frames(&self, number: u8, packet: &[u8]) -> Vec<Vec<u8>> {
        let message = [packet, &packet_check(packet).to_be_bytes()].concat();
        let frame = |(index, body)| match index {
            0 => self.frame(0x11, number, packet.len() as u16, body),
            _ => self.frame(0x12, number, index, body),
        };
        (0..).zip(message.chunks(self.body_bytes())).map(frame).collect()
    }

    pub fn continuous(&self, frames: &[Vec<u8>]) -> Vec<u8> {
        let sync = bits(&0x254d_08b7_eb8c_ec1e_u64.to_be_bytes());
        frames.iter().flat_map(|frame| [sync.clone(), self.code_bits(frame, 1)].concat()).collect()
    }

    pub fn burst_bits(&self, frames: &[Vec<u8>]) -> Vec<u8> {
        let mut burst = bits(&0x0ac4_f292_d506_43ae_71b3_023e_9a2f_6efe_u128.to_be_bytes());
        let pilots = bits(&0x3e37_5096_u32.to_be_bytes());
        for frame in frames {
            for (run, &pilot) in self.code_bits(frame, 32).chunks(32).zip(pilots.iter().cycle()) {
                burst.extend(run);
                burst.push(pilot);
            }
        }
        burst
    }

    fn code_bits(&self, frame: &[u8], multiple: usize) -> Vec<u8> {
        let mut payloads = bits(frame);
        payloads.resize(self.codewords * self.code.payload_bits(), 0);
        let mut code_bits = vec![0; self.codewords * self.code.length()];
        Encoder::new(&self.code).unwrap().encode(&payloads, &mut code_bits).unwrap();
        code_bits.resize(code_bits.len().next_multiple_of(multiple), 0);
        code_bits.iter().zip(whitening(code_bits.len())).map(|(bit, white)| bit ^ white).collect()
    }
}

/// The samples of a burst with these real symbols.
pub fn waveform(symbols: &[f32], samples_per_symbol: f64) -> Vec<f64> {
    let pulse = |time: f64| {
        // Just off the instants where the formula divides by 0.
        let time = time + 1e-8;
        let above = (PI * time * 0.65).sin() + 1.4 * time * (PI * time * 1.35).cos();
        above / (PI * time * (1.0 - (1.4 * time).powi(2)))
    };
    let sample = |index: usize| {
        let time = index as f64 / samples_per_symbol;
        let near = (time - 12.0).ceil() as usize..symbols.len().min(time as usize + 1);
        near.map(|k| 0.6 * f64::from(symbols[k]) * pulse(time - 6.0 - k as f64)).sum()
    };
    (0..((symbols.len() + 12) as f64 * samples_per_symbol).ceil() as usize).map(sample).collect()
}
