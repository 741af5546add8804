//! The ways to build a value of a type, and the smallest of them.

use std::collections::HashMap;
use std::rc::Rc;

use plantain_core::decl::Decls;
use plantain_core::{Base, Head as TyHead, Ty, TyKind, deep};

use super::sample::{Head, Part, Sample};

/// A type that needs more nested `mu`s than this counts as having no value.
const MOST_HEIGHT: u32 = 32;
/// Nested types have ever new types inside them, of which the search tries only so many.
const MOST_SEARCHED: usize = 200_000;
const MOST_PARTS: u64 = 100_000;

pub enum Shape {
    Int,
    Nat,
    Float,
    Char,
    String,
    Array(Ty),
    Data,
}

impl Shape {
    pub fn of(ty: Ty) -> Shape {
        match ty.node() {
            _ if ty == Ty::nat() => Shape::Nat,
            TyKind::Base(Base::Int) => Shape::Int,
            TyKind::Base(Base::Float) => Shape::Float,
            TyKind::Base(Base::Char) => Shape::Char,
            TyKind::Base(Base::String) => Shape::String,
            TyKind::App(TyHead::Array, args) => Shape::Array(args[0]),
            _ => Shape::Data,
        }
    }

    fn simplest(&self) -> Option<Head> {
        match self {
            Shape::Int | Shape::Nat => Some(Head::Integer(0)),
            Shape::Float => Some(Head::Float(0.0)),
            Shape::Char => Some(Head::Char('a')),
            Shape::String | Shape::Array(_) => Some(Head::Sequence(0)),
            Shape::Data => None,
        }
    }
}

/// A constructor under its `in`, `inl` and `inr`, so that every signature of a sum gets its turn.
#[derive(Clone)]
pub struct Way {
    pub prefix: Vec<Part>,
    pub fields: Vec<Ty>,
}

/// How small a value can be.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cost {
    /// In nested `mu`s. Building by the least height comes to an end.
    pub height: u32,
    pub parts: u64,
}

pub struct Shapes<'a> {
    decls: &'a Decls,
    ways: HashMap<Ty, Rc<[Way]>>,
    costs: HashMap<(Ty, u32), Option<Cost>>,
    grows: HashMap<Ty, bool>,
}

impl<'a> Shapes<'a> {
    pub fn new(decls: &'a Decls) -> Self {
        Shapes { decls, ways: HashMap::new(), costs: HashMap::new(), grows: HashMap::new() }
    }

    /// Those that give a finite value, with the cost of their fields.
    pub fn possible_ways(&mut self, ty: Ty) -> Vec<(Way, Cost)> {
        let ways = self.ways(ty);
        let costed = |way: &Way| Some((way.clone(), self.cost(&way.fields)?));
        ways.iter().filter_map(costed).collect()
    }

    /// Of a value of each type, unless one has none that is finite and of a sane size.
    pub fn cost(&mut self, types: &[Ty]) -> Option<Cost> {
        let least = (0..=MOST_HEIGHT).find_map(|height| self.cost_of_all(types, height));
        least.filter(|cost| cost.parts <= MOST_PARTS)
    }

    /// Whether the type has values of any size.
    pub fn grows(&mut self, ty: Ty) -> bool {
        if let Some(&known) = self.grows.get(&ty) {
            return known;
        }
        let grows = match Shape::of(ty) {
            Shape::Array(_) => true,
            Shape::Data if is_mu(ty) => true,
            Shape::Data => {
                self.ways(ty).iter().flat_map(|way| &way.fields).any(|&it| deep(|| self.grows(it)))
            }
            _ => false,
        };
        self.grows.insert(ty, grows);
        grows
    }

    /// Appends the smallest value of a type that has one.
    pub fn smallest(&mut self, ty: Ty, sample: &mut Sample) {
        if let Some(head) = Shape::of(ty).simplest() {
            return sample.push(Part { ty, head });
        }
        if let Some((way, _)) = self.possible_ways(ty).into_iter().min_by_key(|way| way.1) {
            sample.extend(way.prefix);
            way.fields.into_iter().for_each(|field| deep(|| self.smallest(field, sample)));
        }
    }

    fn ways(&mut self, ty: Ty) -> Rc<[Way]> {
        let decls = self.decls;
        let find = || {
            let (mut ways, mut pending) = (Vec::new(), vec![(Vec::new(), ty)]);
            while let Some((prefix, outer)) = pending.pop() {
                let is_wrapper = is_mu(outer) || matches!(outer.node(), TyKind::Sum(..));
                for tag in (0..decls.constructor_count(outer).unwrap_or(0)).rev() {
                    let fields = decls.fields(outer, tag).unwrap_or_default();
                    let head = Head::Constructor { tag, fields: fields.len() };
                    let prefix = [&prefix[..], &[Part { ty: outer, head }]].concat();
                    match fields[..] {
                        [inner] if is_wrapper && is_choice(inner) => pending.push((prefix, inner)),
                        _ => ways.push(Way { prefix, fields }),
                    }
                }
            }
            ways.sort_by_cached_key(|way| way.prefix.iter().map(tag_of).collect::<Vec<_>>());
            ways.into()
        };
        self.ways.entry(ty).or_insert_with(find).clone()
    }

    fn cost_of_all(&mut self, types: &[Ty], most_height: u32) -> Option<Cost> {
        types.iter().try_fold(Cost::default(), |sum, &ty| {
            let Cost { height, parts } = deep(|| self.cost_within(ty, most_height))?;
            Some(Cost { height: sum.height.max(height), parts: sum.parts.saturating_add(parts) })
        })
    }

    fn cost_within(&mut self, ty: Ty, most_height: u32) -> Option<Cost> {
        if Shape::of(ty).simplest().is_some() {
            return Some(Cost { height: 0, parts: 1 });
        }
        if let Some(&known) = self.costs.get(&(ty, most_height)) {
            return known;
        }
        let own = u32::from(is_mu(ty));
        let left = most_height.checked_sub(own).filter(|_| self.costs.len() < MOST_SEARCHED)?;
        let ways = self.ways(ty);
        let least = ways.iter().filter_map(|way| self.cost_of_all(&way.fields, left)).min();
        let cost =
            least.map(|it| Cost { height: it.height + own, parts: it.parts.saturating_add(1) });
        self.costs.insert((ty, most_height), cost);
        cost
    }
}

fn is_mu(ty: Ty) -> bool {
    matches!(ty.node(), TyKind::App(TyHead::Mu, _))
}

fn is_choice(ty: Ty) -> bool {
    matches!(ty.node(), TyKind::Sum(..) | TyKind::App(TyHead::Decl(_), _))
}

fn tag_of(part: &Part) -> u32 {
    if let Head::Constructor { tag, .. } = part.head { tag } else { 0 }
}
