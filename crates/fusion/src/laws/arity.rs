//! Arity raising: application is the consumer of a function, and fuses like any other.
//!
//! This is what turns a fold into functions (a state handler, a left fold) into a loop. It is not
//! one of the fusion laws, and `--no-fusion` keeps it. The closure has no other reader, so the work
//! done before it is made is not repeated.

use plantain_core::flat::{About, FnId, Op, Stmt};
use plantain_core::{Kind, Ty, TyVar};

use super::pair::{self, Pair};
use super::pass::Pass;
use super::{cases, shortcut};
use crate::analysis::survey::Traits;
use crate::body::{Call, Draft};
use crate::consumers::{Mode, produces};
use crate::optimiser::{Optimiser, costs_nothing};

pub fn raise(pass: &mut Pass, stmt: &Stmt, out: &mut Vec<Stmt>) -> Option<Op> {
    let Op::Apply(function, types, args) = &stmt.op else { return None };
    if pass.unsettled.contains(function) {
        return None;
    }
    match pass.private_def(*function) {
        Some(Op::Apply(inner, first_types, first)) if types.is_empty() || first.is_empty() => {
            Some(Op::Apply(*inner, [&first_types[..], types].concat(), [&first[..], args].concat()))
        }
        Some(op @ Op::Call(..)) if types.is_empty() => {
            let producer = Call::of(op)?;
            if !can_raise(pass.optimiser, producer.callee) {
                return None;
            }
            let types = args.iter().chain([&stmt.local]).map(|&it| pass.values.ty(it)).collect();
            let callee = applier(pass.optimiser, args.len());
            let consumer = Call { callee, types, args: [&[*function], &args[..]].concat() };
            let pair = Pair {
                consumer: &consumer,
                param: 0,
                mode: Mode::Matches,
                producer: &producer,
                shortcuts: &[],
            };
            let fused = pair::find_or_make(pass.optimiser, &pair, stmt.site)?;
            Some(shortcut::call(pass, fused, &pair, out).into_op())
        }
        Some(_) => None,
        None => cases::push_reader(pass, stmt, *function, out, |_| true),
    }
}

pub fn can_raise(optimiser: &mut Optimiser, producer: FnId) -> bool {
    // `#[noinline] def f = fold ..` is a function in all but spelling, and its copy stays opaque.
    let function = optimiser.function(producer);
    (function.about.noinline && costs_nothing(function)) || produces(optimiser, producer)
}

/// `\f x1 .. xn. f x1 .. xn`.
fn applier(optimiser: &mut Optimiser, count: usize) -> FnId {
    if let Some(&known) = optimiser.fusions.appliers.get(&count) {
        return known;
    }
    let vars: Vec<TyVar> = (0..=count).map(|_| optimiser.supply.ty_var(Kind::Type)).collect();
    let (params, result) = (vars[..count].iter().copied().map(Ty::var), Ty::var(vars[count]));
    let mut draft = Draft::default();
    let function = draft.param(Ty::funs(params.clone(), result));
    let args = draft.params(params);
    draft.emit(Op::Apply(function, Vec::new(), args), result);
    let about = About { name: "apply".to_owned(), ..About::default() };
    let id = optimiser.add_template(draft.finish(about, vars), Traits::default());
    optimiser.fusions.appliers.insert(count, id);
    id
}
