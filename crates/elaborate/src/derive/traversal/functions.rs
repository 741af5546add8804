//! The part of a walk that is a function: for recursive types, collections and shared parts.
//!
//! The function for `T` has the type `T -> m T'` in a traversal, and `T -> r -> r` in a fold.

use std::sync::Arc;

use plantain_core::{Head, Kind, RecBinding, Role, Term, Ty, TyKind, TyVar, Var, deep};

use super::layers::Then;
use super::{Derived, Hole, Mode, Walk, lambdas};

impl Walk<'_> {
    /// What the function for a type gives in the end.
    pub(super) fn result(&mut self, ty: Ty) -> Ty {
        match self.mode {
            Mode::Traverse(monad) => monad.ty.apply(self.target(ty)),
            Mode::Fold { result } => result,
        }
    }

    fn function_type(&self, source: Ty, target: Ty) -> Ty {
        match self.mode {
            Mode::Traverse(monad) => Ty::fun(source, monad.ty.apply(target)),
            Mode::Fold { result } => Ty::fun(source, Ty::fun(result, result)),
        }
    }

    /// The function for any type that has children.
    pub(super) fn function(&mut self, ty: Ty) -> Derived {
        match ty.node() {
            TyKind::App(Head::Var(_), args) if args.is_empty() => self.callee(ty),
            TyKind::App(Head::Mu | Head::Array, _) => self.callee(ty),
            _ => self.lambda(ty, false),
        }
    }

    /// With `takes_apart`, the body matches on the value, rather than calling its function.
    fn lambda(&mut self, ty: Ty, takes_apart: bool) -> Derived {
        let var = self.var();
        let value = Term::var(var);
        let body = match self.mode {
            Mode::Traverse(monad) => {
                let target = self.target(ty);
                let then = Then::new(Term::ty_apps(Term::var(monad.pure), &[target]), target);
                let walk = if takes_apart { Self::traverse_cases } else { Self::traverse };
                walk(self, monad, ty, value, &then)?
            }
            Mode::Fold { result } => {
                let rest = self.var();
                let walk = if takes_apart { Self::fold_cases } else { Self::fold };
                Term::lam(rest, result, walk(self, ty, value, Term::var(rest))?)
            }
        };
        Ok(Term::lam(var, ty, body))
    }

    /// For a type variable with children in one argument: its method, and that argument.
    pub(super) fn given(&mut self, ty: Ty) -> Result<Option<(Var, Ty)>, Ty> {
        let TyKind::App(head @ Head::Var(_), args) = ty.node() else { return Ok(None) };
        let holding: Vec<usize> =
            (0..args.len()).filter(|&at| self.has_children(args[at])).collect();
        let position = match holding[..] {
            [] => return Ok(None),
            [only] if args[only].kind() == Kind::Type => only,
            _ => return Err(ty),
        };
        let (var, mut others) = (self.program.supply.ty_var(Kind::Type), args.clone());
        others[position] = Ty::var(var);
        let functor = Ty::lam(var, Ty::new(TyKind::App(*head, others)));
        let given = self.givens.iter().find(|given| given.0 == functor).ok_or(functor)?;
        Ok(Some((given.1, args[position])))
    }

    /// The function for a type that is not written out in place.
    pub(super) fn callee(&mut self, ty: Ty) -> Derived {
        if let Some(hole) = self.holes.iter().find(|hole| Ty::var(hole.var) == ty) {
            return Ok(hole.action.clone());
        }
        let helpers = self.helpers;
        let collection = match (self.mode, ty.node()) {
            (Mode::Fold { .. }, TyKind::App(Head::Array, args)) => {
                Some((helpers.fold_array, args[0]))
            }
            (_, TyKind::App(Head::Array, args)) => Some((helpers.traverse_array, args[0])),
            (Mode::Traverse(_), _) => self.list_element(ty).map(|it| (helpers.traverse_list, it)),
            _ => None,
        };
        let Some((helper, element)) = collection else {
            return deep(|| self.local_function(ty));
        };
        let (types, mut args) = match self.mode {
            Mode::Traverse(monad) => (
                vec![monad.ty, element, self.target(element)],
                vec![Term::var(monad.pure), Term::var(monad.bind)],
            ),
            Mode::Fold { result } => (vec![element, result], Vec::new()),
        };
        args.push(deep(|| self.function(element))?);
        Ok(Term::apps(Term::ty_apps(Arc::new(Term::Global(helper)), &types), args))
    }

    fn list_element(&self, ty: Ty) -> Option<Ty> {
        let TyKind::App(Head::Decl(id), args) = ty.unroll()?.node() else { return None };
        let list_of = |element| Ty::mu(self.program.decls.ty(*id).apply(element));
        (*id == self.helpers.list_layer && list_of(args[0]) == ty).then(|| args[0])
    }

    /// A `mu` with indices recurs at ever new ones, so its function takes those, and a function for
    /// each that has children.
    fn local_function(&mut self, ty: Ty) -> Derived {
        let (outline, indices) = ty.as_mu().map_or((ty, &[][..]), |it| (Ty::mu(it.0), it.1));
        let marks: Vec<bool> = indices.iter().map(|&index| self.has_children(index)).collect();
        let holding: Vec<Ty> = marked(indices, &marks);
        if holding.iter().any(|index| index.kind() != Kind::Type) {
            return Err(ty);
        }
        let key = (outline, marks);
        let function = match self.scopes.iter().find_map(|scope| scope.known.get(&key)) {
            Some(&known) => known,
            None => self.define_local(key)?,
        };
        let targets: Vec<Ty> = holding.iter().map(|&index| self.target(index)).collect();
        let function = Term::ty_apps(Term::var(function), &[indices, &targets].concat());
        holding
            .into_iter()
            .try_fold(function, |applied, index| Ok(Term::app(applied, self.function(index)?)))
    }

    fn define_local(&mut self, (outline, marks): (Ty, Vec<bool>)) -> Result<Var, Ty> {
        let (var, scope) = (self.var(), self.scopes.len() - 1);
        self.scopes[scope].known.insert((outline, marks.clone()), var);
        let kinds = outline.kind().params().into_iter();
        let mut vars: Vec<TyVar> = kinds.map(|kind| self.program.supply.ty_var(kind)).collect();
        let source = outline.apply_all(&Vec::from_iter(vars.iter().copied().map(Ty::var)));
        let (mut holes, mut params) = (Vec::new(), Vec::new());
        for index in marked(&vars, &marks) {
            let (target, action) = (self.program.supply.ty_var(Kind::Type), self.var());
            vars.push(target);
            params.push((action, self.function_type(Ty::var(index), Ty::var(target))));
            holes.push(Hole { var: index, target: Ty::var(target), action: Term::var(action) });
        }
        let (mut target, depth) = (self.target(source), std::mem::take(&mut self.depth));
        let body = match marks.is_empty() {
            true => self.lambda(source, true)?,
            false => {
                let value = self.var();
                let applied = self.with_holes(holes, |walk| {
                    target = walk.target(source);
                    Ok(Term::app(walk.lambda(source, true)?, Term::var(value)))
                })?;
                Term::lam(value, source, applied)
            }
        };
        self.depth = depth;
        let ty = Ty::funs(params.iter().map(|it| it.1), self.function_type(source, target));
        let function = Term::ty_lams(&vars, lambdas(&params, body));
        let binding = RecBinding { var, ty: Ty::foralls(&vars, ty), function, role: Role::Plain };
        self.scopes[scope].bindings.push(binding);
        Ok(var)
    }
}

fn marked<T: Copy>(items: &[T], marks: &[bool]) -> Vec<T> {
    items.iter().zip(marks).filter(|it| *it.1).map(|it| *it.0).collect()
}
