//! The values of the interpreter, on which the primitive operations are defined.

use std::mem;
use std::rc::Rc;

use plantain_core::{Literal, Ty};
use smallvec::SmallVec;

#[derive(Clone)]
pub enum Value {
    Int(i64),
    Nat(u64),
    Float(f64),
    Char(char),
    String(Rc<String>),
    Array(Rc<Items>),
    /// A constructor without fields.
    Tag(u32),
    /// A constructor with its fields. `in` leaves no trace: a value of a `mu` is its layer.
    Data(u32, Rc<Items>),
    /// A function's number, and the values that it captured.
    Function(u32, Rc<Items>),
    /// A function, then too few arguments.
    Partial(Rc<Items>),
    /// The result of `map` at a function type: a traversal's number, the mapped function, and the
    /// function whose results it is mapped over.
    Mapped(u32, Rc<Items>),
    /// `map f` as a function: a traversal's number, and `f`.
    Mapping(u32, Rc<Items>),
    /// The function that puts a tree through some steps of grafting.
    Graft(Shape, Rc<Items>),
    /// A tree whose grafts have not yet rebuilt its nodes: its top node, the steps, and its tips.
    Suspended(Shape, Rc<Items>),
    /// A type argument of higher kind.
    Type(Ty),
}

/// What a graft knows of its trees, in the room that a [`Value`] has for it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Shape(u32);

impl Shape {
    pub fn new(leaf: u32, operation: u32) -> Shape {
        Shape(operation << 1 | leaf)
    }

    /// The tag of a leaf, which is 0 or 1.
    pub fn leaf(self) -> u32 {
        self.0 & 1
    }

    /// The traversal that leads from a node's field to its children.
    pub fn operation(self) -> u32 {
        self.0 >> 1
    }
}

/// The values within a value. However deep they nest, dropping them does not recurse.
#[derive(Clone, Default)]
pub struct Items(pub SmallVec<[Value; 2]>);

impl Value {
    /// `()`. It also stands for the `World`, and for a type argument of kind `Type`.
    pub const UNIT: Value = Value::Tag(0);

    pub fn take(&mut self) -> Value {
        mem::replace(self, Value::UNIT)
    }

    fn unshared_items(&mut self) -> Option<&mut Items> {
        match self {
            Value::Array(items)
            | Value::Data(_, items)
            | Value::Function(_, items)
            | Value::Partial(items)
            | Value::Mapped(_, items)
            | Value::Mapping(_, items)
            | Value::Graft(_, items)
            | Value::Suspended(_, items) => Rc::get_mut(items),
            _ => None,
        }
    }
}

impl Items {
    pub fn of(values: impl IntoIterator<Item = Value>) -> Rc<Items> {
        Rc::new(Items(values.into_iter().collect()))
    }

    /// The first values, moved if nothing else has them.
    pub fn into_array<const N: usize>(mut items: Rc<Items>) -> [Value; N] {
        match Rc::get_mut(&mut items) {
            Some(items) => std::array::from_fn(|at| items.0[at].take()),
            None => std::array::from_fn(|at| items.0[at].clone()),
        }
    }

    /// Appends the values to `stack`, moving them if nothing else has them.
    pub fn unpack(mut items: Rc<Items>, stack: &mut Vec<Value>) {
        match Rc::get_mut(&mut items) {
            Some(items) => stack.extend(items.0.drain(..)),
            None => stack.extend_from_slice(&items.0),
        }
    }
}

impl Drop for Items {
    fn drop(&mut self) {
        while let Some(mut value) = self.0.pop() {
            let Some(inner) = value.unshared_items() else { continue };
            while let Some(mut child) = inner.0.pop() {
                if child.unshared_items().is_some() {
                    self.0.push(child);
                }
            }
        }
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Value {
        Value::Tag(truth.into())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Value {
        Value::String(Rc::new(text))
    }
}

impl From<&Literal> for Value {
    fn from(literal: &Literal) -> Value {
        match *literal {
            Literal::Int(number) => Value::Int(number),
            Literal::Nat(number) => Value::Nat(number),
            Literal::Float(bits) => Value::Float(f64::from_bits(bits)),
            Literal::Char(scalar) => Value::Char(scalar),
            Literal::String(ref text) => text.to_string().into(),
        }
    }
}
