//! A *generator* makes each cell from a few numbers in constant time, as a range does. Running it
//! again costs no more than reading its cells again, so it may move into a lambda.
//!
//! ```text
//! let rest = range (i + 1) n; \_. forEach rest f   ==>   \_. forEach (range (i + 1) n) f
//! ```
//!
//! This lets it fuse with a consumer that leaves its children to a continuation. GHC treats
//! `CONLIKE` functions in the same way.

use plantain_core::flat::{About, FnId, Function, Op, Stmt};
use plantain_core::{Base, Decls, Span, Subst, Ty, TyKind};

use super::pass::Pass;
use crate::Law;
use crate::analysis::consumers::consumes_later;
use crate::analysis::survey::Traits;
use crate::analysis::types::{is_immediate, is_structure};
use crate::analysis::uses;
use crate::body::{Body, Call, Draft};
use crate::table::{Status, Table};

/// A closure, the position of a value that it holds, and the generator of that value.
pub type Key = (FnId, Vec<Ty>, usize, FnId);

pub fn is_generator(table: &Table, id: FnId) -> bool {
    let function = table.function(id);
    table[id].status() == Status::Done
        && table[id].traits().recursive
        && function.type_params.is_empty()
        && !function.about.noinline
        && function.param_types().iter().all(|&ty| is_scalar(&table.decls, ty))
        && only_builds(&table.decls, id, function)
}

fn is_scalar(decls: &Decls, ty: Ty) -> bool {
    matches!(ty.node(), TyKind::Base(Base::Int | Base::Float | Base::Char))
        || is_immediate(decls, ty)
}

/// It does arithmetic, and calls nothing but itself, for a field of a constructor.
fn only_builds(decls: &Decls, id: FnId, function: &Function) -> bool {
    let (reads, mut fields) = (uses::count(function), Vec::new());
    let (mut calls, mut is_cheap) = (Vec::new(), true);
    function.body.walk(&mut |stmt| match &stmt.op {
        Op::Con(_, held) => fields.extend(held),
        Op::Call(callee, ..) if *callee == id => calls.push(stmt.local),
        Op::Prim(_, _, args) => {
            let mut values = args.iter().chain([&stmt.local]);
            is_cheap &= values.all(|&it| is_scalar(decls, function.ty(it)));
        }
        Op::Literal(_) | Op::Field { .. } | Op::Case { .. } => {}
        Op::Call(..) | Op::Closure(..) | Op::Apply(..) => is_cheap = false,
    });
    is_cheap && calls.iter().all(|call| reads[call.index()] == 1 && fields.contains(&call))
}

/// Makes a closure hold a generator's arguments in place of its result.
pub fn sink(pass: &mut Pass, stmt: &Stmt, _: &mut Vec<Stmt>) -> Option<Op> {
    let Op::Closure(callee, types, held) = &stmt.op else { return None };
    if !pass.budget.allows(Law::FoldProducer)
        || types.len() != pass.table.function(*callee).type_params.len()
        || types.iter().any(|ty| ty.has_vars())
    {
        return None;
    }
    held.iter().enumerate().find_map(|(position, &value)| {
        let made = Call::of(pass.values.def(value)?)?;
        if !is_structure(pass.values.ty(value)) || !is_generator(pass.table, made.callee) {
            return None;
        }
        consumes_later(pass.table, pass.analyses, *callee, position).ok()?;
        let key = (*callee, types.clone(), position, made.callee);
        let lambda = regenerator(pass, key, pass.values.site(value));
        let held = [&held[..position], &made.args, &held[position + 1..]].concat();
        Some(Op::Closure(lambda, Vec::new(), held))
    })
}

/// `\.. args .. . f .. (generator args) ..`.
fn regenerator(pass: &mut Pass, key: Key, site: Option<Span>) -> FnId {
    if let Some(&known) = pass.table.laws.regenerators.get(&key) {
        return known;
    }
    let (callee, types, position, generator) = key.clone();
    let (body, generator_body) =
        (pass.table[callee].body().clone(), pass.table[generator].body().clone());
    let (function, made) = (&body.function, &generator_body.function);
    let mut at_types = Subst::new(&function.type_params, &types);
    let params = at_types.apply_all(function.param_types());

    let mut draft = Draft::default();
    let mut args = draft.params(params[..position].iter().copied());
    let seeds = draft.params(made.param_types().iter().copied());
    let later = draft.params(params[position + 1..].iter().copied());
    args.push(draft.emit(Op::Call(generator, Vec::new(), seeds), made.result));
    args.extend(later);
    draft.emit(Op::Call(callee, types, args), at_types.apply(function.result));
    let about = About { name: function.about.name.clone(), is_lambda: true, ..About::default() };
    let mut lambda = draft.finish(about, Vec::new()).function.clone();
    lambda.body.stmts[0].site = site;
    let id = pass.table.add_template(pass.budget, Body::of(lambda), Traits::default());
    pass.table.laws.regenerators.insert(key, id);
    id
}
