//! What each instruction reads and writes.

use plantain_core::Prim;
use plantain_core::prim::Operand;

use super::{BlockId, Callee, Expr, Inst, Jump, Terminator, Var};

/// How a primitive is called in the IR.
///
/// There is no `World` operand and no `Unit` result, and `Panic` has no result either. `Int`, `Nat`
/// and `Char` are raw words, `Bool` is 1 for true and 0 for false, and strings and arrays are always
/// pointers.
pub struct PrimSignature {
    pub params: Vec<(Operand, Ownership)>,
    pub result: Option<(Operand, Ownership)>,
}

/// It matters only for counted words.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Ownership {
    /// A reference changes hands.
    Owned,
    /// The lender keeps its reference.
    Borrowed,
}

impl PrimSignature {
    pub fn of(prim: Prim) -> Self {
        let ownership =
            |index| if prim.owns(index) { Ownership::Owned } else { Ownership::Borrowed };
        let (params, result) = prim.signature();
        let params = params.iter().enumerate().filter(|(_, param)| **param != Operand::World);
        PrimSignature {
            params: params.map(|(index, param)| (*param, ownership(index))).collect(),
            result: (prim != Prim::Panic && result != Operand::Unit).then_some(
                match prim.lends_result() {
                    true => (result, Ownership::Borrowed),
                    false => (result, Ownership::Owned),
                },
            ),
        }
    }
}

impl Inst {
    /// The variables that it assigns.
    pub fn results(&self) -> &[Var] {
        match self {
            Inst::Let(var, _) => std::slice::from_ref(var),
            Inst::Call { results, .. } => results,
            Inst::Prim { result, .. } => result.as_slice(),
            _ => &[],
        }
    }

    /// The variables that it reads.
    pub fn operands(&self) -> Vec<Var> {
        match self {
            Inst::Let(_, expr) => expr.operands(),
            Inst::Call { callee, args, .. } => callee.with_args(args),
            Inst::Prim { args, .. } => args.clone(),
            Inst::Store { base, value, .. } | Inst::SetHeaderWith(base, _, value) => {
                vec![*base, *value]
            }
            Inst::StoreGlobal(_, var)
            | Inst::SetHeader(var, _)
            | Inst::Dup(var, _)
            | Inst::Drop(var, _)
            | Inst::Decrement(var)
            | Inst::Free { cell: var, .. } => vec![*var],
        }
    }
}

impl Expr {
    pub fn operands(&self) -> Vec<Var> {
        match *self {
            Expr::Select { condition, then, otherwise } => vec![condition, then, otherwise],
            Expr::Copy(var)
            | Expr::Load { base: var, .. }
            | Expr::Address { base: var, .. }
            | Expr::Reuse(var, _)
            | Expr::IsUnique(var) => vec![var],
            Expr::Const(_)
            | Expr::LoadGlobal(_)
            | Expr::StackSlot
            | Expr::Static(_)
            | Expr::Function(_)
            | Expr::Alloc(_) => Vec::new(),
        }
    }
}

impl Callee {
    fn with_args(self, args: &[Var]) -> Vec<Var> {
        match self {
            Callee::Direct(_) => args.to_vec(),
            Callee::Indirect(code) => [&[code], args].concat(),
        }
    }
}

impl Terminator {
    pub fn operands(&self) -> Vec<Var> {
        match self {
            Terminator::Return(args) | Terminator::Jump(Jump { args, .. }) => args.clone(),
            Terminator::TailCall(callee, args) => callee.with_args(args),
            Terminator::Branch { condition, then, otherwise } => {
                [&[*condition], &then.args[..], &otherwise.args[..]].concat()
            }
            Terminator::Switch { on, .. } => vec![*on],
            Terminator::Unreachable => Vec::new(),
        }
    }

    pub fn successors(&self) -> Vec<BlockId> {
        match self {
            Terminator::Jump(jump) => vec![jump.target],
            Terminator::Branch { then, otherwise, .. } => vec![then.target, otherwise.target],
            Terminator::Switch { cases, default, .. } => {
                cases.iter().map(|case| case.1).chain(*default).collect()
            }
            Terminator::Return(_) | Terminator::TailCall(..) | Terminator::Unreachable => {
                Vec::new()
            }
        }
    }
}
