//! Which blocks are laid out away from the rest.

use plantain_lower::ir::{BlockId, EntityRef, Function, Terminator, Var};

use super::loops::Loops;
use crate::ranges::Range;

/// A block is cold if it is marked so, ends the program, or lies only after or before such blocks.
/// `order` is the function's reverse postorder.
pub fn cold_blocks(
    function: &Function,
    order: &[BlockId],
    loops: &Loops,
    range: impl Fn(Var) -> Range,
) -> Vec<bool> {
    let mut is_cold = vec![true; function.blocks.len()];
    is_cold[Function::ENTRY.index()] = false;
    let is_marked = |id: BlockId| function[id].cold || function[id].end == Terminator::Unreachable;
    let mut arrivals = vec![0; function.blocks.len()];
    for &id in order {
        for next in function[id].end.successors() {
            is_cold[next.index()] &= is_cold[id.index()] || is_marked(next);
            arrivals[next.index()] += 1;
        }
    }

    for &id in order[1..].iter().rev() {
        let successors = function[id].end.successors();
        is_cold[id.index()] |=
            !successors.is_empty() && successors.iter().all(|it| is_cold[it.index()]);
    }

    // In a tight loop, a number of many possible values is seldom zero.
    for &id in order {
        if let Terminator::Switch { on, cases, default: Some(other) } = &function[id].end
            && let [(0, zero)] = cases[..]
            && [id, zero, *other].iter().all(|block| loops.is_copied(*block))
            && arrivals[zero.index()] == 1
            && range(*on).high > u16::MAX.into()
        {
            is_cold[zero.index()] = true;
        }
    }
    is_cold
}
