//! SigMF 1: a `.sigmf-meta` file beside its dataset, or both in a `.sigmf` archive.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;

use super::Signal;
use super::binary::Layout;
use super::scalar::{Kind, Scalar};
use crate::formats::input::Input;
use crate::formats::{compression, files};

const META: &str = "sigmf-meta";
const DATA: &str = "sigmf-data";
const MAX_METADATA_BYTES: u64 = 256 << 20;
const TAR_BLOCK: u64 = 512;

#[derive(Deserialize)]
struct Metadata {
    global: Global,
    #[serde(default)]
    captures: Vec<Capture>,
}

#[derive(Deserialize)]
struct Global {
    #[serde(rename = "core:datatype")]
    datatype: String,
    #[serde(rename = "core:sample_rate")]
    sample_rate: Option<f64>,
    #[serde(rename = "core:num_channels")]
    channels: Option<Count>,
    #[serde(rename = "core:dataset")]
    dataset: Option<PathBuf>,
    #[serde(rename = "core:metadata_only", default)]
    metadata_only: bool,
    #[serde(rename = "core:offset", default)]
    offset: Count,
    #[serde(rename = "core:trailing_bytes", default)]
    trailing_bytes: Count,
    /// Early releases of the specification made this an object.
    #[serde(rename = "core:extensions", default)]
    extensions: serde_json::Value,
}

#[derive(Deserialize)]
struct Capture {
    #[serde(rename = "core:sample_start", default)]
    start: Count,
    #[serde(rename = "core:header_bytes", default)]
    header_bytes: Count,
}

/// To JSON Schema, `1000.0` is an integer too.
#[derive(Clone, Copy, Default, Deserialize)]
#[serde(try_from = "serde_json::Number")]
struct Count(u64);

impl TryFrom<serde_json::Number> for Count {
    type Error = String;

    fn try_from(number: serde_json::Number) -> Result<Self, String> {
        let whole = number.as_f64().filter(|value| *value >= 0.0 && value.fract() == 0.0);
        let count = number.as_u64().or(whole.map(|value| value as u64));
        count.map(Self).ok_or_else(|| format!("{number} is not a whole number from 0 up"))
    }
}

/// A recording that is ready to be read.
pub struct Recording {
    pub samples: Box<dyn Read>,
    pub layout: Layout,
    pub notes: Vec<String>,
}

/// The metadata and dataset files that `path` stands for, unless it names an archive.
pub fn pair(path: &Path) -> Option<[PathBuf; 2]> {
    let plain = compression::plain_name(path);
    let extension = plain.extension().unwrap_or_default().to_ascii_lowercase();
    if extension == META || extension == DATA {
        Some([META, DATA].map(|extension| plain.with_extension(extension)))
    } else if extension == "sigmf" || files::is_standard(path) || path.exists() {
        None
    } else {
        Some([META, DATA].map(|extension| format!("{}.{extension}", path.display()).into()))
    }
}

pub fn is_archive(start: &[u8]) -> bool {
    start.get(257..262) == Some(b"ustar")
}

/// Opens a recording, and adds the files that it is made of to `paths`.
pub fn open_pair([meta, data]: [PathBuf; 2], paths: &mut Vec<PathBuf>) -> Result<Recording> {
    let meta = or_compressed(meta);
    let file = File::open(&meta).with_context(|| format!("its metadata, {}", meta.display()))?;
    let metadata = Metadata::read(file)?;
    let data = or_compressed(metadata.dataset(data)?);
    let context = || format!("its dataset, {}", data.display());
    let input = Input::from(File::open(&data).with_context(context)?);
    let (is_live, input) = (input.is_live(), compression::expand(input).with_context(context)?);
    paths.extend([meta, data.clone()]);
    if metadata.global.trailing_bytes.0 == 0 || is_live {
        return metadata.recording(input, u64::MAX);
    }
    let file = seekable(&data, input)?;
    let size = file.metadata()?.len();
    metadata.recording(Input::from(file), size)
}

/// `path`, or if there is no such file, a compressed one.
fn or_compressed(path: PathBuf) -> PathBuf {
    let mut others = compression::compressed_names(&path).into_iter();
    others.find(|other| !path.exists() && other.exists()).unwrap_or(path)
}

