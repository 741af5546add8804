//! Recursion as loops.
//!
//! A function's call of itself becomes a jump if all that is left to do with the result is nothing,
//! to store it in new cells, or to combine it by an associative and commutative operation. The loop
//! then carries what is left: the address of the field to fill, or an accumulator.
//!
//! ```text
//! go(xs):                        =>  loop(xs, hole):
//!   rest = call go(tail)               cell = make Cons(y, _)
//!   return (make Cons(y, rest))        put(hole, cell)
//!                                      jump loop(tail, address cell[1])
//! ```
//!
//! Leijen and Lorenzen, "Tail recursion modulo context: an equational approach", 2023.

use plantain_core::Prim;
use rustc_hash::FxHashMap;

use super::peel::recursive_calls;
use super::upwards::count_upwards;
use crate::graph::{
    Block, BlockId, Builder, Constant, End, EntityRef, FuncId, Function, Inst, Op, Program,
    TailCycles, Var,
};
use crate::layout::{Families, Rep};
use crate::limits::{CALLS_PER_HOLE, COPIED_RETURN};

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
    let count = |context| sites.iter().filter(|site| site.context == context).count();
    let nested_calls = recursive_calls(function, id) - count(None);
    let pays =
        |&it: &Context| it != Context::Cells || count(Some(it)) * CALLS_PER_HOLE >= nested_calls;
    let context = sites.iter().filter_map(|site| site.context).find(pays).filter(|_| may_defer);
    sites.retain(|site| site.context.is_none() || site.context == context);
    if !sites.is_empty() {
        carry(function, &sites, context);
    } else if may_defer {
        count_upwards(function, id);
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
            || exit.insts.len() > COPIED_RETURN
        {
            continue;
        }
        let mut names: FxHashMap<Var, Var> =
            exit.params.iter().copied().zip(args.clone()).collect();
        let mut copy = exit.clone();
        for result in copy.insts.iter_mut().flat_map(|inst| &mut inst.results) {
            let fresh = function.new_var_from(*result, function.rep(*result));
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
        Op::Make(variant) if families.scalar_in(variant).is_none() => {
            let index = inst.args.iter().position(|&arg| arg == value)?;
            families[variant].fields[index].rep.is_counted().then_some(Context::Cells)?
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
            if let Op::Make(variant) = inst.op {
                let cell = inst.results[0];
                inst.args[index] = code.function.constant(Rep::Counted, Constant::Hole);
                code.push(inst);
                next = code.value(Rep::Word, Op::FieldAddress(variant, index as u32), &[cell]);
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
