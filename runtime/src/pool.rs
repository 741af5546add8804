//! Free lists of small blocks, one for each size. Generated code pops and pushes them inline.
//!
//! An empty list is refilled with a page of blocks in address order. Freeing never looks at pages;
//! instead, each time the pool has grown by a quarter, a sweep finds the pages whose blocks are all
//! free and makes them available to every size.

use core::cell::Cell;
use core::ptr::null_mut;

use crate::Global;
use crate::layout::MAX_POOLED_WORDS;
use crate::memory::{self, HUGE_PAGE};

/// Small enough that a fresh page is still in the first-level cache when its blocks are used.
const PAGE_BYTES: usize = 16 << 10;
const PAGE_WORDS: usize = (PAGE_BYTES - 16) / 8;
const MAX_CHUNK_BYTES: usize = 16 * HUGE_PAGE;

#[repr(C, align(16384))]
struct Page {
    words: [u64; PAGE_WORDS],
    /// How many of its blocks a sweep has found free so far, or [`SPARE`].
    found: usize,
    next_spare: *mut Page,
}

const SPARE: usize = usize::MAX;
const _: () = assert!(size_of::<Page>() == PAGE_BYTES);

struct FreeBlock {
    next: *mut FreeBlock,
}

#[unsafe(export_name = "plantain_free_lists")]
static FREE_LISTS: Global<[Cell<*mut FreeBlock>; MAX_POOLED_WORDS + 1]> =
    Global([const { Cell::new(null_mut()) }; _]);

struct Pages {
    /// Those that sweeps have taken back.
    spare: Cell<*mut Page>,
    /// The untouched rest of the latest chunk.
    fresh: Cell<*mut Page>,
    fresh_end: Cell<*mut Page>,
    mapped_bytes: Cell<usize>,
    mapped_at_last_sweep: Cell<usize>,
}

static PAGES: Global<Pages> = Global(Pages {
    spare: Cell::new(null_mut()),
    fresh: Cell::new(null_mut()),
    fresh_end: Cell::new(null_mut()),
    mapped_bytes: Cell::new(0),
    mapped_at_last_sweep: Cell::new(0),
});

#[inline]
pub fn allocate(words: usize) -> *mut u64 {
    let list = &FREE_LISTS[words];
    if list.get().is_null() {
        plantain_refill(words);
    }
    // SAFETY: the list is not empty.
    list.replace(unsafe { (*list.get()).next }).cast()
}

/// # Safety
/// The block came from the pool with this size, and is not used again.
#[inline]
pub unsafe fn free(block: *mut u64, words: usize) {
    // SAFETY: a block from the pool has a size that has a list, and room for the link.
    unsafe {
        let next = FREE_LISTS.get_unchecked(words).replace(block.cast());
        block.cast::<FreeBlock>().write(FreeBlock { next });
    }
}

/// Fills an empty list.
#[unsafe(no_mangle)]
#[inline(never)]
extern "C" fn plantain_refill(words: usize) {
    let page = take_page();
    // SAFETY: nothing else uses the page, and all the blocks fit in it.
    unsafe {
        (*page).found = 0;
        let mut block = page.cast::<FreeBlock>();
        FREE_LISTS[words].set(block);
        for _ in 1..PAGE_WORDS / words {
            (*block).next = block.add(words);
            block = block.add(words);
        }
        (*block).next = null_mut();
    }
}

fn take_page() -> *mut Page {
    if PAGES.spare.get().is_null() && PAGES.fresh == PAGES.fresh_end {
        if PAGES.mapped_bytes.get() > PAGES.mapped_at_last_sweep.get() / 4 * 5 {
            PAGES.mapped_at_last_sweep.set(PAGES.mapped_bytes.get());
            (1..=MAX_POOLED_WORDS).for_each(sweep);
        }
        if PAGES.spare.get().is_null() {
            map_chunk();
        }
    }
    // SAFETY: there is a spare page, or else a fresh one.
    unsafe {
        match PAGES.spare.get().as_ref() {
            Some(spare) => PAGES.spare.replace(spare.next_spare),
            None => PAGES.fresh.replace(PAGES.fresh.get().add(1)),
        }
    }
}

fn map_chunk() {
    let mapped = PAGES.mapped_bytes.get();
    let bytes = (mapped / 8).clamp(HUGE_PAGE, MAX_CHUNK_BYTES).next_multiple_of(HUGE_PAGE);
    let chunk = memory::claim(bytes, || memory::map(bytes));
    // A program that needs little should take little.
    memory::use_huge_pages(chunk, bytes, mapped > 0);
    PAGES.mapped_bytes.set(mapped + bytes);
    PAGES.fresh.set(chunk.cast());
    PAGES.fresh_end.set(chunk.wrapping_add(bytes).cast());
}

/// Moves the pages that are wholly on this list to the spare ones.
fn sweep(words: usize) {
    let page_of =
        |block: *mut FreeBlock| block.map_addr(|at| at & !(PAGE_BYTES - 1)).cast::<Page>();
    // SAFETY: every block on a list is free, and lies in a page of that list's size.
    unsafe {
        let mut block = FREE_LISTS[words].get();
        while !block.is_null() {
            (*page_of(block)).found += 1;
            block = (*block).next;
        }

        let mut link = FREE_LISTS[words].as_ptr();
        while !(*link).is_null() {
            let block = *link;
            let page = page_of(block);
            if (*page).found == PAGE_WORDS / words {
                (*page).found = SPARE;
                (*page).next_spare = PAGES.spare.replace(page);
            }
            if (*page).found == SPARE {
                *link = (*block).next;
            } else {
                (*page).found = 0;
                link = &raw mut (*block).next;
            }
        }
    }
}
