//! Fusion through a continuation that is only known at run time.
//!
//! ```text
//! run (count n k)   ==>   runCount n (\x. run (k x))
//! ```
//!
//! If a producer ends with `k x`, its copy for a consumer would end with `consumer (k x)`, and `k`
//! would still build. So the copy also takes a *worker*, `\x. consumer (k x)` fused where `k` is
//! made. Inside the copy, `k` is a closure of a *wrapper*, which holds both and calls the original;
//! a consumer that meets a call of it calls the worker instead. Usually nothing is left to read the
//! original, and it is dropped at the end.
//!
//! It adapts Gill and Hutton, *The Worker/Wrapper Transformation* (2009), to a function that is a value.

use plantain_core::flat::{About, FnId, Local, Op, Stmt};
use plantain_core::{Subst, Ty, TyVar, deep};

use super::pair::{self, Fused, Pair};
use super::pass::Pass;
use crate::analysis::consumers::Mode;
use crate::analysis::survey::Traits;
use crate::analysis::types::{is_structure, params_before};
use crate::body::{Call, Draft};
use crate::budget::Budget;
use crate::specialise;
use crate::table::{Mark, Origin, Table};

/// A consumer at certain types, and the type of a continuation whose result it takes.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Split {
    pub consumer: FnId,
    pub types: Vec<Ty>,
    pub param: usize,
    pub continuation: Ty,
}

/// A split's types, spelt out.
struct Signature {
    vars: Vec<TyVar>,
    /// The continuation's parameters, and its result.
    params: Vec<Ty>,
    produced: Ty,
    /// The consumer's other parameters, and its result.
    others: Vec<Ty>,
    result: Ty,
}

impl Split {
    fn signature(&self, table: &Table) -> Option<Signature> {
        let function = table.function(self.consumer);
        let mut types = Subst::new(&function.type_params, &self.types);
        let mut others = types.apply_all(function.param_types());
        let produced = others.remove(self.param);
        let params =
            params_before(self.continuation, produced).filter(|_| is_structure(produced))?;
        let mut vars = Vec::new();
        self.types.iter().chain([&self.continuation]).for_each(|ty| ty.collect_vars(&mut vars));
        Some(Signature { vars, params, produced, others, result: types.apply(function.result) })
    }
}

/// If the split's continuation gives what its consumer takes: their wrapper, with its type
/// arguments, and the type of the worker.
pub fn wrapper(table: &mut Table, budget: &mut Budget, split: Split) -> Option<(Call, Ty)> {
    let Signature { vars, params, produced, others, result } = split.signature(table)?;
    let worker = Ty::funs(params.iter().copied().chain(others), result);
    let callee = table.laws.wrappers.get(&split).copied().unwrap_or_else(|| {
        let mut draft = Draft::default();
        let [original, _] = [split.continuation, worker].map(|ty| draft.param(ty));
        let args = draft.params(params);
        draft.emit(Op::Apply(original, Vec::new(), args), produced);
        let about = About { name: "continuation".to_owned(), ..About::default() };
        let body = draft.finish(about, vars.clone());
        let marks = vec![Mark::Superseded; body.function.arity as usize];
        let id = table.add_finished(budget, body, Origin::Wrapper(split.clone()));
        table[id].freeze_types(&vec![true; vars.len()]);
        table[id].raise_marks(&marks);
        table.laws.wrappers.insert(split, id);
        id
    });
    Some((
        Call { callee, types: vars.into_iter().map(Ty::var).collect(), args: Vec::new() },
        worker,
    ))
}

/// Whether this is a call or a closure of a wrapper for that parameter of that consumer.
fn leads_to(table: &Table, op: &Op, consumer: &Call, param: usize) -> bool {
    let (Op::Call(callee, types, _) | Op::Closure(callee, types, _)) = op else { return false };
    let Origin::Wrapper(split) = table[*callee].origin() else { return false };
    let mut types = Subst::new(&table.function(*callee).type_params, types);
    (split.consumer, split.param) == (consumer.callee, param)
        && types.apply_all(&split.types) == consumer.types
}

pub fn take(pass: &mut Pass, stmt: &Stmt, _: &mut Vec<Stmt>) -> Option<Op> {
    let consumer = Call::of(&stmt.op)?;
    consumer.args.iter().enumerate().find_map(|(param, &arg)| {
        let op = pass.private_def(arg).filter(|op| leads_to(pass.table, op, &consumer, param))?;
        let inner = Call::of(op)?.args;
        let args = [&inner[2..], &consumer.args[..param], &consumer.args[param + 1..]].concat();
        Some(Op::Apply(inner[1], Vec::new(), args))
    })
}

