//! Two types that differ: what they are, where they differ, and the likely cure.

use plantain_syntax::Diagnostic;

use crate::infer::Checker;
use crate::solve::{Cause, Expectation};
use crate::types::{Aliases, Clash, Kind, Reason, Type, Variable, Whnf};

/// Where two types no longer than this differ needs no pointing out.
const PLAIN_TO_SEE: usize = 20;

impl Checker<'_, '_> {
    pub(super) fn mismatch(&mut self, origin: Expectation, clash: Option<Clash>) -> Diagnostic {
        let diagnostic = self.expectation(origin);
        match clash.filter(|_| !matches!(origin.cause, Cause::Extra { .. })) {
            Some(clash) => self.with_reason(diagnostic, origin, clash),
            None => diagnostic,
        }
    }

    fn expectation(&mut self, origin: Expectation) -> Diagnostic {
        let (found, expected) = (self.quote(origin.found), self.quote(origin.expected));
        let error = |message: String| Diagnostic::error(origin.span, message);
        match origin.cause {
            Cause::Extra { callee, head, takes } => {
                let message = match takes {
                    0 => "this is an argument of something that is not a function".to_owned(),
                    _ => format!("this argument is one too many: the function takes {takes}"),
                };
                let owner =
                    self.owner(callee).filter(|&it| self.cx.names.member(it, "get").is_some());
                let mut help =
                    "an operator, a `;` or a pair of parentheses may be missing".to_owned();
                if let Some(owner) = owner {
                    help += &format!("; `{}.get` looks an element up", self.cx.types[owner].name);
                }
                error(message)
                    .with_secondary(head, format!("this has type {}", self.quote(callee)))
                    .with_help(help)
            }
            Cause::Pattern => {
                error(format!("this pattern matches {found}, but the value has type {expected}"))
            }
            Cause::Alternative(first) => {
                error("the alternatives of this arm bind one name at two types".to_owned())
                    .with_label(format!("here it is {found}"))
                    .with_secondary(first, format!("here it is {expected}"))
            }
            Cause::Bind => {
                let help = "all the steps of a `do` block are of one type of action; \
                            `let x = ...` names any other value";
                error(format!("this step gives {found}, but the whole must be {expected}"))
                    .with_help(help)
            }
            Cause::Carrier if self.cx.types.is_flexible(origin.found) => {
                error(format!("no carrier gives this fold the result {expected}"))
            }
            Cause::Plain | Cause::Carrier => error(format!("expected {expected}, found {found}")),
        }
    }

    /// Where the types do not simply differ, the reason takes the place of the message.
    fn with_reason(
        &mut self,
        diagnostic: Diagnostic,
        origin: Expectation,
        clash: Clash,
    ) -> Diagnostic {
        let error = |message: String| Diagnostic::error(origin.span, message);
        match clash.reason {
            Reason::Different => self.difference(diagnostic, origin, clash),
            Reason::Cyclic => {
                let help = "an argument may be missing or one too many; a recursive type needs \
                            `data` or `mu`, and `in` makes a tree of a layer";
                error("the type of this would have to contain itself".to_owned())
                    .with_label(diagnostic.message)
                    .with_help(help)
            }
            Reason::Escapes(variable) => {
                let name = self.cx.types.name_of(variable);
                let message =
                    format!("this is not polymorphic enough: it must work for every `{name}`");
                let help = format!(
                    "a name from outside has one type, which cannot mention `{name}`; \
                     `let f : forall a. ... = ...` makes a local function polymorphic"
                );
                let notes = self.about_index(variable).into_iter().collect();
                Diagnostic {
                    notes,
                    ..error(message).with_label(diagnostic.message).with_help(help)
                }
            }
            Reason::NotFunctorial(variable) => {
                let name = self.cx.types.name_of(variable);
                let message = format!(
                    "this needs a functor of `{name}`, but `{name}` stands left of an arrow or \
                     in a fixed argument"
                );
                let help =
                    "where a fold's result consumes the index, write a recursive `def` instead";
                let notes = self.about_index(variable).into_iter().collect();
                Diagnostic { notes, ..error(message) }
                    .with_note("inferred types are strictly positive, like written ones")
                    .with_help(help)
            }
            Reason::Fixed(id) => {
                let name = &self.cx.types[id].name;
                error(format!("this needs `{name}` to be a functor, but it is not"))
                    .with_note(self.cx.why_fixed(id))
            }
        }
    }

    fn about_index(&self, variable: Variable) -> Option<String> {
        let name = self.cx.types.name_of(variable);
        let note = format!(
            "`{name}` is any index: at a higher kind, the argument of `fold` or `map` \
             must work at every one"
        );
        self.indices.contains(&variable).then_some(note)
    }

