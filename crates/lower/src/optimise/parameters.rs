//! Removes the parameters that a function does not use, or only passes on to be ignored.
//!
//! ```text
//! go(n, unused): ... go(n - 1, unused)  =>  go(n): ... go(n - 1)
//! ```

use plantain_core::digraph;

use crate::graph::{EntityRef, FuncId, Op, Program, Role};

/// Returns the functions that have changed.
pub fn remove_unused(program: &mut Program) -> Vec<FuncId> {
    // Parameters are numbered through the program; each needs those that it is passed from.
    let mut firsts = vec![0; program.functions.len()];
    let mut count = 0;
    for id in program.ids() {
        firsts[id.index()] = count;
        count += program[id].params().len();
    }
    let mut needs = vec![Vec::new(); count];
    let mut used = vec![false; count];
    for id in program.ids() {
        let function = &program[id];
        let mut numbers = vec![None; function.var_count()];
        for (param, number) in function.params().iter().zip(firsts[id.index()]..) {
            numbers[param.index()] = Some(number);
            used[number] = function.role != Role::Direct;
        }
        for block in &function.blocks {
            let operands = block.insts.iter().map(|inst| (Some(inst.op), &inst.args[..]));
            for (op, args) in operands.chain([(None, block.end.operands())]) {
                for (position, arg) in args.iter().enumerate() {
                    match (numbers[arg.index()], op) {
                        (Some(number), Some(Op::Call(callee))) => {
                            needs[firsts[callee.index()] + position].push(number);
                        }
                        (Some(number), _) => used[number] = true,
                        (None, _) => {}
                    }
                }
            }
        }
    }
    digraph::spread(&needs, &mut used);

    let keep_used = |vars: &mut Vec<_>, of: FuncId| {
        let (before, mut used) = (vars.len(), used[firsts[of.index()]..].iter());
        vars.retain(|_| used.next() == Some(&true));
        vars.len() < before
    };
    let mut changed = Vec::new();
    for id in program.ids() {
        keep_used(&mut program[id].blocks[0].params, id);
        for inst in program[id].blocks.iter_mut().flat_map(|block| &mut block.insts) {
            if let Op::Call(callee) = inst.op
                && keep_used(&mut inst.args, callee)
            {
                changed.push(id);
            }
        }
    }
    changed
}
