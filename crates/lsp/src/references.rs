//! The uses of a name in the whole workspace.
//!
//! Each file that has the word in it is checked as a root, as it would be if it were open.

use std::path::PathBuf;

use lsp_types::{
    DocumentHighlight, DocumentHighlightParams, Location, ReferenceParams,
    TextDocumentPositionParams,
};
use plantain_elaborate::{Occurrence, Origin, What};
use plantain_syntax::Span;

use crate::checked::{Checked, ROOT};
use crate::workspace::{Document, Workspace};

/// A declaration, by a name that means the same whichever file is the root.
pub struct Target {
    place: (Origin, u32),
    /// As it is declared.
    pub name: String,
    is_local: bool,
}

impl Target {
    /// What is under the cursor.
    pub fn at<'w>(
        workspace: &'w Workspace,
        place: &TextDocumentPositionParams,
    ) -> Option<(Target, &'w Document, &'w Checked, &'w Occurrence)> {
        let (document, checked) = workspace.checked(&place.text_document)?;
        let occurrence = checked.occurrence_at(checked.text(ROOT).offset(place.position))?;
        let definition = occurrence.definition?;
        let target = Target {
            place: checked.place(definition),
            name: checked.text(definition.file).text[definition.range()].to_owned(),
            is_local: matches!(occurrence.what, What::Local | What::TypeVariable),
        };
        Some((target, document, checked, occurrence))
    }

    /// Its occurrences in the root, in the order of the text.
    pub fn spans_in(&self, checked: &Checked) -> Vec<Span> {
        let is_it = |it: &&Occurrence| {
            it.definition
                .is_some_and(|it| it.start == self.place.1 && checked.place(it) == self.place)
        };
        let mut spans: Vec<Span> =
            checked.index().occurrences.iter().filter(is_it).map(|it| it.span).collect();
        spans.sort();
        spans.dedup();
        spans
    }

    /// The files that may use it, or have `other_word` in them.
    pub fn files(
        &self,
        workspace: &Workspace,
        from: &Document,
        other_word: Option<&str>,
    ) -> Vec<PathBuf> {
        if self.is_local {
            return vec![from.path.clone()];
        }
        // A name has relatives with a capital or a prime, and its accents may be spelt in two ways.
        let has = |text: &str, word: &str| !word.is_ascii() || text.contains(&word.to_lowercase());
        let mut files = workspace.sources(Some(from));
        if let Origin::Path(home) = &self.place.0
            && !files.iter().any(|file| crate::protocol::identity(file) == *home)
        {
            files.push(home.clone());
        }
        files.retain(|path| {
            let text = workspace.text(path).unwrap_or_default().to_lowercase();
            has(&text, &self.name) || other_word.is_some_and(|word| has(&text, word))
        });
        files
    }
}

pub fn references(workspace: &Workspace, params: ReferenceParams) -> Option<Vec<Location>> {
    let (target, document, checked, occurrence) =
        Target::at(workspace, &params.text_document_position)?;
    let mut locations = Vec::new();
    for path in target.files(workspace, document, None) {
        let checked = workspace.checked_file(&path);
        let spans = target.spans_in(&checked).into_iter();
        locations.extend(spans.filter_map(|span| workspace.location(&checked, span)));
    }
    let declaration = workspace.location(checked, occurrence.definition?);
    if !params.context.include_declaration {
        locations.retain(|location| Some(location) != declaration.as_ref());
    } else if let Some(declaration) = declaration.filter(|it| !locations.contains(it)) {
        locations.insert(0, declaration);
    }
    Some(locations)
}

pub fn highlights(
    workspace: &Workspace,
    params: DocumentHighlightParams,
) -> Option<Vec<DocumentHighlight>> {
    let (target, _, checked, _) = Target::at(workspace, &params.text_document_position_params)?;
    let ranges = target.spans_in(checked).into_iter().map(|span| checked.text(ROOT).range(span));
    Some(ranges.map(|range| DocumentHighlight { range, kind: None }).collect())
}
