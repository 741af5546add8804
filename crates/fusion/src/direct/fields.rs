//! The fields of declarations, as the places where programs may be stored.
//!
//! A `partial data` may hold programs whose row mentions the type itself, as the values of an
//! interpreter do. Its layer is only ever applied to that type, so the row is known after all.

use plantain_core::decl::Sort;
use plantain_core::{Decl, DeclId, Decls, Head, Subst, Ty, TyKind, TyVar};

/// The recursion of a `partial data`, and the type that it always is.
fn knot(decls: &Decls, id: DeclId) -> Option<(TyVar, Ty)> {
    let (decl, &recursion) = (&decls[id], decls[id].params.last()?);
    let is_last =
        matches!(decl.sort, Sort::Layer { recursion } if recursion + 1 == decl.params.len());
    (decl.is_partial && is_last).then(|| {
        let args = decl.params.iter().copied().map(Ty::var).collect();
        (recursion, Ty::mu(Ty::lam(recursion, Ty::new(TyKind::App(Head::Decl(id), args)))))
    })
}

pub fn is_knot(decls: &Decls, id: DeclId) -> bool {
    knot(decls, id).is_some()
}

/// The fields of all the constructors.
pub fn all(decls: &Decls, id: DeclId) -> Vec<Ty> {
    let mut tied: Subst = knot(decls, id).into_iter().collect();
    decls[id].constructors.iter().flat_map(|it| &it.fields).map(|&it| tied.apply(it)).collect()
}

/// The declaration with these in place of [`all`] its fields.
pub fn replaced(decls: &Decls, id: DeclId, fields: Vec<Ty>) -> Decl {
    let (mut decl, knot) = (decls[id].clone(), knot(decls, id));
    for (old, new) in decl.constructors.iter_mut().flat_map(|it| &mut it.fields).zip(fields) {
        *old = knot.map_or(new, |(var, ty)| new.replace(ty, Ty::var(var)));
    }
    decl
}
