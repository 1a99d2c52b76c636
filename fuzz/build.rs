//! Compiles the part of the `c_calls` target that is C.

fn main() {
    println!("cargo::rerun-if-changed=targets/c_calls.c");
    println!("cargo::rerun-if-changed=../include/cvpc.h");
    let mut build = cc::Build::new();
    build
        .file("targets/c_calls.c")
        .include("../include")
        .warnings_into_errors(true)
        .compile("calls");
}
