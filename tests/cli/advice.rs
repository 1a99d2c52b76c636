//! When nothing decodes, `rx` prints a command line that works.

use num_complex::Complex32;

use crate::support::*;

fn with_samples(values: &[f32], change: impl Fn(usize, Complex32) -> Complex32) -> Vec<f32> {
    let pairs = values.chunks(2).enumerate();
    let changed = pairs.map(|(index, pair)| change(index, Complex32::new(pair[0], pair[1])));
    changed.flat_map(|sample| [sample.re, sample.im]).collect()
}

#[test]
fn the_sample_format_byte_order_and_header_are_found() {
    let (folder, data) = (Folder::new(), payload(40));
    let values = folder.bursts("", &data, 2000);
    let late = folder.bursts("", &data, 2_200_000);
    for (bytes, changes) in [
        (stored(&late, |x| [(128.0 + 100.0 * x) as u8]), "--format cu8"),
        (stored(&values, |x| ((100.0 * x) as i8).to_le_bytes()), "--format cs8"),
        (stored(&values, |x| f64::from(x).to_le_bytes()), "--format cf64"),
        (stored(&values, |x| ((2e4 * x) as i16).to_be_bytes()), "--format cs16 --big-endian"),
        (stored(&values, f32::to_be_bytes), "--big-endian"),
        ([payload(507), f32_bytes(&values)].concat(), "--skip 3"),
        ([payload(13), i16_bytes(&values)].concat(), "--format cs16 --skip 1"),
    ] {
        folder.write("it's a $name.bin", bytes);
        folder.follow_advice(&format!("{RX} \"it's a \\$name.bin\""), changes).gives(&data);
    }
    folder.write("a", stored(&values, |x| ((4e6 * x) as i32).to_le_bytes()));
    folder.follow_advice(&format!("cat a | {RX} --format=cf64"), "--format cs32").gives(&data);
}

#[test]
fn the_tuning_rate_and_order_of_i_and_q_are_found_beside_a_strong_tone() {
    let (folder, data) = (Folder::new(), payload(40));
    let values =
        folder.bursts("--sample-rate 250k --symbol-rate 9600 --carrier 60k", &data, 50_000);
    let tone =
        |index: usize| 2.0 * Complex32::cis(0.37 * std::f32::consts::TAU * (index % 100) as f32);
    folder.write("a", f32_bytes(&with_samples(&values, |index, x| x + tone(index) + 0.5)));
    folder.write("mirrored", f32_bytes(&with_samples(&values, |_, x| x.conj())));
    for (options, changes) in [
        ("--sample-rate 250k --symbol-rate 9600 a", "--carrier 60000"),
        ("--sample-rate 250k --symbol-rate 4800 --carrier 60k a", "--symbol-rate 9600"),
        ("--sample-rate 1M --symbol-rate 9600 --carrier 60k a", "--sample-rate 250000"),
        ("--sample-rate 250k a", "--symbol-rate 9600 --carrier 60000"),
        ("--sample-rate 250k --symbol-rate 9600 --carrier 60k mirrored", "--swap-iq"),
    ] {
        folder.follow_advice(&format!("{RX} {options}"), changes).gives(&data);
    }
}

#[test]
fn an_unusual_rate_and_a_weak_signal_are_found() {
    let (folder, data) = (Folder::new(), payload(40));
    folder.write("a", f32_bytes(&folder.bursts("--sps 6.3", &data, 2000)));
    folder.follow_advice(&format!("{RX} a"), "--sps 6.3").gives(&data);
    // Es/N0 is 2 dB.
    let sent = folder.run(&format!("{TX} --sps 8 data"));
    let values = [vec![0.0; 100_000], f32_values(sent.output()), vec![0.0; 100_000]].concat();
    folder.write("a", f32_bytes(&with_noise(&values, (0.36 * 8.0 / 2.0 / 1.58f32).sqrt())));
    folder.follow_advice(&format!("{RX} a"), "--sps 8").gives(&data);
}

#[test]
fn real_samples_and_i_q_are_told_apart() {
    let (folder, data) = (Folder::new(), payload(40));
    folder.write("iq.f32", f32_bytes(&folder.bursts("", &data, 2000)));
    folder.run(&format!("{TX} --carrier 1500 data audio.wav")).exits(0);
    let audio = "--sample-rate 8000 --carrier 1500";
    folder.write("audio", i16_bytes(&folder.bursts(&format!("--format f32 {audio}"), &data, 2000)));
    folder.follow_advice(&format!("{RX} iq.f32"), "--format cf32").gives(&data);
    folder.follow_advice(&format!("{RX} audio.wav"), "--carrier 1500").gives(&data);
    folder.follow_advice(&format!("{RX} {audio} audio"), "--format i16").gives(&data);
}

#[test]
fn the_other_air_format_is_named_both_ways() {
    let (folder, data) = (Folder::new(), payload(40));
    let setup = format!("{TX} in one; cvpc tx in two; cvpc tx --code 2048,512 in unusual");
    folder.write("in", &data).run(&setup).exits(0);
    folder.follow_advice("cvpc rx one", "with --code 1024,512").gives(&data);
    folder.follow_advice(&format!("{RX} two"), "without --code").gives(&data);
    folder.run(&format!("{RX} two")).exits(1).says("air format 2");
    folder.run("cvpc rx unusual").exits(1).says("air format 1, which needs the sender's --code");
}

#[test]
fn mirrored_qpsk_and_a_long_burst_are_found() {
    let (folder, data) = (Folder::new(), payload(2000));
    let sent = folder.write("in", &data).run("cvpc tx --mode qpsk-3/4 in");
    folder.write("a", f32_bytes(&with_samples(&f32_values(sent.output()), |_, x| x.conj())));
    folder.follow_advice("cvpc rx a", "with --swap-iq").gives(&data);
    folder.run("cvpc tx --sps 3 --packet-bytes 2000 in long").exits(0);
    folder.follow_advice("cvpc rx long", "with --sps 3").gives(&data);
}

#[test]
fn noise_gets_no_command_line() {
    let folder = Folder::new();
    for bytes in
        [f32_bytes(&with_noise(&[0.0; 100_000], 1.0)), payload(100_000), vec![0; 999], vec![]]
    {
        folder.write("a", bytes).run(&format!("{RX} a")).exits(1).says("no burst was found");
    }
}
