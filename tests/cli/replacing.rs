//! Nothing is replaced with something of another kind, unless that is forced.

use crate::support::*;

const SIMULATE: &str = "simulate --code 64,32 --list 1 --ebn0 1 --max-frames 50";

#[test]
fn a_file_of_another_kind_stays_unless_forced() {
    let folder = Folder::new();
    let noise = with_noise(&[0.01; 20_000], 0.02);
    let bytes =
        |store: fn(f32) -> Vec<u8>| noise.iter().copied().flat_map(store).collect::<Vec<_>>();
    folder
        .write("in", payload(600))
        .write("notes.txt", "Dear reader")
        .write("rtl.bin", bytes(|x| vec![(127.5 + 127.0 * x) as u8]))
        .write("hackrf.raw", bytes(|x| vec![(127.0 * x) as i8 as u8]))
        .write("usrp.dat", bytes(|x| ((32767.0 * x) as i16).to_be_bytes().into()))
        .write("late", [vec![0; 300_000], f32_bytes(&noise)].concat())
        .write("soft.csv", noise.iter().map(|x| format!("{x}\n")).collect::<String>());
    let setup = format!(
        "cvpc tx --code $CODE in a.cf32; cp a.cf32 b.cf32; cp a.cf32 picture.png; gzip <a.cf32 >b.gz
        cvpc encode --code $CODE --format wav in audio; cvpc encode --code $CODE in a.f32
        cvpc info --code $CODE --toml >c.toml; cvpc {SIMULATE} -o r.jsonl; echo 0 1 >frozen
        cp in other"
    );
    folder.run(&setup).exits(0);
    let recordings = "b.cf32 b.gz audio rtl.bin hackrf.raw usrp.dat late soft.csv";
    for (line, targets) in [
        ("rx --code $CODE a.cf32", recordings),
        ("decode --code $CODE a.f32", "b.cf32 r.jsonl c.toml"),
        ("tx --code $CODE in", "notes.txt other r.jsonl c.toml"),
        ("encode --code $CODE in", "notes.txt"),
        ("design --frozen frozen --length 8", "b.cf32 notes.txt r.jsonl"),
        (&format!("{SIMULATE} -o"), "b.cf32 soft.csv c.toml"),
        ("merge r.jsonl -o", "b.cf32"),
        ("plot r.jsonl -o", "picture.png"),
    ] {
        for target in targets.split(' ') {
            let before = folder.read(target);
            folder.run(&format!("cvpc {line} {target}")).exits(2).says("--force");
            assert!(folder.read(target) == before, "{line} {target}");
            folder.run(&format!("cvpc {line} {target} --force")).exits(0);
            assert!(folder.read(target) != before, "{line} {target}");
            folder.write(target, before);
        }
    }
    folder.run("cvpc rx --code $CODE --force a.cf32 a.cf32").exits(2).says("overwrite the input");
}

#[test]
fn a_command_replaces_its_own_output() {
    let folder = Folder::new();
    let counting: String = (1..200).map(|n| format!("{n}\n")).collect();
    for data in [payload(3000), payload(5), vec![0; 2000], counting.into()] {
        let line = "cvpc tx --code $CODE in air; cvpc rx --code $CODE air out.bin";
        folder.write("in", &data).run(&format!("{line}; {line}; cat out.bin")).gives(&data);
    }
    for format in "f32 cf32 f64 i8 i16 cs8 cs16 cu8 wav sigmf npy text".split(' ') {
        let options = format!("--code $CODE --format {format} in out");
        let rates = "--sample-rate 8000 --carrier 1500";
        let line =
            format!("cvpc encode {options}; cvpc tx {rates} {options}; cvpc encode {options}");
        folder.write("in", payload(40)).run(&line).exits(0);
    }
}
