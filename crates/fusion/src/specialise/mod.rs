//! Copies of a function for its type arguments, and for what is known of its other arguments.
//!
//! This is what makes code monomorphic and first-order, and evidence free. Where recursion makes a
//! type or a closure grow without bound, `growth` notices, and that one parameter stays.

mod growth;
mod shape;

use std::rc::Rc;

use plantain_core::flat::{FnId, Graft, Local, Op};
use plantain_core::{Span, Subst, Ty, TyVar};
use rustc_hash::FxHashMap;

use crate::analysis::survey::Traits;
use crate::analysis::types::{is_polymorphic, is_variable};
use crate::body::{Body, Call, Draft, Values};
use crate::laws::graft;
use crate::limits;
use crate::optimiser::{Lineage, Mark, Optimiser, Origin, Status};
pub use growth::Regret;
pub use shape::Shape;

pub type Memo = FxHashMap<Rc<Key>, FnId>;

/// What a copy is special to. Its type variables are the copy's type parameters.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Key {
    pub base: FnId,
    pub types: Vec<Ty>,
    /// One for each parameter of the base.
    pub shapes: Vec<Option<Shape>>,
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
    optimiser: &mut Optimiser,
    values: &Values,
    call: &Call,
    site: Option<Span>,
) -> Option<Call> {
    if let Some(graft) = graft::recognise(optimiser, values, call, site) {
        return Some(graft);
    }
    let mut marks = optimiser[call.callee].marks.clone();
    loop {
        let request = closure_request(optimiser, values, call, &marks, None);
        let is_general = request.key.shapes.iter().all(Option::is_none)
            && request.type_params.len() == request.key.types.len()
            && request.key.types.iter().all(|&ty| is_variable(ty));
        if is_general && optimiser[call.callee].status != Status::Template {
            optimiser[call.callee].marks = marks;
            return None;
        }
        let has_frozen = match optimiser.instances.get(&request.key) {
            Some(&known) => growth::heed(&optimiser[known].regrets, &mut marks),
            None => growth::freeze(optimiser, &request.key, &mut marks),
        };
        if !has_frozen {
            return Some(instantiate(optimiser, request, None, site));
        }
    }
}

/// Redirects a call to a copy for the constructors that it is given, where `gains` says so.
pub fn to_constructors(
    optimiser: &mut Optimiser,
    values: &Values,
    call: &Call,
    site: Option<Span>,
    gains: fn(&mut Optimiser, FnId, usize) -> bool,
) -> Option<Call> {
    let mut shapes = vec![None; call.args.len()];
    for (param, &arg) in call.args.iter().enumerate() {
        if matches!(values.def(arg), Some(Op::Con(..)))
            && optimiser.fuel > 0
            && gains(optimiser, call.callee, param)
        {
            shapes[param] = Shape::of_constructor(&optimiser.decls, values, arg);
        }
    }
    // Each copy is offered the fields' own constructors next, and a shared value may have very many.
    let params: usize = shapes.iter().map(width).sum();
    (shapes.iter().any(Option::is_some) && params <= limits::PARAMS.max(shapes.len())).then(|| {
        let marks = optimiser[call.callee].marks.clone();
        let request = request(optimiser, values, call, shapes, &marks);
        instantiate(optimiser, request, None, site)
    })
}

/// How many parameters a copy has for an argument of this shape.
fn width(shape: &Option<Shape>) -> usize {
    shape.as_ref().map_or(1, |it| it.hole_types().len())
}

/// `opaque` is a closure that must stay an argument.
pub fn closure_request(
    optimiser: &mut Optimiser,
    values: &Values,
    call: &Call,
    marks: &[Mark],
    opaque: Option<Local>,
) -> Request {
    let wants_closures = optimiser.fuel > 0 && !optimiser.function(call.callee).about.noinline;
    let depth = optimiser.budget.closure_depth;
    let shapes = call.args.iter().zip(marks).map(|(&arg, &mark)| {
        let is_wanted = mark == Mark::Free && (wants_closures || is_polymorphic(values.ty(arg)));
        is_wanted.then(|| Shape::of_closure(values, arg, depth, opaque)).flatten()
    });
    request(optimiser, values, call, shapes.collect(), marks)
}

