//! The command, run as a user runs it. tests/system has the checks that need other programs.

mod advice;
mod channel;
mod coding;
mod containers;
mod design;
mod live;
mod recorders;
mod replacing;
mod results;
mod support;
mod text;
mod transfer;
