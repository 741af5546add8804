//! Questions about types.

use plantain_core::{Base, Decls, Head, Ty, TyKind, deep};
use rustc_hash::FxHashMap;

use crate::limits::TYPE_PARTS;

/// A recursive value on the heap: what fusion is there to remove.
pub fn is_structure(ty: Ty) -> bool {
    ty.as_mu().is_some() && ty != Ty::nat()
}

/// A structure that can really hold another, as `Free 0 a` cannot.
pub fn is_recursive(decls: &Decls, ty: Ty) -> bool {
    let mut pending: Vec<Ty> = ty.unroll().filter(|_| is_structure(ty)).into_iter().collect();
    for _ in 0..TYPE_PARTS {
        let Some(part) = pending.pop() else { return false };
        match (part.node(), part.as_mu()) {
            (_, Some((functor, _))) if ty.as_mu().is_some_and(|own| own.0 == functor) => {
                return true;
            }
            (_, Some((functor, _))) if functor.size() > ty.size() => return true,
            (_, Some(_)) => {}
            (TyKind::Fun(_, result), _) => pending.push(*result),
            (TyKind::App(Head::Array | Head::Var(_), args), _) => pending.extend(args),
            _ => {
                let tags = 0..decls.constructor_count(part).unwrap_or(0);
                pending.extend(tags.flat_map(|tag| decls.fields(part, tag).unwrap_or_default()));
            }
        }
    }
    true
}

/// The types that a type is written with.
pub fn parts(ty: Ty) -> Vec<Ty> {
    let mut parts = Vec::new();
    ty.node().each_child(|child| parts.push(child));
    parts
}

pub fn is_function(ty: Ty) -> bool {
    matches!(ty.node(), TyKind::Fun(..))
}

pub fn is_buffer(ty: Ty) -> bool {
    matches!(ty.node(), TyKind::Base(Base::String) | TyKind::App(Head::Array, _))
}

pub fn is_product(ty: Ty) -> bool {
    matches!(ty.node(), TyKind::Product(..))
}

/// Whether a sum of signatures has been applied to recursive values or to functions.
pub fn has_children(ty: Ty) -> bool {
    match ty.node() {
        TyKind::Sum(left, right) => has_children(*left) || deep(|| has_children(*right)),
        TyKind::Product(left, right) => {
            [left, right].iter().any(|&&it| is_structure(it) || is_function(it))
        }
        TyKind::App(Head::Decl(_), args) => {
            args.iter().any(|&it| is_structure(it) || is_function(it))
        }
        _ => is_structure(ty) || is_function(ty),
    }
}

pub fn is_world(ty: Ty) -> bool {
    matches!(ty.node(), TyKind::Base(Base::World))
}

/// Evidence and the `map` of a functor variable are the only polymorphic arguments.
pub fn is_polymorphic(ty: Ty) -> bool {
    matches!(ty.node(), TyKind::Forall(..))
}

pub fn is_variable(ty: Ty) -> bool {
    let mut vars = Vec::new();
    ty.collect_vars(&mut vars);
    matches!(vars[..], [var] if Ty::var(var) == ty)
}

/// A type whose values are never allocated, so that knowing the constructor saves little.
pub fn is_immediate(decls: &Decls, ty: Ty) -> bool {
    match ty.node() {
        TyKind::App(Head::Decl(id), _) => {
            decls[*id].constructors.iter().all(|constructor| constructor.fields.is_empty())
        }
        TyKind::Unit | TyKind::Empty => true,
        _ => ty == Ty::nat(),
    }
}

/// The parameters that a function of type `ty` takes before it gives `result`.
pub fn params_before(mut ty: Ty, result: Ty) -> Option<Vec<Ty>> {
    let mut params = Vec::new();
    while let TyKind::Fun(from, to) = *ty.node() {
        params.push(from);
        if to == result {
            return Some(params);
        }
        ty = to;
    }
    None
}

/// What the values of a type may hold, other than in closures.
#[derive(Clone, Copy, Default)]
pub struct Contents {
    /// Something that is updated in place when it is unshared.
    pub buffer: bool,
    pub structure: bool,
}

/// The contents of types.
#[derive(Default)]
pub struct Buffers(FxHashMap<Ty, Contents>);

impl Buffers {
    pub fn is_in(&mut self, decls: &Decls, ty: Ty) -> bool {
        self.contents(decls, ty).buffer
    }

    pub fn contents(&mut self, decls: &Decls, ty: Ty) -> Contents {
        let mut found = Contents::default();
        match ty.node() {
            TyKind::Base(base) => return Contents { buffer: *base == Base::String, ..found },
            TyKind::App(Head::Array, _) => return Contents { buffer: true, ..found },
            // Strings inside recursive data are names and messages, not growing buffers.
            TyKind::App(Head::Mu, _) => return Contents { structure: is_structure(ty), ..found },
            TyKind::Fun(..) | TyKind::Forall(..) => return found,
            _ => {}
        }
        if let Some(&known) = self.0.get(&ty) {
            return known;
        }
        let mut parts = parts(ty);
        if let TyKind::App(Head::Decl(id), _) = ty.node() {
            parts.extend(decls[*id].constructors.iter().flat_map(|it| it.fields.iter().copied()));
        }
        for part in parts {
            let inner = deep(|| self.contents(decls, part));
            found.buffer |= inner.buffer;
            found.structure |= inner.structure;
        }
        self.0.insert(ty, found);
        found
    }
}
