//! Running the command in a folder of its own.

mod complexity;
mod merge;
mod plot;
mod simulate;

use std::fs;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

const CVPC: &str = env!("CARGO_BIN_EXE_cvpc");

/// A campaign of four points that takes a moment.
const CAMPAIGN: &str = "simulate --code 64,24,crc=8 --list 1,4 --ebn0 1,2 --max-frames 3001";

struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// The command, with none of the variables of a cluster that the tests may be running on.
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(CVPC);
        command.args(arguments.split_whitespace()).current_dir(&self.0).env_clear();
        command
    }

    fn run(&self, arguments: &str) -> String {
        succeed(&mut self.command(arguments))
    }

    fn json(&self, arguments: &str) -> Vec<Value> {
        parse(&self.run(&format!("{arguments} --json")))
    }

    fn assert_refused(&self, arguments: &str, cause: &str) {
        let output = self.command(arguments).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(2), "{arguments}: {message}");
        assert!(message.contains(cause) && output.stdout.is_empty(), "{arguments}: {message}");
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap_or_default()
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), contents).unwrap();
    }
}

fn succeed(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn parse(lines: &str) -> Vec<Value> {
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// Each point and its counts, without what depends on the clock or on the shares.
fn counts(records: &[Value]) -> Vec<String> {
    let fields = [
        "list",
        "ebn0_db",
        "frames",
        "frame_errors",
        "bit_errors",
        "undetected_errors",
        "ml_errors",
    ];
    assert!(!records.is_empty());
    records
        .iter()
        .map(|record| fields.map(|f| record.get(f).unwrap().to_string()).join(" "))
        .collect()
}
