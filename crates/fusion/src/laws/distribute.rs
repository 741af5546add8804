//! A value that is read once in each of several arms is made in each, where it can fuse.
//!
//! ```text
//! let xs = range a b; if c then sum xs else length xs
//!   ==>   if c then sum (range a b) else length (range a b)
//! ```
//!
//! This is floating into branches: Peyton Jones, Partain and Santos, *Let-floating* (1996).

use plantain_core::deep;
use plantain_core::flat::{Local, Op, Stmt};
use rustc_hash::FxHashMap;

use super::pass::{Names, Pass};
use super::{arity, peek, producer};
use crate::analysis::types::is_structure;
use crate::body::Call;
use crate::limits::NEARBY_STATEMENTS;

#[expect(clippy::ptr_arg, reason = "this is the signature of a rule")]
pub fn split_producer(pass: &mut Pass, stmt: &Stmt, out: &mut Vec<Stmt>) -> Option<Op> {
    if !matches!(stmt.op, Op::Case { .. }) {
        return None;
    }
    // Such a value is defined in the block of the case that holds all of its readers.
    let candidates: FxHashMap<Local, &Stmt> = (out.iter().rev())
        .take(NEARBY_STATEMENTS)
        .filter(|it| pass.is_read_in_separate_arms(it.local))
        .map(|it| (it.local, it))
        .collect();
    let mut chosen = Vec::new();
    for arm in stmt.op.blocks().filter(|_| !candidates.is_empty()) {
        arm.walk(&mut |reader| {
            for (position, operand) in reader.op.operands().enumerate() {
                if let Some(&definition) = candidates.get(&operand)
                    && !chosen.contains(&definition)
                    && would_fuse(pass, reader, position, definition)
                {
                    chosen.push(definition);
                }
            }
        });
    }
    if chosen.is_empty() {
        return None;
    }
    // Each arm gets its own copy, which tidying then moves inwards or drops.
    let definitions: Vec<Stmt> = chosen.into_iter().cloned().collect();
    let mut case = stmt.op.clone();
    for arm in case.blocks_mut() {
        let mut names = Names::default();
        let stmts = [&definitions[..], &std::mem::take(&mut arm.stmts)].concat();
        deep(|| pass.copy(&stmts, &mut names, &mut arm.stmts));
        arm.result = names.get(arm.result);
    }
    Some(case)
}

fn would_fuse(pass: &mut Pass, reader: &Stmt, position: usize, definition: &Stmt) -> bool {
    let Some(producer) = Call::of(&definition.op) else { return false };
    match reader.op {
        Op::Call(consumer, ..) if is_structure(pass.values.ty(definition.local)) => {
            producer::permission(
                pass.table,
                pass.analyses,
                pass.budget,
                consumer,
                position,
                producer.callee,
            )
            .is_ok()
        }
        Op::Apply(..) => {
            position == 0 && arity::can_raise(pass.table, pass.analyses, producer.callee)
        }
        Op::Field { .. } => peek::is_awaited(pass, producer.callee),
        _ => false,
    }
}
