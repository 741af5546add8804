//! The size of code, in rough units of a few machine instructions.

use plantain_core::flat::{Block, Op, Stmt};

pub fn of_block(block: &Block) -> u32 {
    of_stmts(&block.stmts)
}

pub fn of_stmts(stmts: &[Stmt]) -> u32 {
    let nested = |stmt: &Stmt| -> u32 {
        stmt.op.blocks().map(|arm| plantain_core::deep(|| of_block(arm))).sum()
    };
    stmts.iter().map(|stmt| of_op(&stmt.op) + nested(stmt)).sum()
}

/// Without its nested blocks.
pub fn of_op(op: &Op) -> u32 {
    match op {
        // A chain of injections is one cell, so only the constructor with the fields counts.
        Op::Literal(_) | Op::Field { .. } => 0,
        Op::Con(_, fields) => u32::from(fields.len() > 1) + fields.len() as u32 / 4,
        Op::Prim(..) => 1,
        Op::Case { .. } => op.blocks().count().saturating_sub(1) as u32,
        Op::Closure(.., args) => u32::from(!args.is_empty()) + args.len() as u32 / 8,
        Op::Call(.., args) | Op::Apply(.., args) => 2 + args.len() as u32 / 4,
    }
}

pub fn statement_count(block: &Block) -> usize {
    let mut count = 0;
    block.walk(&mut |_| count += 1);
    count
}
