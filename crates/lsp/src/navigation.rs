//! Hover, go to definition, and formatting.

use lsp_types::{
    DocumentFormattingParams, GotoDefinitionParams, GotoDefinitionResponse, Hover, HoverContents,
    HoverParams, TextEdit,
};
use plantain_syntax::{LineIndex, Source, Span, format, parse};

use crate::checked::{Checked, ROOT};
use crate::protocol::{Text, markdown};
use crate::workspace::Workspace;

pub fn hover(workspace: &Workspace, params: HoverParams) -> Option<Hover> {
    let place = params.text_document_position_params;
    let (_, checked) = workspace.checked(&place.text_document)?;
    let occurrence = checked.occurrence_at(checked.text(ROOT).offset(place.position))?;
    let mut contents = format!("```plantain\n{}\n```", occurrence.detail);
    if let Some(doc) = occurrence.definition.and_then(|name| checked.doc(name)) {
        contents = format!("{contents}\n\n{doc}");
    }
    let range = Some(checked.text(ROOT).range(occurrence.span));
    Some(Hover { contents: HoverContents::Markup(markdown(contents)), range })
}

pub fn definition(
    workspace: &Workspace,
    params: GotoDefinitionParams,
) -> Option<GotoDefinitionResponse> {
    let place = params.text_document_position_params;
    let (_, checked) = workspace.checked(&place.text_document)?;
    let offset = checked.text(ROOT).offset(place.position);
    let name = checked.occurrence_at(offset).and_then(|it| it.definition);
    Some(workspace.location(checked, name.or_else(|| imported_module(checked, offset))?)?.into())
}

/// The start of the module whose `import` the cursor is in.
fn imported_module(checked: &Checked, offset: u32) -> Option<Span> {
    let imports = parse(ROOT, checked.text(ROOT).text).ast.imports;
    let import = imports.iter().find(|import| import.span.touches(offset))?;
    let segments: Vec<_> = import.module.iter().map(|segment| &*segment.text).collect();
    checked.module(&segments).map(|file| Span::new(file, 0..0))
}

pub fn formatting(
    workspace: &Workspace,
    params: DocumentFormattingParams,
) -> Option<Vec<TextEdit>> {
    let (document, _) = workspace.checked(&params.text_document)?;
    let source = Source::decode(ROOT, document.text.as_bytes());
    let formatted = source.error.is_none().then(|| format(ROOT, &source.text).ok())??;
    if formatted == source.text {
        return Some(Vec::new());
    }
    let text = Text { text: &document.text, lines: &LineIndex::new(&document.text) };
    let whole = Span::new(ROOT, 0..document.text.len());
    Some(vec![text.edit(whole, document.with_line_ends(&formatted))])
}
