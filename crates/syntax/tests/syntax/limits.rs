//! These run on a test thread's small stack, so any unguarded recursion overflows.

use plantain_syntax::{MAX_FILE_BYTES, MAX_NESTING, format, parse};

use crate::{FILE, errors};

/// The ways to nest: what comes first, what repeats on either side, and what is innermost.
const NESTINGS: &[[&str; 4]] = &[
    ["def x : T = ", "(", "1", ")"],
    ["def x : T = ", "[", "1", "]"],
    ["def x : T = ", "", "1", " + 1"],
    ["def x : T = ", "1 :: ", "1", ""],
    ["def x : T = ", "- ", "x", ""],
    ["def x : T = ", "\\x. ", "1", ""],
    ["def x : T = ", "if a then b else ", "1", ""],
    ["def x : T = ", "let x = ", "1", "; x"],
    ["def x : T = ", "do { ", "1", " }"],
    ["def x : T = ", "{ _ => ", "1", " }"],
    ["def x : T = ", "\"${", "1", "}\""],
    ["type T = ", "T -> ", "T", ""],
    ["type T = ", "F (", "T", ")"],
    ["def x : T = let ", "A (", "_", ")"],
];

fn nested([start, open, core, close]: [&str; 4], depth: usize) -> String {
    let end = if start.ends_with("let ") { " = 1; 1" } else { "" };
    [start, &open.repeat(depth), core, &close.repeat(depth), end].concat()
}

fn assert_too_deep(text: &str) {
    let found = errors(text);
    assert!(matches!(&found[..], [only] if only.contains("levels deep")), "{found:?}");
}

#[test]
fn nesting_up_to_the_limit_parses_and_clones() {
    for &nesting in NESTINGS {
        let parsed = parse(FILE, &nested(nesting, MAX_NESTING - 2));
        assert_eq!(parsed.clone().diagnostics, [], "{nesting:?}");
    }
}

#[test]
fn deep_nesting_formats_to_a_proportionate_size() {
    const DEPTH: usize = 2000;
    for &nesting in NESTINGS {
        let formatted = format(FILE, &nested(nesting, DEPTH)).unwrap();
        assert!(formatted.len() < 300 * DEPTH, "{nesting:?}");
    }
}

#[test]
fn nesting_past_the_limit_is_refused() {
    for &nesting in NESTINGS {
        assert_too_deep(&nested(nesting, MAX_NESTING + 1));
    }
    assert_too_deep(&nested(NESTINGS[0], 2_000_000));
    assert_too_deep(&nested(NESTINGS[2], 1_000_000));
    assert_too_deep(&format!("type T = (T{})", ", T".repeat(MAX_NESTING)));
}

#[test]
fn chains_within_chains_add_up() {
    let chain = format!("{})", " + 1".repeat(MAX_NESTING / 2));
    assert_too_deep(&format!("def x : T = (((1{}", chain.repeat(3)));
}

#[test]
fn long_is_not_deep() {
    for [start, item, end] in [
        ["[", "1, ", "1]"],
        ["do { ", "x <- f; ", "x }"],
        ["", "let x = 1; ", "x"],
        ["{ ", "1 => 1 | ", "_ => 1 }"],
    ] {
        let text = format!("def x : T = {start}{}{end}", item.repeat(2 * MAX_NESTING));
        assert_eq!(errors(text), [""; 0]);
    }
}

#[test]
fn a_huge_file_is_refused() {
    assert_eq!(errors(vec![b' '; MAX_FILE_BYTES + 1]), ["1:1 this file is larger than 16 MiB"]);
}

#[test]
fn errors_are_capped() {
    let diagnostics = parse(FILE, &"? ".repeat(1000)).diagnostics;
    assert_eq!(diagnostics.len(), 100);
    assert_eq!(diagnostics[99].notes, ["the file has more syntax errors than these 100"]);
}