/// The file at `path` if it is a plain one, and else a temporary one with the `expanded` contents.
pub fn seekable(path: &Path, mut expanded: impl Read) -> Result<File> {
    let is_file = !files::is_standard(path) && path.is_file();
    if is_file && !compression::is_compressed(&files::read_up_to(&mut File::open(path)?, 4)?) {
        return Ok(File::open(path)?);
    }
    let mut copy = tempfile::tempfile().context("cannot make a temporary file")?;
    match io::copy(&mut expanded, &mut copy) {
        // The archive's own lengths show that it is cut off.
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {}
        outcome => _ = outcome?,
    }
    copy.rewind()?;
    Ok(copy)
}

/// Opens the one recording in an archive, whose members may come in any order.
pub fn open_archive(mut file: File) -> Result<Recording> {
    const DAMAGED: &str = "it is not a SigMF archive, which is a tar file";
    let (mut found, mut members) = (None, Vec::new());
    let mut archive = tar::Archive::new(&mut file);
    for member in archive.entries_with_seek().context(DAMAGED)? {
        // An archive that is cut off still gives what it has.
        let Ok(member) = member else { break };
        let path = member.path().context(DAMAGED)?.into_owned();
        // macOS adds a hidden companion to each file.
        let hidden =
            path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"._"));
        if path.extension().is_some_and(|extension| extension == META) && !hidden {
            ensure!(
                found.is_none(),
                "it holds several recordings; unpack it with tar and name one"
            );
            found = Some((path, Metadata::read(member)?));
        } else {
            members.push((path, member.raw_file_position(), member.size()));
        }
    }
    ensure!(found.is_some() || !members.is_empty(), DAMAGED);
    let (path, metadata) = found.context("the archive has no .sigmf-meta file, or is cut off")?;
    let data = metadata.dataset(path.with_extension(DATA))?;
    let member = members.into_iter().find(|(path, ..)| *path == data);
    let (_, start, size) = member.with_context(|| format!("the archive has no {data:?}"))?;
    let cut_off = file.metadata()?.len().saturating_sub(start) < size;
    file.seek(SeekFrom::Start(start))?;
    let mut recording = metadata.recording(Input::from(file), size)?;
    recording.notes.extend(cut_off.then(|| "the archive is cut off".into()));
    Ok(recording)
}

impl Metadata {
    fn read(input: impl Read) -> Result<Self> {
        let mut limited = input.take(MAX_METADATA_BYTES);
        let parsed =
            serde_json::from_reader(BufReader::new(crate::formats::text::to_utf8(&mut limited)?));
        ensure!(
            limited.limit() > 0,
            "its metadata is past the limit of {MAX_METADATA_BYTES} bytes"
        );
        parsed.context("its SigMF metadata is not valid")
    }

    /// Where the samples are, given where they would be in a conforming recording.
    fn dataset(&self, conforming: PathBuf) -> Result<PathBuf> {
        match &self.global.dataset {
            Some(name) if name.file_name() == Some(name.as_os_str()) => {
                Ok(conforming.with_file_name(name))
            }
            Some(name) => bail!("core:dataset must be a file name without a folder, not {name:?}"),
            None if self.global.metadata_only => bail!("it is metadata only, without samples"),
            None => Ok(conforming),
        }
    }

