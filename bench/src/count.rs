//! Measurements that count, and so come out the same on a busy machine.

use std::fs::File;
use std::io;
use std::path::Path;
use std::process::{Command, Stdio};

use plantain_driver::measure::{self, Run, Stats};

/// The instructions that an executable runs, by valgrind.
pub fn instructions(
    executable: &Path,
    args: &[&str],
    input: Option<&Path>,
) -> io::Result<(u64, Run)> {
    let mut command = Command::new("valgrind");
    command.args(["--tool=callgrind", "--callgrind-out-file=/dev/null"]).arg(executable).args(args);
    command.stdin(input.map(File::open).transpose()?.map_or(Stdio::null(), Stdio::from));
    let run = measure::run(&mut command)?;
    let collected = run.stderr.rsplit_once("Collected :").filter(|_| run.status.success());
    match collected.and_then(|(_, rest)| rest.split_whitespace().next()?.parse().ok()) {
        Some(count) => Ok((count, run)),
        None => Err(failure(&command, &run)),
    }
}

/// What an executable that was built with `--stats` reports. It must not leak.
pub fn stats(executable: &Path, args: &[&str]) -> io::Result<(Stats, Run)> {
    let mut command = Command::new(executable);
    let run = measure::run(command.args(args).stdin(Stdio::null()))?;
    match Stats::parse(&run.stderr) {
        Some(stats) if run.status.success() && stats.frees == stats.allocations => Ok((stats, run)),
        _ => Err(failure(&command, &run)),
    }
}

fn failure(command: &Command, run: &Run) -> io::Error {
    io::Error::other(format!("{command:?} failed or leaked ({})\n{}", run.status, run.stderr))
}
