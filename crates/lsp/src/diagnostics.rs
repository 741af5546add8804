//! Keeps the editor's diagnostics in step with the compiler's.
//!
//! A file shows what its own check finds in it, and what the check of any other open file does.

use std::collections::BTreeMap;

use lsp_types::{
    DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag, PublishDiagnosticsParams, Uri,
};
use plantain_elaborate::Origin;
use plantain_syntax::{Diagnostic, Severity};

use crate::checked::{Checked, ROOT};
use crate::library;
use crate::workspace::Workspace;

/// What the editor shows, by the text of the URI.
#[derive(Default)]
pub struct Published(BTreeMap<String, PublishDiagnosticsParams>);

impl Published {
    /// What is due for a document that has just been checked, even if nothing has changed.
    pub fn refresh(
        &mut self,
        workspace: &Workspace,
        uri: &str,
    ) -> Option<PublishDiagnosticsParams> {
        let params = current(workspace).remove(uri)?;
        self.0.insert(uri.to_owned(), params.clone());
        Some(params)
    }

    /// Takes back what was said of a text that has been closed, and may differ from its file.
    pub fn withdraw(&mut self, uri: Uri) -> PublishDiagnosticsParams {
        self.0.remove(uri.as_str());
        PublishDiagnosticsParams::new(uri, Vec::new(), None)
    }

    /// What is due for each file whose diagnostics have changed.
    pub fn update(&mut self, workspace: &Workspace) -> Vec<PublishDiagnosticsParams> {
        let mut earlier = std::mem::replace(&mut self.0, current(workspace));
        let mut due = Vec::new();
        for (uri, params) in &self.0 {
            if earlier.remove(uri).map(|it| it.diagnostics).unwrap_or_default()
                != params.diagnostics
            {
                due.push(params.clone());
            }
        }
        let cleared = earlier.into_values().filter(|params| !params.diagnostics.is_empty());
        due.extend(cleared.map(|it| PublishDiagnosticsParams::new(it.uri, Vec::new(), None)));
        due
    }
}

fn current(workspace: &Workspace) -> BTreeMap<String, PublishDiagnosticsParams> {
    let mut files = BTreeMap::new();
    let documents =
        || workspace.documents.values().filter_map(|it| Some((it, it.checked.as_ref()?)));
    for (document, checked) in documents() {
        let own = (checked.diagnostics().iter().chain(document.fusion.refusals()))
            .filter(|it| it.primary.span.file == ROOT && !library::is_copy(&document.path))
            .map(|diagnostic| convert(workspace, checked, diagnostic));
        let (uri, version) = (document.uri.clone(), Some(document.version));
        files.insert(
            uri.as_str().to_owned(),
            PublishDiagnosticsParams::new(uri, own.collect(), version),
        );
    }
    for (_, checked) in documents().filter(|it| !library::is_copy(&it.0.path)) {
        for diagnostic in checked.diagnostics().iter().filter(|it| it.primary.span.file != ROOT) {
            let Origin::Path(path) = checked.origin(diagnostic.primary.span.file) else { continue };
            let Some(uri) = workspace.uri(path) else { continue };
            let new = || PublishDiagnosticsParams::new(uri.clone(), Vec::new(), None);
            let known = &mut files.entry(uri.as_str().to_owned()).or_insert_with(new).diagnostics;
            let converted = convert(workspace, checked, diagnostic);
            // The wording may depend on which file was the root.
            if !known
                .iter()
                .any(|it| (it.range, it.severity) == (converted.range, converted.severity))
            {
                known.push(converted);
            }
        }
    }
    files
}

pub fn convert(
    workspace: &Workspace,
    checked: &Checked,
    diagnostic: &Diagnostic,
) -> lsp_types::Diagnostic {
    let Diagnostic { severity, message, primary, secondary, notes, help, .. } = diagnostic;
    let mut lines = vec![message.clone()];
    lines.extend((!primary.message.is_empty()).then(|| primary.message.clone()));
    lines.extend(notes.iter().map(|note| format!("note: {note}")));
    lines.extend(help.iter().map(|help| format!("help: {help}")));
    let related = secondary.iter().filter_map(|label| {
        let location = workspace.location(checked, label.span)?;
        Some(DiagnosticRelatedInformation { location, message: label.message.clone() })
    });
    lsp_types::Diagnostic {
        range: checked.text(primary.span.file).range(primary.span),
        severity: Some(match severity {
            Severity::Error => DiagnosticSeverity::ERROR,
            Severity::Warning => DiagnosticSeverity::WARNING,
        }),
        source: Some("plantain".to_owned()),
        message: lines.join("\n"),
        related_information: Some(related.collect()),
        tags: diagnostic.is_about_unused.then(|| vec![DiagnosticTag::UNNECESSARY]),
        ..Default::default()
    }
}
