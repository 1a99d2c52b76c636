//! Advice as a command line: the user's own, with some options changed.

use std::env;
use std::os::unix::ffi::OsStringExt;

use crate::formats::samples::ReadOptions;

/// Options that are in force, each with its value if it takes one.
pub type Flags = Vec<(&'static str, Option<String>)>;

/// The mistake that a change of each option puts right, and how unlikely that mistake is.
const MISTAKES: [(&str, &str, f32); 12] = [
    ("--code", "air format", 1.0),
    ("--format", "sample format", 1.0),
    ("--big-endian", "byte order", 1.0),
    ("--skip", "start of the samples", 1.2),
    ("--swap-iq", "order of I and Q", 0.9),
    ("--polarity", "sign", 1.0),
    ("--sample-rate", "rate", 2.0),
    ("--symbol-rate", "rate", 2.0),
    ("--sps", "rate", 2.0),
    ("--carrier", "tuning", 1.0),
    ("--max-offset", "tuning", 1.3),
    ("--raw", "kind of packet", 0.0),
];

pub fn reading_flags(options: ReadOptions) -> Flags {
    let ReadOptions { format, big_endian, skip, swap_iq, .. } = options;
    let flags = [
        format.map(|format| ("--format", Some(format.to_string()))),
        big_endian.then_some(("--big-endian", None)),
        (skip > 0).then(|| ("--skip", Some(skip.to_string()))),
        swap_iq.then_some(("--swap-iq", None)),
    ];
    flags.into_iter().flatten().collect()
}

/// The difference between the options that were given and some that work.
pub struct Amendment {
    removed: Flags,
    added: Flags,
}

impl Amendment {
    pub fn new(given: &Flags, working: &Flags) -> Self {
        let only_in = |these: &Flags, those: &Flags| {
            these.iter().filter(|flag| !those.contains(flag)).cloned().collect()
        };
        Self { removed: only_in(given, working), added: only_in(working, given) }
    }

    /// The mistakes that it puts right, each once, and their weights.
    fn mistakes(&self) -> Vec<(&'static str, f32)> {
        let changes = |name| self.removed.iter().chain(&self.added).any(|flag| flag.0 == name);
        let changed = MISTAKES.iter().filter(|(name, ..)| changes(*name));
        let mut mistakes: Vec<_> = changed.map(|&(_, what, weight)| (what, weight)).collect();
        mistakes.dedup_by_key(|(what, _)| *what);
        mistakes
    }

    /// The smaller it is, the likelier these mistakes are together.
    pub fn weight(&self) -> f32 {
        self.mistakes().iter().map(|(_, weight)| weight).sum()
    }

    /// A sentence that names the mistakes and says how the input `works`, and the command line.
    pub fn advice(&self, works: &str) -> Vec<u8> {
        let mistakes: Vec<&str> = self.mistakes().into_iter().map(|(what, _)| what).collect();
        let added: Vec<&str> = self.added_words().collect();
        let dropped =
            self.removed.iter().map(|(name, _)| *name).filter(|name| !added.contains(name));
        let changes =
            [("with", added.join(" ")), ("without", dropped.collect::<Vec<_>>().join(" "))];
        let changes = changes.iter().filter(|(_, words)| !words.is_empty());
        let changes: Vec<String> = changes.map(|(how, words)| format!("{how} {words}")).collect();
        let sentence = format!(
            "wrong {}: the input {works} {}:\n  ",
            mistakes.join(" and "),
            changes.join(" and ")
        );
        let words = self.apply(env::args_os().map(OsStringExt::into_vec).collect());
        let words: Vec<_> = words.iter().map(|word| quote(word)).collect();
        [sentence.into_bytes(), words.join(&b' ')].concat()
    }

    fn added_words(&self) -> impl Iterator<Item = &str> {
        self.added.iter().flat_map(|(name, value)| [Some(*name), value.as_deref()]).flatten()
    }

    /// `words` are the program, the subcommand and its arguments.
    fn apply(&self, words: Vec<Vec<u8>>) -> Vec<Vec<u8>> {
        let mut words = words.into_iter().peekable();
        let mut line: Vec<Vec<u8>> = words.by_ref().take(2).collect();
        line.extend(self.added_words().map(Vec::from));
        while let Some(word) = words.next_if(|word| word != b"--") {
            let name = word.split(|&byte| byte == b'=').next().unwrap_or_default();
            match self.removed.iter().find(|flag| flag.0.as_bytes() == name) {
                Some((_, Some(_))) if name == word => _ = words.next(),
                Some(_) => {}
                None => line.push(word),
            }
        }
        line.extend(words);
        line
    }
}

fn quote(word: &[u8]) -> Vec<u8> {
    // The library would also quote the commas and equals signs of a code's name.
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b",=-_./".contains(byte);
    if word.iter().all(is_plain) && word.first().is_some_and(|&first| first != b'=') {
        return word.into();
    }
    // Only a zero byte cannot be quoted, and no argument has one.
    shlex::bytes::try_quote(word).unwrap_or_default().into()
}
