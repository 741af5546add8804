//! Inlines what is small or has one caller. The optimiser of the core has done most of that; what
//! is left are the functions that have since become loops, and the bodies of closures.
//!
//! ```text
//! y = call double(x)  =>  y = IntAdd(x, x)
//! return (y)              return (y)
//! ```

use rustc_hash::FxHashMap;

use crate::graph::{
    Block, BlockId, CallGraph, End, EntityRef, FuncId, Function, Inst, Op, Program, Role, Var,
};
use crate::limits::{
    ALL_COPIES, FUNCTION_SIZE, MANY_CALLS, ONLY_CALL, SMALL_FUNCTION, TINY_FUNCTION,
};

pub struct Inliner<'a> {
    calls: &'a CallGraph,
    /// For each function that is finished and may be inlined, its size.
    sizes: Vec<Option<usize>>,
}

impl<'a> Inliner<'a> {
    pub fn new(calls: &'a CallGraph) -> Self {
        Inliner { calls, sizes: vec![None; calls.call_counts.len()] }
    }

    /// Notes that a function is finished.
    pub fn offer(&mut self, program: &Program, id: FuncId) {
        let function = &program[id];
        let is_recursive = function.insts().any(|inst| inst.op == Op::Call(id));
        if function.role == Role::Direct && !function.noinline && !is_recursive {
            self.sizes[id.index()] = Some(function.size());
        }
    }

    pub fn inline_into(&self, program: &mut Program, id: FuncId) -> bool {
        let has_constants = super::statics::inline_constant_globals(program, id);
        let mut caller = std::mem::take(&mut program[id]);
        let mut size = caller.size();
        let only_call = if caller.role == Role::Code { FUNCTION_SIZE } else { ONLY_CALL };
        let changed = inline_calls(&mut caller, |callee| {
            let cost = self.sizes[callee.index()]?;
            let limit = match self.calls.call_counts[callee.index()] {
                0 | 1 => only_call,
                MANY_CALLS.. => TINY_FUNCTION,
                count => SMALL_FUNCTION.max(ALL_COPIES / count as usize),
            };
            (cost <= limit && size + cost <= FUNCTION_SIZE).then(|| {
                size += cost;
                &program[callee]
            })
        });
        program[id] = caller;
        changed || has_constants
    }
}

/// Replaces each call for which `choose` gives a body.
pub fn inline_calls<'p>(
    caller: &mut Function,
    mut choose: impl FnMut(FuncId) -> Option<&'p Function>,
) -> bool {
    let mut changed = false;
    for mut at in caller.block_ids() {
        let end = std::mem::take(&mut caller[at].end);
        for inst in std::mem::take(&mut caller[at].insts) {
            let body = if let Op::Call(callee) = inst.op { choose(callee) } else { None };
            let Some(body) = body else {
                caller[at].insts.push(inst);
                continue;
            };
            caller.charging = inst.results.first().and_then(|&it| caller.account_of(it));
            let rest = caller.add_block(Block { params: inst.results, ..Block::default() });
            caller[at].end = End::Jump(copy_body(caller, body, Some(rest)), inst.args);
            caller.charging = None;
            at = rest;
            changed = true;
        }
        caller[at].end = end;
    }
    changed
}

/// Appends the blocks of `body`, and returns its entry. Its returns jump to `exit`, if there is one.
pub fn copy_body(into: &mut Function, body: &Function, exit: Option<BlockId>) -> BlockId {
    let offset = into.blocks.len() as u32;
    let mut copies: FxHashMap<Var, Var> = FxHashMap::default();
    for block in &body.blocks {
        let mut copy = |var: Var| {
            *copies.entry(var).or_insert_with(|| match body.constant_of(var) {
                Some(constant) => into.constant(body.rep(var), constant),
                None => into.new_var_charged_to(body.rep(var), body.account_of(var)),
            })
        };
        let mut end = block.end.clone();
        end.operands_mut().iter_mut().for_each(|var| *var = copy(*var));
        end.retarget(|target| BlockId(target.0 + offset));
        if let (End::Return(values), Some(exit)) = (&mut end, exit) {
            end = End::Jump(exit, std::mem::take(values));
        }
        let mut copy_all = |vars: &[Var]| vars.iter().map(|&var| copy(var)).collect::<Vec<_>>();
        let params = copy_all(&block.params);
        let copy_inst = |inst: &Inst| Inst {
            results: copy_all(&inst.results),
            op: inst.op,
            args: copy_all(&inst.args),
        };
        let insts = block.insts.iter().map(copy_inst).collect();
        into.add_block(Block { params, insts, end });
    }
    BlockId(offset)
}
