use std::fmt::Write;

use cvpc::Input;

use super::*;

const KINDS: [&str; 12] = [
    "",
    ",crc=8",
    ",crc=11",
    ",crc=24",
    ",crc=32",
    ",crc=none",
    ",crc=none,dynamic=0",
    ",crc=none,dynamic=3",
    ",dynamic=5",
    ",family=arikan",
    ",crc=none,family=arikan",
    ",crc=none,dynamic=0,family=arikan",
];

/// A line for each kind of name and length: a checksum of one codeword at each of many rates.
fn known_answers(lengths: impl IntoIterator<Item = usize>, kinds: &[&str]) -> String {
    let mut answers = String::new();
    for length in lengths {
        for kind in kinds {
            let checksum = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);
            let mut digest = checksum.digest();
            let parts = length.min(if length <= 4096 { 32 } else { 8 });
            for bits in (0..=parts).map(|part| (part * length / parts).max(1)) {
                // Too short a code has no room for some kinds, and that is permanent too.
                let Ok(code) = Code::new(&format!("{length},{bits}{kind}")) else { continue };
                let payload: Vec<u8> =
                    (1..=bits).map(|index| (index * index / 7 % 2) as u8).collect();
                digest.update(&encode(&code, &payload));
                digest.update(&code.fingerprint().to_le_bytes());
            }
            writeln!(answers, "{length},K{kind} {:08x}", digest.finalize()).unwrap();
        }
    }
    answers
}

#[test]
fn names_mean_the_same_bits_for_ever() {
    let answers = known_answers((2..=16).map(|layers| 1 << layers), &KINDS);
    assert_pinned(&answers, include_str!("../vectors/names.txt"));
}

#[test]
fn names_of_other_lengths_do_too() {
    let lengths = [5, 12, 33, 63, 100, 129, 432, 576, 1000, 1024, 2000, 4097, 12345, 32769, 65535];
    let kinds = [",crc=32", ",interleave=yes", ",crc=none", ",crc=11,family=arikan"];
    let answers = known_answers(lengths, &kinds);
    assert_pinned(&answers, include_str!("../vectors/other-lengths.txt"));
}

fn assert_pinned(answers: &str, pinned: &str) {
    assert_eq!(answers.lines().count(), pinned.lines().count());
    for (answer, pinned) in answers.lines().zip(pinned.lines()) {
        assert_eq!(answer, pinned);
    }
}

#[test]
fn the_ranking_tables_never_change() {
    let checksum = |table| crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(table);
    assert_eq!(checksum(include_bytes!("../../src/code/tables/cvpc.bin")), 0x4811_e5c1);
    assert_eq!(checksum(include_bytes!("../../src/code/tables/arikan.bin")), 0xaee7_b1fd);
}

#[test]
fn every_payload_size_resolves() {
    for length in [4, 5, 7, 8, 16, 17, 32, 33, 64, 100, 128] {
        for (kind, crc) in [("", 16), (",crc=none", 0), (",crc=none,family=arikan", 0)] {
            for bits in 1..=length {
                let code = Code::new(&format!("{length},{bits}{kind}")).ok();
                let sizes = code.map(|code| (code.length(), code.payload_bits(), code.crc_bits()));
                assert_eq!(sizes, (bits + crc <= length).then_some((length, bits, crc)));
            }
        }
    }
}

#[test]
fn defaults_may_be_spelt_out() {
    assert_eq!(Code::new(" 1024, 512, design=1, family = cvpc, crc=16 "), Code::new("1024,512"));
    assert_eq!(Code::new(" 1024, 512 , CRC=16,\tInterleave = NO"), Code::new("1024,512"));
    assert_eq!(Code::new("96,8,Crc=None,FAMILY=Arikan"), Code::new("96,8,crc=none,family=arikan"));
}

#[test]
fn dynamic_counts_the_dynamic_inputs() {
    for count in [0, 1, 10, 64] {
        let code = Code::new(&format!("1024,512,crc=none,dynamic={count}")).unwrap();
        assert_eq!(
            (0..1024).filter(|&index| matches!(code.input(index), Input::Dynamic(_))).count(),
            count
        );
    }
}

#[test]
fn the_distance_bound_holds_and_is_met_by_plain_codes() {
    for (name, is_plain) in [
        ("32,10,crc=none,dynamic=0", true),
        ("45,10,crc=none,dynamic=0", true),
        ("17,10,crc=none,dynamic=0", true),
        ("64,10,crc=none", false),
        ("32,10,crc=8", false),
    ] {
        let code = Code::new(name).unwrap();
        let payloads: Vec<u8> =
            (0..1024).flat_map(|word| (0..10).map(move |bit| (word >> bit & 1) as u8)).collect();
        let codewords = encode(&code, &payloads);
        let (zero, others) = codewords.split_at(code.length());
        let distance = |word: &[u8]| word.iter().zip(zero).filter(|(a, b)| a != b).count();
        let least = others.chunks(code.length()).map(distance).min().unwrap();
        assert!(
            least == code.distance_bound() || (least > code.distance_bound() && !is_plain),
            "{name}"
        );
    }
}

#[test]
fn each_fault_is_named() {
    for (name, message) in [
        ("", "neither a code name"),
        ("1024x512", "neither a code name"),
        ("missing.toml", "nor a code file that exists"),
        ("1000,500,interleave=1", "yes or no"),
        ("2,1,crc=none", "not from 4"),
        ("131072,512", "past the limit of 65536"),
        ("99999999999999999999999,1", "past every limit"),
        ("1024,0", "not from 1"),
        ("1024,-5", "not a whole number"),
        ("1024,18446744073709551615", "not from 1"),
        ("1024,1020", "add crc=none"),
        ("1024,512,", "key=value"),
        ("1024,512,crc=7", "not one of"),
        ("1024,512,crc=8,CRC=8", "twice"),
        ("1024,512,list=8", "the keys are"),
        ("1024,512,design=2", "design 1 only"),
        ("1024,512,dynamic=65", "past the limit"),
        ("16,8,crc=none,dynamic=9", "does not fit"),
    ] {
        let error = Code::new(name).unwrap_err().to_string();
        assert!(error.contains(message), "{name}: {error}");
    }
}

proptest::proptest! {
    #![proptest_config(seeded_cases(1000))]

    #[test]
    fn a_name_is_refused_or_has_its_sizes(
        length in "4|16|64|[0-9]{1,3}",
        bits in "-?[0-9]{0,2}",
        keys in "(,(crc|dynamic|family|design|\\PC?)=?(none|8|1|arikan|\\PC{0,2})){0,3}",
    ) {
        if let Ok(code) = Code::new(&format!("{length},{bits}{keys}")) {
            assert_eq!((Ok(code.length()), Ok(code.payload_bits())), (length.parse(), bits.parse()));
        }
    }
}
