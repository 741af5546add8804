//! What lowering promises of space, which a program's output does not show.

use std::process::Command;

use crate::support::{Folder, finish, root};

/// With a frame for each turn, any one of the loops would need more memory than the limit allows.
#[test]
fn loops_use_no_stack() {
    let source = std::fs::read_to_string(root().join("tests/lowering/constant_stack.ptn")).unwrap();
    let folder = Folder::with(&[("loops.ptn", &source)]);
    for options in [&[][..], &["--no-fusion"]] {
        folder.plantain(&[&["build", "loops.ptn"], options].concat()).exits(0);
        let mut limited = Command::new("sh");
        limited.args(["-c", "ulimit -v 200000; exec ./loops 20000000"]);
        finish(limited.current_dir(folder.path("")), b"")
            .exits(0)
            .mentions("(100000020000000, 2, 40000000, ")
            .mentions("(10000000.0, 10000000, 1)\nJust 3999999\n");
    }
}

/// Only fusion can get anything out of a list this long.
#[test]
fn a_range_whose_length_overflows_is_not_empty() {
    let source = "def main : List Int =
  List.take 2 (List.range (-1) Int.greatest) ++ List.take 1 (List.range Int.least Int.greatest)";
    let ran = Folder::with(&[("wide.ptn", source)]).plantain(&["run", "wide.ptn"]);
    ran.exits(0).prints("[-1, 0, -9223372036854775808]\n");
}
