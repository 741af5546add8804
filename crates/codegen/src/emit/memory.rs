//! Allocation and reference counts.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value, types};
use plantain_lower::ir::{Counted, Header};
use plantain_runtime::layout::{self, Format, MAX_POOLED_WORDS};

use super::{Emitter, Odds, TRUSTED};
use crate::symbols::{Data, Runtime, Symbol};

/// A static object starts with so many references, so that it is not unique even when borrowed.
pub const STATIC_COUNT: u32 = 2;

/// How a cell lies in its block.
#[derive(Clone, Copy)]
pub struct CellLayout(pub Header);

impl CellLayout {
    pub fn header(self, count: u32) -> u64 {
        let Header { tag, words, counted } = self.0;
        match self.prefix() {
            None => layout::header(count, tag, Format(words as u8), counted as u8),
            Some(_) => layout::header(count, tag, Format::LARGE_CELL, 0),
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
            self.ins().store(TRUSTED, prefix, cell, -8);
        }
    }

    pub(super) fn free(&mut self, cell: Value, words: u32) {
        let layout = CellLayout(Header { tag: 0, words, counted: 0 });
        let words = layout.block_words();
        if self.inlines_memory && words <= MAX_POOLED_WORDS {
            let lists = self.data_address(Symbol::Data(Data::FreeLists));
            let next = self.load(lists, 8 * words);
            self.store(cell, 0, next);
            self.store(lists, 8 * words, cell);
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
        let count = self.ins().load(types::I32, TRUSTED, object, 0);
        self.compare(IntCC::Equal, count, 1)
    }

    pub(super) fn adjust_count(&mut self, object: Value, change: i64) {
        let count = self.ins().load(types::I32, TRUSTED, object, 0);
        let count = self.ins().iadd_imm_s(count, change);
        self.store(object, 0, count);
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
