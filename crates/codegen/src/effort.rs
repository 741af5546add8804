//! How hard Cranelift works on each function, so that its time stays in proportion to the program.

use plantain_lower::ir::{Function, Program};

use crate::compile::size;

/// So many instructions that no loop reaches still get the full effort, the small functions first.
/// They are a few thousand lines of source.
const UNREPEATED_BUDGET: usize = 100_000;

/// The backtracking allocator is quadratic in the values that are live at once. It is given no
/// function that has more than so many on average, unless that is short.
const MAX_PRESSURE: usize = 200;
const SHORT: usize = 1_000;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Effort {
    Full,
    /// No optimisation, registers allocated in one pass, and memory managed by calls.
    Quick,
}

/// By function.
pub fn plan(program: &Program) -> Vec<Effort> {
    let functions = &program.functions;
    let own = |function| if is_crowded(function) { Effort::Quick } else { Effort::Full };
    let mut efforts: Vec<Effort> = functions.iter().map(own).collect();

    let repeats = program.repetition();
    let unrepeated = (0..functions.len()).filter(|&index| !repeats[index]);
    let mut by_size: Vec<_> = unrepeated.map(|index| (size(&functions[index]), index)).collect();
    by_size.sort_unstable();
    let mut spent = 0;
    for (size, index) in by_size {
        spent += size;
        if spent > UNREPEATED_BUDGET {
            efforts[index] = Effort::Quick;
        }
    }
    efforts
}

/// A value is taken to be live from its assignment to its last use, in the order of the blocks.
fn is_crowded(function: &Function) -> bool {
    let size = size(function);
    if size <= SHORT {
        return false;
    }
    let mut last_seen = vec![0; function.vars.len()];
    let (mut now, mut total_life) = (0, 0);
    for block in function.reverse_postorder().into_iter().map(|id| &function[id]) {
        block.params.iter().for_each(|var| last_seen[var.index()] = now);
        let insts = block.insts.iter().map(|inst| (inst.operands(), inst.results()));
        for (operands, results) in insts.chain([(block.end.operands(), &[][..])]) {
            now += 1;
            for var in operands {
                total_life += now - std::mem::replace(&mut last_seen[var.index()], now);
            }
            results.iter().for_each(|var| last_seen[var.index()] = now);
        }
    }
    total_life / size > MAX_PRESSURE
}
