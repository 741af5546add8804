//! How the values of each type are represented. `docs/representation.md` gives the whole picture.

mod exposure;
mod family;
mod outline;
mod policy;

use std::rc::Rc;

pub use family::{
    Families, Family, FamilyId, Field, NARROW_TAGS, PAYLOAD_SHIFT, PAYLOAD_TAGS, Place, Rep,
    SUSPENDED_TAG, Scalar, Sort, Variant, VariantId,
};
pub use outline::{Node, NodeId, Outline};
use plantain_core::{Base, DeclId, Decls, Head, Ty, TyKind, decl, deep};
pub use policy::{Policy, graft_of};
use rustc_hash::FxHashMap;

use crate::ir::Element;

/// The layout of a data type that is not held as its only field.
#[derive(Clone)]
pub struct Layout {
    pub outline: Rc<Outline>,
    pub encoding: Encoding,
}

#[derive(Clone, Copy)]
pub enum Encoding {
    /// The number of the variant, raw.
    Enum,
    /// The number of `Succ`s, raw.
    Nat,
    Cells(FamilyId),
    /// `Nat' x`, where code with an unknown functor passes a `Nat` off as its layer, and back.
    /// Besides its own cells, it then takes the form of a boxed number.
    OpenNatLayer(FamilyId),
}

/// The form of a value outside generic slots.
#[derive(Clone, Copy)]
enum Form {
    Raw(Scalar),
    /// A raw number below this bound.
    Enum(usize),
    Heap(Rep),
}

pub struct Layouts<'a> {
    decls: &'a Decls,
    pub policy: Policy,
    pub families: Families,
    outlines: FxHashMap<Ty, Option<Rc<Outline>>>,
    layouts: FxHashMap<Ty, Layout>,
    forms: FxHashMap<Ty, Form>,
}

impl<'a> Layouts<'a> {
    pub fn new(decls: &'a Decls, policy: Policy) -> Self {
        Layouts {
            decls,
            policy,
            families: Families::default(),
            outlines: FxHashMap::default(),
            layouts: FxHashMap::default(),
            forms: FxHashMap::default(),
        }
    }

    /// How a local of this type is held.
    pub fn rep(&mut self, ty: Ty) -> Rep {
        match self.form(ty) {
            Form::Raw(scalar) => scalar.rep(),
            Form::Enum(_) => Rep::Word,
            Form::Heap(rep) => rep,
        }
    }

    /// How an argument or the result of a closure is held.
    pub fn generic_rep(&mut self, ty: Ty) -> Rep {
        match self.rep(ty) {
            rep if rep.is_counted() => rep,
            _ if self.policy.is_uniform(ty) => Rep::Counted,
            _ => Rep::Word,
        }
    }

    /// How an array holds elements of this type, and how they go in and out.
    pub fn element(&mut self, ty: Ty) -> (Element, Rep) {
        let is_uniform = self.policy.is_uniform(Ty::array(ty));
        match (if is_uniform { self.generic_rep(ty) } else { self.rep(ty) }, self.form(ty)) {
            (rep, _) if rep.is_counted() => (Element::Counted, rep),
            (rep, Form::Enum(..=256)) => (Element::Byte, rep),
            (rep, _) => (Element::Raw, rep),
        }
    }

    /// The box that makes a raw value of this type a counted word.
    pub fn box_of(&mut self, ty: Ty) -> VariantId {
        let scalar = match self.form(ty) {
            Form::Raw(scalar) => scalar,
            Form::Enum(_) => Scalar::Small,
            Form::Heap(_) => unreachable!("{ty:?} is never raw"),
        };
        self.families.boxed(scalar)
    }

    /// There is none for a type that is held as its only field.
    pub fn layout(&mut self, ty: Ty) -> Option<Layout> {
        if let Some(known) = self.layouts.get(&ty) {
            return Some(known.clone());
        }
        let outline = self.outline(ty)?;
        let encoding = match (self.form(ty), ty.node()) {
            (Form::Enum(_), _) => Encoding::Enum,
            (Form::Raw(_), _) => Encoding::Nat,
            (_, TyKind::App(Head::Decl(DeclId::NAT_LAYER), _))
                if self.policy.has_open_functors() =>
            {
                Encoding::OpenNatLayer(self.family(ty, &outline))
            }
            _ => Encoding::Cells(self.family(ty, &outline)),
        };
        let layout = Layout { outline, encoding };
        self.layouts.insert(ty, layout.clone());
        Some(layout)
    }