fn request(
    optimiser: &mut Optimiser,
    values: &Values,
    call: &Call,
    mut shapes: Vec<Option<Shape>>,
    marks: &[Mark],
) -> Request {
    let body = optimiser[call.callee].body.clone();
    let base = &body.function;
    shapes.resize(base.arity as usize, None);

    // A type that is frozen, or that a closure has not been given yet, stays a variable.
    let mut types = Vec::new();
    let (mut stand_ins, mut lacking, mut growing) = (Vec::new(), Vec::new(), Vec::new());
    for (position, &param) in base.type_params.iter().enumerate() {
        let is_frozen = optimiser[call.callee].frozen_types[position];
        let given = call.types.get(position).copied();
        if let Some(given) = given.filter(|_| !is_frozen) {
            types.push(given);
            continue;
        }
        let var = optimiser.supply.ty_var(param.kind);
        types.push(Ty::var(var));
        growing.extend(is_frozen.then_some(var));
        match given {
            Some(given) => stand_ins.push((var, given)),
            None => lacking.push(var),
        }
        for (shape, ty) in shapes.iter_mut().zip(base.param_types()) {
            shape.take_if(|_| ty.mentions(param));
        }
    }

    let (old_marks, mut args, mut marks) = (marks, Vec::new(), Vec::new());
    for (position, shape) in shapes.iter().enumerate() {
        match (shape, call.args.get(position)) {
            (Some(shape), Some(&arg)) => shape.holes(values, arg, &mut args, &mut marks),
            (_, arg) => {
                args.extend(arg);
                marks.push(old_marks[position]);
            }
        }
    }

    let mut vars = Vec::new();
    types[..call.types.len()].iter().for_each(|ty| ty.collect_vars(&mut vars));
    shapes
        .iter_mut()
        .flatten()
        .for_each(|shape| shape.each_type(&mut |ty| ty.collect_vars(&mut vars)));
    let mut actual: Subst = stand_ins.into_iter().collect();
    let given = vars.iter().map(|&var| actual.apply(Ty::var(var))).collect();
    vars.extend(lacking);
    let (type_params, mut renaming) = optimiser.canonical(&vars);
    shapes
        .iter_mut()
        .flatten()
        .for_each(|shape| shape.each_type(&mut |ty| *ty = renaming.apply(*ty)));
    Request {
        key: Key { base: call.callee, types: renaming.apply_all(&types), shapes },
        type_params,
        frozen_types: vars.iter().map(|var| growing.contains(var)).collect(),
        marks,
        types: given,
        args,
    }
}

pub fn instantiate(
    optimiser: &mut Optimiser,
    request: Request,
    graft: Option<Graft>,
    site: Option<Span>,
) -> Call {
    let Request { key, type_params, frozen_types, marks, types, args } = request;
    let callee = optimiser.instances.get(&key).copied().unwrap_or_else(|| {
        let base = &optimiser[key.base];
        let seed = seed(&key, base.body.clone(), type_params, graft);
        let traits = Traits { called_once: false, ..base.traits.clone() };
        let lineage = Lineage { site: optimiser.site_or_current(site), ..base.lineage.clone() };
        let consumes_itself = base.consumes_itself;

        let continuation = base.continuation.filter(|it| key.shapes[it.param].is_none());
        let continuation = continuation.map(|it| graft::Continuation {
            param: key.shapes[..it.param].iter().map(width).sum(),
            ..it
        });
        let key = Rc::new(key);
        let id = optimiser.add(seed, Origin::Instance(key.clone()), traits, lineage);
        optimiser[id].consumes_itself = consumes_itself;
        optimiser[id].continuation = optimiser[id].continuation.or(continuation);
        optimiser.instances.insert(key, id);
        id
    });
    let entry = &mut optimiser[callee];
    if let Some(graft) = entry.body.function.about.graft {
        entry.marks[graft.continuation as usize] = Mark::Frozen;
    }
    entry.frozen_types.iter_mut().zip(frozen_types).for_each(|(old, new)| *old |= new);
    entry.marks.iter_mut().zip(marks).for_each(|(old, new)| *old = new.max(*old));
    Call { callee, types, args }
}

/// A function that builds the known parts of the arguments, and then runs `base`.
pub fn seed(key: &Key, base: Rc<Body>, type_params: Vec<TyVar>, graft: Option<Graft>) -> Rc<Body> {
    let function = &base.function;
    let mut types = Subst::new(&function.type_params, &key.types);
    let mut draft = Draft::default();
    let mut holes = Vec::new();
    for (shape, &ty) in key.shapes.iter().zip(function.param_types()) {
        holes.push(match shape {
            Some(shape) => draft.params(shape.hole_types()),
            None => vec![draft.param(types.apply(ty))],
        });
    }
    let mut about = function.about.clone();
    about.graft = graft.or(about.graft.map(|graft| Graft {
        tree: holes[graft.tree as usize][0].0,
        continuation: holes[graft.continuation as usize][0].0,
        leaf: graft.leaf,
    }));
    let args = key.shapes.iter().zip(holes).map(|(shape, holes)| match shape {
        Some(shape) => shape.build(&mut draft, &mut holes.into_iter()),
        None => holes[0],
    });
    let call = Op::Call(key.base, key.types.clone(), args.collect());
    let result = draft.emit(call, types.apply(function.result));
    draft.unfold(result, base);
    draft.finish(about, type_params)
}
