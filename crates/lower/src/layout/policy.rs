//! The facts about a whole program that decide its layouts.

use plantain_core::flat::{FnId, Function, Graft, Op, Program};
use plantain_core::{DeclId, Decls, Head, Ty, TyKind};
use rustc_hash::FxHashSet;

use super::exposure::Exposure;
use super::outline::{Outline, open_layer};

#[derive(Default)]
pub struct Policy {
    /// What polymorphic code can see, if any can run.
    exposure: Option<Exposure>,
    /// Polymorphic code builds or opens a `mu` of these classes without knowing its paths.
    unflattened: FxHashSet<Class>,
    /// The trees that grafts take and give, which must be held alike. They go by type or, where
    /// types have variables, by class.
    suspended_types: FxHashSet<Ty>,
    suspended_classes: FxHashSet<Class>,
}

/// What stands at the top of a `mu`'s layer. A type and its instances agree on it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Class {
    Decl(DeclId),
    Structural,
    /// A variable, which may stand for any of the others.
    Variable,
}

impl Policy {
    pub fn new(program: &Program, reachable: &[FnId]) -> Policy {
        let mut policy = Policy::default();
        let mut examined = FxHashSet::default();
        for function in reachable.iter().map(|&id| &program[id]) {
            if let Some(graft) = graft_of(&program.decls, function) {
                let tree = function.param_types()[graft.tree as usize];
                policy.suspended_types.extend([tree, function.result]);
                policy.suspended_classes.extend(class(function.result));
            }
            if function.type_params.is_empty() {
                continue;
            }
            function.body.walk(&mut |stmt| {
                let ty = match stmt.op {
                    Op::Con(..) => function.ty(stmt.local),
                    Op::Field { of, .. } => function.ty(of),
                    _ => return,
                };
                if ty.has_vars()
                    && ty.as_mu().is_some()
                    && examined.insert(ty)
                    && Outline::of(&program.decls, ty, true).is_some_and(|it| it.is_unstable)
                {
                    policy.unflattened.extend(class(ty));
                }
            });
        }
        policy.exposure = Exposure::of(program, reachable, policy.suspended_types.iter().copied());
        policy
    }

    /// Whether the type is laid out so that polymorphic code can use it: a scalar is then boxed in
    /// closures, and the generic slots of anything else hold counted words.
    pub fn is_uniform(&self, ty: Ty) -> bool {
        self.has_open_functors() || self.exposure.as_ref().is_some_and(|it| it.includes(ty))
    }

    /// Whether some code takes a `mu` for its layer while it knows nothing of the functor.
    pub fn has_open_functors(&self) -> bool {
        self.unflattened.contains(&Class::Variable)
    }

    pub fn is_unflattened(&self, mu: Ty) -> bool {
        self.has_open_functors()
            || (self.is_uniform(mu)
                && class(mu).is_some_and(|class| self.unflattened.contains(&class)))
    }

    pub fn has_grafts(&self) -> bool {
        !self.suspended_types.is_empty()
    }

    /// Whether a value of this type may be a suspended graft.
    pub fn may_be_suspended(&self, ty: Ty) -> bool {
        if !self.has_grafts() || !self.is_uniform(ty) {
            return self.suspended_types.contains(&ty);
        }
        class(ty).is_some_and(|it| it == Class::Variable || self.suspended_classes.contains(&it))
    }
}

/// The function's graft, if its tree can be anything but a leaf.
pub fn graft_of(decls: &Decls, function: &Function) -> Option<Graft> {
    let graft = function.about.graft?;
    (decls.constructor_count(function.result.unroll()?)? > 1).then_some(graft)
}

fn class(ty: Ty) -> Option<Class> {
    let (layer, _) = open_layer(ty)?;
    Some(match layer.node() {
        TyKind::App(Head::Decl(id), _) => Class::Decl(*id),
        TyKind::App(Head::Var(_), _) => Class::Variable,
        _ => Class::Structural,
    })
}
