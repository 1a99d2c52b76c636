//! WAV, SigMF and .npy files that are built here, byte by byte, from their specifications.

use crate::support::*;

fn chunk(id: &[u8], size: u32, body: &[u8]) -> Vec<u8> {
    [id, &size.to_le_bytes(), body].concat()
}

/// Mono at 8000 samples a second.
fn format_chunk(tag: u8, bytes: u8) -> Vec<u8> {
    let rates = [8000u32.to_le_bytes(), (8000 * u32::from(bytes)).to_le_bytes()].concat();
    chunk(b"fmt ", 16, &[&[tag, 0, 1, 0], &rates[..], &[bytes, 0, 8 * bytes, 0]].concat())
}

fn wave(id: &[u8], chunks: &[&[u8]]) -> Vec<u8> {
    let body = [b"WAVE", &chunks.concat()[..]].concat();
    chunk(id, body.len() as u32, &body)
}

#[test]
fn wav_chunks_of_odd_size_and_after_the_samples_are_passed_over() {
    let (folder, data) = (Folder::new(), payload(16));
    let samples = chunk(b"data", 1024, &f32_bytes(&symbols(&data)));
    let odd = chunk(b"auxi", 101, &[7; 102]);
    let file = wave(b"RIFF", &[&odd, &format_chunk(3, 4), &samples, &odd]);
    folder.decode("no-extension", &file).gives(&data).has_no_warning();
    folder.decode("a.wav", [&file[..], &[0; 99]].concat()).gives(&data).says("longer than");
    folder.decode("a.wav", &file[..900]).gives(&data[..8]).says("746 of the 1024 bytes");
    folder.decode("a.wav", &file[..60]).exits(2).says("ends before its samples");
}

#[test]
fn a_wav_of_unknown_or_64_bit_length_is_read_to_its_end() {
    let (folder, data) = (Folder::new(), payload(16));
    let (format, samples) = (format_chunk(3, 4), f32_bytes(&symbols(&data)));
    for size in [0, 0x7fff_f000, 0x8000_0000, u32::MAX] {
        let file = wave(b"RIFF", &[&format, &chunk(b"data", size, &samples)]);
        folder.decode("a.wav", file).gives(&data).has_no_warning();
    }
    let sizes = [1108u64, 1024, 256].map(u64::to_le_bytes).concat();
    let sizes = chunk(b"ds64", 28, &[&sizes[..], &[0; 4]].concat());
    let (samples, list) = (chunk(b"data", u32::MAX, &samples), chunk(b"LIST", 4, b"INFO"));
    let file = wave(b"RF64", &[&sizes, &format, &samples, &list]);
    folder.decode("a.wav", file).gives(&data).has_no_warning();
}

#[test]
fn a_wav_whose_length_was_not_brought_up_to_date_is_read_to_its_end() {
    let (folder, data) = (Folder::new(), payload(16));
    let samples = f32_bytes(&symbols(&data));
    let start = wave(b"RIFF", &[&format_chunk(3, 4), &chunk(b"data", 100, &samples[..100])]);
    folder.decode("a.wav", [&start, &samples[100..]].concat()).gives(&data).says("read to its end");
}

#[test]
fn a_file_whose_writer_was_killed_gives_its_whole_frames() {
    let (folder, data) = (Folder::new(), payload(800));
    for name in ["a.wav", "a.npy", "a.sigmf"] {
        folder
            .write("in", &data)
            .run(&format!("ulimit -c 0 -f 8; ! cvpc encode --code $CODE in {name}"))
            .exits(0);
        let run = folder.run(&format!("cvpc decode --code $CODE {name}"));
        assert!(run.output().len() >= 100 && data.starts_with(run.output()), "{name}");
    }
}

#[test]
fn a_compressed_wav_is_refused() {
    let file = wave(b"RIFF", &[&format_chunk(7, 1), &chunk(b"data", 2, &[0; 2])]);
    Folder::new().decode("a.wav", file).exits(2).says("compressed (format 0x0007)");
}

fn sigmf(global: &str, captures: &str) -> String {
    let global = format!(r#"{{ "core:version": "1.0.0", {global} }}"#);
    format!(r#"{{ "global": {global}, "captures": [{captures}], "annotations": [] }}"#)
}

#[test]
fn sigmf_headers_and_trailers_in_a_non_conforming_dataset_are_passed_over() {
    let (folder, data) = (Folder::new(), payload(16));
    let samples = f32_bytes(&symbols(&data));
    folder.write("b.dat", [&[9; 5], &samples[..400], &[9; 3], &samples[400..], &[9; 7]].concat());
    let global =
        r#""core:datatype": "rf32_le", "core:dataset": "b.dat", "core:trailing_bytes": 7.0"#;
    let captures = r#"{ "core:sample_start": 0, "core:header_bytes": 5 },
        { "core:sample_start": 1e2, "core:header_bytes": 3 }"#;
    folder.decode("a.sigmf-meta", sigmf(global, captures)).gives(&data).has_no_warning();
}

#[test]
fn one_sigmf_channel_of_several_can_be_chosen() {
    let (folder, data) = (Folder::new(), payload(16));
    let row = |&symbol: &f32| [0, 0, 0, 0, (99.0 * symbol) as i8 as u8, 0];
    folder.write("a.sigmf-data", symbols(&data).iter().flat_map(row).collect::<Vec<_>>());
    let meta = sigmf(r#""core:datatype": "ci8", "core:num_channels": 3"#, "");
    folder.decode("a.sigmf-meta", &meta).exits(2).says("3 channels; choose one with --column");
    folder.decode("a.sigmf-meta --column 3", &meta).gives(&data);
    folder.decode("a.sigmf-meta --column 4", &meta).exits(2).says("no column 4");
}

#[test]
fn a_faulty_sigmf_recording_is_refused() {
    let folder = Folder::new();
    folder.decode("a.sigmf-data", [0; 8]).exits(2).says("its metadata, a.sigmf-meta");
    for (global, cause) in [
        (r#""core:datatype": "cf16_le""#, "\"cf16_le\" is not a SigMF core:datatype"),
        (r#""core:sample_rate": 1"#, "missing field `core:datatype`"),
        (r#""core:datatype": "cu8", "core:metadata_only": true"#, "metadata only"),
        (r#""core:datatype": "cu8", "core:offset": 1.5"#, "1.5 is not a whole number"),
        (r#""core:datatype": "cu8", "core:dataset": "../b.dat""#, "without a folder"),
    ] {
        folder.decode("a.sigmf-meta", sigmf(global, "")).exits(2).says(cause);
    }
    folder.decode("a.sigmf", payload(2000)).exits(2).says("not a SigMF archive");
}

#[test]
fn cut_off_containers_give_their_whole_frames() {
    let (folder, data) = (Folder::new(), payload(80));
    for (name, header, frame) in [("wav", 44, 256), ("npy", 128, 512), ("sigmf", 1536, 512)] {
        folder.write("in", &data).run(&format!("cvpc encode --code $CODE in a.{name}")).exits(0);
        let start = &folder.read(&format!("a.{name}"))[..header + 3 * frame];
        folder.decode(&format!("b.{name}"), start).gives(&data[..24]).says("cut off");
    }
}
