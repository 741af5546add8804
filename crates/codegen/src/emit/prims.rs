//! The primitives. Those that are not done inline are calls to the runtime or to the C library.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{InstBuilder, Value, types};
use plantain_core::Prim;
use plantain_lower::ir::Element;

use super::divide::{Division, Part, Sign};
use super::{Emitter, WORD};
use crate::ranges::Range;
use crate::symbols::{Runtime, Symbol};

/// A value, with what is known of it.
#[derive(Clone, Copy)]
pub struct Operand {
    pub value: Value,
    pub range: Range,
    pub remainder_of: Option<Division>,
}

/// Or nearly so.
pub fn is_one_instruction(prim: Prim) -> bool {
    use Prim::{
        ArrayGet, ArrayLength, CharToInt, FloatAdd, FloatMul, FloatSub, IntDiv, IntRem, NatDiv,
        NatRem, StringSize,
    };
    use plantain_core::prim::Operand::{Bool, Char, Float, Int, Nat};
    match (prim, prim.signature()) {
        (IntDiv | IntRem | NatDiv | NatRem, _) => false,
        (FloatAdd | FloatSub | FloatMul | CharToInt | StringSize | ArrayLength | ArrayGet, _) => {
            true
        }
        (_, ([Int | Nat, ..], Int | Nat | Char | Float | Bool) | ([Float, ..], Bool)) => true,
        _ => false,
    }
}

