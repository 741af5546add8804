//! Which types polymorphic code can see.
//!
//! Values cross between that code and the rest only where something is instantiated. They may have
//! infinitely many types, as the layers of a nested type do. But all of those are built from the
//! finitely many type constructors that the instances mention, directly or in their declarations. So
//! a type that has any other constructor is never seen, and keeps its scalars raw.

use std::cell::RefCell;

use plantain_core::flat::{FnId, Op, Program};
use plantain_core::{Base, DeclId, Decls, Head, Ty, TyKind, deep};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub struct Exposure {
    constructors: FxHashSet<TypeConstructor>,
    known: RefCell<FxHashMap<Ty, bool>>,
}

/// Functions are missing: a closure's convention goes by the type of each argument.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum TypeConstructor {
    Base(Base),
    Decl(DeclId),
    Array,
    Sum,
    Product,
}

impl Exposure {
    /// There is none if no code is polymorphic. The types in `alike` must all have one kind of layout.
    pub fn of(
        program: &Program,
        reachable: &[FnId],
        alike: impl Iterator<Item = Ty>,
    ) -> Option<Exposure> {
        let functions = || reachable.iter().map(|&id| &program[id]);
        functions().find(|function| !function.type_params.is_empty())?;
        let (mut exposure, mut seen) = (Exposure::default(), FxHashSet::default());
        let mut add = |ty| exposure.add(&program.decls, ty, &mut seen);
        alike.for_each(&mut add);
        for function in functions() {
            function.body.walk(&mut |stmt| {
                let (Op::Call(_, types, _) | Op::Closure(_, types, _) | Op::Apply(_, types, _)) =
                    &stmt.op
                else {
                    return;
                };
                let is_polymorphic = |callee: FnId| !program[callee].type_params.is_empty();
                if !types.is_empty() || stmt.op.callee().is_some_and(is_polymorphic) {
                    let locals = stmt.op.operands().chain([stmt.local]);
                    locals
                        .map(|it| function.ty(it))
                        .chain(types.iter().copied())
                        .for_each(&mut add);
                }
            });
        }
        Some(exposure)
    }

    pub fn includes(&self, ty: Ty) -> bool {
        ty.has_vars() || self.has_constructors_of(ty)
    }

    fn has_constructors_of(&self, ty: Ty) -> bool {
        if let Some(&known) = self.known.borrow().get(&ty) {
            return known;
        }
        let mut has_all = constructor(ty).is_none_or(|it| self.constructors.contains(&it));
        deep(|| ty.node().each_child(|child| has_all = has_all && self.has_constructors_of(child)));
        self.known.borrow_mut().insert(ty, has_all);
        has_all
    }

    fn add(&mut self, decls: &Decls, ty: Ty, seen: &mut FxHashSet<Ty>) {
        if !seen.insert(ty) {
            return;
        }
        self.constructors.extend(constructor(ty));
        deep(|| {
            ty.node().each_child(|child| self.add(decls, child, seen));
            if let Some(TypeConstructor::Decl(id)) = constructor(ty) {
                let fields = decls[id].constructors.iter().flat_map(|it| &it.fields);
                fields.for_each(|&field| self.add(decls, field, seen));
            }
        });
    }
}

fn constructor(ty: Ty) -> Option<TypeConstructor> {
    match *ty.node() {
        TyKind::Base(base) => Some(TypeConstructor::Base(base)),
        TyKind::App(Head::Decl(id), _) => Some(TypeConstructor::Decl(id)),
        TyKind::App(Head::Array, _) => Some(TypeConstructor::Array),
        TyKind::Sum(..) => Some(TypeConstructor::Sum),
        TyKind::Product(..) => Some(TypeConstructor::Product),
        _ => None,
    }
}
