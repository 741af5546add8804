//! Decides which parameters a function borrows.
//!
//! A function *wants* a parameter that it hands on. One that allocates also wants what it could
//! rebuild in place, and what it walks, so that it frees the one as it makes the other. (A function
//! that does not allocate cannot raise the peak of memory by borrowing.) A parameter is owned if it
//! is wanted and some caller is done with its argument, because otherwise it is shared in any case.
//! A recursion that allocates hands over all that it is done with, or each level would hold its own.
//!
//! ```text
//! length(xs: counted)  =>  length(xs: &counted)
//! ```
//!
//! Ullrich and de Moura, "Counting immutable beans", 2019.

use plantain_core::Prim;
use plantain_core::digraph;
use rustc_hash::FxHashSet;

use super::liveness::last_arguments;
use super::placement::quiet_loop;
use super::revisit::forget_borrowed_root;
use crate::graph::{
    End, EntityRef, Flow, FuncId, Function, Inst, Op, Program, Role, TailCycles, Var,
};
use crate::layout::Families;

pub fn infer_borrowing(program: &mut Program) {
    let mut firsts = vec![0; program.functions.len()];
    let mut count = 0;
    for id in program.ids() {
        firsts[id.index()] = count;
        count += program[id].var_count();
    }
    let mut rules = Rules {
        program,
        cycles: TailCycles::new(program),
        firsts,
        owned: Property::new(count),
        wanted: Property::new(count),
        offers: Vec::new(),
        recursions: program.recursions(),
    };
    let allocates = allocating(program);
    program.order.iter().for_each(|&id| rules.function(id, allocates[id.index()]));

    rules.wanted.solve();
    for offer in rules.offers.iter().filter(|it| it.is_pressing || rules.wanted.holds[it.param]) {
        rules.owned.imply(offer.arg, offer.param);
    }
    rules.owned.solve();

    let Rules { firsts, owned, .. } = rules;
    for id in program.ids() {
        let is_borrowed = |param: &Var| !owned.holds[firsts[id.index()] + param.index()];
        program[id].borrowed = program[id].params().iter().copied().filter(is_borrowed).collect();
        forget_borrowed_root(&mut program[id]);
    }
}

fn allocating(program: &Program) -> Vec<bool> {
    let mut callers = vec![Vec::new(); program.functions.len()];
    let mut allocates = vec![false; program.functions.len()];
    for id in program.ids() {
        for inst in program[id].insts() {
            match inst.op {
                Op::Call(callee) => callers[callee.index()].push(id.index()),
                Op::Make(variant) if !program.families.is_cell(variant) => {}
                Op::Global(_) | Op::Prim(Prim::Panic, _) => {}
                op => allocates[id.index()] |= !op.is_quiet(),
            }
        }
    }
    digraph::spread(&callers, &mut allocates);
    allocates
}

/// Something that holds of some of the program's variables, and from those follows for others.
struct Property {
    holds: Vec<bool>,
    implications: Vec<Vec<usize>>,
}

impl Property {
    fn new(count: usize) -> Property {
        Property { holds: vec![false; count], implications: vec![Vec::new(); count] }
    }

    fn imply(&mut self, premise: usize, conclusion: usize) {
        self.implications[premise].push(conclusion);
    }

    fn solve(&mut self) {
        digraph::spread(&self.implications, &mut self.holds);
    }
}

struct Rules<'a> {
    program: &'a Program,
    cycles: TailCycles,
    /// By function, the number of its first variable.
    firsts: Vec<usize>,
    /// It is not a part of something that the function's caller keeps alive.
    owned: Property,
    wanted: Property,
    offers: Vec<Offer>,
    recursions: Vec<usize>,
}

/// An argument that its caller is done with.
struct Offer {
    arg: usize,
    param: usize,
    /// It is taken whether it is wanted or not.
    is_pressing: bool,
}

