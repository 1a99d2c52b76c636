use std::process::Stdio;
use std::thread::sleep;
use std::time::Duration;

use cvpc::Code;
use cvpc::sim::{Channel, Experiment, Modulation};

use super::{CAMPAIGN, Folder, counts, parse};

#[test]
fn each_channel_gives_the_counts_of_the_library() {
    let (folder, code) = (Folder::new(), Code::new("64,24,crc=8").unwrap());
    let channels = [
        (Channel::Awgn, "awgn --ebn0", -0.5),
        (Channel::Rayleigh, "rayleigh --ebn0", 3.0),
        (Channel::Bsc, "bsc --probability", 0.08),
        (Channel::Erasure, "erasure --probability", 0.4),
    ];
    for (channel, flags, level) in channels {
        let mut experiment = Experiment::new(&code, channel.at(level, code.rate()).unwrap(), 4);
        experiment.seed = 9;
        let expected = experiment.run(100, u64::MAX).unwrap();
        let record = &folder.json(&format!(
            "simulate --code 64,24,crc=8 --list 4 --seed 9 --threads 3 --channel {flags} {level}"
        ))[0];
        let printed = ["frames", "frame_errors", "bit_errors"].map(|field| &record[field]);
        assert_eq!(printed, [expected.frames, 100, expected.bit_errors], "{channel}");
    }
}

#[test]
fn modulations_are_kept_apart_in_a_file_of_release_1_0() {
    let (folder, point) = (Folder::new(), "simulate --code 64,24,crc=8 --list 4 --ebn0 2");
    folder.write("r.jsonl", include_str!("../../vectors/result-1.0.0.jsonl"));
    let run = |options: &str| folder.json(&format!("{point} {options} --output r.jsonl"));
    assert_eq!(run("--max-frames 1 --modulation bpsk")[0]["frames"], 500);
    let (bpsk, qam) = (run("--max-frames 900"), run("--max-frames 300 --modulation 16QAM"));
    assert_eq!(counts(&bpsk), counts(&folder.json(&format!("{point} --max-frames 900"))));
    assert_eq!([&bpsk[0]["format"], &qam[0]["format"]], [1, 2]);
    assert_eq!(qam[0]["modulation"], "16qam");

    let code = Code::new("64,24,crc=8").unwrap();
    let point = Channel::Awgn.at(2.0, code.rate()).unwrap().with_modulation(Modulation::Qam16);
    let expected = Experiment::new(&code, point.unwrap(), 4).run(u64::MAX, 300).unwrap();
    assert_eq!(qam[0]["bit_errors"], expected.bit_errors);

    folder.run("merge r.jsonl --output r.csv");
    let merged = folder.json("merge r.csv");
    assert_eq!(counts(&merged), counts(&[bpsk, qam].concat()));
    assert_eq!(merged[1]["modulation"], "16qam");
}

#[test]
fn a_range_includes_both_ends_and_no_point_twice() {
    let records =
        Folder::new().json("simulate --code 16,8,crc=none --ebn0 -0.3:0.1:0.1,0,2 --errors 1");
    let levels: Vec<String> = records.iter().map(|record| record["ebn0_db"].to_string()).collect();
    assert_eq!(levels, ["-0.3", "-0.2", "-0.1", "0.0", "0.1", "2.0"]);
}

