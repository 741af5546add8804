//! Well-formed types.
//!
//! The paper's two contexts are checked apart. Every variable carries its kind, so `kind_of` needs
//! no context; that a variable of Φ stays strictly positive is checked at its binder; and that
//! those of Δ are in scope is left to the typing rules.

use rustc_hash::FxHashSet;

use super::Fault;
use crate::{Decls, Head, Kind, Ty, TyKind, TyVar, deep, print};

pub struct Kinding<'a> {
    decls: &'a Decls,
    well_formed: FxHashSet<Ty>,
    /// The number of binders that are open.
    depth: u32,
}

impl<'a> Kinding<'a> {
    pub fn new(decls: &'a Decls) -> Kinding<'a> {
        Kinding { decls, well_formed: FxHashSet::default(), depth: 0 }
    }

    pub fn kind_of(&mut self, ty: Ty) -> Result<Kind, Fault> {
        if !self.well_formed.contains(&ty) {
            deep(|| self.check(ty))?;
            self.well_formed.insert(ty);
        }
        Ok(ty.kind())
    }

    pub fn expect(&mut self, rule: &'static str, ty: Ty, expected: Kind) -> Result<(), Fault> {
        let found = self.kind_of(ty)?;
        if found == expected {
            return Ok(());
        }
        Err(Fault::KindMismatch { rule, ty: self.show(ty), expected, found })
    }

    /// The kind of a functor's first argument, and that of what remains.
    pub fn functor(&mut self, rule: &'static str, ty: Ty) -> Result<(Kind, Kind), Fault> {
        match self.kind_of(ty)? {
            Kind::Arrow(&kinds) => Ok(kinds),
            Kind::Type => Err(Fault::NotAFunctor { rule, ty: self.show(ty) }),
        }
    }

    /// K-Fix: the kind `k` of the fixed point of a functor of kind `k -> k`.
    pub fn fixed_point(&mut self, rule: &'static str, functor: Ty) -> Result<Kind, Fault> {
        let (kind, _) = self.functor(rule, functor)?;
        self.expect(rule, functor, Kind::arrow(kind, kind))?;
        Ok(kind)
    }

    fn check(&mut self, ty: Ty) -> Result<(), Fault> {
        if ty.loose() > 0 {
            return Err(Fault::LooseIndex(self.show(ty)));
        }
        match *ty.node() {
            // K-Abs
            TyKind::Lam(kind, _) => self.under_binder(ty, kind, |this, var, body| {
                this.kind_of(body)?;
                this.strictly_positive(var, body)
            }),
            // SC-Forall
            TyKind::Forall(kind, _) => self
                .under_binder(ty, kind, |this, _, body| this.expect("SC-Forall", body, Kind::Type)),
            // K-App
            TyKind::App(head, ref args) => {
                let params = self.head_params(ty, head, args)?;
                if params.len() != args.len() {
                    return Err(Fault::TypeArity(self.show(ty)));
                }
                args.iter().zip(params).try_for_each(|(&arg, kind)| self.expect("K-App", arg, kind))
            }
            TyKind::Fun(left, right) => self.operands("K-Fun", left, right),
            TyKind::Product(left, right) => self.operands("K-Product", left, right),
            TyKind::Sum(left, right) => self.operands("K-Sum", left, right),
            // K-Unit, K-Empty
            TyKind::Unit | TyKind::Empty | TyKind::Base(_) => Ok(()),
        }
    }

    fn head_params(&mut self, ty: Ty, head: Head, args: &[Ty]) -> Result<Vec<Kind>, Fault> {
        Ok(match (head, args) {
            // K-Var, K-Fvar
            (Head::Var(var), _) => var.kind.params(),
            (Head::Bound(_), _) => return Err(Fault::LooseIndex(self.show(ty))),
            // K-Fix
            (Head::Mu, &[functor, ..]) => {
                let kind = self.fixed_point("K-Fix", functor)?;
                Kind::arrow(functor.kind(), kind).params()
            }
            (Head::Mu, []) => return Err(Fault::TypeArity(self.show(ty))),
            (Head::Array, _) => vec![Kind::Type],
            (Head::Decl(id), _) => self.decls[id].params.iter().map(|param| param.kind).collect(),
        })
    }

    /// At higher kinds, normalisation has already moved these formers under the lambdas.
    fn operands(&mut self, rule: &'static str, left: Ty, right: Ty) -> Result<(), Fault> {
        self.expect(rule, left, Kind::Type)?;
        self.expect(rule, right, Kind::Type)
    }

    fn under_binder(
        &mut self,
        binder: Ty,
        kind: Kind,
        check: impl FnOnce(&mut Self, TyVar, Ty) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        // No supply counts this high.
        let var = TyVar { id: u32::MAX - self.depth, kind };
        self.depth += 1;
        let outcome = check(self, var, binder.apply(Ty::var(var)));
        self.depth -= 1;
        outcome
    }

    /// K-Fun's premise that the domain is checked with Φ empty, for one variable of Φ.
    pub fn strictly_positive(&self, var: TyVar, ty: Ty) -> Result<(), Fault> {
        let mut seen = FxHashSet::default();
        let mut pending = vec![(ty, true)];
        while let Some((part, allowed)) = pending.pop() {
            if !part.has_vars() || !seen.insert((part, allowed)) {
                continue;
            }
            match part.node() {
                TyKind::App(Head::Var(found), _) if *found == var && !allowed => {
                    return Err(Fault::NotStrictlyPositive(self.show(Ty::lam(var, ty))));
                }
                TyKind::Fun(from, to) => pending.extend([(*from, false), (*to, allowed)]),
                TyKind::App(Head::Decl(id), args) => {
                    let args = args.iter().zip(&self.decls[*id].functorial);
                    pending.extend(args.map(|(&arg, &functorial)| (arg, allowed && functorial)));
                }
                other => other.each_child(|child| pending.push((child, allowed))),
            }
        }
        Ok(())
    }

    fn show(&self, ty: Ty) -> String {
        print::ty(self.decls, ty)
    }
}
