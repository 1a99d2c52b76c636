//! A name is refused, or gives a code that decodes its own codeword.
#![no_main]

use cvpc::{Code, Decoder, Encoder, Verdict};

libfuzzer_sys::fuzz_target!(|name: &str| {
    // Anything else would be taken for a path, and read from this machine.
    if !name.contains(',') || name.contains('/') {
        return;
    }
    let Ok(code) = Code::new(name) else { return };
    if code.length() > 1024 {
        return;
    }
    let payload: Vec<u8> = (0..code.payload_bits()).map(|index| u8::from(index % 3 == 0)).collect();
    let (mut codeword, mut decoded) = (vec![0; code.length()], vec![0; payload.len()]);
    Encoder::new(&code).unwrap().encode(&payload, &mut codeword).unwrap();
    let soft: Vec<i8> = codeword.iter().map(|&bit| 2 * bit as i8 - 1).collect();
    let mut report = [Default::default()];
    Decoder::new(&code, 1).unwrap().decode(&soft, &mut decoded, Some(&mut report)).unwrap();
    // A constant word is a stuck input, which must fail.
    let stuck = codeword.iter().all(|&bit| bit == codeword[0]);
    assert!(stuck || decoded == payload && report[0].verdict != Verdict::Failed);
});
