//! Lambdas, matches and `let`s, with their missing cases and unreachable arms.

use std::sync::Arc;

use plantain_core::{RecBinding, Role, Term, Ty, Var, deep};
use plantain_syntax::{Diagnostic, Span};

use super::{Emitted, Emitter, branch};
use crate::derive::Operation;
use crate::matching::{self, Missing, View};
use crate::termination::{Clause, Expr as Outline, LetRec};
use crate::tree::{Binding, Clauses, Form, NodeId, Number, Pattern, PatternId, Through};
use crate::types::{Scheme, Type};

/// The arms of a match, with the span of each one's patterns.
struct Arms {
    ty: Ty,
    result: Ty,
    arms: Vec<matching::Arm>,
    spans: Vec<Span>,
    form: Form,
    span: Span,
}

impl Emitter<'_, '_> {
    pub(super) fn function(&mut self, clauses: &Clauses) -> Emitted {
        let (arms, outlines) = self.arms(clauses);
        let term = match self.plain_name(&arms) {
            Some(var) => Term::lam(var, arms.ty, arms.arms[0].body.clone()),
            None => {
                let value = self.var();
                Term::lam(value, arms.ty, self.compile(Term::var(value), arms))
            }
        };
        Emitted { term, outline: Outline::Function(outlines) }
    }

    pub(super) fn matching(&mut self, scrutinee: NodeId, clauses: &Clauses) -> Emitted {
        let (scrutinee, (arms, outlines)) = (self.emit(scrutinee), self.arms(clauses));
        Emitted {
            term: self.compile(scrutinee.term, arms),
            outline: Outline::Match(scrutinee.outline.into(), outlines),
        }
    }

    pub(super) fn bindings(&mut self, bindings: &[Binding], body: NodeId, ty: Type) -> Emitted {
        let value = |binding: &Binding| match *binding {
            Binding::Pattern { value, .. }
            | Binding::Generic { value, .. }
            | Binding::Recursive { value, .. } => self.emit(value),
        };
        let values: Vec<Emitted> = bindings.iter().map(value).collect();
        let (body, result) = (self.emit(body), self.cx.core(ty));
        bindings
            .iter()
            .zip(values)
            .rfold(body, |rest, (binding, value)| self.binding(binding, value, rest, result))
    }

    fn binding(&mut self, binding: &Binding, value: Emitted, rest: Emitted, result: Ty) -> Emitted {
        let (pattern, term) = match binding {
            &Binding::Pattern { pattern, ty, span, .. } => {
                let (pattern, ty) = (self.pattern(pattern), self.cx.core(ty));
                let arm = matching::Arm {
                    alternatives: vec![pattern.clone()],
                    guard: None,
                    body: rest.term,
                };
                let arms = Arms {
                    ty,
                    result,
                    arms: vec![arm],
                    spans: vec![span],
                    form: Form::Binder,
                    span,
                };
                (pattern, self.compile(value.term, arms))
            }
            Binding::Generic { var, scheme, .. } => {
                let term = Term::bind(*var, self.cx.core_scheme(scheme), value.term, rest.term);
                (matching::Pattern::Bind(*var, matching::Pattern::Any.into()), term)
            }
            &Binding::Recursive { var, ref name, ref scheme, .. } => {
                let binding = RecBinding {
                    var,
                    ty: self.cx.core_scheme(scheme),
                    function: value.term,
                    role: Role::Plain,
                };
                let outline = LetRec {
                    var,
                    name: name.to_string(),
                    function: value.outline,
                    rest: rest.outline,
                };
                return Emitted {
                    term: Arc::new(Term::LetRec(vec![binding], rest.term)),
                    outline: Outline::LetRec(outline.into()),
                };
            }
        };
        let clause = Clause { alternatives: vec![pattern], guard: None, body: rest.outline };
        Emitted { term, outline: Outline::Match(value.outline.into(), vec![clause]) }
    }

    fn arms(&mut self, clauses: &Clauses) -> (Arms, Vec<Clause>) {
        let (mut arms, mut outlines) = (Vec::new(), Vec::new());
        for arm in &clauses.arms {
            let alternatives: Vec<_> =
                arm.alternatives.iter().map(|&pattern| self.pattern(pattern)).collect();
            let (guard, guard_outline) = arm
                .guard
                .map(|guard| self.body(|emitter| emitter.emit(guard)))
                .map(|it| (it.term, it.outline))
                .unzip();
            let body = self.body(|emitter| emitter.emit(arm.body));
            outlines.push(Clause {
                alternatives: alternatives.clone(),
                guard: guard_outline,
                body: body.outline,
            });
            arms.push(matching::Arm { alternatives, guard, body: body.term });
        }
        let result =
            Scheme { params: clauses.later_params.clone(), ..Scheme::plain(clauses.result) };
        let (ty, result) = (self.cx.core(clauses.ty), self.cx.core_scheme(&result));
        let spans = clauses.arms.iter().map(|arm| arm.span).collect();
        (Arms { ty, result, arms, spans, form: clauses.form, span: clauses.span }, outlines)
    }

    /// The variable of a binder that tests nothing.
    fn plain_name(&mut self, arms: &Arms) -> Option<Var> {
        match arms.arms.first().filter(|_| arms.form == Form::Binder)?.alternatives[..] {
            [matching::Pattern::Any] => Some(self.var()),
            [matching::Pattern::Bind(var, ref inner)]
                if matches!(**inner, matching::Pattern::Any) =>
            {
                Some(var)
            }
            _ => None,
        }
    }

