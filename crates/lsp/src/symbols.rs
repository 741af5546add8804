//! The declarations of a document, and of the workspace.

#![expect(deprecated, reason = "the protocol's symbols cannot be built without such a field")]

use lsp_types::{
    DocumentSymbol, DocumentSymbolParams, DocumentSymbolResponse, Location, SymbolInformation,
    SymbolKind, WorkspaceSymbolParams, WorkspaceSymbolResponse,
};
use plantain_driver::outline::{Entry, Sort, outline};
use plantain_syntax::LineIndex;

use crate::checked::ROOT;
use crate::protocol::Text;
use crate::workspace::Workspace;

pub fn of_document(
    workspace: &Workspace,
    params: DocumentSymbolParams,
) -> Option<DocumentSymbolResponse> {
    let (document, _) = workspace.checked(&params.text_document)?;
    let text = Text { text: &document.text, lines: &LineIndex::new(&document.text) };
    Some(tree(text, &outline(ROOT, text.text)).into())
}

fn tree(text: Text, entries: &[Entry]) -> Vec<DocumentSymbol> {
    let symbol = |entry: &Entry| DocumentSymbol {
        name: entry.name.clone(),
        kind: kind(entry.sort),
        range: text.range(entry.span),
        selection_range: text.range(entry.name_span),
        children: Some(tree(text, &entry.children)),
        detail: None,
        tags: None,
        deprecated: None,
    };
    entries.iter().map(symbol).collect()
}

/// Those whose names have the query's letters in order, the closest matches first.
pub fn of_workspace(
    workspace: &Workspace,
    params: WorkspaceSymbolParams,
) -> Option<WorkspaceSymbolResponse> {
    let (query, mut symbols) = (params.query.to_lowercase(), Vec::new());
    let fits = |entry: &&Entry| {
        let mut letters = entry.name.chars().flat_map(char::to_lowercase);
        query.chars().all(|wanted| letters.any(|letter| letter == wanted))
    };
    for path in workspace.sources(None) {
        let (Some(source), Some(uri)) = (workspace.text(&path), workspace.uri(&path)) else {
            continue;
        };
        let text = Text { text: &source, lines: &LineIndex::new(&source) };
        let entries = outline(ROOT, &source);
        symbols.extend(entries.iter().flat_map(Entry::family).filter(fits).map(|entry| {
            SymbolInformation {
                name: entry.name.clone(),
                kind: kind(entry.sort),
                location: Location::new(uri.clone(), text.range(entry.name_span)),
                container_name: path.file_stem().map(|stem| stem.display().to_string()),
                tags: None,
                deprecated: None,
            }
        }));
    }
    symbols.sort_by_cached_key(|it| (!it.name.to_lowercase().contains(&query), it.name.len()));
    Some(WorkspaceSymbolResponse::Flat(symbols))
}

fn kind(sort: Sort) -> SymbolKind {
    match sort {
        Sort::Definition => SymbolKind::FUNCTION,
        Sort::Alias => SymbolKind::TYPE_PARAMETER,
        Sort::Data => SymbolKind::ENUM,
        Sort::Effect => SymbolKind::INTERFACE,
        Sort::Test => SymbolKind::EVENT,
        Sort::Constructor => SymbolKind::ENUM_MEMBER,
        Sort::Operation => SymbolKind::METHOD,
    }
}
