//! Samples, text and results on disk. Nothing here knows of subcommands.

pub mod files;
pub mod results;
pub mod samples;
pub mod text;
pub mod transfer;
