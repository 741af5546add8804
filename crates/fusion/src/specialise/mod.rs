//! Copies of a function for its type arguments, and for what is known of its other arguments.
//!
//! This is what makes code monomorphic and first-order, and evidence free. Where recursion makes a
//! type or a closure grow without bound, `growth` notices, and that one parameter stays.
//!
//! ```text
//! List.map[Int, Int] (\x. x + n) xs   ==>   map1 n xs
//!   where map1 n = { [] => [] | x :: rest => x + n :: map1 n rest }
//! ```
//!
//! This is polyvariant specialisation: Jones, *Dictionary-free Overloading by Partial Evaluation* (1995).

mod growth;
mod pattern;

use std::rc::Rc;

use plantain_core::flat::{FnId, Graft, Local, Op};
use plantain_core::{Span, Subst, Ty, TyVar};
use rustc_hash::FxHashMap;

use crate::analysis::survey::Traits;
use crate::analysis::types::{is_buffer, is_polymorphic, is_variable};
use crate::body::{Body, Call, Draft, Values};
use crate::laws::graft;
use crate::limits;
use crate::table::Entry;
use crate::table::{Mark, Origin, Provenance, Status, Table};

use crate::budget::Budget;
pub use growth::Generalisation;
pub use pattern::CallPattern;

pub type Memo = FxHashMap<Rc<Key>, FnId>;

/// What a copy is special to. Its type variables are the copy's type parameters.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Key {
    pub base: FnId,
    pub types: Vec<Ty>,
    /// One for each parameter of the base.
    pub patterns: Vec<Option<CallPattern>>,
    /// The copy's parameters that are the same buffer as an earlier one, which it reads in their
    /// place. It can then see that an update of the one is an update of the other.
    pub twins: Vec<(usize, usize)>,
}

impl Key {
    pub fn has_constructor(&self) -> bool {
        !self.patterns.iter().flatten().all(CallPattern::is_closure)
    }
}

/// A key, and how to call its copy.
pub struct Request {
    pub key: Key,
    pub type_params: Vec<TyVar>,
    pub frozen_types: Vec<bool>,
    pub marks: Vec<Mark>,
    pub types: Vec<Ty>,
    pub args: Vec<Local>,
}

/// Redirects a call, or a closure, to a copy for its types and for the closures among its arguments.
pub fn to_closures(
    table: &mut Table,
    budget: &mut Budget,
    values: &Values,
    call: &Call,
    site: Option<Span>,
) -> Option<Call> {
    if let Some(graft) = graft::recognise::fold(table, budget, values, call, site) {
        return Some(graft);
    }
    let mut marks = table[call.callee].marks().to_vec();
    loop {
        let request = closure_request(table, budget, values, call, &marks, None);
        let is_general = request.key.patterns.iter().all(Option::is_none)
            && request.type_params.len() == request.key.types.len()
            && request.key.types.iter().all(|&ty| is_variable(ty));
        if is_general && table[call.callee].status() != Status::Template {
            table[call.callee].raise_marks(&marks);
            return None;
        }
        let has_frozen = match table.instances.get(&request.key) {
            Some(&known) => growth::heed(table[known].generalisations(), &mut marks),
            None => growth::freeze(table, budget, &request.key, &mut marks),
        };
        if !has_frozen {
            return Some(instantiate(table, budget, request, None, site));
        }
    }
}

/// Redirects a call to a copy for the constructors that it is given, where `gains` says so.
pub fn to_constructors(
    table: &mut Table,
    budget: &mut Budget,
    values: &Values,
    call: &Call,
    site: Option<Span>,
    mut gains: impl FnMut(&Table, usize) -> bool,
) -> Option<Call> {
    // A handler resumes by calling itself, which a call of a copy would hide.
    let may_copy = budget.has_fuel() && !budget.keeps_handlers;
    let mut patterns = vec![None; call.args.len()];
    for (param, &arg) in call.args.iter().enumerate() {
        if matches!(values.def(arg), Some(Op::Con(..))) && may_copy && gains(table, param) {
            patterns[param] = CallPattern::of_constructor(&table.decls, values, arg);
        }
    }
    // Each copy is offered the fields' own constructors next, and a shared value may have very many.
    let params: usize = patterns.iter().map(width).sum();
    (patterns.iter().any(Option::is_some) && params <= limits::PARAMS.max(patterns.len())).then(
        || {
            let marks = table[call.callee].marks().to_vec();
            let request = request(table, values, call, patterns, &marks);
            instantiate(table, budget, request, None, site)
        },
    )
}

/// How many parameters a copy has for an argument of this pattern.
fn width(pattern: &Option<CallPattern>) -> usize {
    pattern.as_ref().map_or(1, |it| it.hole_types().len())
}

/// `opaque` is a closure that must stay an argument.
pub fn closure_request(
    table: &mut Table,
    budget: &Budget,
    values: &Values,
    call: &Call,
    marks: &[Mark],
    opaque: Option<Local>,
) -> Request {
    let wants_closures = budget.has_fuel() && !table.function(call.callee).about.noinline;
    let depth = budget.level.closure_depth;
    let patterns = call.args.iter().zip(marks).map(|(&arg, &mark)| {
        let is_wanted = mark == Mark::Free && (wants_closures || is_polymorphic(values.ty(arg)));
        is_wanted.then(|| CallPattern::of_closure(values, arg, depth, opaque)).flatten()
    });
    request(table, values, call, patterns.collect(), marks)
}

