//! Types as inference sees them: with metavariables, with aliases folded, and reduced only on
//! demand.
//!
//! Nodes are hash-consed. A `\` binds a de Bruijn index, and is opened with a fresh variable before
//! anything looks inside, so every [`Type`] that is passed around is closed.
//!
//! Scope is kept by a clock. A variable has a time of birth, and a metavariable may mention the
//! variables that were born before it arose. Solving a metavariable passes that limit on to the
//! metavariables in its solution.

mod declared;
mod kinds;
mod print;
mod reduce;
mod solution;
mod substitute;
mod translate;
mod unify;

use std::sync::Arc;

use plantain_core::deep;
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use declared::{
    Body, Constraint, Constructor, Declaration, FunctorClass, Nominal, Opacity, Scheme, Sort,
    TypeId, first_label,
};
pub(crate) use kinds::Kind;
pub(crate) use reduce::{Aliases, Mu, Whnf};
pub(crate) use unify::{Clash, Reason};

use crate::modules::ModuleId;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) struct Type(u32);

impl Type {
    pub const UNIT: Type = Type(0);
    pub const EMPTY: Type = Type(1);
    /// The type of what has been refused already. It unifies with anything.
    pub const ERROR: Type = Type(2);
}

/// A type variable that stands for itself.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) struct Variable(u32);

/// A metavariable: a type that inference has to find.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub(crate) struct Meta(u32);

/// A reading of the clock.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default, Debug)]
pub(crate) struct Time(u32);

impl Time {
    pub fn before(self) -> Time {
        Time(self.0 - 1)
    }
}

/// `0`, `1`, sums and products are the same node at every kind.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) enum Node {
    Unit,
    Empty,
    Error,
    Bound(u32),
    Variable(Variable),
    Meta(Meta),
    Named(TypeId),
    Apply(Type, Type),
    Lambda(Kind, Type),
    /// The kind is that of the result.
    Mu(Kind, Type),
    Function(Type, Type),
    Sum(Type, Type),
    Product(Type, Type),
}

/// A node, with what lets a walk skip it.
#[derive(Clone, Copy)]
struct Entry {
    node: Node,
    /// One more than the greatest index that points outside the node.
    loose: u32,
    /// The birth of its youngest variable, not counting those in solutions.
    youngest: Time,
    has_metas: bool,
    has_error: bool,
}

struct VariableEntry {
    name: Arc<str>,
    kind: Kind,
    birth: Time,
}

#[derive(Clone, Copy)]
struct MetaEntry {
    kind: Kind,
    arose: Time,
    solution: Option<Type>,
    /// Whether it is what is left open of the carrier of a fold at a higher kind.
    in_carrier: bool,
    /// Whether it lost sight of a variable because it stands left of an arrow.
    is_barred: bool,
}

enum Change {
    Meta(Meta, MetaEntry),
    Kind(Kind),
}

/// A state that [`Types::roll_back`] returns to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Snapshot(usize);

/// All the types of one run.
#[derive(Default)]
pub(crate) struct Types {
    entries: Vec<Entry>,
    interned: FxHashMap<Node, Type>,
    opened: FxHashMap<(Type, Type, u32), Type>,
    kinds: kinds::Kinds,
    variables: Vec<VariableEntry>,
    metas: Vec<MetaEntry>,
    declarations: Vec<Declaration>,
    by_core: FxHashMap<plantain_core::DeclId, TypeId>,
    translations: translate::Translations,
    trail: Vec<Change>,
    clock: Time,
    /// The module being checked, which decides what is opaque.
    pub viewer: ModuleId,
    /// An alias that is printed for its expansion even where nobody wrote it: `IO`.
    pub favourite_alias: Option<TypeId>,
    /// Set whenever [`Type::ERROR`] is looked at.
    pub met_error: bool,
}

impl Types {
    pub fn new() -> Types {
        let mut types = Types::default();
        for node in [Node::Unit, Node::Empty, Node::Error] {
            types.intern(node);
        }
        types
    }

    pub fn intern(&mut self, node: Node) -> Type {
        if let Some(&known) = self.interned.get(&node) {
            return known;
        }
        let mut entry =
            Entry { node, loose: 0, youngest: Time(0), has_metas: false, has_error: false };
        for child in node.children() {
            let child = self.entry(child);
            entry.loose = entry.loose.max(child.loose);
            entry.youngest = entry.youngest.max(child.youngest);
            entry.has_metas |= child.has_metas;
            entry.has_error |= child.has_error;
        }
        match node {
            Node::Bound(index) => entry.loose = index + 1,
            Node::Lambda(..) => entry.loose = entry.loose.saturating_sub(1),
            Node::Variable(variable) => entry.youngest = self.birth(variable),
            Node::Meta(_) => entry.has_metas = true,
            Node::Error => entry.has_error = true,
            _ => {}
        }
        let ty = Type(self.entries.len() as u32);
        self.entries.push(entry);
        self.interned.insert(node, ty);
        ty
    }

