//! Which constructors of a type share one cell.
//!
//! A `mu` is flattened along the paths to its bound variable. Those paths are the same in every
//! instance of the type, unless a functor variable stands on one. Any type takes in the small records
//! of floats that it declares as fields.

use std::ops::Range;

use cranelift_entity::{PrimaryMap, entity_impl};
use plantain_core::{Base, Decls, Head, Subst, Ty, TyKind, TyVar, deep};
use rustc_hash::FxHashMap;

use crate::limits::{FLATTENED_CONSTRUCTORS, FLATTENED_SLOTS, SPLIT_VARIANTS, VECTOR_FLOATS};

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct NodeId(u32);
entity_impl!(NodeId);

/// The tree of a type's constructors, whose leaves are the fields of its variants.
#[derive(Default)]
pub struct Outline {
    nodes: PrimaryMap<NodeId, Node>,
    /// The types that decide how each variant's fields are stored. `None` is a generic slot.
    pub variants: Vec<Vec<Option<Ty>>>,
    /// Whether a field mentions the bound variable of the `mu`.
    pub is_recursive: bool,
    /// Whether an instance of the type may have another outline.
    pub is_unstable: bool,
}

pub enum Node {
    Data(Vec<Constructor>),
    Slot {
        variant: u32,
        index: u32,
    },
    /// A `()`, which takes no room, or a field of a variant that has no values.
    Erased,
}

pub struct Constructor {
    pub variants: Range<u32>,
    pub fields: Vec<NodeId>,
}

impl Outline {
    pub const ROOT: NodeId = NodeId(0);

    /// There is none for a type that is held as its only field: a wrapper, or a `mu` with nothing
    /// to flatten. `uniform` says that fields are stored by their declared types.
    pub fn of(decls: &Decls, ty: Ty, uniform: bool) -> Option<Outline> {
        let mut builder = Builder {
            decls,
            uniform,
            recursion: None,
            unfold: Subst::default(),
            mentions: FxHashMap::default(),
            flattened: 0,
            outline: Outline::default(),
        };
        if let Some((layer, recursion)) = open_layer(ty) {
            let (functor, _) = ty.as_mu()?;
            builder.recursion = Some(recursion);
            builder.unfold = Subst::new(&[recursion], &[Ty::mu(functor)]);
            if !builder.flattens(layer) && !builder.outline.is_unstable {
                return None;
            }
            let root = builder.add(Node::Erased);
            let fields = vec![builder.choice(layer)];
            let variants = 0..builder.outline.variants.len() as u32;
            builder.set(root, vec![Constructor { variants, fields }]);
        } else if wrapped(decls, ty).is_some() {
            return None;
        } else {
            builder.choice(ty);
        }
        if !uniform {
            builder.outline.drop_uninhabited();
        }
        Some(builder.outline)
    }

    /// A closed row ends in `0`, and a variant that holds one has no values. Only the last variants
    /// go, because the two trees of a graft must number theirs alike.
    fn drop_uninhabited(&mut self) {
        while self.variants.pop_if(|slots| slots.contains(&Some(Ty::empty()))).is_some() {}
        let count = self.variants.len() as u32;
        for node in self.nodes.values_mut() {
            match node {
                Node::Slot { variant, .. } if *variant >= count => *node = Node::Erased,
                Node::Data(constructors) => {
                    for Constructor { variants, .. } in constructors {
                        *variants = variants.start.min(count)..variants.end.min(count);
                    }
                }
                _ => {}
            }
        }
    }

    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id]
    }

    pub fn constructors(&self, id: NodeId) -> &[Constructor] {
        match self.node(id) {
            Node::Data(constructors) => constructors,
            Node::Slot { .. } | Node::Erased => &[],
        }
    }

    pub fn variant_count(&self, id: NodeId) -> usize {
        self.constructors(id).iter().map(|constructor| constructor.variants.len()).sum()
    }
}

/// The field of a declaration that has just one constructor, with just one field.
pub fn wrapped(decls: &Decls, ty: Ty) -> Option<Ty> {
    let TyKind::App(Head::Decl(id), _) = ty.node() else { return None };
    let [only] = &decls[*id].constructors[..] else { return None };
    if only.fields.len() == 1 { decls.fields(ty, 0)?.pop() } else { None }
}

/// The layer of a `mu`, with a fresh variable in place of the recursion.
pub fn open_layer(ty: Ty) -> Option<(Ty, TyVar)> {
    let (functor, indices) = ty.as_mu()?;
    let &TyKind::Lam(kind, _) = functor.node() else { return None };
    let mut taken = Vec::new();
    ty.collect_vars(&mut taken);
    let recursion = (0..u32::MAX).map(|id| TyVar { id, kind }).find(|var| !taken.contains(var))?;
    Some((functor.apply(Ty::var(recursion)).apply_all(indices), recursion))
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Mention {
    Never,
    Plainly,
    UnderVariable,
}

struct Builder<'a> {
    decls: &'a Decls,
    uniform: bool,
    recursion: Option<TyVar>,
    /// Puts the `mu` back for `recursion`.
    unfold: Subst,
    mentions: FxHashMap<Ty, Mention>,
    /// How many constructors the types flattened so far have.
    flattened: u32,
    outline: Outline,
}

