use std::path::PathBuf;
use std::process::{Command, Output};
use std::{env, fs};

use cvpc::{Code, Encoder};
use rand::{Rng, SeedableRng};
use rand_distr::{Distribution, Normal};
use rand_xoshiro::Xoshiro256PlusPlus;
use tempfile::TempDir;

/// Its frames carry 8 bytes.
pub const CODE: &str = "128,64";

pub const TX: &str = "cvpc tx --code 1024,512";
pub const RX: &str = "cvpc rx --code 1024,512";

/// An empty folder to run the command in.
pub struct Folder(TempDir);

pub struct Run(Output);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> &Self {
        fs::write(self.path(name), bytes).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// A shell that runs `line`, with `cvpc` and `$CODE` defined. `START=exec cvpc` replaces it.
    pub fn shell(&self, line: &str) -> Command {
        let target = env!("CVPC_TARGET").to_uppercase().replace('-', "_");
        let emulator = env::var(format!("CARGO_TARGET_{target}_RUNNER")).unwrap_or_default();
        let script = format!("cvpc() {{ $START {emulator} \"$CVPC\" \"$@\"; }}; {line}");
        let mut shell = Command::new("bash");
        shell.args(["-e", "-o", "pipefail", "-c", &script]).current_dir(self.0.path());
        shell.env("CVPC", env!("CARGO_BIN_EXE_cvpc")).env("CODE", CODE);
        shell
    }

    pub fn run(&self, line: &str) -> Run {
        Run(self.shell(line).output().unwrap())
    }

    /// Runs `line`, which must fail and advise these `changes`, and then the advised command.
    #[track_caller]
    pub fn follow_advice(&self, line: &str, changes: &str) -> Run {
        let messages = self.run(line).says(&format!(" {changes}:\n")).messages();
        let (_, arguments) = messages.lines().last().unwrap().trim().split_once(' ').unwrap();
        let source =
            line.rsplit_once('|').map_or(String::new(), |(source, _)| format!("{source}|"));
        self.run(&format!("{source} cvpc {arguments}"))
    }

    /// What `tx` makes of `data` as I and Q in turn, in noise 26 dB down, with noise before it.
    pub fn bursts(&self, options: &str, data: &[u8], samples_before: usize) -> Vec<f32> {
        let sent = self.write("data", data).run(&format!("{TX} {options} data"));
        let values =
            [vec![0.0; 2 * samples_before], f32_values(sent.exits(0).output()), vec![0.0; 4000]];
        with_noise(&values.concat(), 0.02)
    }

    /// Decodes `bytes` from a file of this name. Options may follow the name.
    pub fn decode(&self, name: &str, bytes: impl AsRef<[u8]>) -> Run {
        let file = name.split(' ').next().unwrap();
        self.write(file, bytes).run(&format!("cvpc decode --code $CODE {name}"))
    }
}

impl Run {
    pub fn messages(&self) -> String {
        String::from_utf8_lossy(&self.0.stderr).into_owned()
    }

    #[track_caller]
    pub fn exits(&self, status: i32) -> &Self {
        assert_eq!(self.0.status.code(), Some(status), "{}", self.messages());
        self
    }

    #[track_caller]
    pub fn says(&self, words: &str) -> &Self {
        assert!(self.messages().contains(words), "no {words:?} in: {}", self.messages());
        self
    }

    #[track_caller]
    pub fn has_no_warning(&self) -> &Self {
        assert!(!self.messages().contains("warning"), "{}", self.messages());
        self
    }

    /// It succeeded with exactly this output.
    #[track_caller]
    pub fn gives(&self, bytes: &[u8]) -> &Self {
        assert!(self.exits(0).output() == bytes, "wrong output; {}", self.messages());
        self
    }

    pub fn output(&self) -> &[u8] {
        &self.0.stdout
    }
}

pub fn payload(bytes: usize) -> Vec<u8> {
    let mut payload = vec![0; bytes];
    Xoshiro256PlusPlus::seed_from_u64(bytes as u64).fill_bytes(&mut payload);
    payload
}

/// The library's symbols for `payload` in [`CODE`].
pub fn symbols(payload: &[u8]) -> Vec<f32> {
    let mut packed = vec![0; 2 * payload.len()];
    Encoder::new(&Code::new(CODE).unwrap()).unwrap().encode_packed(payload, &mut packed).unwrap();
    let sign = |index: usize| if packed[index / 8] << (index % 8) >= 0x80 { 1.0 } else { -1.0 };
    (0..8 * packed.len()).map(sign).collect()
}

pub fn with_noise(values: &[f32], deviation: f32) -> Vec<f32> {
    let noise =
        Normal::new(0.0, deviation).unwrap().sample_iter(Xoshiro256PlusPlus::seed_from_u64(1));
    values.iter().zip(noise).map(|(value, noise)| value + noise).collect()
}

pub fn f32_bytes(values: &[f32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

pub fn f32_values(bytes: &[u8]) -> Vec<f32> {
    bytes.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect()
}

/// Each of `values`, as the `N` bytes that `store` gives.
pub fn stored<const N: usize>(values: &[f32], store: impl Fn(f32) -> [u8; N]) -> Vec<u8> {
    values.iter().copied().flat_map(store).collect()
}

pub fn i16_bytes(values: &[f32]) -> Vec<u8> {
    stored(values, |value| ((2e4 * value) as i16).to_le_bytes())
}
