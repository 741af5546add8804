//! Drops unused statements, moves the others into the one arm that needs them, and renumbers.
//!
//! ```text
//! let a = f x; let b = g x; if c then a else 0   ==>   if c then f x else 0
//! ```
//!
//! This is floating inwards: Peyton Jones, Partain and Santos, *Let-floating* (1996).

use plantain_core::deep;
use plantain_core::flat::{Block, Function, Local, Op, Stmt};

use crate::analysis::mobility::Mobility;
use crate::body::take_block;

pub fn tidy(function: &mut Function, mobilities: &[Mobility]) {
    let mut pass = Sink { mobilities, homes: vec![None; function.locals.len()], nests: Vec::new() };
    let root = pass.block(take_block(&mut function.body), None);
    function.body = pass.assemble(root);
    renumber(function, &function.params().collect::<Vec<_>>());
}

/// A block of the output.
struct Nest {
    parent: usize,
    depth: u32,
    /// Last first, each with its arms.
    stmts: Vec<(Stmt, Vec<usize>)>,
    result: Local,
}

struct Sink<'a> {
    mobilities: &'a [Mobility],
    /// For each local, the innermost nest that contains all the reads seen so far.
    homes: Vec<Option<usize>>,
    nests: Vec<Nest>,
}

impl Sink<'_> {
    /// Goes backwards, so that all reads of a local have been placed before its definition is.
    fn block(&mut self, block: Block, parent: Option<usize>) -> usize {
        let nest = self.nests.len();
        let depth = parent.map_or(0, |parent| self.nests[parent].depth + 1);
        let Block { stmts, result } = block;
        self.nests.push(Nest { parent: parent.unwrap_or(0), depth, stmts: Vec::new(), result });
        self.read(result, nest);
        for mut stmt in stmts.into_iter().rev() {
            let home = match (self.mobilities[stmt.local.index()], self.homes[stmt.local.index()]) {
                (Mobility::Effectful, _) => nest,
                (_, None) => continue,
                // A field read late would keep its owner alive, and so shared.
                (Mobility::Floating, Some(home)) if !matches!(stmt.op, Op::Field { .. }) => home,
                (_, Some(_)) => nest,
            };
            let arms =
                stmt.op.blocks_mut().map(|arm| deep(|| self.block(take_block(arm), Some(home))));
            let arms = arms.collect();
            stmt.op.operands().for_each(|operand| self.read(operand, home));
            self.nests[home].stmts.push((stmt, arms));
        }
        nest
    }

    fn read(&mut self, local: Local, mut nest: usize) {
        let mut other = self.homes[local.index()].unwrap_or(nest);
        while nest != other && other != 0 {
            if self.nests[nest].depth > self.nests[other].depth {
                nest = self.nests[nest].parent;
            } else {
                other = self.nests[other].parent;
            }
        }
        self.homes[local.index()] = Some(other);
    }

    fn assemble(&mut self, nest: usize) -> Block {
        let placed = std::mem::take(&mut self.nests[nest].stmts);
        let stmts = placed.into_iter().rev().map(|(mut stmt, arms)| {
            for (block, arm) in stmt.op.blocks_mut().zip(arms) {
                *block = deep(|| self.assemble(arm));
            }
            stmt
        });
        Block { stmts: stmts.collect(), result: self.nests[nest].result }
    }
}

/// Numbers the locals densely, starting with `params`, which become the function's parameters.
pub fn renumber(function: &mut Function, params: &[Local]) {
    let mut names = vec![Local(0); function.locals.len()];
    let mut locals = Vec::new();
    let mut number = |local: Local| {
        names[local.index()] = Local(locals.len() as u32);
        locals.push(function.locals[local.index()]);
    };
    params.iter().copied().for_each(&mut number);
    function.body.walk(&mut |stmt| number(stmt.local));

    function.body.result = names[function.body.result.index()];
    function.body.walk_mut(&mut |stmt| {
        stmt.local = names[stmt.local.index()];
        stmt.op.operands_mut().for_each(|operand| *operand = names[operand.index()]);
        stmt.op.blocks_mut().for_each(|arm| arm.result = names[arm.result.index()]);
    });
    function.locals = locals;
    function.arity = params.len() as u32;
}
