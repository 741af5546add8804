//! Nominal sums of products: each `sig`, each `data` that is not recursive, and each layer.
//!
//! No declaration mentions itself, even through others. A recursive `data` is the `mu` of its layer.

use std::ops::Index;

use crate::{Head, Kind, Subst, Ty, TyKind, TyVar};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct DeclId(pub u32);

impl DeclId {
    /// `False | True`.
    pub const BOOL: DeclId = DeclId(0);
    /// `Nat' x = Zero' | Succ' x`.
    pub const NAT_LAYER: DeclId = DeclId(1);
}

#[derive(Clone, Debug)]
pub struct Decl {
    pub name: String,
    pub params: Vec<TyVar>,
    /// For each parameter: is it functorial, rather than fixed?
    pub functorial: Vec<bool>,
    pub constructors: Vec<Constructor>,
    pub sort: Sort,
    /// Whether it is the layer of a `partial data`. Its `mu` may stand left of an arrow in it, and
    /// is only built and matched: it has no `fold` and no `map`.
    pub is_partial: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Sort {
    Sig,
    Data,
    /// The layer of a recursive `data`. Its name, and its constructors' names, are that type's with
    /// a `'` added. The parameter at `recursion` stands for the type. Those beside it may stand for
    /// other types of its group, and the last may be indices.
    Layer {
        recursion: usize,
    },
}

#[derive(Clone, Debug)]
pub struct Constructor {
    pub name: String,
    pub fields: Vec<Ty>,
}

#[derive(Clone, Debug)]
pub struct Decls(Vec<Decl>);

impl Default for Decls {
    /// The declarations that primitives mention.
    fn default() -> Decls {
        let constructor = |name: &str, fields| Constructor { name: name.to_owned(), fields };
        let below = TyVar { id: 0, kind: Kind::Type };
        Decls(vec![
            Decl {
                name: "Bool".to_owned(),
                params: vec![],
                functorial: vec![],
                constructors: vec![constructor("False", vec![]), constructor("True", vec![])],
                sort: Sort::Data,
                is_partial: false,
            },
            Decl {
                name: "Nat'".to_owned(),
                params: vec![below],
                functorial: vec![true],
                constructors: vec![
                    constructor("Zero'", vec![]),
                    constructor("Succ'", vec![Ty::var(below)]),
                ],
                sort: Sort::Layer { recursion: 0 },
                is_partial: false,
            },
        ])
    }
}

impl Decls {
    pub fn add(&mut self, decl: Decl) -> DeclId {
        self.0.push(decl);
        DeclId(self.0.len() as u32 - 1)
    }

    pub fn iter(&self) -> impl Iterator<Item = (DeclId, &Decl)> {
        (0..).map(DeclId).zip(&self.0)
    }

    /// The declaration as a type of its own kind.
    pub fn ty(&self, id: DeclId) -> Ty {
        Ty::head(Head::Decl(id), Kind::taking(self[id].params.iter().map(|param| param.kind)))
    }

    /// How many constructors a type has, if it is data.
    ///
    /// All data is built and matched alike: `0` has no constructor, `1` has one without fields, a
    /// product one with two, a `mu` one (`in`) with one, and a sum has `inl` and `inr`.
    pub fn constructor_count(&self, ty: Ty) -> Option<u32> {
        match ty.node() {
            TyKind::Empty => Some(0),
            TyKind::Unit | TyKind::Product(..) | TyKind::App(Head::Mu, _) => Some(1),
            TyKind::Sum(..) => Some(2),
            TyKind::App(Head::Decl(id), _) => Some(self[*id].constructors.len() as u32),
            _ => None,
        }
    }

    /// The types of the fields of constructor number `tag`, if `ty` has one.
    pub fn fields(&self, ty: Ty, tag: u32) -> Option<Vec<Ty>> {
        match (ty.node(), tag) {
            (TyKind::Unit, 0) => Some(vec![]),
            (TyKind::Product(first, second), 0) => Some(vec![*first, *second]),
            (TyKind::App(Head::Mu, _), 0) => ty.unroll().map(|layer| vec![layer]),
            (TyKind::Sum(summand, _), 0) | (TyKind::Sum(_, summand), 1) => Some(vec![*summand]),
            (TyKind::App(Head::Decl(id), args), _) => {
                let decl = &self[*id];
                let constructor = decl.constructors.get(tag as usize)?;
                Some(Subst::new(&decl.params, args).apply_all(&constructor.fields))
            }
            _ => None,
        }
    }
}

impl Index<DeclId> for Decls {
    type Output = Decl;

    fn index(&self, id: DeclId) -> &Decl {
        &self.0[id.0 as usize]
    }
}
