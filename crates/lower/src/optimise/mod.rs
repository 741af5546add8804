//! What a program gains from being seen as loops, registers and cells.

mod branches;
mod contify;
mod inline;
mod parameters;
mod peel;
mod recursion;
mod select;
mod simplify;
mod sink;
mod split;
mod statics;
mod thread;
mod tidy;
mod upwards;

pub use tidy::remove_dead_code;

use crate::graph::{CallGraph, FuncId, Function, Program, TailCycles};
use crate::layout::Families;

/// Each round of splitting takes one level off nested tuples.
const SPLIT_ROUNDS: usize = 8;
const THREADING_ROUNDS: usize = 6;

/// Returns the functions that are left. The call graph cannot be found again afterwards, because
/// constant closures have become static.
pub fn optimise(program: &mut Program) -> CallGraph {
    for function in &mut program.functions {
        clean(function, &program.families);
    }
    let changed = contify::contify(program);
    clean_all(program, changed);

    let calls = CallGraph::new(program);
    let cycles = TailCycles::new(program, &calls);
    let mut inliner = inline::Inliner::new(&calls);
    for &id in &calls.order {
        if inliner.inline_into(program, id) {
            clean_all(program, [id]);
        }
        let bases = peel::base_cases(&program[id], id);
        // A function that becomes a loop may then be inlined itself.
        if recursion::make_loops(program, id, &cycles) {
            clean_all(program, [id]);
        }
        if bases.is_some_and(|bases| peel::peel(&mut program[id], id, &bases)) {
            clean_all(program, [id]);
        }
        inliner.offer(program, id);
    }

    for _ in 0..SPLIT_ROUNDS {
        let calls = CallGraph::new(program);
        let mut changed = parameters::remove_unused(program, &calls);
        changed.extend(split::split_values(program, &calls));
        if changed.is_empty() {
            break;
        }
        clean_all(program, changed);
    }

    let calls = CallGraph::new(program);
    for &id in &calls.order {
        statics::make_static(program, id);
        sink::sink_allocations(&mut program[id]);
        if select::convert_branches(&mut program[id]) {
            tidy::tidy(&mut program[id]);
        }
    }
    calls
}

fn clean_all(program: &mut Program, ids: impl IntoIterator<Item = FuncId>) {
    let mut ids: Vec<_> = ids.into_iter().collect();
    ids.sort_unstable();
    ids.dedup();
    for id in ids {
        clean(&mut program.functions[id.index()], &program.families);
    }
}

/// The passes that only ever make one function smaller.
fn clean(function: &mut Function, families: &Families) {
    tidy::tidy(function);
    for round in 1.. {
        let has_folded = simplify::simplify(function, families);
        tidy::tidy(function);
        if round == THREADING_ROUNDS {
            break;
        } else if thread::thread_jumps(function, families) {
            tidy::tidy(function);
        } else if !has_folded {
            break;
        }
    }
}
