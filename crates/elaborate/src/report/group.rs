//! A fold that does not fit a group of types, and a `partial data` that is used as a `mu`.

use plantain_syntax::{Diagnostic, Span};

use crate::infer::Checker;
use crate::solve::Fold;
use crate::types::{Type, Whnf};

impl Checker<'_, '_> {
    /// `written` is the number of algebras, if it is known.
    pub(super) fn unfoldable_group(&mut self, fold: &Fold, written: Option<usize>) -> Diagnostic {
        let (value, span) = (self.quote(fold.value), fold.algebra.span);
        if let Some(diagnostic) = self.without_layer(fold.value, fold.operand) {
            return diagnostic;
        }
        let Some(group) =
            self.cx.types.as_member(fold.value).and_then(|it| self.cx.types[it.0].group.clone())
        else {
            return match self.cx.types.as_mu(fold.value) {
                Some(_) => Diagnostic::error(
                    span,
                    format!("a fold of {value} takes one algebra, not a tuple"),
                )
                .with_help(
                    "a tuple is for types that mention each other; `f /\\ g` gives two results",
                ),
                None => self.not_recursive(fold.value, "`fold` takes", fold.operand),
            };
        };
        let types = &self.cx.types;
        if let Some(&hidden) = group.iter().find(|&&member| types.is_hidden(member)) {
            let message =
                format!("a fold of {value} needs the layer of the opaque `{}`", types[hidden].name);
            return Diagnostic::error(fold.operand, message)
                .with_help("use the functions that its module offers");
        }
        let names: Vec<&str> = group.iter().map(|&member| &*types[member].name).collect();
        let Some(count) = written.filter(|&count| count != group.len()) else {
            let message = format!("the carrier of this fold does not take the indices of {value}");
            return Diagnostic::error(span, message)
                .with_help("leave it out, or give it one parameter for each index");
        };
        let algebras: Vec<String> = names.iter().map(|name| format!("on{name}")).collect();
        Diagnostic::error(
            span,
            format!("a fold of {value} takes {} algebras, not {count}", group.len()),
        )
        .with_note(format!(
            "`{}` mention each other, so they are folded together",
            names.join("`, `")
        ))
        .with_help(format!("give one for each, in that order: `fold ({})`", algebras.join(", ")))
    }

    pub(super) fn without_layer(&mut self, ty: Type, span: Span) -> Option<Diagnostic> {
        let (id, _) = self.cx.types.as_named(ty)?;
        let partial = self.cx.types.partial_member(id)?;
        let (name, partial) = (&self.cx.types[id].name, &self.cx.types[partial].name);
        let diagnostic = Diagnostic::error(span, format!("`{name}` has no layer and no fold"))
            .with_note(format!("`{partial}` is a `partial data`"));
        Some(diagnostic.with_help("use its constructors, `match` and recursion"))
    }

    /// The advice for one algebra where the tuple of a group's is expected.
    pub(super) fn about_algebras(&mut self, [left, right]: [Type; 2]) -> Option<String> {
        let types = &mut self.cx.types;
        let ((Whnf::Function(..), Whnf::Product(first, _))
        | (Whnf::Product(first, _), Whnf::Function(..))) = (types.whnf(left), types.whnf(right))
        else {
            return None;
        };
        let Whnf::Function(layer, _) = types.whnf(first) else { return None };
        let layer = types.as_named(layer)?.0;
        let group = types[types.layer_owner(layer)?].group.as_ref()?;
        let algebras: Vec<String> =
            group.iter().map(|&it| format!("on{}", types[it].name)).collect();
        Some(format!(
            "give an algebra for each type of the group: `fold ({})`",
            algebras.join(", ")
        ))
    }

    /// The advice for a member of a group where a `mu` is expected, or the other way round.
    pub(super) fn about_group(&mut self, [left, right]: [Type; 2]) -> Option<String> {
        let types = &mut self.cx.types;
        let (id, _) = [(left, right), (right, left)]
            .into_iter()
            .find_map(|(member, mu)| types.is_undecided(mu).then(|| types.as_member(member))?)?;
        let name = &types[id].name;
        Some(match types.partial_member(id) {
            Some(_) => {
                format!("`{name}` has no layer, so it is no `mu`: use `match` and recursion")
            }
            None => format!(
                "`{name}` is one of a group, so it is no `mu`: use `fold` with a tuple of algebras, or recursion"
            ),
        })
    }
}