fn request(
    table: &mut Table,
    values: &Values,
    call: &Call,
    mut patterns: Vec<Option<CallPattern>>,
    marks: &[Mark],
) -> Request {
    let body = table[call.callee].body().clone();
    let base = &body.function;
    patterns.resize(base.arity as usize, None);

    // A type that is frozen, or that a closure has not been given yet, stays a variable.
    let mut types = Vec::new();
    let (mut stand_ins, mut lacking, mut growing) = (Vec::new(), Vec::new(), Vec::new());
    for (position, &param) in base.type_params.iter().enumerate() {
        let is_frozen = table[call.callee].frozen_types()[position];
        let given = call.types.get(position).copied();
        if let Some(given) = given.filter(|_| !is_frozen) {
            types.push(given);
            continue;
        }
        let var = table.supply.ty_var(param.kind);
        types.push(Ty::var(var));
        growing.extend(is_frozen.then_some(var));
        match given {
            Some(given) => stand_ins.push((var, given)),
            None => lacking.push(var),
        }
        for (pattern, ty) in patterns.iter_mut().zip(base.param_types()) {
            pattern.take_if(|_| ty.mentions(param));
        }
    }

    let (old_marks, mut args, mut marks) = (marks, Vec::new(), Vec::new());
    for (position, pattern) in patterns.iter().enumerate() {
        match (pattern, call.args.get(position)) {
            (Some(pattern), Some(&arg)) => pattern.holes(values, arg, &mut args, &mut marks),
            (_, arg) => {
                args.extend(arg);
                marks.push(old_marks[position]);
            }
        }
    }

    let is_copied =
        table[call.callee].status() == Status::Template || patterns.iter().any(Option::is_some);
    let twins = if is_copied && !base.about.noinline { twins(values, &args) } else { Vec::new() };

    let mut vars = Vec::new();
    types[..call.types.len()].iter().for_each(|ty| ty.collect_vars(&mut vars));
    patterns
        .iter_mut()
        .flatten()
        .for_each(|pattern| pattern.each_type(&mut |ty| ty.collect_vars(&mut vars)));
    let mut actual: Subst = stand_ins.into_iter().collect();
    let given = vars.iter().map(|&var| actual.apply(Ty::var(var))).collect();
    vars.extend(lacking);
    let (type_params, mut renaming) = table.canonical(&vars);
    patterns
        .iter_mut()
        .flatten()
        .for_each(|pattern| pattern.each_type(&mut |ty| *ty = renaming.apply(*ty)));
    Request {
        key: Key { base: call.callee, types: renaming.apply_all(&types), patterns, twins },
        type_params,
        frozen_types: vars.iter().map(|var| growing.contains(var)).collect(),
        marks,
        types: given,
        args,
    }
}

fn twins(values: &Values, args: &[Local]) -> Vec<(usize, usize)> {
    let twin = |(position, &arg): (usize, &Local)| {
        let is_buffer =
            is_buffer(values.ty(arg)) && !matches!(values.def(arg), Some(Op::Literal(_)));
        Some((position, is_buffer.then(|| args[..position].iter().position(|&it| it == arg))??))
    };
    args.iter().enumerate().filter_map(twin).collect()
}

pub fn instantiate(
    table: &mut Table,
    budget: &mut Budget,
    request: Request,
    graft: Option<Graft>,
    site: Option<Span>,
) -> Call {
    let Request { key, type_params, frozen_types, marks, types, args } = request;
    let callee = table.instances.get(&key).copied().unwrap_or_else(|| {
        let base = &table[key.base];
        let seed = seed(&key, base.body().clone(), type_params, graft);
        let traits = Traits { called_once: false, ..base.traits().clone() };
        let provenance =
            Provenance { site: table.site_or_current(site), ..base.provenance().clone() };
        let consumes_itself = base.consumes_itself();

        let continuation = base.continuation().filter(|it| key.patterns[it.param].is_none());
        let continuation = continuation.map(|it| graft::Continuation {
            param: key.patterns[..it.param].iter().map(width).sum(),
            ..it
        });
        let key = Rc::new(key);
        let entry = Entry::new(seed, Origin::Instance(key.clone()), traits, provenance);
        let id = table.add(budget, entry.inheriting(continuation, consumes_itself));
        table.instances.insert(key, id);
        id
    });
    let entry = &mut table[callee];
    if let Some(graft) = entry.about().graft {
        entry.raise_mark(graft.continuation as usize, Mark::Frozen);
    }
    entry.freeze_types(&frozen_types);
    entry.raise_marks(&marks);
    Call { callee, types, args }
}

/// A function that builds the known parts of the arguments, and then runs `base`.
pub fn seed(key: &Key, base: Rc<Body>, type_params: Vec<TyVar>, graft: Option<Graft>) -> Rc<Body> {
    let function = &base.function;
    let mut types = Subst::new(&function.type_params, &key.types);
    let mut draft = Draft::default();
    let mut holes = Vec::new();
    for (pattern, &ty) in key.patterns.iter().zip(function.param_types()) {
        holes.push(match pattern {
            Some(pattern) => draft.params(pattern.hole_types()),
            None => vec![draft.param(types.apply(ty))],
        });
    }
    for hole in holes.iter_mut().flatten() {
        let twin = key.twins.iter().find(|twin| twin.0 == hole.index());
        *hole = twin.map_or(*hole, |twin| Local(twin.1 as u32));
    }
    let mut about = function.about.clone();
    about.graft = graft.or(about.graft.map(|graft| Graft {
        tree: holes[graft.tree as usize][0].0,
        continuation: holes[graft.continuation as usize][0].0,
        leaf: graft.leaf,
    }));
    let args = key.patterns.iter().zip(holes).map(|(pattern, holes)| match pattern {
        Some(pattern) => pattern.build(&mut draft, &mut holes.into_iter()),
        None => holes[0],
    });
    let call = Op::Call(key.base, key.types.clone(), args.collect());
    let result = draft.emit(call, types.apply(function.result));
    draft.unfold(result, base);
    draft.finish(about, type_params)
}
