//! Air format 2 as `docs/air-format-2.md` states it, with its letters, sharing nothing with the modem.

use cvpc::link::Complex32;
use cvpc::{Code, Encoder};

use crate::reference::{bits, packet_check, signs, waveform, whitening};

fn encode(name: &str, bytes: &[u8]) -> Vec<u8> {
    let code = Code::new(name).unwrap();
    let mut codewords = vec![0; 8 * bytes.len() / code.payload_bits() * code.length()];
    Encoder::new(&code).unwrap().encode(&bits(bytes), &mut codewords).unwrap();
    codewords
}

fn bpsk(bits: &[u8]) -> Vec<Complex32> {
    signs(bits).into_iter().map(Complex32::from).collect()
}

pub fn permutation(n: usize) -> Vec<usize> {
    let m = (0..).find(|m| 1 << m >= n).unwrap();
    let mix = |x: u64| {
        let y = (40503 * x + 31161) % (1 << m);
        y ^ (y >> (m / 2))
    };
    (0..1 << m).map(|x| mix(mix(mix(x))) as usize).filter(|&value| value < n).collect()
}

/// The marker with any header, whether or not the format allows it.
pub fn marker(header: [u8; 4]) -> Vec<Complex32> {
    let codeword = encode("256,32,crc=16", &header);
    let mut marker = Vec::new();
    for piece in codeword[..128].chunks(16) {
        marker.push(0);
        marker.extend(piece);
    }
    marker.extend(bits(&0x5a4a_791a_87f7_6f45_97c4_0cd8_e75c_260a_u128.to_be_bytes()));
    for piece in codeword[128..].chunks(16) {
        marker.extend(piece);
        marker.push(0);
    }
    let w = whitening(400);
    (0..136).chain(264..400).for_each(|t| marker[t] ^= w[t]);
    bpsk(&marker)
}

pub struct Burst {
    /// The name of the code, and C.
    pub code: String,
    pub codewords: usize,
    /// Where each marker begins.
    pub markers: Vec<usize>,
    pub symbols: Vec<Complex32>,
}

impl Burst {
    /// The burst of `packet` in the mode with this number.
    pub fn new(packet: &[u8], mode: u8) -> Self {
        let (b, q) = [(1, 1), (1, 2), (2, 2), (2, 3)][usize::from(mode)];
        let mut message = packet.to_vec();
        if packet.len() <= 1000 * q {
            message.resize(packet.len().max(4), 0);
        } else {
            message.extend(packet_check(packet).to_be_bytes());
        }
        let c = message.len().div_ceil(1000 * q);
        let k = message.len().div_ceil(c);
        let m = 8 * k + 32;
        let t = ((4 * m).div_ceil(q * b) + 128).clamp(256, 4 * m);
        let n = b * t;
        message.resize(c * k, 0);
        let code = format!("{n},{},crc=32", 8 * k);

        let (r, pi) = ((c * t).div_ceil(20), permutation(n));
        let mut d = vec![0; 20 * r * b];
        for (index, codeword) in encode(&code, &message).chunks(n).enumerate() {
            for i in 0..n {
                d[i * c + (index + pi[i]) % c] = codeword[pi[i]];
            }
        }
        // Longer than the burst, too.
        let w = whitening(2 * d.len() + 800);
        d.iter_mut().zip(&w).for_each(|(bit, white)| *bit ^= white);
        let qpsk = |pair: &[f32]| Complex32::new(pair[0] + pair[1], pair[0] - pair[1]) / 2.0;
        let data = if b == 1 { bpsk(&d) } else { signs(&d).chunks(2).map(qpsk).collect() };

        let mut burst = Self { code, codewords: c, markers: Vec::new(), symbols: Vec::new() };
        let [high, low] = (packet.len() as u16).to_be_bytes();
        let mark = |burst: &mut Self| {
            let number = burst.markers.len() as u8;
            burst.markers.push(burst.symbols.len());
            burst.symbols.extend(marker([0x20 + mode, high, low, number]));
        };
        for segment in data.chunks(20 * r.div_ceil(r.div_ceil(640))) {
            mark(&mut burst);
            for run in segment.chunks(20) {
                burst.symbols.extend(run);
                burst.symbols.extend(bpsk(&[w[burst.symbols.len()]]));
            }
        }
        if r >= 200 && q <= 2 {
            mark(&mut burst);
        }
        burst
    }
}

pub fn samples(symbols: &[Complex32], samples_per_symbol: f64) -> Vec<Complex32> {
    let shaped = |part: fn(&Complex32) -> f32| {
        waveform(&symbols.iter().map(part).collect::<Vec<_>>(), samples_per_symbol)
    };
    let parts = shaped(|symbol| symbol.re).into_iter().zip(shaped(|symbol| symbol.im));
    parts.map(|(re, im)| Complex32::new(re as f32, im as f32)).collect()
}
