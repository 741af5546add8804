//! The programs of `tests/costs`, each against the growth that its header claims.

use std::process::Command;

use libtest_mimic::Trial;
use plantain_bench::cost::{Cost, Quantity, SIZES};

use crate::support::{finish, on_file, skip};
use crate::trial;

pub fn trials() -> Vec<Trial> {
    let mut trials = Vec::new();
    for cost in Cost::all().unwrap() {
        let unfused = cost.also_unfused.then_some(("_unfused", Some("--no-fusion")));
        for (suffix, flag) in [("", None)].into_iter().chain(unfused) {
            let (cost, claim) = (cost.clone(), cost.claim.replace(' ', "_"));
            let name = format!("tests/costs/{}::{claim}{suffix}", cost.name());
            trials.push(trial(name, move || holds(&cost, flag)));
        }
    }
    trials
}

fn holds(cost: &Cost, flag: Option<&str>) {
    let lacks_valgrind = || Command::new("valgrind").arg("--version").output().is_err();
    if cost.quantity == Quantity::Instructions && lacks_valgrind() {
        return skip(&format!("the cost of {}", cost.name()), "valgrind is not installed");
    }
    let folder = tempfile::tempdir().unwrap();
    let executable = folder.path().join("program");
    let mut build = on_file(&cost.path, &["build"]);
    finish(build.args(cost.options()).args(flag).arg("-o").arg(&executable), b"").exits(0);
    let amounts = cost.amounts(&executable).unwrap();
    assert!(cost.allows(amounts), "{:?} at {SIZES:?}: {amounts:?}", cost.quantity);
}
