//! Diagnostics as text for people, and as JSON for tools.

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};
use plantain_syntax::{Diagnostic, FileId, Label, Severity};
use serde_json::{Value, json};

use crate::Sources;

/// A diagnostic with its source lines, and no final line end.
pub fn text(sources: &Sources, diagnostic: &Diagnostic, in_color: bool) -> String {
    let Diagnostic { primary, secondary, .. } = diagnostic;
    let labels = || std::iter::once(primary).chain(secondary);
    let mut files: Vec<FileId> = Vec::new();
    for label in labels() {
        if !files.contains(&label.span.file) {
            files.push(label.span.file);
        }
    }
    let snippets = files.into_iter().map(|file| {
        let labels: Vec<&Label> = labels().filter(|label| label.span.file == file).collect();
        snippet(sources, file, &labels, primary)
    });
    let group = Group::with_title(level(diagnostic.severity).primary_title(&diagnostic.message))
        .elements(snippets)
        .elements(diagnostic.notes.iter().map(|note| Level::NOTE.message(note)))
        .elements(diagnostic.help.iter().map(|help| Level::HELP.message(help)));
    let rendered = renderer(in_color).render(&[group]);
    with_location(rendered, &sources.location(primary.span.file, primary.span.start))
}

/// An error that has no place in a source file.
pub fn unlocated_text(message: &str, in_color: bool) -> String {
    renderer(in_color).render(&[Group::with_title(Level::ERROR.primary_title(message))])
}

pub fn json(sources: &Sources, diagnostic: &Diagnostic) -> Value {
    let mut object = label_json(sources, &diagnostic.primary);
    let severity = if diagnostic.is_error() { "error" } else { "warning" };
    object["severity"] = json!(severity);
    object["message"] = json!(diagnostic.message);
    object["secondary"] = diagnostic.secondary.iter().map(|it| label_json(sources, it)).collect();
    object["notes"] = json!(diagnostic.notes);
    object["help"] = json!(diagnostic.help);
    object["rendered"] = json!(text(sources, diagnostic, false));
    object
}

pub fn unlocated_json(message: &str) -> Value {
    json!({ "severity": "error", "message": message, "rendered": unlocated_text(message, false) })
}

fn label_json(sources: &Sources, label: &Label) -> Value {
    let file = label.span.file;
    let [start, end] = [label.span.start, label.span.end].map(|at| sources.position(file, at));
    json!({
        "file": sources.name(file),
        "line": start.line,
        "column": start.column,
        "end_line": end.line,
        "end_column": end.column,
        "label": label.message,
    })
}

/// Only the lines from the first label to the last, so that many messages do not each read it all.
fn snippet<'a>(
    sources: &'a Sources,
    file: FileId,
    labels: &[&'a Label],
    primary: &Label,
) -> Snippet<'a, Annotation<'a>> {
    let (text, lines) = (sources.text(file), sources.lines(file));
    let line_of = |offset| sources.position(file, offset).line - 1;
    let first = labels.iter().map(|label| line_of(label.span.start)).min().unwrap_or(0);
    let last = labels.iter().map(|label| line_of(label.span.end)).max().unwrap_or(0);
    let start = lines.line_range(text, first).start;
    let shown = &text[start..text.len().min(lines.line_range(text, last).end + 1)];
    let annotations = labels.iter().map(|&label| {
        let kind = if label == primary { AnnotationKind::Primary } else { AnnotationKind::Context };
        let [from, to] = [label.span.start, label.span.end]
            .map(|offset| shown.floor_char_boundary((offset as usize).saturating_sub(start)));
        kind.span(from..to).label(Some(&*label.message).filter(|message| !message.is_empty()))
    });
    let snippet = Snippet::source(shown).path(sources.name(file));
    snippet.line_start(first as usize + 1).annotations(annotations)
}

/// The renderer counts a combining accent as a column, which no editor does; this puts ours instead.
fn with_location(mut rendered: String, location: &str) -> String {
    let line = location.trim_end_matches(|c: char| c.is_ascii_digit());
    let after_arrow = rendered.find("--> ").unwrap_or(0);
    if let Some(start) = rendered[after_arrow..].find(line).map(|at| after_arrow + at) {
        let column = rendered[start + line.len()..].bytes().take_while(u8::is_ascii_digit).count();
        rendered.replace_range(start..start + line.len() + column, location);
    }
    rendered
}

fn level(severity: Severity) -> Level<'static> {
    match severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
    }
}

fn renderer(in_color: bool) -> Renderer {
    if in_color { Renderer::styled() } else { Renderer::plain() }
}
