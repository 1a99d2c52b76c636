//! A file as numbered packets, so that `rx` knows where it ends and what is missing.
//!
//! A packet is a marker byte, its number as 32 big-endian bits, and data.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

pub const HEADER_BYTES: usize = 5;
/// The markers of this version of the format.
const MORE: u8 = 0xf0;
const LAST: u8 = 0xf1;

/// A repeat or a straggler comes within this time of a packet's start, and more for each byte.
const PATIENCE_SYMBOLS: f64 = 10_000.0;
const SYMBOLS_A_BYTE: f64 = 64.0;
const MAX_LIVE_WAITING: usize = 16;
const MAX_WAITING_BYTES: usize = 32 << 20;
/// Repeats are recognised among so many packets at each end of a file.
const REMEMBERED: u32 = 1 << 16;

pub fn packet(number: u32, last: bool, data: &[u8]) -> Vec<u8> {
    [&[if last { LAST } else { MORE }][..], &number.to_be_bytes(), data].concat()
}

/// Puts the packets of one file after another in order, each once.
///
/// Nothing but their contents tells a file's packets from the next file's. So when the numbers go
/// back, the packets wait until it is clear whether they repeat this file or start another.
#[derive(Default)]
pub struct Assembly {
    /// Someone is waiting for the output, so a gap holds it up only for a short time.
    is_live: bool,
    file: File,
    /// The packets since the numbers went back, and whether the file was over by then.
    doubtful: Vec<Piece>,
    was_over: bool,
    /// The time, in symbols, by which a repeat or a straggler would have come.
    deadline: f64,
    /// What is ready to be written, and to be told. The caller takes them.
    pub output: Vec<u8>,
    pub reports: Vec<String>,
    /// Packets known to be missing. A missing end counts as one.
    pub missing: u64,
    pub repeated: u64,
    /// Packets that are not part of a file.
    pub foreign: u64,
}

#[derive(Default)]
struct File {
    /// The digest of each packet heard, by its number.
    heard: BTreeMap<u32, u64>,
    /// The packets after a gap.
    held: BTreeMap<u32, Vec<u8>>,
    /// The number of the next packet to write, and of the last one.
    next: u64,
    last: Option<u32>,
}

#[derive(Hash, PartialEq)]
struct Piece {
    number: u32,
    is_last: bool,
    data: Vec<u8>,
}

impl Piece {
    fn parse(packet: &[u8]) -> Option<Self> {
        let (&[marker @ (MORE | LAST), number @ ..], data) =
            packet.split_first_chunk::<HEADER_BYTES>()?
        else {
            return None;
        };
        Some(Self {
            number: u32::from_be_bytes(number),
            is_last: marker == LAST,
            data: data.into(),
        })
    }

    fn digest(&self) -> u64 {
        BuildHasherDefault::<DefaultHasher>::new().hash_one(self)
    }

    /// How many of its size may wait in memory.
    fn room(&self) -> usize {
        MAX_WAITING_BYTES / (self.data.len() + 64)
    }
}

/// Whether `packet` is part of a file.
pub fn is_numbered(packet: &[u8]) -> bool {
    Piece::parse(packet).is_some()
}

impl File {
    fn is_over(&self) -> bool {
        self.last.is_some_and(|last| self.next > last.into())
    }

    fn highest(&self) -> Option<u32> {
        self.heard.last_key_value().map(|(&number, _)| number)
    }

    fn contradicts(&self, piece: &Piece) -> bool {
        match self.heard.get(&piece.number) {
            Some(&digest) => digest != piece.digest(),
            None => {
                self.last.is_some_and(|last| piece.number > last)
                    || piece.is_last && self.highest() > Some(piece.number)
            }
        }
    }
}

impl Assembly {
    pub fn new(is_live: bool) -> Self {
        Self { is_live, ..Self::default() }
    }

    /// Takes a packet that started at `time`, in symbols.
    pub fn accept(&mut self, packet: &[u8], time: f64) {
        let Some(piece) = Piece::parse(packet) else {
            self.foreign += 1;
            return;
        };
        let is_sent_anew = piece.number == 0 && self.file.is_over() && time > self.deadline;
        if is_sent_anew
            || !self.file.heard.contains_key(&piece.number)
            || self.file.contradicts(&piece)
        {
            self.deadline = time + PATIENCE_SYMBOLS + SYMBOLS_A_BYTE * packet.len() as f64;
        }
        if !is_sent_anew && self.doubtful.last() == Some(&piece) {
            self.repeated += 1;
            return;
        }
        if self.doubtful.last().is_some_and(|before| piece.number <= before.number) {
            self.settle();
        }
        if is_sent_anew || self.file.contradicts(&piece) {
            self.doubtful.push(piece);
            self.start_file();
        } else if Some(piece.number) > self.file.highest() {
            self.settle();
            self.add(piece);
        } else {
            self.doubt(piece);
        }
    }

    /// The input has reached `time`, in symbols.
    pub fn wait(&mut self, time: f64) {
        if self.is_live && time > self.deadline && !self.file.held.is_empty() {
            self.settle();
            self.release(0);
        }
    }

