//! Arity raising: application is the consumer of a function, and fuses like any other.
//!
//! This is what turns a fold into functions (a state handler, a left fold) into a loop. It is not
//! one of the fusion laws, and `--no-fusion` keeps it. The closure has no other reader, so the work
//! done before it is made is not repeated.
//!
//! ```text
//! count n = if n == 0 then \s. s else \s. count (n - 1) (s + 1)
//!   ==>   count n s = if n == 0 then s else count (n - 1) (s + 1)
//! ```
//!
//! Breitner, *Call Arity* (2014), does the same by an analysis.

use plantain_core::flat::{About, FnId, Op, Stmt};
use plantain_core::{Kind, Role, Ty, TyVar};

use super::pair::{self, Pair};
use super::pass::Pass;
use super::{cases, worker};
use crate::analysis::Analyses;
use crate::analysis::consumers::{Mode, produces};
use crate::analysis::survey::Traits;
use crate::body::{Call, Draft};
use crate::budget::Budget;
use crate::direct::is_tree;
use crate::inlining::costs_nothing;
use crate::table::Table;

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
            if (pass.budget.keeps_handlers && !is_plain_handler(pass.table, producer.callee))
                || !can_raise(pass.table, pass.analyses, producer.callee)
            {
                return None;
            }
            let types = args.iter().chain([&stmt.local]).map(|&it| pass.values.ty(it)).collect();
            let callee = applier(pass.table, pass.budget, args.len());
            let consumer = Call { callee, types, args: [&[*function], &args[..]].concat() };
            let pair = Pair {
                consumer: &consumer,
                param: 0,
                mode: Mode::Matches,
                producer: &producer,
                workers: &[],
            };
            let fused = pair::find_or_make(pass.table, pass.budget, &pair, stmt.site)?;
            Some(worker::call(pass, fused, &pair, out).into_op())
        }
        Some(_) => None,
        None => cases::push_reader(pass, stmt, *function, out, |_| true),
    }
}

/// `direct` reads the parameters of a fold off its type, and raises the arity of programs itself.
fn is_plain_handler(table: &Table, id: FnId) -> bool {
    let function = table.function(id);
    function.about.role != Role::Fold
        && function.param_types().iter().any(|&it| is_tree(&table.decls, it))
}

pub fn can_raise(table: &Table, analyses: &mut Analyses, producer: FnId) -> bool {
    // `#[noinline] def f = fold ..` is a function in all but spelling, and its copy stays opaque.
    let function = table.function(producer);
    (function.about.noinline && costs_nothing(function)) || produces(table, analyses, producer)
}

/// `\f x1 .. xn. f x1 .. xn`.
fn applier(table: &mut Table, budget: &mut Budget, count: usize) -> FnId {
    if let Some(&known) = table.laws.appliers.get(&count) {
        return known;
    }
    let vars: Vec<TyVar> = (0..=count).map(|_| table.supply.ty_var(Kind::Type)).collect();
    let (params, result) = (vars[..count].iter().copied().map(Ty::var), Ty::var(vars[count]));
    let mut draft = Draft::default();
    let function = draft.param(Ty::funs(params.clone(), result));
    let args = draft.params(params);
    draft.emit(Op::Apply(function, Vec::new(), args), result);
    let about = About { name: "apply".to_owned(), ..About::default() };
    let id = table.add_template(budget, draft.finish(about, vars), Traits::default());
    table.laws.appliers.insert(count, id);
    id
}
