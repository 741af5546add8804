//! A fold over a `Nat` as a loop. A function that, for each number but zero, calls itself on the
//! predecessor with its other arguments unchanged, runs its body for each number from zero up
//! instead, with the previous result in place of the call.
//!
//! ```text
//! go(n): if n == 0 then z else step(n, go(n - 1))  =>  r = z; for i in 1..=n: r = step(i, r)
//! ```

use plantain_core::Prim;
use plantain_core::digraph;

use crate::graph::{BlockId, Builder, End, EntityRef, FuncId, Function, Inst, Op, Test};

pub fn count_upwards(function: &mut Function, id: FuncId) {
    let Some(Fold { position, block, call }) = Fold::find(function, id) else { return };
    let counter = function.params()[position];
    let recursive = function[block].insts.remove(call).results[0];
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
}

struct Fold {
    /// Which parameter is the number.
    position: usize,
    /// Where the recursive call is.
    block: BlockId,
    call: usize,
}

impl Fold {
    fn find(function: &Function, id: FuncId) -> Option<Fold> {
        let entry = &function[Function::ENTRY];
        let End::Branch(branch) = &entry.end else { return None };
        let position = entry.params.iter().position(|&param| param == branch.on)?;
        let is_zero_test = branch.test == Test::Value && matches!(branch.cases[..], [(0, _)]);
        let step = branch.default.filter(|_| is_zero_test)?;
        let is_below = |inst: &&Inst| match (inst.op, &inst.args[..]) {
            (Op::Predecessor, &[number]) => number == branch.on,
            (Op::Prim(Prim::NatSub, _), &[number, one]) => {
                number == branch.on && function.bits_of(one) == Some(1)
            }
            _ => false,
        };
        let mut args = entry.params.clone();
        args[position] = function.insts().find(is_below)?.results[0];
        let (block, call) = function.block_ids().find_map(|block| {
            let is_call = |inst: &Inst| inst.op == Op::Call(id) && inst.args == args;
            Some((block, function[block].insts.iter().position(is_call)?))
        })?;

        // The call moves ahead of all else, so every way to a result must have passed it.
        let mut successors = function.successors();
        successors[block.index()].clear();
        let bypasses = digraph::postorder(&successors, step.index()).into_iter().any(|other| {
            other != block.index() && matches!(function.blocks[other].end, End::Return(_))
        });
        let before = || entry.insts.iter().chain(&function[block].insts[..call]);
        let is_first = block == step && before().all(|inst| inst.op.is_pure());
        (!bypasses && (is_first || !function.has_effects)).then_some(Fold { position, block, call })
    }
}
