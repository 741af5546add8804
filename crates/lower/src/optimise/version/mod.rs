//! Takes the checks of bounds and of uniqueness out of an innermost loop. Tests ahead of the loop
//! choose between it and a copy that does without them.
//!
//! ```text
//! for i in 0..n:                  =>  if 0 and n - 1 are indices of a, and a is unique:
//!   if i is an index of a:              for i in 0..n: a = ArraySet(a, i, x)
//!     a = ArraySet(a, i, x)           else: the loop as it was
//! ```
//!
//! This is loop versioning, as in Midkiff, Moreira and Snir, "Optimizing array reference checking in
//! Java programs", 1998.

mod guards;

use plantain_core::Prim;
use rustc_hash::FxHashMap;

use super::lengths::Originals;
use crate::graph::{Block, BlockId, End, Flow, Function, Inst, Loop, Op, Var};
use crate::layout::Families;
use crate::limits::{FUNCTION_SIZE, VERSIONED_BLOCKS};

pub fn version_loops(function: &mut Function, families: &Families) -> bool {
    if function.insts().all(|inst| inst.prim() != Some(Prim::IntIsIndex)) {
        return false;
    }
    let (mut flow, originals) = (Flow::new(function), Originals::new(function));
    let headers: Vec<_> =
        flow.order.iter().copied().filter(|&it| flow.is_loop_header(it)).collect();
    let mut changed = false;
    for header in headers {
        let blocks = function.blocks.len();
        if version(function, &flow, families, &originals, header).is_none() {
            function.blocks.truncate(blocks);
        } else if function.size() > FUNCTION_SIZE {
            return true;
        } else {
            (flow, changed) = (Flow::new(function), true);
        }
    }
    changed
}

/// If it gives nothing, it has only added blocks that cannot be reached.
fn version(
    function: &mut Function,
    flow: &Flow,
    families: &Families,
    originals: &Originals,
    header: BlockId,
) -> Option<()> {
    let slow = Loop::at(function, flow, header, VERSIONED_BLOCKS)?;
    let insts = || slow.body.iter().flat_map(|&block| &function[block].insts);
    if slow.body[1..].iter().any(|&block| flow.is_loop_header(block))
        || insts().any(|inst| matches!(inst.op, Op::Call(_) | Op::Apply { .. }))
        || insts().all(|inst| inst.prim() != Some(Prim::IntIsIndex))
    {
        return None;
    }
    let exits = users_by_exit(function, flow, &slow)?;
    let guards = guards::write(function, families, originals, &slow)?;

    let mut blocks = slow.body.clone();
    for (exit, users) in exits {
        close_exit(function, &slow, exit, &users);
        blocks.push(exit);
    }
    let fast = copy_blocks(function, &blocks, guards.known);
    function[guards.passed].end = End::Jump(fast, guards.args);
    slow.entries.iter().for_each(|&entry| function[entry].end.retarget(|_| guards.start));
    Some(())
}

/// For each exit, the blocks below it that use what the loop assigns. There is nothing if such a block
/// is below several.
fn users_by_exit(
    function: &Function,
    flow: &Flow,
    of: &Loop,
) -> Option<Vec<(BlockId, Vec<BlockId>)>> {
    let mut exits: Vec<_> = of.exits(function).into_iter().map(|exit| (exit, Vec::new())).collect();
    for &block in flow.order.iter().filter(|&&block| !of.contains(block)) {
        if function[block].operands().any(|var| of.assigns(var)) {
            exits.iter_mut().find(|exit| flow.dominates(exit.0, block))?.1.push(block);
        }
    }
    Some(exits)
}

/// Leaves an exit only a jump, which passes on all that is used of the loop.
fn close_exit(function: &mut Function, of: &Loop, exit: BlockId, users: &[BlockId]) {
    let used = users.iter().flat_map(|&user| function[user].operands());
    let mut used: Vec<Var> = used.filter(|&var| of.assigns(var)).collect();
    used.sort_unstable();
    used.dedup();
    let params: Vec<Var> = used.iter().map(|&var| function.new_var(function.rep(var))).collect();
    for &user in users {
        for var in function[user].operands_mut() {
            *var = used.binary_search(var).map_or(*var, |position| params[position]);
        }
    }
    let rest = Block { params, ..std::mem::take(&mut function[exit]) };
    function[exit].end = End::Jump(function.add_block(rest), used);
}

/// Returns the copy of the first. The instructions whose results `names` has already are left out.
fn copy_blocks(
    function: &mut Function,
    blocks: &[BlockId],
    mut names: FxHashMap<Var, Var>,
) -> BlockId {
    let copies: FxHashMap<_, _> = blocks.iter().map(|&it| (it, function.new_block(&[]))).collect();
    for id in blocks {
        let mut block = function[*id].clone();
        block.insts.retain(|inst: &Inst| !inst.results.iter().any(|it| names.contains_key(it)));
        let results = block.insts.iter_mut().flat_map(|inst| &mut inst.results);
        for var in block.params.iter_mut().chain(results) {
            let fresh = function.new_var_from(*var, function.rep(*var));
            names.insert(std::mem::replace(var, fresh), fresh);
        }
        block.operands_mut().for_each(|var| *var = *names.get(var).unwrap_or(var));
        block.end.retarget(|target| *copies.get(&target).unwrap_or(&target));
        function[copies[id]] = block;
    }
    copies[&blocks[0]]
}
