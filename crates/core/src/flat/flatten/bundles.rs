//! Tuples that carry many captured values at once.
//!
//! Each statement of a `do` block is a lambda inside the last. If every one copied all the values
//! that later statements need, the code would grow with the square of the block.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::body::Builder;
use super::{Environment, Needs};
use crate::flat::{Local, Op};
use crate::{Base, Ty, TyKind, Var};

/// A function captures at most so many plain values, so many bundles of those, and so on.
const MAX_LOOSE: usize = 48;

/// Where a function finds the variables that it has not captured one by one.
#[derive(Clone, Default)]
pub struct Bundles {
    members: FxHashMap<Var, Member>,
    /// For each bundle, how many levels of bundles it has. A plain value has none.
    levels: FxHashMap<Var, u32>,
}

/// A bundle is a balanced tree of pairs.
#[derive(Clone, Copy)]
struct Member {
    bundle: Var,
    position: usize,
    count: usize,
}

impl Builder<'_, '_> {
    /// The value of a variable, read from its bundle if need be.
    pub(super) fn fetch(&mut self, var: Var) -> Local {
        if let Some(&local) = self.locals.get(&var) {
            return local;
        }
        let Member { bundle, mut position, mut count } = self.bundles.members[&var];
        let mut local = self.fetch(bundle);
        while count > 1 {
            let &TyKind::Product(left, right) = self.types[local.index()].node() else {
                unreachable!("a bundle of several values is a pair")
            };
            let (half, is_right) = (count / 2, position >= count / 2);
            (position, count) =
                if is_right { (position - half, count - half) } else { (position, half) };
            let field = Op::Field { of: local, tag: 0, index: is_right.into() };
            local = self.emit(field, if is_right { right } else { left });
        }
        local
    }

    /// What a function that stands here captures, so as to have all that it needs.
    pub(super) fn capture(&mut self, Needs { mut ty_vars, vars }: Needs) -> Rc<Environment> {
        let mut holders = FxHashSet::default();
        let values = vars.into_iter().map(|var| self.holder(var));
        let mut values: Vec<Var> = values.filter(|&var| holders.insert(var)).collect();

        let mut bundles = self.bundles.clone();
        for level in 0.. {
            let is_candidate = |var: &Var| {
                bundles.levels.get(var).copied().unwrap_or(0) == level
                    && is_data(self.type_of(*var))
            };
            let (members, others): (Vec<_>, _) = values.iter().copied().partition(is_candidate);
            if members.len() <= MAX_LOOSE {
                break;
            }
            let (bundle, count) = (self.lifter.supply.var(), members.len());
            let local = self.pair_up(&members);
            self.bind(bundle, local);
            let bundles = Rc::make_mut(&mut bundles);
            bundles.levels.insert(bundle, level + 1);
            let member = |(position, var)| (var, Member { bundle, position, count });
            bundles.members.extend(members.into_iter().enumerate().map(member));
            values = others;
            values.push(bundle);
        }

        let values: Vec<_> = values.into_iter().map(|var| (var, self.type_of(var))).collect();
        values.iter().for_each(|&(_, ty)| ty_vars.extend(self.lifter.captures.types.of(ty)));
        ty_vars.sort_by_key(|var| var.id);
        ty_vars.dedup();
        Rc::new(Environment { ty_vars, values, bundles })
    }

    /// The variable itself, or the outermost bundle that holds it here.
    fn holder(&self, mut var: Var) -> Var {
        while !self.locals.contains_key(&var) {
            var = self.bundles.members[&var].bundle;
        }
        var
    }

    fn pair_up(&mut self, vars: &[Var]) -> Local {
        if let [only] = vars {
            return self.locals[only];
        }
        let (left, right) = vars.split_at(vars.len() / 2);
        let parts = [self.pair_up(left), self.pair_up(right)];
        let [left, right] = parts.map(|part| self.types[part.index()]);
        self.emit(Op::Con(0, parts.to_vec()), Ty::product(left, right))
    }

    fn type_of(&self, var: Var) -> Ty {
        self.types[self.locals[&var].index()]
    }
}

/// Functions, evidence and the world stay loose, where the optimiser can follow them.
fn is_data(ty: Ty) -> bool {
    !matches!(ty.node(), TyKind::Fun(..) | TyKind::Forall(..) | TyKind::Base(Base::World))
}
