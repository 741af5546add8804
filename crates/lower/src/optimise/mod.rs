//! What a program gains from being seen as loops, registers and cells.

mod branches;
mod contify;
mod inline;
mod lengths;
mod parameters;
mod peel;
mod reads;
mod recursion;
mod select;
mod simplify;
mod sink;
mod split;
mod statics;
mod thread;
mod tidy;
mod unroll;
mod upwards;
mod version;

pub use reads::read_payloads_early;
pub use tidy::remove_dead_code;

use crate::graph::{CallGraph, EntityRef, FuncId, Function, Program, TailCycles};
use crate::layout::Families;
use crate::limits::{SPLIT_ROUNDS, THREADING_ROUNDS, UNROLL_ROUNDS};

pub fn clean_program(program: &mut Program) {
    for function in &mut program.functions {
        tidy::tidy(function);
        read_payloads_early(function, &program.families);
        clean(function, &program.families);
    }
    program.forget_unreachable();
}

pub fn contify_program(program: &mut Program) {
    let changed = contify::contify(program);
    clean_all(program, changed);
    program.forget_unreachable();
}

/// One walk from callees to callers does both, since a function that has become a loop is no longer
/// recursive, and may then be inlined itself.
pub fn inline_and_make_loops(program: &mut Program) {
    let calls = CallGraph::new(program);
    let cycles = TailCycles::new(program);
    let mut inliner = inline::Inliner::new(&calls);
    for id in program.ids() {
        if inliner.inline_into(program, id) {
            clean_all(program, [id]);
        }
        let bases = peel::base_cases(&program[id], &program.families, id);
        if recursion::make_loops(program, id, &cycles) {
            clean_all(program, [id]);
        }
        if bases.is_some_and(|bases| peel::peel(&mut program[id], id, &bases)) {
            clean_all(program, [id]);
        }
        inliner.offer(program, id);
    }
    program.forget_unreachable();
}

pub fn split_program(program: &mut Program) {
    for _ in 0..SPLIT_ROUNDS {
        let mut changed = parameters::remove_unused(program);
        changed.extend(split::split_values(program));
        if changed.is_empty() {
            break;
        }
        clean_all(program, changed);
        program.forget_unreachable();
    }
}

pub fn unroll_program(program: &mut Program) {
    for id in program.ids() {
        for _ in 0..UNROLL_ROUNDS {
            if !unroll::double(&mut program[id], id) {
                break;
            }
            clean_all(program, [id]);
        }
    }
}

pub fn version_program(program: &mut Program) {
    for id in program.ids() {
        if lengths::share_lengths(&mut program[id]) {
            clean_all(program, [id]);
        }
        if version::version_loops(&mut program.functions[id.index()], &program.families) {
            clean_all(program, [id]);
        }
    }
}

pub fn make_statics(program: &mut Program) {
    program.ids().for_each(|id| statics::make_static(program, id));
}

pub fn sink_program(program: &mut Program) {
    program.ids().for_each(|id| sink::sink_allocations(&mut program[id]));
}

pub fn select_program(program: &mut Program) {
    for id in program.ids() {
        if select::convert_branches(&mut program[id]) {
            tidy::tidy(&mut program[id]);
        }
    }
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
            reads::read_before_joins(function);
        } else if !has_folded {
            break;
        }
    }
}
