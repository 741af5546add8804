//! Source files as people save them.

use plantain_syntax::{LineIndex, Source};
use unicode_normalization::UnicodeNormalization;

use crate::{FILE, errors, shape};

const CLEAN: &str = "#!/bin/plantain\n--- Gr\ndef café : 𝟙 * Char =\n  (\"thé\", 'é') -- ok\n";

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

/// The same text in each encoding and with each line end.
fn encodings(text: &str) -> Vec<Vec<u8>> {
    let encode = |line_end| {
        let text = text.replace('\n', line_end);
        let marked = format!("\u{FEFF}{text}");
        [
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(&text, u16::to_le_bytes),
            utf16(&text, u16::to_be_bytes),
            marked.into_bytes(),
            text.into_bytes(),
        ]
    };
    ["\n", "\r\n", "\r"].into_iter().flat_map(encode).collect()
}

fn typings(text: &str) -> [String; 5] {
    [
        text.into(),
        text.replace(" :", "\t:").replace("\n  ", "\n\t\t"),
        text.replace(" :", "\u{A0}:").replace(" *", "\u{202F}*"),
        text.trim_end().into(),
        text.nfd().collect(),
    ]
}

#[test]
fn every_variant_parses_like_the_clean_file() {
    for bytes in typings(CLEAN).iter().flat_map(|text| encodings(text)) {
        let source = Source::decode(FILE, &bytes);
        assert_eq!(source.error, None);
        assert_eq!(shape(&source.text), shape(CLEAN));
        assert_eq!(source.encode(&source.text), bytes);
    }
}

#[test]
fn every_variant_has_its_error_in_the_same_column() {
    let wrong = "-- é\ndef café : 𝟙 * ) = 1\n";
    for bytes in typings(wrong).iter().flat_map(|text| encodings(text)) {
        assert_eq!(errors(bytes), ["2:16 expected a type, found `)`"]);
    }
}

#[test]
fn what_cannot_be_read_has_its_cause_named() {
    let cases: [(&[u8], &str); 4] = [
        (
            b"--\r\n-- caf\xE9\r\n",
            "2:7 this file is not UTF-8: it seems to be in a legacy code page",
        ),
        (b"\x7FELF\x02\0\0\xFF", "1:8 this file is not UTF-8 text: it looks like binary data"),
        (b"\xFF\xFEa\0b", "1:2 this file is damaged UTF-16"),
        (b"\xFF\xFE\0\0a\0\0\0", "1:1 this file is encoded as UTF-32"),
    ];
    for (bytes, expected) in cases {
        assert!(errors(bytes)[0].starts_with(expected), "{:?}", errors(bytes));
    }
}

#[test]
fn pasted_characters_are_named() {
    for (body, expected) in [
        ("“it's”", "1:13 `“` is a curly quote"),
        ("\"hi”", "1:16 `”` is a curly quote"),
        ("‘c’", "1:13 `‘` is a curly quote"),
        ("x’ + 1", "1:14 `’` (U+2019, a curly quote or prime) only looks like `'`"),
        ("1 − 2", "1:15 `−` (U+2212, a minus sign) only looks like `-`"),
        ("f ◦ g", "1:15 `◦` (U+25E6, another ring) only looks like `∘`"),
        ("a ≤ b", "1:15 `≤` (U+2264, a mathematical sign) only looks like `<=`"),
        ("𝜆x. x", "1:13 `𝜆` (U+1D706, a mathematical letter) only looks like `λ`"),
        ("𝜋1 p", "1:13 `𝜋1` only looks like `π₁`"),
        ("(x : µ(F))", "1:18 `µ` (U+00B5, the micro sign) only looks like `μ`"),
        ("f（1)", "1:14 `（` (U+FF08, a full-width form) only looks like `(`"),
        ("1 — it's one", "1:15 the dash `—` only looks like `--`"),
        ("a\u{200B}b", "1:14 there is an invisible character here (U+200B)"),
    ] {
        let found = errors(format!("def a : T = {body}"));
        assert!(matches!(&found[..], [only] if only.starts_with(expected)), "{found:?}");
    }
}

#[test]
fn editors_count_utf16_units() {
    let text = "a\n𝟙é x\n";
    let lines = LineIndex::new(text);
    let x = text.find('x').unwrap() as u32;
    assert_eq!(lines.utf16_position(text, x), (1, 4));
    assert_eq!(lines.utf16_offset(text, 1, 4), x);
    assert_eq!(lines.utf16_offset(text, 1, 1), 2);
    assert_eq!(lines.utf16_offset(text, 1, 99), x + 1);
    assert_eq!(lines.utf16_offset(text, 99, 0), text.len() as u32);
}
