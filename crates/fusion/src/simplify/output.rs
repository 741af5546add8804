//! The function that the simplifier is writing, and what is known at the point it has reached.

use plantain_core::flat::{Block, Local, Op, Stmt};
use plantain_core::{Literal, Prim, Span, Ty};
use rustc_hash::FxHashMap;

use super::constants::{self, Folded};
use crate::analysis::types::{is_product, is_structure, is_world};
use crate::body::Values;
use crate::limits::REBUILT_DEPTH;

/// What to do with a constructor whose fields are all those of an existing value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rebuilding {
    /// Build it anyway, unless it is a bare `in`: a consumer that kept its input would not fuse.
    Keep,
    Reuse,
}

pub struct Output {
    pub values: Values,
    rebuilding: Rebuilding,
    stmts: Vec<Stmt>,
    holds_world: Vec<bool>,
    /// What the enclosing arms have found out.
    tags: FxHashMap<Local, u32>,
    /// The operations whose results are in scope.
    available: FxHashMap<(Op, Ty), Local>,
    /// The keys of `available`, oldest first.
    history: Vec<(Op, Ty)>,
}

/// What to restore at the end of an arm.
pub struct Scope {
    on: Local,
    stmts: Vec<Stmt>,
    history: usize,
}

impl Output {
    pub fn new(rebuilding: Rebuilding) -> Output {
        Output {
            values: Values::default(),
            rebuilding,
            stmts: Vec::new(),
            holds_world: Vec::new(),
            tags: FxHashMap::default(),
            available: FxHashMap::default(),
            history: Vec::new(),
        }
    }

    pub fn finish(self) -> (Vec<Ty>, Vec<Stmt>) {
        (self.values.types, self.stmts)
    }

    pub fn param(&mut self, ty: Ty) -> Local {
        self.holds_world.push(is_world(ty));
        self.values.fresh(ty)
    }

    pub fn emit(&mut self, op: Op, ty: Ty, site: Option<Span>) -> Local {
        let stores_world = matches!(op, Op::Con(..) | Op::Closure(..)) && self.is_worldly(&op);
        self.holds_world.push(stores_world || is_world(ty));
        self.values.emit(&mut self.stmts, op, ty, site)
    }

    /// Emits an operation, unless its result is at hand.
    pub fn share(&mut self, op: Op, ty: Ty, site: Option<Span>) -> Local {
        let key = (op, ty);
        if let Some(&earlier) = self.available.get(&key) {
            return earlier;
        }
        let local = self.emit(key.0.clone(), ty, site);
        self.remember(key.0, ty, local);
        local
    }

    pub fn recall(&self, op: &Op, ty: Ty) -> Option<Local> {
        self.available.get(&(op.clone(), ty)).copied()
    }

    pub fn remember(&mut self, op: Op, ty: Ty, result: Local) {
        if !self.is_worldly(&op) && self.available.insert((op.clone(), ty), result).is_none() {
            self.history.push((op, ty));
        }
    }

    fn is_worldly(&self, op: &Op) -> bool {
        op.operands().any(|operand| self.holds_world[operand.index()])
    }

    pub fn enter(&mut self, on: Local, tag: Option<u32>) -> Scope {
        self.tags.extend(tag.map(|tag| (on, tag)));
        Scope { on, stmts: std::mem::take(&mut self.stmts), history: self.history.len() }
    }

    pub fn leave(&mut self, scope: Scope, result: Local) -> Block {
        self.tags.remove(&scope.on);
        for key in self.history.drain(scope.history..) {
            self.available.remove(&key);
        }
        Block { stmts: std::mem::replace(&mut self.stmts, scope.stmts), result }
    }

    pub fn tag(&self, local: Local) -> Option<u32> {
        match self.values.def(local) {
            Some(Op::Con(tag, _)) => Some(*tag),
            _ => self.tags.get(&local).copied(),
        }
    }

    /// An operation on the result of a panic is that panic, at the operation's own type.
    pub fn diverge(
        &mut self,
        mut operands: impl Iterator<Item = Local>,
        ty: Ty,
        site: Option<Span>,
    ) -> Option<Local> {
        let message = operands.find_map(|operand| match self.values.def(operand) {
            Some(Op::Prim(Prim::Panic, _, message)) => Some(message.clone()),
            _ => None,
        })?;
        Some(self.emit(Op::Prim(Prim::Panic, vec![ty], message), ty, site))
    }

