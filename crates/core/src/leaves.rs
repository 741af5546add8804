//! Trees with leaves, such as `Free f a`: the types that a [graft](crate::flat::Graft) works on.

use rustc_hash::FxHashSet;

use crate::{Decls, Head, Kind, Subst, Ty, TyKind, TyVar};

/// No supply reaches these numbers.
const CHILD: TyVar = TyVar { id: u32::MAX, kind: Kind::Type };
const INDEX: TyVar = TyVar { id: u32::MAX - 1, kind: Kind::Type };

/// A constructor that has one field, and no child.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Leaf {
    pub tag: u32,
    pub field: Ty,
}

/// The layer of a tree without an index, with `child` for its children.
pub fn layer(tree: Ty, child: Ty) -> Option<Ty> {
    tree.as_mu().filter(|it| it.1.is_empty()).map(|it| it.0.apply(child))
}

/// The fields of each constructor of a tree, with `child` wherever they have a tree of its own type.
/// A tree at another index is no child: in a scope's `Prog h (Prog h a)` only the inner one is.
pub fn constructors(decls: &Decls, tree: Ty, child: Ty) -> Option<Vec<Vec<Ty>>> {
    let of_layer = |layer: Ty| -> Option<Vec<Vec<Ty>>> {
        (0..decls.constructor_count(layer)?).map(|tag| decls.fields(layer, tag)).collect()
    };
    match tree.as_mu()? {
        (functor, &[index]) if index.kind() == Kind::Type => {
            let general = Ty::mu(functor).apply(Ty::var(INDEX));
            let mut actual = Subst::new(&[INDEX, CHILD], &[index, child]);
            let mut constructors = of_layer(general.unroll()?)?;
            for field in constructors.iter_mut().flatten() {
                *field = actual.apply(field.replace(general, Ty::var(CHILD)));
            }
            Some(constructors)
        }
        _ => of_layer(layer(tree, child)?),
    }
}

/// The leaves of `tree` such that `result` has all the other constructors of `tree`, and no more.
pub fn leaves(decls: &Decls, tree: Ty, result: Ty) -> Vec<Leaf> {
    let [Some(old), Some(new)] = [tree, result].map(|it| constructors(decls, it, Ty::var(CHILD)))
    else {
        return Vec::new();
    };
    let changed: Vec<_> = (0..).zip(old.iter().zip(&new)).filter(|(_, it)| it.0 != it.1).collect();
    let leaf = |(tag, fields): (u32, &Vec<Ty>)| match fields[..] {
        [field] if !field.mentions(CHILD) && changed.iter().all(|it| it.0 == tag) => {
            Some(Leaf { tag, field })
        }
        _ => None,
    };
    (0..).zip(&old).filter_map(leaf).filter(|_| old.len() == new.len()).collect()
}

/// Whether a tree is a program rather than plain data: it is declared for any signature, or some
/// child waits under a function or within a scope.
pub fn is_program(decls: &Decls, tree: Ty) -> bool {
    let constructors = constructors(decls, tree, Ty::var(CHILD));
    let (Some(fields), Some(layer), Some((functor, _))) =
        (constructors, tree.unroll(), tree.as_mu())
    else {
        return false;
    };
    let is_generic =
        |field: &Ty| matches!(field.node(), TyKind::App(Head::Var(_), args) if !args.is_empty());
    if let TyKind::App(Head::Decl(id), _) = layer.node()
        && decls[*id].constructors.iter().any(|it| it.fields.iter().any(is_generic))
    {
        return true;
    }
    let (mut pending, mut seen) = (fields.concat(), FxHashSet::default());
    while let Some(part) = pending.pop() {
        if !seen.insert(part) || !part.mentions(CHILD) {
            continue;
        }
        match part.node() {
            TyKind::Fun(..) => return true,
            TyKind::App(Head::Var(_), args) if !args.is_empty() => return true,
            TyKind::App(Head::Mu, args) if args[0] == functor => return true,
            _ => {
                let count = decls.constructor_count(part).filter(|_| part.as_mu().is_none());
                let tags = 0..count.unwrap_or(0);
                pending.extend(tags.flat_map(|tag| decls.fields(part, tag).unwrap_or_default()));
            }
        }
    }
    false
}
