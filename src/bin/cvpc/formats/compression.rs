//! gzip and zstd, recognised by their first bytes.

use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;

use super::files;

const EXTENSIONS: [&str; 3] = ["gz", "zst", "zstd"];

/// `path` with each of the extensions.
pub fn compressed_names(path: &Path) -> [PathBuf; 3] {
    EXTENSIONS.map(|extension| {
        let mut name = path.as_os_str().to_owned();
        name.push(format!(".{extension}"));
        name.into()
    })
}

/// `path` without an extension that only says it is compressed.
pub fn plain_name(path: &Path) -> PathBuf {
    if files::has_extension(path, &EXTENSIONS) { path.with_extension("") } else { path.into() }
}

pub fn is_compressed(start: &[u8]) -> bool {
    is_gzip(start) || is_zstd(start)
}

fn is_gzip(start: &[u8]) -> bool {
    matches!(start, [0x1f, 0x8b, 8, 0..32, ..])
}

/// The second is a frame without data, with which `pzstd` starts.
fn is_zstd(start: &[u8]) -> bool {
    matches!(start, [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50, 0x2a, 0x4d, 0x18, ..])
}

/// What `input` holds, whether it is compressed or not. A stream that is cut off gives what it has,
/// and then an error of the kind `UnexpectedEof`.
pub fn expand<'a>(mut input: impl Read + 'a) -> io::Result<Box<dyn Read + 'a>> {
    // A pipe may hold one short frame, so wait for more only if it could be a signature.
    let mut start = files::read_at_least(&mut input, 1)?;
    if matches!(start[..], [0x1f | 0x28 | 0x50, ..]) {
        start.extend(files::read_up_to(&mut input, 4usize.saturating_sub(start.len()))?);
    }
    let (gzip, zstd) = (is_gzip(&start), is_zstd(&start));
    let input = Cursor::new(start).chain(input);
    Ok(if gzip {
        Box::new(MultiGzDecoder::new(input))
    } else if zstd {
        Box::new(zstd::Decoder::new(input)?)
    } else {
        Box::new(input)
    })
}
