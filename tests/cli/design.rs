use cvpc::{Code, Input};

use crate::support::Folder;

fn frozen(file: &[u8]) -> Vec<usize> {
    let code = Code::from_toml(str::from_utf8(file).unwrap()).unwrap();
    (0..code.length()).filter(|&index| code.input(index) == Input::Frozen).collect()
}

#[test]
fn a_search_keeps_the_sizes_and_writes_a_code_file() {
    let folder = Folder::new();
    let line = "cvpc design --code 64,24,crc=8 --channel bsc --probability 0.06 --list 4 --errors 50 mine.toml";
    folder.run(line).exits(0).says("errors in");
    let code = Code::new(folder.path("mine.toml").to_str().unwrap()).unwrap();
    assert_eq!((code.length(), code.payload_bits(), code.crc_bits()), (64, 24, 8));
}

#[test]
fn lists_are_imported_as_programs_save_them() {
    let folder = Folder::new();
    let windows: Vec<u8> =
        "\u{feff}0\r\n1\r\n4\r\n2\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (list, option) in [
        (b"0, 1, 2, 4".to_vec(), ""),
        (b"# frozen\n0.000e+00\n1.000e+00\n2.000e+00\n4.000e+00\n".to_vec(), ""),
        (windows, ""),
        (b"1 2 3 5".to_vec(), "--first-index 1"),
    ] {
        let run = folder
            .write("list.txt", list)
            .run(&format!("cvpc design --frozen list.txt --length 8 {option}"));
        assert_eq!(frozen(run.exits(0).output()), [0, 1, 2, 4]);
    }
}

#[test]
fn other_lengths_are_designed_and_imported() {
    let folder = Folder::new();
    let line = "cvpc design --code 50,30,crc=8,interleave=yes --modulation 16qam --ebn0 5 --list 2 --errors 30 mine.toml";
    folder.run(line).exits(0).says("errors in");
    let code = Code::new(folder.path("mine.toml").to_str().unwrap()).unwrap();
    assert_eq!(
        (code.sent_positions(), code.payload_bits(), code.is_interleaved()),
        (0..50, 30, true)
    );

    let line = "cvpc design --frozen list.txt --length 6";
    folder.write("list.txt", "0 1 2 4").run(line).exits(2).says("--cut");
    for (cut, sent, bits) in [("punctured", 2..8, 4), ("shortened", 0..6, 2)] {
        let run = folder.run(&format!("{line} --cut {cut}"));
        let code = Code::from_toml(str::from_utf8(run.exits(0).output()).unwrap()).unwrap();
        assert_eq!((code.sent_positions(), code.payload_bits()), (sent, bits));
    }
}

#[test]
fn doubtful_lists_and_arguments_are_refused() {
    let folder = Folder::new();
    for (list, options, message) in [
        ("1 2 3 5", "", "--first-index"),
        ("0 1 2 4", "--first-index 1", "does not count from 1"),
        ("1 1 1 0 1 0 0 0", "", "not a mask"),
        ("", "", "no positions"),
        ("0 1 8", "", "input 8 is outside"),
        ("0 1 2", "list.txt", "list.txt"),
    ] {
        folder
            .write("list.txt", list)
            .run(&format!("cvpc design --frozen list.txt --length 8 {options}"))
            .exits(2)
            .says(message);
        assert_eq!(folder.read("list.txt"), list.as_bytes());
    }
    folder.run("cvpc design --code 64,32").exits(2).says("needs --ebn0");
}
