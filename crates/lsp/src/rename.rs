//! Renaming across modules. The result is checked before it is offered: every name in every file
//! concerned must still mean what it did.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use lsp_server::{ErrorCode, ResponseError};
use lsp_types::{PrepareRenameResponse, RenameParams, TextDocumentPositionParams, WorkspaceEdit};
use plantain_elaborate::{Occurrence, What};
use plantain_syntax::{Span, TokenClass, parse, tokens};

use crate::checked::{Checked, ROOT};
use crate::protocol::{identity, workspace_edit};
use crate::references::Target;
use crate::requests::{Answer, refusal};
use crate::workspace::Workspace;

/// The names under a type that the language itself calls.
const CALLED_IMPLICITLY: [&str; 6] = ["bind", "pure", "append", "equal", "compare", "show"];

pub fn prepare(
    workspace: &Workspace,
    place: TextDocumentPositionParams,
) -> Answer<Option<PrepareRenameResponse>> {
    let Some((target, _, checked, occurrence)) = Target::at(workspace, &place) else {
        return Ok(None);
    };
    require_own(&target, checked, occurrence)?;
    Ok(Some(PrepareRenameResponse::Range(checked.text(ROOT).range(occurrence.span))))
}

pub fn rename(workspace: &Workspace, params: RenameParams) -> Answer<Option<WorkspaceEdit>> {
    let (target, document, checked, occurrence) =
        Target::at(workspace, &params.text_document_position)
            .ok_or_else(|| refuse("there is nothing to rename here".to_owned()))?;
    require_own(&target, checked, occurrence)?;
    let written = &checked.text(ROOT).text[occurrence.span.range()];
    require_name(written, &params.new_name)?;
    require_explicit(occurrence, &params.new_name)?;
    let new = respell(&params.new_name, written, &target.name);
    require_name(&target.name, &new)?;

    let mut files = Vec::new();
    for path in target.files(workspace, document, Some(&new)) {
        let checked = workspace.checked_file(&path);
        let text = checked.text(ROOT).text;
        let puns = puns(&checked);
        let edit = |span: Span| {
            let old = &text[span.range()];
            let spelt = match (puns.contains(&span), occurrence.what) {
                (true, What::Field) => format!("{new} = {old}"),
                (true, _) => format!("{old} = {new}"),
                (false, _) => respell(&new, &target.name, old),
            };
            (span, spelt)
        };
        let edits: Vec<_> = target.spans_in(&checked).into_iter().map(edit).collect();
        if !edits.is_empty() && parse(ROOT, text).diagnostics.iter().any(|it| it.is_error()) {
            return Err(refuse(format!("mend the syntax errors of {} first", name_of(&path))));
        }
        files.push(Change { path, checked, edits });
    }
    require_same_meaning(workspace, &files, &new)?;
    let changes = files.iter().filter(|file| !file.edits.is_empty()).filter_map(|file| {
        let edits = file.edits.iter().map(|(span, new)| file.checked.text(ROOT).edit(*span, new));
        Some((workspace.uri(&file.path)?, edits.collect()))
    });
    Ok(Some(workspace_edit(changes)))
}

struct Change {
    path: PathBuf,
    checked: Rc<Checked>,
    /// In the order of the text.
    edits: Vec<(Span, String)>,
}

/// The names that stand alone in a record, and so are both a field and a variable.
fn puns(checked: &Checked) -> HashSet<Span> {
    let spans = |of_fields: bool| {
        let occurrences = checked.index().occurrences.iter();
        occurrences.filter(|it| (it.what == What::Field) == of_fields).map(|it| it.span).collect()
    };
    let (fields, others): (HashSet<Span>, HashSet<Span>) = (spans(true), spans(false));
    &fields & &others
}

/// Changes `name` as `from` differs from `to`: a layer has a prime, and an operation's constructor a
/// capital.
fn respell(name: &str, from: &str, to: &str) -> String {
    let primes = |word: &str| word.len() - word.trim_end_matches('\'').len();
    let count = (primes(name) + primes(to)).saturating_sub(primes(from));
    let mut letters = name.trim_end_matches('\'').chars();
    let first = letters.next().map(String::from).unwrap_or_default();
    let first = match (is_upper(from), is_upper(to)) {
        (false, true) => first.to_uppercase(),
        (true, false) => first.to_lowercase(),
        _ => first,
    };
    first + letters.as_str() + &"'".repeat(count)
}

fn is_upper(name: &str) -> bool {
    name.starts_with(char::is_uppercase)
}

fn require_own(target: &Target, checked: &Checked, occurrence: &Occurrence) -> Answer<()> {
    if occurrence.definition.is_none_or(|it| !checked.is_own(it.file)) {
        return Err(refuse(format!(
            "`{}` is declared in the library or a dependency",
            target.name
        )));
    }
    require_explicit(occurrence, &target.name)
}

fn require_explicit(occurrence: &Occurrence, name: &str) -> Answer<()> {
    let owner = occurrence.detail.split(' ').next().and_then(|it| it.split_once('.'));
    match owner.filter(|_| CALLED_IMPLICITLY.contains(&name)) {
        Some((owner, _)) => {
            Err(refuse(format!("the language calls `{owner}.{name}` by that name")))
        }
        None => Ok(()),
    }
}

fn require_name(old: &str, new: &str) -> Answer<()> {
    let is_word = new != "_" && new.chars().all(plantain_syntax::continues_name);
    match &tokens(new)[..] {
        [only] if is_word && only.class == TokenClass::Name && is_upper(old) == is_upper(new) => {
            Ok(())
        }
        [only] if is_word && only.class == TokenClass::Name => {
            let case = if is_upper(old) { "a capital" } else { "a small letter" };
            Err(refuse(format!("like `{old}`, the new name must start with {case}")))
        }
        [only] if only.class == TokenClass::Keyword => {
            Err(refuse(format!("`{new}` is a reserved word")))
        }
        _ => Err(refuse(format!("`{new}` is not a name"))),
    }
}

fn require_same_meaning(workspace: &Workspace, files: &[Change], new: &str) -> Answer<()> {
    let mut texts = HashMap::new();
    for Change { path, checked, edits } in files {
        let mut text = checked.text(ROOT).text.to_owned();
        edits.iter().rev().for_each(|(span, new)| text.replace_range(span.range(), new));
        texts.extend([(identity(path), text.clone()), (path.clone(), text)]);
    }
    for Change { path, checked, .. } in files {
        let mut project = workspace.project(path);
        project.overlay.extend(texts.clone());
        let after = Checked::new(&project);
        let errors = |it: &Checked| it.diagnostics().iter().filter(|it| it.is_error()).count();
        if errors(&after) > errors(checked) || meanings(&after) != meanings(checked) {
            return Err(refuse(format!(
                "`{new}` would clash with another name in {}",
                name_of(path)
            )));
        }
    }
    Ok(())
}

/// For each name in the text, the position of the first that means the same.
fn meanings(checked: &Checked) -> Vec<usize> {
    let mut occurrences: Vec<&Occurrence> = checked.index().occurrences.iter().collect();
    occurrences.sort_by_key(|it| (it.span, it.what != What::Field, it.what as u8));
    let mut first = HashMap::new();
    occurrences
        .iter()
        .enumerate()
        .map(|(at, it)| *first.entry(it.definition).or_insert(at))
        .collect()
}

fn name_of(path: &Path) -> std::ffi::os_str::Display<'_> {
    path.file_name().unwrap_or_default().display()
}

fn refuse(message: String) -> ResponseError {
    refusal(ErrorCode::RequestFailed, message)
}
