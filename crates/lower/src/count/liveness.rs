//! Which variables are still needed.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::{Block, BlockId, EntityRef, Flow, FuncId, Function, Op, Var};
use crate::limits::ARGUMENT_ANCESTORS;

/// By block, the variables that are live where it starts, apart from its parameters. `uses` gives
/// the operands that count. The cost is the total length of the live ranges.
pub fn live_variables(
    function: &Function,
    flow: &Flow,
    uses: impl Fn(&Block) -> Vec<Var>,
) -> Vec<Vec<Var>> {
    let mut homes = vec![Function::ENTRY; function.var_count()];
    let mut all_uses = Vec::new();
    for &id in &flow.order {
        let block = &function[id];
        let results = block.insts.iter().flat_map(|inst| &inst.results);
        block.params.iter().chain(results).for_each(|var| homes[var.index()] = id);
        all_uses.extend(uses(block).into_iter().map(|var| (var, id)));
    }
    all_uses.sort_unstable();
    let mut live = vec![Vec::new(); function.blocks.len()];
    for (var, block) in all_uses {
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

/// The counted arguments that are not needed after their call, nor part of a cell that is; each with
/// its callee and position. Reading a field is no need, since that will be moved ahead of the call.
pub fn last_arguments(function: &Function, flow: &Flow) -> Vec<(Var, FuncId, usize)> {
    let reads = function.insts().filter(|inst| inst.field().is_some());
    let wholes: FxHashMap<Var, Var> = reads.map(|inst| (inst.results[0], inst.args[0])).collect();
    let line = |var| {
        std::iter::successors(Some(var), |it| wholes.get(it).copied()).take(ARGUMENT_ANCESTORS)
    };
    let is_object =
        |var: &Var| function.rep(*var).is_counted() && function.constant_of(*var).is_none();
    let calls = function.insts().filter(|inst| matches!(inst.op, Op::Call(_)));
    let relevant: FxHashSet<Var> =
        calls.flat_map(|call| call.args.iter().copied()).filter(is_object).flat_map(line).collect();
    let live_in = live_variables(function, flow, |block| {
        let args = block.insts.iter().filter(|it| it.field().is_none()).flat_map(|it| &it.args);
        args.chain(block.end.operands()).copied().filter(|var| relevant.contains(var)).collect()
    });

    let mut found = Vec::new();
    for block in &function.blocks {
        if !block.insts.iter().any(|inst| matches!(inst.op, Op::Call(_))) {
            continue;
        }
        let mut live: FxHashSet<Var> = block.end.operands().iter().copied().collect();
        block.end.successors().iter().for_each(|next| live.extend(&live_in[next.index()]));
        for inst in block.insts.iter().rev().filter(|inst| inst.field().is_none()) {
            if let Op::Call(callee) = inst.op {
                let is_passed_twice =
                    |arg: Var| inst.args.iter().filter(|&&it| it == arg).count() > 1;
                let is_last = |(_, arg): &(usize, &Var)| {
                    is_object(arg)
                        && !is_passed_twice(**arg)
                        && !line(**arg).any(|it| live.contains(&it))
                };
                let last = inst.args.iter().enumerate().filter(is_last);
                found.extend(last.map(|(position, &arg)| (arg, callee, position)));
            }
            live.extend(&inst.args);
        }
    }
    found
}
