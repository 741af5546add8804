//! The fixes that bring a name into scope from a module that exports it.

use plantain_driver::outline::{Entry, outline};
use plantain_syntax::ast::{Import, ImportKind};
use plantain_syntax::{Fix, Span, continues_name, parse};

use crate::checked::{Checked, ROOT};
use crate::workspace::{Document, Workspace};

/// For an error at `span`, if that is a name which means nothing. The user's modules come first.
pub fn fixes(
    workspace: &Workspace,
    document: &Document,
    checked: &Checked,
    span: Span,
) -> Vec<Fix> {
    let (text, index) = (checked.text(ROOT).text, checked.index());
    let name = &text[span.range()];
    let is_known = index.globals.iter().any(|it| it.name == name)
        || index.occurrences.iter().any(|it| it.span == span && it.definition.is_some());
    let imports = parse(ROOT, text).ast.imports;
    let is_plain = name.starts_with(char::is_alphabetic)
        && name.chars().all(continues_name)
        && !text[..span.range().start].ends_with('.')
        && imports.iter().all(|import| !import.span.touches(span.start));
    if is_known || !is_plain {
        return Vec::new();
    }
    let files = workspace.project(&document.path).importable_files().into_iter();
    let users = files.filter_map(|(module, path)| Some((module, workspace.text(&path)?)));
    let library = plantain_stdlib::MODULES.iter().map(|it| (it.0.to_owned(), it.1.to_owned()));
    let exports = |source: &str| {
        let is_it = |entry: &Entry| entry.is_public && entry.name == name;
        source.contains(name) && outline(ROOT, source).iter().flat_map(Entry::family).any(is_it)
    };
    let homes = users.chain(library).filter(|(_, source)| exports(source));
    let mut fixes: Vec<Fix> =
        homes.filter_map(|(module, _)| bring(text, &imports, &module, span)).collect();
    fixes.dedup();
    fixes
}

fn bring(text: &str, imports: &[Import], module: &str, span: Span) -> Option<Fix> {
    let name = &text[span.range()];
    let path = |import: &Import| {
        import.module.iter().map(|segment| &*segment.text).collect::<Vec<_>>().join(".")
    };
    let fix = |title, at: usize, new| Fix { title, edits: vec![(Span::new(ROOT, at..at), new)] };
    let Some(import) = imports.iter().find(|import| path(import) == module) else {
        let (at, new) = new_import(text, imports, module);
        return Some(fix(format!("Add `import {module}`"), at, new));
    };
    match &import.kind {
        ImportKind::All => None,
        ImportKind::As(alias) => {
            let title = format!("Change it to `{}.{name}`", alias.text);
            Some(fix(title, span.range().start, format!("{}.", alias.text)))
        }
        ImportKind::Only(names) => {
            let title = format!("Import `{name}` from `{module}`");
            Some(fix(title, names.last()?.span.range().end, format!(", {name}")))
        }
    }
}

/// It follows the last import, or else the comment with which the file opens.
fn new_import(text: &str, imports: &[Import], module: &str) -> (usize, String) {
    if let Some(last) = imports.last() {
        let end = last.span.range().end;
        let rest = text[end..].lines().next().unwrap_or("");
        let is_alone = rest.trim().is_empty() || rest.trim().starts_with("--");
        return (if is_alone { end + rest.len() } else { end }, format!("\nimport {module}"));
    }
    let is_opening =
        |line: &&str| line.starts_with("#!") || line.starts_with("--") && !line.starts_with("---");
    let at = text.split_inclusive('\n').take_while(is_opening).map(str::len).sum();
    let gap = if text[at..].starts_with('\n') { "" } else { "\n" };
    (at, format!("import {module}\n{gap}"))
}
