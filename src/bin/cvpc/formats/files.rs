//! Opening inputs and outputs: `-` is a standard stream, and no output may replace an input.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, IsTerminal, Read, Write};
use std::os::fd::AsFd;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use same_file::Handle;

use crate::messages;

/// Whether `path` stands for standard input or output.
pub fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Whether the extension of `path` is one of `extensions`, in any case.
pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|name| own.eq_ignore_ascii_case(name)))
}

/// Says what an output gets, where its name suggests something else or nothing.
pub fn announce(path: &Path, contents: impl Display) {
    if !is_standard(path) && (path.is_file() || !path.exists()) {
        messages::say(format_args!("writing {contents} to {}", path.display()));
    }
}

/// The start of a message about a failure to read `path`.
pub fn cannot_read(path: &Path) -> String {
    format!("cannot read {}", name(path, "standard input"))
}

/// The start of a message about a failure to write `path`.
pub fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", name(path, "standard output"))
}

fn name(path: &Path, standard: &str) -> String {
    if is_standard(path) { standard.into() } else { path.display().to_string() }
}

/// Opens a file, or standard input.
pub fn open(path: &Path) -> Result<Box<dyn Read>> {
    if is_standard(path) {
        return Ok(Box::new(io::stdin().lock()));
    }
    ensure!(!path.is_dir(), "{}: it is a folder", cannot_read(path));
    Ok(Box::new(File::open(path).with_context(|| cannot_read(path))?))
}

/// Creates a file, or takes standard output, unless that is one of `inputs` under any name.
///
/// What a file holds stays until the first write, so a run that has no result loses nothing.
pub fn create(path: &Path, inputs: &[impl AsRef<Path>]) -> Result<Output> {
    check_distinct(path, inputs)?;
    if is_standard(path) {
        // The standard handle buffers by lines, which would cut binary data at random places.
        let descriptor = io::stdout().as_fd().try_clone_to_owned();
        return Ok(Output {
            file: descriptor.with_context(|| cannot_write(path))?.into(),
            is_standard: true,
            is_stale: false,
        });
    }
    let file = File::options().write(true).create(true).truncate(false).open(path);
    let file = file.with_context(|| cannot_write(path))?;
    Ok(Output { is_stale: is_regular(&file), file, is_standard: false })
}

/// Refuses an output that is one of `inputs` under any name.
pub fn check_distinct(output: &Path, inputs: &[impl AsRef<Path>]) -> Result<()> {
    let Some(target) = identify(output, Handle::stdout) else { return Ok(()) };
    for input in inputs {
        if identify(input.as_ref(), Handle::stdin).as_ref() == Some(&target) {
            let input = name(input.as_ref(), "standard input");
            bail!("{}: that would overwrite the input, {input}", cannot_write(output));
        }
    }
    Ok(())
}

/// Identifies a regular file. A pipe or device holds nothing to lose, and opening one may block.
fn identify(path: &Path, standard: fn() -> io::Result<Handle>) -> Option<Handle> {
    if is_standard(path) {
        standard().ok().filter(|handle| is_regular(handle.as_file()))
    } else {
        path.is_file().then(|| Handle::from_path(path).ok())?
    }
}

pub fn is_regular(file: &File) -> bool {
    file.metadata().is_ok_and(|metadata| metadata.is_file())
}

/// Where results go.
pub struct Output {
    file: File,
    is_standard: bool,
    /// Whether the file still has its old contents.
    is_stale: bool,
}

impl Output {
    /// The file, if its start can be written again. Standard output may be in append mode.
    pub fn rewindable(&mut self) -> Option<&mut File> {
        (!self.is_standard && is_regular(&self.file)).then_some(&mut self.file)
    }

    /// Drops the old contents, for a result that may be empty.
    pub fn clear(&mut self) -> io::Result<()> {
        if std::mem::take(&mut self.is_stale) { self.file.set_len(0) } else { Ok(()) }
    }

    /// Whether it is a pipe, a terminal or a device, where someone may be waiting.
    pub fn is_live(&self) -> bool {
        !is_regular(&self.file)
    }

    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.clear()?;
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// The next `count` bytes, or all that are left.
pub fn read_up_to(input: &mut impl Read, count: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    input.take(count as u64).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The next `count` bytes or all that are left, and up to 512 if they have arrived.
pub fn read_at_least(input: &mut impl Read, count: usize) -> io::Result<Vec<u8>> {
    let (mut bytes, mut filled) = (vec![0; count.max(512)], 0);
    while filled < count {
        match input.read(&mut bytes[filled..]) {
            Ok(0) => break,
            Ok(more) => filled += more,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    bytes.truncate(filled);
    Ok(bytes)
}

/// Passes over up to `count` bytes, and returns how many there were.
pub fn skip(input: &mut impl Read, count: u64) -> io::Result<u64> {
    io::copy(&mut input.take(count), &mut io::sink())
}
