//! Fusion through a continuation that is only known at run time.
//!
//! If a producer ends with `k x`, its copy for a consumer would end with `consumer (k x)`, and `k`
//! would still build. So the copy also takes a *shortcut*, `\x. consumer (k x)` fused where `k` is
//! made. Inside the copy, `k` is a closure of a *junction*, which holds both and calls the original;
//! a consumer that meets a call of it takes the shortcut instead. Usually nothing is left to read the
//! original, and it is dropped at the end.

use plantain_core::flat::{About, FnId, Local, Op, Stmt};
use plantain_core::{Subst, Ty, TyVar, deep};

use super::pair::{self, Fused, Pair};
use super::pass::Pass;
use crate::analysis::survey::Traits;
use crate::analysis::types::{is_structure, params_before};
use crate::body::{Call, Draft};
use crate::consumers::Mode;
use crate::optimiser::{Mark, Optimiser, Origin, Status};
use crate::specialise;

/// A consumer at certain types, and the type of a continuation whose result it takes.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Route {
    pub consumer: FnId,
    pub types: Vec<Ty>,
    pub param: usize,
    pub continuation: Ty,
}

/// A route's types, spelt out.
struct Signature {
    vars: Vec<TyVar>,
    /// The continuation's parameters, and its result.
    params: Vec<Ty>,
    produced: Ty,
    /// The consumer's other parameters, and its result.
    others: Vec<Ty>,
    result: Ty,
}

