//! One walk over a function, offering each statement to some rules.

use std::rc::Rc;

use plantain_core::flat::{Block, Function, Local, Op, Stmt};
use plantain_core::{Span, Ty, deep};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::Analyses;
use crate::analysis::mobility::Mobility;
use crate::analysis::types::{is_function, is_structure};
use crate::analysis::uses;
use crate::body::{Body, Call, Values, tail};
use crate::budget::Budget;
use crate::report::Journal;
use crate::table::Table;

/// Gives a statement's new operation, if the rule fires. It also gets the statements before it in
/// the block, which it may add to. One that it leaves without a reader is dropped later.
pub type Rule = fn(&mut Pass, &Stmt, &mut Vec<Stmt>) -> Option<Op>;

pub struct Pass<'a> {
    pub table: &'a mut Table,
    pub analyses: &'a mut Analyses,
    pub budget: &'a mut Budget,
    pub journal: &'a mut Journal,
    pub values: Values,
    reads: Vec<u32>,
    reads_per_path: FxHashMap<Local, u32>,
    mobilities: Vec<Mobility>,
    arity: u32,
    /// Values that a law has changed in this walk, with those that wait for them.
    pub unsettled: FxHashSet<Local>,
    /// Calls to inline, if no law fires.
    pub unfold: Vec<(Local, Rc<Body>)>,
}

impl<'a> Pass<'a> {
    pub fn new(
        table: &'a mut Table,
        analyses: &'a mut Analyses,
        budget: &'a mut Budget,
        journal: &'a mut Journal,
        function: &Function,
    ) -> Pass<'a> {
        let (values, reads) = (Values::of(function), uses::count(function));
        let is_shared_product = |local: Local| {
            let ty = values.ty(local);
            reads[local.index()] > 1
                && matches!(values.def(local), Some(Op::Call(..)))
                && (is_structure(ty) || is_function(ty))
        };
        Pass {
            reads_per_path: uses::per_path(&function.body, &is_shared_product),
            mobilities: analyses.mobilities(table, function),
            unsettled: FxHashSet::default(),
            unfold: Vec::new(),
            arity: function.arity,
            table,
            analyses,
            budget,
            journal,
            values,
            reads,
        }
    }

    pub fn run(&mut self, block: &mut Block, rules: &[Rule]) -> bool {
        let mut changed = false;
        for mut stmt in std::mem::take(&mut block.stmts) {
            if let Some(op) = rules.iter().find_map(|rule| rule(self, &stmt, &mut block.stmts)) {
                stmt = self.values.define(stmt.local, op, stmt.site);
                self.unsettled.insert(stmt.local);
                changed = true;
            } else {
                for arm in stmt.op.blocks_mut() {
                    changed |= deep(|| self.run(arm, rules));
                }
            }
            block.stmts.push(stmt);
        }
        changed
    }

    pub fn reads(&self, local: Local) -> u32 {
        self.reads.get(local.index()).copied().unwrap_or(u32::MAX)
    }

    /// Whether a call's result is read in several places, no two of them on one path.
    pub fn is_read_in_separate_arms(&self, local: Local) -> bool {
        self.reads_per_path.get(&local) == Some(&1) && self.floats(local)
    }

    pub fn is_case(&self, local: Local) -> bool {
        local.0 >= self.arity && self.values.def(local).is_none()
    }

    pub fn mobility(&self, local: Local) -> Mobility {
        self.mobilities.get(local.index()).copied().unwrap_or(Mobility::Effectful)
    }

    pub fn holds_buffer(&mut self, local: Local) -> bool {
        self.analyses.buffers.is_in(&self.table.decls, self.values.ty(local))
    }

    pub fn floats(&self, local: Local) -> bool {
        self.mobility(local) == Mobility::Floating
    }

    /// The definition of a value, if it may be run by the value's only reader instead.
    pub fn private_def(&self, local: Local) -> Option<&Op> {
        self.values.def(local).filter(|_| self.reads(local) == 1 && self.floats(local))
    }

    pub fn private_call(&self, local: Local) -> Option<Call> {
        Call::of(self.private_def(local)?)
    }

    /// Gives a case the type `ty`, by continuing each of its outcomes with `extend`.
    pub fn extend_arms(
        &mut self,
        case: &mut Op,
        ty: Ty,
        extend: &mut impl FnMut(&mut Pass, &mut Block),
    ) {
        for arm in case.blocks_mut() {
            if tail(arm).is_some_and(|stmt| matches!(stmt.op, Op::Case { .. }))
                && let Some(inner) = arm.stmts.last_mut()
            {
                deep(|| self.extend_arms(&mut inner.op, ty, extend));
                inner.local = self.values.fresh(ty);
                arm.result = inner.local;
            } else {
                extend(self, arm);
            }
        }
    }

    /// Appends a copy of `stmts` to `out`, without the matches that `names` makes known.
    pub fn copy(&mut self, stmts: &[Stmt], names: &mut Names, out: &mut Vec<Stmt>) {
        for stmt in stmts {
            let subject = stmt.op.operands().next().map(|local| names.get(local));
            let known = match (&stmt.op, subject.and_then(|local| self.values.def(local))) {
                (Op::Field { tag, index, .. }, Some(Op::Con(built, fields))) if tag == built => {
                    Some(fields[*index as usize])
                }
                (Op::Case { arms, default, .. }, Some(Op::Con(built, _))) => {
                    let arm = arms.iter().find(|arm| arm.0 == *built).map(|arm| &arm.1);
                    arm.or(default.as_deref()).map(|arm| {
                        deep(|| self.copy(&arm.stmts, names, out));
                        names.get(arm.result)
                    })
                }
                _ => None,
            };
            let copy = known.unwrap_or_else(|| {
                let op = self.copy_op(&stmt.op, names);
                self.emit(out, op, self.values.ty(stmt.local), stmt.site)
            });
            names.0.insert(stmt.local, copy);
        }
    }

    fn copy_op(&mut self, op: &Op, names: &mut Names) -> Op {
        let mut copy = match op {
            Op::Case { on, arms, default } => {
                let mut block = |arm: &Block| {
                    let mut stmts = Vec::new();
                    deep(|| self.copy(&arm.stmts, names, &mut stmts));
                    Block { stmts, result: names.get(arm.result) }
                };
                let arms = arms.iter().map(|(tag, arm)| (*tag, block(arm))).collect();
                Op::Case {
                    on: *on,
                    arms,
                    default: default.as_deref().map(|arm| Box::new(block(arm))),
                }
            }
            other => other.clone(),
        };
        copy.operands_mut().for_each(|operand| *operand = names.get(*operand));
        copy
    }

    pub fn emit(&mut self, out: &mut Vec<Stmt>, op: Op, ty: Ty, site: Option<Span>) -> Local {
        self.values.emit(out, op, ty, site)
    }
}

/// The names that locals have in a copy.
#[derive(Default)]
pub struct Names(FxHashMap<Local, Local>);

impl Names {
    pub fn with(old: Local, new: Local) -> Names {
        Names(FxHashMap::from_iter([(old, new)]))
    }

    pub fn get(&self, local: Local) -> Local {
        self.0.get(&local).copied().unwrap_or(local)
    }
}
