//! Kinds that may still be open, and their unification.

use plantain_core::{self as core, deep};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Change, Types};

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) struct Kind(u32);

impl Kind {
    pub const TYPE: Kind = Kind(0);
}

#[derive(Clone, Copy)]
enum Node {
    Type,
    Arrow(Kind, Kind),
    Open,
    Same(Kind),
}

pub(super) struct Kinds {
    nodes: Vec<Node>,
    arrows: FxHashMap<(Kind, Kind), Kind>,
}

impl Default for Kinds {
    fn default() -> Kinds {
        Kinds { nodes: vec![Node::Type], arrows: FxHashMap::default() }
    }
}

impl Kinds {
    fn add(&mut self, node: Node) -> Kind {
        self.nodes.push(node);
        Kind(self.nodes.len() as u32 - 1)
    }

    fn resolve(&self, mut kind: Kind) -> (Kind, Node) {
        loop {
            match self.nodes[kind.0 as usize] {
                Node::Same(other) => kind = other,
                node => return (kind, node),
            }
        }
    }

    /// The open kinds within `kind`.
    fn open_in(&self, kind: Kind) -> Vec<Kind> {
        let (mut pending, mut seen, mut open) = (vec![kind], FxHashSet::default(), Vec::new());
        while let Some(kind) = pending.pop() {
            match self.resolve(kind) {
                (kind, Node::Open) => open.push(kind),
                (kind, Node::Arrow(from, to)) if seen.insert(kind) => pending.extend([from, to]),
                _ => {}
            }
        }
        open
    }

    pub(super) fn reopen(&mut self, kind: Kind) {
        self.nodes[kind.0 as usize] = Node::Open;
    }
}

impl Types {
    pub fn open_kind(&mut self) -> Kind {
        self.kinds.add(Node::Open)
    }

    pub fn arrow(&mut self, from: Kind, to: Kind) -> Kind {
        let pair = (self.kinds.resolve(from).0, self.kinds.resolve(to).0);
        if let Some(&known) = self.kinds.arrows.get(&pair) {
            return known;
        }
        let arrow = self.kinds.add(Node::Arrow(pair.0, pair.1));
        self.kinds.arrows.insert(pair, arrow);
        arrow
    }

    /// `Type -> Type`.
    pub fn functor_kind(&mut self) -> Kind {
        self.arrow(Kind::TYPE, Kind::TYPE)
    }

    pub fn arrows(&mut self, params: &[Kind], result: Kind) -> Kind {
        params.iter().rfold(result, |result, &param| self.arrow(param, result))
    }

    /// The parameter and the result of a kind, which is made an arrow if it is open.
    pub fn split_kind(&mut self, kind: Kind) -> Option<(Kind, Kind)> {
        match self.kinds.resolve(kind) {
            (_, Node::Arrow(from, to)) => Some((from, to)),
            (open, Node::Open) => {
                let (from, to) = (self.open_kind(), self.open_kind());
                let arrow = self.arrow(from, to);
                self.decide_kind(open, arrow);
                Some((from, to))
            }
            _ => None,
        }
    }

    /// The kinds of the arguments that lead to `Type`. An open result becomes `Type`.
    pub fn params(&mut self, mut kind: Kind) -> Vec<Kind> {
        let mut params = Vec::new();
        loop {
            match self.kinds.resolve(kind) {
                (_, Node::Arrow(from, to)) => {
                    params.push(from);
                    kind = to;
                }
                (open, Node::Open) => self.decide_kind(open, Kind::TYPE),
                _ => return params,
            }
        }
    }

    /// Makes `Type` of `first` and of every later kind, wherever they are still open.
    pub fn close_kinds_from(&mut self, first: Kind) {
        for kind in (first.0..self.kinds.nodes.len() as u32).map(Kind) {
            if let Node::Open = self.kinds.nodes[kind.0 as usize] {
                self.decide_kind(kind, Kind::TYPE);
            }
        }
    }

    fn decide_kind(&mut self, open: Kind, kind: Kind) {
        self.trail.push(Change::Kind(open));
        self.kinds.nodes[open.0 as usize] = Node::Same(kind);
    }

    /// Whether the kinds can be made equal. If not, nothing changes.
    pub fn unify_kinds(&mut self, left: Kind, right: Kind) -> bool {
        let snapshot = self.snapshot();
        let agree = self.equate_kinds(left, right);
        if !agree {
            self.roll_back(snapshot);
        }
        agree
    }

    fn equate_kinds(&mut self, left: Kind, right: Kind) -> bool {
        match (self.kinds.resolve(left), self.kinds.resolve(right)) {
            ((left, _), (right, _)) if left == right => true,
            // The younger gives way, which keeps chains short.
            ((left, Node::Open), (right, Node::Open)) => {
                self.decide_kind(Kind(left.0.max(right.0)), Kind(left.0.min(right.0)));
                true
            }
            ((open, Node::Open), (other, _)) | ((other, _), (open, Node::Open)) => {
                let is_finite = other == Kind::TYPE || !self.kinds.open_in(other).contains(&open);
                if is_finite {
                    self.decide_kind(open, other);
                }
                is_finite
            }
            ((_, Node::Arrow(a, b)), (_, Node::Arrow(c, d))) => {
                deep(|| self.equate_kinds(a, c) && self.equate_kinds(b, d))
            }
            _ => false,
        }
    }

    /// The kind in the core, where what is left open is `Type`.
    pub fn core_kind(&self, kind: Kind) -> core::Kind {
        match self.kinds.resolve(kind).1 {
            Node::Arrow(from, to) => {
                deep(|| core::Kind::arrow(self.core_kind(from), self.core_kind(to)))
            }
            _ => core::Kind::Type,
        }
    }

    pub(super) fn kind_from_core(&mut self, kind: core::Kind) -> Kind {
        let params: Vec<Kind> =
            kind.params().into_iter().map(|param| deep(|| self.kind_from_core(param))).collect();
        self.arrows(&params, Kind::TYPE)
    }

    pub fn print_kind(&self, kind: Kind) -> String {
        deep(|| self.core_kind(kind).to_string())
    }
}
