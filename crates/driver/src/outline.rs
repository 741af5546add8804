//! What a module declares, as its readers see it: names, headings and doc comments.

use plantain_syntax::ast::{Decl, DeclKind, Ident};
use plantain_syntax::{FileId, Span, parse};

#[derive(Clone, Debug)]
pub struct Entry {
    /// With its type, if it stands under one: `List.map`.
    pub name: String,
    pub name_span: Span,
    pub span: Span,
    /// What other modules can see of it: a definition without its body, an opaque type without its
    /// constructors.
    pub heading: Span,
    pub sort: Sort,
    pub is_public: bool,
    pub doc: Option<String>,
    pub children: Vec<Entry>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Definition,
    Alias,
    Data,
    Effect,
    Test,
    Constructor,
    Operation,
}

impl Entry {
    pub fn is_type(&self) -> bool {
        matches!(self.sort, Sort::Alias | Sort::Data | Sort::Effect)
    }

    /// Itself, and then its children.
    pub fn family(&self) -> impl Iterator<Item = &Entry> {
        std::iter::once(self).chain(&self.children)
    }
}

/// The declarations of a text, which may have mistakes.
pub fn outline(file: FileId, text: &str) -> Vec<Entry> {
    let decls = parse(file, text).ast.decls;
    let mut entries: Vec<Entry> = decls.iter().map(|decl| entry(decl, text)).collect();
    let public_types = entries.iter().filter(|it| it.is_type() && it.is_public);
    let public_types: Vec<String> = public_types.map(|it| it.name.clone()).collect();
    for entry in entries.iter_mut().filter(|it| it.sort == Sort::Definition) {
        if let Some((owner, _)) = entry.name.split_once('.') {
            entry.is_public = public_types.iter().any(|it| it == owner);
        }
    }
    entries
}

/// The entry whose name is declared at a place.
pub fn declared_at(entries: &[Entry], name: Span) -> Option<&Entry> {
    entries.iter().flat_map(Entry::family).find(|entry| entry.name_span.end == name.end)
}

fn entry(decl: &Decl, text: &str) -> Entry {
    let start = decl.attributes.iter().fold(decl.span.start, |start, it| start.max(it.span.end));
    let written = text.get(start as usize..decl.span.end as usize).unwrap_or("");
    let shown = written.trim_start().strip_prefix("pub").unwrap_or(written).trim_start();
    let whole = Span { start: decl.span.end - shown.len() as u32, ..decl.span };
    let up_to_equals = |after: u32| {
        let rest = text.get(after as usize..whole.end as usize).unwrap_or("");
        let end = after + rest.split('=').next().unwrap_or("").trim_end().len() as u32;
        Span { end: end.clamp(whole.start, whole.end), ..whole }
    };
    let named = |name: &Ident, sort| Entry {
        name: name.text.to_string(),
        name_span: name.span,
        span: decl.span,
        heading: whole,
        sort,
        is_public: decl.is_pub,
        doc: decl.doc.clone(),
        children: Vec::new(),
    };
    let child = |name: &Ident, sort, span, doc: &Option<String>| Entry {
        span,
        heading: span,
        doc: doc.clone(),
        ..named(name, sort)
    };
    match &decl.kind {
        DeclKind::Def(def) => {
            let mut entry = named(&def.name, Sort::Definition);
            entry.heading = up_to_equals(def.signature.result.span.end);
            if let Some(owner) = &def.owner {
                entry.name = format!("{}.{}", owner.text, def.name.text);
                entry.name_span = owner.span.to(def.name.span);
            }
            entry
        }
        DeclKind::Alias(alias) => named(&alias.name, Sort::Alias),
        DeclKind::Data(data) | DeclKind::Sig(data) => {
            let children = data.constructors.iter().map(|it| Entry {
                is_public: decl.is_pub && !data.is_opaque,
                ..child(&it.name, Sort::Constructor, it.span, &it.doc)
            });
            let heading = if data.is_opaque { up_to_equals(data.name.span.end) } else { whole };
            Entry { heading, children: children.collect(), ..named(&data.name, Sort::Data) }
        }
        DeclKind::Effect(effect) => {
            let operations = effect.operations.iter();
            let children = operations.map(|it| child(&it.name, Sort::Operation, it.span, &it.doc));
            Entry { children: children.collect(), ..named(&effect.name, Sort::Effect) }
        }
        DeclKind::Test(test) => {
            let name =
                Ident { text: format!("test \"{}\"", test.name).into(), span: test.name_span };
            named(&name, Sort::Test)
        }
    }
}
