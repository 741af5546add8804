//! Moves an allocation down to the branches that need it.
//!
//! ```text
//! p = make Pair(x, y)          =>  switch c { 0 => a, _ => b }
//! switch c { 0 => a, _ => b }      a: p = make Pair(x, y)
//! a: call keep(p)                     call keep(p)
//! ```
//!
//! Floating inwards, in Peyton Jones, Partain and Santos, "Let-floating: moving bindings to give
//! faster programs", 1996.

use crate::graph::{BlockId, End, EntityRef, Flow, Function, Inst, Op, Var};
use crate::limits::{SINK_BLOCKS, SINK_COPIES, SINK_DISTANCE};

pub fn sink_allocations(function: &mut Function) {
    if function.blocks.len() == 1 {
        return;
    }
    let flow = Flow::new(function);
    // Blocks are visited last first, so the users of a cell are in their final places by then.
    let mut users: Vec<Vec<BlockId>> = vec![Vec::new(); function.var_count()];
    let mut arrivals: Vec<Vec<Inst>> = vec![Vec::new(); function.blocks.len()];
    let note = |users: &mut [Vec<BlockId>], vars: &[Var], block: BlockId| {
        for var in vars {
            if users[var.index()].last() != Some(&block) {
                users[var.index()].push(block);
            }
        }
    };
    for &block in flow.order.iter().rev() {
        note(&mut users, function[block].end.operands(), block);
        let mut staying = Vec::new();
        for inst in std::mem::take(&mut function[block].insts).into_iter().rev() {
            let homes = match inst.op {
                Op::Make(_) => homes(function, &flow, block, &users[inst.results[0].index()]),
                _ => None,
            };
            let Some(homes) = homes else {
                note(&mut users, &inst.args, block);
                staying.push(inst);
                continue;
            };
            for (index, &home) in homes.iter().enumerate() {
                note(&mut users, &inst.args, home);
                let mut copy = inst.clone();
                if index > 0 {
                    copy.results =
                        vec![function.new_var_from(inst.results[0], function.rep(inst.results[0]))];
                    let arrived = arrivals[home.index()].iter_mut().flat_map(|it| &mut it.args);
                    let uses = function[home].operands_mut().chain(arrived);
                    uses.filter(|var| **var == inst.results[0])
                        .for_each(|it| *it = copy.results[0]);
                }
                arrivals[home.index()].push(copy);
            }
        }
        function[block].insts = staying.into_iter().rev().collect();
    }
    for (block, arrivals) in function.blocks.iter_mut().zip(arrivals) {
        block.insts.splice(0..0, arrivals.into_iter().rev());
    }
}

/// Where a cell of block `from` is better made: in the deepest block that dominates its users and
/// runs no more often, or in each user if they all return.
fn homes(
    function: &Function,
    flow: &Flow,
    from: BlockId,
    users: &[BlockId],
) -> Option<Vec<BlockId>> {
    if users.contains(&from) {
        return None;
    }
    let mut homes = users.to_vec();
    homes.sort_unstable();
    homes.dedup();
    let returns = |&user: &BlockId| {
        matches!(function[user].end, End::Return(_))
            && flow.rank(user) <= flow.rank(from) + SINK_BLOCKS
    };
    if homes.len() <= SINK_COPIES && homes.iter().all(returns) {
        return Some(homes);
    }
    let first = *homes.iter().min_by_key(|&&user| flow.rank(user))?;
    let last = *homes.iter().max_by_key(|&&user| flow.rank(user))?;
    let (mut at, mut best) = (first, None);
    for _ in 0..SINK_DISTANCE {
        if at == from {
            return best.map(|home| vec![home]);
        } else if flow.is_loop_header(at) {
            best = None;
        } else if best.is_none() && flow.dominates(at, last) {
            best = Some(at);
        }
        at = flow.dominator(at);
    }
    None
}