impl Rules<'_> {
    fn number(&self, id: FuncId, var: Var) -> usize {
        self.firsts[id.index()] + var.index()
    }

    fn param(&self, id: FuncId, position: usize) -> usize {
        self.number(id, self.program[id].params()[position])
    }

    fn function(&mut self, id: FuncId, allocates: bool) {
        let (function, first) = (&self.program[id], self.firsts[id.index()]);
        let (flow, number) = (Flow::new(function), |var: Var| first + var.index());
        for &param in function.params().iter().filter(|_| function.role != Role::Direct) {
            self.owned.holds[number(param)] = true;
            self.wanted.holds[number(param)] = true;
        }
        function.insts().for_each(|inst| self.inst(id, inst, allocates));
        if allocates {
            let reusable = reusable(function, &self.program.families);
            for var in reusable.into_iter().chain(walked(function, &flow)) {
                self.wanted.holds[number(var)] = true;
            }
        }
        for (arg, callee, position) in last_arguments(function, &flow) {
            // A shared tree has been marked as borrowed already.
            if !self.program[callee].borrows(position) {
                let is_recursive = self.recursions[id.index()] == self.recursions[callee.index()];
                let (arg, param) = (number(arg), self.param(callee, position));
                self.offers.push(Offer { arg, param, is_pressing: allocates && is_recursive });
            }
        }
        for block in &function.blocks {
            match &block.end {
                End::Return(values) => {
                    values.iter().for_each(|&it| self.wanted.holds[number(it)] = true)
                }
                End::Jump(target, args) => {
                    for (&param, &arg) in function[*target].params.iter().zip(args) {
                        self.owned.imply(number(arg), number(param));
                        self.wanted.imply(number(param), number(arg));
                    }
                }
                End::Branch(_) | End::Unreachable => {}
            }
            // Nothing can be released after a tail call, so the callee must take what is owned.
            if let Some(call) = block.tail_call().filter(|call| self.cycles.includes(id, call))
                && let Op::Call(callee) = call.op
            {
                for (position, &arg) in call.args.iter().enumerate() {
                    self.owned.imply(number(arg), self.param(callee, position));
                }
            }
        }
    }

    fn inst(&mut self, id: FuncId, inst: &Inst, allocates: bool) {
        let first = self.firsts[id.index()];
        let number = |var: Var| first + var.index();
        if inst.op.is_projection() {
            let (whole, part) = (inst.args[0], inst.results[0]);
            self.owned.imply(number(whole), number(part));
            if allocates && self.program[id].rep(part).is_counted() {
                self.wanted.imply(number(part), number(whole));
            }
            return;
        }
        for &result in &inst.results {
            self.owned.holds[number(result)] = !matches!(inst.op, Op::Global(_));
        }
        for (position, &arg) in inst.args.iter().enumerate() {
            if let Op::Call(callee) = inst.op {
                self.wanted.imply(self.param(callee, position), number(arg));
            } else if inst.op.consumes(position, |_, _| false) {
                self.wanted.holds[number(arg)] = true;
            }
        }
    }
}

/// The cells that the function reads, and that are as large as one that it makes.
pub fn reusable(function: &Function, families: &Families) -> Vec<Var> {
    let size = |variant| families.is_cell(variant).then(|| families[variant].header.words);
    let made: FxHashSet<u32> = function.insts().filter_map(|inst| size(inst.made()?)).collect();
    let is_reusable = |inst: &&Inst| {
        inst.field().and_then(|(variant, _)| size(variant)).is_some_and(|it| made.contains(&it))
    };
    function.insts().filter(is_reusable).map(|inst| inst.args[0]).collect()
}

/// The fields that go round a loop that is not quiet, or to a tail call.
fn walked(function: &Function, flow: &Flow) -> Vec<Var> {
    let fields: FxHashSet<Var> =
        function.insts().filter(|inst| inst.op.is_projection()).map(|it| it.results[0]).collect();
    let passed = flow.order.iter().flat_map(|&id| match &function[id].end {
        End::Jump(target, args)
            if flow.rank(*target) <= flow.rank(id)
                && quiet_loop(function, flow, *target).is_none() =>
        {
            &args[..]
        }
        _ => function[id].tail_call().map_or(&[][..], |call| &call.args),
    });
    passed.copied().filter(|var| fields.contains(var)).collect()
}
