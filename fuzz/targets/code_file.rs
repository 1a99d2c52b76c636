//! A code file is refused, or gives a code that can be written, read again and decoded.
#![no_main]

use std::sync::LazyLock;

use cvpc::{Code, Decoder, Encoder};
use tempfile::NamedTempFile;

static FILE: LazyLock<NamedTempFile> = LazyLock::new(|| NamedTempFile::new().unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    std::fs::write(FILE.path(), bytes).unwrap();
    let Ok(code) = Code::new(FILE.path().to_str().unwrap()) else { return };
    if code.length() > 1024 {
        return;
    }
    assert_eq!(Code::from_toml(&code.to_toml()).unwrap(), code);
    assert!(code.distance_bound() > 0);
    let payload: Vec<u8> = (0..code.payload_bits()).map(|index| u8::from(index % 3 == 0)).collect();
    let (mut codeword, mut decoded) = (vec![0; code.length()], vec![0; payload.len()]);
    Encoder::new(&code).unwrap().encode(&payload, &mut codeword).unwrap();
    let soft: Vec<i8> = codeword.iter().map(|&bit| 2 * bit as i8 - 1).collect();
    Decoder::new(&code, 3).unwrap().decode(&soft, &mut decoded, None).unwrap();
    assert!(decoded == payload || codeword.iter().all(|&bit| bit == codeword[0]));
});
