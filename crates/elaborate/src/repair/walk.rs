//! A walk over the expressions of a body.

use plantain_core::deep;
use plantain_syntax::ast::{Arg, Arm, Expr, ExprKind, Statement, StringPart};

/// Visits an expression, and then its parts if `visit` gives true.
pub(super) fn walk(expr: &mut Expr, visit: &mut impl FnMut(&mut Expr) -> bool) {
    if visit(expr) {
        deep(|| parts(expr).into_iter().for_each(|part| walk(part, visit)));
    }
}

fn parts(expr: &mut Expr) -> Vec<&mut Expr> {
    use ExprKind::*;
    match &mut expr.kind {
        Name(_) | Literal(_) | Unit | Primitive(_) | Hole | Operator(_) | Selector(_) | Error => {
            Vec::new()
        }
        Section { right: part, .. }
        | Select(part, _)
        | Annotated(part, _)
        | Lambda(_, part)
        | Negate(part)
        | Fold { algebra: part, .. }
        | Map { function: part, .. } => vec![part],
        Binary { left, right, .. } => vec![left, right],
        If(condition, then, otherwise) => vec![condition, then, otherwise],
        Tuple(items) | List(items) => items.iter_mut().collect(),
        Record(_, fields) => fields.iter_mut().map(|it| &mut it.value).collect(),
        Update(record, fields) => with(record, fields.iter_mut().map(|it| &mut it.value)),
        Let(bindings, body) => with(body, bindings.iter_mut().map(|it| &mut it.value)),
        Cases(arms) => in_arms(arms).collect(),
        Match(value, arms) => with(value, in_arms(arms)),
        Interpolation(pieces) => {
            let splices = pieces.iter_mut().filter_map(|piece| match piece {
                StringPart::Splice(splice) => Some(splice),
                StringPart::Text(_) => None,
            });
            splices.collect()
        }
        Apply(head, args) => {
            let values = args.iter_mut().filter_map(|arg| match arg {
                Arg::Value(value) => Some(value),
                Arg::Type(_) | Arg::Functor(..) => None,
            });
            with(head, values)
        }
        Do(statements, last) => {
            let values = statements.iter_mut().map(|statement| match statement {
                Statement::Bind(_, action) | Statement::Action(action) => action,
                Statement::Let(binding) => &mut binding.value,
            });
            with(last, values)
        }
    }
}

fn with<'e>(one: &'e mut Expr, others: impl Iterator<Item = &'e mut Expr>) -> Vec<&'e mut Expr> {
    others.chain([one]).collect()
}

fn in_arms(arms: &mut [Arm]) -> impl Iterator<Item = &mut Expr> {
    arms.iter_mut().flat_map(|arm| arm.guard.iter_mut().chain([&mut arm.body]))
}
