//! Hereditary substitution: it reduces the redexes that it makes, so types stay normal.

use rustc_hash::FxHashMap;

use crate::{Head, Ty, TyKind, TyVar, deep};

/// A simultaneous substitution of types, with no loose indices, for free variables.
#[derive(Clone, Default)]
pub struct Subst {
    pairs: Vec<(TyVar, Ty)>,
    memo: Memo,
}

type Memo = FxHashMap<(Ty, u32), Ty>;

impl Subst {
    pub fn new(vars: &[TyVar], types: &[Ty]) -> Subst {
        vars.iter().copied().zip(types.iter().copied()).collect()
    }

    pub fn get(&self, var: TyVar) -> Option<Ty> {
        lookup(&self.pairs, var)
    }

    pub fn apply(&mut self, ty: Ty) -> Ty {
        if self.pairs.is_empty() {
            return ty;
        }
        let pairs = &self.pairs;
        let head = |head, _| match head {
            Head::Var(var) => lookup(pairs, var).map_or(Becomes::Head(head), Becomes::Type),
            _ => Becomes::Head(head),
        };
        Rewrite { touches: |ty: Ty, _| ty.has_vars(), head, memo: &mut self.memo }.walk(ty, 0)
    }

    pub fn apply_all(&mut self, types: &[Ty]) -> Vec<Ty> {
        types.iter().map(|&ty| self.apply(ty)).collect()
    }
}

impl FromIterator<(TyVar, Ty)> for Subst {
    fn from_iter<I: IntoIterator<Item = (TyVar, Ty)>>(pairs: I) -> Subst {
        Subst { pairs: pairs.into_iter().collect(), memo: Memo::default() }
    }
}

fn lookup(pairs: &[(TyVar, Ty)], var: TyVar) -> Option<Ty> {
    pairs.iter().find(|pair| pair.0 == var).map(|pair| pair.1)
}

impl Ty {
    /// Puts `new` for each `old` in a type. Both have kind `Type`, and no loose indices.
    pub fn replace(self, old: Ty, new: Ty) -> Ty {
        replace(self, old, new, &mut Memo::default())
    }
}

fn replace(ty: Ty, old: Ty, new: Ty, memo: &mut Memo) -> Ty {
    if ty.size() < old.size() || ty == old {
        return if ty == old { new } else { ty };
    } else if let Some(&known) = memo.get(&(ty, 0)) {
        return known;
    }
    let mut part = |part: Ty| deep(|| replace(part, old, new, memo));
    let replaced = Ty::new(match *ty.node() {
        TyKind::Lam(kind, body) => TyKind::Lam(kind, part(body)),
        TyKind::Forall(kind, body) => TyKind::Forall(kind, part(body)),
        TyKind::App(head, ref args) => TyKind::App(head, args.iter().copied().map(part).collect()),
        TyKind::Fun(from, to) => TyKind::Fun(part(from), part(to)),
        TyKind::Sum(left, right) => TyKind::Sum(part(left), part(right)),
        TyKind::Product(left, right) => TyKind::Product(part(left), part(right)),
        TyKind::Unit | TyKind::Empty | TyKind::Base(_) => return ty,
    });
    memo.insert((ty, 0), replaced);
    replaced
}

/// Moves a type under `by` more binders.
pub fn shift(ty: Ty, by: u32) -> Ty {
    if by == 0 {
        return ty;
    }
    rewrite(ty, has_loose, |head, depth| match head {
        Head::Bound(index) if index >= depth => Becomes::Head(Head::Bound(index + by)),
        _ => Becomes::Head(head),
    })
}

/// Removes the binder around `body`, putting `arg` for its variable.
pub fn open(body: Ty, arg: Ty) -> Ty {
    rewrite(body, has_loose, |head, depth| match head {
        Head::Bound(index) if index == depth => Becomes::Type(shift(arg, depth)),
        Head::Bound(index) if index > depth => Becomes::Head(Head::Bound(index - 1)),
        _ => Becomes::Head(head),
    })
}

/// Prepares `body` to stand under a new binder for `var`.
pub fn close(body: Ty, var: TyVar) -> Ty {
    let touches = |ty: Ty, depth| ty.has_vars() || has_loose(ty, depth);
    rewrite(body, touches, |head, depth| match head {
        Head::Var(found) if found == var => Becomes::Head(Head::Bound(depth)),
        Head::Bound(index) if index >= depth => Becomes::Head(Head::Bound(index + 1)),
        _ => Becomes::Head(head),
    })
}

fn has_loose(ty: Ty, depth: u32) -> bool {
    ty.loose() > depth
}

fn rewrite(ty: Ty, touches: impl Fn(Ty, u32) -> bool, head: impl Fn(Head, u32) -> Becomes) -> Ty {
    Rewrite { touches, head, memo: &mut Memo::default() }.walk(ty, 0)
}

enum Becomes {
    Head(Head),
    Type(Ty),
}

/// A replacement of heads. Both functions also get the number of binders passed.
struct Rewrite<'a, T, H> {
    touches: T,
    head: H,
    /// Types are graphs; without this, a walk takes time exponential in their size.
    memo: &'a mut Memo,
}

impl<T: Fn(Ty, u32) -> bool, H: Fn(Head, u32) -> Becomes> Rewrite<'_, T, H> {
    fn walk(&mut self, ty: Ty, depth: u32) -> Ty {
        if !(self.touches)(ty, depth) {
            return ty;
        }
        if ty.size() == 1 {
            return self.rebuild(ty, depth);
        }
        if let Some(&known) = self.memo.get(&(ty, depth)) {
            return known;
        }
        let result = deep(|| self.rebuild(ty, depth));
        self.memo.insert((ty, depth), result);
        result
    }

    fn rebuild(&mut self, ty: Ty, depth: u32) -> Ty {
        Ty::new(match *ty.node() {
            TyKind::Lam(kind, body) => TyKind::Lam(kind, self.walk(body, depth + 1)),
            TyKind::Forall(kind, body) => TyKind::Forall(kind, self.walk(body, depth + 1)),
            TyKind::Fun(a, b) => TyKind::Fun(self.walk(a, depth), self.walk(b, depth)),
            TyKind::Sum(a, b) => TyKind::Sum(self.walk(a, depth), self.walk(b, depth)),
            TyKind::Product(a, b) => TyKind::Product(self.walk(a, depth), self.walk(b, depth)),
            TyKind::App(head, ref args) => {
                let args: Vec<Ty> = args.iter().map(|&arg| self.walk(arg, depth)).collect();
                match (self.head)(head, depth) {
                    Becomes::Head(head) => TyKind::App(head, args),
                    Becomes::Type(functor) => return functor.apply_all(&args),
                }
            }
            TyKind::Unit | TyKind::Empty | TyKind::Base(_) => return ty,
        })
    }
}
