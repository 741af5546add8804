//! The properties of characters: inline for ASCII, and from the runtime's tables for the rest.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use plantain_core::Prim;

use super::{Emitter, Odds, WORD};
use crate::symbols::Symbol;

/// The bit in which an ASCII letter's two cases differ.
const CASE_BIT: i64 = 0x20;

impl Emitter<'_> {
    pub(super) fn is_ascii(&mut self, scalar: Value) -> Value {
        self.compare(IntCC::UnsignedLessThan, scalar, 0x80)
    }

    pub(super) fn char_property(&mut self, prim: Prim, scalar: Value) -> Value {
        let is_ascii = self.is_ascii(scalar);
        let ascii = |this: &mut Self| [this.ascii_property(prim, scalar)];
        self.choose(is_ascii, Odds::Likely, ascii, |this| {
            [this.call_seldom(Symbol::Prim(prim), &[scalar])]
        })[0]
    }

    fn ascii_property(&mut self, prim: Prim, scalar: Value) -> Value {
        let holds = match prim {
            Prim::CharIsUpper | Prim::CharToLower => self.is_between(scalar, b'A', b'Z'),
            Prim::CharIsLower | Prim::CharToUpper => self.is_between(scalar, b'a', b'z'),
            Prim::CharIsAlpha => {
                let lower = self.ins().bor_imm_s(scalar, CASE_BIT);
                self.is_between(lower, b'a', b'z')
            }
            Prim::CharIsSpace => {
                let is_control = self.is_between(scalar, b'\t', b'\r');
                let is_blank = self.compare(IntCC::Equal, scalar, b' '.into());
                self.ins().bor(is_control, is_blank)
            }
            _ => unreachable!("{prim:?} is not a property of a character"),
        };
        if matches!(prim, Prim::CharToLower | Prim::CharToUpper) {
            let other_case = self.ins().bxor_imm_s(scalar, CASE_BIT);
            self.ins().select(holds, other_case, scalar)
        } else {
            self.ins().uextend(WORD, holds)
        }
    }

    fn is_between(&mut self, scalar: Value, first: u8, last: u8) -> Value {
        let distance = self.ins().iadd_imm_s(scalar, -i64::from(first));
        self.compare(IntCC::UnsignedLessThanOrEqual, distance, (last - first).into())
    }
}
