//! An input that may be live: it can pause, be interrupted, and be kept for a second look.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::Path;
use std::rc::{Rc, Weak};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::OFlags;

use super::files;
use crate::interrupt;

/// What has already arrived is still read after an interrupt: at most a full pipe.
const PIPE_BYTES: usize = 1 << 20;

pub struct Input {
    file: File,
    is_regular: bool,
    /// The bytes that may still be read once interrupted.
    grace: usize,
    copy: Weak<File>,
    /// The bytes that may still be copied.
    room: usize,
}

/// An input from its start. A clone starts where this one is.
#[derive(Clone)]
pub struct Replay {
    file: Rc<File>,
    position: u64,
}

impl Input {
    /// Opens a file, or standard input.
    pub fn open(path: &Path) -> Result<Self> {
        ensure!(
            files::is_standard(path) || !path.is_dir(),
            "{}: it is a folder",
            files::cannot_read(path)
        );
        let file = if files::is_standard(path) {
            io::stdin().as_fd().try_clone_to_owned().map(File::from)
        } else {
            // A named pipe then waits for its writer in `read`, where it can be interrupted.
            File::options().read(true).custom_flags(OFlags::NONBLOCK.bits() as i32).open(path)
        };
        Ok(file.with_context(|| files::cannot_read(path))?.into())
    }

    /// Whether it is a pipe, a terminal or a device, and not a file with an end.
    pub fn is_live(&self) -> bool {
        !self.is_regular
    }

    /// The input once more: all of a file, or up to `max_bytes` of what is read from anything else.
    /// That goes to a temporary file until the replay is dropped.
    pub fn keep(&mut self, max_bytes: usize) -> Option<Replay> {
        if self.is_regular {
            let position = self.file.stream_position().ok()?;
            return Some(Replay { file: Rc::new(self.file.try_clone().ok()?), position });
        }
        let file = Rc::new((max_bytes > 0).then(tempfile::tempfile)?.ok()?);
        (self.copy, self.room) = (Rc::downgrade(&file), max_bytes);
        Some(Replay { file, position: 0 })
    }

    /// Whether neither more input nor its end comes within `time`.
    pub fn pauses(&self, time: Duration) -> io::Result<bool> {
        let time = Timespec::try_from(time).map_err(io::Error::other)?;
        Ok(!self.wait(Some(&time))?.0)
    }

    /// Whether the input is ready, and whether it is interrupted.
    fn wait(&self, time: Option<&Timespec>) -> io::Result<(bool, bool)> {
        let descriptors = [Some(self.file.as_fd()), interrupt::alarm()].into_iter().flatten();
        let mut watched: Vec<_> =
            descriptors.map(|it| PollFd::from_borrowed_fd(it, PollFlags::IN)).collect();
        rustix::io::retry_on_intr(|| poll(&mut watched, time))?;
        let is_ready = |index: usize| watched.get(index).is_some_and(|it| !it.revents().is_empty());
        Ok((is_ready(0), is_ready(1)))
    }
}

impl From<File> for Input {
    fn from(file: File) -> Self {
        let is_regular = files::is_regular(&file);
        let grace = if is_regular { 0 } else { PIPE_BYTES };
        Self { file, is_regular, grace, copy: Weak::new(), room: 0 }
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let (ready, interrupted) = self.wait(None)?;
            if interrupted && (!ready || self.grace == 0) {
                self.grace = 0;
                return Ok(0);
            }
            let count = match self.file.read(buffer) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => continue,
                outcome => outcome?,
            };
            self.grace = self.grace.saturating_sub(if interrupted { count } else { 0 });
            if let Some(copy) = self.copy.upgrade() {
                // A full disk only shortens the copy.
                let kept = &buffer[..count.min(self.room)];
                self.room = (&*copy).write_all(kept).map_or(0, |()| self.room - kept.len());
            }
            return Ok(count);
        }
    }
}

impl Read for Replay {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read_at(buffer, self.position)?;
        self.position += count as u64;
        Ok(count)
    }
}