    fn entry(&self, ty: Type) -> Entry {
        self.entries[ty.0 as usize]
    }

    /// Whether a part of a written type was refused.
    pub fn has_error(&self, ty: Type) -> bool {
        self.entry(ty).has_error
    }

    /// Whether the type started as a metavariable, rather than being written.
    pub fn was_inferred(&self, ty: Type) -> bool {
        matches!(self.entry(ty).node, Node::Meta(_))
    }

    pub fn named(&mut self, id: TypeId) -> Type {
        self.intern(Node::Named(id))
    }

    pub fn function(&mut self, from: Type, to: Type) -> Type {
        self.intern(Node::Function(from, to))
    }

    pub fn functions(&mut self, params: &[Type], result: Type) -> Type {
        params.iter().rfold(result, |result, &param| self.function(param, result))
    }

    pub fn sum(&mut self, left: Type, right: Type) -> Type {
        self.intern(Node::Sum(left, right))
    }

    pub fn product(&mut self, left: Type, right: Type) -> Type {
        self.intern(Node::Product(left, right))
    }

    pub fn apply(&mut self, head: Type, args: &[Type]) -> Type {
        args.iter().fold(head, |head, &arg| self.intern(Node::Apply(head, arg)))
    }

    pub fn apply_named(&mut self, id: TypeId, args: &[Type]) -> Type {
        let head = self.named(id);
        self.apply(head, args)
    }

    pub fn now(&self) -> Time {
        self.clock
    }

    /// Moves the clock on. Only metavariables that arise from here on see a variable born at this
    /// time.
    pub fn tick(&mut self) -> Time {
        self.clock.0 += 1;
        self.clock
    }

    pub fn new_variable(&mut self, name: impl Into<Arc<str>>, kind: Kind) -> Variable {
        let birth = self.tick();
        self.variable_born(name, kind, birth)
    }

    pub fn variable_born(
        &mut self,
        name: impl Into<Arc<str>>,
        kind: Kind,
        birth: Time,
    ) -> Variable {
        self.variables.push(VariableEntry { name: name.into(), kind, birth });
        Variable(self.variables.len() as u32 - 1)
    }

    /// Fresh variables to which a type of this kind can be applied.
    pub fn indices(&mut self, kind: Kind) -> Vec<Variable> {
        self.params(kind).into_iter().map(|kind| self.new_variable("_", kind)).collect()
    }

    pub fn variable(&mut self, variable: Variable) -> Type {
        self.intern(Node::Variable(variable))
    }

    pub fn variables(&mut self, variables: &[Variable]) -> Vec<Type> {
        variables.iter().map(|&variable| self.variable(variable)).collect()
    }

    pub fn name_of(&self, variable: Variable) -> &Arc<str> {
        &self.variables[variable.0 as usize].name
    }

    pub fn kind_of(&self, variable: Variable) -> Kind {
        self.variables[variable.0 as usize].kind
    }

    pub fn birth(&self, variable: Variable) -> Time {
        self.variables[variable.0 as usize].birth
    }

    /// A new metavariable of kind `Type`.
    pub fn fresh(&mut self) -> Type {
        self.fresh_of(Kind::TYPE)
    }

    pub fn fresh_of(&mut self, kind: Kind) -> Type {
        self.fresh_at(kind, self.clock)
    }

    pub fn fresh_at(&mut self, kind: Kind, arose: Time) -> Type {
        let entry = MetaEntry { kind, arose, solution: None, in_carrier: false, is_barred: false };
        self.add_meta(entry)
    }

    /// Fresh metavariables to which a type of this kind can be applied.
    pub fn fresh_args(&mut self, kind: Kind) -> Vec<Type> {
        self.params(kind).into_iter().map(|kind| self.fresh_of(kind)).collect()
    }

    fn add_meta(&mut self, entry: MetaEntry) -> Type {
        self.metas.push(entry);
        self.intern(Node::Meta(Meta(self.metas.len() as u32 - 1)))
    }

    fn meta(&self, meta: Meta) -> MetaEntry {
        self.metas[meta.0 as usize]
    }

