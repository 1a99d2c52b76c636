//! Result files: JSON lines or CSV, replaced in one step so that an interruption loses nothing.

use std::fs::{self, File, TryLockError};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::{Record, table};
use crate::formats::files;

/// The records of a file, or of standard input for `-`.
pub fn read(path: &Path) -> Result<Vec<Record>> {
    parse(files::open(path)?).with_context(|| files::cannot_read(path))
}

fn parse(source: impl Read) -> Result<Vec<Record>> {
    let parse = |(line, fields)| Record::parse(fields).with_context(|| format!("line {line}"));
    table::read(source)?.into_iter().map(parse).collect()
}

/// A result file that this process alone is adding to.
pub struct ResultFile {
    path: PathBuf,
    /// Between the cells, if the file is a table.
    separator: Option<u8>,
    /// The file now at `path`, held open for its lock.
    locked: File,
    records: Vec<Record>,
}

impl ResultFile {
    /// Opens the file with the records it has, or makes it. Anything else in it is refused, unless
    /// it may be replaced by `force`.
    pub fn open(path: &Path, force: bool) -> Result<Self> {
        let open = || -> Result<Self> {
            ensure!(!files::is_standard(path), "for standard output, use --json");
            ensure!(fs::metadata(path).map_or(true, |m| m.is_file()), "it is not a regular file");
            let locked = File::options().read(true).append(true).create(true).open(path)?;
            lock(&locked)?;
            let records = match parse(&locked) {
                Ok(records) => records,
                Err(_) if force => Vec::new(),
                Err(error) => bail!("{error:#}; --force replaces the file"),
            };
            let separator = [("csv", b','), ("tsv", b'\t')]
                .into_iter()
                .find_map(|(name, byte)| files::has_extension(path, &[name]).then_some(byte));
            if separator.is_none() && !files::has_extension(path, &["jsonl", "ndjson"]) {
                files::announce(path, "JSON lines (a name that ends in .csv gets CSV)");
            }
            Ok(Self { path: path.canonicalize()?, separator, records, locked })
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
        let mut text = self.separator.map(table::heading).unwrap_or_default();
        for record in &self.records {
            text += &match self.separator {
                Some(separator) => table::row(record, separator)?,
                None => serde_json::to_string(&record.line())?,
            };
            text.push('\n');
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
