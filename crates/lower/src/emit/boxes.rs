//! Scalars as counted words.

use plantain_core::Prim;

use super::writer::Writer;
use crate::ir::object::{TAG_OFFSET, field_offset};
use crate::ir::{Expr, Header, Type, Var, Width};
use crate::layout::Scalar;

impl Writer {
    pub fn box_scalar(&mut self, scalar: Scalar, header: Header, value: Var) -> Var {
        let allocate = |out: &mut Writer| {
            let cell = out.word(Expr::Alloc(header));
            out.store(cell, field_offset(0), value);
            cell
        };
        if scalar == Scalar::Float {
            return allocate(self);
        }
        let doubled = self.binary(Prim::IntAdd, value, value);
        let immediate = self.with_constant(Prim::IntAdd, doubled, 1);
        if scalar == Scalar::Small {
            return immediate;
        }
        let restored = self.with_constant(Prim::IntShiftRight, immediate, 1);
        let fits = self.binary(Prim::IntEq, restored, value);
        let too_large = |out: &mut Writer| {
            out.mark_cold();
            allocate(out)
        };
        self.choose(fits, |_| immediate, too_large)
    }

    pub fn unbox(&mut self, scalar: Scalar, word: Var) -> Var {
        match scalar {
            Scalar::Small => self.with_constant(Prim::IntShiftRight, word, 1),
            Scalar::Float => {
                let (offset, width) = (field_offset(0), Width::W64);
                self.value(Type::Float, Expr::Load { base: word, offset, width })
            }
            Scalar::Integer => {
                let is_immediate = self.with_constant(Prim::IntAnd, word, 1);
                let from_cell = |out: &mut Writer| {
                    out.mark_cold();
                    out.load(word, field_offset(0), Width::W64)
                };
                self.choose(is_immediate, |out| out.unbox(Scalar::Small, word), from_cell)
            }
            Scalar::OpenNat => self.unbox_open_nat(word),
        }
    }

    /// Counts the `Succ'` cells, whose tag is 1, around a boxed number.
    fn unbox_open_nat(&mut self, word: Var) -> Var {
        let [rest, count] = [(); 2].map(|()| self.function.new_var(Type::Word));
        let (header, done) = (self.function.new_block(vec![rest, count]), self.new_block());
        let zero = self.constant(0);
        self.jump(header, vec![word, zero]);

        self.at = header;
        let is_immediate = self.with_constant(Prim::IntAnd, rest, 1);
        let [immediate, cell] = self.branch(is_immediate);
        self.at = cell;
        let tag = self.load(rest, TAG_OFFSET, Width::W16);
        let [successor, boxed] = self.branch(tag);
        self.at = successor;
        let below = self.load(rest, field_offset(0), Width::W64);
        let more = self.with_constant(Prim::IntAdd, count, 1);
        self.jump(header, vec![below, more]);

        for exit in [immediate, boxed] {
            self.at = exit;
            self.jump(done, Vec::new());
        }
        self.at = done;
        let number = self.unbox(Scalar::Integer, rest);
        self.binary(Prim::NatAdd, number, count)
    }
}
