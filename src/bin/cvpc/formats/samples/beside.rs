//! What recorders put beside samples that have no header: in their file's name, or in another file.

use std::fs::File;
use std::path::{Path, PathBuf};

use super::binary::Layout;
use super::gnuradio;
use crate::formats::{files, units};

const MAX_SIDE_BYTES: usize = 4096;

/// The detached header of GNU Radio's File Meta Sink, and its path.
pub fn header(path: &Path) -> Option<(Layout, PathBuf)> {
    let mut name = path.as_os_str().to_owned();
    name.push(".hdr");
    let start = read_start(name.as_ref()).filter(|start| gnuradio::has_signature(start))?;
    Some((gnuradio::layout(&start).ok()?, name.into()))
}

/// The sample rate in a PortaPack's text file, and that file's path.
pub fn rate_in_text(path: &Path) -> Option<(f64, PathBuf)> {
    ["TXT", "txt"].map(|extension| path.with_extension(extension)).into_iter().find_map(|side| {
        let text = String::from_utf8(read_start(&side)?).ok()?;
        let rate = text.lines().find_map(|line| line.trim().strip_prefix("sample_rate="))?;
        Some((units::hertz(rate).filter(|&rate| rate > 0.0)?, side))
    })
}

/// The sample rate in a name such as Gqrx's `gqrx_DATE_TIME_CENTRE_RATE_fc.raw`, rtl_433's
/// `g001_433.92M_250k.cu8`, or `any-2.4Msps.cs8`.
pub fn rate_in_name(path: &Path) -> Option<f64> {
    let name = path.file_stem()?.to_str()?.to_ascii_lowercase();
    let words: Vec<&str> = name.split(['_', '-', ' ']).collect();
    let gqrx = words.windows(6).find(|words| words[0] == "gqrx" && words[5] == "fc");
    let has_unit = |word: &&&str| word.ends_with("sps");
    let is_centre = |word: &str| word.ends_with('m') && units::hertz(word).is_some();
    let rtl_433 = match words[..] {
        [.., centre, rate] if is_centre(centre) && rate.ends_with('k') => Some(rate),
        _ => None,
    };
    let rate = gqrx.map(|words| words[4]).or(words.iter().find(has_unit).copied()).or(rtl_433)?;
    // A small number before `sps` counts samples a symbol.
    units::hertz(rate).filter(|&rate| rate >= 4000.0)
}

fn read_start(path: &Path) -> Option<Vec<u8>> {
    files::read_up_to(&mut path.is_file().then(|| File::open(path))?.ok()?, MAX_SIDE_BYTES).ok()
}
