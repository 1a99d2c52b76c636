//! The header of NumPy's `.npy` files, versions 1 to 3.

use std::io::Read;

use anyhow::{Context, Result, bail, ensure};

use super::binary::Layout;
use super::scalar::{Kind, Scalar};
use crate::formats::files;

const SIGNATURE: &[u8] = b"\x93NUMPY";
const MAX_HEADER_BYTES: usize = 1 << 16;
/// The size of the headers written: a multiple of 64 with room for any length.
const HEADER_BYTES: usize = 128;
const DAMAGED: &str = "the .npy header is damaged or cut off";

pub fn has_signature(start: &[u8]) -> bool {
    start.starts_with(SIGNATURE)
}

/// Reads up to the first sample.
pub fn read_header(input: &mut impl Read) -> Result<Layout> {
    let text = read_dictionary(input)?;
    let value = |key| {
        let (_, rest) = text.split_once(key).context(DAMAGED)?;
        anyhow::Ok(rest.split_once(':').context(DAMAGED)?.1.trim_start())
    };
    let name = value("descr")?.strip_prefix(['\'', '"']).and_then(|s| s.split(['\'', '"']).next());
    let name = name.context("the array has named fields; save one of them")?;
    let (scalar, complex) = parse_type(name)
        .with_context(|| format!("the array's type, {name:?}, is not supported; use float32"))?;

    let shape = value("shape")?.strip_prefix('(').and_then(|rest| rest.split_once(')'));
    let sizes = shape.context(DAMAGED)?.0.split([',', ' ', 'L']).filter(|size| !size.is_empty());
    let mut sizes = sizes.map(str::parse).collect::<Result<Vec<u64>, _>>().context(DAMAGED)?;
    sizes.retain(|&size| size != 1);
    ensure!(
        sizes.len() < 2 || !value("fortran_order")?.starts_with("True"),
        "the array is stored column by column; save numpy.ascontiguousarray of it, a frame a row"
    );
    let item_bytes = scalar.bytes() as u64 * (1 + u64::from(complex));
    let length = sizes.iter().try_fold(item_bytes, |bytes, &size| bytes.checked_mul(size));
    Ok(Layout {
        columns: if let [_, .., last] = sizes[..] { last } else { 1 },
        is_table: true,
        length: Some(length.context(DAMAGED)?),
        ..Layout::plain(scalar, complex)
    })
}

fn read_dictionary(input: &mut impl Read) -> Result<String> {
    let start = files::read_up_to(input, 8)?;
    ensure!(!start.starts_with(b"PK"), "it is an .npz archive; save one array with numpy.save");
    ensure!(has_signature(&start), "it is not an .npy file: it does not start with \\x93NUMPY");
    let size_bytes = match start.get(6).context(DAMAGED)? {
        1 => 2,
        2 | 3 => 4,
        version => bail!("it is an .npy file of version {version}, and only 1 to 3 are known"),
    };
    let mut size = [0; 4];
    input.read_exact(&mut size[..size_bytes]).context(DAMAGED)?;
    let size = u32::from_le_bytes(size) as usize;
    ensure!(size <= MAX_HEADER_BYTES, "its header is past the limit of {MAX_HEADER_BYTES} bytes");
    let text = files::read_up_to(input, size)?;
    ensure!(text.len() == size, DAMAGED);
    Ok(String::from_utf8_lossy(&text).into_owned())
}

/// Reads a name such as `<c8`.
fn parse_type(name: &str) -> Option<(Scalar, bool)> {
    let (letter, bytes) = name.strip_prefix(['<', '>', '|', '='])?.split_at_checked(1)?;
    let (kind, parts) = match letter {
        "f" => (Kind::Float, 1),
        "c" => (Kind::Float, 2),
        "i" => (Kind::Signed, 1),
        "u" => (Kind::Unsigned, 1),
        "b" => (Kind::Bit, 1),
        _ => return None,
    };
    let scalar = Scalar::new(kind, bytes.parse::<usize>().ok()? / parts, name.starts_with('>'))?;
    Some((scalar, parts == 2))
}

/// The header of `length` bytes of `float32` or `complex64`.
pub fn header(complex: bool, length: u64) -> Vec<u8> {
    let (name, count) = if complex { ("<c8", length / 8) } else { ("<f4", length / 4) };
    let text = format!("{{'descr': '{name}', 'fortran_order': False, 'shape': ({count},), }}");
    let mut header = [SIGNATURE, &[1, 0, HEADER_BYTES as u8 - 10, 0], text.as_bytes()].concat();
    header.resize(HEADER_BYTES - 1, b' ');
    header.push(b'\n');
    header
}