    pub fn case(&mut self, case: Op, ty: Ty, site: Option<Span>) -> Local {
        let mut arms = case.blocks().map(|arm| arm.stmts.is_empty().then_some(arm.result));
        let first = arms.next().flatten();
        let agreed = first.filter(|_| arms.all(|result| result == first));
        drop(arms);
        agreed.unwrap_or_else(|| self.emit(case, ty, site))
    }

    pub fn prim(
        &mut self,
        prim: Prim,
        types: Vec<Ty>,
        args: Vec<Local>,
        ty: Ty,
        site: Option<Span>,
    ) -> Local {
        let literals: Vec<_> = args.iter().map(|&arg| self.literal(arg)).collect();
        match constants::fold(prim, &literals) {
            Some(Folded::Literal(literal)) => self.share(Op::Literal(literal), ty, site),
            Some(Folded::Bool(holds)) => self.share(Op::Con(holds.into(), vec![]), ty, site),
            Some(Folded::Operand(position)) => args[position],
            // Two buffers that start out equal are still updated apart.
            None if prim.makes_array() => self.emit(Op::Prim(prim, types, args), ty, site),
            None => self.share(Op::Prim(prim, types, args), ty, site),
        }
    }

    fn literal(&self, local: Local) -> Option<&Literal> {
        match self.values.def(local) {
            Some(Op::Literal(literal)) => Some(literal),
            _ => None,
        }
    }

    pub fn project(
        &mut self,
        of: Local,
        tag: u32,
        index: u32,
        ty: Ty,
        site: Option<Span>,
    ) -> Local {
        match self.values.def(of) {
            Some(Op::Con(built, fields)) if *built == tag => fields[index as usize],
            Some(Op::Literal(Literal::Nat(0))) => self.share(Op::Con(0, vec![]), ty, site),
            Some(&Op::Literal(Literal::Nat(number))) => {
                let below = self.share(Op::Literal(Literal::Nat(number - 1)), Ty::nat(), site);
                self.share(Op::Con(1, vec![below]), ty, site)
            }
            _ => self.share(Op::Field { of, tag, index }, ty, site),
        }
    }

    pub fn construct(&mut self, tag: u32, fields: Vec<Local>, ty: Ty, site: Option<Span>) -> Local {
        if ty == Ty::nat()
            && let Some(number) = self.constant_nat(fields[0])
        {
            return self.share(Op::Literal(Literal::Nat(number)), ty, site);
        }
        let existing = match self.rebuilding {
            Rebuilding::Reuse if is_structure(ty) => self.rebuilt(tag, &fields, ty, REBUILT_DEPTH),
            Rebuilding::Keep if ty.as_mu().is_some() => self.rebuilt(tag, &fields, ty, 0),
            // Passing on a call's result as it is keeps the call in tail position.
            _ => self.rebuilt(tag, &fields, ty, 0).filter(|&owner| {
                is_product(ty) && matches!(self.values.def(owner), Some(Op::Call(..)))
            }),
        };
        existing.unwrap_or_else(|| self.share(Op::Con(tag, fields), ty, site))
    }

    fn constant_nat(&self, layer: Local) -> Option<u64> {
        let Op::Con(_, fields) = self.values.def(layer)? else { return None };
        match fields.first().map(|&below| self.literal(below)) {
            None => Some(0),
            Some(Some(Literal::Nat(below))) => below.checked_add(1),
            Some(_) => None,
        }
    }

    /// The value that has just these fields, looking `depth` constructors into them.
    fn rebuilt(&self, tag: u32, fields: &[Local], ty: Ty, depth: u32) -> Option<Local> {
        let mut owners = (0..).zip(fields).map(|(position, &field)| {
            let field = match self.values.def(field)? {
                Op::Con(tag, inner) if depth > 0 => {
                    self.rebuilt(*tag, inner, self.values.ty(field), depth - 1)?
                }
                _ => field,
            };
            match *self.values.def(field)? {
                Op::Field { of, tag: found, index } if (found, index) == (tag, position) => {
                    Some(of)
                }
                _ => None,
            }
        });
        let owner = owners.next()??;
        (self.values.ty(owner) == ty && owners.all(|other| other == Some(owner))).then_some(owner)
    }
}
