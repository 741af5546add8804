//! How often each local is read.

use plantain_core::deep;
use plantain_core::flat::{Block, Function, Local};
use rustc_hash::FxHashMap;

/// The number of places that read each local. Being a block's result is a read.
pub fn count(function: &Function) -> Vec<u32> {
    let mut counts = vec![0; function.locals.len()];
    counts[function.body.result.index()] += 1;
    function.body.walk(&mut |stmt| {
        let results = stmt.op.blocks().map(|arm| arm.result);
        stmt.op.operands().chain(results).for_each(|local| counts[local.index()] += 1);
    });
    counts
}

/// The most statements on any one path through the block whose locals are counted.
pub fn most_on_a_path(block: &Block, is_counted: &impl Fn(Local) -> bool) -> u32 {
    let counts = block.stmts.iter().map(|stmt| {
        let in_arms = stmt.op.blocks().map(|arm| deep(|| most_on_a_path(arm, is_counted)));
        u32::from(is_counted(stmt.local)) + in_arms.max().unwrap_or(0)
    });
    counts.sum()
}

/// For each tracked local, the most reads on any one path through the block.
pub fn per_path(block: &Block, tracked: &impl Fn(Local) -> bool) -> FxHashMap<Local, u32> {
    on_paths(block, tracked, true)
}

/// The same, without counting that it is a block's result.
pub fn as_operand(block: &Block, tracked: &impl Fn(Local) -> bool) -> FxHashMap<Local, u32> {
    on_paths(block, tracked, false)
}

fn on_paths(
    block: &Block,
    tracked: &impl Fn(Local) -> bool,
    results: bool,
) -> FxHashMap<Local, u32> {
    let mut counts = FxHashMap::default();
    for stmt in &block.stmts {
        for local in stmt.op.operands().filter(|&local| tracked(local)) {
            *counts.entry(local).or_default() += 1;
        }
        let mut busiest = FxHashMap::<Local, u32>::default();
        for (local, count) in
            stmt.op.blocks().flat_map(|arm| deep(|| on_paths(arm, tracked, results)))
        {
            let most = busiest.entry(local).or_default();
            *most = count.max(*most);
        }
        for (local, count) in busiest {
            *counts.entry(local).or_default() += count;
        }
    }
    if results && tracked(block.result) {
        *counts.entry(block.result).or_default() += 1;
    }
    counts
}
