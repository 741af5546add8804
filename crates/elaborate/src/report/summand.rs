//! A summand that is absent or ambiguous, or an effect that is left unhandled.

use plantain_syntax::{Diagnostic, Span};

use crate::infer::Checker;
use crate::solve::{Purpose, Summand};
use crate::types::{Type, TypeId, Whnf};

impl Checker<'_, '_> {
    pub(super) fn absent_summand(&mut self, goal: &Summand, span: Span) -> Diagnostic {
        let whole = self.quote_part(goal, goal.unrolled.unwrap_or(goal.within));
        let (message, wanted) = match goal.purpose {
            Purpose::Subtype(_) => {
                let wanted = self.print_part(goal, goal.wanted);
                let is_effect = self
                    .cx
                    .types
                    .as_named(goal.wanted)
                    .is_some_and(|(id, _)| self.cx.types.is_effect(id));
                match is_effect {
                    true => return self.unhandled_effect(goal, &wanted, span),
                    false => (format!("`{wanted}` is not a summand of {whole}"), wanted),
                }
            }
            Purpose::Build(id, tag) => {
                let (name, owner) = self.constructor_names(id, tag);
                (
                    format!("`{name}` is a constructor of `{owner}`, so it cannot build {whole}"),
                    owner,
                )
            }
            Purpose::Match(id, tag) => {
                let (name, owner) = self.constructor_names(id, tag);
                (
                    format!("`{name}` is a constructor of `{owner}`, so it cannot match {whole}"),
                    owner,
                )
            }
        };
        let diagnostic = Diagnostic::error(span, message);
        let help = match (self.row_variable(goal), self.cx.types.whnf(goal.within)) {
            (Some(row), _) => format!("add the constraint `[{wanted} <: {row}]` to the signature"),
            (_, Whnf::Function(..)) => "it may have been given too many arguments".to_owned(),
            (_, Whnf::Named(id, _))
                if id == self.cx.types.layer_of(self.cx.prelude_type("Free")) =>
            {
                "an operation stands inside `Op (...)`".to_owned()
            }
            (_, Whnf::Named(id, _))
                if self.cx.types.is_data(id) || self.cx.types.layer_owner(id).is_some() =>
            {
                return diagnostic;
            }
            _ if matches!(goal.purpose, Purpose::Match(..)) => return diagnostic,
            _ => format!("add `{wanted}` to that sum"),
        };
        diagnostic.with_help(help)
    }

    fn unhandled_effect(&mut self, goal: &Summand, effect: &str, span: Span) -> Diagnostic {
        let row = self.quote_part(goal, goal.within);
        let diagnostic =
            Diagnostic::error(span, format!("the effect `{effect}` is not handled here"));
        let diagnostic = match self.cx.types.summands(goal.within).is_empty() {
            true => diagnostic.with_label("no effect is allowed here"),
            false => diagnostic.with_label(format!("the effects here are {row}")),
        };
        diagnostic.with_help(match self.row_variable(goal) {
            Some(row) => format!(
                "add `{effect} <: {row}` to the constraints of the signature, or run this \
                 under a handler"
            ),
            None => format!("run this under a handler of `{effect}`, or add that to the effects"),
        })
    }

    /// The last summand that is a type variable, of which a constraint could say more.
    fn row_variable(&mut self, goal: &Summand) -> Option<String> {
        let types = &mut self.cx.types;
        types.summands(goal.within).into_iter().rev().find_map(|summand| {
            match types.whnf(summand) {
                Whnf::Variable(variable, args) if !args.is_empty() => {
                    Some(types.name_of(variable).to_string())
                }
                _ => None,
            }
        })
    }

    /// As they are written: the constructor, and its type.
    pub(super) fn constructor_names(&self, id: TypeId, tag: u32) -> (String, String) {
        let types = &self.cx.types;
        let name = &*types.constructors(id)[tag as usize].name;
        let name =
            if types.layer_of(id) == id { name } else { name.strip_suffix('\'').unwrap_or(name) };
        (name.to_owned(), types[id].name.to_string())
    }

    fn quote_part(&mut self, goal: &Summand, ty: Type) -> String {
        format!("`{}`", self.print_part(goal, ty))
    }

    pub(super) fn open_summand(&mut self, goal: &Summand, span: Span) -> Diagnostic {
        let wanted = match goal.purpose {
            Purpose::Subtype(_) => self.quote_part(goal, goal.wanted),
            Purpose::Build(id, tag) | Purpose::Match(id, tag) => {
                format!("`{}`", self.constructor_names(id, tag).0)
            }
        };
        let within = self.quote_part(goal, goal.within);
        if self.cx.types.is_flexible(goal.wanted) {
            return Diagnostic::error(
                span,
                format!("cannot tell which summands of {within} this is about"),
            )
            .with_help("annotate the narrower value with its type: `(e : T)`");
        }
        if let [first, others @ ..] = &self.candidates(goal)[..]
            && let Some(&second) =
                others.iter().find(|&&other| !self.cx.types.are_equal(*first, other))
        {
            let [first, second] =
                [*first, second].map(|candidate| self.quote_part(goal, candidate));
            return Diagnostic::error(
                span,
                format!("{wanted} is ambiguous: it could be {first} or {second}"),
            )
            .with_help(
                "annotate an argument or the result, as in `(x : Int)`, or give a type \
                 argument, as in `get @Int`",
            );
        }
        Diagnostic::error(span, format!("cannot tell which sum {wanted} is to be a summand of"))
            .with_help(
                "annotate this with its type, as in `(e : Free (F + 0) a)` or `(e : mu (F + G))`",
            )
    }
}