#[test]
fn the_table_and_the_csv_show_what_the_json_does() {
    let (folder, campaign) =
        (Folder::new(), format!("{CAMPAIGN} --operations 2 --label a,\"b\" -o r"));
    let records = folder.json(&campaign);
    assert!(records[2]["operations"].as_f64() > records[0]["operations"].as_f64());

    let (table, text) = (folder.run(&campaign), folder.run(&format!("{campaign} --csv")));
    let mut csv = csv::Reader::from_reader(text.as_bytes());
    let header = csv.headers().unwrap().clone();
    assert_eq!((table.lines().count(), text.lines().count()), (6, 5));
    for ((record, row), line) in records.iter().zip(csv.records()).zip(table.lines().skip(2)) {
        let row = row.unwrap();
        let cell = |field: &str| &row[header.iter().position(|name| name == field).expect(field)];
        for (field, value) in record.as_object().unwrap() {
            match value.as_f64() {
                Some(number) => {
                    assert!((cell(field).parse::<f64>().unwrap() - number).abs() <= 1e-9 * number)
                }
                None => assert_eq!(cell(field), value.as_str().unwrap_or(&value.to_string())),
            }
        }
        assert!(line.contains(&format!(" {} ", record["frame_errors"])), "{line}");
    }
}

#[test]
fn a_killed_campaign_keeps_its_results_and_resumes() {
    let (folder, point) =
        (Folder::new(), "simulate --code 1024,512 --list 8 --fixed-list --ebn0 1.5");
    folder.run(&format!("{CAMPAIGN} --output results.jsonl"));
    let others = parse(&folder.read("results.jsonl"));

    let mut command =
        folder.command(&format!("{point} --max-frames 1000000 --output results.jsonl"));
    let mut child = command.stdout(Stdio::null()).spawn().unwrap();
    let saved =
        || parse(&folder.read("results.jsonl")).get(4).map_or(0, |r| r["frames"].as_u64().unwrap());
    while saved() == 0 && child.try_wait().unwrap().is_none() {
        sleep(Duration::from_millis(20));
    }
    let rival = folder.command(&format!("{CAMPAIGN} --output results.jsonl")).output().unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(String::from_utf8_lossy(&rival.stderr).contains("another simulation"), "{rival:?}");

    // Asked for fewer frames than it has, it can only be reporting the saved ones.
    let frames = saved();
    let kept = folder.json(&format!("{point} --max-frames 1 --output results.jsonl"));
    assert!(frames > 1 && kept[0]["frames"] == frames);

    let longer = format!("{point} --max-frames {}", frames + 500);
    let resumed = folder.json(&format!("{longer} --output results.jsonl"));
    assert_eq!(counts(&resumed), counts(&folder.json(&longer)));
    assert_eq!(counts(&parse(&folder.read("results.jsonl"))), counts(&[others, resumed].concat()));
}

#[test]
fn a_file_that_is_not_results_is_left_alone() {
    let folder = Folder::new();
    for (text, cause) in [("notes\n", "line 1"), ("{\"format\":3}\n", "format 3")] {
        folder.write("precious", text);
        folder.assert_refused(&format!("{CAMPAIGN} --output precious"), cause);
        assert_eq!(folder.read("precious"), text);
    }
    folder.assert_refused(&format!("{CAMPAIGN} --output ."), "not a regular file");
}

#[test]
fn bad_arguments_are_refused_before_the_first_point() {
    let folder = Folder::new();
    for (arguments, cause) in [
        ("", "needs --ebn0"),
        ("--channel bsc --ebn0 1", "needs --probability"),
        ("--channel bsc --probability 0.1,0.7", "not 0.7"),
        ("--channel bsc --probability 0.1 --modulation qpsk", "carries bits"),
        ("--ebn0 1 --modulation 8psk", "not one of"),
        ("--ebn0 1:0:2", "do not lead"),
        ("--ebn0 2:1:1", "do not lead"),
        ("--ebn0 1:2", "FIRST:STEP:LAST"),
        ("--ebn0 0:2:0.5", "FIRST:STEP:LAST"),
        ("--ebn0 0:1e-9:1", "limit"),
        ("--ebn0 nan", "not a number"),
        ("--ebn0 1 --list 1,5000", "5000"),
        ("--ebn0 1 --list 1,2 --decoder sum-product", "list size 1"),
        ("--ebn0 1 --share 4/4", "numbered from 0"),
    ] {
        folder.assert_refused(&format!("simulate --code 64,32 {arguments}"), cause);
    }
}