    fn recording(self, dataset: impl Read + 'static, size: u64) -> Result<Recording> {
        let Self { global, captures } = self;
        let (scalar, complex) = parse_type(&global.datatype)
            .with_context(|| format!("{:?} is not a SigMF core:datatype", global.datatype))?;
        let columns = global.channels.map_or(1, |count| count.0);
        ensure!((1..=u32::MAX.into()).contains(&columns), "core:num_channels is {columns}");
        let row_bytes = columns * scalar.bytes() as u64 * (1 + u64::from(complex));

        // Sample indices are absolute, though some writers count from 0 despite an offset.
        let origin = captures.first().map_or(0, |first| first.start.0.min(global.offset.0));
        let headers = captures.iter().filter(|capture| capture.header_bytes.0 > 0).map(|capture| {
            (
                capture.start.0.saturating_sub(origin).saturating_mul(row_bytes),
                capture.header_bytes.0,
            )
        });
        let input = dataset.take(size.saturating_sub(global.trailing_bytes.0));
        let samples = Box::new(WithoutHeaders { input, headers: headers.collect(), position: 0 });

        let extensions = global.extensions.as_array().into_iter().flatten();
        let required = extensions.filter(|extension| extension["optional"] == false);
        let notes = required
            .map(|extension| {
                format!("the required SigMF extension {} is ignored", extension["name"])
            })
            .collect();
        let sample_rate = global.sample_rate.filter(|&rate| rate > 0.0);
        let layout = Layout { columns, sample_rate, ..Layout::plain(scalar, complex) };
        Ok(Recording { samples, layout, notes })
    }
}

/// Reads a name such as `ci16_le`.
fn parse_type(name: &str) -> Option<(Scalar, bool)> {
    let (number, order) =
        name.strip_prefix(['r', 'c']).map(|s| s.split_once('_').unwrap_or((s, "le")))?;
    let (kind, bytes) = match number {
        "f32" => (Kind::Float, 4),
        "f64" => (Kind::Float, 8),
        "i32" => (Kind::Signed, 4),
        "i16" => (Kind::Signed, 2),
        "i8" => (Kind::Signed, 1),
        "u32" => (Kind::Unsigned, 4),
        "u16" => (Kind::Unsigned, 2),
        "u8" => (Kind::Unsigned, 1),
        _ => return None,
    };
    let scalar =
        Scalar::new(kind, bytes, order == "be").filter(|_| matches!(order, "le" | "be"))?;
    Some((scalar, name.starts_with('c')))
}

/// A non-conforming dataset, less the bytes that precede each capture.
struct WithoutHeaders<R> {
    input: io::Take<R>,
    /// The bytes of samples before each header, and its size.
    headers: VecDeque<(u64, u64)>,
    position: u64,
}

impl<R: Read> Read for WithoutHeaders<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(&(_, size)) = self.headers.front().filter(|next| next.0 <= self.position) {
            files::skip(&mut self.input, size)?;
            self.headers.pop_front();
        }
        let run = self.headers.front().map_or(u64::MAX, |(start, _)| start - self.position);
        let count = self.input.by_ref().take(run).read(buffer)?;
        self.position += count as u64;
        Ok(count)
    }
}

/// The metadata of 32-bit float samples.
pub fn metadata(signal: &Signal) -> String {
    let mut global = serde_json::json!({
        "core:datatype": if signal.complex { "cf32_le" } else { "rf32_le" },
        "core:description": signal.description,
        "core:recorder": "cvpc",
        "core:version": "1.2.0",
    });
    if let Some(rate) = signal.sample_rate {
        global["core:sample_rate"] = rate.into();
    }
    let captures = serde_json::json!([{ "core:sample_start": 0 }]);
    format!(
        "{:#}\n",
        serde_json::json!({ "global": global, "captures": captures, "annotations": [] })
    )
}

/// What comes before `length` bytes of samples in an archive.
pub fn archive_header(signal: &Signal, length: u64) -> Result<Vec<u8>> {
    let member = |extension, size| {
        let mut header = tar::Header::new_ustar();
        header.set_path(format!("cvpc/cvpc.{extension}"))?;
        header.set_mode(0o644);
        header.set_uid(0);
        header.set_gid(0);
        header.set_size(size);
        header.set_cksum();
        anyhow::Ok(header.as_bytes().to_vec())
    };
    let text = metadata(signal).into_bytes();
    let size = text.len() as u64;
    Ok([member(META, size)?, text, padding(size, 0), member(DATA, length)?].concat())
}

/// What comes after them.
pub fn archive_trailer(length: u64) -> Vec<u8> {
    padding(length, 2)
}

fn padding(length: u64, empty_blocks: u64) -> Vec<u8> {
    vec![0; (length.next_multiple_of(TAR_BLOCK) - length + empty_blocks * TAR_BLOCK) as usize]
}
