//! Patterns and arms.

use std::rc::Rc;
use std::sync::Arc;

use plantain_core::{Var, deep};
use plantain_syntax::{Diagnostic, Span, ast};
use rustc_hash::FxHashMap;

use super::Checker;
use crate::names::Item;
use crate::solve::{Cause, Goal, Purpose, Unroll};
use crate::tree::{Arm, Clauses, Form, Pattern, PatternId};
use crate::types::{Scheme, Type, TypeId};

/// The names that the alternatives of one arm bind.
#[derive(Default)]
struct Binders {
    all: Vec<Binder>,
    positions: FxHashMap<Arc<str>, usize>,
    /// The alternative being checked.
    alternative: usize,
}

struct Binder {
    name: ast::Ident,
    var: Var,
    ty: Type,
    /// The latest alternative that binds it, and how many do.
    latest: usize,
    count: usize,
}

impl Checker<'_, '_> {
    pub(super) fn arms(
        &mut self,
        arms: &[ast::Arm],
        ty: Type,
        result: Type,
        span: Span,
    ) -> Clauses {
        let check = |arm: &ast::Arm| {
            self.scoped(arm.span, |checker| Arm {
                alternatives: checker.alternatives(&arm.patterns, ty),
                guard: arm.guard.as_ref().map(|guard| checker.check(guard, checker.cx.base.bool)),
                body: checker.check(&arm.body, result),
                span: arm
                    .patterns
                    .iter()
                    .map(|pattern| pattern.span)
                    .reduce(Span::to)
                    .unwrap_or(arm.span),
            })
        };
        let arms: Vec<Arm> = arms.iter().map(check).collect();
        arms.iter().for_each(|arm| self.cx.record_arm(arm.span, span));
        Clauses { ty, result, arms, form: Form::Arms, span }
    }

    /// Checks patterns that must bind the same names, and leaves those in scope.
    pub(super) fn alternatives(&mut self, patterns: &[ast::Pattern], ty: Type) -> Vec<PatternId> {
        let mut binders = Binders::default();
        let mut checked = Vec::new();
        for (alternative, pattern) in patterns.iter().enumerate() {
            binders.alternative = alternative;
            checked.push(self.pattern(pattern, ty, &mut binders));
        }
        if let Some(Binder { name, .. }) = binders.all.iter().find(|it| it.count < patterns.len()) {
            let message = format!("`{}` is not bound by every alternative of this arm", name.text);
            self.error(name.span, message, "bind it in each, write `_` for it, or split the arm");
        }
        for Binder { name, var, ty, .. } in binders.all {
            self.bind_local(&name, var, Rc::new(Scheme::plain(ty)));
        }
        checked
    }

    fn pattern(&mut self, pattern: &ast::Pattern, ty: Type, binders: &mut Binders) -> PatternId {
        use ast::PatternKind as Form;
        let span = pattern.span;
        let checked = deep(|| match &pattern.kind {
            Form::Wildcard => Pattern::Any,
            Form::Error => self.refused_pattern(&[], ty, binders),
            Form::Variable(name) => {
                Pattern::Bind(self.variable(name, ty, binders), self.tree.add_pattern(Pattern::Any))
            }
            Form::As(name, inner) => {
                Pattern::Bind(self.variable(name, ty, binders), self.pattern(inner, ty, binders))
            }
            Form::Literal(literal) => match self.literal(literal, ty, span, Cause::Pattern) {
                Ok(literal) => Pattern::Literal(literal),
                Err(number) => Pattern::Number(number),
            },
            Form::Unit => {
                self.expect(Type::UNIT, ty, span, Cause::Pattern);
                Pattern::Any
            }
            Form::Tuple(items) => {
                let types = self.expect_tuple(ty, items.len(), span, Cause::Pattern);
                let items: Vec<_> = items
                    .iter()
                    .zip(types)
                    .map(|(it, (ty, _))| self.pattern(it, ty, binders))
                    .collect();
                let pair = |rest, first| self.tree.add_pattern(Pattern::Pair(first, rest));
                let rest = items[1..].iter().copied().rev().reduce(pair);
                rest.map_or(Pattern::Any, |rest| Pattern::Pair(items[0], rest))
            }
            Form::Inl(inner) | Form::Inr(inner) => {
                let (sides, tag) = (
                    [self.cx.types.fresh(), self.cx.types.fresh()],
                    matches!(pattern.kind, Form::Inr(_)),
                );
                let sum = self.cx.types.sum(sides[0], sides[1]);
                self.expect(sum, ty, span, Cause::Pattern);
                Pattern::Structural(
                    tag.into(),
                    self.pattern(inner, sides[usize::from(tag)], binders),
                )
            }
            Form::In(inner) => {
                let layer = self.cx.types.fresh();
                self.require(Goal::Unroll(Unroll { mu: ty, layer, builds: false }), span);
                Pattern::Structural(0, self.pattern(inner, layer, binders))
            }
            Form::List(items) => self.list_pattern(items, ty, span, binders),
            Form::Cons(first, rest) => self.constructor_pattern(
                (self.cx.prelude_type("List"), 1),
                ty,
                span,
                |checker, fields| {
                    vec![
                        checker.pattern(first, fields[0], binders),
                        checker.pattern(rest, fields[1], binders),
                    ]
                },
            ),
            Form::Constructor(path, args) => self.named_pattern(path, args, ty, span, binders),
        });
        self.tree.add_pattern(checked)
    }

