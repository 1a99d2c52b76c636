//! What recording programs save, built here from the layouts in their sources, and compressed files.

use crc::{CRC_32_ISO_HDLC, Crc};

use crate::support::*;

const RATES: &str = "--sample-rate 48000 --symbol-rate 9600";

fn chunk(id: &[u8], body: &[u8]) -> Vec<u8> {
    [id, &(body.len() as u32).to_le_bytes(), body].concat()
}

/// The start of a stereo file of 16 bits at 48000 samples a second.
fn wave_start() -> Vec<u8> {
    let format = [0x2_0001u32, 48000, 4 * 48000, 0x10_0004].map(u32::to_le_bytes).concat();
    [b"WAVE".to_vec(), chunk(b"fmt ", &format)].concat()
}

fn sdriq(bits: u32, samples: &[u8]) -> Vec<u8> {
    let header = [48000, 435_000_000, 0, 1, 400, bits, 0].map(u32::to_le_bytes).concat();
    [&header, &Crc::<u32>::new(&CRC_32_ISO_HDLC).checksum(&header).to_le_bytes()[..], samples]
        .concat()
}

#[test]
fn recordings_are_read_with_their_own_format_and_rate() {
    let (folder, data) = (Folder::new(), payload(40));
    let values = folder.bursts(RATES, &data, 2000);
    let shorts = i16_bytes(&values);
    let stamped =
        shorts.chunks(2048).flat_map(|part| [chunk(b"kiwi", &[7; 10]), chunk(b"data", part)]);
    let kiwi = chunk(b"RIFF", &[wave_start(), stamped.flatten().collect()].concat());
    // Past 4 GiB, the one length may stick at its limit while the other starts again.
    let overflowed =
        [b"RIFF\xff\xff\xff\xff", &wave_start()[..], b"data\x40\0\0\0", &shorts].concat();
    folder.write("BBD_0001.TXT", "sample_rate=48000\r\ncenter_frequency=435000000\r\n");
    for (name, bytes) in [
        ("kiwi.wav", kiwi.clone()),
        ("misnamed.cf32", kiwi),
        ("overflowed.wav", overflowed),
        ("a.sdriq", sdriq(16, &shorts)),
        ("unnamed", sdriq(24, &stored(&values, |x| ((4e6 * x) as i32).to_le_bytes()))),
        ("gqrx_20240102_030405_435000000_48000_fc.raw", f32_bytes(&values)),
        ("g001_433.92M_48k.cs16", shorts.clone()),
        ("HackRF-433_92MHz-48KSps-1MHz.complex16s", stored(&values, |x| [(100.0 * x) as i8 as u8])),
        ("BBD_0001.C16", shorts.clone()),
    ] {
        println!("{name}");
        folder.write(name, bytes).run(&format!("{RX} --symbol-rate 9600 {name}")).gives(&data);
    }
    folder.run(&format!("{RX} {RATES} --format cs16 a.sdriq")).gives(&data).says("SDRangel");
    folder.run(&format!("{RX} BBD_0001.*")).exits(2).says("overwrite the input");
}

#[test]
fn what_is_not_read_is_refused_by_name() {
    let folder = Folder::new();
    for (name, start, words) in [
        ("a.sdriq", &b"\x80\xbb\0\0"[..], "SDRangel"),
        ("a.flac", b"fLaC", "FLAC audio; convert it"),
        ("a.wav", b"OggS\0", "Ogg audio"),
        ("a.cf32.xz", b"\xfd7zXZ\0", "xz; unpack it"),
        ("a.mat", b"MATLAB 5.0", "numpy.save"),
    ] {
        folder.write(name, [start, &payload(999)].concat());
        folder.run(&format!("{RX} {name}")).exits(2).says(words);
    }
}

#[test]
fn compressed_files_and_pipes_are_read() {
    let (folder, data) = (Folder::new(), payload(300));
    let setup =
        format!("for name in a.cs16 a.wav a.csv a.sigmf a.sigmf-data; do {TX} in $name; done");
    folder.write("in", &data).run(&setup).exits(0);
    for name in ["a.cs16", "a.wav", "a.csv", "a.sigmf", "a.sigmf-data"] {
        let plain = folder.read(name);
        let (first, second) = plain.split_at(1001);
        let frames = [first, second].map(|part| zstd::encode_all(part, 1).unwrap());
        folder
            .write(&format!("{name}.zst"), frames.concat())
            .run(&format!("gzip -1 {name}"))
            .exits(0);
        for extension in ["gz", "zst"] {
            folder.run(&format!("{RX} {name}.{extension}")).gives(&data);
        }
    }
    for line in [
        "cat a.sigmf.zst | RX",
        "cat a.wav.gz | RX",
        "cat a.cs16.gz | RX --format cs16",
        "RX a.sigmf-meta",
    ] {
        folder.run(&line.replace("RX", RX)).gives(&data).has_no_warning();
    }
    let whole = folder.read("a.cs16.gz");
    let run = folder
        .write("cut.cs16.gz", &whole[..whole.len() * 9 / 10])
        .run(&format!("{RX} cut.cs16.gz"));
    assert_eq!(run.exits(1).says("compressed input is cut off").output(), &data[..256]);
}