    pub(super) fn about_variable(&mut self, ty: Type) -> Option<String> {
        let variable = self.cx.types.as_variable(ty)?;
        let name = self.cx.types.name_of(variable);
        let note = match crate::names::type_meant(name) {
            Some(meant) => format!("`{name}` is a type variable: the type is called `{meant}`"),
            None => format!(
                "`{name}` is a type variable of a signature, so this must work for every `{name}`"
            ),
        };
        self.about_index(variable).or((!matches!(&**name, "X" | "_")).then_some(note))
    }

    fn difference(
        &mut self,
        mut diagnostic: Diagnostic,
        origin: Expectation,
        clash: Clash,
    ) -> Diagnostic {
        let (mut ours, mut theirs) = (origin.found, origin.expected);
        while let (Whnf::Function(_, found), Whnf::Function(_, expected)) =
            (self.cx.types.whnf(ours), self.cx.types.whnf(theirs))
        {
            (ours, theirs) = (found, expected);
        }
        if let Some(help) = self.about_rows(ours, theirs) {
            return diagnostic.with_help(help);
        }
        let sides = [clash.left, clash.right];
        if let Some(help) = self.about_group(sides).or_else(|| self.about_algebras(sides)) {
            return diagnostic.with_help(help);
        }
        if let Some(help) = self.about_cases(origin.found, origin.expected) {
            return diagnostic.with_help(help);
        }
        let outer = [origin.found, origin.expected].map(|ty| self.quote(ty));
        let [found, expected] = [clash.left, clash.right].map(|ty| self.quote(ty));
        if found == expected {
            diagnostic.notes.push(format!("two different types are called {found}"));
            for ty in [clash.left, clash.right] {
                let declared =
                    self.cx.types.as_named(ty).and_then(|(id, _)| self.cx.types[id].span);
                diagnostic = declared
                    .into_iter()
                    .fold(diagnostic, |it, span| it.with_secondary(span, "one is declared here"));
            }
        } else if found != outer[0]
            && expected != outer[1]
            && outer.iter().any(|text| text.len() > PLAIN_TO_SEE)
        {
            diagnostic
                .notes
                .push(format!("they differ where {expected} is expected and {found} is found"));
        }
        let index = self.cx.types.as_variable(clash.left).and_then(|it| self.about_index(it));
        diagnostic.notes.extend(index.or_else(|| {
            [clash.right, clash.left].into_iter().find_map(|ty| self.about_variable(ty))
        }));
        if let Cause::Plain = origin.cause {
            diagnostic.help = self
                .cure(origin.found, origin.expected)
                .or_else(|| self.conversion(clash.left, clash.right));
        } else if matches!(origin.cause, Cause::Pattern)
            && self.wraps(origin.expected, origin.found)
        {
            let is_program = self.owner(origin.expected) == Some(self.cx.prelude_type("Free"));
            diagnostic.help = is_program.then(|| {
                "the value is a program: get its result with `<-` in a `do` block, or with `run` \
                 once every effect is handled"
                    .to_owned()
            });
        }
        diagnostic
    }

    /// The advice for a function that takes only the first summands of what it is given.
    fn about_cases(&mut self, found: Type, expected: Type) -> Option<String> {
        let types = &mut self.cx.types;
        let (Whnf::Function(taken, _), Whnf::Function(given, _)) =
            (types.whnf(found), types.whnf(expected))
        else {
            return None;
        };
        let Whnf::Sum(first, rest) = types.reduce(given, Aliases::Keep) else { return None };
        let absent =
            [(first, rest), (rest, first)].into_iter().find(|it| types.could_unify(taken, it.0))?.1;
        Some(format!("this has no case for {}: join one to it with `\\/`", self.quote(absent)))
    }

    /// What to do about a value of the wrong shape.
    fn cure(&mut self, found: Type, expected: Type) -> Option<String> {
        let (mut result, mut missing) = (found, 0);
        while let Whnf::Function(_, rest) = self.cx.types.whnf(result) {
            (result, missing) = (rest, missing + 1);
            if !self.cx.types.is_flexible(result) && self.cx.types.could_unify(result, expected) {
                return Some(format!(
                    "this is still a function: give it {}",
                    crate::count(missing, "more argument")
                ));
            }
        }
        if let Whnf::Sum(_, rest) = self.cx.types.whnf(found)
            && self.cx.types.could_unify(rest, expected)
        {
            Some(
                "earlier arms do not narrow a sum: the pattern `inr other` names the rest"
                    .to_owned(),
            )
        } else if self.wraps(expected, found) {
            Some("wrap it in `pure`".to_owned())
        } else if self.wraps(found, expected) {
            Some(
                "get at the value inside with `x <- ...` in a `do` block, or with `match`"
                    .to_owned(),
            )
        } else {
            None
        }
    }

