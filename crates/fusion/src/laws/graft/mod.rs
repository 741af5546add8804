//! Grafts: functions that put a tree in place of each leaf, as the bind of a free monad does.
//!
//! For them fold-fold fusion is associativity, `(m >>= f) >>= g = m >>= \x. f x >>= g`, which gives
//! the same graft again. So a recursive program that binds its own result fuses into one copy that
//! takes a continuation. A graft is never specialised to its continuation: those that are left
//! at the end are marked, and lowering makes them take constant time.
//!
//! ```text
//! bind (bind m f) g   ==>   bind m (\x. bind (f x) g)
//! ```
//!
//! Voigtländer, *Asymptotic Improvement of Computations over Free Monads* (2008), shows what that saves.

mod proof;
pub mod recognise;

use plantain_core::flat::{About, FnId, Function, Graft, Op, Stmt};
use plantain_core::{Kind, Subst, Ty, TyKind, TyVar, deep};

use super::pass::Pass;
use crate::Law;
use crate::analysis::survey::Traits;
use crate::analysis::types::parts;
use crate::body::{Call, Draft};
use crate::budget::Budget;
use crate::specialise::{self, Key, Request};
use crate::table::{Mark, Origin, Status, Table};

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
        inner = retyped(pass, inner, Ty::fun(field, result), result)?;
    }
    if !pass.table.is_inside_fusion() {
        let name = pass.journal.name_at(pass.table, outer.callee, stmt.site);
        pass.journal.record(Law::FoldFold, stmt.site, name.clone(), name);
    }
    outer.args.remove(graft.tree as usize);
    outer.callee = with_last(pass.table, pass.budget, outer.callee, graft.tree as usize);
    let second = pass.emit(out, outer.into_closure(), Ty::fun(between, result), stmt.site);
    let both = Op::Closure(
        composer(pass.table, pass.budget),
        vec![field, between, result],
        vec![first, second],
    );
    inner.args[position] = pass.emit(out, both, Ty::fun(field, result), stmt.site);
    Some(inner.into_op())
}

/// The call of a graft that reads the same tree as this one, and gives another result.
fn retyped(pass: &mut Pass, inner: Call, continuation: Ty, result: Ty) -> Option<Call> {
    let function = pass.table.function(inner.callee);
    let graft = function.about.graft?;
    let mut wanted: Vec<Ty> = inner.args.iter().map(|&arg| pass.values.ty(arg)).collect();
    wanted[graft.continuation as usize] = continuation;
    let types = with_result(function, &inner.types, result);
    let mut at_types = Subst::new(&function.type_params, &types);
    if at_types.apply(function.result) == result
        && at_types.apply_all(function.param_types()) == wanted
    {
        return Some(Call { types, ..inner });
    }
    let (inner_key, _) = retypable(pass.table, inner.callee)?;
    let template = pass.table.function(inner_key.base);
    let key = Key { types: with_result(template, &inner_key.types, result), ..inner_key.clone() };
    (!result.has_vars() && fits(template, &key, inner_key, &wanted, result)).then(|| {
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

/// A guess at the type arguments with which a function gives `result`.
fn with_result(function: &Function, types: &[Ty], result: Ty) -> Vec<Ty> {
    fn find(pattern: Ty, ty: Ty, var: TyVar) -> Option<Ty> {
        if pattern == Ty::var(var) {
            return Some(ty).filter(|it| it.loose() == 0);
        }
        let mut pairs = parts(pattern).into_iter().zip(parts(ty));
        pairs.find(|it| it.0.mentions(var)).and_then(|it| deep(|| find(it.0, it.1, var)))
    }
    let guess = |(&var, &old): (&TyVar, &Ty)| {
        let found = (var.kind == Kind::Type).then(|| find(function.result, result, var));
        found.flatten().unwrap_or(old)
    };
    function.type_params.iter().zip(types).map(guess).collect()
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

/// The function with one parameter moved to the end, so that a closure can lack it.
pub fn with_last(table: &mut Table, budget: &mut Budget, id: FnId, param: usize) -> FnId {
    let function = table.function(id);
    if param + 1 == function.arity as usize {
        return id;
    } else if let Some(&known) = table.laws.reordered.get(&(id, param)) {
        return known;
    }
    let (mut draft, mut types) = (Draft::default(), function.param_types().to_vec());
    let last = types.remove(param);
    let mut args = draft.params(types);
    args.insert(param, draft.param(last));
    let vars = function.type_params.clone();
    draft.emit(Op::Call(id, vars.iter().copied().map(Ty::var).collect(), args), function.result);
    let about = About { name: function.about.name.clone(), ..About::default() };
    let reordered = table.add_template(budget, draft.finish(about, vars), Traits::default());
    table.laws.reordered.insert((id, param), reordered);
    reordered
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
