//! The command's readers end on any file, with no more samples than it has bytes.
#![no_main]
#![allow(dead_code, unused_imports, reason = "the command's modules also write")]

#[path = "../../src/bin/cvpc/formats"]
mod formats {
    pub mod compression;
    pub mod files;
    pub mod input;
    pub mod samples;
    pub mod text;
    pub mod units;
}
#[path = "../../src/bin/cvpc/interrupt.rs"]
mod interrupt;
#[path = "../../src/bin/cvpc/messages.rs"]
mod messages;

use std::fs;
use std::sync::LazyLock;

use formats::samples::{Format, ReadOptions, Reader};
use formats::text::{self, Decimal};
use tempfile::TempDir;

const DATASET_BYTES: usize = 256;
const NAMES: [&str; 6] = ["a.txt", "a.wav", "a.npy", "a.sigmf", "a.sigmf-meta", "a"];

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("a.sigmf-data"), [1; DATASET_BYTES]).unwrap();
    folder
});

// The first byte chooses the file's name, and the second the options.
libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let &[name, options, ref bytes @ ..] = input else { return };
    let (name, options) = (usize::from(name) % NAMES.len(), usize::from(options));
    if formats::compression::is_compressed(bytes) {
        return;
    }
    let path = FOLDER.path().join(NAMES[name]);
    fs::write(&path, bytes).unwrap();
    let options = ReadOptions {
        column: Some(options % 4).filter(|&column| column > 0),
        decimal: [None, Some(Decimal::Point), Some(Decimal::Comma)][options / 4 % 3],
        ..ReadOptions::default()
    };
    if let Ok(mut reader) = Reader::open(&path, options, Format::Cs16) {
        let mut samples = Vec::new();
        while let Ok(true) = reader.read(&mut samples) {}
        assert!(samples.len() <= bytes.len().max(DATASET_BYTES));
    }
    if name == 0 {
        assert!(text::whole_numbers(&path).unwrap_or_default().len() <= bytes.len());
        let whole = text::read_whole(bytes, u32::MAX.into(), &mut Vec::new()).unwrap_or_default();
        if let Ok(sheet) = text::sheet::Sheet::parse(&whole, &["i", "q"]) {
            let decimal = sheet.decimal(|_| true);
            let cells = sheet.rows.iter().flat_map(|(_, cells)| cells);
            cells.for_each(|(_, cell)| _ = text::sheet::number(cell, decimal));
        }
    }
});