    /// Whether `outer` is a type with a `pure`, around what may be `inner`.
    fn wraps(&mut self, outer: Type, inner: Type) -> bool {
        let Some((id, args)) = self.cx.types.as_named(outer) else { return false };
        id != self.cx.prelude_type("List")
            && self.cx.names.member(id, "pure").is_some()
            && args.last().is_some_and(|&last| self.cx.types.could_unify(last, inner))
    }

    fn conversion(&mut self, found: Type, expected: Type) -> Option<String> {
        let base = self.cx.base;
        let conversions = [
            (base.int, base.nat, "Int.toNat"),
            (base.nat, base.int, "Nat.toInt"),
            (base.int, base.float, "Int.toFloat"),
            (base.float, base.int, "Float.toInt"),
            (base.int, base.string, "show"),
        ];
        let types = &mut self.cx.types;
        let fits =
            |it: &(Type, Type, _)| types.are_equal(found, it.0) && types.are_equal(expected, it.1);
        conversions.into_iter().find(fits).map(|(.., function)| format!("`{function}` converts it"))
    }

    /// The row of a `Free`, the functor of a `mu`, or a sum; with the function that widens it.
    fn row(&mut self, ty: Type) -> Option<(Type, Kind, &'static str)> {
        let (free, types) = (self.cx.prelude_type("Free"), &mut self.cx.types);
        let functor = types.arrow(Kind::TYPE, Kind::TYPE);
        match (types.as_named(ty), types.whnf(ty)) {
            (Some((id, args)), _) if id == free => Some((*args.first()?, functor, "Free.widen")),
            (None, Whnf::Mu(mu)) if mu.indices.is_empty() => Some((mu.functor, functor, "widen")),
            (_, Whnf::Sum(..)) => Some((ty, Kind::TYPE, "inject")),
            _ => None,
        }
    }

    /// The advice for two rows that differ.
    fn about_rows(&mut self, found: Type, expected: Type) -> Option<String> {
        let ((found, kind, widen), (expected, _, same)) = (self.row(found)?, self.row(expected)?);
        let types = &mut self.cx.types;
        if widen != same || types.could_unify(found, expected) {
            return None;
        }
        let indices = types.indices(kind);
        let args = types.variables(&indices);
        let [ours, theirs] = [found, expected].map(|row| {
            let row = types.apply(row, &args);
            types.summands(row)
        });
        let is_absent =
            |&summand: &Type| !theirs.iter().any(|&other| types.could_unify(summand, other));
        let absent = ours.iter().copied().find(is_absent);
        let is_misplaced = |(&a, &b): (&Type, &Type)| !types.could_unify(a, b);
        let is_reordered = ours.len() == theirs.len() && ours.iter().zip(&theirs).any(is_misplaced);
        match (absent, widen) {
            (None, "Free.widen") if is_reordered => {
                let effects = ours.iter().map(|&effect| {
                    let effect = types.lambdas(&indices, effect);
                    types.print(effect)
                });
                Some(format!(
                    "a handler takes the first effect of the row, so here the order is `{}`; for \
                     another order, apply `Free.widen` to this",
                    effects.collect::<Vec<_>>().join("`, then `")
                ))
            }
            (None, "Free.widen") => Some(
                "these effects are all allowed, but rows are equal only if they are written \
                 alike, in order and with any `+ 0`: apply `Free.widen` to this"
                    .to_owned(),
            ),
            (None, _) => Some(format!(
                "sums are equal only in the same order and grouping: apply `{widen}` to \
                 this"
            )),
            (Some(absent), "Free.widen") => {
                let (is_row, effect) = (
                    matches!(types.whnf(absent), Whnf::Variable(..)),
                    types.lambdas(&indices, absent),
                );
                let effect = self.quote(effect);
                Some(match is_row {
                    true => format!(
                        "{effect} may hold any effects: add a `<:` constraint for it, and apply \
                         `Free.widen`"
                    ),
                    false => format!(
                        "the effect {effect} is left unhandled: run this under a handler for it, \
                         or put it in the row and apply `Free.widen`"
                    ),
                })
            }
            (Some(absent), "widen") => {
                let summand = types.lambdas(&indices, absent);
                Some(format!("{} is not a summand of the type expected", self.quote(summand)))
            }
            _ => None,
        }
    }
}