    fn family(&mut self, ty: Ty, outline: &Outline) -> FamilyId {
        let packs = outline.variants.len() <= NARROW_TAGS;
        let mut variants = Vec::new();
        for (slots, tag) in outline.variants.iter().zip(0..) {
            let field = |slot: &Option<Ty>| match slot.map(|ty| (self.rep(ty), self.form(ty))) {
                None => (Rep::Counted, None),
                Some((rep, Form::Enum(count))) if packs => {
                    (rep, Some(count.max(2).next_power_of_two().ilog2()))
                }
                Some((rep, _)) => (rep, None),
            };
            let fields: Vec<_> = slots.iter().map(field).collect();
            variants.push(match self.payload(ty, outline, slots) {
                Some(scalar) if fields[0].0 == Rep::Word => Variant::with_payload(tag, scalar),
                _ => Variant::new(tag, &fields),
            });
        }
        let is_recursive = match ty.node() {
            TyKind::App(Head::Decl(id), _) => {
                matches!(self.decls[*id].sort, decl::Sort::Layer { .. })
            }
            TyKind::App(Head::Mu, _) => {
                outline.is_recursive
                    || self.policy.is_uniform(ty)
                    || self.policy.may_be_suspended(ty)
            }
            _ => false,
        };
        let sort = if is_recursive { Sort::Linked } else { Sort::Plain };
        self.families.intern(Family { sort, variants })
    }

    /// The word that a variant of these slots can hold in an immediate.
    fn payload(&mut self, whole: Ty, outline: &Outline, slots: &[Option<Ty>]) -> Option<Scalar> {
        let &[Some(mut ty)] = slots else { return None };
        if !(2..=PAYLOAD_TAGS).contains(&outline.variants.len())
            || self.is_bare_tree(whole, outline)
        {
            return None;
        }
        // Asking for the slot's form could lead back to the type whose form is being found.
        loop {
            match ty.node() {
                TyKind::Base(Base::Int) => return Some(Scalar::Integer),
                TyKind::Base(Base::Char) => return Some(Scalar::Small),
                _ if ty == Ty::nat() => return Some(Scalar::Integer),
                TyKind::App(Head::Decl(_), _) => match self.outline(ty) {
                    Some(it) => {
                        return it.variants.iter().all(Vec::is_empty).then_some(Scalar::Small);
                    }
                    None => ty = outline::wrapped(self.decls, ty)?,
                },
                _ => return None,
            }
        }
    }

    /// Whether it is a tree of nothing but numbers. It keeps cells at its leaves, so that neither a
    /// match nor a count has to test for an immediate. The two trees of a graft must decide alike.
    fn is_bare_tree(&self, ty: Ty, outline: &Outline) -> bool {
        let is_bare = |slot: &Option<Ty>| {
            slot.is_some_and(|it| [ty, Ty::int(), Ty::nat(), Ty::base(Base::Float)].contains(&it))
        };
        outline.is_recursive
            && !self.policy.may_be_suspended(ty)
            && outline.variants.iter().all(|slots| !slots.is_empty() && slots.iter().all(is_bare))
    }

    fn outline(&mut self, ty: Ty) -> Option<Rc<Outline>> {
        let outline = self.outlines.entry(ty).or_insert_with(|| {
            if ty.as_mu().is_some() && ty != Ty::nat() && self.policy.is_unflattened(ty) {
                return None;
            }
            Outline::of(self.decls, ty, self.policy.is_uniform(ty)).map(Rc::new)
        });
        outline.clone()
    }

    fn form(&mut self, ty: Ty) -> Form {
        if let Some(&known) = self.forms.get(&ty) {
            return known;
        }
        let form = match ty.node() {
            TyKind::Base(Base::Int) => Form::Raw(Scalar::Integer),
            TyKind::Base(Base::Float) => Form::Raw(Scalar::Float),
            TyKind::Base(Base::Char | Base::World) => Form::Raw(Scalar::Small),
            TyKind::Base(Base::String)
            | TyKind::App(Head::Array, _)
            | TyKind::Fun(..)
            | TyKind::Forall(..) => Form::Heap(Rep::Pointer),
            TyKind::App(Head::Var(_) | Head::Bound(_), _) | TyKind::Lam(..) => {
                Form::Heap(Rep::Counted)
            }
            _ if ty == Ty::nat() && self.policy.has_open_functors() => Form::Raw(Scalar::OpenNat),
            _ if ty == Ty::nat() => Form::Raw(Scalar::Integer),
            TyKind::App(Head::Mu, _)
                if self.policy.is_uniform(ty) || self.policy.may_be_suspended(ty) =>
            {
                Form::Heap(Rep::Counted)
            }
            _ => self.data_form(ty),
        };
        self.forms.insert(ty, form);
        form
    }

    fn data_form(&mut self, ty: Ty) -> Form {
        let Some(outline) = self.outline(ty) else {
            return match outline::wrapped(self.decls, ty) {
                Some(field) => deep(|| self.form(field)),
                None => Form::Heap(Rep::Counted),
            };
        };
        match outline.variants.iter().filter(|slots| slots.is_empty()).count() {
            all if all == outline.variants.len() => Form::Enum(all),
            0 if outline
                .variants
                .iter()
                .all(|slots| self.payload(ty, &outline, slots).is_none()) =>
            {
                Form::Heap(Rep::Pointer)
            }
            _ => Form::Heap(Rep::Counted),
        }
    }
}
