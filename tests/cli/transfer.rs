//! `tx` and `rx`.

use cvpc::Code;
use cvpc::link::{BurstReceiver, Complex32, Mode, ModemReceiver, Waveform};

use crate::support::*;

#[test]
fn a_file_of_any_length_returns_exactly() {
    let folder = Folder::new();
    for length in [0, 1, 255, 256, 257, 512, 3001] {
        let data = payload(length);
        folder.write("in", &data).run(&format!("{TX} <in | {RX}")).gives(&data).has_no_warning();
    }
    let data = vec![0; 65531];
    let line = format!("{TX} --sps 2 --packet-bytes 65530 in | {RX} --sps 2");
    folder.write("in", &data).run(&line).gives(&data).says("2 packets");
}

#[test]
fn formats_rates_and_carriers_round_trip() {
    let (folder, data) = (Folder::new(), payload(100));
    folder.write("in", &data);
    for (name, shared, sender) in [
        ("a.cs16", "--sps 16", ""),
        ("a.cs8", "--sps 2.5", ""),
        ("a.cu8", "--sample-rate 250k --symbol-rate 9.6kBd --carrier -50kHz", ""),
        ("a.cf64", "--symbol-rate 250k --sample-rate 2.4M", ""),
        ("a.cs32", "", ""),
        ("a.cu16", "", ""),
        ("a.sigmf", "--symbol-rate 1e5", "--sample-rate 1e6"),
        ("a.npy", "", ""),
        ("a.csv", "", ""),
        ("iq.wav", "", ""),
        ("audio.wav", "--carrier 1500", ""),
        ("audio.wav", "--carrier 11000 --symbol-rate 9600", "--sample-rate 44100"),
        ("audio.i16", "--carrier 1000 --sample-rate 8000 --sps 8", ""),
    ] {
        folder.run(&format!("{TX} {shared} {sender} in {name}; {RX} {shared} {name}")).gives(&data);
    }
}

#[test]
fn packets_are_a_marker_a_number_and_data() {
    let folder = Folder::new();
    let run = folder.write("in", "abcde").run(&format!("{TX} --packet-bytes 3 in"));
    let values = f32_values(run.exits(0).output());
    let samples: Vec<_> = values.chunks(2).map(|pair| Complex32::new(pair[0], pair[1])).collect();
    let mut receiver = BurstReceiver::new(&Code::new("1024,512").unwrap(), 4, 1).unwrap();
    let mut rest = &samples[..];
    assert_eq!(receiver.receive(&mut rest).unwrap().data, b"\xf0\0\0\0\0abc");
    assert_eq!(receiver.receive(&mut rest).unwrap().data, b"\xf1\0\0\0\x01de");

    folder.run(&format!("{TX} --raw in | {RX} --raw")).gives(b"abcde");
    folder.run(&format!("{TX} --raw in | {RX}")).exits(1).says("--raw");
}

#[test]
fn mistuned_audio_is_received_in_noise() {
    let (folder, data) = (Folder::new(), payload(300));
    let audio = "--format f32 --sample-rate 48000";
    let sent = folder.write("in", &data).run(&format!("{TX} {audio} --carrier 1500 in"));
    let values = f32_values(sent.exits(0).output());
    // Es/N0 is 1 dB, with 40 samples a symbol and half of N0 in each real sample.
    let energy = 40.0 * values.iter().map(|value| value * value).sum::<f32>() / values.len() as f32;
    folder.write("noisy", f32_bytes(&with_noise(&values, (energy / 2.0 / 1.26).sqrt())));
    folder.run(&format!("{RX} {audio} --carrier 1515 -v noisy")).gives(&data).says("offset -1");
    for offset in ["", "--max-offset 0.2", "--max-offset 250Hz", "--max-offset 0.25k"] {
        folder.run(&format!("{RX} {audio} --carrier 1700 {offset} noisy")).gives(&data);
    }
    let narrow = format!("{RX} {audio} --carrier 1700 --max-offset 24Hz noisy");
    folder.follow_advice(&narrow, "--carrier 1500").gives(&data);
    folder
        .run(&format!("{RX} {audio} --carrier 1700 --max-offset 250 noisy"))
        .exits(2)
        .says("250Hz");
}

