//! Making, reading, releasing and reusing cells.

use plantain_core::Prim;

use super::writer::{Writer, counted, type_of};
use crate::graph::Reuse;
use crate::ir::object::{TAG_OFFSET, field_offset};
use crate::ir::{Counted, Expr, Header, Inst, Var, Width};
use crate::layout::{Field, Place, Variant};
use crate::limits::INLINE_DROPS;

const PACKED_OFFSET: u32 = TAG_OFFSET + 1;

/// What goes into a field.
#[derive(Clone, Copy)]
pub enum Content {
    Var(Var),
    Bits(u64),
    Hole,
}

impl Writer {
    pub fn read(&mut self, cell: Var, field: Field) -> Var {
        match field.place {
            Place::Word(word) => {
                let (offset, width) = (field_offset(word), Width::W64);
                self.value(type_of(field.rep), Expr::Load { base: cell, offset, width })
            }
            Place::Packed { shift, mask } => {
                let byte = self.load(cell, PACKED_OFFSET, Width::W8);
                let bits = self.with_constant(Prim::IntAnd, byte, mask.into());
                self.with_constant(Prim::IntShiftRight, bits, shift.into())
            }
        }
    }

    pub fn make(&mut self, variant: &Variant, contents: &[Content]) -> Var {
        self.make_by(Expr::Alloc, variant, contents)
    }

    fn make_by(
        &mut self,
        get: impl Fn(Header) -> Expr,
        new: &Variant,
        contents: &[Content],
    ) -> Var {
        let (known, computed) = self.packed(new, contents, 0);
        let cell = self.word(get(with_packed(new.header, known)));
        if let Some(computed) = computed {
            self.store_packed(cell, with_packed(new.header, known), computed);
        }
        self.store_words(cell, new, contents, 0);
        cell
    }

    /// Makes a cell in the memory of a token. `unchanged` is a bit set of fields.
    pub fn remake(
        &mut self,
        token: Var,
        old: &Variant,
        new: &Variant,
        contents: &[Content],
        unchanged: u64,
        reuse: Reuse,
    ) -> Var {
        let update = |out: &mut Writer| {
            out.update_header(token, old, new, contents, unchanged);
            out.store_words(token, new, contents, unchanged);
            token
        };
        match reuse {
            Reuse::IfUnique if unchanged == 0 => {
                self.make_by(|header| Expr::Reuse(token, header), new, contents)
            }
            Reuse::IfUnique => self.choose(token, update, |out| out.make(new, contents)),
            Reuse::Always { .. } | Reuse::Never => update(self),
        }
    }

    fn update_header(
        &mut self,
        cell: Var,
        old: &Variant,
        new: &Variant,
        contents: &[Content],
        unchanged: u64,
    ) {
        let staying = selected(new, unchanged).fold(0, |bits, field| match field.place {
            Place::Packed { mask, .. } => bits | mask,
            Place::Word(_) => bits,
        });
        let is_same_header = old.header == new.header;
        if is_same_header && staying == old.packed_mask() | new.packed_mask() {
            return;
        }
        let (known, mut computed) = self.packed(new, contents, unchanged);
        if staying != 0 {
            let byte = self.load(cell, PACKED_OFFSET, Width::W8);
            let kept = self.with_constant(Prim::IntAnd, byte, staying.into());
            computed = Some(computed.map_or(kept, |bits| self.binary(Prim::IntOr, bits, kept)));
        }
        match computed {
            Some(computed) => self.store_packed(cell, with_packed(new.header, known), computed),
            None => self.push(Inst::SetHeader(cell, with_packed(new.header, known))),
        }
    }

    /// The bits of the packed fields that are not `skipped`: those known now, and the others.
    fn packed(
        &mut self,
        variant: &Variant,
        contents: &[Content],
        skipped: u64,
    ) -> (u8, Option<Var>) {
        let (mut known, mut computed) = (0, None);
        for (field, content) in changed(variant, contents, skipped) {
            match (field.place, content) {
                (Place::Packed { shift, .. }, Content::Bits(bits)) => {
                    known |= (bits as u8) << shift
                }
                (Place::Packed { shift, .. }, Content::Var(var)) => {
                    let bits = self.with_constant(Prim::IntShiftLeft, var, shift.into());
                    computed =
                        Some(computed.map_or(bits, |all| self.binary(Prim::IntOr, all, bits)));
                }
                _ => {}
            }
        }
        (known, computed)
    }

