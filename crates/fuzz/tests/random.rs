//! Seeded batches that are quick enough for every run of the tests.

use std::path::Path;
use std::process::Command;

use plantain_core::flat::{Block, Function, Op, Program};
use plantain_core::{Prim, deep};
use plantain_fusion::Law;
use plantain_fuzz::{Case, Fault, Theme, Trial, generate, judge, shrink};

/// Runs a batch, which must pass, and gives a way to look up what it counted.
fn batch(args: &[&str]) -> impl Fn(&str) -> u64 + use<> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let mut command = Command::new(env!("CARGO_BIN_EXE_plantain-fuzz"));
    let run = command.current_dir(root).args(args).output().unwrap();
    let report = String::from_utf8_lossy(&run.stdout).into_owned();
    assert!(run.status.success(), "{report}{}", String::from_utf8_lossy(&run.stderr));
    move |wanted| {
        let mut counts = report.lines().filter_map(|line| line.trim().split_once("  "));
        counts.find(|(_, what)| *what == wanted).map_or(0, |(count, _)| count.parse().unwrap())
    }
}

#[test]
fn every_semantics_agrees_on_generated_programs() {
    let count = batch(&["programs", "--only", "data", "--count", "100", "--native"]);
    assert!(count("compared natively") >= 85);
    assert!(count("reduced to the end") >= 50);
    assert!(count("steps checked") >= 1000);
    assert!(count("formatted") >= 20);
    for law in Law::ALL {
        assert!(count(&format!("law {}: programs", law.name())) > 0, "{law:?} never fires");
    }
}

#[test]
fn every_semantics_agrees_on_generated_handlers() {
    let count = batch(&["programs", "--only", "handlers", "--count", "20", "--native"]);
    assert!(count("compared natively") >= 15);
}

#[test]
fn every_semantics_agrees_on_records_groups_and_traversals() {
    let count = batch(&["programs", "--only", "forms", "--count", "30", "--native"]);
    assert!(count("compared natively") >= 22);
}

#[test]
fn fusion_raises_no_cost_and_promises_are_kept() {
    let count = batch(&["programs", "--only", "costs", "--count", "20", "--native"]);
    assert_eq!(count("costs compared"), 20);
    assert!(count("#[fused] accepted, and kept") > 0 && count("#[fused] refused") > 0);
}

#[test]
fn damaged_manifests_and_lock_files_are_refused_cleanly_or_read() {
    let count = batch(&["manifests", "--count", "600"]);
    assert!(count("refused") >= 100 && count("resolved") >= 20 && count("edited") >= 20);
}

#[test]
fn damaged_programs_are_refused_cleanly_or_compiled_correctly() {
    let count = batch(&["mutants", "--count", "60", "tests"]);
    assert!(count("refused") >= 30);
}

/// Composes in the wrong order: `y = f x; z = g y` becomes `y = g x; z = f y`, where `f` and `g`
/// are each a step of arithmetic. That is what a wrong functor law makes of two maps.
fn compose_backwards(program: &mut Program) {
    fn rewrite(block: &mut Block) {
        for second in 0..block.stmts.len() {
            let (earlier, [later, ..]) = block.stmts.split_at_mut(second) else { continue };
            later.op.blocks_mut().for_each(|inner| deep(|| rewrite(inner)));
            if let Op::Prim(g @ Prim::IntAdd, _, operands) = &mut later.op
                && let Some(first) = earlier.iter_mut().find(|stmt| stmt.local == operands[0])
                && let Op::Prim(f @ Prim::IntMul, ..) = &mut first.op
            {
                std::mem::swap(f, g);
            }
        }
    }
    // The program's own functions, and the pairs that fusion has made and named `consumer+producer`.
    let is_own = |it: &&mut Function| it.about.span.is_some() || it.about.name.contains('+');
    program.functions.iter_mut().filter(is_own).for_each(|function| rewrite(&mut function.body));
}

fn verdict(source: &str, sabotage: Option<fn(&mut Program)>) -> Result<(), Fault> {
    judge(source.as_bytes(), Trial { cases: 1, sabotage, ..Trial::default() }, &mut |_| {})
}

#[test]
fn maps_composed_in_the_wrong_order_are_caught() {
    let source = "
        #[noinline] def numbers : List Int = [1, 2]
        def main : List Int = map (\\x. x + 1) (map (\\x. x * 3) numbers)
    ";
    verdict(source, None).unwrap();
    let fault = verdict(source, Some(compose_backwards)).unwrap_err();
    assert_eq!(fault.kind(), "interpret, fused: the output differs");
}

#[test]
fn generated_programs_expose_a_wrong_rewrite_and_shrink() {
    let fails = |case: &Case| {
        let verdict = verdict(&case.source(), Some(compose_backwards));
        verdict.is_err_and(|fault| fault.kind().ends_with("the output differs"))
    };
    let mut cases: Vec<Case> = (0..40).map(|seed| generate(Theme::Data, seed, 0)).collect();
    cases.sort_by_key(|case| case.source().len());
    let case = cases.into_iter().find(fails).expect("no program exposes the rewrite");
    let length = case.source().len();
    let small = shrink(case, fails).source();
    assert!(small.len() < length, "{small}");
    verdict(&small, None).unwrap();
}
