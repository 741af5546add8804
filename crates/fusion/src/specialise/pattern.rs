//! The known part of an argument: a tree of closures or constructors, with holes for the rest.
//!
//! These are the call patterns of Peyton Jones, *Call-pattern Specialisation for Haskell Programs* (2007).

use plantain_core::flat::{FnId, Local, Op};
use plantain_core::{Decls, Ty, deep};

use crate::analysis::types::{is_immediate, is_polymorphic};
use crate::body::{Draft, Values};
use crate::limits::{HOLE_COST, PATTERN_NODES};
use crate::table::Mark;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct CallPattern {
    ty: Ty,
    node: Node,
    parts: Vec<CallPattern>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Node {
    Hole,
    /// A hole at the limit of depth, which no later copy may look into either.
    Horizon,
    Closure(FnId, Vec<Ty>),
    Con(u32),
}

impl CallPattern {
    pub fn of_closure(
        values: &Values,
        local: Local,
        depth: u32,
        opaque: Option<Local>,
    ) -> Option<CallPattern> {
        let mut room = PATTERN_NODES;
        let pattern = CallPattern::closure(values, local, depth, opaque, &mut room);
        pattern.is_closure().then_some(pattern)
    }

    fn closure(
        values: &Values,
        local: Local,
        depth: u32,
        opaque: Option<Local>,
        room: &mut u32,
    ) -> CallPattern {
        let ty = values.ty(local);
        let hole = |node| CallPattern { ty, node, parts: Vec::new() };
        match values.def(local) {
            Some(Op::Closure(function, types, held)) if opaque != Some(local) => {
                // Evidence is as deep as its types, and must cost nothing.
                let below = if is_polymorphic(ty) { Some(depth) } else { depth.checked_sub(1) };
                let is_hole = |it: &&Local| !matches!(values.def(**it), Some(Op::Closure(..)));
                let cost = 1 + HOLE_COST * held.iter().filter(is_hole).count() as u32;
                // The outermost closure is always worth knowing, however much it holds.
                let cost = if *room == PATTERN_NODES { cost.min(PATTERN_NODES / 2) } else { cost };
                let (Some(below), Some(left)) = (below, room.checked_sub(cost)) else {
                    return hole(Node::Horizon);
                };
                *room = left;
                let parts = held
                    .iter()
                    .map(|&it| deep(|| CallPattern::closure(values, it, below, opaque, room)));
                CallPattern {
                    ty,
                    node: Node::Closure(*function, types.clone()),
                    parts: parts.collect(),
                }
            }
            _ => hole(Node::Hole),
        }
    }

    /// One layer: it stops at the `in` of each child.
    pub fn of_constructor(decls: &Decls, values: &Values, local: Local) -> Option<CallPattern> {
        let mut room = PATTERN_NODES;
        let pattern = CallPattern::constructor(decls, values, local, true, &mut room);
        matches!(pattern.node, Node::Con(_)).then_some(pattern)
    }

    fn constructor(
        decls: &Decls,
        values: &Values,
        local: Local,
        is_top: bool,
        room: &mut u32,
    ) -> CallPattern {
        let ty = values.ty(local);
        match values.def(local) {
            Some(Op::Con(tag, fields))
                if *room > 0 && (is_top || ty.as_mu().is_none()) && !is_immediate(decls, ty) =>
            {
                *room -= 1;
                let parts = fields
                    .iter()
                    .map(|&it| deep(|| CallPattern::constructor(decls, values, it, false, room)));
                CallPattern { ty, node: Node::Con(*tag), parts: parts.collect() }
            }
            _ => CallPattern { ty, node: Node::Hole, parts: Vec::new() },
        }
    }

    pub fn is_closure(&self) -> bool {
        matches!(self.node, Node::Closure(..))
    }

    fn is_hole(&self) -> bool {
        matches!(self.node, Node::Hole | Node::Horizon)
    }

    /// Appends what fills the holes in `local`, and for each whether it is at the horizon.
    pub fn holes(
        &self,
        values: &Values,
        local: Local,
        found: &mut Vec<Local>,
        marks: &mut Vec<Mark>,
    ) {
        match values.def(local) {
            Some(op) if !self.is_hole() => {
                for (part, operand) in self.parts.iter().zip(op.operands()) {
                    deep(|| part.holes(values, operand, found, marks));
                }
            }
            _ => {
                found.push(local);
                marks.push(if self.node == Node::Horizon { Mark::Frozen } else { Mark::Free });
            }
        }
    }

    pub fn hole_types(&self) -> Vec<Ty> {
        if self.is_hole() {
            return vec![self.ty];
        }
        self.parts.iter().flat_map(|part| deep(|| part.hole_types())).collect()
    }

    pub fn build(&self, draft: &mut Draft, holes: &mut impl Iterator<Item = Local>) -> Local {
        let parts = self.parts.iter().map(|part| deep(|| part.build(draft, holes))).collect();
        match &self.node {
            Node::Hole | Node::Horizon => holes.next().expect("there is a value for each hole"),
            Node::Closure(function, types) => {
                draft.emit(Op::Closure(*function, types.clone(), parts), self.ty)
            }
            Node::Con(tag) => draft.emit(Op::Con(*tag, parts), self.ty),
        }
    }

    pub fn each_type(&mut self, visit: &mut impl FnMut(&mut Ty)) {
        visit(&mut self.ty);
        if let Node::Closure(_, types) = &mut self.node {
            types.iter_mut().for_each(&mut *visit);
        }
        self.parts.iter_mut().for_each(|part| deep(|| part.each_type(visit)));
    }

    /// The number of closures in it, apart from evidence.
    pub fn size(&self) -> u32 {
        let counts = !self.is_hole() && !is_polymorphic(self.ty);
        if counts { 1 + self.parts.iter().map(|part| deep(|| part.size())).sum::<u32>() } else { 0 }
    }

    /// Whether this closure has captured, at any depth, one with the code of `other`.
    pub fn wraps(&self, other: &CallPattern) -> bool {
        self.parts.iter().any(|part| part.has_code_of(other) || deep(|| part.wraps(other)))
    }

    fn has_code_of(&self, other: &CallPattern) -> bool {
        match (&self.node, &other.node) {
            (Node::Closure(ours, _), Node::Closure(theirs, _)) => {
                ours == theirs
                    && self.parts.len() == other.parts.len()
                    && self.parts.iter().zip(&other.parts).all(|(a, b)| a.has_code_of(b))
            }
            _ => self.is_hole() && other.is_hole(),
        }
    }
}
