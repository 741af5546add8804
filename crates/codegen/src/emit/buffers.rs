//! The fast paths of strings and arrays.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use plantain_core::Prim;
use plantain_lower::ir::{Counted, Element};
use plantain_runtime::layout::{CAPACITY_OFFSET, ELEMENTS_OFFSET, LENGTH_OFFSET};

use super::{Emitter, Odds, TRUSTED, WORD};
use crate::symbols::{Data, Runtime, Symbol};

impl Emitter<'_> {
    pub(super) fn length(&mut self, buffer: Value) -> Value {
        self.load(buffer, LENGTH_OFFSET)
    }

    pub(super) fn string_eq(&mut self, left: Value, right: Value) -> Value {
        let (left_length, right_length) = (self.length(left), self.length(right));
        let same_length = self.ins().icmp(IntCC::Equal, left_length, right_length);
        let compare =
            |this: &mut Self| [this.call(Symbol::Prim(Prim::StringEq), &[left, right])[0]];
        self.choose(same_length, Odds::Even, compare, |this| [this.constant(0)])[0]
    }

    pub(super) fn string_char_at(&mut self, string: Value, offset: Value) -> Value {
        let shifted = self.ins().iadd(string, offset);
        let byte = self.ins().uload8(WORD, TRUSTED, shifted, ELEMENTS_OFFSET as i32);
        let is_ascii = self.is_ascii(byte);
        let decode = |this: &mut Self| {
            [this.call_seldom(Symbol::Prim(Prim::StringCharAt), &[string, offset])]
        };
        self.choose(is_ascii, Odds::Likely, |_| [byte], decode)[0]
    }

    pub(super) fn string_push(&mut self, string: Value, scalar: Value) -> Value {
        let is_ascii = self.is_ascii(scalar);
        let can_grow = self.can_grow_in_place(string);
        let is_easy = self.ins().band(is_ascii, can_grow);
        let in_place = |this: &mut Self| {
            let length = this.lengthen(string);
            let shifted = this.ins().iadd(string, length);
            this.ins().istore8(TRUSTED, scalar, shifted, ELEMENTS_OFFSET as i32);
            [string]
        };
        let general =
            |this: &mut Self| [this.call(Symbol::Prim(Prim::StringPush), &[string, scalar])[0]];
        self.choose(is_easy, Odds::Likely, in_place, general)[0]
    }

    pub(super) fn array_empty(&mut self) -> Value {
        let array = self.data_address(Symbol::Data(Data::EmptyArray));
        self.dup(array, Counted::Pointer);
        array
    }

    pub(super) fn array_replicate(
        &mut self,
        element: Element,
        count: Value,
        value: Value,
    ) -> Value {
        let (value, counted) = (self.cast(WORD, value), self.is_counted(element));
        self.call_runtime(Runtime::ArrayReplicate, &[count, value, counted])[0]
    }

    pub(super) fn array_get(&mut self, array: Value, index: Value) -> Value {
        let shifted = self.shifted_by_words(array, index);
        self.load(shifted, ELEMENTS_OFFSET)
    }

    pub(super) fn array_set(
        &mut self,
        element: Element,
        array: Value,
        index: Value,
        value: Value,
    ) -> Value {
        let is_unique = self.is_unique(array);
        let array = self.reserve_unless(is_unique, element, array, 0);
        let old = (element == Element::Counted).then(|| self.array_get(array, index));
        let shifted = self.shifted_by_words(array, index);
        self.store(shifted, ELEMENTS_OFFSET, value);
        if let Some(old) = old {
            self.drop(old, Counted::MaybeImmediate);
        }
        array
    }

    pub(super) fn array_push(&mut self, element: Element, array: Value, value: Value) -> Value {
        let can_grow = self.can_grow_in_place(array);
        let array = self.reserve_unless(can_grow, element, array, 1);
        let length = self.lengthen(array);
        let shifted = self.shifted_by_words(array, length);
        self.store(shifted, ELEMENTS_OFFSET, value);
        array
    }

    /// A unique array with room for `more`, which the array already is if `is_ready`.
    fn reserve_unless(
        &mut self,
        is_ready: Value,
        element: Element,
        array: Value,
        more: i64,
    ) -> Value {
        let reserve = |this: &mut Self| {
            let args = [array, this.constant(more), this.is_counted(element)];
            [this.call_seldom(Symbol::Runtime(Runtime::ArrayReserve), &args)]
        };
        self.choose(is_ready, Odds::Likely, |_| [array], reserve)[0]
    }

    fn can_grow_in_place(&mut self, buffer: Value) -> Value {
        let (length, capacity) = (self.length(buffer), self.load(buffer, CAPACITY_OFFSET));
        let has_room = self.ins().icmp(IntCC::UnsignedLessThan, length, capacity);
        let is_unique = self.is_unique(buffer);
        self.ins().band(is_unique, has_room)
    }

    /// Adds one to the length, and gives what it was.
    fn lengthen(&mut self, buffer: Value) -> Value {
        let length = self.length(buffer);
        let longer = self.ins().iadd_imm_s(length, 1);
        self.store(buffer, LENGTH_OFFSET, longer);
        length
    }

    fn shifted_by_words(&mut self, array: Value, index: Value) -> Value {
        let offset = self.ins().ishl_imm_s(index, 3);
        self.ins().iadd(array, offset)
    }

    fn is_counted(&mut self, element: Element) -> Value {
        self.constant((element == Element::Counted).into())
    }
}
