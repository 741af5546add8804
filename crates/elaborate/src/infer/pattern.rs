//! Patterns and arms.

use std::collections::BTreeMap;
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
    /// The positions of those that are bound on the way to the pattern being checked.
    bound: Vec<usize>,
}

struct Binder {
    name: ast::Ident,
    var: Var,
    ty: Type,
    /// Whether it is among [`Binders::bound`].
    is_bound: bool,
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
        Clauses { ty, result, later_params: Vec::new(), arms, form: Form::Arms, span }
    }

    /// Checks patterns that must bind the same names, and leaves those in scope.
    pub(super) fn alternatives(&mut self, patterns: &[ast::Pattern], ty: Type) -> Vec<PatternId> {
        let mut binders = Binders::default();
        let checked = self.either(patterns, ty, &mut binders, "arm");
        for Binder { name, var, ty, .. } in binders.all {
            self.bind_local(&name, var, Rc::new(Scheme::plain(ty)));
        }
        checked
    }

    /// Checks the alternatives of an arm or of a pattern, as `whole` says.
    fn either(
        &mut self,
        patterns: &[ast::Pattern],
        ty: Type,
        binders: &mut Binders,
        whole: &str,
    ) -> Vec<PatternId> {
        let (before, mut counts) = (binders.bound.len(), BTreeMap::new());
        let mut checked = Vec::new();
        for pattern in patterns {
            checked.push(self.pattern(pattern, ty, binders));
            for position in binders.bound.drain(before..) {
                binders.all[position].is_bound = false;
                *counts.entry(position).or_insert(0) += 1;
            }
        }
        if let Some((&position, _)) = counts.iter().find(|count| *count.1 < patterns.len()) {
            let name = &binders.all[position].name;
            let message =
                format!("`{}` is not bound by every alternative of this {whole}", name.text);
            self.error(name.span, message, "bind it in each, write `_` for it, or split the arm");
        }
        counts.keys().for_each(|&position| binders.all[position].is_bound = true);
        binders.bound.extend(counts.keys());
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
            Form::Either(alternatives) => {
                Pattern::Either(self.either(alternatives, ty, binders, "pattern"))
            }
            Form::Record(path, fields) => self.record_pattern(path, fields, ty, span, binders),
            Form::Constructor(path, args) => self.named_pattern(path, args, ty, span, binders),
        });
        self.tree.add_pattern(checked)
    }

    fn variable(&mut self, name: &ast::Ident, ty: Type, binders: &mut Binders) -> Var {
        let Some(&position) = binders.positions.get(&name.text) else {
            let var = self.cx.program.supply.var();
            binders.positions.insert(name.text.clone(), binders.all.len());
            binders.all.push(Binder { name: name.clone(), var, ty, is_bound: true });
            binders.bound.push(binders.all.len() - 1);
            return var;
        };
        let binder = &mut binders.all[position];
        if binder.is_bound {
            let diagnostic = Diagnostic::error(
                name.span,
                format!("`{}` is bound twice in this pattern", name.text),
            )
            .with_secondary(binder.name.span, "first bound here")
            .with_help("use two names, and compare them in a guard: `(x, y) if x == y`");
            self.cx.report(diagnostic);
        } else {
            binder.is_bound = true;
            binders.bound.push(position);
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

    fn record_pattern(
        &mut self,
        path: &ast::Path,
        fields: &[ast::Field<ast::Pattern>],
        ty: Type,
        span: Span,
        binders: &mut Binders,
    ) -> Pattern {
        if let Item::Constructor(id, tag) = self.resolve(path)
            && let Some(positions) = self.place_fields((id, tag), path, fields, |it| it.span)
        {
            return self.constructor_pattern((id, tag), ty, span, |checker, types| {
                let mut patterns = vec![checker.tree.add_pattern(Pattern::Any); types.len()];
                for (field, position) in fields.iter().zip(positions) {
                    patterns[position] = checker.pattern(&field.value, types[position], binders);
                }
                patterns
            });
        }
        fields.iter().for_each(|field| _ = self.pattern(&field.value, Type::ERROR, binders));
        self.refused_pattern(&[], ty, binders)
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
        self.take_apart(id, span);
        let types = &mut self.cx.types;
        let layer = types.layer_of(id);
        let args = types.fresh_args(types[layer].kind);
        let (own, field_types) = (types.apply_named(layer, &args), types.fields(layer, tag, &args));
        let embedding = self.require_summand(own, ty, Purpose::Match(id, tag), span);
        Pattern::Constructor { own, tag, fields: fields(self, &field_types), embedding }
    }
}
