//! What each name means in each module.
//!
//! A module's own names hide imported ones, those hide `std.*`'s, and those the prelude's. Two
//! imports may bring one name; that is an error only where the name is used.

mod foreign;
mod imports;
mod resolve;
mod suggest;
mod unknown;

use std::sync::Arc;

use plantain_core::Prim;
use plantain_syntax::Span;
use rustc_hash::FxHashMap;

pub(crate) use foreign::type_meant;
pub use suggest::nearest;

use crate::context::GlobalId;
use crate::modules::ModuleId;
use crate::types::TypeId;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Space {
    Types,
    /// Definitions and constructors.
    Values,
}

const SPACES: [Space; 2] = [Space::Types, Space::Values];

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) enum Item {
    Type(TypeId),
    Global(GlobalId),
    /// A type and a tag.
    Constructor(TypeId, u32),
    Builtin(Builtin),
    /// A name whose declaration, or whose use here, has been refused.
    Refused,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) enum Builtin {
    Show,
    Compare,
    Pure,
    Prim(Prim),
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Visibility {
    Public,
    Private,
    /// A constructor or the layer of an opaque type.
    Opaque,
    /// For the library's modules alone.
    Library,
}

#[derive(Clone, Copy)]
pub(crate) struct Declared {
    pub item: Item,
    pub span: Option<Span>,
    pub visibility: Visibility,
    /// The type with which an import of some names brings this one.
    pub comes_with: Option<TypeId>,
}

/// A name that an import brings.
#[derive(Clone, Copy)]
struct Brought {
    item: Item,
    from: ModuleId,
}

type Table<T> = FxHashMap<Arc<str>, T>;

#[derive(Default)]
struct Scope {
    own: [Table<Declared>; 2],
    imported: [Table<Vec<Brought>>; 2],
    /// `None` stands for a module that was refused.
    aliases: Table<Vec<Option<ModuleId>>>,
    /// Whether an import was refused, so that any name might be missing.
    is_incomplete: bool,
}

pub(crate) struct Names {
    scopes: Vec<Scope>,
    /// The definitions under each type.
    members: FxHashMap<TypeId, Table<GlobalId>>,
    unknown: unknown::Unknowns,
}

impl Names {
    pub fn new(modules: usize) -> Names {
        Names {
            scopes: (0..modules).map(|_| Scope::default()).collect(),
            members: FxHashMap::default(),
            unknown: unknown::Unknowns::default(),
        }
    }

    /// Adds a name to a module, or gives the declaration that has it already.
    pub fn declare(
        &mut self,
        module: ModuleId,
        space: Space,
        name: Arc<str>,
        declared: Declared,
    ) -> Option<Declared> {
        let table = &mut self.scopes[module.index()].own[space as usize];
        let earlier = table.get(&name).copied();
        table.entry(name).or_insert(declared);
        earlier
    }

    /// Puts a name under a type, or gives the definition that has it already.
    pub fn declare_member(
        &mut self,
        owner: TypeId,
        name: Arc<str>,
        id: GlobalId,
    ) -> Option<GlobalId> {
        let first = *self.members.entry(owner).or_default().entry(name).or_insert(id);
        (first != id).then_some(first)
    }

    fn declared(&self, module: ModuleId, space: Space, name: &str) -> Option<&Declared> {
        self.scopes[module.index()].own[space as usize].get(name)
    }

    pub fn own(&self, module: ModuleId, space: Space, name: &str) -> Option<Item> {
        self.declared(module, space, name).map(|declared| declared.item)
    }

    /// What an import list brings by this name: a type, a value, or one of each.
    pub fn exported_as(&self, module: ModuleId, name: &str) -> impl Iterator<Item = Item> {
        SPACES.into_iter().filter_map(move |space| self.own(module, space, name))
    }

    /// The type that brings an item along.
    pub fn comes_with(&self, module: ModuleId, name: &str, item: Item) -> Option<TypeId> {
        let mut declared =
            SPACES.into_iter().filter_map(|space| self.declared(module, space, name));
        declared.find(|it| it.item == item)?.comes_with
    }

    pub fn member(&self, owner: TypeId, name: &str) -> Option<GlobalId> {
        self.members.get(&owner)?.get(name).copied()
    }

    fn members(&self, owner: TypeId) -> impl Iterator<Item = (&Arc<str>, GlobalId)> {
        self.members.get(&owner).into_iter().flatten().map(|(name, &id)| (name, id))
    }

    fn exports(
        &self,
        module: ModuleId,
        space: Space,
    ) -> impl Iterator<Item = (&Arc<str>, &Declared)> {
        let own = self.scopes[module.index()].own[space as usize].iter();
        own.filter(|(_, declared)| declared.visibility == Visibility::Public)
    }
}
