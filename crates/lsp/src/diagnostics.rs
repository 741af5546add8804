//! Keeps the editor's diagnostics in step with the compiler's.

use std::collections::{BTreeMap, BTreeSet};

use plantain_elaborate::Origin;
use plantain_syntax::{Diagnostic, Severity};
use serde_json::{Value, json};

use crate::checked::{Checked, ROOT};
use crate::library;
use crate::protocol::Uri;
use crate::workspace::Workspace;

/// The closed files that the editor has been given diagnostics for, because open ones import them.
#[derive(Default)]
pub struct Published(BTreeMap<Uri, Vec<Value>>);

impl Published {
    /// The parameters of each `publishDiagnostics` that is due for files that are not open.
    pub fn update(&mut self, workspace: &Workspace) -> Vec<Value> {
        let mut current = BTreeMap::<Uri, Vec<Value>>::new();
        for checked in workspace.documents.values().filter_map(|it| it.checked.as_ref()) {
            for diagnostic in checked.diagnostics() {
                let Origin::Path(path) = checked.origin(diagnostic.primary.span.file) else {
                    continue;
                };
                let uri = workspace.uri(path);
                if !workspace.documents.contains_key(&uri) {
                    let converted = convert(workspace, checked, diagnostic);
                    let known = current.entry(uri).or_default();
                    known.extend((!known.contains(&converted)).then_some(converted));
                }
            }
        }
        let earlier = std::mem::replace(&mut self.0, current);
        let uris: BTreeSet<_> = earlier.keys().chain(self.0.keys()).collect();
        uris.into_iter()
            .filter(|&uri| !workspace.documents.contains_key(uri))
            .filter(|&uri| earlier.get(uri) != self.0.get(uri))
            .map(|uri| for_closed(uri, self.0.get(uri).map_or(&[], Vec::as_slice)))
            .collect()
    }
}

pub fn for_closed(uri: &str, diagnostics: &[Value]) -> Value {
    json!({ "uri": uri, "diagnostics": diagnostics })
}

/// The parameters of `publishDiagnostics` for an open document that has been checked.
pub fn for_open(workspace: &Workspace, uri: &str) -> Option<Value> {
    let document = workspace.documents.get(uri)?;
    let checked = document.checked.as_ref()?;
    let diagnostics: Vec<_> = (checked.diagnostics().iter().chain(document.fusion.refusals()))
        .filter(|it| it.primary.span.file == ROOT && !library::is_copy(&document.path))
        .map(|diagnostic| convert(workspace, checked, diagnostic))
        .collect();
    Some(json!({ "uri": uri, "version": document.version, "diagnostics": diagnostics }))
}

fn convert(workspace: &Workspace, checked: &Checked, diagnostic: &Diagnostic) -> Value {
    let Diagnostic { severity, message, primary, secondary, notes, help } = diagnostic;
    let mut lines = vec![message.clone()];
    lines.extend((!primary.message.is_empty()).then(|| primary.message.clone()));
    lines.extend(notes.iter().map(|note| format!("note: {note}")));
    lines.extend(help.iter().map(|help| format!("help: {help}")));
    let related = secondary.iter().filter_map(|label| {
        Some(json!({ "location": workspace.location(checked, label.span)?, "message": label.message }))
    });
    json!({
        "range": checked.text(primary.span.file).range(primary.span),
        "severity": match severity { Severity::Error => 1, Severity::Warning => 2 },
        "source": "plantain",
        "message": lines.join("\n"),
        "relatedInformation": related.collect::<Vec<_>>(),
    })
}
