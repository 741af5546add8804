//! Recursion as loops.
//!
//! A function's call of itself becomes a jump if all that is left to do with the result is nothing,
//! to store it in new cells, or to combine it by an associative and commutative operation. The loop
//! then carries what is left: the address of the field to fill, or an accumulator.

use plantain_core::Prim;
use rustc_hash::FxHashMap;

use crate::graph::{
    Block, BlockId, Builder, Constant, End, FuncId, Function, Inst, Op, Program, TailCycles, Test,
    Var,
};
use crate::layout::{Families, Rep};

const MAX_COPIED_INSTS: usize = 4;

/// Returns whether the function calls itself, and so may have changed.
pub fn make_loops(program: &mut Program, id: FuncId, cycles: &TailCycles) -> bool {
    let function = &mut program.functions[id.index()];
    if !function.insts().any(|inst| inst.op == Op::Call(id)) {
        return false;
    }
    copy_returns(function, id);
    // What the loop has left to do would come after its other tail calls.
    let may_defer = (function.blocks.iter().filter_map(Block::tail_call))
        .all(|call| call.op == Op::Call(id) || !cycles.includes(id, call));
    let counts = function.use_counts();
    let site = |at| Site::find(function, &program.families, &counts, id, at);
    let mut sites: Vec<Site> = function.block_ids().filter_map(site).collect();
    let context = sites.iter().find_map(|site| site.context).filter(|_| may_defer);
    sites.retain(|site| site.context.is_none() || site.context == context);
    if sites.is_empty() {
        may_defer.then(|| count_upwards(function, id));
    } else {
        carry(function, &sites, context);
    }
    true
}

