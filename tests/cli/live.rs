//! Pipes that stay open, and signals.

use std::io::{Read, Write};
use std::process::{Child, Stdio};

use crate::support::*;

fn start(folder: &Folder, line: &str) -> Child {
    let mut shell = folder.shell(line);
    shell.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

fn exchange(child: &mut Child, input: &[u8], expected: &[u8]) {
    let mut output = vec![0; expected.len()];
    child.stdin.as_mut().unwrap().write_all(input).unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut output).unwrap();
    assert_eq!(output, expected);
}

#[test]
fn a_typed_line_arrives_while_the_pipes_are_open() {
    let folder = Folder::new();
    let audio = "--format wav --carrier 1500";
    let keyed = format!("{audio} --lead-in 0.1");
    let code = "--code 1024,512";
    for (sender, receiver) in [("", ""), (code, code), ("--packet-bytes 6", ""), (&keyed, audio)] {
        let mut child = start(&folder, &format!("cvpc tx {sender} | cvpc rx {receiver}"));
        for line in [b"hello\n", b"hello\n", b"again\n"] {
            exchange(&mut child, line, line);
        }
        let ended = child.wait_with_output().unwrap();
        assert!(ended.status.success() && ended.stdout.is_empty(), "{ended:?}");
    }
}

#[test]
fn a_signal_ends_the_input_and_the_counts_are_printed() {
    let (folder, data) = (Folder::new(), payload(40));
    let (bursts, soft) = (f32_bytes(&folder.bursts("", &data, 0)), f32_bytes(&symbols(&data)));
    for (command, input, signal, counts) in [
        (RX, &bursts, "INT", "1 packets, 40 bytes, 0 packets lost"),
        (RX, &bursts, "TERM", "1 packets, 40 bytes, 0 packets lost"),
        ("cvpc decode --code $CODE", &soft, "INT", "5 frames, 0 failed"),
    ] {
        let mut child = start(&folder, &format!("START=exec {command}"));
        exchange(&mut child, input, &data);
        let still_open = child.stdin.take();
        folder.run(&format!("kill -{signal} {}", child.id())).exits(0);
        let ended = child.wait_with_output().unwrap();
        assert!(
            ended.status.success() && String::from_utf8_lossy(&ended.stderr).contains(counts),
            "{ended:?}"
        );
        drop(still_open);
    }
}
