//! The methods of `Traversable`, written out by the structure of the functor.
//!
//! ```text
//! sig Arith x = Lit Int | Add x x
//!
//! traverseThen act layer then = match layer {
//!   | Lit n => then (Lit n)
//!   | Add a b => bind (act a) (\a'. bind (act b) (\b'. then (Add a' b')))
//! }
//! foldChildren step layer rest = match layer { Lit _ => rest | Add a b => step a (step b rest) }
//! ```
//!
//! Each becomes a definition that takes the functor's free variables, and the methods in scope for
//! those.

mod functions;
mod layers;

use std::sync::Arc;

use plantain_core::{DeclId, DefId, Kind, Program, RecBinding, Subst, Term, Ty, TyVar, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::instance::free_vars;
use crate::context::plain_def;
use crate::declare::FunctorMethod;

/// The definitions so far, by method, functor, and the functors whose methods they take.
#[derive(Default)]
pub struct Traversals(FxHashMap<(FunctorMethod, Ty, Vec<Ty>), DefId>);

pub struct Request {
    pub method: FunctorMethod,
    pub functor: Ty,
    /// The functors that have this method from a constraint in scope.
    pub givens: Vec<(Ty, Arc<Term>)>,
    pub helpers: Helpers,
}

/// The prelude's loops over its collections.
#[derive(Clone, Copy)]
pub struct Helpers {
    pub list_layer: DeclId,
    pub traverse_list: DefId,
    pub traverse_array: DefId,
    pub fold_array: DefId,
}

/// A term, or the part of the type that cannot be traversed.
type Derived = Result<Arc<Term>, Ty>;

impl Traversals {
    pub fn method(&mut self, program: &mut Program, request: Request) -> Derived {
        let Request { method, functor, mut givens, helpers } = request;
        let vars = free_vars(functor);
        givens.retain(|given| free_vars(given.0).iter().all(|var| vars.contains(var)));
        let (given, evidence): (Vec<Ty>, Vec<_>) = givens.into_iter().unzip();
        let key = (method, functor, given);
        let def = match self.0.get(&key) {
            Some(&known) => known,
            None => {
                let (ty, body) = define(program, helpers, method, functor, &key.2)?;
                let (ty, body) = (Ty::foralls(&vars, ty), Term::ty_lams(&vars, body));
                program.defs.push(plain_def(format!("derived{method:?}"), ty, body));
                *self.0.entry(key).or_insert(DefId(program.defs.len() as u32 - 1))
            }
        };
        let types: Vec<Ty> = vars.into_iter().map(Ty::var).collect();
        Ok(Term::apps(Term::ty_apps(Arc::new(Term::Global(def)), &types), evidence))
    }
}

/// The quantifiers of a method, its parameters and its result.
fn signature(
    program: &mut Program,
    method: FunctorMethod,
    functor: Ty,
) -> (Vec<TyVar>, Vec<Ty>, Ty) {
    let vars =
        [Kind::FUNCTOR, Kind::Type, Kind::Type, Kind::Type].map(|it| program.supply.ty_var(it));
    let [m, a, b, r] = vars.map(Ty::var);
    if method == FunctorMethod::FoldChildren {
        let step = Ty::fun(a, Ty::fun(r, r));
        return (vec![vars[1], vars[3]], vec![step, functor.apply(a), r], r);
    }
    let pure = Ty::forall(vars[1], Ty::fun(a, m.apply(a)));
    let bind = Ty::funs([m.apply(a), Ty::fun(a, m.apply(b))].into_iter(), m.apply(b));
    let params = vec![
        pure,
        Ty::foralls(&vars[1..3], bind),
        Ty::fun(a, m.apply(b)),
        functor.apply(a),
        Ty::fun(functor.apply(b), m.apply(r)),
    ];
    (vars.into(), params, m.apply(r))
}

fn method_type(program: &mut Program, method: FunctorMethod, functor: Ty) -> Ty {
    let (vars, params, result) = signature(program, method, functor);
    Ty::foralls(&vars, Ty::funs(params.into_iter(), result))
}

/// The type and the body of a method, as a function of the same method of the `given` functors.
fn define(
    program: &mut Program,
    helpers: Helpers,
    method: FunctorMethod,
    functor: Ty,
    given: &[Ty],
) -> Result<(Ty, Arc<Term>), Ty> {
    let evidence: Vec<(Var, Ty)> =
        given.iter().map(|&it| (program.supply.var(), method_type(program, method, it))).collect();
    let (vars, types, _) = signature(program, method, functor);
    let params: Vec<(Var, Ty)> = types.into_iter().map(|ty| (program.supply.var(), ty)).collect();
    let param = |position: usize| Term::var(params[position].0);
    let ty = |position: usize| Ty::var(vars[position]);
    let (mode, hole) = match method {
        FunctorMethod::FoldChildren => {
            (Mode::Fold { result: ty(1) }, Hole { var: vars[0], target: ty(0), action: param(0) })
        }
        _ => (
            Mode::Traverse(Monad { ty: ty(0), pure: params[0].0, bind: params[1].0 }),
            Hole { var: vars[1], target: ty(2), action: param(2) },
        ),
    };
    let layer = functor.apply(Ty::var(hole.var));
    let mut walk = Walk {
        program,
        helpers,
        mode,
        givens: given.iter().copied().zip(evidence.iter().map(|it| it.0)).collect(),
        holes: Vec::new(),
        targets: Subst::default(),
        emptied: Subst::default(),
        scopes: Vec::new(),
        written: FxHashSet::default(),
        depth: 0,
    };
    let body = walk.with_holes(vec![hole], |walk| match mode {
        Mode::Fold { .. } => walk.fold(layer, param(1), param(2)),
        Mode::Traverse(monad) => {
            walk.traverse(monad, layer, param(3), &layers::Then::new(param(4), ty(3)))
        }
    })?;
    let ty = Ty::funs(evidence.iter().map(|it| it.1), method_type(program, method, functor));
    Ok((ty, lambdas(&evidence, Term::ty_lams(&vars, lambdas(&params, body)))))
}

fn lambdas(params: &[(Var, Ty)], body: Arc<Term>) -> Arc<Term> {
    params.iter().rfold(body, |body, &(var, ty)| Term::lam(var, ty, body))
}

#[derive(Clone, Copy)]
enum Mode {
    Traverse(Monad),
    Fold { result: Ty },
}

#[derive(Clone, Copy)]
struct Monad {
    ty: Ty,
    pure: Var,
    bind: Var,
}

/// A type variable whose values are children.
struct Hole {
    var: TyVar,
    /// What a traversal makes of them.
    target: Ty,
    /// The function that is applied to each.
    action: Arc<Term>,
}

/// The local functions that are bound around the body of the method, or of a polymorphic one.
#[derive(Default)]
struct Scope {
    bindings: Vec<RecBinding>,
    /// By type; for a `mu` with indices, by its functor and by which of those hold children.
    known: FxHashMap<(Ty, Vec<bool>), Var>,
}

struct Walk<'a> {
    program: &'a mut Program,
    helpers: Helpers,
    mode: Mode,
    givens: Vec<(Ty, Var)>,
    holes: Vec<Hole>,
    targets: Subst,
    /// Puts `0` for each hole, and so changes just the types that have children.
    emptied: Subst,
    scopes: Vec<Scope>,
    /// The large types that have been written out in place.
    written: FxHashSet<Ty>,
    /// How many declarations are being written out inside each other.
    depth: u32,
}

impl Walk<'_> {
    /// Writes a body in which there are more holes, and binds the functions that it turns out to need.
    fn with_holes(&mut self, holes: Vec<Hole>, body: impl FnOnce(&mut Self) -> Derived) -> Derived {
        let outer = self.holes.len();
        self.holes.extend(holes);
        self.substitute_holes();
        self.scopes.push(Scope::default());
        let body = body(self)?;
        let bindings = self.scopes.pop().unwrap_or_default().bindings;
        self.holes.truncate(outer);
        self.substitute_holes();
        Ok(if bindings.is_empty() { body } else { Arc::new(Term::LetRec(bindings, body)) })
    }

    fn substitute_holes(&mut self) {
        self.targets = self.holes.iter().map(|hole| (hole.var, hole.target)).collect();
        self.emptied = self.holes.iter().map(|hole| (hole.var, Ty::empty())).collect();
    }

    fn has_children(&mut self, ty: Ty) -> bool {
        self.emptied.apply(ty) != ty
    }

    fn target(&mut self, ty: Ty) -> Ty {
        self.targets.apply(ty)
    }

    fn var(&mut self) -> Var {
        self.program.supply.var()
    }
}
