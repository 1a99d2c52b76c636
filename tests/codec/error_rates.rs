//! Frame error rates that the built-in designs must keep, on BPSK over AWGN.

use super::*;

fn assert_at_most(rate: f64, name: &str, list: usize, ebn0_db: f32, frames: usize) {
    let mut decoder = Decoder::new(&Code::new(name).unwrap(), list).unwrap();
    let lost_in_block = |seed| {
        let link = Link::new(name, 1000, ebn0_db, seed as u64);
        link.frames_lost(&link.decode(&mut decoder, &link.soft).0)
    };
    let lost: usize = (0..frames / 1000).map(lost_in_block).sum();
    assert!(lost > 0 && lost as f64 <= rate * frames as f64, "{name} lost {lost} of {frames}");
}

#[test]
fn the_default_code() {
    assert_at_most(3.5e-3, "1024,512", 32, 1.5, 60_000);
}

#[test]
fn the_subcode() {
    assert_at_most(1.7e-3, "1024,512,crc=none", 32, 1.5, 40_000);
}

#[test]
fn the_long_subcode() {
    assert_at_most(3.3e-3, "4096,2048,crc=none", 11, 1.25, 8000);
}

#[test]
fn the_short_subcode() {
    assert_at_most(3e-4, "128,64,crc=none", 32, 3.0, 150_000);
}

#[test]
fn the_arikan_subcode() {
    assert_at_most(7.5e-3, "1024,512,crc=none,family=arikan", 32, 1.5, 20_000);
}

#[test]
fn a_punctured_code() {
    assert_at_most(1e-3, "432,208,crc=11", 32, 2.1, 40_000);
}

#[test]
fn a_shortened_code() {
    assert_at_most(1e-3, "640,512", 32, 3.65, 30_000);
}
