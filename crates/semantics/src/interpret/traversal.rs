//! What `map` does at each type former.
//!
//! `map[F] f` walks a value by the type `F X`, where `X` is a hole, and calls `f` at the holes.
//! A nested type has no finite description of that walk, so it is worked out as values ask for it.

use std::rc::Rc;

use plantain_core::{Decls, Head, Kind, Subst, Ty, TyKind, TyVar};
use rustc_hash::FxHashMap;

use super::code::enter;
use super::shapes::{self, Tree};
use crate::Stop;
use crate::value::{Shape, Value};

/// The variable that marks where a function between types of this kind is applied.
pub fn hole(kind: Kind) -> TyVar {
    TyVar { id: u32::MAX, kind }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Traversal {
    /// Its one free variable is the hole.
    pub ty: Ty,
    /// What fills the hole before the traversal.
    pub from: Ty,
    /// What fills it afterwards.
    pub to: Ty,
}

/// One level of a traversal. The numbers are those of further traversals.
pub enum Action {
    /// A constant functor.
    Keep,
    /// The hole, applied to types. If those have holes too, they are traversed in the result.
    Call {
        inner: Option<u32>,
        type_args: Vec<Value>,
    },
    /// A sum, product or declaration: by tag, the position and traversal of each field with a hole.
    Fields(Vec<Vec<(u32, u32)>>),
    /// A `mu`, by its layer. It may be `Nat` before or after, if the hole is its functor.
    Layer {
        layer: u32,
        from_nat: bool,
        to_nat: bool,
        /// If the holes are in the leaves alone.
        graft: Option<Shape>,
    },
    /// A function type, by its result.
    Result(u32),
    Elements(u32),
}

#[derive(Default)]
pub struct Traversals {
    numbers: FxHashMap<Traversal, u32>,
    entries: Vec<(Traversal, Option<Rc<Action>>)>,
    outlines: FxHashMap<Ty, Ty>,
}

impl Traversals {
    pub fn number(&mut self, traversal: Traversal) -> u32 {
        *self
            .numbers
            .entry(traversal)
            .or_insert_with(|| enter(&mut self.entries, (traversal, None)))
    }

    pub fn shape(&mut self, Tree { leaf, operation }: Tree) -> Shape {
        let ty = *self.outlines.entry(operation).or_insert_with(|| shapes::outline(operation));
        let opaque = Ty::unit();
        Shape::new(leaf, self.number(Traversal { ty, from: opaque, to: opaque }))
    }

    pub fn action(&mut self, number: u32, decls: &Decls) -> Result<Rc<Action>, Stop> {
        match self.entries[number as usize] {
            (_, Some(ref known)) => Ok(known.clone()),
            (traversal, None) => {
                let action = self.derive(traversal, decls).ok_or(Stop::Stuck("a non-functor"))?;
                Ok(self.entries[number as usize].1.insert(Rc::new(action)).clone())
            }
        }
    }

    fn derive(&mut self, Traversal { ty, from, to }: Traversal, decls: &Decls) -> Option<Action> {
        let mut within = |ty| self.number(Traversal { ty, from, to });
        let fill = |ty, filling: Ty| Subst::new(&[hole(filling.kind())], &[filling]).apply(ty);
        Some(match *ty.node() {
            _ if !ty.has_vars() => Action::Keep,
            TyKind::App(Head::Var(_), ref args) => {
                let result = to.apply_all(args);
                let type_arg = |&arg: &Ty| match arg.kind() {
                    Kind::Type => Value::UNIT,
                    Kind::Arrow(_) => Value::Type(fill(arg, from)),
                };
                Action::Call {
                    inner: result.has_vars().then(|| within(result)),
                    type_args: args.iter().map(type_arg).collect(),
                }
            }
            TyKind::App(Head::Mu, _) => Action::Layer {
                layer: within(ty.unroll()?),
                from_nat: fill(ty, from) == Ty::nat(),
                to_nat: fill(ty, to) == Ty::nat(),
                graft: (from.kind() == Kind::Type)
                    .then(|| shapes::of_map(ty, decls))
                    .flatten()
                    .map(|tree| self.shape(tree)),
            },
            TyKind::App(Head::Array, ref args) => Action::Elements(within(args[0])),
            TyKind::Fun(domain, result) if !domain.has_vars() => Action::Result(within(result)),
            _ => {
                let constructors = (0..decls.constructor_count(ty)?).map(|tag| {
                    let fields = (0..).zip(decls.fields(ty, tag)?);
                    let holed = fields.filter(|(_, field)| field.has_vars());
                    Some(holed.map(|(position, field)| (position, within(field))).collect())
                });
                Action::Fields(constructors.collect::<Option<_>>()?)
            }
        })
    }
}
