//! Result files: JSON lines, replaced in one step so that an interruption loses nothing.

use std::fs::{self, File, TryLockError};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::Record;
use crate::formats::{files, text};

/// Some 100,000 records.
const MAX_FILE_BYTES: u64 = 64 << 20;

/// The whole of a table of results, in whatever encoding it was saved.
pub fn read_text(source: impl Read) -> Result<String> {
    let mut bytes = Vec::new();
    text::to_utf8(source)?.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= MAX_FILE_BYTES, "it is past the limit of {MAX_FILE_BYTES} bytes");
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// The records of a file, or of standard input for `-`.
pub fn read(path: &Path) -> Result<Vec<Record>> {
    parse(files::open(path)?).with_context(|| files::cannot_read(path))
}

fn parse(source: impl Read) -> Result<Vec<Record>> {
    let text = read_text(source)?;
    let lines = text.lines().enumerate().filter(|(_, line)| !line.trim().is_empty());
    lines.map(|(i, line)| Record::parse(line).with_context(|| format!("line {}", i + 1))).collect()
}

/// A result file that this process alone is adding to.
pub struct ResultFile {
    path: PathBuf,
    /// The file now at `path`, held open for its lock.
    locked: File,
    records: Vec<Record>,
}

impl ResultFile {
    /// Opens the file with the records it has, or makes it.
    pub fn open(path: &Path) -> Result<Self> {
        let open = || -> Result<Self> {
            ensure!(!files::is_standard(path), "for standard output, use --json");
            ensure!(fs::metadata(path).map_or(true, |m| m.is_file()), "it is not a regular file");
            let locked = File::options().read(true).append(true).create(true).open(path)?;
            lock(&locked)?;
            Ok(Self { path: path.canonicalize()?, records: parse(&locked)?, locked })
        };
        open().with_context(|| format!("cannot keep results in {}", path.display()))
    }

    /// The earlier state of this point: with the same shares, or with some of them.
    pub fn earlier(&self, record: &Record) -> Option<&Record> {
        self.position(record).map(|position| &self.records[position])
    }

    /// Saves `record` in the place of its earlier state.
    pub fn save(&mut self, record: &Record) -> Result<()> {
        match self.position(record) {
            Some(position) => self.records[position] = record.clone(),
            None => self.records.push(record.clone()),
        }
        self.replace().with_context(|| format!("cannot save results in {}", self.path.display()))
    }

    fn position(&self, record: &Record) -> Option<usize> {
        self.records.iter().position(|known| {
            known.setup == record.setup
                && known.share_count == record.share_count
                && known.shares.iter().all(|share| record.shares.contains(share))
        })
    }

    fn replace(&mut self) -> Result<()> {
        let mut text = String::new();
        for record in &self.records {
            text += &(serde_json::to_string(&record.line())? + "\n");
        }
        let mut draft = self.path.clone().into_os_string();
        draft.push(".saving");
        let mut file = File::create(&draft)?;
        lock(&file)?;
        file.write_all(text.as_bytes())?;
        file.sync_data()?;
        fs::rename(&draft, &self.path)?;
        self.locked = file;
        Ok(())
    }
}

fn lock(file: &File) -> Result<()> {
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => bail!("another simulation is writing to it"),
        // Some cluster file systems have no locks, and there each share has its own file.
        Ok(()) | Err(TryLockError::Error(_)) => Ok(()),
    }
}
