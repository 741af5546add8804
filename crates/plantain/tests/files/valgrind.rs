//! The test programs under valgrind, with each object taken from `malloc`.

use std::process::Command;

use libtest_mimic::Trial;
use plantain_driver::measure::Stats;

use crate::support::{Program, finish, on_file, programs, short_name, workloads};
use crate::trial;

/// A build that allocates more objects than this would take minutes.
const MOST_ALLOCATIONS: u64 = 1_000_000;

/// These are slow, so there are none unless `PLANTAIN_VALGRIND` is 1.
pub fn trials() -> Vec<Trial> {
    if std::env::var_os("PLANTAIN_VALGRIND").is_none_or(|value| value != "1") {
        return Vec::new();
    }
    let ways = [("valgrind", None), ("valgrind_unfused", Some("--no-fusion"))];
    let both_ways = |program: Program| {
        ways.map(|(suffix, flag)| {
            let program = program.clone();
            let name = format!("{}::{suffix}", short_name(&program.path));
            trial(name, move || is_clean(&program, flag))
        })
    };
    programs().into_iter().chain(workloads()).flat_map(both_ways).collect()
}

fn is_clean(program: &Program, flag: Option<&str>) {
    let folder = tempfile::tempdir().unwrap();
    let executable = folder.path().join("program");
    let mut build = on_file(&program.path, &["build", "--stats"]);
    finish(build.args(flag).arg("-o").arg(&executable).env("PLANTAIN_MALLOC", "1"), b"").exits(0);
    let run = |command: &mut Command| {
        let command = command.args(&program.args).current_dir(program.path.parent().unwrap());
        finish(command, &program.input).exits(program.exit).prints(&program.output)
    };

    let stats = Stats::parse(&run(&mut Command::new(&executable)).stderr);
    if stats.is_some_and(|stats| stats.allocations > MOST_ALLOCATIONS) {
        return println!(
            "skipped under valgrind: {} allocates too much",
            short_name(&program.path)
        );
    }
    // A run that is stopped frees nothing.
    let leaks = if program.exit == 101 { "--leak-check=no" } else { "--leak-check=full" };
    run(Command::new("valgrind").args(["--quiet", "--error-exitcode=99", leaks]).arg(&executable));
}
