//! `test`, `explain`, `bench`, `eval --trace`, `targets` and `completions`.

use serde_json::Value;

use crate::support::{Folder, finish};

const TESTS: &str = "\
test \"sums\" = 1 + 1 == 2
test \"lists differ\" = [1, 2] == List.reverse [1, 2]
test \"panics\" = panic \"on purpose\"
test \"sums again\" = 2 + 2 == 4
";

#[test]
fn test_shows_both_sides_and_survives_a_panic() {
    let ran = Folder::with(&[("t.ptn", TESTS)]).plantain(&["test", "t.ptn"]).exits(1);
    let ran = ran.mentions("test lists differ ... FAILED\n  at t.ptn:2:");
    let ran = ran.mentions("[1, 2]").mentions("[2, 1]").mentions("on purpose");
    ran.mentions("test sums again ... ok").mentions("2 passed, 2 failed");
}

#[test]
fn test_filters_by_name_and_goes_on_after_a_broken_file() {
    let folder = Folder::with(&[("t.ptn", TESTS), ("broken.ptn", "test \"sums\" = 1")]);
    let passed = "test sums ... ok\ntest sums again ... ok\n\n2 passed, 0 failed, 2 filtered out\n";
    folder.plantain(&["test", "t.ptn", "--filter", "sums"]).exits(0).prints(passed);
    let both = folder.plantain(&["test", "broken.ptn", "t.ptn", "--filter", "sums"]);
    both.exits(1).complains("broken.ptn:1:").mentions("2 passed");
}

const SUM: &str = "\
def total (n : Int) : Int = List.sum (List.map (\\x. x * 2) (List.range 0 n))
def main : IO () = do { text <- readInput; println (show (total (1000 * String.length text))) }
";

const WALLED: &str = "\
#[noinline]
def numbers (n : Int) : List Int = List.range 0 n
#[fused]
def total (n : Int) : Int = List.sum (numbers n)
";

#[test]
fn explain_names_the_law_and_the_line() {
    let folder = Folder::with(&[("sum.ptn", SUM)]);
    let ran = folder.plantain(&["explain", "sum.ptn"]).exits(0);
    ran.mentions("total (sum.ptn:1)\n  line 1: fold-").mentions(", 0 left");
}

#[test]
fn explain_gives_the_reason_for_what_is_left_and_needs_no_main() {
    let ran = Folder::with(&[("walled.ptn", WALLED)]).plantain(&["explain", "walled.ptn"]).exits(0);
    ran.mentions("line 4: left:").mentions("`List Int`").mentions("#[noinline]");
}

#[test]
fn a_broken_promise_to_fuse_is_an_error_unless_fusion_is_off() {
    for main in ["def main : Int = total 4", "def main : Int = 6"] {
        let folder = Folder::with(&[("walled.ptn", &format!("{WALLED}{main}"))]);
        for command in ["check", "build", "run"] {
            let ran = folder.plantain(&[command, "walled.ptn"]).exits(1);
            ran.complains("walled.ptn:4:").complains("#[noinline]");
        }
        folder.plantain(&["run", "--no-fusion", "walled.ptn"]).exits(0).prints("6\n");
    }
    let kept = Folder::with(&[("kept.ptn", &WALLED.replace("#[noinline]", ""))]);
    kept.plantain(&["check", "kept.ptn"]).exits(0);
}

#[test]
fn help_lists_the_laws() {
    let help = Folder::with(&[]).plantain(&["build", "--help"]).exits(0);
    plantain_driver::Law::ALL.iter().fold(help, |help, law| help.mentions(law.name()));
}

#[test]
fn bench_gives_every_run_the_same_input_and_counts_allocations() {
    let folder = Folder::with(&[("sum.ptn", SUM)]);
    let ran = finish(&mut folder.command(&["bench", "sum.ptn", "--json"]), b"12345").exits(0);
    let figures: Value = serde_json::from_str(&ran.stdout).unwrap();
    assert!(figures["fused"]["allocations"].as_u64().unwrap() < 100, "{figures}");
    assert!(figures["unfused"]["allocations"].as_u64().unwrap() > 5000, "{figures}");
    folder.plantain(&["bench", "sum.ptn"]).exits(0).mentions("peak memory").mentions("code size");
}

#[test]
fn bench_refuses_a_program_that_stops_or_whose_output_changes() {
    let grows = "def main : IO () = do {
        log <- readFile \"log\"; println (show log); _ <- writeFile \"log\" \"x\"; pure () }";
    let stops = "partial def main : Int = panic \"no\"";
    let folder = Folder::with(&[("grows.ptn", grows), ("stops.ptn", stops)]);
    folder.plantain(&["bench", "grows.ptn"]).exits(1).complains("differs");
    folder.plantain(&["bench", "stops.ptn"]).exits(1).complains("panic: no");
}

#[test]
fn a_trace_gives_each_step_its_rule() {
    let program = "def main : Int = ((\\x. x + 1) \\/ (\\y. y)) (inl 41 : Int + Int)";
    let ran = Folder::with(&[("t.ptn", program)]).plantain(&["eval", "--trace", "t.ptn"]).exits(0);
    let ran = ran.mentions("--> (8)").mentions("--> (1)");
    assert!(ran.stdout.ends_with(" 42\n"), "{}", ran.stdout);
}

#[test]
fn targets_and_completions_are_listed() {
    let folder = Folder::with(&[]);
    folder.plantain(&["targets"]).exits(0).mentions("riscv64gc-unknown-linux-gnu");
    for shell in ["bash", "zsh", "fish"] {
        folder.plantain(&["completions", shell]).exits(0).mentions("no-fusion");
    }
}

#[test]
fn explain_keeps_to_what_matters_in_a_large_program_unless_asked_for_all() {
    let once =
        |n| format!("def once{n} (n : Int) : Int = List.sum (List.reverse (List.range {n} n))\n");
    let looping = "def often (n : Int) : Int = List.sum (map (\\i. once0 i) (List.range 0 n))\n";
    let source = (0..20).map(once).collect::<String>() + looping;
    let folder = Folder::with(&[("large.ptn", &source)]);
    let short = folder.plantain(&["explain", "large.ptn"]).exits(0);
    let short = short.mentions("large.ptn:1, in `once0`: `List.reverse` builds").mentions("--all");
    assert!(!short.stdout.contains("once7"), "{}", short.stdout);
    folder.plantain(&["explain", "--all", "large.ptn"]).exits(0).mentions("once7 (large.ptn:8)");
}
