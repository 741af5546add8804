//! Unification up to β, η and the pointwise rules. What is not a pattern is handed back undecided.

use plantain_core::deep;
use rustc_hash::FxHashSet;

use super::solution::Failure;
use super::{Kind, Meta, Mu, Type, TypeId, Types, Variable, Whnf};

/// The innermost types that differ, in the order in which the outer ones were given.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clash {
    pub left: Type,
    pub right: Type,
    pub reason: Reason,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Reason {
    Different,
    /// The solution would contain itself.
    Cyclic,
    /// The solution would mention a variable outside its scope.
    Escapes(Variable),
    /// The solution would abstract a variable left of an arrow or in a fixed position.
    NotFunctorial(Variable),
    /// The solution would be a declaration without an argument that is fixed.
    Fixed(TypeId),
}

impl Types {
    /// Makes two types equal, apart from the pairs that it returns. A clash changes nothing.
    pub fn unify(&mut self, left: Type, right: Type) -> Result<Vec<(Type, Type)>, Clash> {
        let snapshot = self.snapshot();
        let mut unifier =
            Unifier { types: self, undecided: Vec::new(), seen: FxHashSet::default() };
        match unifier.unify(left, right).and_then(|()| unifier.retry()) {
            Ok(()) => Ok(unifier.undecided),
            Err(clash) => {
                self.roll_back(snapshot);
                Err(clash)
            }
        }
    }

    /// Whether the types may yet turn out equal.
    pub fn could_unify(&mut self, left: Type, right: Type) -> bool {
        let snapshot = self.snapshot();
        let could = self.unify(left, right).is_ok();
        self.roll_back(snapshot);
        could
    }

    /// Whether the types are equal, whatever their metavariables are.
    pub fn are_equal(&mut self, left: Type, right: Type) -> bool {
        let snapshot = self.snapshot();
        let is_decided = self.unify(left, right).is_ok_and(|undecided| undecided.is_empty());
        let are_equal = is_decided && !self.has_learnt_since(snapshot);
        self.roll_back(snapshot);
        are_equal
    }
}

struct Unifier<'a> {
    types: &'a mut Types,
    undecided: Vec<(Type, Type)>,
    /// Types are graphs; without this, unification takes time exponential in their size.
    seen: FxHashSet<(Type, Type)>,
}

