//! The fast paths of strings and arrays.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Type, Value};
use plantain_core::Prim;
use plantain_lower::ir::{Counted, Element, object::immediate};
use plantain_runtime::layout::{
    CAPACITY_OFFSET, DATA_OFFSET, ELEMENTS_OFFSET, Format, LENGTH_OFFSET,
};

use super::{Emitter, Odds, WORD};
use crate::symbols::{Data, Runtime, Symbol};

#[derive(Clone, Copy, PartialEq)]
pub enum Sharing {
    Unknown,
    Unshared,
}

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
        let address = self.byte_address(string, offset);
        let byte = self.load_byte(address, 0);
        let is_ascii = self.is_ascii(byte);
        let decode = |this: &mut Self| {
            [this.call_seldom(Symbol::Prim(Prim::StringCharAt), &[string, offset])]
        };
        self.choose(is_ascii, Odds::Likely, |_| [byte], decode)[0]
    }

    pub(super) fn string_push(&mut self, string: Value, scalar: Value) -> Value {
        let (general, join) = (self.new_block(true), self.new_block(false));
        let is_ascii = self.is_ascii(scalar);
        self.continue_if(is_ascii, general);
        self.continue_if_growable(string, Sharing::Unknown, general);
        let length = self.lengthen(string);
        let address = self.byte_address(string, length);
        self.store_byte(address, 0, scalar);
        self.jump(join, &[string]);
        self.fill(general, join, |this| {
            [this.call(Symbol::Prim(Prim::StringPush), &[string, scalar])[0]]
        });
        self.switch_to(join);
        self.builder.append_block_param(join, WORD)
    }

    pub(super) fn array_empty(&mut self) -> Value {
        let array = self.data_address(Symbol::Data(Data::EmptyArray));
        self.dup(array, Counted::Pointer);
        array
    }

    /// Calls a function of the runtime that takes these and then the array's format.
    pub(super) fn array_call(
        &mut self,
        function: Runtime,
        element: Element,
        args: &[Value],
    ) -> Value {
        let mut args: Vec<Value> = args.iter().map(|&arg| self.cast(WORD, arg)).collect();
        args.push(self.format(element));
        self.call_runtime(function, &args)[0]
    }

    pub(super) fn array_get(
        &mut self,
        element: Element,
        ty: Type,
        array: Value,
        index: Value,
    ) -> Value {
        let shifted = self.shifted(element, array, index);
        match element {
            Element::Byte => self.load_byte(shifted, ELEMENTS_OFFSET),
            Element::Raw | Element::Counted => {
                self.builder.ins().load(ty, self.flags, shifted, ELEMENTS_OFFSET as i32)
            }
        }
    }

    pub(super) fn array_steal(&mut self, element: Element, array: Value, index: Value) -> Value {
        let value = self.array_get(element, WORD, array, index);
        if element == Element::Counted {
            let is_unique = self.is_unique(array);
            let vacate = |this: &mut Self| {
                let nothing = this.constant(immediate(0) as i64);
                this.put(element, array, index, nothing);
                []
            };
            self.choose(is_unique, Odds::Even, vacate, |this| {
                this.dup(value, Counted::MaybeImmediate);
                []
            });
        }
        value
    }

    pub(super) fn array_set(
        &mut self,
        element: Element,
        sharing: Sharing,
        [mut array, index, value]: [Value; 3],
    ) -> Value {
        if sharing == Sharing::Unknown {
            let is_unique = self.is_unique(array);
            [array] = self.choose(
                is_unique,
                Odds::Likely,
                |_| [array],
                |this| [this.reserve(element, array, 0)],
            );
        }
        let old =
            (element == Element::Counted).then(|| self.array_get(element, WORD, array, index));
        self.put(element, array, index, value);
        if let Some(old) = old {
            self.drop(old, Counted::MaybeImmediate);
        }
        array
    }

    pub(super) fn array_push(
        &mut self,
        element: Element,
        sharing: Sharing,
        [array, value]: [Value; 2],
    ) -> Value {
        let (full, join) = (self.new_block(true), self.new_block(false));
        self.continue_if_growable(array, sharing, full);
        self.jump(join, &[array]);
        self.fill(full, join, |this| [this.reserve(element, array, 1)]);
        self.switch_to(join);
        let array = self.builder.append_block_param(join, WORD);
        let length = self.lengthen(array);
        self.put(element, array, length, value);
        array
    }

    /// A unique array with the same elements, and room for `more`.
    fn reserve(&mut self, element: Element, array: Value, more: i64) -> Value {
        let args = [array, self.constant(more), self.format(element)];
        self.call_seldom(Symbol::Runtime(Runtime::ArrayReserve), &args)
    }

    fn continue_if_growable(&mut self, buffer: Value, sharing: Sharing, otherwise: Block) {
        if sharing == Sharing::Unknown {
            let is_unique = self.is_unique(buffer);
            self.continue_if(is_unique, otherwise);
        }
        let (length, capacity) = (self.length(buffer), self.load(buffer, CAPACITY_OFFSET));
        let has_room = self.ins().icmp(IntCC::UnsignedLessThan, length, capacity);
        self.continue_if(has_room, otherwise);
    }

    fn continue_if(&mut self, condition: Value, otherwise: Block) {
        let next = self.new_block(false);
        self.ins().brif(condition, next, &[], otherwise, &[]);
        self.switch_to(next);
    }

    /// Adds one to the length, and gives what it was.
    fn lengthen(&mut self, buffer: Value) -> Value {
        let length = self.length(buffer);
        let longer = self.ins().iadd_imm_s(length, 1);
        self.store(buffer, LENGTH_OFFSET, longer);
        length
    }

    fn put(&mut self, element: Element, array: Value, index: Value, value: Value) {
        let shifted = self.shifted(element, array, index);
        match element {
            Element::Byte => self.store_byte(shifted, ELEMENTS_OFFSET, value),
            Element::Raw | Element::Counted => self.store(shifted, ELEMENTS_OFFSET, value),
        }
    }

    fn shifted(&mut self, element: Element, array: Value, index: Value) -> Value {
        let offset = if element == Element::Byte { index } else { self.ins().ishl_imm_s(index, 3) };
        self.ins().iadd(array, offset)
    }

    fn byte_address(&mut self, string: Value, offset: Value) -> Value {
        let data = self.load(string, DATA_OFFSET);
        self.ins().iadd(data, offset)
    }

    fn format(&mut self, element: Element) -> Value {
        let format = match element {
            Element::Raw => Format::RAW_ARRAY,
            Element::Byte => Format::BYTE_ARRAY,
            Element::Counted => Format::COUNTED_ARRAY,
        };
        self.constant(format.0.into())
    }
}
