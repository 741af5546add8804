//! A branch between two cheap ways to compute a word becomes a conditional move, which cannot be
//! mispredicted.
//!
//! ```text
//! switch c { 0 => jump next(x), _ => jump next(y) }  =>  jump next(select(c, y, x))
//! ```
//!
//! This is if-conversion.

use plantain_core::Prim;

use crate::graph::{Block, BlockId, Builder, End, Function, Op, Test};
use crate::layout::Rep;
use crate::limits::{SELECT_INSTS, SELECT_MOVES};

pub fn convert_branches(function: &mut Function) -> bool {
    function.block_ids().rev().filter_map(|id| convert(function, id)).count() > 0
}

fn convert(function: &mut Function, at: BlockId) -> Option<()> {
    let End::Branch(branch) = &function[at].end else { return None };
    let (value, equal, other) = match (branch.test, &branch.cases[..], branch.default) {
        (Test::Value, &[(value, equal)], Some(other))
        | (Test::Value, &[(value, equal), (_, other)], None) => (value, equal, other),
        _ => return None,
    };
    let is_same_exit = match (&function[equal].end, &function[other].end) {
        (End::Jump(left, _), End::Jump(right, _)) => left == right,
        (End::Return(_), End::Return(_)) => true,
        _ => false,
    };
    if !is_same_exit || !is_cheap(&function[equal]) || !is_cheap(&function[other]) {
        return None;
    }
    let pairs = function[equal].end.operands().iter().zip(function[other].end.operands());
    let moves: Vec<_> = pairs.filter(|(left, right)| left != right).collect();
    if moves.len() > SELECT_MOVES || moves.iter().any(|pair| function.rep(*pair.0) != Rep::Word) {
        return None;
    }

    let mut differs = branch.on;
    let (mut equal, other) =
        (std::mem::take(&mut function[equal]), std::mem::take(&mut function[other]));
    let mut code = Builder { function, at };
    equal.insts.into_iter().chain(other.insts).for_each(|inst| code.push(inst));
    if value != 0 {
        let value = code.function.word(value);
        differs = code.arithmetic(Prim::IntXor, differs, value);
    }
    for (operand, &alternative) in equal.end.operands_mut().iter_mut().zip(other.end.operands()) {
        if *operand != alternative {
            *operand = code.value(Rep::Word, Op::Select, &[differs, alternative, *operand]);
        }
    }
    code.end(equal.end);
    Some(())
}

fn is_cheap(block: &Block) -> bool {
    use Prim::{IntAdd, IntAnd, IntEq, IntLe, IntLt, IntOr, IntSub, IntXor};
    block.insts.len() <= SELECT_INSTS
        && block.insts.iter().all(|inst| {
            matches!(
                inst.op,
                Op::Prim(IntAdd | IntSub | IntAnd | IntOr | IntXor | IntEq | IntLt | IntLe, _)
            )
        })
}
