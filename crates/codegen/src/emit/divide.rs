//! Division, which in Plantain never traps. Cranelift turns division by a constant into a
//! multiplication; the shorter sequences here are for dividends whose range is known.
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

        // The reciprocal as a 64-bit fraction, rounded up, is exact while its error stays unseen.
        let reciprocal = u64::MAX / divisor + 1;
        let error = reciprocal.wrapping_mul(divisor);
        if error.checked_mul(most).is_some() {
            let reciprocal = self.constant(reciprocal as i64);
            return match part {
                Part::Quotient => self.ins().umulhi(x, reciprocal),
                Part::Remainder => {
                    let fraction = self.ins().imul(x, reciprocal);
                    self.ins().umulhi(fraction, d)
                }
            };
        }

        // With the top bit clear, a reciprocal scaled to fill a word is always exact.
        let shift = divisor.ilog2();
        let scaled = self.constant(((1u128 << (64 + shift)) / u128::from(divisor) + 1) as i64);
        let high = self.ins().umulhi(x, scaled);
        let quotient = self.ins().ushr_imm_s(high, i64::from(shift));
        match part {
            Part::Quotient => quotient,
            Part::Remainder => {
                let multiple = self.ins().imul(quotient, d);
                self.ins().isub(x, multiple)
            }
        }
    }

    fn divide_variable(&mut self, sign: Sign, part: Part, x: Value, y: Value) -> Value {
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
        self.choose(
            is_ordinary,
            Odds::Likely,
            |this| [this.divide_ordinary(sign, part, x, y)],
            special,
        )[0]
    }

    /// Many CPUs divide 32-bit numbers several times faster.
    fn divide_ordinary(&mut self, sign: Sign, part: Part, x: Value, y: Value) -> Value {
        let both = self.ins().bor(x, y);
        let high_bits = self.ins().ushr_imm_s(both, 32);
        let narrow = |this: &mut Self| {
            let [x, y] = [x, y].map(|value| this.ins().ireduce(types::I32, value));
            let result = this.instruction(Sign::Unsigned, part, x, y);
            [this.ins().uextend(WORD, result)]
        };
        self.choose(high_bits, Odds::Even, |this| [this.instruction(sign, part, x, y)], narrow)[0]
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

fn positive_constant(operand: Operand) -> Option<u64> {
    operand.range.constant().filter(|value| *value > 0).map(|value| value as u64)
}

/// Modulo 2^64. Each of Newton's steps doubles the number of right bits, from three.
fn inverse(odd: u64) -> u64 {
    (0..5).fold(odd, |guess, _| guess.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(guess))))
}