impl Builder<'_> {
    /// A type whose constructors each have variants of their own.
    fn choice(&mut self, ty: Ty) -> NodeId {
        let id = self.add(Node::Erased);
        let mut constructors = Vec::new();
        for tag in 0..self.decls.constructor_count(ty).unwrap_or(0) {
            let first = self.outline.variants.len() as u32;
            let types = self.decls.fields(ty, tag).unwrap_or_default();
            let fields = match types[..] {
                [only] if self.flattens(only) || self.is_short_sum(ty, only) => {
                    vec![deep(|| self.choice(only))]
                }
                _ => {
                    self.outline.variants.push(Vec::new());
                    self.fields(ty, tag, &types)
                }
            };
            let variants = first..self.outline.variants.len() as u32;
            constructors.push(Constructor { variants, fields });
        }
        self.set(id, constructors);
        id
    }

    /// Adds a constructor's fields to the latest variant.
    fn fields(&mut self, owner: Ty, tag: u32, types: &[Ty]) -> Vec<NodeId> {
        let field = |(index, &ty)| {
            let stored = match owner.node() {
                _ if !self.uniform => Some(self.unfold.apply(ty)),
                TyKind::App(Head::Decl(id), _) => {
                    Some(self.decls[*id].constructors[tag as usize].fields[index])
                }
                _ => None,
            };
            deep(|| self.field(ty, stored, self.is_vector(owner, tag, index)))
        };
        types.iter().enumerate().map(field).collect()
    }

    /// Whether a sum goes on in another, and the two have so few summands that they can still be split.
    fn is_short_sum(&self, owner: Ty, part: Ty) -> bool {
        let is_sum = |ty: Ty| matches!(ty.node(), TyKind::Sum(..));
        let (mut pending, mut summands) = (vec![owner], 1);
        while let Some(ty) = pending.pop().filter(|_| summands <= SPLIT_VARIANTS) {
            if let TyKind::Sum(left, right) = *ty.node() {
                pending.extend([left, right]);
                summands += 1;
            }
        }
        !self.uniform
            && self.recursion.is_none()
            && is_sum(owner)
            && is_sum(part)
            && summands <= SPLIT_VARIANTS
    }

    /// Whether a field is declared as a small record of floats, which is cheaper to copy than to share.
    fn is_vector(&self, owner: Ty, tag: u32, index: usize) -> bool {
        let TyKind::App(Head::Decl(id), _) = owner.node() else { return false };
        let declared = self.decls[*id].constructors[tag as usize].fields[index];
        let fields = || self.decls.fields(declared, 0).unwrap_or_default();
        self.decls.constructor_count(declared) == Some(1)
            && (2..=VECTOR_FLOATS).contains(&fields().len())
            && fields().iter().all(|&it| it == Ty::base(Base::Float))
            && matches!(declared.node(), TyKind::App(Head::Decl(_), args) if args.is_empty())
    }

    fn field(&mut self, ty: Ty, stored: Option<Ty>, is_vector: bool) -> NodeId {
        let variant = self.outline.variants.len() - 1;
        let index = self.outline.variants[variant].len();
        let may_be_record = matches!(self.decls.constructor_count(ty), None | Some(1));
        if may_be_record && index < FLATTENED_SLOTS && (is_vector || self.flattens(ty)) {
            let id = self.add(Node::Erased);
            let fields = self.fields(ty, 0, &self.decls.fields(ty, 0).unwrap_or_default());
            let variants = variant as u32..variant as u32 + 1;
            self.set(id, vec![Constructor { variants, fields }]);
            id
        } else if stored.is_some_and(|ty| *ty.node() == TyKind::Unit) {
            self.add(Node::Erased)
        } else {
            self.outline.is_recursive |= self.mention(ty) != Mention::Never;
            self.outline.variants[variant].push(stored);
            self.add(Node::Slot { variant: variant as u32, index: index as u32 })
        }
    }

    /// Decides whether to flatten a type, and notes it if that depends on the instance.
    fn flattens(&mut self, ty: Ty) -> bool {
        let is_data = match ty.node() {
            _ if self.recursion.is_none() => return false,
            TyKind::Sum(..) | TyKind::Product(..) | TyKind::App(Head::Decl(_), _) => true,
            TyKind::App(Head::Var(var), _) if Some(*var) != self.recursion => false,
            _ => return false,
        };
        let mention = self.mention(ty);
        self.outline.is_unstable |= mention == Mention::UnderVariable;
        let total = self.flattened + self.decls.constructor_count(ty).unwrap_or(0).max(1);
        let flattens = is_data && mention != Mention::Never && total <= FLATTENED_CONSTRUCTORS;
        if flattens {
            self.flattened = total;
        }
        flattens
    }

    fn mention(&mut self, ty: Ty) -> Mention {
        if !ty.has_vars() || self.recursion.is_none() {
            return Mention::Never;
        }
        if let Some(&known) = self.mentions.get(&ty) {
            return known;
        }
        let mut found = Mention::Never;
        deep(|| ty.node().each_child(|child| found = found.max(self.mention(child))));
        if let TyKind::App(Head::Var(var), _) = ty.node() {
            if Some(*var) == self.recursion {
                found = found.max(Mention::Plainly);
            } else if found != Mention::Never {
                found = Mention::UnderVariable;
            }
        }
        self.mentions.insert(ty, found);
        found
    }

    fn add(&mut self, node: Node) -> NodeId {
        self.outline.nodes.push(node)
    }

    fn set(&mut self, id: NodeId, constructors: Vec<Constructor>) {
        self.outline.nodes[id] = Node::Data(constructors);
    }
}
