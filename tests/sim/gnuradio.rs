//! The Arikan baseline against GNU Radio's polar decoder.

use std::fs;
use std::process::Command;

use cvpc::sim::Channel;
use cvpc::{Code, Encoder, Input, paper};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const N: usize = 1024;
const K: usize = 512;
const FRAMES: usize = 2000;

#[test]
#[ignore = "needs GNU Radio"]
fn arikan_successive_cancellation_loses_the_frames_that_gnu_radio_loses() {
    let code = Code::new("1024,512,crc=none,dynamic=0,family=arikan").unwrap();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let sent: Vec<u8> = (0..FRAMES * K).map(|_| random.random_range(0..2)).collect();
    let (mut codewords, mut soft) = (vec![0; FRAMES * N], vec![0.0; FRAMES * N]);
    Encoder::new(&code).unwrap().encode(&sent, &mut codewords).unwrap();
    Channel::Awgn.at(2.0, code.rate()).unwrap().transmit(&codewords, 1, 0, &mut soft);

    let mut ours = vec![0; FRAMES * K];
    let mut decoder = paper::Decoder::new(&code, 1).unwrap();
    for (soft, payload) in soft.chunks(N).zip(ours.chunks_mut(K)) {
        decoder.decode(soft, payload).unwrap();
    }
    let theirs = decode_with_gnu_radio(&code, &soft);

    let lost = |decoded: &[u8]| -> Vec<usize> {
        (0..FRAMES).filter(|i| decoded[i * K..][..K] != sent[i * K..][..K]).collect()
    };
    println!("{} and {} of {FRAMES} frames lost", lost(&ours).len(), lost(&theirs).len());
    assert!((FRAMES / 20..FRAMES / 5).contains(&lost(&ours).len()));
    assert_eq!(lost(&ours), lost(&theirs));
}

fn decode_with_gnu_radio(code: &Code, soft: &[f32]) -> Vec<u8> {
    // GNU Radio sends the same code bits in bit-reversed order.
    let reversed = |i: usize| i.reverse_bits() >> (usize::BITS - N.ilog2());
    let samples = soft.chunks(N).flat_map(|frame| (0..N).map(move |i| frame[reversed(i)]));
    let frozen = (0..N).filter(|&i| matches!(code.input(i), Input::Frozen)).map(|i| i.to_string());

    let folder = tempfile::tempdir().unwrap();
    let (input, output) = (folder.path().join("soft.f32"), folder.path().join("payload.bits"));
    fs::write(&input, samples.flat_map(f32::to_ne_bytes).collect::<Vec<u8>>()).unwrap();
    // Debian's interpreter, as the first on the path may not see Debian's packages.
    let status = Command::new("/usr/bin/python3")
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/sim/gnuradio_sc.py"))
        .args([N.to_string(), frozen.collect::<Vec<_>>().join(",")])
        .args([&input, &output])
        .status();
    assert!(status.unwrap().success());
    fs::read(output).unwrap()
}