impl Emitter<'_> {
    /// An element of an array comes as a word, whatever its type.
    pub(super) fn prim(
        &mut self,
        prim: Prim,
        element: Element,
        operands: &[Operand],
    ) -> Option<Value> {
        let values: Vec<_> = operands.iter().map(|operand| operand.value).collect();
        let inline = match *operands {
            [] if prim == Prim::ArrayEmpty => Some(self.array_empty()),
            [only] => self.unary(prim, only.value),
            [left, right] => self.binary(prim, element, left, right),
            [array, index, value] if prim == Prim::ArraySet => {
                Some(self.array_set(element, array.value, index.value, value.value))
            }
            _ => None,
        };
        let result = inline.or_else(|| self.call(Symbol::Prim(prim), &values).first().copied())?;
        let is_flag = self.builder.func.dfg.value_type(result) == types::I8;
        Some(if is_flag { self.ins().uextend(WORD, result) } else { result })
    }

    fn unary(&mut self, prim: Prim, x: Value) -> Option<Value> {
        Some(match prim {
            Prim::NatToInt | Prim::CharToInt | Prim::CharFromInt => x,
            Prim::IntToNat => {
                let zero = self.constant(0);
                self.ins().smax(x, zero)
            }
            Prim::IntToFloat => self.ins().fcvt_from_sint(types::F64, x),
            Prim::FloatToInt => self.ins().fcvt_to_sint_sat(WORD, x),
            Prim::FloatNeg => self.ins().fneg(x),
            Prim::FloatSqrt => self.ins().sqrt(x),
            Prim::FloatFloor => self.ins().floor(x),
            Prim::FloatCeil => self.ins().ceil(x),
            Prim::CharIsAlpha
            | Prim::CharIsSpace
            | Prim::CharIsUpper
            | Prim::CharIsLower
            | Prim::CharToLower
            | Prim::CharToUpper => self.char_property(prim, x),
            Prim::StringSize | Prim::ArrayLength => self.length(x),
            _ => return None,
        })
    }

    fn binary(
        &mut self,
        prim: Prim,
        element: Element,
        left: Operand,
        right: Operand,
    ) -> Option<Value> {
        let (x, y) = (left.value, right.value);
        let cannot_overflow = |operation| {
            left.range.is_natural()
                && right.range.is_natural()
                && left.range.combine(right.range, operation).is_some()
        };
        Some(match prim {
            Prim::IntAdd => self.ins().iadd(x, y),
            Prim::IntSub => self.ins().isub(x, y),
            Prim::IntMul => self.multiply(left, right),
            Prim::IntDiv => self.divide(Sign::Signed, Part::Quotient, left, right),
            Prim::IntRem => self.divide(Sign::Signed, Part::Remainder, left, right),
            Prim::IntEq | Prim::NatEq => self.equal(left, right),
            Prim::IntLt => self.ins().icmp(IntCC::SignedLessThan, x, y),
            Prim::IntLe => self.ins().icmp(IntCC::SignedLessThanOrEqual, x, y),
            Prim::IntAnd => self.ins().band(x, y),
            Prim::IntOr => self.ins().bor(x, y),
            Prim::IntXor => self.ins().bxor(x, y),
            Prim::IntShiftLeft => self.ins().ishl(x, y),
            Prim::IntShiftRight => self.ins().sshr(x, y),

            Prim::NatAdd if cannot_overflow(i64::checked_add) => self.ins().iadd(x, y),
            Prim::NatMul if cannot_overflow(i64::checked_mul) => self.ins().imul(x, y),
            Prim::NatAdd => {
                let sum = self.ins().iadd(x, y);
                let wrapped = self.ins().icmp(IntCC::UnsignedLessThan, sum, x);
                self.stop_on_overflow(wrapped);
                sum
            }
            Prim::NatMul => {
                let high_word = self.ins().umulhi(x, y);
                self.stop_on_overflow(high_word);
                self.ins().imul(x, y)
            }
            Prim::NatSub => {
                let at_least = self.ins().umax(x, y);
                self.ins().isub(at_least, y)
            }
            Prim::NatDiv => self.divide(Sign::Unsigned, Part::Quotient, left, right),
            Prim::NatRem => self.divide(Sign::Unsigned, Part::Remainder, left, right),
            Prim::NatLt => self.ins().icmp(IntCC::UnsignedLessThan, x, y),
            Prim::NatLe => self.ins().icmp(IntCC::UnsignedLessThanOrEqual, x, y),

            Prim::FloatAdd => self.ins().fadd(x, y),
            Prim::FloatSub => self.ins().fsub(x, y),
            Prim::FloatMul => self.ins().fmul(x, y),
            Prim::FloatDiv => self.ins().fdiv(x, y),
            Prim::FloatEq => self.ins().fcmp(FloatCC::Equal, x, y),
            Prim::FloatLt => self.ins().fcmp(FloatCC::LessThan, x, y),
            Prim::FloatLe => self.ins().fcmp(FloatCC::LessThanOrEqual, x, y),

            Prim::StringEq => self.string_eq(x, y),
            Prim::StringPush => self.string_push(x, y),
            Prim::StringCharAt => self.string_char_at(x, y),
            Prim::ArrayReplicate => self.array_replicate(element, x, y),
            Prim::ArrayGet => self.array_get(x, y),
            Prim::ArrayPush => self.array_push(element, x, y),
            _ => return None,
        })
    }

    /// Next to a power of two, a shift and an addition are quicker.
    fn multiply(&mut self, left: Operand, right: Operand) -> Value {
        let (x, factor) = match (left.range.constant(), right.range.constant()) {
            (_, Some(factor @ 3..)) => (left.value, factor as u64),
            (Some(factor @ 3..), _) => (right.value, factor as u64),
            _ => return self.ins().imul(left.value, right.value),
        };
        if (factor - 1).is_power_of_two() {
            let shifted = self.ins().ishl_imm_s(x, i64::from((factor - 1).ilog2()));
            self.ins().iadd(shifted, x)
        } else if (factor + 1).is_power_of_two() {
            let shifted = self.ins().ishl_imm_s(x, i64::from((factor + 1).ilog2()));
            self.ins().isub(shifted, x)
        } else {
            self.ins().imul(left.value, right.value)
        }
    }

    fn equal(&mut self, left: Operand, right: Operand) -> Value {
        match (left.remainder_of, right.range.constant()) {
            (Some(division), Some(0)) => self.is_exact(division),
            _ => self.ins().icmp(IntCC::Equal, left.value, right.value),
        }
    }

    fn stop_on_overflow(&mut self, wrapped: Value) {
        let (stop, next) = (self.new_block(true), self.new_block(false));
        self.ins().brif(wrapped, stop, &[], next, &[]);
        self.switch_to(stop);
        self.call_runtime(Runtime::NatOverflow, &[]);
        self.unreachable();
        self.switch_to(next);
    }
}
