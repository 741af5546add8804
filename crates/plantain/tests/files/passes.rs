//! The tests of single passes: what one adds to the function `subject`, or removes from it.

use std::fs;
use std::path::Path;

use crate::support::{finish, on_file};

pub const MARKER: &str = "-- pass: ";

pub fn has_its_effect(path: &Path) {
    let text = fs::read_to_string(path).unwrap();
    let values = |key: &'static str| text.lines().filter_map(move |line| line.strip_prefix(key));
    let pass = values(MARKER).next().unwrap();
    let (before, after) =
        (subject_after(path, &pass_before(path, pass)), subject_after(path, pass));
    let added = values("-- adds: ").map(|part| (part, [false, true]));
    let removed = values("-- removes: ").map(|part| (part, [true, false]));
    let claims: Vec<_> = added.chain(removed).collect();
    assert!(!claims.is_empty(), "it says nothing of what `{pass}` adds or removes");
    for (part, expected) in claims {
        let found = [&before, &after].map(|code| code.contains(part));
        assert!(found == expected, "wrong about `{part}`\nbefore:\n{before}\nafter:\n{after}");
    }
}

fn build(path: &Path, options: &[&str]) -> String {
    let mut command = on_file(path, &["build", "--emit=ir"]);
    finish(command.args(options), b"").exits(0).stderr
}

fn pass_before(path: &Path, pass: &str) -> String {
    let timings = build(path, &["--timings"]);
    // A line has a pass, its time and its unit, and then each step with its time.
    let lines = timings.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
    let mut steps = Vec::new();
    for words in lines {
        steps.extend(words.iter().skip(3).step_by(2).chain(&words[..1]).copied());
    }
    let pair = steps.windows(2).find(|pair| pair[1] == pass).expect("no such pass");
    pair[0].to_owned()
}

fn subject_after(path: &Path, pass: &str) -> String {
    let program = build(path, &["--print-after", pass]);
    let is_subject = |function: &&str| {
        let header = function.lines().next().unwrap_or_default();
        header.starts_with("function subject") || header.contains("fn subject")
    };
    let subject = program.split("\n\n").find(is_subject);
    let subject = subject.unwrap_or_else(|| panic!("no `subject` after `{pass}`:\n{program}"));
    // A block on one line lets a claim speak of neighbouring instructions.
    subject.replace("\n  ", " ")
}
