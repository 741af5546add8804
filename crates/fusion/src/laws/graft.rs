//! Grafts: folds that put a tree in place of each leaf, as the bind of a free monad does.
//!
//! For them fold-fold fusion is associativity, `(m >>= f) >>= g = m >>= \x. f x >>= g`, which gives
//! the same fold again. So a recursive program that binds its own result fuses into one copy that
//! takes a continuation. A graft is never specialised to its continuation: those that are left
//! at the end are marked, and lowering makes them take constant time.

use plantain_core::flat::{About, Block, FnId, Function, Graft, Local, Op, Stmt};
use plantain_core::{Kind, Role, Span, Subst, Ty, TyKind};

use super::pass::Pass;
use super::reflection::{Goal, rebuilds};
use crate::analysis::survey::Traits;
use crate::analysis::types::is_structure;
use crate::body::{Body, Call, Draft, Values, tail};
use crate::optimiser::{Mark, Optimiser, Origin, Status};
use crate::specialise::{self, Key, Request};
use crate::{Law, limits};

/// Says that a function is some `f x >>= k`, perhaps fused.
#[derive(Clone, Copy)]
pub struct Continuation {
    /// The position of `k`.
    pub param: usize,
    pub leaf: u32,
}

/// If this call or closure is of a graft, redirects it to the copy that is marked as one.
pub fn recognise(
    optimiser: &mut Optimiser,
    values: &Values,
    call: &Call,
    site: Option<Span>,
) -> Option<Call> {
    let entry = &optimiser[call.callee];
    let fold = &entry.body.function;
    if entry.status != Status::Template
        || fold.about.role != Role::Fold
        || call.types.len() != fold.type_params.len()
    {
        return None;
    }
    let mut types = Subst::new(&fold.type_params, &call.types);
    let (tree, result) = (types.apply(*fold.param_types().last()?), types.apply(fold.result));
    let is_first_order = |ty: Ty| is_structure(ty) && ty.as_mu().is_some_and(|it| it.1.is_empty());
    if !is_first_order(tree) || !is_first_order(result) {
        return None;
    }
    let (continuation, leaf) = find_continuation(optimiser, values, &call.args, tree, result)?;
    let marks = entry.marks.clone();
    let request = specialise::closure_request(optimiser, values, call, &marks, Some(continuation));
    let graft = Graft {
        tree: request.marks.len() as u32 - 1,
        continuation: request.args.iter().position(|&arg| arg == continuation)? as u32,
        leaf,
    };
    let is_graft = optimiser.fusions.grafts.get(&request.key).copied().unwrap_or_else(|| {
        // The algebra may mention this very fold.
        optimiser.fusions.grafts.insert(request.key.clone(), false);
        let is_graft = probe(optimiser, &request)
            .is_some_and(|it| is_grafting(optimiser, &it.function, graft));
        optimiser.fusions.grafts.insert(request.key.clone(), is_graft);
        is_graft
    });
    is_graft.then(|| specialise::instantiate(optimiser, request, Some(graft), site))
}

/// A function among the arguments, or captured by them, from the field of a leaf to the result.
fn find_continuation(
    optimiser: &Optimiser,
    values: &Values,
    args: &[Local],
    tree: Ty,
    result: Ty,
) -> Option<(Local, u32)> {
    let (layer, new_layer) = (tree.unroll()?, result.unroll()?);
    let decls = &optimiser.decls;
    let count = decls.constructor_count(layer)?;
    // The layers must differ in the leaf alone, and the leaf must hold no child.
    let (functor, new_functor) =
        (tree.as_mu()?.0.apply(Ty::unit()), result.as_mu()?.0.apply(Ty::unit()));
    let is_leaf = |tag: u32, field: Ty| {
        decls.fields(layer, tag) == Some(vec![field])
            && decls.fields(functor, tag) == Some(vec![field])
            && decls.constructor_count(new_layer) == Some(count)
            && (0..count)
                .all(|it| it == tag || decls.fields(functor, it) == decls.fields(new_functor, it))
    };
    let mut pending: Vec<Local> = args.to_vec();
    for next in 0..32 {
        let local = *pending.get(next)?;
        if let TyKind::Fun(field, to) = *values.ty(local).node()
            && to == result
            && let Some(leaf) = (0..count).find(|&tag| is_leaf(tag, field))
        {
            return Some((local, leaf));
        }
        if let Some(Op::Closure(.., held)) = values.def(local) {
            pending.extend(held);
        }
    }
    None
}