#[test]
fn missing_packets_are_named() {
    let (folder, data) = (Folder::new(), payload(120));
    let sent = folder.write("in", &data).run(&format!("{TX} --packet-bytes 40 in"));
    let mut samples = sent.exits(0).output().to_vec();
    let fifth = samples.len() / 5 / 8 * 8;
    let run = folder.write("cut", &samples[..4 * fifth]).run(&format!("{RX} cut"));
    assert_eq!(run.exits(1).says("from packet 2 on is missing").output(), &data[..80]);

    samples[2 * fifth..3 * fifth].fill(0);
    samples[2 * fifth - fifth / 16 * 8..2 * fifth].fill(0);
    let run = folder.write("gap", samples).run(&format!("{RX} gap"));
    run.exits(1).says("packet 1 is missing").says("1 packets lost");
    assert_eq!(run.output(), [&data[..40], &data[80..]].concat());
}

#[test]
fn total_failure_names_the_cause() {
    let folder = Folder::new();
    folder.write("in", payload(100));
    folder.run(&format!("{TX} --format cu8 in | {RX}")).exits(1).says("with --format cu8");
    folder.run(&format!("{TX} in | cvpc rx --code 1024,400")).exits(1).says("another code");
    folder.run(&format!("{TX} --sps 7 in | {RX}")).exits(1).says("with --sps 7");
    folder.run(&format!("{TX} --carrier 1500 in a.wav; {RX} a.wav")).exits(2).says("--carrier");
    folder.run(&format!("{TX} --carrier 500 in a.wav")).exits(2).says("from -310 to 1310 Hz");
    folder.run(&format!("{TX} --symbol-rate 1200 in")).exits(2).says("--sample-rate");
}

#[test]
fn packets_that_come_twice_or_out_of_order_leave_the_file_whole() {
    let (folder, data) = (Folder::new(), payload(60));
    let packet = |number: u8| {
        let header = [0xf0 + u8::from(number == 2), 0, 0, 0, number];
        [&header[..], &data[20 * usize::from(number)..][..20]].concat()
    };
    folder.write("in", [0, 0, 2, 1, 0, 2].map(packet).concat());
    let run = folder.run(&format!("{TX} --raw --packet-bytes 25 in | {RX}"));
    run.gives(&data).says("6 packets (3 repeated").has_no_warning();
}

#[test]
fn a_lead_in_may_be_lost() {
    let (folder, data) = (Folder::new(), payload(300));
    let audio = "--format f32 --sample-rate 8000 --carrier 1500";
    let sent = |options: &str| {
        f32_values(folder.write("in", &data).run(&format!("{TX} {audio} {options} in")).output())
    };
    let (plain, keyed) = (sent(""), sent("--lead-in 250ms"));
    assert!(keyed.len().abs_diff(plain.len() + 2000) <= 1);
    let start = keyed.iter().position(|value| value.abs() > 0.1).unwrap();
    folder.write("heard", f32_bytes(&keyed[start + 1900..]));
    folder.run(&format!("{RX} {audio} heard")).gives(&data);
    folder.run(&format!("{TX} --lead-in 1 in")).exits(2).says("--sample-rate");
}

#[test]
fn an_output_whose_name_misleads_is_described() {
    let folder = Folder::new();
    folder.write("in", "hello");
    for name in ["a.iq", "a.mp3", "a.cf32.gz", "--format cf32 a.cs8"] {
        folder
            .run(&format!("{TX} in {name}"))
            .exits(0)
            .says("writing I/Q samples as cf32, uncompressed");
    }
    assert_eq!(folder.run(&format!("{TX} in b.cf32")).exits(0).messages(), "");
    folder.run(&format!("{RX} b.cf32 b.wav")).exits(0).says("decoded bytes");
}

#[test]
fn without_a_code_each_mode_of_format_2_is_sent_and_received() {
    let (folder, data) = (Folder::new(), payload(300));
    folder.write("in", &data);
    let sent = folder.run("cvpc tx --raw --packet-bytes 300 --mode QPSK-3/4 in");
    let values = f32_values(sent.exits(0).output());
    let samples: Vec<_> = values.chunks(2).map(|pair| Complex32::new(pair[0], pair[1])).collect();
    let mut receiver = ModemReceiver::new(Waveform::new(4.0)).unwrap();
    let packet = receiver.receive(&mut &samples[..]).unwrap();
    assert_eq!((packet.data, packet.mode), (&data[..], Some(Mode::QpskThreeQuarters)));

    folder.run("cvpc tx in | cvpc rx -v").gives(&data).says("in bpsk-1/2");
    for (mode, shared) in [("bpsk-1/4", "--raw"), ("qpsk-1/2", "--format wav --carrier 1500")] {
        let line = format!("cvpc tx --mode {mode} {shared} in | cvpc rx -v {shared}");
        folder.run(&line).gives(&data).says(&format!("in {mode}"));
    }
    folder.run(&format!("{TX} --mode qpsk-1/2 in")).exits(2).says("cannot be used with");
}