    pub fn kind_of_meta(&self, meta: Meta) -> Kind {
        self.meta(meta).kind
    }

    fn update(&mut self, meta: Meta, change: impl FnOnce(&mut MetaEntry)) {
        self.trail.push(Change::Meta(meta, self.meta(meta)));
        change(&mut self.metas[meta.0 as usize]);
    }

    /// Solves a metavariable without any check.
    pub fn assign(&mut self, meta: Meta, solution: Type) {
        self.update(meta, |entry| entry.solution = Some(solution));
    }

    pub fn mark_carrier(&mut self, carrier: Type) {
        for meta in self.metas_in(&[carrier]) {
            self.update(meta, |entry| entry.in_carrier = true);
        }
    }

    /// Gives up on the metavariables in `types`, so that they cause no further message.
    pub fn poison(&mut self, types: &[Type]) {
        self.met_error = true;
        for meta in self.metas_in(types) {
            self.assign(meta, Type::ERROR);
        }
    }

    /// The unsolved metavariables in `types`, in order of first appearance.
    pub fn metas_in(&self, types: &[Type]) -> Vec<Meta> {
        let mut found = Vec::new();
        self.search(
            types,
            |entry| entry.has_metas,
            |node| {
                if let Node::Meta(meta) = node {
                    found.push(meta);
                }
            },
        );
        found
    }

    pub fn mentions(&self, ty: Type, variable: Variable) -> bool {
        let (birth, mut found) = (self.birth(variable), false);
        let enters = |entry: Entry| entry.has_metas || entry.youngest >= birth;
        self.search(&[ty], enters, |node| found |= node == Node::Variable(variable));
        found
    }

    /// Visits each node once, from left to right, passing through solved metavariables.
    fn search(&self, types: &[Type], enters: impl Fn(Entry) -> bool, mut visit: impl FnMut(Node)) {
        let mut pending: Vec<Type> = types.iter().rev().copied().collect();
        let mut seen = FxHashSet::default();
        while let Some(ty) = pending.pop() {
            let entry = self.entry(ty);
            if !enters(entry) || !seen.insert(ty) {
                continue;
            }
            if let Some(solution) = self.solution(entry.node) {
                pending.push(solution);
            } else {
                visit(entry.node);
                pending.extend(entry.node.children().rev());
            }
        }
    }

    fn solution(&self, node: Node) -> Option<Type> {
        match node {
            Node::Meta(meta) => self.meta(meta).solution,
            _ => None,
        }
    }

    pub fn snapshot(&self) -> Snapshot {
        Snapshot(self.trail.len())
    }

    pub fn roll_back(&mut self, snapshot: Snapshot) {
        for change in self.trail.drain(snapshot.0..).rev() {
            match change {
                Change::Meta(meta, old) => self.metas[meta.0 as usize] = old,
                Change::Kind(kind) => self.kinds.reopen(kind),
            }
        }
    }

    /// Makes all changes final, and gives the metavariables that they touched.
    pub fn commit(&mut self) -> impl Iterator<Item = Meta> {
        self.trail.drain(..).filter_map(|change| match change {
            Change::Meta(meta, _) => Some(meta),
            Change::Kind(_) => None,
        })
    }

    /// Rebuilds a node from what `child` makes of each child, given how many binders it is under.
    fn map_children(
        &mut self,
        node: Node,
        mut child: impl FnMut(&mut Types, Type, u32) -> Type,
    ) -> Type {
        let node = deep(|| match node {
            Node::Apply(a, b) => Node::Apply(child(self, a, 0), child(self, b, 0)),
            Node::Function(a, b) => Node::Function(child(self, a, 0), child(self, b, 0)),
            Node::Sum(a, b) => Node::Sum(child(self, a, 0), child(self, b, 0)),
            Node::Product(a, b) => Node::Product(child(self, a, 0), child(self, b, 0)),
            Node::Lambda(kind, body) => Node::Lambda(kind, child(self, body, 1)),
            Node::Mu(kind, functor) => Node::Mu(kind, child(self, functor, 0)),
            leaf => leaf,
        });
        self.intern(node)
    }
}

impl Node {
    fn children(self) -> impl DoubleEndedIterator<Item = Type> {
        let children = match self {
            Node::Apply(a, b) | Node::Function(a, b) | Node::Sum(a, b) | Node::Product(a, b) => {
                [Some(a), Some(b)]
            }
            Node::Lambda(_, only) | Node::Mu(_, only) => [Some(only), None],
            _ => [None, None],
        };
        children.into_iter().flatten()
    }
}
