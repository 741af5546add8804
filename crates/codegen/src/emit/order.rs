//! Cranelift lays a branch's second target out next. This makes that the one which stays in a loop,
//! so that a round takes as few jumps as it can.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::dominator_tree::DominatorTree;
use cranelift_codegen::flowgraph::ControlFlowGraph;
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::{
    Block, BlockCall, Function, InstBuilder, InstructionData, Opcode, Value,
};
use cranelift_codegen::loop_analysis::LoopAnalysis;

pub fn fall_through_in_loops(function: &mut Function) {
    let graph = ControlFlowGraph::with_function(function);
    let mut loops = LoopAnalysis::new();
    loops.compute(function, &graph, &DominatorTree::with_function(function, &graph));

    let blocks: Vec<Block> = function.layout.blocks().collect();
    for block in blocks {
        let Some(around) = loops.innermost_loop(block) else { continue };
        let last = function.layout.last_inst(block).expect("a block ends with a terminator");
        let InstructionData::Brif { opcode, mut arg, mut blocks } = function.dfg.insts[last] else {
            continue;
        };
        match blocks.map(|it| loops.is_in_loop(it.block(&function.dfg.value_lists), around)) {
            [false, true] => {}
            [true, false] => {
                arg = negate(&mut FuncCursor::new(function).at_inst(last), arg);
                blocks.reverse();
            }
            _ => continue,
        }
        blocks[0] = through_own_block(function, blocks[0]);
        function.dfg.insts[last] = InstructionData::Brif { opcode, arg, blocks };
    }
}

/// Cranelift folds a negation into a comparison of integers, but not into one of floats.
fn negate(cursor: &mut FuncCursor, condition: Value) -> Value {
    let dfg = &cursor.func.dfg;
    match dfg.value_def(dfg.resolve_aliases(condition)).inst().map(|inst| dfg.insts[inst]) {
        Some(InstructionData::Unary { opcode: Opcode::Uextend, arg }) => negate(cursor, arg),
        Some(InstructionData::FloatCompare { cond, args: [x, y], .. }) => {
            cursor.ins().fcmp(cond.complement(), x, y)
        }
        _ => cursor.ins().icmp_imm_s(IntCC::Equal, condition, 0),
    }
}

/// The arguments of an exit would otherwise be computed and moved in the middle of the loop.
fn through_own_block(function: &mut Function, exit: BlockCall) -> BlockCall {
    let lists = &function.dfg.value_lists;
    let (target, args): (_, Vec<_>) = (exit.block(lists), exit.args(lists).collect());
    let block = function.dfg.make_block();
    function.layout.append_block(block);
    if function.layout.is_cold(target) {
        function.layout.set_cold(block);
    }
    FuncCursor::new(function).at_bottom(block).ins().jump(target, &args);
    function.dfg.block_call(block, &[])
}
