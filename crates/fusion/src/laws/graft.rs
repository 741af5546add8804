//! Grafts: folds that put a tree in place of each leaf, as the bind of a free monad does.
//!
//! For them fold-fold fusion is associativity, `(m >>= f) >>= g = m >>= \x. f x >>= g`, which gives
//! the same fold again. So a recursive program that binds its own result fuses into one copy that
//! takes a continuation. A graft is never specialised to its continuation: those that are left
//! at the end are marked, and lowering makes them take constant time.
//!
//! ```text
//! bind (bind m f) g   ==>   bind m (\x. bind (f x) g)
//! ```
//!
//! Voigtländer, *Asymptotic Improvement of Computations over Free Monads* (2008), shows what that saves.

use plantain_core::flat::{About, Block, FnId, Function, Graft, Local, Op, Stmt};
use plantain_core::{Kind, Role, Span, Subst, Ty, TyKind};

use super::pass::Pass;
use super::reflection::{Goal, rebuilds};
use crate::analysis::Analyses;
use crate::analysis::survey::Traits;
use crate::analysis::types::is_structure;
use crate::body::{Body, Call, Draft, Values, tail};
use crate::budget::Budget;
use crate::optimiser::Optimiser;
use crate::specialise::{self, Key, Request};
use crate::table::Entry;
use crate::table::{Mark, Origin, Status, Table};
use crate::{Law, limits};

/// Says that a function is some `f x >>= k`, perhaps fused.
#[derive(Clone, Copy)]
pub struct Continuation {
    /// The position of `k`.
    pub param: usize,
    pub leaf: u32,
}

impl Continuation {
    pub fn of(graft: Graft) -> Continuation {
        Continuation { param: graft.continuation as usize, leaf: graft.leaf }
    }
}

/// If this call or closure is of a graft, redirects it to the copy that is marked as one.
pub fn recognise(
    optimiser: &mut Optimiser,
    values: &Values,
    call: &Call,
    site: Option<Span>,
) -> Option<Call> {
    let Optimiser { table, analyses, budget, .. } = optimiser;
    let entry = &table[call.callee];
    let fold = entry.function();
    if entry.status() != Status::Template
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
    let (continuation, leaf) = find_continuation(table, values, &call.args, tree, result)?;
    let marks = entry.marks().to_vec();
    let request =
        specialise::closure_request(table, budget, values, call, &marks, Some(continuation));
    let graft = Graft {
        tree: request.marks.len() as u32 - 1,
        continuation: request.args.iter().position(|&arg| arg == continuation)? as u32,
        leaf,
    };
    let known = analyses.grafts.get(&request.key).copied();
    let is_graft = known.unwrap_or_else(|| {
        // The algebra may mention this very fold.
        optimiser.analyses.grafts.insert(request.key.clone(), false);
        let is_graft = probe(optimiser, &request).is_some_and(|it| {
            is_grafting(&optimiser.table, &optimiser.analyses, &it.function, graft)
        });
        optimiser.analyses.grafts.insert(request.key.clone(), is_graft);
        is_graft
    });
    is_graft.then(|| {
        specialise::instantiate(
            &mut optimiser.table,
            &mut optimiser.budget,
            request,
            Some(graft),
            site,
        )
    })
}

/// A function among the arguments, or captured by them, from the field of a leaf to the result.
fn find_continuation(
    table: &Table,
    values: &Values,
    args: &[Local],
    tree: Ty,
    result: Ty,
) -> Option<(Local, u32)> {
    let (layer, new_layer) = (tree.unroll()?, result.unroll()?);
    let decls = &table.decls;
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
    for next in 0..limits::SEARCH {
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
    let mut algebra = optimiser.table.function(request.key.base).clone();
    let tree = Local(algebra.arity - 1);
    let last = algebra.body.stmts.last_mut()?;
    let (Op::Call(.., args) | Op::Apply(.., args)) = &mut last.op else { return None };
    let layer = std::mem::replace(args.last_mut()?, tree);
    algebra.locals[tree.index()] = algebra.ty(layer);
    optimiser.tidy(&mut algebra);
    let seed = specialise::seed(&request.key, Body::of(algebra), request.type_params.clone(), None);
    let provenance = optimiser.table[request.key.base].provenance().clone();
    let entry = Entry::new(seed, Origin::Written, Traits::default(), provenance);
    let id = optimiser.table.add(&mut optimiser.budget, entry);
    // What a bind costs at run time must not depend on how much fuel is left.
    let loan = optimiser.budget.borrow(limits::PROBE_FUEL);
    optimiser.optimise(id);
    optimiser.budget.spend(loan);
    Some(optimiser.table[id].body().clone())
}

/// Whether an algebra is `{ Leaf x => continuation x | other => in other }`.
fn is_grafting(table: &Table, analyses: &Analyses, algebra: &Function, graft: Graft) -> bool {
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
            rebuilds(table, analyses, algebra, goal)
        }
        _ => false,
    };
    *on == layer
        && arms.iter().any(|(tag, arm)| *tag == graft.leaf && continues(arm))
        && arms.iter().all(|(tag, arm)| *tag == graft.leaf || wraps(Some(*tag), arm))
        && default.as_deref().is_none_or(|arm| wraps(None, arm))
}

