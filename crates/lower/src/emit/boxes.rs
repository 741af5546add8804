//! Scalars as counted words.

use plantain_core::Prim;

use super::writer::Writer;
use crate::ir::object::{TAG_OFFSET, field_offset, immediate};
use crate::ir::{Expr, Header, Type, Var, Width};
use crate::layout::{Families, PAYLOAD_SHIFT, Scalar, VariantId};

/// How a scalar lies in an immediate: shifted up, above some fixed bits.
#[derive(Clone, Copy)]
pub struct Packing {
    scalar: Scalar,
    shift: u64,
    low_bits: u64,
}

impl Packing {
    pub fn of(families: &Families, variant: VariantId) -> Option<Packing> {
        let low_bits = immediate(variant.number.into());
        let payload = |scalar| Packing { scalar, shift: PAYLOAD_SHIFT, low_bits };
        let boxed = |scalar| Packing { scalar, shift: 1, low_bits };
        families[variant].payload.map(payload).or(families.scalar_in(variant).map(boxed))
    }
}

impl Writer {
    pub fn box_scalar(&mut self, packing: Packing, header: Header, value: Var) -> Var {
        let Packing { scalar, shift, low_bits } = packing;
        let allocate = |out: &mut Writer| {
            let cell = out.word(Expr::Alloc(header));
            out.store(cell, field_offset(0), value);
            cell
        };
        if scalar == Scalar::Float {
            return allocate(self);
        }
        let shifted = self.with_constant(Prim::IntShiftLeft, value, shift);
        let immediate = self.with_constant(Prim::IntAdd, shifted, low_bits);
        if scalar == Scalar::Small {
            return immediate;
        }
        let restored = self.with_constant(Prim::IntShiftRight, immediate, shift);
        let fits = self.binary(Prim::IntEq, restored, value);
        let too_large = |out: &mut Writer| {
            out.mark_cold();
            allocate(out)
        };
        self.choose(fits, |_| immediate, too_large)
    }

    pub fn unbox_immediate(&mut self, packing: Packing, word: Var) -> Var {
        self.with_constant(Prim::IntShiftRight, word, packing.shift)
    }

    pub fn unbox(&mut self, packing: Packing, word: Var) -> Var {
        let from_immediate = |out: &mut Writer| out.unbox_immediate(packing, word);
        match packing.scalar {
            Scalar::Small => from_immediate(self),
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
                self.choose(is_immediate, from_immediate, from_cell)
            }
            Scalar::OpenNat => self.unbox_open_nat(packing, word),
        }
    }

    /// Counts the `Succ'` cells, whose tag is 1, around a boxed number.
    fn unbox_open_nat(&mut self, packing: Packing, word: Var) -> Var {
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
        let number = self.unbox(Packing { scalar: Scalar::Integer, ..packing }, rest);
        self.binary(Prim::NatAdd, number, count)
    }
}
