//! Which tracked variables are live where a block starts.

use super::lineage::Lineage;
use crate::graph::{BlockId, Flow, Function, Var};

/// By block, without its parameters. The cost is the total length of the live ranges.
pub fn live_variables(function: &Function, flow: &Flow, lineage: &Lineage) -> Vec<Vec<Var>> {
    let mut homes = vec![Function::ENTRY; function.var_count()];
    let mut uses = Vec::new();
    for &id in &flow.order {
        let block = &function[id];
        let results = block.insts.iter().flat_map(|inst| &inst.results);
        block.params.iter().chain(results).for_each(|var| homes[var.index()] = id);
        uses.extend(block.operands().filter(|&var| lineage.is_tracked(var)).map(|var| (var, id)));
    }
    uses.sort_unstable();
    let mut live = vec![Vec::new(); function.blocks.len()];
    for (var, block) in uses {
        mark_live(&mut live, flow, var, homes[var.index()], block);
    }
    live
}

/// Adds a variable to every block on the way from its home to a use. All the uses of one variable
/// must be marked before any of the next.
pub fn mark_live(live: &mut [Vec<Var>], flow: &Flow, var: Var, home: BlockId, user: BlockId) {
    let mut pending = vec![user];
    while let Some(block) = pending.pop() {
        if block != home && live[block.index()].last() != Some(&var) {
            live[block.index()].push(var);
            pending.extend(flow.predecessors(block));
        }
    }
}