/// The key of a graft whose continuation is a parameter of its template, which can be retyped.
fn retypable(table: &Table, id: FnId) -> Option<(&Key, Graft)> {
    let graft = table.function(id).about.graft?;
    let Origin::Instance(key) = table[id].origin() else { return None };
    let is_flat = key.patterns.iter().flatten().all(|pattern| pattern.hole_types().is_empty());
    (table[key.base].status() == Status::Template
        && is_flat
        && table.function(id).type_params.is_empty())
    .then_some((key, graft))
}

pub fn is_associative(table: &Table, id: FnId) -> bool {
    retypable(table, id).is_some()
}

pub fn associate(pass: &mut Pass, stmt: &Stmt, out: &mut Vec<Stmt>) -> Option<Op> {
    let mut outer = Call::of(&stmt.op)?;
    let graft = pass.table.function(outer.callee).about.graft?;
    let mut inner = pass.private_call(outer.args[graft.tree as usize])?;
    let Continuation { param: position, leaf } = pass.table[inner.callee].continuation()?;
    let first = inner.args[position];
    let TyKind::Fun(field, between) = *pass.values.ty(first).node() else { return None };
    let result = pass.values.ty(stmt.local);
    if !pass.budget.allows(Law::FoldFold) || leaf != graft.leaf {
        return None;
    }
    if result != between {
        inner = retyped(pass, inner, outer.callee, Ty::fun(field, result), result)?;
    }
    if !pass.table.is_inside_fusion() {
        let name = pass.table.name(outer.callee);
        pass.journal.record(Law::FoldFold, stmt.site, name.clone(), name);
    }
    outer.args.pop();
    let second = pass.emit(out, outer.into_closure(), Ty::fun(between, result), stmt.site);
    let both = Op::Closure(
        composer(pass.table, pass.budget),
        vec![field, between, result],
        vec![first, second],
    );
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
    let (outer_key, _) = retypable(pass.table, outer)?;
    let (inner_key, graft) =
        retypable(pass.table, inner.callee).filter(|it| it.0.base == outer_key.base)?;
    let template = pass.table.function(inner_key.base);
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
        specialise::instantiate(pass.table, pass.budget, request, Some(graft), None)
    })
}

/// Whether the copy for `key` has these parameters and result, and known arguments that still fit.
fn fits(template: &Function, key: &Key, old: &Key, params: &[Ty], result: Ty) -> bool {
    let [mut new_types, mut old_types] =
        [key, old].map(|it| Subst::new(&template.type_params, &it.types));
    let mut params = params.iter().copied();
    new_types.apply(template.result) == result
        && template.param_types().iter().zip(&key.patterns).all(|(&ty, pattern)| {
            let wanted = if pattern.is_some() { Some(old_types.apply(ty)) } else { params.next() };
            wanted == Some(new_types.apply(ty))
        })
}

/// `\f g x. g (f x)`.
fn composer(table: &mut Table, budget: &mut Budget) -> FnId {
    if let Some(known) = table.laws.composer {
        return known;
    }
    let vars = [(); 3].map(|()| table.supply.ty_var(Kind::Type));
    let [a, b, c] = vars.map(Ty::var);
    let mut draft = Draft::default();
    let [first, second, input] = [Ty::fun(a, b), Ty::fun(b, c), a].map(|ty| draft.param(ty));
    let between = draft.emit(Op::Apply(first, Vec::new(), vec![input]), b);
    draft.emit(Op::Apply(second, Vec::new(), vec![between]), c);
    let about = About { name: "compose".to_owned(), ..About::default() };
    let id = table.add_template(budget, draft.finish(about, vars.to_vec()), Traits::default());
    *table.laws.composer.insert(id)
}
