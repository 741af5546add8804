//! The layout of objects, which generated code and the runtime agree on.
//!
//! A word is raw or counted, and only the compiler knows which. A counted word is an immediate if
//! its low bit is set, and otherwise points at an object's header:
//!
//! | bits | hold |
//! |---|---|
//! | 0 to 15 | the tag: lowering's own, to use whole or as two bytes |
//! | 16 to 26 | what the runtime needs to free it: its size, and how many fields are counted |
//! | 27 to 63 | the number of references |
//!
//! A cell's fields follow, a word each, the counted ones first. Only the code generator and the
//! runtime know the rest of a string or an array.

/// Where the tag is. When it fits in one byte, the next is free for a small field.
pub const TAG_OFFSET: u32 = 0;

/// Where a cell's field is, in bytes from its header.
pub const fn field_offset(index: u32) -> u32 {
    8 + 8 * index
}

/// The counted word that stands for a number of at most 63 bits.
pub const fn immediate(value: u64) -> u64 {
    value << 1 | 1
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Header {
    pub tag: u16,
    /// The number of fields. It has no limit, and may be zero.
    pub words: u32,
    /// How many of the first fields are counted words.
    pub counted: u32,
}

/// The size of a load or a store. A float is always `W64`.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Width {
    W8,
    W16,
    W32,
    W64,
}

/// What an array holds. Every operation on one array must say the same, unless it is empty.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Element {
    /// Raw words or floats, as the element's variable says.
    Raw,
    /// Raw numbers below 256, a byte each.
    Byte,
    /// Pointers or immediates.
    Counted,
}
