//! Keeps the library's reference page, and its tests, in step with its sources.

use std::path::{Path, PathBuf};
use std::{env, fs};

use plantain_stdlib::{MODULES, PRELUDE};

const INTRODUCTION: &str = "\
# The library

The [prelude](#prelude) is always in scope, and the other modules need an `import`.

| module | for |
|---|---|
| [`std.map`](#stdmap), [`std.set`](#stdset), [`std.queue`](#stdqueue), [`std.heap`](#stdheap) | collections |
| [`std.effects`](#stdeffects), [`std.scoped`](#stdscoped) | effects and their handlers |
| [`std.parse`](#stdparse), [`std.annotated`](#stdannotated), [`std.pretty`](#stdpretty) | from text to trees and back |
| [`std.flags`](#stdflags), [`std.random`](#stdrandom) | command lines and random numbers |

Counts and indices are `Int`s, and the collection is the last argument. A function whose cost is not given takes constant
or linear time. `show`, `compare`, `pure`, `map`, `inject` and `project` belong to [the language](language.md). A file of
your own, such as `std/set.ptn`, takes the place of any module but `std.effects`, `std.map` and `std.scoped`.

This page is made from the doc comments in `crates/stdlib/src` by `PLANTAIN_BLESS=1 cargo test -p plantain-stdlib`.
";

#[test]
fn the_reference_page_matches_the_doc_comments() {
    let mut page = INTRODUCTION.to_owned();
    for (name, source) in modules() {
        page += &format!("\n## {name}\n");
        for paragraph in source.split("\n\n") {
            if let Some(topic) = paragraph.strip_prefix("-- # ") {
                // The rest of a heading's comment introduces the topic.
                let lines = topic.lines().map(|line| line.trim_start_matches('-'));
                let lines: Vec<_> = lines.map(|it| it.strip_prefix(' ').unwrap_or(it)).collect();
                page += &format!("\n### {}\n", lines.join("\n"));
            } else if let Some(item) = Item::public(paragraph) {
                assert!(!item.comment.is_empty(), "`{}` has no doc comment", item.heading);
                page += &format!("\n`{}`<br>\n{}\n", item.heading, item.comment);
            }
        }
    }
    let path = repository().join("docs/library.md");
    if env::var_os("PLANTAIN_BLESS").is_some() {
        fs::write(&path, &page).unwrap();
    }
    let written = fs::read_to_string(&path).unwrap();
    assert!(written == page, "docs/library.md is stale: run this test with PLANTAIN_BLESS=1");
}

#[test]
fn every_public_definition_is_used_by_a_test() {
    let entries = fs::read_dir(repository().join("tests/library")).unwrap();
    let files = entries.map(|entry| entry.unwrap().path()).filter(|path| path.is_file());
    let tests: String = files.map(|path| fs::read_to_string(path).unwrap()).collect();
    let words: Vec<&str> = tests.split(|c: char| !c.is_alphanumeric() && c != '.').collect();
    let untested: Vec<String> = modules()
        .flat_map(|(_, source)| source.split("\n\n").filter_map(Item::public))
        .filter_map(|item| Some(item.heading.split_once("def ")?.1.split(' ').next()?.to_owned()))
        .filter(|name| !words.contains(&name.as_str()))
        .collect();
    assert!(untested.is_empty(), "tests/library never uses {untested:?}");
}

fn modules() -> impl Iterator<Item = (&'static str, &'static str)> {
    [("Prelude", PRELUDE)].into_iter().chain(MODULES.iter().copied())
}

fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// A declaration. The library keeps each in a paragraph of its own.
struct Item {
    /// On one line, without what its users cannot see.
    heading: String,
    comment: String,
}

impl Item {
    fn public(paragraph: &str) -> Option<Item> {
        let comment: Vec<&str> = (paragraph.lines())
            .filter_map(|line| line.strip_prefix("---"))
            .map(|line| line.strip_prefix(' ').unwrap_or(line))
            .collect();
        let code = paragraph.lines().filter(|line| !line.starts_with(['-', '#']));
        let words: Vec<&str> = code.flat_map(str::split_whitespace).collect();
        let words = match words[..] {
            ["pub", ..] => &words[1..],
            ["def", name, ..] | ["partial", "def", name, ..] if name.contains('.') => &words[..],
            _ => return None,
        };
        let hides_body = matches!(words[0], "def" | "partial" | "opaque");
        let shown = words.iter().take_while(|&&word| !hides_body || word != "=");
        let heading = shown.copied().collect::<Vec<_>>().join(" ");
        Some(Item { heading, comment: comment.join("\n") })
    }
}