    fn store_packed(&mut self, cell: Var, header: Header, byte: Var) {
        let bits = self.with_constant(Prim::IntShiftLeft, byte, 8);
        self.push(Inst::SetHeaderWith(cell, header, bits));
    }

    fn store_words(&mut self, cell: Var, variant: &Variant, contents: &[Content], skipped: u64) {
        for (field, content) in changed(variant, contents, skipped) {
            let Place::Word(word) = field.place else { continue };
            let value = match content {
                Content::Var(var) => var,
                Content::Bits(bits) => self.constant(bits),
                Content::Hole => continue,
            };
            self.store(cell, field_offset(word), value);
        }
    }

    /// Gives up a reference to a cell and takes one to each `kept` field. A unique cell has those
    /// already. Returns the token, if the memory is reused.
    pub fn release(
        &mut self,
        cell: Var,
        variant: &Variant,
        kept: u64,
        reuse: Reuse,
    ) -> Option<Var> {
        let dropped = || selected(variant, !kept).filter(|field| field.rep.is_counted());
        if reuse == Reuse::Never && dropped().count() > INLINE_DROPS {
            self.dup_fields(cell, variant, kept);
            self.push(Inst::Drop(cell, Counted::Pointer));
            return None;
        }
        let empty = |out: &mut Writer| {
            for field in dropped() {
                let value = out.read(cell, field);
                out.push(Inst::Drop(value, counted(field.rep)));
            }
            cell
        };
        let share = |out: &mut Writer| {
            out.dup_fields(cell, variant, kept);
            out.push(Inst::Decrement(cell));
        };
        let is_unique = self.word(Expr::IsUnique(cell));
        if reuse == Reuse::Never {
            let free = |out: &mut Writer| {
                let cell = empty(out);
                out.push(Inst::Free { cell, words: variant.header.words });
            };
            self.either(is_unique, free, share);
            return None;
        }
        Some(self.choose(is_unique, empty, |out| {
            out.mark_cold();
            share(out);
            match reuse {
                Reuse::Always { copy: true } => out.copy(cell, variant),
                Reuse::Always { copy: false } => out.word(Expr::Alloc(variant.header)),
                Reuse::IfUnique | Reuse::Never => out.constant(0),
            }
        }))
    }

    fn dup_fields(&mut self, cell: Var, variant: &Variant, fields: u64) {
        for field in selected(variant, fields) {
            let value = self.read(cell, field);
            self.push(Inst::Dup(value, counted(field.rep)));
        }
    }

    /// It takes no references for the fields.
    fn copy(&mut self, cell: Var, variant: &Variant) -> Var {
        let copy = self.word(Expr::Alloc(variant.header));
        if variant.packed_mask() != 0 {
            let byte = self.load(cell, PACKED_OFFSET, Width::W8);
            self.store_packed(copy, variant.header, byte);
        }
        for offset in (0..variant.header.words).map(field_offset) {
            let value = self.load(cell, offset, Width::W64);
            self.store(copy, offset, value);
        }
        copy
    }
}

fn with_packed(header: Header, bits: u8) -> Header {
    Header { tag: header.tag | u16::from(bits) << 8, ..header }
}

fn has(set: u64, index: u32) -> bool {
    set.checked_shr(index).is_some_and(|rest| rest & 1 == 1)
}

fn selected(variant: &Variant, set: u64) -> impl Iterator<Item = Field> {
    variant.fields.iter().zip(0..).filter(move |(_, index)| has(set, *index)).map(|it| *it.0)
}

fn changed(
    variant: &Variant,
    contents: &[Content],
    skipped: u64,
) -> impl Iterator<Item = (Field, Content)> {
    let all = variant.fields.iter().copied().zip(contents.iter().copied()).zip(0..);
    all.filter(move |(_, index)| !has(skipped, *index)).map(|it| it.0)
}
