use std::process::Command;

use super::{CAMPAIGN, Folder, counts, parse, program, succeed};

const THREE_SHARES: &str = "r.0-of-3.jsonl r.1-of-3.jsonl r.2-of-3.jsonl";

#[test]
#[ignore = "needs Open MPI"]
fn the_ranks_of_mpirun_add_up_to_one_run() {
    let folder = Folder::new();
    let mut mpirun = Command::new("mpirun");
    mpirun.args("--allow-run-as-root --bind-to none --host localhost:3 -np 3".split(' '));
    mpirun.args("--mca btl self,vader".split(' '));
    mpirun.args(program()).args(CAMPAIGN.split(' ')).args(["--json", "--output", "r.jsonl"]);
    folder.write("printed.jsonl", succeed(mpirun.current_dir(&folder.0)));

    let whole = counts(&folder.json(CAMPAIGN));
    assert_eq!(counts(&folder.json(&format!("merge {THREE_SHARES}"))), whole);
    assert_eq!(counts(&folder.json("merge printed.jsonl")), whole);
}

#[test]
fn the_tasks_of_a_slurm_array_add_up_to_one_run() {
    let folder = Folder::new();
    let task = |id: &str, last: &str| {
        let mut command = folder.command(&format!("{CAMPAIGN} --output r.jsonl"));
        let array = [("ID", id), ("MIN", "10"), ("MAX", last), ("STEP", "5"), ("COUNT", "3")];
        command.envs(array.map(|(field, value)| (format!("SLURM_ARRAY_TASK_{field}"), value)));
        command.output().unwrap()
    };
    assert!(["10", "15", "20"].iter().all(|id| task(id, "20").status.success()));
    assert_eq!(
        counts(&folder.json(&format!("merge {THREE_SHARES}"))),
        counts(&folder.json(CAMPAIGN))
    );
    assert!(String::from_utf8_lossy(&task("10", "40").stderr).contains("gaps"));
}

#[test]
fn shares_can_be_merged_in_stages_with_a_warning_while_some_are_missing() {
    let folder = Folder::new();
    (0..3).for_each(|i| _ = folder.run(&format!("{CAMPAIGN} --share {i}/3 --output r.jsonl")));
    let partial =
        folder.command("merge r.2-of-3.jsonl r.0-of-3.jsonl --output two").output().unwrap();
    assert!(String::from_utf8_lossy(&partial.stderr).contains("only 2 of 3 shares"), "{partial:?}");
    folder.run("merge two --output all");
    folder.run("merge two r.1-of-3.jsonl --output all");
    assert_eq!(counts(&parse(&folder.read("all"))), counts(&folder.json(CAMPAIGN)));

    folder.assert_refused("merge two r.2-of-3.jsonl", "share 2 of 3 is repeated");
    folder.assert_refused("merge two r.1-of-3.jsonl --output ./two", "input");

    folder.write("interrupted", folder.read("r.1-of-3.jsonl").lines().next().unwrap());
    let frames: Vec<_> =
        folder.json("merge interrupted two").iter().map(|r| r["frames"].clone()).collect();
    assert_eq!(frames, [3001, 2001, 2001, 2001]);
}

#[test]
fn mismatched_and_repeated_shares_are_refused() {
    let folder = Folder::new();
    let share = |flags: &str| folder.run(&format!("simulate --max-frames 50 --json {flags}"));
    folder.write("a", share("--code 64,32 --ebn0 1 --share 0/2"));
    for (flags, cause) in [
        ("--code 64,32 --ebn0 1 --share 0/2", "share 0 of 2 is repeated"),
        ("--code 64,32 --ebn0 1 --share 1/3", "out of 3"),
        ("--code 64,32 --ebn0 1 --share 1/2 --seed 5", "seed 5"),
        ("--code 64,32,crc=8 --ebn0 1 --share 1/2", "64,32,crc=8"),
        ("--code 64,32 --ebn0 1.5 --share 1/2", "1.5 dB"),
        ("--code 64,32 --ebn0 1 --share 1/2 --list 2", "list 2"),
        ("--code 64,32 --ebn0 1 --share 1/2 --fixed-list", "fixed list"),
        ("--code 64,32 --ebn0 1 --share 1/2 --channel rayleigh", "Rayleigh"),
    ] {
        folder.write("b", share(flags));
        folder.assert_refused("merge a b", cause);
    }
    folder.write("cut", &folder.read("a")[..100]);
    folder.assert_refused("merge cut", "line 1");
    folder.assert_refused("merge missing", "missing");
}
