//! `info`, `encode` and `decode`.

use std::io::{Read, Write};
use std::process::Stdio;

use cvpc::Code;

use crate::support::*;

#[test]
fn info_describes_the_code_and_writes_a_file_that_names_the_same_one() {
    let folder = Folder::new();
    let run = folder.run("cvpc info --code 1024,256 --toml >c.toml; cvpc info --code c.toml");
    let text = String::from_utf8_lossy(run.exits(0).output());
    let code = Code::new("1024,256").unwrap();
    let distance = format!("at least {}\n", code.distance_bound());
    for fact in ["0.2500", &distance, &format!("{:016x}", code.fingerprint()), "KiB with list 32"] {
        assert!(text.contains(fact), "no {fact} in {text}");
    }
}

#[test]
fn encode_writes_the_librarys_codewords() {
    let (folder, data) = (Folder::new(), payload(24));
    let symbols = symbols(&data);
    let each = |one: &[u8], zero: &[u8]| -> Vec<u8> {
        symbols.iter().flat_map(|&symbol| if symbol > 0.0 { one } else { zero }).copied().collect()
    };
    for (format, expected) in [
        ("f32", f32_bytes(&symbols)),
        ("cf32", each(&f32_bytes(&[1.0, 0.0]), &f32_bytes(&[-1.0, 0.0]))),
        ("i8", each(&[0x7f], &[0x81])),
        ("cs16", each(&[0xff, 0x7f, 0, 0], &[0x01, 0x80, 0, 0])),
        ("cu8", each(&[255, 128], &[0, 128])),
        ("bits", each(&[1], &[0])),
        ("text", each(b"1\n", b"-1\n")),
    ] {
        let line = format!("cvpc encode --code $CODE --format {format} <in");
        folder.write("in", &data).run(&line).gives(&expected);
    }
}

#[test]
fn every_format_round_trips_through_a_file_and_through_a_pipe() {
    let (folder, data) = (Folder::new(), payload(800));
    folder.write("in", &data);
    for name in
        "f32 cf32 f64 cf64 u8 i32 cs32 cu16 i8 i16 cs8 cs16 cu8 bits WAV sigmf sigmf-meta npy csv"
            .split(' ')
    {
        let files =
            format!("cvpc encode --code $CODE in a.{name}; cvpc decode --code $CODE a.{name}");
        let options = format!("--code $CODE --format {name}");
        let pipe = format!("cat in | cvpc encode {options} | cvpc decode {options}");
        for line in [files, pipe] {
            folder.run(&line).gives(&data).says("100 frames, 0 failed").has_no_warning();
        }
    }
}

#[test]
fn frames_need_not_be_whole_bytes() {
    let (folder, data) = (Folder::new(), payload(20));
    let line = "cvpc encode --code 64,13 in | cvpc decode --code 64,13";
    // 160 bits fill 13 frames of 13 bits, and those fill 22 bytes.
    folder.write("in", &data).run(line).gives(&[&data[..], &[0, 0]].concat()).says("9 zero bits");
    folder.write("in", []).run(line).gives(&[]).says("0 frames");
}

