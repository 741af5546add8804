//! Reorders a long block that computes many values before it uses any, as a list literal does.
//!
//! Counting references and allocating registers both cost the live values times the branches.
//!
//! ```text
//! let a = f 1; let b = f 2; a :: b :: []   ==>   let t = f 2 :: []; f 1 :: t
//! ```
//!
//! The order is that of Sethi and Ullman, *The Generation of Optimal Code for Arithmetic Expressions* (1970).

use plantain_core::deep;
use plantain_core::flat::{Block, Local, Program, Stmt};
use rustc_hash::FxHashMap;

use crate::analysis::delay::{self, Conduct, Context};
use crate::analysis::mobility::{Mobility, intrinsic};
use crate::analysis::types::Buffers;
use crate::limits::LIVE_VALUES;

pub fn schedule(program: &mut Program) {
    let mut buffers = Buffers::default();
    for function in program.functions.iter_mut().filter(|it| it.locals.len() > LIVE_VALUES) {
        let (decls, buffers) = (&program.decls, &mut buffers);
        let mut mobilities = intrinsic(function, decls, buffers);
        // If every call were taken for a recursive one, little in such a block could move.
        let conduct = &|_| Conduct { reenters: false, ..Conduct::UNKNOWN };
        delay::pin(function, Context { decls, buffers, conduct }, &mut mobilities);
        visit(&mut function.body, &mobilities);
    }
}

fn visit(block: &mut Block, mobilities: &[Mobility]) {
    for stmt in &mut block.stmts {
        stmt.op.blocks_mut().for_each(|arm| deep(|| visit(arm, mobilities)));
    }
    if block.stmts.len() <= LIVE_VALUES {
        return;
    }
    let needs = needs(&block.stmts);
    let before = most_live(&needs, &Vec::from_iter(0..needs.len()));
    if before <= LIVE_VALUES {
        return;
    }
    let is_fixed = |stmt: &Stmt| mobilities[stmt.local.index()] != Mobility::Floating;
    let positions = 0..block.stmts.len();
    let fixed = positions.clone().filter(|&at| is_fixed(&block.stmts[at]));
    let result = positions.clone().filter(|&at| block.stmts[at].local == block.result);
    let order = on_demand(&needs, fixed.chain(result));
    if most_live(&needs, &order) < before / 2 {
        let mut stmts: Vec<_> = std::mem::take(&mut block.stmts).into_iter().map(Some).collect();
        block.stmts = order.into_iter().filter_map(|at| stmts[at].take()).collect();
    }
}

/// For each statement, the positions of those that it reads, with the longest chain first. Nothing
/// then waits while that chain runs.
fn needs(stmts: &[Stmt]) -> Vec<Vec<usize>> {
    let positions: FxHashMap<Local, usize> = stmts.iter().map(|it| it.local).zip(0..).collect();
    let mut heights: Vec<u32> = Vec::new();
    let of_stmt = |stmt: &Stmt| {
        let mut read = Vec::new();
        let mut note = |stmt: &Stmt| {
            let locals = stmt.op.operands().chain(stmt.op.blocks().map(|arm| arm.result));
            read.extend(locals.filter_map(|local| positions.get(&local).copied()));
        };
        note(stmt);
        stmt.op.blocks().for_each(|arm| arm.walk(&mut note));
        read.sort_by_key(|&at| std::cmp::Reverse(heights[at]));
        heights.push(read.first().map_or(0, |&at| heights[at] + 1));
        read
    };
    stmts.iter().map(of_stmt).collect()
}

/// The roots in their order, each just after what it is the first to need.
fn on_demand(needs: &[Vec<usize>], roots: impl Iterator<Item = usize>) -> Vec<usize> {
    fn place(at: usize, needs: &[Vec<usize>], placed: &mut [bool], order: &mut Vec<usize>) {
        if !std::mem::replace(&mut placed[at], true) {
            needs[at].iter().for_each(|&need| deep(|| place(need, needs, placed, order)));
            order.push(at);
        }
    }
    let (mut placed, mut order) = (vec![false; needs.len()], Vec::new());
    roots.for_each(|root| place(root, needs, &mut placed, &mut order));
    order
}

/// The most values that wait for a reader at one time.
fn most_live(needs: &[Vec<usize>], order: &[usize]) -> usize {
    let mut is_live = vec![false; needs.len()];
    let (mut live, mut most) = (0, 0);
    for &at in order.iter().rev() {
        live -= usize::from(is_live[at]);
        for &need in &needs[at] {
            live += usize::from(!std::mem::replace(&mut is_live[need], true));
        }
        most = most.max(live);
    }
    most
}
