//! The names that may stand at the cursor. The editor filters them as the user types.

use std::collections::BTreeMap;

use plantain_elaborate::What;
use plantain_syntax::{Span, continues_name, keywords};
use serde_json::{Value, json};

use crate::checked::{Checked, ROOT};
use crate::protocol::{Position, markdown};
use crate::workspace::{Document, Workspace};

/// The protocol's numbers for the kinds of items.
#[derive(Clone, Copy)]
enum Kind {
    Function = 3,
    Constructor = 4,
    Variable = 6,
    Class = 7,
    Module = 9,
    Keyword = 14,
}

struct Candidate {
    kind: Kind,
    detail: Option<String>,
    definition: Option<Span>,
}

impl Candidate {
    fn plain(kind: Kind) -> Self {
        Self { kind, detail: None, definition: None }
    }
}

type Candidates = BTreeMap<String, Candidate>;

pub fn complete(
    workspace: &Workspace,
    document: &Document,
    checked: &Checked,
    position: Position,
) -> Value {
    let text = checked.text(ROOT);
    let cursor = text.offset(position) as usize;
    let before = &text.text[text.lines.line_range(text.text, position.line).start..cursor];
    let module = before.trim_start().strip_prefix("import ").map(str::trim_start);
    let module = module.filter(|path| !path.contains([' ', '(']));
    let typed = module.unwrap_or_else(|| name_at_end(before));

    let mut candidates = Candidates::new();
    if module.is_some() {
        let modules = plantain_stdlib::MODULES.iter();
        candidates.extend(modules.map(|it| (it.0.to_owned(), Candidate::plain(Kind::Module))));
    } else if let Some(dot) = typed.rfind('.') {
        add_globals(&mut candidates, checked, &typed[..=dot]);
    } else if before.ends_with('.') {
        // The dot of a lambda is no reason to offer anything.
        return json!([]);
    } else {
        candidates
            .extend(keywords().map(|word| (word.to_owned(), Candidate::plain(Kind::Keyword))));
        add_globals(&mut candidates, checked, "");
        if typed.is_empty() && !checked.is_correct() {
            // With a name in the gap the code around it may parse, and its scopes be known.
            let mut project = workspace.project(document);
            let filled = [&text.text[..cursor], "x ", &text.text[cursor..]].concat();
            project.overlay.insert(document.path.clone(), filled);
            add_locals(&mut candidates, &Checked::new(&project), cursor as u32);
        } else {
            add_locals(&mut candidates, checked, cursor as u32);
        }
    }

    let range = text.range(Span::new(ROOT, cursor - typed.len()..cursor));
    let items = candidates.into_iter().map(|(name, Candidate { kind, detail, definition })| {
        let mut item = json!({
            "label": name,
            "kind": kind as u8,
            "textEdit": { "range": range, "newText": name },
        });
        if let Some(detail) = detail {
            item["detail"] = detail.into();
        }
        if let Some(doc) = definition.and_then(|name| checked.doc(name)) {
            item["documentation"] = markdown(doc);
        }
        item
    });
    items.collect()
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
        let kind = match global.what {
            What::Value => Kind::Function,
            What::Constructor => Kind::Constructor,
            What::Type => Kind::Class,
        };
        let (detail, definition) = (Some(global.detail.clone()), global.definition);
        candidates.insert(global.name.clone(), Candidate { kind, detail, definition });
    }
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
            .insert(local.name.clone(), Candidate { detail, ..Candidate::plain(Kind::Variable) });
    }
}