    fn compile(&mut self, scrutinee: Arc<Term>, arms: Arms) -> Arc<Term> {
        if let Some(var) = self.plain_name(&arms) {
            return Term::bind(var, arms.ty, scrutinee, arms.arms[0].body.clone());
        }
        let Arms { ty, result, arms, spans, form, span } = arms;
        let is_guarded = arms.iter().any(|arm| arm.guard.is_some());
        let [list_layer, sys] = ["List", "Sys"].map(|name| Some(self.cx.prelude_decl(name)));
        let (program, known) = (&mut self.cx.program, matching::Known { list_layer, sys });
        let context =
            matching::Context { decls: &program.decls, supply: &mut program.supply, known };
        let matched = matching::Match { scrutinee: scrutinee.clone(), ty, result, arms };
        let Ok(compiled) = matching::compile(context, matched) else {
            let error = Diagnostic::error(span, "this match is too complex to check and compile");
            self.cx.report(error.with_help(
"its arms test different parts in too many combinations: split it, or test some parts in guards"));
            return scrutinee;
        };
        for arm in compiled.unreachable.into_iter().filter(|_| form == Form::Arms) {
            let warning = Diagnostic::warning(spans[arm], "this arm is unreachable");
            self.cx.report(warning.with_help(
                "the arms before it leave no value that it matches: remove it, or move it up",
            ));
        }
        if let Some(missing) = compiled.missing {
            let mut diagnostic = not_exhaustive(&missing, form, is_guarded, span);
            let (text, last) = (&self.cx.module(self.module).text, spans.last().copied());
            // An expression typed at the REPL is not in the module's text.
            if form == Form::Arms
                && span.file.0 == self.module.0
                && let Some(edit) = super::missing_arms::insertion(text, span, last, &missing.cases)
            {
                diagnostic = diagnostic.with_fix("Add the missing arms", [edit]);
            }
            self.cx.report(diagnostic);
        }
        compiled.term
    }

    fn pattern(&mut self, id: PatternId) -> matching::Pattern {
        use matching::Pattern as Core;
        deep(|| match self.tree[id] {
            Pattern::Any => Core::Any,
            Pattern::Bind(var, inner) => Core::Bind(var, self.pattern(inner).into()),
            Pattern::Literal(ref literal) => Core::Literal(literal.clone()),
            Pattern::Number(ref number) => self.number_pattern(number),
            Pattern::Pair(first, second) => {
                Core::Pair([self.pattern(first), self.pattern(second)].into())
            }
            Pattern::Either(ref alternatives) => {
                Core::Either(alternatives.iter().map(|&it| self.pattern(it)).collect())
            }
            Pattern::Structural(tag, inner) => Core::Con(tag, vec![self.pattern(inner)]),
            Pattern::Constructor { mut own, tag, ref fields, embedding } => {
                let mut pattern =
                    Core::Con(tag, fields.iter().map(|&field| self.pattern(field)).collect());
                for step in self.route(embedding).iter().rev() {
                    pattern = match &step.through {
                        Through::Constructor(tag) => Core::Con(*tag, vec![pattern]),
                        Through::Given { project, indices, .. } => {
                            let project =
                                Term::ty_apps(Term::var(*project), &self.core_all(indices));
                            let summand = self.cx.core(own);
                            Core::View(
                                View { project, result: self.maybe(summand), pattern }.into(),
                            )
                        }
                    };
                    own = step.outer;
                }
                pattern
            }
        })
    }

    /// At a type variable, a number is matched with `==`.
    fn number_pattern(&mut self, number: &Number) -> matching::Pattern {
        let (literal, ty) = (self.number_literal(number), self.cx.core(number.ty));
        if literal.ty() == ty {
            return matching::Pattern::Literal(literal);
        }
        // Views are told apart by their results, so each number gets a type of its own.
        let witness =
            self.witnesses.last().map_or((Ty::unit(), Arc::new(Term::Tt)), |(ty, term)| {
                let pair = Ty::product(Ty::unit(), *ty);
                (pair, Term::con(pair, 0, vec![Arc::new(Term::Tt), term.clone()]))
            });
        self.witnesses.push(witness.clone());
        let (value, result) = (self.var(), self.maybe(witness.0));
        let equal = self.operation(Operation::Equal, number.ty, number.span).term;
        let is_equal = Term::apps(equal, [Term::var(value), self.number(number)]);
        let body = branch(
            is_equal,
            result,
            Term::con(result, 1, vec![witness.1]),
            Term::con(result, 0, Vec::new()),
        );
        matching::Pattern::View(
            View { project: Term::lam(value, ty, body), result, pattern: matching::Pattern::Any }
                .into(),
        )
    }
}

fn not_exhaustive(missing: &Missing, form: Form, is_guarded: bool, span: Span) -> Diagnostic {
    let cases =
        format!("`{}`{}", missing.cases.join("`, `"), if missing.more { ", and more" } else { "" });
    let mut diagnostic = match form {
        Form::Binder => Diagnostic::error(span, format!("this pattern does not match {cases}"))
            .with_help(
                "the pattern of a `let`, a lambda or `<-` must match every value: use `match`",
            ),
        Form::Arms if missing.cases == ["_"] => {
            Diagnostic::error(span, "these arms do not cover every value")
                .with_help("add a last arm `_ => ...`")
        }
        Form::Arms => Diagnostic::error(span, format!("these arms do not cover {cases}"))
            .with_help("add an arm for what is missing, or a last one `_ => ...`"),
    };
    if form == Form::Arms && missing.cases.last().is_some_and(|case| case == "Op (inr _)") {
        diagnostic = diagnostic.with_help(
            "a handler passes on the effects that it leaves: `Op (inr other) => Op other`",
        );
    }
    if missing.sys {
        diagnostic =
            diagnostic.with_note("a match on `Sys` always needs a catch-all, so that it can grow");
    }
    if is_guarded {
        diagnostic =
            diagnostic.with_note("an arm with a guard covers nothing, since the guard may fail");
    }
    diagnostic
}
