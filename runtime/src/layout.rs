//! What generated code must know of the runtime's data.
//!
//! An object starts with a header of one word. From its low bits up, that holds a 32-bit count, a
//! 16-bit tag which the runtime ignores, five unused bits, six for the [`Format`] and five for the
//! number of counted fields.

/// The largest block, header included, that comes from a free list. `plantain_free_lists` has a list
/// for each number of words up to this, linked through the blocks' first words.
pub const MAX_POOLED_WORDS: usize = 32;

/// Where a string or an array keeps its length, in elements.
pub const LENGTH_OFFSET: usize = 8;
/// Where it keeps the number of elements that it has room for.
pub const CAPACITY_OFFSET: usize = 16;
pub const ELEMENTS_OFFSET: usize = 24;

/// A bit of `plantain_start`'s mode: count objects, and report at the end.
pub const COUNT_OBJECTS: usize = 1;
/// A bit of `plantain_start`'s mode: take every object from `malloc`, where valgrind sees it.
pub const USE_MALLOC: usize = 2;

pub const FORMAT_SHIFT: u32 = 53;
pub const COUNTED_SHIFT: u32 = 59;

/// A cell's number of fields, or one of the constants.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[repr(transparent)]
pub struct Format(pub u8);

impl Format {
    pub const STRING: Format = Format(60);
    pub const RAW_ARRAY: Format = Format(61);
    pub const COUNTED_ARRAY: Format = Format(62);
    /// A cell too large for the free lists. The word before its header holds its number of fields in
    /// the low half, and of counted fields in the high half.
    pub const LARGE_CELL: Format = Format(63);

    pub const fn of(header: u64) -> Format {
        Format((header >> FORMAT_SHIFT) as u8 & 63)
    }
}

pub const fn header(count: u32, tag: u16, format: Format, counted: u8) -> u64 {
    count as u64
        | (tag as u64) << 32
        | (format.0 as u64) << FORMAT_SHIFT
        | (counted as u64) << COUNTED_SHIFT
}
