//! Running the command in a folder of its own.

mod complexity;
mod merge;
mod plot;
mod simulate;

use std::process::Command;
use std::{env, fs};

use serde_json::Value;
use tempfile::TempDir;

/// A campaign of four points that takes a moment.
const CAMPAIGN: &str = "simulate --code 64,24,crc=8 --list 1,4 --ebn0 1,2 --max-frames 3001";

struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// The command, with none of the variables of a cluster that the tests may be running on.
    fn command(&self, arguments: &str) -> Command {
        let program = program();
        let mut command = Command::new(&program[0]);
        command.args(&program[1..]).args(arguments.split_whitespace()).current_dir(&self.0);
        for variable in ["OMPI_COMM_WORLD_RANK", "PMI_RANK", "SLURM_PROCID", "SLURM_ARRAY_TASK_ID"]
        {
            command.env_remove(variable);
        }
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

/// The built command, behind cargo's runner if it was built for another processor.
fn program() -> Vec<String> {
    let target = env!("CVPC_TARGET").to_uppercase().replace('-', "_");
    let runner = env::var(format!("CARGO_TARGET_{target}_RUNNER")).unwrap_or_default();
    runner.split_whitespace().chain([env!("CARGO_BIN_EXE_cvpc")]).map(String::from).collect()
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
