//! Questions about types.

use plantain_core::{Base, Decls, Head, Ty, TyKind, deep};
use rustc_hash::FxHashMap;

/// A recursive value on the heap: what fusion is there to remove.
pub fn is_structure(ty: Ty) -> bool {
    ty.as_mu().is_some() && ty != Ty::nat()
}

pub fn is_function(ty: Ty) -> bool {
    matches!(ty.node(), TyKind::Fun(..))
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

/// Which types hold something that is updated in place when it is unshared.
#[derive(Default)]
pub struct Buffers(FxHashMap<Ty, bool>);

impl Buffers {
    pub fn is_in(&mut self, decls: &Decls, ty: Ty) -> bool {
        match ty.node() {
            TyKind::Base(base) => return *base == Base::String,
            TyKind::App(Head::Array, _) => return true,
            TyKind::Fun(..) | TyKind::Forall(..) => return false,
            _ => {}
        }
        if let Some(&known) = self.0.get(&ty) {
            return known;
        }
        let mut parts = Vec::new();
        ty.node().each_child(|child| parts.push(child));
        if let TyKind::App(Head::Decl(id), _) = ty.node() {
            parts.extend(decls[*id].constructors.iter().flat_map(|it| it.fields.iter().copied()));
        }
        // Strings inside recursive data are names and messages, not growing buffers.
        let found = !is_structure(ty) && parts.into_iter().any(|it| deep(|| self.is_in(decls, it)));
        self.0.insert(ty, found);
        found
    }
}
