//! Blocks of any size: small ones from the pool and the rest from `malloc`, counted if asked.

use core::cell::Cell;

use crate::layout::{COUNT_OBJECTS, Charge, MAX_POOLED_WORDS, USE_MALLOC};
use crate::scalar::Digits;
use crate::{Global, memory, output, pool, profile, sys};

static MODE: Global<Cell<usize>> = Global(Cell::new(0));

struct Stats {
    allocations: Cell<usize>,
    frees: Cell<usize>,
    live_words: Cell<usize>,
    peak_words: Cell<usize>,
    allocated_bytes: Cell<u64>,
    copied_bytes: Cell<u64>,
}

static STATS: Global<Stats> = Global(Stats {
    allocations: Cell::new(0),
    frees: Cell::new(0),
    live_words: Cell::new(0),
    peak_words: Cell::new(0),
    allocated_bytes: Cell::new(0),
    copied_bytes: Cell::new(0),
});

pub fn start(mode: usize) {
    MODE.set(mode);
}

/// Whether small blocks may go straight to and from the pool.
pub fn is_plain() -> bool {
    MODE.get() == 0
}

#[unsafe(export_name = "plantain_allocate")]
pub extern "C" fn allocate(words: usize) -> *mut u64 {
    count_allocation(words);
    if is_pooled(words) {
        return pool::allocate(words);
    }
    let bytes = words.saturating_mul(8);
    memory::claim(bytes, || received(sys::malloc(bytes), bytes)).cast()
}

/// # Safety
/// The block was allocated with this size, and is not used again.
#[unsafe(export_name = "plantain_free")]
pub unsafe extern "C" fn free(block: *mut u64, words: usize) {
    count_free(words);
    // SAFETY: the size says where the block came from.
    unsafe {
        if is_pooled(words) {
            pool::free(block);
        } else {
            memory::returned(words * 8);
            sys::free(block.cast());
        }
    }
}

/// Moves a block's contents to a larger one.
///
/// # Safety
/// As for [`free`].
pub unsafe fn grow(block: *mut u64, words: usize, new_words: usize) -> *mut u64 {
    // SAFETY: the size says where the block came from, and the new one is larger.
    unsafe {
        if is_pooled(words) {
            let new = allocate(new_words);
            new.copy_from_nonoverlapping(block, words);
            free(block, words);
            return new;
        }
        count_free(words);
        count_allocation(new_words);
        let bytes = new_words.saturating_mul(8);
        memory::claim(bytes - words * 8, || received(sys::realloc(block.cast(), bytes), bytes))
            .cast()
    }
}

/// Notes that so much of a string or an array has been copied.
pub fn count_copy(bytes: usize) {
    if MODE.get() & COUNT_OBJECTS != 0 {
        STATS.copied_bytes.update(|total| total + bytes as u64);
        profile::charge(Charge::CopiedBytes, bytes);
    }
}

/// Writes the lines of `--stats`, if the program was built with it.
pub fn report() {
    if MODE.get() & COUNT_OBJECTS != 0 {
        output::report(&[
            b"plantain-allocated: bytes=",
            Digits::of(STATS.allocated_bytes.get()).as_bytes(),
        ]);
        output::report(&[
            b"plantain-copied: bytes=",
            Digits::of(STATS.copied_bytes.get()).as_bytes(),
        ]);
        output::report(&[
            b"plantain-stats: allocations=",
            Digits::of(STATS.allocations.get() as u64).as_bytes(),
            b" frees=",
            Digits::of(STATS.frees.get() as u64).as_bytes(),
            b" peak_bytes=",
            Digits::of((STATS.peak_words.get() as u64).saturating_mul(8)).as_bytes(),
        ]);
    }
}

fn is_pooled(words: usize) -> bool {
    words <= MAX_POOLED_WORDS && MODE.get() & USE_MALLOC == 0
}

fn count_allocation(words: usize) {
    if MODE.get() & COUNT_OBJECTS != 0 {
        let bytes = words.saturating_mul(8);
        profile::charge(Charge::Allocations, 1);
        profile::charge(Charge::AllocatedBytes, bytes);
        STATS.allocated_bytes.update(|total| total.saturating_add(bytes as u64));
        STATS.allocations.update(|count| count + 1);
        STATS.live_words.update(|live| live + words);
        STATS.peak_words.update(|peak| peak.max(STATS.live_words.get()));
    }
}

fn count_free(words: usize) {
    if MODE.get() & COUNT_OBJECTS != 0 {
        STATS.frees.update(|count| count + 1);
        STATS.live_words.update(|live| live - words);
    }
}

/// What `malloc` gave, if anything.
fn received(block: *mut u8, bytes: usize) -> Option<*mut u8> {
    const SMALL_PAGE: usize = 4096;
    if block.is_null() {
        return None;
    }
    if bytes >= 4 * memory::HUGE_PAGE {
        // Advising only part of a mapping would split it, and then `realloc` has to copy.
        let before = block.addr() % SMALL_PAGE;
        memory::use_huge_pages(block.wrapping_sub(before), before + bytes + 8, true);
    }
    Some(block)
}
