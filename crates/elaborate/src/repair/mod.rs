//! Explains an ill-typed body by a small edit that makes it well typed (Lerner, Flower, Grossman
//! and Chambers, *Searching for Type-Error Messages*, 2007).
//!
//! Swapped arguments or a missing one make several equations fail, none of which names the
//! mistake. So the usual slips near the errors are undone one at a time, and the body is checked
//! again. An edit that works replaces the errors that it removes.

mod calls;
mod edit;
mod shapes;
mod stages;
mod walk;

use plantain_syntax::{Diagnostic, Span, ast};

use crate::context::Context;
use crate::infer::Checker;
use crate::modules::ModuleId;
use crate::report::Suspects;
use edit::{Edit, Editor, Slip};

/// A body is checked again at most so often, and so many bytes of it in all.
const MOST_TRIALS: usize = 48;
const MOST_BYTES: usize = 96 * 1024;
/// With more messages than this, nobody reads the later ones.
const MOST_MESSAGES: usize = 50;

/// What checking a body gave.
struct Trial {
    errors: Vec<Diagnostic>,
    /// Whether every error is a failure to solve, and not, say, an unknown name.
    is_about_types: bool,
    /// The type of each hole.
    holes: Vec<(Span, String)>,
    /// The heads that have more arguments than their declarations show.
    stretched: Vec<Span>,
    /// The steps of `do` blocks that are actions, though not of a type that will do.
    actions: Vec<Span>,
}

impl Context<'_> {
    /// Improves the messages from number `first` on, which `check` gave for the body of `name`.
    pub fn repair(
        &mut self,
        (module, name): (ModuleId, &str),
        first: usize,
        body: &ast::Expr,
        check: impl Fn(&mut Checker, &ast::Expr),
    ) {
        let size = body.span.range().len();
        let is_in_module = body.span.file.0 == module.0;
        if self.diagnostics.len() == first || first > MOST_MESSAGES || !is_in_module {
            return;
        }
        let mut trials = MOST_TRIALS.min(MOST_BYTES / size.max(1));
        let (mut body, editor) = (body.clone(), Editor { text: &self.module(module).text, name });
        let mut before = self.trial(module, |checker| check(checker, &body));
        while before.is_about_types && !before.errors.is_empty() {
            let places: Vec<Span> = before.errors.iter().map(|it| it.primary.span).collect();
            let mut edits = editor.edits(&mut body, &places, trials);
            edits.retain(|it| {
                !(matches!(it.slip, Slip::NoAction) && before.actions.contains(&it.focus))
            });
            let found = edits.into_iter().find_map(|edit| {
                trials -= 1;
                let edited = edit.apply(&body);
                let after = self.trial(module, |checker| check(checker, &edited));
                works(&edit, &places, &after).then_some((edit, edited, after))
            });
            let Some((edit, edited, after)) = found else { return };
            let remains = |span| after.errors.iter().any(|it| it.primary.span == span);
            let mut mended = std::mem::take(&mut before.errors);
            mended.retain(|it| !remains(it.primary.span));
            mended.sort_by_key(|it| (!overlap(it.primary.span, edit.focus), it.primary.span));
            let mut messages = self.diagnostics.split_off(first);
            messages.retain(|it| mended.iter().all(|gone| gone.primary.span != it.primary.span));
            messages.push(explain(edit, mended, &after));
            self.diagnostics.append(&mut messages);
            (body, before) = (edited, after);
        }
    }

    /// Whether a place is in the algebra of a `fold`.
    pub fn is_in_algebra(&self, place: Span) -> bool {
        let decls = self.modules.get(place.file.0 as usize).map_or(&[][..], |it| &it.ast.decls);
        let around = decls.iter().find(|decl| overlap(decl.span, place));
        let Some(ast::DeclKind::Def(def)) = around.map(|decl| &decl.kind) else { return false };
        let mut is_found = false;
        walk::walk(&mut def.body.clone(), &mut |expr| {
            let is_around = overlap(expr.span, place);
            is_found |= is_around && matches!(expr.kind, ast::ExprKind::Fold { .. });
            is_around
        });
        is_found
    }

    /// Checks a body, and leaves no message, use or note behind.
    fn trial(&mut self, module: ModuleId, check: impl FnOnce(&mut Checker)) -> Trial {
        let (notes, usage) = (self.notes.take(), std::mem::take(&mut self.usage));
        let messages = std::mem::take(&mut self.diagnostics);
        let mut checker = Checker::new(self, module);
        check(&mut checker);
        let is_about_types = !checker.cx.has_errors();
        checker.solve();
        let holes = checker.hole_types();
        let Suspects { stretched, actions, .. } = checker.suspects;
        let mut errors = std::mem::replace(&mut self.diagnostics, messages);
        errors.retain(Diagnostic::is_error);
        (self.notes, self.usage) = (notes, usage);
        Trial { errors, is_about_types, holes, stretched, actions }
    }
}

/// Whether the edit removes an error, leaves none where it was made, and adds none elsewhere.
fn works(edit: &Edit, places: &[Span], after: &Trial) -> bool {
    let is_unrelated = |span| places.contains(&span) && !overlap(span, edit.focus);
    // A function whose result is a type variable takes any number of arguments.
    let is_invented =
        matches!(edit.slip, Slip::Missing { head, .. } if after.stretched.contains(&head));
    let is_gone = |&place: &Span| after.errors.iter().all(|it| it.primary.span != place);
    places.iter().any(is_gone)
        && after.errors.iter().all(|it| is_unrelated(it.primary.span))
        && !is_invented
}

/// One message in the place of `errors`, of which there is at least one.
fn explain(edit: Edit, mut errors: Vec<Diagnostic>, after: &Trial) -> Diagnostic {
    let first = errors.swap_remove(0);
    let is_at_edit = overlap(first.primary.span, edit.focus);
    let span = if is_at_edit { first.primary.span } else { edit.focus };
    match edit.slip {
        Slip::Plain(message) if !is_at_edit => {
            Diagnostic::error(span, message).with_secondary(first.primary.span, first.message)
        }
        Slip::Plain(message) => Diagnostic::error(span, message).with_label(first.message),
        Slip::Misleading(message) => Diagnostic::error(span, message),
        Slip::NoAction => {
            Diagnostic::error(edit.focus, "`<-` runs an action, but this is a plain value")
        }
        Slip::Missing { hole, name, .. } => {
            let ty = after.holes.iter().find(|it| it.0 == hole).filter(|it| it.1 != "_");
            let ty = ty.map_or(String::new(), |it| format!(" of type `{}`", it.1));
            Diagnostic::error(span, format!("`{name}` lacks an argument{ty}"))
        }
    }
    .with_help(edit.help)
}

fn overlap(a: Span, b: Span) -> bool {
    a.start < b.end && b.start < a.end
}
