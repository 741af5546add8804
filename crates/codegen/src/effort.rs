//! How hard Cranelift works on each function, so that its time stays in proportion to the program.

use plantain_lower::ir::{EntityRef, Function, Program};

use crate::compile::size;
use crate::limits::{MAX_PRESSURE, SHORT_FUNCTION, UNREPEATED_BUDGET};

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

fn is_crowded(function: &Function) -> bool {
    let size = size(function);
    size > SHORT_FUNCTION && lifetimes(function).iter().sum::<usize>() / size > MAX_PRESSURE
}

/// For each variable, whether to keep it in the frame, where no register allocator has to follow it.
pub fn in_memory(function: &Function, effort: Effort) -> Vec<bool> {
    match effort {
        Effort::Full => vec![false; function.vars.len()],
        Effort::Quick => lifetimes(function).into_iter().map(|life| life > MAX_PRESSURE).collect(),
    }
}

/// For each variable, the instructions from its assignment to its last use, in the blocks' order.
fn lifetimes(function: &Function) -> Vec<usize> {
    let mut births = vec![0; function.vars.len()];
    let mut lifetimes = births.clone();
    let mut now = 0;
    for block in function.reverse_postorder().into_iter().map(|id| &function[id]) {
        block.params.iter().for_each(|var| births[var.index()] = now);
        let insts = block.insts.iter().map(|inst| (inst.operands(), inst.results()));
        for (operands, results) in insts.chain([(block.end.operands(), &[][..])]) {
            now += 1;
            operands.iter().for_each(|var| lifetimes[var.index()] = now - births[var.index()]);
            results.iter().for_each(|var| births[var.index()] = now);
        }
    }
    lifetimes
}
