use std::fs;

use tempfile::TempDir;

use super::*;

const TARGET: &str = env!("CVPC_TARGET");
const HOST: &str = env!("CVPC_HOST");

/// A program linked against the shared library, in a folder of its own.
struct Program(TempDir);

impl Program {
    fn build(source: &Path) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let library = folder.path().join("libcvpc.so.1");
        std::os::unix::fs::symlink(shared_library(), &library).unwrap();
        let is_cpp = source.extension().is_some_and(|extension| extension == "cc");
        let mut build = cc::Build::new();
        build.target(TARGET).host(HOST).opt_level(1).debug(true).cargo_metadata(false).cpp(is_cpp);
        build
            .std(if is_cpp { "c++17" } else { "gnu11" })
            .flag("-pedantic")
            .warnings(true)
            .warnings_into_errors(true);
        let mut compiler = build.include(checkout().join("include")).get_compiler().to_command();
        run(compiler
            .arg(source)
            .arg(library)
            .args(["-pthread", "-lm", "-o"])
            .arg(folder.path().join("program")));
        Self(folder)
    }

    fn command(&self, launcher: &str) -> Command {
        let program = self.0.path().join("program");
        let mut words = launcher.split_whitespace().map(Path::new).chain([program.as_path()]);
        let mut command = Command::new(words.next().unwrap());
        command.args(words).env("LD_LIBRARY_PATH", self.0.path());
        command
    }

    /// The plain command, or the emulator's if the tests are cross-compiled.
    fn native_command(&self) -> Command {
        let runner = format!("CARGO_TARGET_{}_RUNNER", TARGET.to_uppercase().replace('-', "_"));
        self.command(&std::env::var(runner).unwrap_or_default())
    }

    /// Runs it, and again under Valgrind where that is installed.
    fn run(&self) -> String {
        let output = run(&mut self.native_command());
        if TARGET == HOST && Command::new("valgrind").arg("--version").output().is_ok() {
            assert_eq!(
                run(&mut self.command("valgrind -q --error-exitcode=9 --leak-check=full")),
                output
            );
        }
        output
    }
}

fn build_and_run(source: &str) -> String {
    Program::build(&checkout().join(source)).run()
}

#[test]
fn calls() {
    assert_eq!(build_and_run("tests/c_api/calls.c"), "");
}

#[test]
fn threads() {
    assert_eq!(build_and_run("tests/c_api/threads.c"), "");
}

#[test]
fn the_c_example() {
    assert_eq!(
        build_and_run("examples/roundtrip.c"),
        "Hello through the noise (49 bits corrected)\n"
    );
}

#[test]
fn the_cpp_example() {
    assert_eq!(build_and_run("examples/error_rate.cc"), "0 of 100 frames lost at 2.5 dB\n");
}

#[test]
#[cfg(target_arch = "x86_64")] // Emulators ignore a cap on the address space.
fn memory_caps() {
    let program = Program::build(&checkout().join("tests/c_api/memory_cap.c"));
    let file = program.0.path().join("code.toml");
    fs::write(&file, cvpc::Code::new("65536,32768,crc=none").unwrap().to_toml()).unwrap();
    let tables = program.0.path().join("tables.toml");
    fs::write(&tables, format!("dynamic = [{}]", "{a=1},{a.a.a.a.a.a.a.a=1},".repeat(5000)))
        .unwrap();
    assert_eq!(run(program.command("").args([file, tables])), "");
}

#[test]
fn the_environment_caps_the_instruction_set() {
    let program = Program::build(&checkout().join("examples/roundtrip.c"));
    assert!(run(program.native_command().env("CVPC_SIMD", "portable")).starts_with("Hello"));
    let refused = program.native_command().env("CVPC_SIMD", "mmx").output().unwrap();
    assert!(String::from_utf8_lossy(&refused.stderr).contains("CVPC_SIMD is \"mmx\""));
}

/// A block without `main` is the body of one.
#[test]
fn the_snippets_in_the_manual() {
    let pages = fs::read_dir(checkout().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.filter(|page| page.extension().is_some_and(|extension| extension == "md"));
    let folder = tempfile::tempdir().unwrap();
    let source = folder.path().join("snippet.c");
    let mut snippets = 0;
    for page in pages.chain([checkout().join("README.md")]) {
        for block in fs::read_to_string(page).unwrap().split("```c\n").skip(1) {
            let snippet = block.split_once("```").unwrap().0;
            let headers =
                "#include <assert.h>\n#include <cvpc.h>\n#include <stdio.h>\n#include <string.h>";
            let wrapped = format!("{headers}\nint main(void) {{\n{snippet}}}\n");
            fs::write(&source, if snippet.contains("int main") { snippet } else { &wrapped })
                .unwrap();
            Program::build(&source).run();
            snippets += 1;
        }
    }
    assert!(snippets > 0);
}

#[test]
fn encoding_and_decoding_allocate_nothing() {
    let program = Program::build(&checkout().join("tests/c_api/allocations.c"));
    assert_eq!(run(&mut program.native_command()), "");
}

#[test]
fn modem_calls() {
    assert_eq!(build_and_run("tests/link/modem_calls.c"), "");
}

#[test]
fn link_calls() {
    assert_eq!(build_and_run("tests/link/calls.c"), "");
}
