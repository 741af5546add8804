//! Hover, go to definition, the outline, and formatting.

use plantain_elaborate::Occurrence;
use plantain_syntax::ast::{Decl, DeclKind, Ident};
use plantain_syntax::{LineIndex, Source, Span, format, parse};
use serde_json::{Value, json};

use crate::checked::{Checked, ROOT};
use crate::protocol::{Position, Text, markdown};
use crate::workspace::{Document, Workspace};

pub fn hover(checked: &Checked, position: Position) -> Option<Value> {
    let occurrence = occurrence_at(checked, position)?;
    let mut contents = format!("```plantain\n{}\n```", occurrence.detail);
    if let Some(doc) = occurrence.definition.and_then(|name| checked.doc(name)) {
        contents = format!("{contents}\n\n{doc}");
    }
    Some(
        json!({ "contents": markdown(&contents), "range": checked.text(ROOT).range(occurrence.span) }),
    )
}

pub fn definition(workspace: &Workspace, checked: &Checked, position: Position) -> Option<Value> {
    let name = occurrence_at(checked, position).and_then(|it| it.definition);
    workspace.location(checked, name.or_else(|| imported_module(checked, position))?)
}

/// The name under the cursor or, failing that, just before it.
fn occurrence_at(checked: &Checked, position: Position) -> Option<&Occurrence> {
    let text = checked.text(ROOT);
    let offset = text.offset(position);
    // One name may declare several things, as an operation does its constructor.
    let is_as_written =
        |it: &Occurrence| it.detail.split(' ').next() == text.text.get(it.span.range());
    let occurrences = checked.index().occurrences.iter();
    occurrences
        .filter(|it| it.span.file == ROOT && it.span.touches(offset))
        .min_by_key(|it| (it.span.end == offset, it.span.end - it.span.start, !is_as_written(it)))
}

/// The start of the module whose `import` the cursor is in.
fn imported_module(checked: &Checked, position: Position) -> Option<Span> {
    let text = checked.text(ROOT);
    let imports = parse(ROOT, text.text).ast.imports;
    let import = imports.iter().find(|import| import.span.touches(text.offset(position)))?;
    let segments: Vec<_> = import.module.iter().map(|segment| &*segment.text).collect();
    checked.module(&segments).map(|file| Span::new(file, 0..0))
}

pub fn formatting(document: &Document) -> Option<Value> {
    let source = Source::decode(ROOT, document.text.as_bytes());
    let formatted = source.error.is_none().then(|| format(ROOT, &source.text).ok())??;
    if formatted == source.text {
        return Some(json!([]));
    }
    let text = Text { text: &document.text, lines: &LineIndex::new(&document.text) };
    let range = text.range(Span::new(ROOT, 0..document.text.len()));
    let formatted = if document.uses_crlf { formatted.replace('\n', "\r\n") } else { formatted };
    Some(json!([{ "range": range, "newText": formatted }]))
}

/// The protocol's numbers for the kinds of symbols.
#[derive(Clone, Copy)]
enum SymbolKind {
    Method = 6,
    Enum = 10,
    Interface = 11,
    Function = 12,
    EnumMember = 22,
    Event = 24,
    TypeParameter = 26,
}

pub fn symbols(document: &Document) -> Value {
    let text = Text { text: &document.text, lines: &LineIndex::new(&document.text) };
    parse(ROOT, text.text).ast.decls.iter().map(|decl| symbol_of(text, decl)).collect()
}

fn symbol_of(text: Text, decl: &Decl) -> Value {
    let symbol = |name: &str, name_span, span, kind: SymbolKind, children: Vec<Value>| {
        json!({
            "name": name,
            "kind": kind as u8,
            "range": text.range(span),
            "selectionRange": text.range(name_span),
            "children": children,
        })
    };
    let named =
        |name: &Ident, span, kind, children| symbol(&name.text, name.span, span, kind, children);
    match &decl.kind {
        DeclKind::Def(def) => match &def.owner {
            None => named(&def.name, decl.span, SymbolKind::Function, Vec::new()),
            Some(owner) => {
                let name = format!("{}.{}", owner.text, def.name.text);
                symbol(
                    &name,
                    owner.span.to(def.name.span),
                    decl.span,
                    SymbolKind::Function,
                    Vec::new(),
                )
            }
        },
        DeclKind::Alias(alias) => {
            named(&alias.name, decl.span, SymbolKind::TypeParameter, Vec::new())
        }
        DeclKind::Data(data) | DeclKind::Sig(data) => {
            let constructors = data.constructors.iter();
            let children =
                constructors.map(|it| named(&it.name, it.span, SymbolKind::EnumMember, Vec::new()));
            named(&data.name, decl.span, SymbolKind::Enum, children.collect())
        }
        DeclKind::Effect(effect) => {
            let operations = effect.operations.iter();
            let children =
                operations.map(|it| named(&it.name, it.span, SymbolKind::Method, Vec::new()));
            named(&effect.name, decl.span, SymbolKind::Interface, children.collect())
        }
        DeclKind::Test(test) => {
            let name = format!("test \"{}\"", test.name);
            symbol(&name, test.name_span, decl.span, SymbolKind::Event, Vec::new())
        }
    }
}
