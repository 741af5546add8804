//! `--disable-law` skips the law that it names and no other, and no law runs away.

use crate::support::{finish, plantain, root};

/// Each law, and a program under `tests/fusion/fires` that needs it.
const NEEDS: [(&str, &str); 7] = [
    ("functor", "functor"),
    ("reflection", "reflection"),
    ("computation", "computation"),
    ("fold-map", "fold_map"),
    ("fold-fold", "fold_fold"),
    ("fold-producer", "left_fold"),
    ("banana-split", "banana_split"),
];

fn allocations(program: &str, disabled: &str) -> u64 {
    let path = root().join("tests/fusion/fires").join(program);
    let expected = std::fs::read_to_string(path.with_extension("out")).unwrap();
    let mut command = plantain();
    command.args(["run", "--stats", "--disable-law", disabled]).arg(path.with_extension("ptn"));
    let ran = finish(&mut command, b"").exits(0).prints(&expected);
    let count = ran.stderr.split_once("allocations=").unwrap().1;
    count.split(' ').next().unwrap().parse().unwrap()
}

#[test]
fn each_law_is_needed_where_another_is_not() {
    for (law, program) in NEEDS {
        let other = if law == "reflection" { "banana-split" } else { "reflection" };
        let (without, with) = (allocations(program, law), allocations(program, other));
        assert!(without > with + 4000, "{law}: {without} allocations without it, {with} with it");
    }
}

#[test]
fn a_filter_over_a_known_list_is_not_unfolded_into_every_path() {
    let mut command = plantain();
    command.args(["build", "--emit", "fused"]);
    command.arg(root().join("tests/regressions/filter_over_a_known_list.ptn"));
    let lines = finish(&mut command, b"").exits(0).stdout.lines().count();
    assert!(lines < 1000, "{lines} lines");
}
