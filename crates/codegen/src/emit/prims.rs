//! The primitives. Those that are not done inline are calls to the runtime or to the C library.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{InstBuilder, Value, types};
use plantain_core::{Prim, io_primitive};
use plantain_lower::ir::Element;

use super::buffers::Sharing;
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

impl Emitter<'_> {
    /// An element of an array comes as a word, whatever its type.
    pub(super) fn prim(
        &mut self,
        prim: Prim,
        element: Element,
        operands: &[Operand],
    ) -> Option<Value> {
        let result = self.inline(prim, element, operands).or_else(|| {
            let values: Vec<_> = operands.iter().map(|operand| operand.value).collect();
            self.call(Symbol::Prim(prim), &values).first().copied()
        })?;
        let is_flag = self.builder.func.dfg.value_type(result) == types::I8;
        Some(if is_flag { self.ins().uextend(WORD, result) } else { result })
    }

    /// It gives nothing for a primitive that is a call.
    fn inline(&mut self, prim: Prim, element: Element, operands: &[Operand]) -> Option<Value> {
        use Prim::*;
        let Some(&left) = operands.first() else {
            return (prim == ArrayEmpty).then(|| self.array_empty());
        };
        // An operation of one operand has it on both sides.
        let right = *operands.get(1).unwrap_or(&left);
        let (x, y) = (left.value, right.value);
        let cannot_overflow = |operation| {
            left.range.is_natural()
                && right.range.is_natural()
                && left.range.combine(right.range, operation).is_some()
        };
        Some(match prim {
            IntAdd => self.ins().iadd(x, y),
            IntSub => self.ins().isub(x, y),
            IntMul => self.multiply(left, right),
            IntDiv => self.divide(Sign::Signed, Part::Quotient, left, right),
            IntRem => self.divide(Sign::Signed, Part::Remainder, left, right),
            IntEq | NatEq => self.equal(left, right),
            IntLt => self.ins().icmp(IntCC::SignedLessThan, x, y),
            IntLe => self.ins().icmp(IntCC::SignedLessThanOrEqual, x, y),
            IntAnd => self.ins().band(x, y),
            IntOr => self.ins().bor(x, y),
            IntXor => self.ins().bxor(x, y),
            IntShiftLeft => self.ins().ishl(x, y),
            IntShiftRight => self.ins().sshr(x, y),

            NatAdd if cannot_overflow(i64::checked_add) => self.ins().iadd(x, y),
            NatMul if cannot_overflow(i64::checked_mul) => self.ins().imul(x, y),
            NatAdd => {
                let sum = self.ins().iadd(x, y);
                let wrapped = self.ins().icmp(IntCC::UnsignedLessThan, sum, x);
                self.stop_on_overflow(wrapped);
                sum
            }
            NatMul => {
                let high_word = self.ins().umulhi(x, y);
                self.stop_on_overflow(high_word);
                self.ins().imul(x, y)
            }
            NatSub => {
                let at_least = self.ins().umax(x, y);
                self.ins().isub(at_least, y)
            }
            NatDiv => self.divide(Sign::Unsigned, Part::Quotient, left, right),
            NatRem => self.divide(Sign::Unsigned, Part::Remainder, left, right),
            NatLt | IntIsIndex => self.ins().icmp(IntCC::UnsignedLessThan, x, y),
            NatLe => self.ins().icmp(IntCC::UnsignedLessThanOrEqual, x, y),

            FloatAdd => self.ins().fadd(x, y),
            FloatSub => self.ins().fsub(x, y),
            FloatMul => self.ins().fmul(x, y),
            FloatDiv => self.ins().fdiv(x, y),
            FloatEq => self.ins().fcmp(FloatCC::Equal, x, y),
            FloatLt => self.ins().fcmp(FloatCC::LessThan, x, y),
            FloatLe => self.ins().fcmp(FloatCC::LessThanOrEqual, x, y),

            StringEq => self.string_eq(x, y),
            StringPush => self.string_push(x, y),
            StringCharAt => self.string_char_at(x, y),

            ArrayWithRoom => self.array_call(Runtime::ArrayWithRoom, element, &[x]),
            ArrayReplicate => self.array_call(Runtime::ArrayReplicate, element, &[x, y]),
            ArrayTruncate => self.array_call(Runtime::ArrayTruncate, element, &[x, y]),
            ArrayGet => self.array_get(element, WORD, x, y),
            ArraySteal => self.array_steal(element, x, y),
            ArrayPush => self.array_push(element, Sharing::Unknown, [x, y]),
            ArrayPushUnshared => self.array_push(element, Sharing::Unshared, [x, y]),
            ArraySet => self.array_set(element, Sharing::Unknown, [x, y, operands[2].value]),
            ArraySetUnshared => {
                self.array_set(element, Sharing::Unshared, [x, y, operands[2].value])
            }
            Trace => {
                self.call(Symbol::Prim(PrintError), &[x]);
                y
            }

            ArrayClaim | NatToInt | CharToInt | CharFromInt => x,
            IntToNat => {
                let zero = self.constant(0);
                self.ins().smax(x, zero)
            }
            IntToFloat => self.ins().fcvt_from_sint(types::F64, x),
            FloatToInt => self.ins().fcvt_to_sint_sat(WORD, x),
            FloatNeg => self.ins().fneg(x),
            FloatSqrt => self.ins().sqrt(x),
            FloatFloor => self.ins().floor(x),
            FloatCeil => self.ins().ceil(x),
            CharIsAlpha | CharIsSpace | CharIsUpper | CharIsLower | CharToLower | CharToUpper => {
                self.char_property(prim, x)
            }
            StringSize | ArrayLength => self.length(x),

            IntShow | NatShow | FloatShow | FloatParses | FloatParse | FloatRem | FloatPow
            | FloatExp | FloatLog | FloatSin | FloatCos | FloatTan | FloatAtan2 | FloatFormat
            | StringAppend | StringCompare | StringLength | StringSlice | StringNarrow
            | StringSkip | StringSkipBack | StringMatches | StringFind | ArrayEmpty | Panic => {
                return None;
            }
            io_primitive!() => return None,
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
