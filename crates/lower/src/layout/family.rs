//! What values look like in memory, once their types are forgotten.

use std::ops::Index;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use crate::ir::Header;

/// The tag of a suspended graft, which no other object has.
pub const SUSPENDED_TAG: u16 = u16::MAX;

/// Up to this many variants, a tag takes one byte and leaves the other to small fields.
pub const NARROW_TAGS: usize = 255;

/// Up to this many variants, an immediate's number takes its low byte, and leaves the rest to a field.
pub const PAYLOAD_TAGS: usize = 128;
/// Where that field starts.
pub const PAYLOAD_SHIFT: u64 = 8;

/// How a value is held in a register or in a field.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Rep {
    Word,
    Float,
    Pointer,
    /// A pointer or an immediate.
    Counted,
    /// As `Counted`, but on some paths it is a placeholder, so nothing may look inside it early.
    Optional,
}

impl Rep {
    pub fn is_counted(self) -> bool {
        !matches!(self, Rep::Word | Rep::Float)
    }

    /// The representation that also admits a placeholder.
    pub fn or_absent(self) -> Rep {
        if self.is_counted() { Rep::Optional } else { self }
    }
}

/// The raw values, by how they become a counted word.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Scalar {
    /// Always an immediate.
    Small,
    /// An immediate if it fits, or else a cell.
    Integer,
    /// As `Integer`, or `Succ'` cells around one: see [`super::Encoding::OpenNatLayer`].
    OpenNat,
    /// Always a cell.
    Float,
}

impl Scalar {
    pub fn rep(self) -> Rep {
        if self == Scalar::Float { Rep::Float } else { Rep::Word }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FamilyId(u32);
entity_impl!(FamilyId, "f");

/// One variant of a family.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct VariantId {
    pub family: FamilyId,
    pub number: u32,
}

/// The forms that the values of one type take.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub struct Family {
    pub sort: Sort,
    pub variants: Vec<Variant>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Sort {
    /// A value may be passed as its tag and fields.
    Plain,
    /// Recursive data and closures, which belong on the heap.
    Linked,
    /// A scalar in a generic slot.
    Boxed(Scalar),
}

/// A cell, or without fields the immediate of its number.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub struct Variant {
    pub header: Header,
    pub fields: Vec<Field>,
    /// Its only field is such a word, and it is an immediate too whenever that fits.
    pub payload: Option<Scalar>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Field {
    pub rep: Rep,
    pub place: Place,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Place {
    Word(u32),
    /// Some bits of the tag's upper byte.
    Packed {
        shift: u8,
        mask: u8,
    },
}

impl Variant {
    /// Places the counted fields first. A field comes with the number of bits that it needs, if it
    /// may be packed.
    pub fn new(tag: u16, fields: &[(Rep, Option<u32>)]) -> Variant {
        let counted = fields.iter().filter(|field| field.0.is_counted()).count() as u32;
        let (mut next_counted, mut next_raw, mut next_bit) = (0, counted, 0);
        let take = |next: &mut u32, amount: u32| std::mem::replace(next, *next + amount);
        let place = |&(rep, bits): &(Rep, Option<u32>)| {
            let place = match bits {
                Some(bits) if next_bit + bits <= 8 => {
                    let shift = take(&mut next_bit, bits);
                    Place::Packed { shift: shift as u8, mask: (((1 << bits) - 1) << shift) as u8 }
                }
                _ if rep.is_counted() => Place::Word(take(&mut next_counted, 1)),
                _ => Place::Word(take(&mut next_raw, 1)),
            };
            Field { rep, place }
        };
        let fields = fields.iter().map(place).collect();
        Variant { header: Header { tag, words: next_raw, counted }, fields, payload: None }
    }

    pub fn with_payload(tag: u16, scalar: Scalar) -> Variant {
        Variant { payload: Some(scalar), ..Variant::new(tag, &[(Rep::Word, None)]) }
    }

    pub fn may_be_cell(&self) -> bool {
        !self.fields.is_empty()
    }

    pub fn may_be_immediate(&self) -> bool {
        self.fields.is_empty() || self.payload.is_some()
    }

    /// The bits of the tag's upper byte that hold fields.
    pub fn packed_mask(&self) -> u8 {
        self.fields.iter().fold(0, |all, field| match field.place {
            Place::Packed { mask, .. } => all | mask,
            Place::Word(_) => all,
        })
    }
}

/// Interns families, so that types that look alike in memory share one.
#[derive(Default)]
pub struct Families {
    all: PrimaryMap<FamilyId, Family>,
    ids: FxHashMap<Family, FamilyId>,
}

impl Families {
    pub fn intern(&mut self, family: Family) -> FamilyId {
        *self.ids.entry(family).or_insert_with_key(|family| self.all.push(family.clone()))
    }

    pub fn boxed(&mut self, scalar: Scalar) -> VariantId {
        self.sole(Sort::Boxed(scalar), Variant::new(0, &[(scalar.rep(), None)]))
    }

    /// Its tag is the arity, and its first field the code.
    pub fn closure(&mut self, arity: usize, captures: &[Rep]) -> VariantId {
        let fields = [Rep::Counted].iter().chain(captures).map(|&rep| (rep, None));
        let mut variant = Variant::new(arity as u16, &fields.collect::<Vec<_>>());
        // Code is an immediate: it may stand among the counted words, yet needs no counting.
        variant.fields[0].rep = Rep::Word;
        self.sole(Sort::Linked, variant)
    }

    pub fn suspension(&mut self) -> VariantId {
        self.sole(Sort::Linked, Variant::new(SUSPENDED_TAG, &[(Rep::Counted, None); 3]))
    }

    fn sole(&mut self, sort: Sort, variant: Variant) -> VariantId {
        VariantId { family: self.intern(Family { sort, variants: vec![variant] }), number: 0 }
    }

    /// Whether it is always a cell, and one that can be reused.
    pub fn is_cell(&self, variant: VariantId) -> bool {
        self.scalar_in(variant).is_none() && !self[variant].may_be_immediate()
    }

    /// The scalar that the variant boxes, if it stands for one in a generic slot.
    pub fn scalar_in(&self, variant: VariantId) -> Option<Scalar> {
        match self[variant.family].sort {
            Sort::Boxed(scalar) => Some(scalar),
            Sort::Plain | Sort::Linked => None,
        }
    }
}

impl Index<FamilyId> for Families {
    type Output = Family;

    fn index(&self, id: FamilyId) -> &Family {
        &self.all[id]
    }
}

impl Index<VariantId> for Families {
    type Output = Variant;

    fn index(&self, variant: VariantId) -> &Variant {
        &self[variant.family].variants[variant.number as usize]
    }
}
