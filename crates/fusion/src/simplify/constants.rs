//! Primitive operations on literals.

use plantain_core::{Literal, Prim};

use crate::limits::FOLDED_STRING;

pub enum Folded {
    Literal(Literal),
    Bool(bool),
    /// The result is the operand at this position.
    Operand(usize),
}

pub fn fold(prim: Prim, operands: &[Option<&Literal>]) -> Option<Folded> {
    use Literal::{Char, Int, Nat, String};
    let literal = |literal| Some(Folded::Literal(literal));
    match (prim, operands) {
        (_, &[Some(&Int(a)), Some(&Int(b))]) => on_ints(prim, a, b),
        (_, &[Some(&Nat(a)), Some(&Nat(b))]) => on_nats(prim, a, b),
        (Prim::IntToNat, &[Some(&Int(a))]) => literal(Nat(a.max(0).cast_unsigned())),
        (Prim::NatToInt, &[Some(&Nat(a))]) => literal(Int(a.cast_signed())),
        (Prim::CharToInt, &[Some(&Char(a))]) => literal(Int(u32::from(a).into())),
        (Prim::StringAppend, [Some(String(a)), Some(String(b))])
            if a.len() + b.len() <= FOLDED_STRING =>
        {
            literal(String(format!("{a}{b}").into()))
        }
        (Prim::IntAdd | Prim::IntSub | Prim::NatAdd | Prim::NatSub, [_, Some(Int(0) | Nat(0))])
        | (Prim::IntMul | Prim::IntDiv | Prim::NatMul | Prim::NatDiv, [_, Some(Int(1) | Nat(1))]) => {
            Some(Folded::Operand(0))
        }
        (Prim::IntAdd | Prim::NatAdd, [Some(Int(0) | Nat(0)), _])
        | (Prim::IntMul | Prim::NatMul, [Some(Int(1) | Nat(1)), _]) => Some(Folded::Operand(1)),
        _ => None,
    }
}

fn on_ints(prim: Prim, a: i64, b: i64) -> Option<Folded> {
    Some(Folded::Literal(Literal::Int(match prim {
        Prim::IntAdd => a.wrapping_add(b),
        Prim::IntSub => a.wrapping_sub(b),
        Prim::IntMul => a.wrapping_mul(b),
        Prim::IntDiv if b != 0 => a.wrapping_div(b),
        Prim::IntRem if b != 0 => a.wrapping_rem(b),
        Prim::IntAnd => a & b,
        Prim::IntOr => a | b,
        Prim::IntXor => a ^ b,
        Prim::IntShiftLeft => a.wrapping_shl(b as u32),
        Prim::IntEq => return Some(Folded::Bool(a == b)),
        Prim::IntLt => return Some(Folded::Bool(a < b)),
        Prim::IntLe => return Some(Folded::Bool(a <= b)),
        _ => return None,
    })))
}

fn on_nats(prim: Prim, a: u64, b: u64) -> Option<Folded> {
    Some(Folded::Literal(Literal::Nat(match prim {
        Prim::NatAdd => a.checked_add(b)?,
        Prim::NatSub => a.saturating_sub(b),
        Prim::NatMul => a.checked_mul(b)?,
        Prim::NatDiv => a.checked_div(b)?,
        Prim::NatRem => a.checked_rem(b)?,
        Prim::NatEq => return Some(Folded::Bool(a == b)),
        Prim::NatLt => return Some(Folded::Bool(a < b)),
        Prim::NatLe => return Some(Folded::Bool(a <= b)),
        _ => return None,
    })))
}
