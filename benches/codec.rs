//! Payload bits a second of the encoder and the decoders, beside GNU Radio's list decoder.

mod support;

use std::time::Duration;

use criterion::{Criterion, SamplingMode, Throughput};
use cvpc::{Code, Encoder};
use support::*;

fn encoding(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("encode packed");
    for name in ["1024,512", "1024,512,crc=none", "65536,32768"] {
        let code = Code::new(name).unwrap();
        let mut encoder = Encoder::new(&code).unwrap();
        let payload: Vec<u8> = (0..1usize << 14).map(|index| (index * index / 7) as u8).collect();
        let mut codeword = vec![0; 2 * payload.len()];
        group.throughput(Throughput::Bits(8 * payload.len() as u64));
        group.bench_function(name, |b| {
            b.iter(|| encoder.encode_packed(&payload, &mut codeword).unwrap())
        });
    }
}

fn decoding(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("decode 1024,512");
    group.sampling_mode(SamplingMode::Flat).sample_size(10);
    for (name, work) in [
        ("SC", SC),
        ("SC, one frame a call", SC_ONE_FRAME),
        ("list up to 32", ADAPTIVE),
        ("fixed list 8", LIST_8),
        ("fixed list 32", LIST_32),
    ] {
        let mut job = work.prepare();
        group.throughput(Throughput::Bits(job.payload_bits() as u64));
        group.bench_function(name, |b| b.iter_custom(|runs| (0..runs).map(|_| job.run()).sum()));
    }
    if let Some(mut gnuradio) = GnuRadio::start() {
        const FRAMES: usize = 16;
        group.throughput(Throughput::Bits((FRAMES * GnuRadio::PAYLOAD_BITS) as u64));
        group.bench_function("GNU Radio polar list 32", |b| {
            b.iter_custom(|runs| gnuradio.run(32, FRAMES * runs as usize))
        });
    }
}

fn main() {
    let criterion = Criterion::default()
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2));
    let mut criterion = criterion.configure_from_args();
    encoding(&mut criterion);
    decoding(&mut criterion);
    criterion.final_summary();
}
