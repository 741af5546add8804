//! Half the calls in a recursion over a tree only find a leaf. So the test for one, and what is done
//! with it, are copied to each recursive call.
//!
//! ```text
//! a = call size(left)  =>  a = switch left { Leaf => 0, _ => call size(left) }
//! ```

use plantain_core::digraph;

use super::inline::inline_calls;
use super::tidy::tidy;
use crate::graph::{Block, BlockId, End, EntityRef, Flow, FuncId, Function, Inst, Op};
use crate::limits::{PEELED_CALLS, PEELED_SIZE};

/// A function that does the base cases of `function`, and calls it for the others.
pub fn base_cases(function: &Function, id: FuncId) -> Option<Function> {
    let is_plain = |block: &Block| block.insts.iter().all(|inst| inst.op.is_pure());
    let is_base =
        |arm: BlockId| is_plain(&function[arm]) && matches!(function[arm].end, End::Return(_));
    let entry = &function[Function::ENTRY];
    let calls = function.insts().filter(|inst| inst.op == Op::Call(id)).count();
    if !(1..=PEELED_CALLS).contains(&calls)
        || !is_plain(entry)
        || !matches!(entry.end, End::Branch(_))
        || !entry.end.successors().into_iter().any(is_base)
    {
        return None;
    }
    let mut bases = function.clone();
    let results: Vec<_> = function.results.iter().map(|&rep| bases.new_var(rep)).collect();
    let call = Inst { results: results.clone(), op: Op::Call(id), args: entry.params.clone() };
    let others =
        bases.add_block(Block { params: Vec::new(), insts: vec![call], end: End::Return(results) });
    bases[Function::ENTRY].end.retarget(|arm| if is_base(arm) { arm } else { others });
    tidy(&mut bases);
    (bases.size() <= PEELED_SIZE).then_some(bases)
}

pub fn peel(function: &mut Function, id: FuncId, bases: &Function) -> bool {
    branches_out(function, id) && inline_calls(function, |callee| (callee == id).then_some(bases))
}

/// Whether one call of the function can make several.
fn branches_out(function: &Function, id: FuncId) -> bool {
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
