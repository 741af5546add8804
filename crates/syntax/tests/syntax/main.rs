//! Decoding, parsing and formatting, through the crate's public functions.

mod errors;
mod format;
mod grammar;
mod limits;
mod saved_files;

use std::fs;
use std::path::{Path, PathBuf};

use plantain_syntax::{FileId, LineIndex, Source, parse};

const FILE: FileId = FileId(0);

/// The AST of a correct module, without positions.
fn shape(text: &str) -> String {
    let parsed = parse(FILE, text);
    assert_eq!(parsed.diagnostics, [], "in:\n{text}");
    let printed = format!("{:?}", parsed.ast);
    let mut pieces = printed.split("Span { file");
    let first = pieces.next().unwrap().to_string();
    pieces.fold(first, |shape, piece| shape + piece.split_once('}').unwrap().1)
}

/// Each error in the bytes of a file, as `line:column message`.
fn errors(bytes: impl AsRef<[u8]>) -> Vec<String> {
    let Source { text, error, .. } = Source::decode(FILE, bytes.as_ref());
    let diagnostics = error.map_or_else(|| parse(FILE, &text).diagnostics, |error| vec![error]);
    let lines = LineIndex::new(&text);
    let describe = |diagnostic: plantain_syntax::Diagnostic| {
        let (line, column) = lines.line_column(&text, diagnostic.primary.span.start);
        format!("{line}:{column} {}", diagnostic.message)
    };
    diagnostics.into_iter().map(describe).collect()
}

/// Every `.ptn` file of the repository that has no syntax error.
fn repository_files() -> Vec<(PathBuf, String)> {
    let mut folders = vec![Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")];
    let mut files = Vec::new();
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
            let path = entry.path();
            if entry.file_type().unwrap().is_dir() {
                let is_ours = !path.ends_with("target") && !path.ends_with(".git");
                folders.extend(is_ours.then_some(path));
            } else if path.extension().is_some_and(|extension| extension == "ptn") {
                let bytes = fs::read(&path).unwrap();
                if errors(&bytes).is_empty() {
                    files.push((path, Source::decode(FILE, &bytes).text));
                } else {
                    assert!(path.iter().any(|part| part == "rejected"), "{path:?} does not parse");
                }
            }
        }
    }
    assert!(files.len() > 10);
    files.sort();
    files
}
