//! The C API: pointers in, safe Rust out. Doc comments here are the manual in `include/cvpc.h`.

// The header's opening comment states the contract that every function shares.
#![allow(unsafe_code, non_camel_case_types, clippy::missing_safety_doc)]

mod code;
mod decoder;
mod encoder;
mod link;
mod pointers;
mod status;
