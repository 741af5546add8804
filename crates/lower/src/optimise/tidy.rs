//! Removes the blocks, parameters and instructions that do nothing.
//!
//! ```text
//! unused = IntMul(x, x)  =>  return (x)
//! jump next(x)
//! next(y): return (y)
//! ```

use plantain_core::digraph;
use rustc_hash::FxHashMap;

use super::branches;
use crate::graph::{BlockId, End, EntityRef, Function, Var};
use crate::limits::{SKIPPED_PARAMS, TIDY_ROUNDS};

pub fn tidy(function: &mut Function) {
    remove_unreachable(function);
    for _ in 0..TIDY_ROUNDS {
        replace_constant_params(function);
        remove_dead_code(function);
        let changed = join_straight_lines(function)
            | skip_empty_blocks(function)
            | branches::simplify_branches(function);
        if !changed {
            break;
        }
        remove_unreachable(function);
    }
}

/// Also numbers the blocks so that only the jumps that close a loop go backwards.
fn remove_unreachable(function: &mut Function) {
    let order = digraph::postorder(&function.successors(), 0);
    let mut numbers = vec![Function::ENTRY; function.blocks.len()];
    order.iter().rev().zip(0..).for_each(|(&old, new)| numbers[old] = BlockId(new));
    function.blocks =
        order.iter().rev().map(|&old| std::mem::take(&mut function.blocks[old])).collect();
    for block in &mut function.blocks {
        block.end.retarget(|old| numbers[old.index()]);
    }
}

/// Replaces each parameter that always gets the same variable, also by way of other parameters.
fn replace_constant_params(function: &mut Function) {
    function.substitute(&sole_sources(function, &FxHashMap::default()));
}

/// The parameters that always get the same variable, where each key of `alike` counts as its value.
pub fn sole_sources(function: &Function, alike: &FxHashMap<Var, Var>) -> FxHashMap<Var, Var> {
    let mut incoming: FxHashMap<Var, Vec<Var>> = FxHashMap::default();
    for block in &function.blocks {
        if let End::Jump(target, args) = &block.end {
            for (&param, &arg) in function[*target].params.iter().zip(args) {
                incoming.entry(param).or_default().push(*alike.get(&arg).unwrap_or(&arg));
            }
        }
    }
    // A parameter is missing while nothing is known of it, and stands for itself once it varies.
    let mut values: FxHashMap<Var, Var> = FxHashMap::default();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for &param in function.blocks[1..].iter().flat_map(|block| &block.params) {
            let value = |arg: &Var| {
                if incoming.contains_key(arg) { values.get(arg).copied() } else { Some(*arg) }
            };
            let others = incoming.get(&param).into_iter().flatten().filter(|&&arg| arg != param);
            let mut known = others.filter_map(value);
            let Some(first) = known.next() else { continue };
            let varies = values.get(&param) == Some(&param) || known.any(|other| other != first);
            let value = if varies { param } else { first };
            changed |= values.insert(param, value) != Some(value);
        }
    }
    values.retain(|param, value| param != value);
    values
}

/// Removes the pure instructions and the block parameters that no effect or result depends on.
pub fn remove_dead_code(function: &mut Function) {
    // Each variable has a list of those that it needs, threaded through `needs`.
    let mut latest = vec![None; function.var_count()];
    let mut needs: Vec<(&[Var], Option<usize>)> = Vec::new();
    let mut need = |var: Var, needed| {
        needs.push((needed, latest[var.index()].replace(needs.len())));
    };
    let mut pending = function.params().to_vec();
    for block in &function.blocks {
        for inst in &block.insts {
            match inst.results[..] {
                [result] if inst.op.is_pure() => need(result, &inst.args[..]),
                _ => pending.extend(&inst.args),
            }
        }
        match &block.end {
            End::Jump(target, args) => {
                function[*target].params.iter().zip(args.chunks(1)).for_each(|(&p, a)| need(p, a));
            }
            end => pending.extend(end.operands()),
        }
    }
    let mut live = vec![false; function.var_count()];
    while let Some(var) = pending.pop() {
        live[var.index()] = true;
        let mut next = latest[var.index()].take();
        while let Some(index) = next {
            pending.extend(needs[index].0);
            next = needs[index].1;
        }
    }

    for id in function.block_ids() {
        let mut end = std::mem::take(&mut function[id].end);
        if let End::Jump(target, args) = &mut end {
            let mut params = function[*target].params.iter();
            args.retain(|_| params.next().is_some_and(|param| live[param.index()]));
        }
        function[id].end = end;
    }
    for block in &mut function.blocks {
        block.params.retain(|param| live[param.index()]);
        block.insts.retain(|inst| !inst.op.is_pure() || live[inst.results[0].index()]);
    }
}

/// Appends a block to the only one that leads to it.
fn join_straight_lines(function: &mut Function) -> bool {
    let mut jumps = vec![0; function.blocks.len()];
    for block in &function.blocks {
        if let End::Jump(target, _) = block.end {
            jumps[target.index()] += 1;
        }
    }
    let mut changed = false;
    for id in function.block_ids() {
        while let End::Jump(next, ref args) = function[id].end
            && jumps[next.index()] == 1
            && args.is_empty()
            && next != id
        {
            let next = std::mem::take(&mut function[next]);
            function[id].insts.extend(next.insts);
            function[id].end = next.end;
            changed = true;
        }
    }
    changed
}

/// A jump to a block that only jumps or returns does so itself.
fn skip_empty_blocks(function: &mut Function) -> bool {
    let mut changed = false;
    let counts = function.use_counts();
    let mut is_skipped = vec![false; function.blocks.len()];
    for id in function.block_ids() {
        let block = &function[id];
        let local_uses = |param| block.end.operands().iter().filter(|&it| it == param).count();
        is_skipped[id.index()] = block.insts.is_empty()
            && block.params.len() <= SKIPPED_PARAMS
            && !matches!(block.end, End::Branch(_))
            && block.params.iter().all(|it| counts[it.index()] as usize == local_uses(it));
    }
    // Later blocks go first, so that a chain of them takes one step each.
    for id in function.block_ids().rev() {
        let End::Jump(target, args) = &function[id].end else { continue };
        if is_skipped[target.index()] && *target > id {
            let mut end = function[*target].end.clone();
            for operand in end.operands_mut() {
                if let Some(index) = function[*target].params.iter().position(|it| it == operand) {
                    *operand = args[index];
                }
            }
            function[id].end = end;
            changed = true;
        }
    }
    changed
}
