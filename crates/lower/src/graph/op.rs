//! The operations of the graph.

use plantain_core::Prim;

use super::FuncId;
use crate::ir::{Element, Ownership, PrimSignature};
use crate::layout::VariantId;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Op {
    /// With the operands and the result of its [`PrimSignature`].
    Prim(Prim, Element),
    /// One less than a `Nat` that is not zero.
    Predecessor,
    /// A word's bits as a float, or the reverse.
    Cast,
    /// Takes a condition, the value if it is not zero, and the value if it is.
    Select,
    Make(VariantId),
    /// A field of a value that is known to have this variant.
    Get(VariantId, u32),
    Call(FuncId),
    /// Calls a closure, the first operand. `otherwise` takes the same operands if the closure's
    /// arity is not the number of arguments; without it, the arity is known to be right.
    Apply {
        otherwise: Option<FuncId>,
    },
    /// The result of the function's only run.
    Global(FuncId),

    /// The address of a word in this call's frame.
    StackSlot,
    FieldAddress(VariantId, u32),
    /// Moves the second operand to the address that is the first.
    Put,
    /// Moves a value out of an address.
    Take,
    IsUnique,

    // The rest appear while references are being counted.
    /// Keeps its operand alive up to here.
    Keep,
    Dup,
    Drop,
    /// Drops a cell, and takes a reference to each field in the bit set `kept`. If the cell's memory
    /// is reused, the result is the token that stands for it.
    Release {
        variant: VariantId,
        kept: u64,
        reuse: Reuse,
    },
    /// As `Make`, in the memory of a token, which is the last operand. That was a cell of variant
    /// `from`, and the fields in the bit set `unchanged` hold their values already.
    Remake {
        variant: VariantId,
        from: VariantId,
        unchanged: u64,
        reuse: Reuse,
    },
    /// Frees a token that this path has no use for.
    Discard(VariantId),
}

/// What becomes of the memory of a released cell.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Reuse {
    Never,
    /// The token is zero if the cell was shared.
    IfUnique,
    /// Every path builds a cell, so a shared one is replaced by a new one at once, and that need not
    /// be tested again. With `copy`, the new one gets the fields of the old.
    Always {
        copy: bool,
    },
}

impl Op {
    /// A primitive that has nothing to do with arrays.
    pub fn prim(prim: Prim) -> Op {
        Op::Prim(prim, Element::Raw)
    }

    /// The variant that it makes or takes apart.
    pub fn variant(self) -> Option<VariantId> {
        match self {
            Op::Make(variant) | Op::Get(variant, _) | Op::FieldAddress(variant, _) => Some(variant),
            Op::Release { variant, .. } | Op::Remake { variant, .. } | Op::Discard(variant) => {
                Some(variant)
            }
            _ => None,
        }
    }

    /// Whether it only computes its results, and in a short time.
    pub fn is_pure(self) -> bool {
        match self {
            Op::Prim(prim, _) => prim.is_pure(),
            Op::Predecessor | Op::Cast | Op::Select | Op::Make(_) | Op::Get(..) => true,
            Op::StackSlot | Op::FieldAddress(..) => true,
            _ => false,
        }
    }

    /// Whether it is pure, and neither allocates nor takes over a reference.
    pub fn is_quiet(self) -> bool {
        match self {
            Op::Prim(Prim::Trace | Prim::ArraySteal, _) => false,
            Op::Prim(prim, _) => prim.is_pure() && !prim.signature().1.is_buffer(),
            Op::Make(_) => false,
            Op::Keep => true,
            _ => self.is_pure(),
        }
    }

    /// Whether it takes over the reference in an operand. `borrowed` tells of a function's parameter.
    pub fn consumes(self, operand: usize, borrowed: impl Fn(FuncId, usize) -> bool) -> bool {
        match self {
            Op::Prim(prim, _) => PrimSignature::of(prim).params[operand].1 == Ownership::Owned,
            Op::Call(callee) => !borrowed(callee, operand),
            Op::Make(_) | Op::Apply { .. } | Op::Put => true,
            _ => false,
        }
    }

    /// Whether its result is a part of its first operand, and lives as long as that does.
    pub fn is_projection(self) -> bool {
        matches!(self, Op::Get(..)) || matches!(self, Op::Prim(prim, _) if prim.lends_result())
    }
}
