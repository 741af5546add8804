//! From the protocol's ways of naming files and places to the compiler's, and back.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Component, Path, PathBuf};

use lsp_types::{MarkupContent, MarkupKind, Position, Range, TextEdit, Uri, WorkspaceEdit};
use percent_encoding::{AsciiSet, CONTROLS, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use plantain_syntax::{LineIndex, Span};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

/// What the server needs to know of the editor.
pub struct Client {
    pub folders: Vec<PathBuf>,
    pub watches_files: bool,
    pub refreshes_hints: bool,
}

impl Client {
    /// Reads single fields, so that a fault in one that is not needed costs nothing.
    pub fn new(params: &Value) -> Client {
        let folders = params["workspaceFolders"].as_array().into_iter().flatten();
        let uris = folders.map(|folder| &folder["uri"]).chain([&params["rootUri"]]);
        let workspace = &params["capabilities"]["workspace"];
        Client {
            folders: uris.filter_map(|uri| path_of(uri.as_str()?)).collect(),
            watches_files: workspace["didChangeWatchedFiles"]["dynamicRegistration"] == true,
            refreshes_hints: workspace["inlayHint"]["refreshSupport"] == true,
        }
    }
}

/// Reads a message's parameters. Small clients leave out fields that the protocol demands but this
/// server can do without, and escape too little in a URI; both are mended first.
pub fn read<P: DeserializeOwned>(mut params: Value) -> serde_json::Result<P> {
    const FORBIDDEN: &AsciiSet = &CONTROLS
        .add(b' ')
        .add(b'"')
        .add(b'<')
        .add(b'>')
        .add(b'[')
        .add(b'\\')
        .add(b']')
        .add(b'^')
        .add(b'`')
        .add(b'{')
        .add(b'|')
        .add(b'}');
    let everything = Range::new(Position::new(0, 0), Position::new(u32::MAX, 0));
    for (object, field, default) in [
        ("/textDocument", "languageId", json!("plantain")),
        ("/textDocument", "version", json!(0)),
        ("", "range", json!(everything)),
        ("", "context", json!({ "triggerKind": 1 })),
        ("/context", "diagnostics", json!([])),
        ("/context", "includeDeclaration", json!(true)),
        ("/context", "isRetrigger", json!(false)),
        ("", "options", json!({ "tabSize": 2, "insertSpaces": true })),
    ] {
        if let Some(Value::Object(fields)) = params.pointer_mut(object) {
            fields.entry(field).or_insert(default);
        }
    }
    if let Some(Value::String(uri)) = params.pointer_mut("/textDocument/uri") {
        *uri = percent_encode(uri.as_bytes(), FORBIDDEN).to_string();
    }
    serde_json::from_value(params)
}

/// A text with its lines, to translate between offsets and positions.
#[derive(Clone, Copy)]
pub struct Text<'a> {
    pub text: &'a str,
    pub lines: &'a LineIndex,
}

impl Text<'_> {
    pub fn offset(self, position: Position) -> u32 {
        self.lines.utf16_offset(self.text, position.line, position.character)
    }

    pub fn position(self, offset: u32) -> Position {
        let (line, character) = self.lines.utf16_position(self.text, offset);
        Position { line, character }
    }

    pub fn range(self, span: Span) -> Range {
        Range { start: self.position(span.start), end: self.position(span.end) }
    }

    pub fn edit(self, span: Span, new_text: impl Into<String>) -> TextEdit {
        TextEdit { range: self.range(span), new_text: new_text.into() }
    }
}

pub fn workspace_edit(changes: impl IntoIterator<Item = (Uri, Vec<TextEdit>)>) -> WorkspaceEdit {
    WorkspaceEdit::new(changes.into_iter().collect())
}

pub fn markdown(text: impl Into<String>) -> MarkupContent {
    MarkupContent { kind: MarkupKind::Markdown, value: text.into() }
}

pub fn path_of(uri: &str) -> Option<PathBuf> {
    let rest = uri.strip_prefix("file:")?;
    let path = rest.strip_prefix("//localhost").or_else(|| rest.strip_prefix("//")).unwrap_or(rest);
    Some(without_detours(Path::new(&OsString::from_vec(percent_decode_str(path).collect()))))
}

/// The path without its `..`s, each of which the system resolves after following links.
fn without_detours(path: &Path) -> PathBuf {
    let mut direct = PathBuf::new();
    for component in path.components() {
        if component == Component::ParentDir {
            direct = if direct.is_symlink() { identity(&direct) } else { direct };
            direct.pop();
        } else {
            direct.push(component);
        }
    }
    direct
}

/// The one path of a file, however it was reached. The file need not exist yet.
pub fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| match (path.parent(), path.file_name()) {
        (Some(folder), Some(name)) => identity(folder).join(name),
        _ => path.to_owned(),
    })
}

pub fn uri_of(path: &Path) -> Option<Uri> {
    const ESCAPED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');
    let path = without_detours(path);
    format!("file://{}", percent_encode(path.as_os_str().as_encoded_bytes(), ESCAPED)).parse().ok()
}