/// The fold's algebra, optimised, as a function with the layer in place of the tree.
fn probe(optimiser: &mut Optimiser, request: &Request) -> Option<std::rc::Rc<Body>> {
    let mut algebra = optimiser.function(request.key.base).clone();
    let tree = Local(algebra.arity - 1);
    let last = algebra.body.stmts.last_mut()?;
    let (Op::Call(.., args) | Op::Apply(.., args)) = &mut last.op else { return None };
    let layer = std::mem::replace(args.last_mut()?, tree);
    algebra.locals[tree.index()] = algebra.ty(layer);
    optimiser.tidy(&mut algebra);
    let seed = specialise::seed(&request.key, Body::of(algebra), request.type_params.clone(), None);
    let lineage = optimiser[request.key.base].lineage.clone();
    let id = optimiser.add(seed, Origin::Written, Traits::default(), lineage);
    // What a bind costs at run time must not depend on how much fuel is left.
    let loan = (limits::PROBE_FUEL - optimiser.fuel).max(0);
    optimiser.fuel += loan;
    optimiser.optimise(id);
    optimiser.fuel -= loan;
    Some(optimiser[id].body.clone())
}

/// Whether an algebra is `{ Leaf x => continuation x | other => in other }`.
fn is_grafting(optimiser: &Optimiser, algebra: &Function, graft: Graft) -> bool {
    let (layer, values) = (Local(graft.tree), Values::of(algebra));
    let Some(Stmt { op: Op::Case { on, arms, default }, .. }) = tail(&algebra.body) else {
        return false;
    };
    let continues = |arm: &Block| match values.def(arm.result) {
        Some(Op::Apply(function, _, args)) => {
            let field = Op::Field { of: layer, tag: graft.leaf, index: 0 };
            function.0 == graft.continuation
                && args.len() == 1
                && values.def(args[0]) == Some(&field)
        }
        _ => false,
    };
    let wraps = |tag: Option<u32>, arm: &Block| match values.def(arm.result) {
        Some(Op::Con(_, fields)) => {
            let goal =
                Goal { copy: fields[0], original: layer, known: tag.map(|tag| (layer, tag)) };
            rebuilds(optimiser, algebra, goal)
        }
        _ => false,
    };
    *on == layer
        && arms.iter().any(|(tag, arm)| *tag == graft.leaf && continues(arm))
        && arms.iter().all(|(tag, arm)| *tag == graft.leaf || wraps(Some(*tag), arm))
        && default.as_deref().is_none_or(|arm| wraps(None, arm))
}

/// The key of a graft whose continuation is a parameter of its template, which can be retyped.
fn retypable(optimiser: &Optimiser, id: FnId) -> Option<(&Key, Graft)> {
    let graft = optimiser.function(id).about.graft?;
    let Origin::Instance(key) = &optimiser[id].origin else { return None };
    let is_flat = key.shapes.iter().flatten().all(|shape| shape.hole_types().is_empty());
    (optimiser[key.base].status == Status::Template
        && is_flat
        && optimiser.function(id).type_params.is_empty())
    .then_some((key, graft))
}

pub fn is_associative(optimiser: &Optimiser, id: FnId) -> bool {
    retypable(optimiser, id).is_some()
}

