//! Samples, text and results on disk. Nothing here knows of subcommands.

pub mod compression;
pub mod files;
pub mod input;
pub mod kind;
pub mod results;
pub mod samples;
pub mod text;
pub mod transfer;
pub mod units;
