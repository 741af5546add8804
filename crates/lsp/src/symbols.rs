//! The declarations of a document.

use lsp_types::{DocumentSymbol, DocumentSymbolParams, DocumentSymbolResponse, SymbolKind};
use plantain_syntax::ast::{Decl, DeclKind, Ident};
use plantain_syntax::{LineIndex, Span, parse};

use crate::checked::ROOT;
use crate::protocol::Text;
use crate::workspace::Workspace;

pub fn of_document(
    workspace: &Workspace,
    params: DocumentSymbolParams,
) -> Option<DocumentSymbolResponse> {
    let (document, _) = workspace.checked(&params.text_document)?;
    Some(outline(&document.text).into())
}

fn outline(text: &str) -> Vec<DocumentSymbol> {
    let text = Text { text, lines: &LineIndex::new(text) };
    parse(ROOT, text.text).ast.decls.iter().map(|decl| symbol_of(text, decl)).collect()
}

fn symbol_of(text: Text, decl: &Decl) -> DocumentSymbol {
    #[expect(deprecated, reason = "the struct cannot be built without that field")]
    let symbol = |name: String, name_span: Span, span, kind, children| DocumentSymbol {
        name,
        kind,
        range: text.range(span),
        selection_range: text.range(name_span),
        children: Some(children),
        detail: None,
        tags: None,
        deprecated: None,
    };
    let branch = |name: &Ident, kind, children| {
        symbol(name.text.to_string(), name.span, decl.span, kind, children)
    };
    let leaf =
        |name: &Ident, span, kind| symbol(name.text.to_string(), name.span, span, kind, Vec::new());
    match &decl.kind {
        DeclKind::Def(def) => match &def.owner {
            None => leaf(&def.name, decl.span, SymbolKind::FUNCTION),
            Some(owner) => {
                let name = format!("{}.{}", owner.text, def.name.text);
                let span = owner.span.to(def.name.span);
                symbol(name, span, decl.span, SymbolKind::FUNCTION, Vec::new())
            }
        },
        DeclKind::Alias(alias) => leaf(&alias.name, decl.span, SymbolKind::TYPE_PARAMETER),
        DeclKind::Data(data) | DeclKind::Sig(data) => {
            let constructors = data.constructors.iter();
            let children = constructors.map(|it| leaf(&it.name, it.span, SymbolKind::ENUM_MEMBER));
            branch(&data.name, SymbolKind::ENUM, children.collect())
        }
        DeclKind::Effect(effect) => {
            let operations = effect.operations.iter();
            let children = operations.map(|it| leaf(&it.name, it.span, SymbolKind::METHOD));
            branch(&effect.name, SymbolKind::INTERFACE, children.collect())
        }
        DeclKind::Test(test) => {
            let name = format!("test \"{}\"", test.name);
            symbol(name, test.name_span, decl.span, SymbolKind::EVENT, Vec::new())
        }
    }
}