    fn variable(&mut self, name: &ast::Ident, ty: Type, binders: &mut Binders) -> Var {
        let Some(&position) = binders.positions.get(&name.text) else {
            let var = self.cx.program.supply.var();
            binders.positions.insert(name.text.clone(), binders.all.len());
            binders.all.push(Binder {
                name: name.clone(),
                var,
                ty,
                latest: binders.alternative,
                count: 1,
            });
            return var;
        };
        let binder = &mut binders.all[position];
        if binder.latest == binders.alternative {
            let diagnostic = Diagnostic::error(
                name.span,
                format!("`{}` is bound twice in this pattern", name.text),
            )
            .with_secondary(binder.name.span, "first bound here")
            .with_help("use two names, and compare them in a guard: `(x, y) if x == y`");
            self.cx.report(diagnostic);
        } else {
            (binder.latest, binder.count) = (binders.alternative, binder.count + 1);
            self.cx.note_local(name, binder.name.span, &Rc::new(Scheme::plain(ty)));
            self.expect(ty, binder.ty, name.span, Cause::Alternative(binder.name.span));
        }
        binder.var
    }

    fn list_pattern(
        &mut self,
        items: &[ast::Pattern],
        ty: Type,
        span: Span,
        binders: &mut Binders,
    ) -> Pattern {
        let constructor = (self.cx.prelude_type("List"), u32::from(!items.is_empty()));
        self.constructor_pattern(constructor, ty, span, |checker, fields| {
            let Some((first, others)) = items.split_first() else { return Vec::new() };
            let first = checker.pattern(first, fields[0], binders);
            let others = deep(|| checker.list_pattern(others, fields[1], span, binders));
            vec![first, checker.tree.add_pattern(others)]
        })
    }

    fn named_pattern(
        &mut self,
        path: &ast::Path,
        args: &[ast::Pattern],
        ty: Type,
        span: Span,
        binders: &mut Binders,
    ) -> Pattern {
        let name = &path.name.text;
        match self.resolve(path) {
            Item::Constructor(id, tag) => {
                let arity = self.cx.types.constructors(id)[tag as usize].fields.len();
                if arity == args.len() {
                    return self.constructor_pattern((id, tag), ty, span, |checker, fields| {
                        args.iter()
                            .zip(fields)
                            .map(|(arg, &field)| checker.pattern(arg, field, binders))
                            .collect()
                    });
                }
                let message = format!(
                    "`{name}` has {}, but this pattern has {}",
                    crate::count(arity, "field"),
                    args.len()
                );
                let mut diagnostic = Diagnostic::error(span, message);
                if self.cx.types.is_effect(id) {
                    diagnostic =
                        diagnostic.with_note("the last field of an operation is its continuation");
                }
                self.cx
                    .report(diagnostic.with_help(format!("write `{name}{}`", " _".repeat(arity))));
            }
            Item::Refused => {}
            _ => self.error(
                path.span,
                format!("`{name}` is not a constructor"),
                "compare with it in a guard",
            ),
        }
        self.refused_pattern(args, ty, binders)
    }

    fn refused_pattern(
        &mut self,
        args: &[ast::Pattern],
        ty: Type,
        binders: &mut Binders,
    ) -> Pattern {
        self.give_up_on(ty);
        args.iter().for_each(|arg| _ = self.pattern(arg, Type::ERROR, binders));
        Pattern::Any
    }

    fn constructor_pattern(
        &mut self,
        (id, tag): (TypeId, u32),
        ty: Type,
        span: Span,
        fields: impl FnOnce(&mut Self, &[Type]) -> Vec<PatternId>,
    ) -> Pattern {
        let types = &mut self.cx.types;
        let layer = types.layer_of(id);
        let args = types.fresh_args(types[layer].kind);
        let (own, field_types) = (types.apply_named(layer, &args), types.fields(layer, tag, &args));
        let embedding = self.require_summand(own, ty, Purpose::Match(id, tag), span);
        Pattern::Constructor { own, tag, fields: fields(self, &field_types), embedding }
    }
}
