//! Quick fixes. The compiler's diagnostics carry the edits, but for imports, which take a search.

use lsp_types::{CodeAction, CodeActionKind, CodeActionParams, CodeActionResponse};

use crate::checked::ROOT;
use crate::diagnostics::convert;
use crate::imports;
use crate::protocol::workspace_edit;
use crate::workspace::Workspace;

/// The fixes for the diagnostics on the lines that are selected.
pub fn quick_fixes(workspace: &Workspace, params: CodeActionParams) -> Option<CodeActionResponse> {
    let (document, checked) = workspace.checked(&params.text_document)?;
    if params.context.only.is_some_and(|kinds| !kinds.contains(&CodeActionKind::QUICKFIX)) {
        return None;
    }
    let (text, mut actions) = (checked.text(ROOT), Vec::new());
    for diagnostic in checked.diagnostics().iter().filter(|it| it.primary.span.file == ROOT) {
        let labels = [&diagnostic.primary].into_iter().chain(&diagnostic.secondary);
        let mut ranges = labels.filter(|it| it.span.file == ROOT).map(|it| text.range(it.span));
        if !ranges.any(|it| {
            it.start.line <= params.range.end.line && params.range.start.line <= it.end.line
        }) {
            continue;
        }
        let mut fixes = Vec::new();
        if diagnostic.is_error() {
            fixes = imports::fixes(workspace, document, checked, diagnostic.primary.span);
        }
        fixes.extend(diagnostic.fixes.iter().cloned());
        actions.extend(fixes.iter().enumerate().map(|(position, fix)| {
            let edits =
                fix.edits.iter().map(|(span, new)| text.edit(*span, document.with_line_ends(new)));
            CodeAction {
                title: fix.title.clone(),
                kind: Some(CodeActionKind::QUICKFIX),
                diagnostics: Some(vec![convert(workspace, checked, diagnostic)]),
                edit: Some(workspace_edit([(document.uri.clone(), edits.collect())])),
                is_preferred: Some(position == 0),
                ..Default::default()
            }
        }));
    }
    Some(actions.into_iter().map(Into::into).collect())
}
