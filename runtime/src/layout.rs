//! What generated code must know of the runtime's data.
//!
//! An object starts with a header of one word. From its low bits up, that holds a 16-bit tag, five
//! bits for the number of counted fields, six for the [`Format`], and 37 for the count of references.
//! A count cannot overflow: each reference takes a word of memory, and [`MAX_MEMORY`] has fewer.

/// The most bytes that the heap and the stack may take together.
pub const MAX_MEMORY: usize = 512 << 30;
const _: () = assert!(MAX_MEMORY as u64 / 8 < u64::MAX / REFERENCE);

/// The largest block, header included, that comes from a page. `plantain_free_lists` has a list for
/// each number of words up to this, linked through the blocks' first words.
pub const MAX_POOLED_WORDS: usize = 32;

/// The size of a page, and its alignment. Small enough that a fresh one is still in the first-level
/// cache when its blocks are used.
pub const PAGE_BYTES: usize = 16 << 10;
/// Where a page keeps the list of the blocks that have been freed in it.
pub const PAGE_LIST_OFFSET: usize = 0;
/// Where it keeps the length of that list.
pub const PAGE_FREED_OFFSET: usize = 8;

/// Where a string or an array keeps its length, in elements.
pub const LENGTH_OFFSET: usize = 8;
/// Where it keeps the number of elements that it has room for.
pub const CAPACITY_OFFSET: usize = 16;
/// Where an array's elements are.
pub const ELEMENTS_OFFSET: usize = 24;
/// Where a string keeps the address of its first byte.
pub const DATA_OFFSET: usize = 24;
/// Where the bytes of a string may start, if it holds them itself.
pub const BYTES_OFFSET: usize = 32;

/// A bit of `plantain_start`'s mode: count objects, and report at the end.
pub const COUNT_OBJECTS: usize = 1;
/// A bit of `plantain_start`'s mode: take every object from `malloc`, where valgrind sees it.
pub const USE_MALLOC: usize = 2;

pub const COUNTED_SHIFT: u32 = 16;
pub const FORMAT_SHIFT: u32 = 21;
/// What one reference adds to a header.
pub const REFERENCE: u64 = 1 << 27;
/// A header from this up has several references.
pub const SHARED: u64 = 2 * REFERENCE;

/// A cell's number of fields, or one of the constants.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[repr(transparent)]
pub struct Format(pub u8);

impl Format {
    /// A string whose bytes lie in another.
    pub const VIEW: Format = Format(58);
    pub const STRING: Format = Format(59);
    pub const BYTE_ARRAY: Format = Format(60);
    pub const RAW_ARRAY: Format = Format(61);
    pub const COUNTED_ARRAY: Format = Format(62);
    /// A cell too large for the free lists. The word before its header holds its number of fields in
    /// the low half, and of counted fields in the high half.
    pub const LARGE_CELL: Format = Format(63);

    pub const fn of(header: u64) -> Format {
        Format((header >> FORMAT_SHIFT) as u8 & 63)
    }
}

pub const fn cell_header(count: u64, tag: u16, fields: u8, counted: u8) -> u64 {
    (count * REFERENCE)
        | (fields as u64) << FORMAT_SHIFT
        | (counted as u64) << COUNTED_SHIFT
        | tag as u64
}

/// Any other object claims the most counted fields, which keeps it off the fast paths of freeing.
pub const fn header(count: u64, tag: u16, format: Format) -> u64 {
    cell_header(count, tag, format.0, 31)
}

/// What the ledger of a profiled program counts for each account, in this order.
#[derive(Clone, Copy)]
pub enum Charge {
    Samples,
    Allocations,
    AllocatedBytes,
    CopiedBytes,
}

/// The length of a ledger with so many accounts, and so also where the next account would start.
pub const fn ledger_words(accounts: usize) -> usize {
    1 + accounts * (Charge::CopiedBytes as usize + 1)
}

/// The environment variable that names the file to which the ledger is written at the end.
pub const LEDGER_VARIABLE: &str = "PLANTAIN_LEDGER";
