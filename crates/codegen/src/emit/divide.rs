//! Division, which in Plantain never traps. Division by a constant is a multiplication, and takes
//! the fewer instructions the more is known of the dividend's range.
//!
//! The methods are from Granlund and Montgomery, "Division by invariant integers using
//! multiplication", and Lemire, Kaser and Kurz, "Faster remainder by direct computation".

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value, types};
use plantain_core::Prim;

use super::prims::Operand;
use super::{Emitter, Odds, WORD};

#[derive(Clone, Copy, PartialEq)]
pub enum Sign {
    Signed,
    Unsigned,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Quotient,
    Remainder,
}

/// A division by a positive constant.
#[derive(Clone, Copy)]
pub struct Division {
    sign: Sign,
    dividend: Value,
    divisor: u64,
}

impl Division {
    pub fn behind_remainder(prim: Prim, operands: &[Operand]) -> Option<Division> {
        let sign = match prim {
            Prim::IntRem if !operands[0].range.is_natural() => Sign::Signed,
            Prim::IntRem | Prim::NatRem => Sign::Unsigned,
            _ => return None,
        };
        Some(Division {
            sign,
            dividend: operands[0].value,
            divisor: positive_constant(operands[1])?,
        })
    }
}

impl Emitter<'_> {
    pub(super) fn divide(
        &mut self,
        sign: Sign,
        part: Part,
        left: Operand,
        right: Operand,
    ) -> Value {
        match positive_constant(right) {
            Some(divisor) if left.range.is_natural() => {
                self.divide_natural(part, left.value, left.range.high as u64, divisor)
            }
            Some(divisor) if sign == Sign::Signed && !divisor.is_power_of_two() => {
                let quotient = self.signed_quotient(left, divisor);
                self.part_from_quotient(part, left.value, divisor, quotient)
            }
            Some(divisor) => {
                let divisor = self.constant(divisor as i64);
                self.instruction(sign, part, left.value, divisor)
            }
            None => self.divide_variable(sign, part, left.value, right.value),
        }
    }

    /// Whether the remainder is zero. Multiplying by the inverse of an odd divisor maps its
    /// multiples, and nothing else, to their quotients.
    pub(super) fn is_exact(&mut self, Division { sign, dividend, divisor }: Division) -> Value {
        let twos = divisor.trailing_zeros();
        let odd = divisor >> twos;
        if odd == 1 {
            let low_bits = self.ins().band_imm_s(dividend, divisor as i64 - 1);
            return self.compare(IntCC::Equal, low_bits, 0);
        }
        let (bias, limit) = match sign {
            Sign::Unsigned => (0, u64::MAX / divisor),
            Sign::Signed => {
                let most = i64::MAX as u64 / divisor;
                (most << twos, 2 * most)
            }
        };
        let quotient = self.ins().imul_imm_s(dividend, inverse(odd) as i64);
        let biased = self.ins().iadd_imm_s(quotient, bias as i64);
        let rotated = self.ins().rotr_imm_s(biased, i64::from(twos));
        self.compare(IntCC::UnsignedLessThanOrEqual, rotated, limit as i64)
    }

    /// `x` is at most `most`, which is below 2^63.
    fn divide_natural(&mut self, part: Part, x: Value, most: u64, divisor: u64) -> Value {
        let d = self.constant(divisor as i64);
        if divisor.is_power_of_two() {
            return self.instruction(Sign::Unsigned, part, x, d);
        }
        if part == Part::Remainder && most / 2 < divisor {
            let less = self.ins().isub(x, d);
            return self.ins().umin(x, less);
        }

        let Reciprocal { scaled, shift } = Reciprocal::new(divisor, most);
        let scaled = self.constant(scaled as i64);
        if part == Part::Remainder && shift == 0 {
            let fraction = self.ins().imul(x, scaled);
            return self.ins().umulhi(fraction, d);
        }
        let high = self.ins().umulhi(x, scaled);
        let quotient = self.ins().ushr_imm_s(high, i64::from(shift));
        self.part_from_quotient(part, x, divisor, quotient)
    }

    /// The product rounds down, so a negative dividend needs one more.
    fn signed_quotient(&mut self, Operand { value: x, range, .. }: Operand, divisor: u64) -> Value {
        let most = range.low.unsigned_abs().max(range.high.unsigned_abs());
        let Reciprocal { scaled, shift } = Reciprocal::new(divisor, most);
        let factor = self.constant(scaled as i64);
        let mut high = self.ins().smulhi(x, factor);
        if (scaled as i64) < 0 {
            high = self.ins().iadd(high, x);
        }
        let floor = self.ins().sshr_imm_s(high, i64::from(shift));
        let sign = self.ins().sshr_imm_s(x, 63);
        self.ins().isub(floor, sign)
    }

    fn part_from_quotient(&mut self, part: Part, x: Value, divisor: u64, quotient: Value) -> Value {
        match part {
            Part::Quotient => quotient,
            Part::Remainder => {
                let multiple = self.ins().imul_imm_s(quotient, divisor as i64);
                self.ins().isub(x, multiple)
            }
        }
    }

    /// Many CPUs divide 32-bit numbers several times faster.
    fn divide_variable(&mut self, sign: Sign, part: Part, x: Value, y: Value) -> Value {
        // One less than 0 is wide, so this tests for that too.
        let below = self.ins().iadd_imm_s(y, -1);
        let both = self.ins().bor(x, y);
        let all = self.ins().bor(both, below);
        let high_bits = self.ins().ushr_imm_s(all, 32);
        let narrow = |this: &mut Self| {
            let [x, y] = [x, y].map(|value| this.ins().ireduce(types::I32, value));
            let result = this.instruction(Sign::Unsigned, part, x, y);
            [this.ins().uextend(WORD, result)]
        };
        self.choose(high_bits, Odds::Unlikely, |this| [this.divide_wide(sign, part, x, y)], narrow)
            [0]
    }

    fn divide_wide(&mut self, sign: Sign, part: Part, x: Value, y: Value) -> Value {
        // The divisors on which the instruction may trap are 0 and, if it is signed, -1.
        let is_ordinary = match sign {
            Sign::Unsigned => y,
            Sign::Signed => {
                let next = self.ins().iadd_imm_s(y, 1);
                self.compare(IntCC::UnsignedGreaterThan, next, 1)
            }
        };
        // By 0 the quotient is 0 and the remainder `x`; by -1 they are `-x` and 0.
        let special = |this: &mut Self| {
            [match part {
                Part::Quotient => this.ins().imul(x, y),
                Part::Remainder => this.ins().band_not(x, y),
            }]
        };
        self.choose(is_ordinary, Odds::Likely, |this| [this.instruction(sign, part, x, y)], special)
            [0]
    }

    fn instruction(&mut self, sign: Sign, part: Part, x: Value, y: Value) -> Value {
        match (sign, part) {
            (Sign::Signed, Part::Quotient) => self.ins().sdiv(x, y),
            (Sign::Signed, Part::Remainder) => self.ins().srem(x, y),
            (Sign::Unsigned, Part::Quotient) => self.ins().udiv(x, y),
            (Sign::Unsigned, Part::Remainder) => self.ins().urem(x, y),
        }
    }
}

/// 2^(64 + `shift`) over the divisor, rounded up.
struct Reciprocal {
    scaled: u64,
    shift: u32,
}

impl Reciprocal {
    /// The least precise one whose error does not show in dividends of up to `most`, which is at most
    /// 2^63. The divisor is not a power of two.
    fn new(divisor: u64, most: u64) -> Reciprocal {
        let candidate = |shift: u32| {
            let one = 1u128 << (64 + shift);
            let scaled = one.div_ceil(divisor.into());
            let error = scaled * u128::from(divisor) - one;
            (error * u128::from(most) < one).then_some(Reciprocal { scaled: scaled as u64, shift })
        };
        (0..=divisor.ilog2()).find_map(candidate).expect("one that fills a word is precise enough")
    }
}

fn positive_constant(operand: Operand) -> Option<u64> {
    operand.range.constant().filter(|value| *value > 0).map(|value| value as u64)
}

/// Modulo 2^64. Each of Newton's steps doubles the number of right bits, from three.
fn inverse(odd: u64) -> u64 {
    (0..5).fold(odd, |guess, _| guess.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(guess))))
}
