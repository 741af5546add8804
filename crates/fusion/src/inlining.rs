//! Which calls are inlined.
//!
//! A function's *weight* is its size together with its lambdas, which a handler would inline next.
//! Counting them keeps a long chain of small continuations from being copied at every branch. A heavy
//! function is not lost to fusion: consumers are pushed into a shared copy of it instead.

use plantain_core::deep;
use plantain_core::flat::{Block, FnId, Function, Local, Op, Stmt};
use rustc_hash::FxHashMap;

use crate::analysis::size;
use crate::analysis::types::{is_polymorphic, is_structure};
use crate::body::{Call, Values};
use crate::limits::{INLINE_REPEATS, INLINE_WEIGHT, TRIVIAL_CLOSURES, TRIVIAL_VALUE};
use crate::table::{Origin, Status, Table};

pub fn pays(table: &Table, values: &Values, call: &Call, within: &[FnId]) -> bool {
    let entry = &table[call.callee];
    let function = entry.function();
    let is_opaque = function.about.noinline || function.about.cached;
    let repeats = within.iter().filter(|&&outer| outer == call.callee).count();
    if is_opaque
        || repeats >= INLINE_REPEATS
        || entry.traits().recursive
        || entry.status() == Status::Busy
    {
        return false;
    }
    if let Origin::Peek = entry.origin() {
        return matches!(values.def(call.args[0]), Some(Op::Con(..)));
    } else if let Origin::Wrapper(_) = entry.origin() {
        // It must wait for its consumer, unless the original is known and can fuse by itself.
        let original = values.def(call.args[0]).filter(|op| matches!(op, Op::Closure(..)));
        return original
            .and_then(Op::callee)
            .is_some_and(|it| !matches!(table[it].origin(), Origin::Wrapper(_)));
    }
    if entry.traits().called_once || entry.traits().weight <= INLINE_WEIGHT {
        return true;
    }
    // No consumer is pushed into what makes only a closure or a layer, so it must be seen through.
    let counts_lambdas = is_structure(function.result);
    let known = function.params().zip(call.args.iter().copied()).collect();
    let scale = Scale { table, function, counts_lambdas };
    let mut room = INLINE_WEIGHT;
    scale.fits(&function.body, values, &mut { known }, &mut room).is_some()
}

pub fn weight(table: &Table, function: &Function) -> u32 {
    let scale = Scale { table, function, counts_lambdas: true };
    let mut weight = 0u32;
    function.body.walk(&mut |stmt| weight = weight.saturating_add(scale.of(stmt)));
    weight
}

/// Weighs the first `count` functions, each after those that it may inline.
pub fn weigh_templates(table: &mut Table, count: usize) {
    fn visit(table: &mut Table, id: FnId, weighed: &mut [bool]) {
        if std::mem::replace(&mut weighed[id.index()], true) {
            return;
        }
        let body = table[id].body().clone();
        body.function.body.walk(&mut |stmt| {
            if let Some(callee) = stmt.op.callee().filter(|&it| !table[it].traits().recursive) {
                deep(|| visit(table, callee, weighed));
            }
        });
        let weight = weight(table, &body.function);
        table[id].set_weight(weight);
    }
    let mut weighed = vec![false; count];
    (0..count as u32).for_each(|id| visit(table, FnId(id), &mut weighed));
}

/// A top-level value that is cheaper to see through than to keep: a scalar, or a few closures.
pub fn costs_nothing(function: &Function) -> bool {
    let stmts = &function.body.stmts;
    let has_closure = stmts.iter().any(|stmt| matches!(stmt.op, Op::Closure(..)));
    stmts.len() <= if has_closure { TRIVIAL_CLOSURES } else { TRIVIAL_VALUE }
        && stmts
            .iter()
            .all(|stmt| matches!(stmt.op, Op::Literal(_) | Op::Con(..) | Op::Closure(..)))
}

struct Scale<'a> {
    table: &'a Table,
    function: &'a Function,
    counts_lambdas: bool,
}

impl Scale<'_> {
    fn of(&self, stmt: &Stmt) -> u32 {
        let own = size::of_op(&stmt.op);
        let Some(callee) = stmt.op.callee().map(|id| &self.table[id]) else { return own };
        let (about, traits) = (callee.about(), callee.traits());
        match stmt.op {
            Op::Closure(..) if is_polymorphic(self.function.ty(stmt.local)) => 0,
            Op::Closure(..) if about.is_lambda && self.counts_lambdas => {
                own.saturating_add(traits.weight)
            }
            Op::Call(..)
                if callee.status() == Status::Template
                    && !traits.recursive
                    && (traits.called_once || traits.weight <= INLINE_WEIGHT) =>
            {
                traits.weight.max(1)
            }
            _ => own,
        }
    }

    /// Takes from `room` the weight of the arms that the caller's `known` constructors leave.
    fn fits(
        &self,
        block: &Block,
        values: &Values,
        known: &mut FxHashMap<Local, Local>,
        room: &mut u32,
    ) -> Option<()> {
        for stmt in &block.stmts {
            let subject = stmt.op.operands().next().and_then(|it| values.def(*known.get(&it)?));
            match (&stmt.op, subject) {
                (Op::Field { tag, index, .. }, Some(Op::Con(built, fields))) if tag == built => {
                    known.insert(stmt.local, fields[*index as usize]);
                }
                (Op::Case { arms, default, .. }, Some(Op::Con(built, _))) => {
                    let arm = arms.iter().find(|arm| arm.0 == *built).map(|arm| &arm.1);
                    deep(|| self.fits(arm.or(default.as_deref())?, values, known, room))?;
                }
                _ => {
                    *room = room.checked_sub(self.of(stmt))?;
                    stmt.op
                        .blocks()
                        .try_for_each(|arm| deep(|| self.fits(arm, values, known, room)))?;
                }
            }
        }
        Some(())
    }
}
