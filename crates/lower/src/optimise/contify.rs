//! A function that only ever returns to where one other does becomes blocks of that other, so that
//! mutual tail recursion is a loop.
//!
//! ```text
//! even(n): ... return odd(n - 1)   =>  even(n): ... jump odd(n - 1)
//! odd(n):  ... return even(n - 1)        odd(n): ... return even(n - 1)
//! ```
//!
//! Fluet and Weeks, "Contification using dominators", 2001.

use plantain_core::digraph::DominatorTree;
use rustc_hash::FxHashMap;

use super::inline::copy_body;
use crate::graph::{BlockId, CallGraph, End, EntityRef, FuncId, Op, Program, Role};
use crate::limits::FUNCTION_SIZE;

/// Returns the functions that have grown.
pub fn contify(program: &mut Program) -> Vec<FuncId> {
    let calls = CallGraph::new(program);
    let root = program.functions.len();
    let mut successors = vec![Vec::new(); root + 1];
    let mut tail_counts = vec![0; root];
    for &id in &calls.order {
        for call in program[id].blocks.iter().filter_map(|block| block.tail_call()) {
            if let Op::Call(callee) = call.op {
                successors[id.index()].push(callee.index());
                tail_counts[callee.index()] += 1;
            }
        }
    }
    for &id in &calls.order {
        let only_tail_called = tail_counts[id.index()] == calls.call_counts[id.index()];
        if !only_tail_called || program[id].role != Role::Direct || program[id].noinline {
            successors[root].push(id.index());
        }
    }

    let tree = DominatorTree::new(&successors, root);
    let mut hosts = Vec::new();
    for &host in &tree.order[1..] {
        let group = &tree.order[tree.spans[host].clone()];
        if tree.parents[host] == root
            && group.len() > 1
            && group.iter().map(|&id| program.functions[id].size()).sum::<usize>() <= FUNCTION_SIZE
        {
            hosts.push(FuncId(host as u32));
            merge(program, FuncId(host as u32), &group[1..]);
        }
    }
    hosts
}

fn merge(program: &mut Program, host: FuncId, guests: &[usize]) {
    let mut function = std::mem::take(&mut program[host]);
    let entries: FxHashMap<FuncId, BlockId> = (guests.iter())
        .map(|&id| (FuncId(id as u32), copy_body(&mut function, &program.functions[id], None)))
        .collect();
    for block in &mut function.blocks {
        if let Some(Op::Call(callee)) = block.tail_call().map(|call| call.op)
            && let Some(&entry) = entries.get(&callee)
            && let Some(call) = block.insts.pop()
        {
            block.end = End::Jump(entry, call.args);
        }
    }
    program[host] = function;
}
