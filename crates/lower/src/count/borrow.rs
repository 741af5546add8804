//! Decides which parameters a function borrows.
//!
//! A parameter is owned if the function hands it on. A function that allocates also owns what it
//! could rebuild in place, and what it walks in a loop, so that it frees the one as it makes the
//! other. A function that does not allocate cannot raise the peak of memory by borrowing.

use plantain_core::Prim;
use rustc_hash::FxHashSet;

use crate::digraph;
use crate::graph::{
    CallGraph, End, Flow, FuncId, Function, Inst, Op, Program, Role, TailCycles, Var,
};
use crate::layout::Families;

/// For each function, whether it borrows each parameter.
pub fn infer(program: &Program, calls: &CallGraph) -> Vec<Vec<bool>> {
    let mut firsts = vec![0; program.functions.len()];
    let mut count = 0;
    for &id in &calls.order {
        firsts[id.index()] = count;
        count += 2 * program[id].var_count();
    }
    let mut rules = Rules {
        program,
        cycles: TailCycles::new(program, calls),
        firsts,
        implications: vec![Vec::new(); count],
        holds: vec![false; count],
    };
    let allocates = allocating(program, calls);
    calls.order.iter().for_each(|&id| rules.function(id, allocates[id.index()]));
    digraph::spread(&rules.implications, &mut rules.holds);

    let mut borrowed = vec![Vec::new(); program.functions.len()];
    for &id in &calls.order {
        let is_borrowed = |&param: &Var| !rules.holds[rules.owned(id, param)];
        borrowed[id.index()] = program[id].params().iter().map(is_borrowed).collect();
    }
    borrowed
}

fn allocating(program: &Program, calls: &CallGraph) -> Vec<bool> {
    let mut callers = vec![Vec::new(); program.functions.len()];
    let mut allocates = vec![false; program.functions.len()];
    for &id in &calls.order {
        for inst in program[id].insts() {
            match inst.op {
                Op::Call(callee) => callers[callee.index()].push(id.index()),
                Op::Make(shape) if program.families.scalar_in(shape).is_some() => {}
                Op::Global(_) | Op::Prim(Prim::Panic, _) => {}
                op => allocates[id.index()] |= !op.is_quiet(),
            }
        }
    }
    digraph::spread(&callers, &mut allocates);
    allocates
}

/// Implications between two kinds of statement about each variable: that it is *owned*, rather than
/// part of something that the caller keeps alive, and that it is *wanted* so.
struct Rules<'a> {
    program: &'a Program,
    cycles: TailCycles,
    firsts: Vec<usize>,
    implications: Vec<Vec<usize>>,
    holds: Vec<bool>,
}

impl Rules<'_> {
    fn owned(&self, id: FuncId, var: Var) -> usize {
        self.firsts[id.index()] + 2 * var.index()
    }

    fn wanted(&self, id: FuncId, var: Var) -> usize {
        self.owned(id, var) + 1
    }

    fn assert(&mut self, statement: usize) {
        self.holds[statement] = true;
    }

    fn imply(&mut self, premise: usize, conclusion: usize) {
        self.implications[premise].push(conclusion);
    }

    fn function(&mut self, id: FuncId, allocates: bool) {
        let function = &self.program[id];
        for &param in function.params() {
            self.imply(self.wanted(id, param), self.owned(id, param));
            if function.role != Role::Direct {
                self.assert(self.owned(id, param));
            }
        }
        function.insts().for_each(|inst| self.inst(id, inst, allocates));
        if allocates {
            for var in
                reusable(function, &self.program.families).into_iter().chain(walked(function))
            {
                self.assert(self.wanted(id, var));
            }
        }
        for block in &function.blocks {
            match &block.end {
                End::Return(values) => {
                    values.iter().for_each(|&it| self.assert(self.wanted(id, it)))
                }
                End::Jump(target, args) => {
                    for (&param, &arg) in function[*target].params.iter().zip(args) {
                        self.imply(self.owned(id, arg), self.owned(id, param));
                        self.imply(self.wanted(id, param), self.wanted(id, arg));
                    }
                }
                End::Branch(_) | End::Unreachable => {}
            }
            // Nothing can be released after a tail call, so the callee must take what is owned.
            if let Some(call) = block.tail_call().filter(|call| self.cycles.includes(id, call))
                && let Op::Call(callee) = call.op
            {
                for (&param, &arg) in self.program[callee].params().iter().zip(&call.args) {
                    self.imply(self.owned(id, arg), self.owned(callee, param));
                }
            }
        }
    }

    fn inst(&mut self, id: FuncId, inst: &Inst, allocates: bool) {
        if inst.op.is_projection() {
            let (whole, part) = (inst.args[0], inst.results[0]);
            self.imply(self.owned(id, whole), self.owned(id, part));
            if allocates && self.program[id].rep(part).is_counted() {
                self.imply(self.wanted(id, part), self.wanted(id, whole));
            }
            return;
        }
        if !matches!(inst.op, Op::Global(_)) {
            inst.results.iter().for_each(|&result| self.assert(self.owned(id, result)));
        }
        for (position, &arg) in inst.args.iter().enumerate() {
            if let Op::Call(callee) = inst.op {
                let param = self.program[callee].params()[position];
                self.imply(self.owned(callee, param), self.wanted(id, arg));
            } else if inst.op.consumes(position, |_, _| false) {
                self.assert(self.wanted(id, arg));
            }
        }
    }
}

/// The cells that the function reads, and that are as large as one that it makes.
fn reusable(function: &Function, families: &Families) -> Vec<Var> {
    let size = |shape| families.scalar_in(shape).is_none().then(|| families[shape].header.words);
    let made: FxHashSet<u32> = (function.insts())
        .filter_map(|inst| if let Op::Make(shape) = inst.op { size(shape) } else { None })
        .collect();
    let is_reusable = |inst: &&Inst| matches!(inst.op, Op::Get(shape, _) if size(shape).is_some_and(|it| made.contains(&it)));
    function.insts().filter(is_reusable).map(|inst| inst.args[0]).collect()
}

/// The fields that go round a loop, or to a tail call.
fn walked(function: &Function) -> Vec<Var> {
    let flow = Flow::new(function);
    let fields: FxHashSet<Var> =
        function.insts().filter(|inst| inst.op.is_projection()).map(|it| it.results[0]).collect();
    let passed = flow.order.iter().flat_map(|&id| match &function[id].end {
        End::Jump(target, args) if flow.rank(*target) <= flow.rank(id) => &args[..],
        _ => function[id].tail_call().map_or(&[][..], |call| &call.args),
    });
    passed.copied().filter(|var| fields.contains(var)).collect()
}
