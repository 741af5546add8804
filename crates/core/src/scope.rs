//! Bookkeeping that the walks over terms share.

use rustc_hash::FxHashMap;

use crate::{Subst, Ty, TyVar, Var};

/// What the term variables in scope stand for. An inner binder may hide an outer one.
pub struct Scope<T> {
    bound: FxHashMap<Var, T>,
    hidden: Vec<(Var, Option<T>)>,
}

impl<T> Default for Scope<T> {
    fn default() -> Scope<T> {
        Scope { bound: FxHashMap::default(), hidden: Vec::new() }
    }
}

impl<T: Copy> Scope<T> {
    pub fn get(&self, var: Var) -> Option<T> {
        self.bound.get(&var).copied()
    }

    pub fn bind(&mut self, var: Var, meaning: T) {
        self.hidden.push((var, self.bound.insert(var, meaning)));
    }

    pub fn depth(&self) -> usize {
        self.hidden.len()
    }

    /// Undoes the bindings that were made since the scope had this depth.
    pub fn unwind(&mut self, depth: usize) {
        for (var, hidden) in self.hidden.drain(depth..).rev() {
            match hidden {
                Some(meaning) => self.bound.insert(var, meaning),
                None => self.bound.remove(&var),
            };
        }
    }
}

/// The types that stand for some of the type variables in scope.
#[derive(Default)]
pub struct TypeScope {
    pairs: Vec<(TyVar, Ty)>,
    /// One for each length of `pairs`, so that what a substitution has memoised outlives a binder.
    substs: Vec<Subst>,
}

impl TypeScope {
    pub fn push(&mut self, var: TyVar, ty: Ty) {
        self.pairs.push((var, ty));
        self.substs.push(self.pairs.iter().rev().copied().collect());
    }

    pub fn pop(&mut self) {
        self.pairs.pop();
        self.substs.pop();
    }

    pub fn apply(&mut self, ty: Ty) -> Ty {
        self.substs.last_mut().map_or(ty, |subst| subst.apply(ty))
    }
}

/// The free variables of types, in order of first appearance, each worked out once.
#[derive(Default)]
pub struct FreeTypeVars(FxHashMap<Ty, Vec<TyVar>>);

impl FreeTypeVars {
    pub fn of(&mut self, ty: Ty) -> &[TyVar] {
        if !ty.has_vars() {
            return &[];
        }
        self.0.entry(ty).or_insert_with(|| {
            let mut found = Vec::new();
            ty.collect_vars(&mut found);
            found
        })
    }
}