impl Unifier<'_> {
    /// Goes over the undecided pairs until nothing more is learnt: one may decide another.
    fn retry(&mut self) -> Result<(), Clash> {
        while !self.undecided.is_empty() {
            let snapshot = self.types.snapshot();
            self.seen.clear();
            for (left, right) in std::mem::take(&mut self.undecided) {
                self.unify(left, right)?;
            }
            if !self.types.has_learnt_since(snapshot) {
                break;
            }
        }
        Ok(())
    }

    fn unify(&mut self, left: Type, right: Type) -> Result<(), Clash> {
        if left == right {
            return Ok(());
        }
        let clash = |reason| Clash { left, right, reason };
        match (self.types.whnf(left), self.types.whnf(right)) {
            (Whnf::Error, _) | (_, Whnf::Error) => {
                self.types.poison(&[left, right]);
                Ok(())
            }
            (Whnf::Meta(a, a_args), Whnf::Meta(b, b_args)) if a == b => {
                if !self.types.intersect(a, &a_args, &b_args) {
                    self.undecided.push((left, right));
                }
                Ok(())
            }
            (Whnf::Meta(a, a_args), Whnf::Meta(b, b_args)) => {
                let mut sides = [(a, a_args, right), (b, b_args, left)];
                // The younger gives way: it may mention all that the older may, and chains stay
                // short.
                if (self.types.meta(a).arose, a) < (self.types.meta(b).arose, b) {
                    sides.reverse();
                }
                if !sides
                    .iter()
                    .any(|(it, args, other)| self.types.solve(*it, args, *other).is_ok())
                {
                    self.undecided.push((left, right));
                }
                Ok(())
            }
            (Whnf::Meta(meta, args), other) => {
                self.flexible((meta, &args), (right, other), (left, right))
            }
            (other, Whnf::Meta(meta, args)) => {
                self.flexible((meta, &args), (left, other), (left, right))
            }
            (Whnf::Lambda(kind), _) | (_, Whnf::Lambda(kind)) => self.pointwise(kind, left, right),
            (Whnf::Unit, Whnf::Unit) | (Whnf::Empty, Whnf::Empty) => Ok(()),
            (Whnf::Function(a, b), Whnf::Function(c, d))
            | (Whnf::Sum(a, b), Whnf::Sum(c, d))
            | (Whnf::Product(a, b), Whnf::Product(c, d)) => self.pairs(&[a, b], &[c, d]),
            (Whnf::Variable(a, a_args), Whnf::Variable(b, b_args)) if a == b => {
                self.pairs(&a_args, &b_args)
            }
            (Whnf::Named(a, a_args), Whnf::Named(b, b_args)) if a == b => {
                self.pairs(&a_args, &b_args)
            }
            (Whnf::Mu(a), Whnf::Mu(b)) => self.mus(&a, &b, clash(Reason::Different)),
            (Whnf::Named(id, args), Whnf::Mu(mu)) => {
                let unfolded = self.unfold(id, &args, &mu).ok_or(clash(Reason::Different))?;
                self.mus(&unfolded, &mu, clash(Reason::Different))
            }
            (Whnf::Mu(mu), Whnf::Named(id, args)) => {
                let unfolded = self.unfold(id, &args, &mu).ok_or(clash(Reason::Different))?;
                self.mus(&mu, &unfolded, clash(Reason::Different))
            }
            _ => Err(clash(Reason::Different)),
        }
    }

    fn flexible(
        &mut self,
        (meta, args): (Meta, &[Type]),
        (other, whnf): (Type, Whnf),
        (left, right): (Type, Type),
    ) -> Result<(), Clash> {
        match (self.types.solve(meta, args, other), whnf) {
            (Ok(()), _) => Ok(()),
            // `?f = \x. ?f x` only looks cyclic.
            (Err(_), Whnf::Lambda(kind)) => self.pointwise(kind, left, right),
            (Err(Failure::Undecided), _) => {
                self.undecided.push((left, right));
                Ok(())
            }
            (Err(Failure::Impossible(reason)), _) => Err(Clash { left, right, reason }),
        }
    }

    /// Compares two functors at a fresh argument.
    fn pointwise(&mut self, kind: Kind, left: Type, right: Type) -> Result<(), Clash> {
        let variable = self.types.new_variable("X", kind);
        let arg = self.types.variable(variable);
        let applied = [left, right].map(|functor| self.types.apply(functor, &[arg]));
        self.pairs(&applied[..1], &applied[1..])
    }

    fn pairs(&mut self, lefts: &[Type], rights: &[Type]) -> Result<(), Clash> {
        for (&left, &right) in lefts.iter().zip(rights) {
            if left != right && self.seen.insert((left, right)) {
                deep(|| self.unify(left, right))?;
            }
        }
        Ok(())
    }

    fn mus(&mut self, left: &Mu, right: &Mu, clash: Clash) -> Result<(), Clash> {
        if !self.types.unify_kinds(left.kind, right.kind) {
            return Err(clash);
        }
        self.pairs(&[left.functor], &[right.functor])?;
        self.pairs(&left.indices, &right.indices)
    }

    /// A `data` as a `mu`, to compare with `other`. An opaque one must not give away its layer.
    fn unfold(&mut self, id: TypeId, args: &[Type], other: &Mu) -> Option<Mu> {
        let may_unfold = !self.types.is_hidden(id) || self.types.data_of(other).is_some();
        may_unfold.then(|| self.types.mu_of(id, args))?
    }
}
