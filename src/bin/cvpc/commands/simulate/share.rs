//! Which share of a campaign is this process's.

use std::env;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use cvpc::sim::Share;

/// Where Open MPI, MPICH and `srun` put the rank and the number of ranks.
const RANK_VARIABLES: [[&str; 2]; 3] = [
    ["OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"],
    ["PMI_RANK", "PMI_SIZE"],
    ["SLURM_PROCID", "SLURM_STEP_NUM_TASKS"],
];

/// Reads `INDEX/COUNT`.
pub fn parse(text: &str) -> Result<Share> {
    let (index, count) = text.split_once('/').context("expected INDEX/COUNT, such as 0/8")?;
    Ok(Share::new(index.parse()?, count.parse()?)?)
}

/// One share for each rank of each task of a Slurm array.
pub fn from_environment() -> Result<Share> {
    let (task, rank) = (array_task()?, rank()?);
    let count = task.count().checked_mul(rank.count()).context("there are too many shares")?;
    Ok(Share::new(task.index() * rank.count() + rank.index(), count)?)
}

/// `results.jsonl` becomes `results.3-of-8.jsonl`, so that no two shares write one file.
pub fn own_path(path: &Path, share: Share) -> PathBuf {
    if share == Share::WHOLE {
        return path.into();
    }
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!(".{}-of-{}", share.index(), share.count()));
    if let Some(extension) = path.extension() {
        name.push(".");
        name.push(extension);
    }
    path.with_file_name(name)
}

fn rank() -> Result<Share> {
    for [rank, size] in RANK_VARIABLES {
        if let (Some(rank), Some(size)) = (number(rank)?, number(size)?) {
            return Ok(Share::new(rank, size)?);
        }
    }
    Ok(Share::WHOLE)
}

fn array_task() -> Result<Share> {
    let array = |field| number(&format!("SLURM_ARRAY_TASK_{field}"));
    let Some(id) = array("ID")? else {
        return Ok(Share::WHOLE);
    };
    let count = array("COUNT")?.context("SLURM_ARRAY_TASK_COUNT is not set: give --share")?;
    let (first, step) = (array("MIN")?.unwrap_or(0), array("STEP")?.unwrap_or(1).max(1));
    let place = |id: u32| id.checked_sub(first).filter(|d| d % step == 0).map(|d| d / step);
    let is_even = array("MAX")?.is_none_or(|last| place(last) == count.checked_sub(1));
    let index = place(id).filter(|&index| is_even && index < count);
    Ok(Share::new(index.context("the Slurm array's task numbers have gaps: give --share")?, count)?)
}

fn number(variable: &str) -> Result<Option<u32>> {
    let parse = |text: String| text.parse().with_context(|| format!("{variable} is \"{text}\""));
    env::var(variable).ok().map(parse).transpose()
}
