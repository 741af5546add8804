//! The tests that are files. `docs/architecture.md` says how to write one.

mod costs;
mod docs;
mod passes;
#[path = "../cli/support.rs"]
mod support;
mod valgrind;

use std::fs;
use std::path::{Path, PathBuf};

use libtest_mimic::{Arguments, Trial};
use plantain_bench::Generated;
use plantain_driver::measure::{Stats, copied_bytes};
use support::{Bound, Count, Folder, Program, finish, on_file, short_name};

fn main() {
    let programs = support::programs().into_iter().chain(support::workloads());
    let mut trials: Vec<Trial> = programs.flat_map(program_trials).collect();
    trials.extend(support::sources().into_iter().flat_map(source_trials));
    // It takes long to build, and the manual's version of it is tried in every way.
    trials.push(trial("bench/kiwi/main::fused".to_owned(), || {
        let kiwi = Program::read(&support::root().join("bench/kiwi/main.ptn")).unwrap();
        compiled(&kiwi, &["run", "--stats"], &[]);
    }));
    trials.extend(costs::trials());
    trials.extend(docs::trials());
    trials.extend(valgrind::trials());
    trials.extend(Generated::ALL.map(generated_trial));
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

fn trial(name: String, test: impl FnOnce() + Send + 'static) -> Trial {
    Trial::test(name, || {
        test();
        Ok(())
    })
}

fn program_trials(program: Program) -> Vec<Trial> {
    let way = |suffix: &str, test: fn(&Program)| {
        let program = program.clone();
        trial(format!("{}::{suffix}", short_name(&program.path)), move || test(&program))
    };
    let mut trials = vec![
        way("fused", |it| compiled(it, &["run", "--stats"], &it.bounds)),
        way("unfused", |it| compiled(it, &["run", "--stats", "--no-fusion"], &it.bounds_unfused)),
        // Counting changes how objects are allocated, so this is the code that users get.
        way("uncounted", |it| drop(it.run(&["run"]))),
    ];
    if by_hand(&program.path).exists() {
        trials.push(way("by-hand", allocates_no_more_than_by_hand));
    }
    if !program.skips_eval {
        trials.push(way("eval", |it| drop(it.run(&["eval"]))));
    }
    trials
}

const BY_HAND: &str = "by_hand.ptn";

fn by_hand(path: &Path) -> PathBuf {
    path.with_extension(BY_HAND)
}

fn allocates_no_more_than_by_hand(program: &Program) {
    let rival = Program { path: by_hand(&program.path), ..program.clone() };
    let [ours, theirs] = [program, &rival]
        .map(|it| Stats::parse(&it.run(&["run", "--stats"]).stderr).unwrap().allocations);
    assert!(ours <= theirs, "{ours} allocations, and {theirs} by hand");
}

fn compiled(program: &Program, options: &[&str], bounds: &[(Count, Bound)]) {
    let ran = program.run(options);
    if program.exit == 101 && bounds.is_empty() {
        return;
    }
    let Stats { allocations, frees, peak_bytes } =
        Stats::parse(&ran.stderr).expect("no statistics");
    assert!(
        frees == allocations || program.exit == 101,
        "{allocations} allocations, {frees} frees"
    );
    for &(count, bound) in bounds {
        let found = match count {
            Count::Allocations => allocations,
            Count::PeakBytes => peak_bytes,
            Count::CopiedBytes => copied_bytes(&ran.stderr).expect("no count of copied bytes"),
        };
        let holds = match bound {
            Bound::Below(limit) => found < limit,
            Bound::Above(limit) => found > limit,
        };
        assert!(holds, "{count:?} is {found}, which is not {bound:?}");
    }
}

/// What a source file asks for apart from being run. A module that others import asks for nothing.
fn source_trials(path: PathBuf) -> Vec<Trial> {
    let text = String::from_utf8_lossy(&fs::read(&path).unwrap()).into_owned();
    let has = |extension| path.with_extension(extension).exists();
    let is_rejected = text.contains(MARKER);
    let has_tests = declares(&text, "test \"") && !is_rejected;
    let tests_a_pass = declares(&text, passes::MARKER);
    let is_idle = (declares(&text, "def main ") || declares(&text, "partial def main "))
        && !(is_rejected
            || has_tests
            || tests_a_pass
            || path.to_string_lossy().ends_with(BY_HAND)
            || has("out")
            || has("err")
            || has("explain"));
    let wanted = [
        (is_rejected, "rejected", rejected as fn(&Path)),
        (has("err") && !is_rejected, "warnings", warnings),
        (tests_a_pass, "pass", passes::has_its_effect),
        (has("explain"), "explain", explained),
        (has_tests, "test", |path| drop(finish(&mut on_file(path, &["test"]), b"").exits(0))),
        (is_idle, "expectation", |_| panic!("this program has a main, and no .out beside it")),
    ];
    let wanted = wanted.into_iter().filter(|it| it.0).map(|(_, suffix, test)| {
        let path = path.clone();
        trial(format!("{}::{suffix}", short_name(&path)), move || test(&path))
    });
    wanted.collect()
}

fn declares(text: &str, start: &str) -> bool {
    text.lines().any(|line| line.starts_with(start))
}

const MARKER: &str = "-- error here";

/// There are errors on the marked lines, and on no others.
fn rejected(path: &Path) {
    let text = String::from_utf8_lossy(&fs::read(path).unwrap()).into_owned();
    let marked = (1..).zip(text.lines()).filter(|(_, line)| line.contains(MARKER));
    let marked: Vec<u64> = marked.map(|(number, _)| number).collect();

    let ran = finish(&mut on_file(path, &["check", "--message-format=json"]), b"").exits(1);
    let diagnostics = ran.stderr.lines().map(|line| serde_json::from_str(line).expect(line));
    let diagnostics: Vec<serde_json::Value> = diagnostics.collect();
    let rendered = diagnostics.iter().map(|it| it["rendered"].as_str().unwrap().to_owned() + "\n");
    let rendered = rendered.collect::<Vec<_>>().join("\n");
    let errors = diagnostics.iter().filter(|it| it["severity"] == "error");
    let mut lines: Vec<u64> = errors.map(|it| it["line"].as_u64().unwrap_or(0)).collect();
    lines.dedup();
    assert_eq!(lines, marked, "the errors are not on the marked lines\n{rendered}");
    snapshot(&path.with_extension("err"), &rendered);
}

fn warnings(path: &Path) {
    let ran = finish(&mut on_file(path, &["check"]), b"").exits(0);
    snapshot(&path.with_extension("err"), &ran.stderr);
}

fn explained(path: &Path) {
    let ran = finish(&mut on_file(path, &["explain"]), b"").exits(0);
    snapshot(&path.with_extension("explain"), &ran.stdout);
}

fn snapshot(path: &Path, found: &str) {
    let found = found.trim_end().to_owned() + "\n";
    if std::env::var_os("PLANTAIN_BLESS").is_some() {
        return fs::write(path, found).unwrap();
    }
    let expected = fs::read_to_string(path).unwrap_or_default();
    assert!(
        found == expected,
        "expected:\n{expected}\nfound:\n{found}\nIf that is right, run again with PLANTAIN_BLESS=1."
    );
}

/// The programs of the compile-time benchmark.
fn generated_trial(generated: Generated) -> Trial {
    trial(format!("generated/{}", generated.name), move || {
        let (text, output) = (generated.write)(generated.tested_size);
        let ran = Folder::with(&[("main.ptn", &text)]).plantain(&["run", "--stats", "main.ptn"]);
        let Some(output) = output else {
            return assert!(ran.exits(1).complains("main.ptn:").stderr.len() < 2000);
        };
        let Stats { allocations, frees, .. } =
            Stats::parse(&ran.exits(0).prints(&output).stderr).unwrap();
        assert_eq!(allocations, frees);
        // The run is linear too, also where the optimiser's budget has run out.
        assert!(allocations < 50 * generated.tested_size as u64, "{allocations} allocations");
    })
}
