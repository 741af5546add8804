//! The names that may stand at the cursor. The editor filters them as the user types.

use std::collections::BTreeMap;

use lsp_types::{
    CompletionItem, CompletionItemKind as Kind, CompletionParams, CompletionResponse, Documentation,
};
use plantain_elaborate::{Global, What};
use plantain_syntax::{Span, continues_name, keywords};

use crate::checked::{Checked, ROOT};
use crate::protocol::markdown;
use crate::workspace::Workspace;

struct Candidate {
    kind: Kind,
    detail: Option<String>,
    definition: Option<Span>,
}

impl Candidate {
    fn of(global: &Global) -> Self {
        let kind = match global.what {
            What::Value | What::Local => Kind::FUNCTION,
            What::Constructor => Kind::CONSTRUCTOR,
            What::Type | What::TypeVariable => Kind::CLASS,
            What::Field => Kind::FIELD,
        };
        Self { kind, detail: Some(global.detail.clone()), definition: global.definition }
    }

    fn plain(kind: Kind) -> Self {
        Self { kind, detail: None, definition: None }
    }
}

type Candidates = BTreeMap<String, Candidate>;

pub fn complete(workspace: &Workspace, params: CompletionParams) -> Option<CompletionResponse> {
    let position = params.text_document_position.position;
    let (document, checked) = workspace.checked(&params.text_document_position.text_document)?;
    let text = checked.text(ROOT);
    let cursor = text.offset(position) as usize;
    let before = &text.text[text.lines.line_range(text.text, position.line).start..cursor];
    let module = before.trim_start().strip_prefix("import ").map(str::trim_start);
    let module = module.filter(|path| !path.contains([' ', '(']));
    let typed = module.unwrap_or_else(|| name_at_end(before));

    let mut candidates = Candidates::new();
    if module.is_some() {
        let library = plantain_stdlib::MODULES.iter().map(|module| module.0.to_owned());
        let modules = library.chain(workspace.project(&document.path).importable());
        candidates.extend(modules.map(|name| (name, Candidate::plain(Kind::MODULE))));
    } else if let Some(dot) = typed.rfind('.') {
        add_globals(&mut candidates, checked, &typed[..=dot]);
    } else {
        // With a name in the gap the code around it may parse, and its scopes and types be known.
        let may_be_a_field = before.trim_end().ends_with(['.', '{', ',']) || before.trim() == "";
        let filled = (typed.is_empty() && (may_be_a_field || !checked.is_correct())).then(|| {
            let mut project = workspace.project(&document.path);
            let filled = [&text.text[..cursor], "x ", &text.text[cursor..]].concat();
            project.overlay.insert(document.path.clone(), filled);
            Checked::new(&project)
        });
        let known = filled.as_ref().unwrap_or(checked);
        // The dot of a lambda is no reason to offer anything.
        if !add_fields(&mut candidates, known, cursor as u32) && !before.ends_with('.') {
            candidates
                .extend(keywords().map(|word| (word.to_owned(), Candidate::plain(Kind::KEYWORD))));
            add_globals(&mut candidates, checked, "");
            add_locals(&mut candidates, known, cursor as u32);
        }
    }

    let replaced = Span::new(ROOT, cursor - typed.len()..cursor);
    let items = candidates.into_iter().map(|(label, Candidate { kind, detail, definition })| {
        let doc = definition.and_then(|name| checked.doc(name));
        CompletionItem {
            text_edit: Some(text.edit(replaced, &label).into()),
            label,
            kind: Some(kind),
            detail,
            documentation: doc.map(|doc| Documentation::MarkupContent(markdown(doc))),
            ..Default::default()
        }
    });
    Some(items.collect::<Vec<_>>().into())
}

/// The beginning of a name, with its qualifiers, that `text` ends with.
fn name_at_end(text: &str) -> &str {
    let mut rest = text.trim_end_matches(continues_name);
    while let Some(qualified) = rest.strip_suffix('.') {
        let outer = qualified.trim_end_matches(continues_name);
        if !qualified[outer.len()..].starts_with(char::is_uppercase) {
            break;
        }
        rest = outer;
    }
    &text[rest.len()..]
}

fn add_globals(candidates: &mut Candidates, checked: &Checked, qualifier: &str) {
    for global in checked.index().globals.iter().filter(|it| it.name.starts_with(qualifier)) {
        candidates.insert(global.name.clone(), Candidate::of(global));
    }
}

/// Tells whether the cursor is at the name of a field. Those that its braces have are left out.
fn add_fields(candidates: &mut Candidates, checked: &Checked, cursor: u32) -> bool {
    let mut choices = checked.index().field_choices.iter();
    let Some(choice) = choices.find(|it| it.labels.iter().any(|label| label.touches(cursor)))
    else {
        return false;
    };
    candidates.extend(choice.fields.iter().map(|field| (field.name.clone(), Candidate::of(field))));
    for other in choice.labels.iter().filter(|label| !label.touches(cursor)) {
        candidates.remove(&checked.text(ROOT).text[other.range()]);
    }
    true
}

fn add_locals(candidates: &mut Candidates, checked: &Checked, cursor: u32) {
    let index = checked.index();
    let details: BTreeMap<_, _> =
        index.occurrences.iter().map(|it| (it.span, &it.detail)).collect();
    let mut locals: Vec<_> = index.locals.iter().filter(|it| it.scope.touches(cursor)).collect();
    // Of two with one name, the later hides the earlier.
    locals.sort_by_key(|local| local.definition);
    for local in locals {
        let detail = details.get(&local.definition).map(|&detail| detail.clone());
        candidates
            .insert(local.name.clone(), Candidate { detail, ..Candidate::plain(Kind::VARIABLE) });
    }
}