/// The producer's arguments that need a worker: a continuation that its recursion makes grow, and
/// one that has a worker already. Any other is best left until it is known.
pub fn wanted(pass: &Pass, consumer: &Call, param: usize, producer: &Call) -> Vec<usize> {
    let produced = pass.values.ty(consumer.args[param]);
    let is_wanted = |&position: &usize| {
        let arg = producer.args[position];
        let has_one =
            pass.values.def(arg).is_some_and(|op| leads_to(pass.table, op, consumer, param));
        params_before(pass.values.ty(arg), produced).is_some()
            && match mark(pass.table, producer.callee, position) {
                Mark::Free => has_one,
                Mark::Frozen => true,
                Mark::Superseded => false,
            }
    };
    (0..producer.args.len()).filter(is_wanted).collect()
}

/// The mark that a producer's parameter has once the producer is fused.
pub fn mark(table: &Table, producer: FnId, position: usize) -> Mark {
    // With its handler a graft is an ordinary loop, and a wrapper is an ordinary call.
    let is_graft = table.function(producer).about.graft.is_some();
    let is_wrapper = matches!(table[producer].origin(), Origin::Wrapper(_));
    if is_graft || (is_wrapper && position == 0) {
        Mark::Free
    } else {
        table[producer].marks()[position]
    }
}

/// The call of a pair's function, with its workers made.
pub fn call(pass: &mut Pass, fused: Fused, pair: &Pair, out: &mut Vec<Stmt>) -> Call {
    let mut call = with_workers(pass, fused, pair, out);
    let others = pair.consumer.args.iter().enumerate().filter(|it| it.0 != pair.param);
    call.args.extend(others.map(|it| *it.1));
    call
}

/// A pair's function with as many arguments as the producer has been given.
fn with_workers(pass: &mut Pass, fused: Fused, pair: &Pair, out: &mut Vec<Stmt>) -> Call {
    let mut args = Vec::new();
    for (position, &arg) in pair.producer.args.iter().enumerate() {
        let entry = &pass.table[fused.id];
        if !pair.workers.contains(&position) {
            args.push(arg);
            continue;
        }
        let function = entry.function();
        let ty =
            Subst::new(&function.type_params, &fused.types).apply(function.locals[args.len() + 1]);
        match pass.values.def(arg) {
            Some(op @ Op::Closure(.., both))
                if both.len() == 2 && leads_to(pass.table, op, pair.consumer, pair.param) =>
            {
                args.extend(both);
            }
            _ => {
                let closure = deep(|| fuse_closure(pass, pair, arg, out)).unwrap_or_else(|| {
                    default_worker(pass.table, pass.budget, pair, pass.values.ty(arg), arg)
                });
                args.extend([arg, pass.emit(out, closure.into_closure(), ty, None)]);
            }
        }
    }
    Call { callee: fused.id, types: fused.types, args }
}

fn fuse_closure(pass: &mut Pass, pair: &Pair, closure: Local, out: &mut Vec<Stmt>) -> Option<Call> {
    let Op::Closure(callee, types, args) = pass.values.def(closure)?.clone() else { return None };
    let written = Call { callee, types, args };
    let producer = specialise::to_closures(pass.table, pass.budget, &pass.values, &written, None)
        .unwrap_or(written);
    let entry = &pass.table[producer.callee];
    let function = entry.function();
    let mut types = Subst::new(&function.type_params, &producer.types);
    let produced = pass.values.ty(pair.consumer.args[pair.param]);
    if types.apply(function.result) != produced
        || function.about.noinline
        || entry.consumes_itself()
    {
        return None;
    }
    let workers = &wanted(pass, pair.consumer, pair.param, &producer);
    let inner = Pair { producer: &producer, mode: Mode::Matches, workers, ..*pair };
    let fused = pair::find_or_make(pass.table, pass.budget, &inner, None)?;
    Some(with_workers(pass, fused, &inner, out))
}

/// The worker that saves nothing: `\x y. consumer (original x) y`.
fn default_worker(
    table: &mut Table,
    budget: &mut Budget,
    pair: &Pair,
    continuation: Ty,
    original: Local,
) -> Call {
    let Call { callee: consumer, types, .. } = pair.consumer.clone();
    let split = Split { consumer, types, param: pair.param, continuation };
    let Signature { vars, params, produced, others, result } =
        split.signature(table).expect("the pair's function has a wrapper for this split");
    let callee = table.laws.default_workers.get(&split).copied().unwrap_or_else(|| {
        let mut draft = Draft::default();
        let original = draft.param(continuation);
        let (inner, mut args) = (draft.params(params), draft.params(others));
        args.insert(pair.param, draft.emit(Op::Apply(original, Vec::new(), inner), produced));
        draft.emit(Op::Call(consumer, split.types.clone(), args), result);
        let name = format!("{}.resume", table.name(consumer));
        let body = draft.finish(About { name, ..About::default() }, vars.clone());
        let id = table.add_template(budget, body, Traits::default());
        table.laws.default_workers.insert(split, id);
        id
    });
    Call { callee, types: vars.into_iter().map(Ty::var).collect(), args: vec![original] }
}