#[test]
fn a_frame_comes_out_of_a_pipe_that_is_still_open() {
    let (folder, data) = (Folder::new(), payload(8));
    let line = "cvpc encode --code $CODE | cvpc decode --code $CODE 2>log";
    let mut child =
        folder.shell(line).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    for _ in 0..3 {
        let mut decoded = [0; 8];
        child.stdin.as_mut().unwrap().write_all(&data).unwrap();
        child.stdout.as_mut().unwrap().read_exact(&mut decoded).unwrap();
        assert_eq!(decoded[..], data);
    }
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_cut_off_file_gives_its_whole_frames() {
    let (folder, data) = (Folder::new(), payload(24));
    let soft = f32_bytes(&with_noise(&symbols(&data), 0.5));
    let run = folder.decode("a.f32", &soft[..soft.len() - 6]);
    run.gives(&data[..16]).says("2 bytes into a sample").says("126 of 128 values");
    folder.decode("a.f32", &soft[..100]).exits(1).says("25 of 128 values");
}

#[test]
fn a_failed_frame_is_counted_and_keeps_its_place() {
    let data = payload(32);
    let mut soft = symbols(&data);
    soft[128..256].fill(f32::NAN);
    let run = Folder::new().decode("a.f32", f32_bytes(&soft));
    run.exits(1).says("4 frames, 1 failed (the first is frame 2)");
    assert_eq!((&run.output()[..8], &run.output()[16..]), (&data[..8], &data[16..]));
}

#[test]
fn total_failure_names_the_cause() {
    let (folder, data) = (Folder::new(), payload(80));
    let soft = symbols(&data);
    let mapped =
        |map: fn(f32) -> f32| f32_bytes(&soft.iter().copied().map(map).collect::<Vec<_>>());
    folder.decode("a.f32", mapped(|x| -x)).exits(1).says("--polarity inverted");
    folder.run("cvpc decode --code $CODE --polarity inverted a.f32").gives(&data);
    folder.run("cvpc decode --code $CODE --polarity auto --fixed-list a.f32").gives(&data);
    folder.decode("a.f32", mapped(|_| 0.0)).exits(1).says("silence");
    folder.write("a.f32", mapped(|x| x.max(0.0)));
    folder.run("cvpc decode --code 128,64,crc=none a.f32").says("every value is 0 or 1");

    folder.write("in", &data);
    for format in ["cf32", "i8", "bits", "text"] {
        let line =
            format!("cvpc encode --code $CODE --format {format} in | cvpc decode --code $CODE");
        folder.run(&line).exits(1).says(&format!("passes with --format {format}"));
    }
    let line = "cvpc encode --code 128,80 in | cvpc decode --code $CODE";
    folder.run(line).exits(1).says("this code and not another");
}

#[test]
fn advice_for_soft_values_is_a_command_that_works() {
    let (folder, data) = (Folder::new(), payload(80));
    let soft = with_noise(&symbols(&data), 0.3);
    for (bytes, changes) in [
        (stored(&soft, f32::to_be_bytes), "--big-endian"),
        (stored(&soft, |x| ((-9e3 * x) as i16).to_le_bytes()), "--format i16 --polarity inverted"),
        ([vec![0; 4 * 11], f32_bytes(&soft)].concat(), "--skip 44"),
    ] {
        folder
            .write("a.bin", bytes)
            .follow_advice("cvpc decode --code $CODE a.bin", changes)
            .gives(&data);
    }
}

#[test]
fn advice_survives_a_chance_pass_among_the_failures() {
    let soft = symbols(&payload(800));
    let inverted =
        soft.iter().enumerate().map(|(index, &x)| if index / 128 == 70 { x } else { -x });
    let run = Folder::new().decode("a.f32", f32_bytes(&inverted.collect::<Vec<_>>()));
    run.exits(1).says("99 failed").says("--polarity inverted");
}

#[test]
fn swapped_arguments_and_runs_without_a_result_lose_nothing() {
    let folder = Folder::new();
    let setup = "cvpc tx --code $CODE in a.cf32; cvpc encode --code $CODE in a.wav; cksum * >.sums";
    folder
        .write("in", payload(4000))
        .write("old", "precious")
        .write("short", [1; 40])
        .run(setup)
        .exits(0);
    for (line, status, cause) in [
        ("rx --code $CODE in a.cf32", 2, "The input comes first"),
        ("decode --code $CODE in a.wav", 2, "The input comes first"),
        ("rx --code 128,32 a.cf32 old", 1, "another code"),
        ("decode --code $CODE short old", 1, "cut off"),
    ] {
        folder.run(&format!("cvpc {line}")).exits(status).says(cause);
        folder.run("cksum * | cmp - .sums").exits(0);
    }
}

#[test]
fn a_shorter_or_empty_result_replaces_the_old_output() {
    let folder = Folder::new();
    for data in [payload(8), vec![]] {
        for [send, receive] in [["encode", "decode"], ["tx", "rx"]] {
            folder
                .write("in", &data)
                .write("air", [1; 99_999])
                .write("out", "precious, and longer");
            folder
                .run(&format!(
                    "cvpc {send} --code $CODE in air; cvpc {receive} --code $CODE air out"
                ))
                .exits(0);
            assert_eq!(folder.read("out"), data);
        }
    }
}

#[test]
fn the_work_goes_on_when_messages_cannot_be_written() {
    let (folder, data) = (Folder::new(), payload(600));
    let line = "cvpc tx --code $CODE in | cvpc rx --code $CODE --verbose 2>/dev/full";
    folder.write("in", &data).run(line).gives(&data);
}

#[test]
fn no_output_overwrites_an_input() {
    let folder = Folder::new();
    let setup = "cvpc info --code $CODE --toml >c.toml; cvpc encode --code $CODE in r.sigmf-meta
        ln in hard; ln -s in soft; cksum * >.sums";
    folder.write("in", payload(64)).run(setup).exits(0);
    for line in [
        "encode --code $CODE in in",
        "encode --code $CODE in hard",
        "decode --code $CODE ./in soft",
        "decode --code $CODE - in <in",
        "encode --code $CODE in >>in",
        "encode --code c.toml in c.toml",
        "decode --code $CODE r.sigmf-meta r.sigmf-data",
        "decode --code $CODE r.sigmf-data r.sigmf-meta",
        "encode --code $CODE r.sigmf-data r.sigmf-meta",
        "tx --code $CODE in hard",
        "rx --code $CODE in soft",
    ] {
        folder.run(&format!("cvpc {line}")).exits(2).says("would overwrite the input");
        folder.run("cksum * | cmp - .sums").exits(0);
    }
}

#[test]
fn a_refusal_names_the_cause_and_leaves_the_output_alone() {
    let folder = Folder::new();
    folder.write("in", payload(64)).write("out", "precious");
    for (line, cause) in [
        ("decode --code $CODE absent out", "cannot read absent"),
        ("encode --code $CODE . out", "it is a folder"),
        ("encode --code 100,101 in out", "not from 1"),
        ("decode --code $CODE --list 5000 in out", "1024"),
        ("decode --code $CODE --format wav in out", "not a WAV file"),
        ("decode --code 128,64,crc=none --polarity auto in out", "CRC"),
        ("encode --code $CODE in /dev/full", "cannot write /dev/full"),
    ] {
        folder.run(&format!("cvpc {line}")).exits(2).says(cause);
        assert_eq!(folder.read("out"), b"precious");
    }
}
