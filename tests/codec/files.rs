use cvpc::{Error, Input};

use super::*;

const FILE: &str = r#"format = 1
family = "cvpc"
n = 16
crc = "none"
frozen = [0, 1, 2, 3, 4, 5, 7]                 # always 0, café
dynamic = [{ index = 11, sum_of = [6, 8] }]
"#;

fn read(bytes: &[u8]) -> cvpc::Result<Code> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("1024,512.toml");
    std::fs::write(&path, bytes).unwrap();
    Code::new(path.to_str().unwrap())
}

#[test]
fn the_documented_file_means_what_it_says() {
    let code = read(FILE.as_bytes()).unwrap();
    assert_eq!((code.length(), code.payload_bits(), code.crc_bits()), (16, 8, 0));
    assert_eq!(
        [code.input(6), code.input(7), code.input(11)],
        [Input::Payload, Input::Frozen, Input::Dynamic(&[6, 8])]
    );
}

#[test]
fn format_2_freezes_the_inputs_that_it_leaves_out() {
    let file = |keys| FILE.replace("format = 1", "format = 2").replace("n = 16", keys);
    assert_eq!(Code::from_toml(&file("n = 16\ncut = 'shortened'")), Code::from_toml(FILE));
    let code = Code::from_toml(&file("n = 13\ncut = 'shortened'\ninterleave = true")).unwrap();
    assert_eq!((code.sent_positions(), code.payload_bits()), (0..13, 5));
    assert!(code.is_interleaved() && code.input(15) == Input::Frozen);
    let error = Code::from_toml(&file("n = 11\ncut = 'shortened'")).unwrap_err();
    assert!(error.to_string().contains("input 11 cannot be dynamic"), "{error}");
}

#[test]
fn the_oldest_format_that_will_do_is_written() {
    for (name, format) in [("64,20", 1), ("64,20,interleave=yes", 2), ("63,20", 2)] {
        assert!(Code::new(name).unwrap().to_toml().starts_with(&format!("format = {format}\n")));
    }
}

#[test]
fn written_files_read_back_as_the_same_code() {
    for name in [
        "4,4,crc=none",
        "64,20,interleave=yes",
        "100,10,crc=none",
        "70,50,interleave=yes",
        "64,20,crc=11,dynamic=5",
        "256,100,crc=none,family=arikan",
        "65536,32768,crc=none",
    ] {
        let code = Code::new(name).unwrap();
        let copy = read(code.to_toml().as_bytes()).unwrap();
        assert!(copy == code && copy.fingerprint() == code.fingerprint(), "{name}");
    }
}

#[test]
fn files_saved_on_windows_are_read() {
    let text = FILE.replace('\n', "\r\n");
    let marked = format!("\u{feff}{text}");
    let variants: [Vec<u8>; 7] = [
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.chars().map(|latin1| latin1 as u8).collect(),
        FILE.replace('\n', "\r").into(),
        format!("{text}\u{1a}").into(),
    ];
    for bytes in variants {
        assert_eq!(read(&bytes), Code::from_toml(FILE));
    }
}

#[test]
fn each_fault_is_named() {
    for (old, new, message) in [
        ("format = 1", "format = 3\nshape = 3", "has format 3"),
        ("format = 1", "", "missing field `format`"),
        ("n = 16", "n = 16\nk = 8", "line 4: unknown field `k`"),
        ("n = 16", "n = 12", "not a power of two"),
        ("n = 16", "n = 16\ninterleave = true", "need format = 2"),
        ("format = 1", "format = 2\ncut = 'repeated'", "`punctured` or `shortened`"),
        ("n = 16", "n = 131072", "past the limit"),
        ("\"cvpc\"", "\"ldpc\"", "neither cvpc nor arikan"),
        ("\"none\"", "12", "not one of"),
        ("\"none\"", "8", "no room for a payload"),
        ("[0, 1,", "[16, 1,", "input 16 is outside"),
        ("[0, 1,", "[-1, 1,", "line 5"),
        ("[0, 1,", "[11, 1,", "input 11 is listed twice"),
        ("[6, 8]", "[6, 11]", "not earlier"),
        ("[6, 8]", "[6, 6]", "sums input 6 twice"),
    ] {
        let error = read(FILE.replace(old, new).as_bytes()).unwrap_err().to_string();
        assert!(error.contains(message), "{new}: {error}");
    }
    assert!(matches!(Code::new("/dev/zero"), Err(Error::Limit(_))));
    assert!(matches!(Code::new("/"), Err(Error::Io(_))));
}

proptest::proptest! {
    #![proptest_config(seeded_cases(2000))]

    #[test]
    fn a_damaged_file_is_refused_or_is_a_working_code(at in 0..FILE.len(), cut in 0..4usize, text in "[0-9,\\[\\]{}= \"-]{0,3}") {
        let mut bytes = FILE.as_bytes().to_vec();
        bytes.splice(at..(at + cut).min(FILE.len()), text.bytes());
        if let Ok(code) = Code::from_toml(&String::from_utf8_lossy(&bytes)) {
            let sent = vec![1; code.payload_bits()];
            let soft: Vec<i8> = encode(&code, &sent).iter().map(|&bit| 2 * bit as i8 - 1).collect();
            let mut payload = vec![0; sent.len()];
            Decoder::new(&code, 2).unwrap().decode(&soft, &mut payload, None).unwrap();
            assert_eq!(payload, sent);
        }
    }
}