/// In `x + (if c then go a else go b)`, gives each call its own copy of the addition.
fn copy_returns(function: &mut Function, id: FuncId) {
    for at in function.block_ids() {
        let End::Jump(target, args) = &function[at].end else { continue };
        let exit = &function[*target];
        let last_call = function[at].insts.iter().rfind(|inst| !inst.op.is_pure());
        if last_call.is_none_or(|call| call.op != Op::Call(id))
            || !matches!(exit.end, End::Return(_))
            || exit.insts.len() > MAX_COPIED_INSTS
        {
            continue;
        }
        let mut names: FxHashMap<Var, Var> =
            exit.params.iter().copied().zip(args.clone()).collect();
        let mut copy = exit.clone();
        for result in copy.insts.iter_mut().flat_map(|inst| &mut inst.results) {
            let fresh = function.new_var(function.rep(*result));
            names.insert(std::mem::replace(result, fresh), fresh);
        }
        copy.operands_mut().for_each(|var| *var = *names.get(var).unwrap_or(var));
        function[at].insts.extend(copy.insts);
        function[at].end = copy.end;
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Context {
    Cells,
    /// The operation, and the value that it leaves others unchanged by.
    Monoid(Prim, u64),
}

/// A recursive call, in a block that then returns.
struct Site {
    block: BlockId,
    call: usize,
    context: Option<Context>,
}

impl Site {
    fn find(
        function: &Function,
        families: &Families,
        counts: &[u32],
        id: FuncId,
        at: BlockId,
    ) -> Option<Site> {
        let block = &function[at];
        let End::Return(values) = &block.end else { return None };
        let call = block.insts.iter().rposition(|inst| !inst.op.is_pure())?;
        let mut site = Site { block: at, call, context: None };
        if block.insts[call].op != Op::Call(id) {
            return None;
        }
        let mut value = *block.insts[call].results.first()?;
        for inst in &block.insts[call + 1..] {
            if inst.args.contains(&value) {
                let context =
                    context(inst, value, families).filter(|_| counts[value.index()] == 1)?;
                if site.context.replace(context).is_some_and(|earlier| earlier != context) {
                    return None;
                }
                value = inst.results[0];
            }
        }
        (*values == [value]).then_some(site)
    }
}

fn context(inst: &Inst, value: Var, families: &Families) -> Option<Context> {
    Some(match inst.op {
        Op::Make(shape) if families.scalar_in(shape).is_none() => {
            let index = inst.args.iter().position(|&arg| arg == value)?;
            families[shape].fields[index].rep.is_counted().then_some(Context::Cells)?
        }
        Op::Prim(Prim::IntSub, _) if inst.args[0] == value => Context::Monoid(Prim::IntAdd, 0),
        // A sum of naturals overflows in one order just if it does in any.
        Op::Prim(prim @ (Prim::IntAdd | Prim::NatAdd | Prim::IntOr | Prim::IntXor), _) => {
            Context::Monoid(prim, 0)
        }
        Op::Prim(Prim::IntMul, _) => Context::Monoid(Prim::IntMul, 1),
        Op::Prim(Prim::IntAnd, _) => Context::Monoid(Prim::IntAnd, u64::MAX),
        _ => return None,
    })
}

fn carry(function: &mut Function, sites: &[Site], context: Option<Context>) {
    let header = function.open_loop();
    let moved = |block| if block == Function::ENTRY { header } else { block };
    let mut code = Builder::new(function);
    let (mut first, carried) = (None, code.function.new_var(Rep::Word));
    if let Some(context) = context {
        let start = match context {
            Context::Cells => code.value(Rep::Word, Op::StackSlot, &[]),
            Context::Monoid(_, unit) => code.function.word(unit),
        };
        code.jump(header, &[code.params(), vec![start]].concat());
        code.function[header].params.push(carried);
        first = Some(start);
    }

    for site in sites {
        code.at = moved(site.block);
        let value = code.function[code.at].end.operands()[0];
        let mut rest = code.function[code.at].insts.split_off(site.call).into_iter();
        let Some(Inst { results, mut args, .. }) = rest.next() else { continue };
        let mut next = if site.context.is_some() { value } else { carried };
        for mut inst in rest {
            let Some(index) = inst.args.iter().position(|&arg| arg == results[0]) else {
                code.push(inst);
                continue;
            };
            if let Op::Make(shape) = inst.op {
                let cell = inst.results[0];
                inst.args[index] = code.function.constant(Rep::Counted, Constant::Hole);
                code.push(inst);
                next = code.value(Rep::Word, Op::FieldAddress(shape, index as u32), &[cell]);
            } else {
                inst.args[index] = carried;
                code.push(inst);
            }
        }
        if site.context == Some(Context::Cells) {
            code.effect(Op::Put, &[carried, value]);
        }
        args.extend(context.map(|_| next));
        code.jump(header, &args);
    }

    let (Some(context), Some(first)) = (context, first) else { return };
    for id in code.function.block_ids() {
        let End::Return(values) = &code.function[id].end else { continue };
        let value = values[0];
        code.at = id;
        let whole = match context {
            Context::Monoid(prim, _) => code.arithmetic(prim, carried, value),
            Context::Cells => {
                code.effect(Op::Put, &[carried, value]);
                code.value(code.function.results[0], Op::Take, &[first])
            }
        };
        code.give(whole);
    }
}

/// A fold over a `Nat`, which calls itself on the predecessor before all else, runs its body for
/// each number from zero up, with the previous result in place of the call.
fn count_upwards(function: &mut Function, id: FuncId) -> Option<()> {
    let entry = &function[Function::ENTRY];
    let End::Branch(branch) = &entry.end else { return None };
    let counter = branch.on;
    let position = entry.params.iter().position(|&param| param == counter)?;
    let step = branch
        .default
        .filter(|_| branch.test == Test::Value && matches!(branch.cases[..], [(0, _)]))?;
    let insts = &function[step].insts;
    let call = insts.iter().position(|inst| !inst.op.is_pure())?;
    let below = insts.iter().find(|inst| inst.op == Op::Predecessor && inst.args == [counter])?;
    let mut expected = entry.params.clone();
    expected[position] = below.results[0];
    let is_fold = insts[call].op == Op::Call(id) && insts[call].args == expected;
    if !is_fold || !entry.insts.iter().all(|inst| inst.op.is_pure()) {
        return None;
    }

    let recursive = function[step].insts.remove(call).results[0];
    let header = function.open_loop();
    let rep = function.results[0];
    let previous = function.new_var(rep.or_absent());
    function[header].params.push(previous);
    function.substitute(&[(recursive, previous)].into_iter().collect());
    let next = function.new_block(&[rep]);
    for block in &mut function.blocks {
        if let End::Return(values) = &mut block.end {
            block.end = End::Jump(next, std::mem::take(values));
        }
    }

    let mut code = Builder::new(function);
    let mut args = code.params();
    let limit = std::mem::replace(&mut args[position], code.function.word(0));
    let absent = code.function.absent(rep);
    code.jump(header, &[&args[..], &[absent]].concat());

    let result = code.resume(next);
    let is_last = code.arithmetic(Prim::NatEq, counter, limit);
    let again = code.when(is_last, Test::Value, 1);
    code.give(result);
    code.at = again;
    let one = code.function.word(1);
    args[position] = code.arithmetic(Prim::IntAdd, counter, one);
    code.jump(header, &[&args[..], &[result]].concat());
    Some(())
}
