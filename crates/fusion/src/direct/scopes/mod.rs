//! Scoped programs take the form of their handler's carrier.
//!
//! A tree whose operations hold whole programs, such as `Prog h a`, is replaced by what its one
//! handler would make of it. With `runLocal`, whose carrier is `r -> G x`:
//!
//! ```text
//! Prog h a          becomes      r -> G a
//! m >>= k           becomes      \r. m r >>= \a. k a r
//! Step (Ask k)      becomes      \r. k r r
//! ```
//!
//! What is left is a program of `G`, which is treated in its turn. This is the fusion of Wu and
//! Schrijvers, *Fusion for Free* (2015), for handlers that are monad morphisms. For the others,
//! see [`continuations`].

mod carrier;
mod cases;
mod constants;
mod continuations;
mod graft;
mod map;
mod write;

use plantain_core::flat::{FnId, Op, Program};
use plantain_core::leaves::is_program;
use plantain_core::{Decls, Kind, Ty, TyVar, deep};
use rustc_hash::FxHashSet;

use super::fields;
use super::handlers::{Handler, matched_param};
use super::rows::{each_part, is_signature, leaf_tag};
use crate::report::Journal;
use carrier::Carrier;

/// The type of a scoped program, without its index.
#[derive(Clone)]
struct Family {
    functor: Ty,
    leaf: u32,
    /// The tags that lead from the layer to each operation.
    paths: Vec<Vec<u32>>,
}

/// Replaces one family of a monomorphic program, if any can be.
pub fn translate(program: &Program, journal: &mut Journal) -> Option<Program> {
    let var = program.supply.clone().ty_var(Kind::Type);
    let mut found: Vec<(Family, Option<Carrier>)> = Vec::new();
    for functor in functors(program)? {
        let Some(family) = Family::of(&program.decls, functor, var) else { continue };
        if family.paths.is_empty() {
            found.push((family, None));
        } else if let Some(handler) = family.handler(program) {
            let carriers = Carrier::all(program, &family, &handler).into_iter();
            found.extend(carriers.map(|carrier| (family.clone(), Some(carrier))));
        }
    }
    // A carrier is read as a tree of the next family, so the innermost handler comes first.
    let is_target = |family: &Family| {
        found.iter().flat_map(|it| &it.1).any(|it| family.index(it.handler.result).is_some())
    };
    let (later, first): (Vec<_>, Vec<_>) = found.iter().partition(|it| is_target(&it.0));
    first.into_iter().chain(later).find_map(|(family, carrier)| {
        let written = write::write(program, family, carrier.as_ref())?;
        let handlers = Vec::from_iter(carrier.iter().map(|it| it.handler.function));
        journal.record_handlers(program, &handlers);
        Some(written)
    })
}

/// The functors of the indexed types, unless some code or data is generic in one.
fn functors(program: &Program) -> Option<Vec<Ty>> {
    let (mut functors, mut seen) = (Vec::new(), FxHashSet::default());
    let fields = program.decls.iter().flat_map(|(id, _)| fields::all(&program.decls, id));
    let mut collect = |ty: Ty, functors: &mut Vec<Ty>| {
        each_part(ty, &mut seen, &mut |part| {
            if let Some((functor, [index])) = part.as_mu()
                && index.kind() == Kind::Type
                && !functors.contains(&functor)
            {
                functors.push(functor);
            }
        });
    };
    program.functions.iter().flat_map(|it| &it.locals).for_each(|&ty| collect(ty, &mut functors));
    let used = functors.len();
    fields.for_each(|ty| collect(ty, &mut functors));
    let is_closed = functors.iter().all(|it| it.loose() == 0 && !it.has_vars());
    functors.truncate(used);
    is_closed.then_some(functors)
}

impl Family {
    fn of(decls: &Decls, functor: Ty, var: TyVar) -> Option<Family> {
        let tree = Some(Ty::mu(functor).apply(Ty::var(var))).filter(|&it| is_program(decls, it))?;
        let mut family = Family { functor, leaf: leaf_tag(decls, tree)?, paths: Vec::new() };
        family.list(decls, tree.unroll()?, &[], var);
        family.paths.retain(|path| *path != [family.leaf]);
        Some(family)
    }

    fn list(&mut self, decls: &Decls, ty: Ty, path: &[u32], var: TyVar) {
        for tag in 0..decls.constructor_count(ty).unwrap_or(0) {
            let path = [path, &[tag]].concat();
            match decls.fields(ty, tag).as_deref() {
                Some(&[inner]) if is_signature(inner, var) => {
                    deep(|| self.list(decls, inner, &path, var));
                }
                _ => self.paths.push(path),
            }
        }
    }

    fn at(&self, index: Ty) -> Ty {
        Ty::mu(self.functor).apply(index)
    }

    fn index(&self, ty: Ty) -> Option<Ty> {
        ty.as_mu().filter(|it| it.0 == self.functor).map(|it| it.1[0])
    }

    /// The one function that takes these programs apart.
    fn handler(&self, program: &Program) -> Option<Handler> {
        let mut readers = Vec::new();
        for (id, function) in (0..).map(FnId).zip(&program.functions) {
            let is_member = |ty: Ty| self.index(ty).is_some();
            let mut reads = Vec::new();
            function.body.walk(&mut |stmt| match stmt.op {
                Op::Field { of, .. } if is_member(function.ty(of)) => reads.push(of),
                _ => {}
            });
            match function.about.graft {
                _ if reads.is_empty() => {}
                Some(it) if it.leaf == self.leaf && is_member(function.result) => {}
                _ => readers.push((id, reads)),
            }
        }
        let [(id, reads)] = &readers[..] else { return None };
        let function = &program[*id];
        let tree = matched_param(function, |ty| self.index(ty).is_some())?;
        let is_general = matches!(function.type_params[..], [var]
            if function.ty(tree) == self.at(Ty::var(var)));
        (is_general && *reads == [tree]).then(|| Handler::new(*id, function, tree))
    }
}
