//! How each function returns its result.
//!
//! Converting a result after a call keeps it from being a tail call. So the functions on a cycle of
//! tail calls all return alike: as a closure does, if they would otherwise differ.

use plantain_core::deep;
use plantain_core::digraph;
use plantain_core::flat::{Block, FnId, Op, Program};

use crate::layout::{Layouts, Rep};

pub fn result_reps(source: &Program, reachable: &[FnId], layouts: &mut Layouts) -> Vec<Rep> {
    let closures = source.functions.len();
    let mut successors = vec![Vec::new(); closures + 1];
    for &id in reachable {
        tail_calls(&source[id].body, closures, &mut successors[id.index()]);
        source[id].body.walk(&mut |stmt| {
            if let Op::Closure(code, ..) = stmt.op {
                successors[closures].push(code.index());
            }
        });
    }
    let components = digraph::components(&successors);

    let mut generic = vec![false; closures + 1];
    generic[components[closures]] = true;
    for &id in reachable {
        generic[components[id.index()]] |= layouts.rep(source[id].result).is_counted();
    }
    let mut reps = vec![Rep::Word; closures];
    for &id in reachable {
        let ty = source[id].result;
        let is_generic = generic[components[id.index()]];
        reps[id.index()] = if is_generic { layouts.generic_rep(ty) } else { layouts.rep(ty) };
    }
    reps
}

fn tail_calls(block: &Block, closures: usize, found: &mut Vec<usize>) {
    let Some(last) = block.stmts.last().filter(|last| last.local == block.result) else { return };
    match &last.op {
        Op::Call(callee, ..) => found.push(callee.index()),
        Op::Apply(..) => found.push(closures),
        op => op.blocks().for_each(|arm| deep(|| tail_calls(arm, closures, found))),
    }
}
