//! Allocation and reference counts.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use plantain_lower::ir::{Counted, Header};
use plantain_runtime::layout::{
    self, Format, MAX_POOLED_WORDS, PAGE_BYTES, PAGE_FREED_OFFSET, PAGE_LIST_OFFSET, REFERENCE,
    SHARED,
};

use super::{Emitter, Odds};
use crate::symbols::{Data, Runtime, Symbol};

/// A static object starts with so many references, so that it is not unique even when borrowed.
pub const STATIC_COUNT: u64 = 2;

/// How a cell lies in its block.
#[derive(Clone, Copy)]
pub struct CellLayout(pub Header);

impl CellLayout {
    pub fn header(self, count: u64) -> u64 {
        let Header { tag, words, counted } = self.0;
        match self.prefix() {
            None => layout::cell_header(count, tag, words as u8, counted as u8),
            Some(_) => layout::header(count, tag, Format::LARGE_CELL),
        }
    }

    /// The word before the header of a large cell.
    fn prefix(self) -> Option<u64> {
        let Header { words, counted, .. } = self.0;
        (words as usize >= MAX_POOLED_WORDS).then_some(u64::from(words) | u64::from(counted) << 32)
    }

    fn prefix_bytes(self) -> i64 {
        self.prefix().map_or(0, |_| 8)
    }

    fn block_words(self) -> usize {
        self.0.words as usize + 1 + usize::from(self.prefix().is_some())
    }
}

impl Emitter<'_> {
    pub(super) fn allocate(&mut self, header: Header) -> Value {
        let cell = self.take_cell(CellLayout(header));
        self.set_header(cell, header);
        cell
    }

    pub(super) fn reuse(&mut self, token: Value, header: Header) -> Value {
        let [cell] = self.choose(
            token,
            Odds::Even,
            |_| [token],
            |this| [this.take_cell(CellLayout(header))],
        );
        self.set_header(cell, header);
        cell
    }

    pub(super) fn set_header(&mut self, cell: Value, header: Header) {
        let bits = self.constant(CellLayout(header).header(1) as i64);
        self.store(cell, 0, bits);
        if let Some(prefix) = CellLayout(header).prefix() {
            let prefix = self.constant(prefix as i64);
            let flags = self.flags;
            self.ins().store(flags, prefix, cell, -8);
        }
    }

    pub(super) fn set_header_with(&mut self, cell: Value, header: Header, tag_bits: Value) {
        if CellLayout(header).prefix().is_some() {
            self.set_header(cell, header);
        }
        let bits = self.ins().bor_imm_s(tag_bits, CellLayout(header).header(1) as i64);
        self.store(cell, 0, bits);
    }

    pub(super) fn free(&mut self, cell: Value, words: u32) {
        let layout = CellLayout(Header { tag: 0, words, counted: 0 });
        let words = layout.block_words();
        if self.inlines_memory && words <= MAX_POOLED_WORDS {
            let page = self.ins().band_imm_s(cell, -(PAGE_BYTES as i64));
            let next = self.load(page, PAGE_LIST_OFFSET);
            self.store(cell, 0, next);
            self.store(page, PAGE_LIST_OFFSET, cell);
            self.add_in_memory(page, PAGE_FREED_OFFSET, 1);
        } else {
            let block = self.ins().iadd_imm_s(cell, -layout.prefix_bytes());
            let words = self.constant(words as i64);
            self.call_runtime(Runtime::Free, &[block, words]);
        }
    }

    pub(super) fn dup(&mut self, value: Value, counted: Counted) {
        self.if_pointer(value, counted, |this| this.adjust_count(value, 1));
    }

    pub(super) fn drop(&mut self, value: Value, counted: Counted) {
        if !self.inlines_memory {
            self.call_runtime(Runtime::Drop, &[value]);
            return;
        }
        self.if_pointer(value, counted, |this| {
            let is_last = this.is_unique(value);
            let release = |this: &mut Self| {
                this.call_runtime(Runtime::Release, &[value]);
                []
            };
            let decrement = |this: &mut Self| {
                this.adjust_count(value, -1);
                []
            };
            this.choose(is_last, Odds::Unlikely, release, decrement);
        });
    }

    pub(super) fn is_unique(&mut self, object: Value) -> Value {
        let header = self.load(object, 0);
        self.compare(IntCC::UnsignedLessThan, header, SHARED as i64)
    }

    pub(super) fn adjust_count(&mut self, object: Value, change: i64) {
        self.add_in_memory(object, 0, change * REFERENCE as i64);
    }

    fn add_in_memory(&mut self, base: Value, offset: usize, change: i64) {
        let before = self.load(base, offset);
        let after = self.ins().iadd_imm_s(before, change);
        self.store(base, offset, after);
    }

    fn if_pointer(&mut self, value: Value, counted: Counted, then: impl FnOnce(&mut Self)) {
        match counted {
            Counted::Pointer => then(self),
            Counted::MaybeImmediate => {
                let low_bit = self.ins().band_imm_s(value, 1);
                let is_pointer = self.compare(IntCC::Equal, low_bit, 0);
                self.when(is_pointer, Odds::Even, then);
            }
        }
    }

    /// A cell without a header.
    fn take_cell(&mut self, layout: CellLayout) -> Value {
        let words = layout.block_words();
        let size = self.constant(words as i64);
        if !self.inlines_memory || words > MAX_POOLED_WORDS {
            let block = self.call_runtime(Runtime::Allocate, &[size])[0];
            return self.ins().iadd_imm_s(block, layout.prefix_bytes());
        }
        let lists = self.data_address(Symbol::Data(Data::FreeLists));
        let first = self.load(lists, 8 * words);
        let refill = |this: &mut Self| {
            this.call_seldom(Symbol::Runtime(Runtime::Refill), &[size]);
            [this.load(lists, 8 * words)]
        };
        let [cell] = self.choose(first, Odds::Likely, |_| [first], refill);
        let next = self.load(cell, 0);
        self.store(lists, 8 * words, next);
        cell
    }
}
