//! Speed ratios from interleaved runs, which a noisy machine disturbs far less than speeds.
#![allow(unsafe_code)]

mod support;

use cvpc::{Code, Decoder};
use support::*;

/// Runs both in turn, and prints the medians of their Mb/s and of its ratio times `factor`.
fn compare(title: &str, factor: f64, first: impl FnMut() -> f64, second: impl FnMut() -> f64) {
    let [first, second, ratio] = interleave(first, second);
    println!("  {title:<44}{first:>9.3} Mb/s{second:>9.3} Mb/s{:>9.2}", factor * ratio);
}

fn speed(work: Work) -> impl FnMut() -> f64 {
    work.prepare().into_speed()
}

fn against_gnuradio() {
    let Some(mut gnuradio) = GnuRadio::start() else { return };
    println!("(1024,512) at 2.0 dB: cvpc, GNU Radio's polar decoder, ratio");
    for (title, work, list) in [
        ("fixed list 32, its list 32", LIST_32, 32),
        ("the same on pure noise", Work { ebn0_db: -60.0, ..LIST_32 }, 32),
        ("fixed list 8, its list 8", LIST_8, 8),
        ("the same, one frame a call", Work { frames_a_call: 1, ..LIST_8 }, 8),
        ("list up to 32, its list 8", ADAPTIVE, 8),
        ("SC, its SC", SC, 1),
        ("the same, one frame a call", SC_ONE_FRAME, 1),
    ] {
        let frames = 1024 / list as usize;
        let theirs = || {
            (frames * GnuRadio::PAYLOAD_BITS) as f64
                / gnuradio.run(list, frames).as_secs_f64()
                / 1e6
        };
        compare(title, 1.0, speed(work), theirs);
    }
}

fn instruction_sets() {
    let code = Code::new(SC.code).unwrap();
    let in_use = || Decoder::new(&code, 1).unwrap().instruction_set();
    let widest = in_use();
    println!("A narrower instruction set, {widest}, ratio");
    for name in ["avx2", "portable"].into_iter().filter(|&name| name != widest) {
        // SAFETY: this program has one thread.
        unsafe { std::env::set_var("CVPC_SIMD", name) };
        let narrow = (in_use() == name).then(|| [speed(SC), speed(LIST_32)]);
        unsafe { std::env::set_var("CVPC_SIMD", widest) };
        if let Some([sc, list]) = narrow {
            compare(&format!("{name}, SC"), 1.0, sc, speed(SC));
            compare(&format!("{name}, fixed list 32"), 1.0, list, speed(LIST_32));
        }
    }
}

/// On pure noise, where no frame can end early.
fn growth() {
    println!("(1024,512) with list 32, a larger job, its time over n log n × list");
    let base = Work { ebn0_db: -60.0, frames: 128, ..LIST_32 };
    for (code, list, frames) in GROWTH {
        let layers = Code::new(code).unwrap().length().ilog2();
        let factor = f64::from(10 * 32) / f64::from(layers * list);
        compare(
            &format!("{code}, list {list}"),
            factor,
            speed(base),
            speed(Work { code, list, frames, ..base }),
        );
    }
}

fn main() {
    against_gnuradio();
    instruction_sets();
    growth();
}