pub fn associate(pass: &mut Pass, stmt: &Stmt, out: &mut Vec<Stmt>) -> Option<Op> {
    let mut outer = Call::of(&stmt.op)?;
    let graft = pass.optimiser.function(outer.callee).about.graft?;
    let mut inner = pass.private_call(outer.args[graft.tree as usize])?;
    let Continuation { param: position, leaf } = pass.optimiser[inner.callee].continuation?;
    let first = inner.args[position];
    let TyKind::Fun(field, between) = *pass.values.ty(first).node() else { return None };
    let result = pass.values.ty(stmt.local);
    if !pass.optimiser.allows(Law::FoldFold) || leaf != graft.leaf {
        return None;
    }
    if result != between {
        inner = retyped(pass, inner, outer.callee, Ty::fun(field, result), result)?;
    }
    if !pass.optimiser.is_inside_fusion() {
        let name = pass.optimiser.name(outer.callee);
        pass.optimiser.journal.record(Law::FoldFold, stmt.site, name.clone(), name);
    }
    outer.args.pop();
    let second = pass.emit(out, outer.into_closure(), Ty::fun(between, result), stmt.site);
    let both =
        Op::Closure(composer(pass.optimiser), vec![field, between, result], vec![first, second]);
    inner.args[position] = pass.emit(out, both, Ty::fun(field, result), stmt.site);
    Some(inner.into_op())
}

/// The call of a graft that reads the inner one's tree, and gives the outer one's result.
fn retyped(
    pass: &mut Pass,
    inner: Call,
    outer: FnId,
    continuation: Ty,
    result: Ty,
) -> Option<Call> {
    let (outer_key, _) = retypable(pass.optimiser, outer)?;
    let (inner_key, graft) =
        retypable(pass.optimiser, inner.callee).filter(|it| it.0.base == outer_key.base)?;
    let template = pass.optimiser.function(inner_key.base);
    let tree = *template.param_types().last()?;
    let types = (template.type_params.iter().zip(inner_key.types.iter().zip(&outer_key.types)))
        .map(|(&var, (&inner, &outer))| if tree.mentions(var) { inner } else { outer });
    let key = Key { types: types.collect(), ..inner_key.clone() };
    let mut wanted: Vec<Ty> = inner.args.iter().map(|&arg| pass.values.ty(arg)).collect();
    wanted[graft.continuation as usize] = continuation;
    fits(template, &key, inner_key, &wanted, result).then(|| {
        let request = Request {
            key,
            type_params: Vec::new(),
            frozen_types: Vec::new(),
            marks: vec![Mark::Free; inner.args.len()],
            types: Vec::new(),
            args: inner.args,
        };
        specialise::instantiate(pass.optimiser, request, Some(graft), None)
    })
}

/// Whether the copy for `key` has these parameters and result, and known arguments that still fit.
fn fits(template: &Function, key: &Key, old: &Key, params: &[Ty], result: Ty) -> bool {
    let [mut new_types, mut old_types] =
        [key, old].map(|it| Subst::new(&template.type_params, &it.types));
    let mut params = params.iter().copied();
    new_types.apply(template.result) == result
        && template.param_types().iter().zip(&key.shapes).all(|(&ty, shape)| {
            let wanted = if shape.is_some() { Some(old_types.apply(ty)) } else { params.next() };
            wanted == Some(new_types.apply(ty))
        })
}

/// `\f g x. g (f x)`.
fn composer(optimiser: &mut Optimiser) -> FnId {
    if let Some(known) = optimiser.fusions.composer {
        return known;
    }
    let vars = [(); 3].map(|()| optimiser.supply.ty_var(Kind::Type));
    let [a, b, c] = vars.map(Ty::var);
    let mut draft = Draft::default();
    let [first, second, input] = [Ty::fun(a, b), Ty::fun(b, c), a].map(|ty| draft.param(ty));
    let between = draft.emit(Op::Apply(first, Vec::new(), vec![input]), b);
    draft.emit(Op::Apply(second, Vec::new(), vec![between]), c);
    let about = About { name: "compose".to_owned(), ..About::default() };
    let id = optimiser.add_template(draft.finish(about, vars.to_vec()), Traits::default());
    *optimiser.fusions.composer.insert(id)
}
