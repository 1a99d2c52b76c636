//! `cvpc channel`. tests/sim holds the models themselves against theory.

use crate::support::{Folder, f32_values, payload};

const TX: &str = "cvpc tx --code 1024,512 --packet-bytes 40";
const RX: &str = "cvpc rx --code 1024,512 -v";

#[test]
fn the_receiver_finds_the_level_that_was_asked_for_in_every_kind_of_samples() {
    let (folder, data) = (Folder::new(), payload(40));
    for (name, options) in [("cf32", ""), ("cs8", "--sps 9"), ("wav", "--carrier 1500")] {
        folder.write("in", &data).run(&format!("{TX} {options} in a.{name}")).exits(0);
        let line = format!(
            "cvpc channel {options} -m clock -m delay --snr 6 a.{name} b.{name}
             {RX} {options} b.{name} 2>log"
        );
        folder.run(&line).gives(&data);
        let log = String::from_utf8(folder.read("log")).unwrap();
        let snr = log.split_once("Es/N0 ").unwrap().1.split(' ').next().unwrap();
        assert!((snr.parse::<f64>().unwrap() - 6.0).abs() < 0.7, "{name}: {log}");
    }
}

#[test]
fn a_pipe_gets_what_a_file_gets_and_the_seed_changes_it() {
    let folder = Folder::new();
    let models = "-m 'hall offset' --model tone,level=-3 --snr -2";
    folder
        .write("in", payload(100))
        .run(&format!("{TX} in a.cf32; cvpc channel {models} a.cf32 b.cf32"))
        .exits(0);
    let heard = folder.read("b.cf32");
    assert_eq!(heard.len(), folder.read("a.cf32").len() + 8 * 2400);
    folder.run(&format!("{TX} in | cvpc channel {models}")).gives(&heard);
    assert!(
        folder.run(&format!("cvpc channel {models} --seed 2 a.cf32")).exits(0).output() != heard
    );
}

#[test]
fn levels_follow_the_power_and_hertz_the_rate() {
    let folder = Folder::new();
    let line = "head -c 80 /dev/zero | cvpc channel --sample-rate 8k --power 0.04 -m tone,level=20,hertz=2000";
    let parts = f32_values(folder.run(line).exits(0).output());
    assert!((parts[0].hypot(parts[1]) - 2.0).abs() < 1e-5, "{parts:?}");
    assert!((parts[2] + parts[1]).abs() < 1e-5 && (parts[3] - parts[0]).abs() < 1e-5, "{parts:?}");
}

#[test]
fn the_help_names_every_model() {
    let folder = Folder::new();
    let refusal = folder.run("cvpc channel -m fog /dev/null 2>&1");
    let refusal = String::from_utf8_lossy(refusal.exits(2).output());
    let help = folder.run("cvpc channel --help");
    let help = String::from_utf8_lossy(help.exits(0).output());
    let manual = include_str!("../../docs/channel.md");
    for name in refusal.trim().split_once("there are ").unwrap().1.split(", ") {
        assert!(help.contains(name) && manual.contains(&format!("`{name}`")), "{name}");
    }
}

#[test]
fn a_refusal_names_its_cause_and_destroys_nothing() {
    let folder = Folder::new();
    folder.write("a.cf32", [0; 800]).write("b.cf32", [1; 8]);
    folder.run("cvpc channel a.cf32 b.cf32").exits(2).says("--model");
    folder.run("cvpc channel -m echo,lag=1 a.cf32 b.cf32").exits(2).says("level, delay");
    folder.run("cvpc channel --snr 3 a.cf32 b.f32").exits(2).says("I/Q samples");
    folder.run("cvpc channel --snr 3 --format f32 a.cf32").exits(2).says("--carrier");
    folder.run("cvpc channel --snr 3 a.cf32 a.cf32").exits(2);
    assert_eq!((folder.read("a.cf32"), folder.read("b.cf32")), (vec![0; 800], vec![1; 8]));
}