    /// Writes what is held, and reports a file that has not ended.
    pub fn finish(&mut self) {
        self.settle();
        self.release(0);
        let File { heard, next, last, .. } = std::mem::take(&mut self.file);
        if last.is_none() && !heard.is_empty() {
            self.missing += 1;
            self.reports
                .push(format!("the file is cut off: everything from packet {next} on is missing"));
        }
    }

    fn doubt(&mut self, piece: Piece) {
        if self.doubtful.is_empty() {
            self.was_over = self.file.is_over();
        }
        let (is_last, count, room) = (piece.is_last, piece.number as usize + 1, piece.room());
        self.doubtful.push(piece);
        if is_last && self.was_over && count > 1 && self.doubtful.len() == count {
            self.reports.push("the whole file came again, and is written again".into());
            self.start_file();
        } else if is_last || self.doubtful.len() > room {
            self.settle();
        }
    }

    /// The doubtful packets start another file.
    fn start_file(&mut self) {
        let start = std::mem::take(&mut self.doubtful);
        self.finish();
        start.into_iter().for_each(|piece| self.add(piece));
    }

    /// The doubtful packets belong to this file.
    fn settle(&mut self) {
        std::mem::take(&mut self.doubtful).into_iter().for_each(|piece| self.add(piece));
    }

    fn add(&mut self, piece: Piece) {
        let (file, number) = (&mut self.file, piece.number);
        if file.heard.contains_key(&number) || u64::from(number) < file.next {
            self.repeated += 1;
            return;
        }
        file.heard.insert(number, piece.digest());
        if file.heard.len() > 2 * REMEMBERED as usize
            && let Some((&middle, _)) = file.heard.range(REMEMBERED..).next()
        {
            file.heard.remove(&middle);
        }
        file.last = file.last.or(piece.is_last.then_some(number));
        let room = if self.is_live { MAX_LIVE_WAITING } else { piece.room() };
        file.held.insert(number, piece.data);
        self.release(room);
    }

    /// Writes what is in order, and gives up gaps until at most `room` packets are held.
    fn release(&mut self, room: usize) {
        let File { held, next, .. } = &mut self.file;
        while let Some((&first, _)) = held.first_key_value()
            && (u64::from(first) == *next || held.len() > room)
        {
            match u64::from(first) - *next {
                0 => {}
                1 => self.reports.push(format!("packet {next} is missing")),
                _ => self.reports.push(format!("packets {next} to {} are missing", first - 1)),
            }
            self.missing += u64::from(first) - *next;
            *next = u64::from(first) + 1;
            self.output.extend(held.remove(&first).unwrap_or_default());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each word is a packet: its number, its data, and a full stop if it is the last. `~` is a
    /// long silence. Returns the output, and the packets that are missing.
    fn assemble(words: &str, is_live: bool) -> (String, u64) {
        let (mut assembly, mut time) = (Assembly::new(is_live), 0.0);
        for word in words.split(' ') {
            time += if word == "~" { 1e6 } else { 1200.0 };
            assembly.wait(time);
            if let Ok(number) = word[..1].parse() {
                assembly.accept(&packet(number, word.ends_with('.'), &word.as_bytes()[1..2]), time);
            }
        }
        assembly.finish();
        (String::from_utf8(assembly.output).unwrap(), assembly.missing)
    }

    #[test]
    fn repeats_and_disorder_leave_a_file_as_it_was_sent() {
        for words in [
            "0a 0a 1b 1b 2c. 2c.",
            "0a 1b 0a 2c. 1b 2c.",
            "0a 1b 2c. 1b 2c. 0a",
            "0a 2c. 1b",
            "1b 0a 2c.",
            "2c. 1b 0a",
            "0a 2c. 0a 1b 2c.",
            "1b 2c. 0a 1b",
            "0a 1b 0a 1b 2c.",
        ] {
            for is_live in [false, true] {
                assert_eq!(assemble(words, is_live), ("abc".into(), 0), "{words}");
            }
        }
    }

    #[test]
    fn files_stay_apart_even_where_they_agree() {
        for (words, output, missing) in [
            ("0a. 0a.", "a", 0),
            ("0a. ~ 0a.", "aa", 0),
            ("0a. 0b. 0a.", "aba", 0),
            ("0a 1b. 0a 1b.", "abab", 0),
            ("0a 1b. 0a 0a 1c.", "abac", 0),
            ("0a 1b 2c. 0x 1b 2c.", "abcxbc", 0),
            ("1b 2c. 0x 1y 2z.", "bcxyz", 1),
            ("1b 2c. 0x.", "bcx", 1),
            ("0a 1b 0a 1y 2z.", "abayz", 1),
            ("0a 1b. 2z.", "abz", 2),
        ] {
            assert_eq!(assemble(words, false), (output.into(), missing), "{words}");
        }
    }

    #[test]
    fn only_a_live_receiver_stops_waiting_for_a_gap() {
        assert_eq!(assemble("0a 2c ~ 1b 3d.", false), ("abcd".into(), 0));
        assert_eq!(assemble("0a 2c ~ 1b 3d.", true), ("acd".into(), 1));
    }
}
