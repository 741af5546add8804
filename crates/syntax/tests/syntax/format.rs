use plantain_syntax::format;

use crate::{FILE, repository_files, shape};

/// Laid out as the formatter does it, with each of its layouts.
const STYLE: &str = include_str!("style.ptn");

fn formatted(text: &str) -> String {
    format(FILE, text).unwrap_or_else(|errors| panic!("{errors:?} in:\n{text}"))
}

/// What is left of a text without white space and separators.
fn ink(text: &str) -> Vec<char> {
    let mut ink: Vec<_> =
        text.chars().filter(|&c| !c.is_whitespace() && !"|,;".contains(c)).collect();
    ink.sort_unstable();
    ink
}

fn check_properties(text: &str) -> String {
    let once = formatted(text);
    assert_eq!(shape(&once), shape(text), "the parse changed:\n{once}");
    assert_eq!(ink(&once), ink(text), "notation or comments changed:\n{once}");
    assert_eq!(formatted(&once), once, "a second run changed the result for:\n{text}");
    once
}

#[test]
fn every_file_keeps_its_meaning_and_settles_within_100_columns() {
    for (path, text) in repository_files() {
        for line in check_properties(&text).lines() {
            let is_breakable = !line.contains("--") && !line.contains('"');
            assert!(line.chars().count() <= 100 || !is_breakable, "{path:?}: {line}");
        }
    }
}

#[test]
fn the_style_does_not_depend_on_the_layout_given() {
    assert_eq!(formatted(STYLE), STYLE);
    let is_code_alone = |text: &&str| !["--", "#!", "\""].iter().any(|mark| text.contains(mark));
    for paragraph in STYLE.split("\n\n").filter(is_code_alone) {
        let words: Vec<_> = paragraph.split_whitespace().collect();
        for gap in [" ", "\n\t"] {
            assert_eq!(formatted(&words.join(gap)).trim_end(), paragraph.trim_end());
        }
    }
}

#[test]
fn a_comment_or_a_blank_line_may_be_anywhere() {
    for paragraph in STYLE.split("\n\n").filter(|paragraph| !paragraph.contains(['"', '!'])) {
        let is_edge = |&(at, c): &(usize, char)| {
            let line = paragraph[..at].rsplit('\n').next().unwrap();
            " )],;".contains(c) && !line.ends_with(' ') && !line.contains("--")
        };
        for (at, _) in paragraph.char_indices().filter(is_edge) {
            for extra in [" -- note\n ", "\n\n-- one\n\n-- two\n\n ", "\n\n "] {
                check_properties(&[&paragraph[..at], extra, &paragraph[at..]].concat());
            }
        }
    }
}

#[test]
fn spacing_and_optional_separators_are_normalised() {
    for (text, expected) in [
        ("", ""),
        ("\n\n-- only a comment  \n\n", "-- only a comment\n"),
        ("data T=|A|B\n\n\n\ntype U=\\X.X", "data T = A | B\n\ntype U = \\X. X\n"),
        ("def a:T=f(do{x<-g;x;})[1,2,]", "def a : T = f (do { x <- g; x }) [1, 2]\n"),
        ("def a:T= - - 1- - x", "def a : T = - -1 - -x\n"),
        ("def a:T -- why\n= 1", "def a : T = -- why\n  1\n"),
    ] {
        assert_eq!(formatted(text), expected);
    }
}

#[test]
fn a_syntax_error_is_reported_instead() {
    let errors = format(FILE, "def a : Int = (1").unwrap_err();
    assert_eq!(errors[0].message, "this `(` is never closed");
}
