//! Regenerates the ranking tables behind the built-in names, in about a quarter of an hour on one core.
//!
//!     cargo run --release --example tables -- FOLDER
//!
//! The tables are permanent. If the result differs from `src/code/tables`, the fault is here.

use std::error::Error;
use std::path::PathBuf;

use cvpc::sim::ranking_table;
use cvpc::{Family, MAX_LENGTH};

fn main() -> Result<(), Box<dyn Error>> {
    let folder = PathBuf::from(std::env::args_os().nth(1).ok_or("name the folder to write to")?);
    for family in [Family::Cvpc, Family::Arikan] {
        let mut table = Vec::new();
        for length in (2..=MAX_LENGTH.ilog2()).map(|layers| 1 << layers) {
            eprintln!("{family} {length}");
            table.extend(
                ranking_table(family, length)?
                    .into_iter()
                    .flat_map(|input| (input as u16).to_le_bytes()),
            );
        }
        std::fs::write(folder.join(format!("{family}.bin")), table)?;
    }
    Ok(())
}