impl Route {
    fn signature(&self, optimiser: &Optimiser) -> Option<Signature> {
        let function = optimiser.function(self.consumer);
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

/// If the route's continuation gives what its consumer takes: their junction, with its type
/// arguments, and the type of the shortcut.
pub fn junction(optimiser: &mut Optimiser, route: Route) -> Option<(Call, Ty)> {
    let Signature { vars, params, produced, others, result } = route.signature(optimiser)?;
    let shortcut = Ty::funs(params.iter().copied().chain(others), result);
    let callee = optimiser.fusions.junctions.get(&route).copied().unwrap_or_else(|| {
        let mut draft = Draft::default();
        let [original, _] = [route.continuation, shortcut].map(|ty| draft.param(ty));
        let args = draft.params(params);
        draft.emit(Op::Apply(original, Vec::new(), args), produced);
        let about = About { name: "continuation".to_owned(), ..About::default() };
        let id = optimiser.add_template(draft.finish(about, vars.clone()), Traits::default());
        let entry = &mut optimiser[id];
        (entry.status, entry.origin) = (Status::Done, Origin::Junction(route.clone()));
        entry.frozen_types.fill(true);
        entry.marks.fill(Mark::Superseded);
        optimiser.fusions.junctions.insert(route, id);
        id
    });
    Some((
        Call { callee, types: vars.into_iter().map(Ty::var).collect(), args: Vec::new() },
        shortcut,
    ))
}

/// Whether this is a call or a closure of a junction for that parameter of that consumer.
fn leads_to(optimiser: &Optimiser, op: &Op, consumer: &Call, param: usize) -> bool {
    let (Op::Call(callee, types, _) | Op::Closure(callee, types, _)) = op else { return false };
    let Origin::Junction(route) = &optimiser[*callee].origin else { return false };
    let mut types = Subst::new(&optimiser.function(*callee).type_params, types);
    (route.consumer, route.param) == (consumer.callee, param)
        && types.apply_all(&route.types) == consumer.types
}

pub fn take(pass: &mut Pass, stmt: &Stmt, _: &mut Vec<Stmt>) -> Option<Op> {
    let consumer = Call::of(&stmt.op)?;
    consumer.args.iter().enumerate().find_map(|(param, &arg)| {
        let op =
            pass.private_def(arg).filter(|op| leads_to(pass.optimiser, op, &consumer, param))?;
        let inner = Call::of(op)?.args;
        let args = [&inner[2..], &consumer.args[..param], &consumer.args[param + 1..]].concat();
        Some(Op::Apply(inner[1], Vec::new(), args))
    })
}

/// The producer's arguments that need a shortcut: a continuation that its recursion makes grow, and
/// one that has a shortcut already. Any other is best left until it is known.
pub fn wanted(pass: &Pass, consumer: &Call, param: usize, producer: &Call) -> Vec<usize> {
    let produced = pass.values.ty(consumer.args[param]);
    let is_wanted = |&position: &usize| {
        let arg = producer.args[position];
        let has_one =
            pass.values.def(arg).is_some_and(|op| leads_to(pass.optimiser, op, consumer, param));
        params_before(pass.values.ty(arg), produced).is_some()
            && match mark(pass.optimiser, producer.callee, position) {
                Mark::Free => has_one,
                Mark::Frozen => true,
                Mark::Superseded => false,
            }
    };
    (0..producer.args.len()).filter(is_wanted).collect()
}

/// The mark that a producer's parameter has once the producer is fused.
pub fn mark(optimiser: &Optimiser, producer: FnId, position: usize) -> Mark {
    // With its handler a graft is an ordinary loop, and a junction is an ordinary call.
    let is_graft = optimiser.function(producer).about.graft.is_some();
    let is_junction = matches!(optimiser[producer].origin, Origin::Junction(_));
    if is_graft || (is_junction && position == 0) {
        Mark::Free
    } else {
        optimiser[producer].marks[position]
    }
}

/// The call of a pair's function, with its shortcuts made.
pub fn call(pass: &mut Pass, fused: Fused, pair: &Pair, out: &mut Vec<Stmt>) -> Call {
    let mut call = with_shortcuts(pass, fused, pair, out);
    let others = pair.consumer.args.iter().enumerate().filter(|it| it.0 != pair.param);
    call.args.extend(others.map(|it| *it.1));
    call
}

/// A pair's function with as many arguments as the producer has been given.
fn with_shortcuts(pass: &mut Pass, fused: Fused, pair: &Pair, out: &mut Vec<Stmt>) -> Call {
    let mut args = Vec::new();
    for (position, &arg) in pair.producer.args.iter().enumerate() {
        let entry = &pass.optimiser[fused.id];
        if !pair.shortcuts.contains(&position) {
            args.push(arg);
            continue;
        }
        let function = &entry.body.function;
        let ty =
            Subst::new(&function.type_params, &fused.types).apply(function.locals[args.len() + 1]);
        match pass.values.def(arg) {
            Some(op @ Op::Closure(.., both))
                if both.len() == 2 && leads_to(pass.optimiser, op, pair.consumer, pair.param) =>
            {
                args.extend(both);
            }
            _ => {
                let closure = deep(|| fuse_closure(pass, pair, arg, out))
                    .unwrap_or_else(|| detour(pass.optimiser, pair, pass.values.ty(arg), arg));
                args.extend([arg, pass.emit(out, closure.into_closure(), ty, None)]);
            }
        }
    }
    Call { callee: fused.id, types: fused.types, args }
}

fn fuse_closure(pass: &mut Pass, pair: &Pair, closure: Local, out: &mut Vec<Stmt>) -> Option<Call> {
    let Op::Closure(callee, types, args) = pass.values.def(closure)?.clone() else { return None };
    let written = Call { callee, types, args };
    let producer =
        specialise::to_closures(pass.optimiser, &pass.values, &written, None).unwrap_or(written);
    let entry = &pass.optimiser[producer.callee];
    let function = &entry.body.function;
    let mut types = Subst::new(&function.type_params, &producer.types);
    let produced = pass.values.ty(pair.consumer.args[pair.param]);
    if types.apply(function.result) != produced || function.about.noinline || entry.consumes_itself
    {
        return None;
    }
    let shortcuts = &wanted(pass, pair.consumer, pair.param, &producer);
    let inner = Pair { producer: &producer, mode: Mode::Matches, shortcuts, ..*pair };
    let fused = pair::find_or_make(pass.optimiser, &inner, None)?;
    Some(with_shortcuts(pass, fused, &inner, out))
}

/// The shortcut that cuts nothing: `\x y. consumer (original x) y`.
fn detour(optimiser: &mut Optimiser, pair: &Pair, continuation: Ty, original: Local) -> Call {
    let Call { callee: consumer, types, .. } = pair.consumer.clone();
    let route = Route { consumer, types, param: pair.param, continuation };
    let Signature { vars, params, produced, others, result } =
        route.signature(optimiser).expect("the pair's function has a junction for this route");
    let callee = optimiser.fusions.detours.get(&route).copied().unwrap_or_else(|| {
        let mut draft = Draft::default();
        let original = draft.param(continuation);
        let (inner, mut args) = (draft.params(params), draft.params(others));
        args.insert(pair.param, draft.emit(Op::Apply(original, Vec::new(), inner), produced));
        draft.emit(Op::Call(consumer, route.types.clone(), args), result);
        let name = format!("{}.resume", optimiser.name(consumer));
        let body = draft.finish(About { name, ..About::default() }, vars.clone());
        let id = optimiser.add_template(body, Traits::default());
        optimiser.fusions.detours.insert(route, id);
        id
    });
    Call { callee, types: vars.into_iter().map(Ty::var).collect(), args: vec![original] }
}
