//! Half the calls in a recursion over a tree only find a leaf. So the test for one, and what is done
//! with it, are copied to each recursive call.
//!
//! ```text
//! a = call size(left)  =>  a = switch left { Leaf => 0, _ => call size(left) }
//! ```

use plantain_core::digraph;

use super::inline::inline_calls;
use super::tidy::tidy;
use crate::graph::{
    Block, BlockId, Branch, End, EntityRef, Flow, FuncId, Function, Inst, Op, Test,
};
use crate::layout::{Families, Sort};
use crate::limits::{PEELED_COPIES, PEELED_LEAVES, PEELED_LEAVES_SIZE, PEELED_SIZE};

/// A function that does the base cases of `function`, and calls it for the others.
pub fn base_cases(function: &Function, families: &Families, id: FuncId) -> Option<Function> {
    let is_plain = |block: &Block| block.insts.iter().all(|inst| inst.op.is_pure());
    let entry = &function[Function::ENTRY];
    let End::Branch(branch) = &entry.end else { return None };
    if !is_plain(entry) || recursive_calls(function, id) == 0 {
        return None;
    }
    let mut simple = entry.end.successors();
    simple.retain(|&arm| is_plain(&function[arm]) && matches!(function[arm].end, End::Return(_)));
    let leaves = leaves(function, families, branch, id);
    if leaves.iter().all(|leaf| simple.contains(leaf))
        && let Some(bases) = only(function, id, &simple).filter(|it| it.size() <= PEELED_SIZE)
    {
        return Some(bases);
    }
    let choices = (1..=leaves.len()).rev().filter_map(|count| only(function, id, &leaves[..count]));
    choices.into_iter().find(|bases| bases.size() <= PEELED_LEAVES_SIZE)
}

/// The first few arms that neither recurse nor build a node, such as an interpreter has for literals
/// and variables. Those with a field go first, as the commoner.
fn leaves(function: &Function, families: &Families, branch: &Branch, id: FuncId) -> Vec<BlockId> {
    let Test::Variant(family) = branch.test else { return Vec::new() };
    let successors = function.successors();
    let is_light = |inst: &Inst| match inst.op {
        Op::Call(callee) => callee != id,
        Op::Make(made) => {
            families[made.family].sort != Sort::Linked || families[made].fields.len() < 2
        }
        op => !matches!(op, Op::Apply { .. }),
    };
    let fields = |case: &(u64, BlockId)| families[family].variants[case.0 as usize].fields.len();
    let mut cases: Vec<_> = branch.cases.iter().copied().filter(|case| fields(case) < 2).collect();
    cases.sort_by_key(|case| fields(case) == 0);
    let is_leaf = |arm: &BlockId| {
        let blocks = digraph::postorder(&successors, arm.index());
        blocks.into_iter().flat_map(|block| &function.blocks[block].insts).all(is_light)
    };
    cases.into_iter().map(|case| case.1).filter(is_leaf).take(PEELED_LEAVES).collect()
}

/// A function that does these arms of the entry's branch.
fn only(function: &Function, id: FuncId, arms: &[BlockId]) -> Option<Function> {
    arms.first()?;
    let mut bases = function.clone();
    let results: Vec<_> = function.results.iter().map(|&rep| bases.new_var(rep)).collect();
    let call =
        Inst { results: results.clone(), op: Op::Call(id), args: function.params().to_vec() };
    let others =
        bases.add_block(Block { params: Vec::new(), insts: vec![call], end: End::Return(results) });
    let end = &mut bases[Function::ENTRY].end;
    end.retarget(|arm| if arms.contains(&arm) { arm } else { others });
    if let End::Branch(branch) = end
        && branch.default.is_none_or(|it| it == others)
        && branch.cases.iter().filter(|case| case.1 == others).count() > 1
    {
        branch.cases.retain(|case| case.1 != others);
        branch.default = Some(others);
    }
    tidy(&mut bases);
    Some(bases)
}

pub fn peel(function: &mut Function, id: FuncId, bases: &Function) -> bool {
    recursive_calls(function, id) * bases.size() <= PEELED_COPIES
        && branches_out(function, id)
        && inline_calls(function, |callee| (callee == id).then_some(bases))
}

pub fn recursive_calls(function: &Function, id: FuncId) -> usize {
    function.insts().filter(|inst| inst.op == Op::Call(id)).count()
}

/// Whether one call of the function can make several.
pub fn branches_out(function: &Function, id: FuncId) -> bool {
    let (flow, components) = (Flow::new(function), digraph::components(&function.successors()));
    let calls = |&block: &BlockId| {
        function[block].insts.iter().filter(|inst| inst.op == Op::Call(id)).map(move |_| block)
    };
    let sites: Vec<BlockId> = flow.order.iter().flat_map(calls).collect();
    let is_in_loop = |site: &BlockId| {
        let is_on_cycle = |next: &BlockId| components[next.index()] == components[site.index()];
        function[*site].end.successors().iter().any(is_on_cycle)
    };
    sites.iter().any(is_in_loop) || sites.windows(2).any(|pair| flow.dominates(pair[0], pair[1]))
}
