//! `cvpc manual`: man pages and shell completions, made from the argument definitions.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::CommandFactory;
use clap_complete::Shell;

/// Where each shell looks, below a `share` folder.
const COMPLETIONS: [(Shell, &str, &str); 3] = [
    (Shell::Bash, "bash-completion/completions", "cvpc"),
    (Shell::Zsh, "zsh/site-functions", "_cvpc"),
    (Shell::Fish, "fish/vendor_completions.d", "cvpc.fish"),
];

/// Write the man pages, and completions for bash, zsh and fish
#[derive(clap::Args)]
pub struct Args {
    /// The folder to write below, such as ~/.local/share
    share: PathBuf,
}

pub fn run(args: Args) -> Result<ExitCode> {
    write(&args.share).with_context(|| format!("cannot write below {}", args.share.display()))?;
    Ok(ExitCode::SUCCESS)
}

fn write(share: &Path) -> Result<()> {
    let folder = |name| fs::create_dir_all(share.join(name)).map(|()| share.join(name));
    clap_mangen::generate_to(super::Cli::command(), folder("man/man1")?)?;
    for (shell, place, name) in COMPLETIONS {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut super::Cli::command(), "cvpc", &mut script);
        fs::write(folder(place)?.join(name), script)?;
    }
    Ok(())
}
