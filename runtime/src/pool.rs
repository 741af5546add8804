//! Small blocks, in pages that have free lists of their own, as in mimalloc (Leijen, Zorn and de
//! Moura, 2019). Generated code allocates and frees inline.
//!
//! Allocation pops from one list for each size, whose blocks all lie in one page. Freeing pushes on
//! the list of the block's page. So however scrambled the order of freeing, what is allocated together
//! lies together. Freeing decides nothing: now and then a sweep over the pages' heads finds those
//! that are worth using again, and those that are empty and can serve any size.

use core::cell::Cell;
use core::mem::offset_of;
use core::ptr::null_mut;

use crate::Global;
use crate::layout::{self, MAX_POOLED_WORDS, PAGE_BYTES};
use crate::memory::{self, HUGE_PAGE};

const PAGE_WORDS: usize = PAGE_BYTES / 8 - 8;
const MAX_CHUNK_BYTES: usize = 16 * HUGE_PAGE;
/// A page is used again once one in so many of its blocks is free. That bounds both the memory that
/// lies idle and how often a list runs out.
const WORTHWHILE: usize = 8;
/// A page starts with so many words of blocks, and doubles them while most are in use. Short-lived
/// objects of several sizes then go round in few enough to stay in the first-level cache.
const FIRST_WORDS: usize = 256;
/// A sweep is due when one in so many of the pages has been handed out, which pays for it.
const SWEEP_SHARE: usize = 16;

#[repr(C, align(16384))]
struct Page {
    list: *mut FreeBlock,
    /// The length of `list`.
    freed: usize,
    /// The size of its blocks, and how many have been cut so far. An empty page has no size.
    block_words: usize,
    blocks: usize,
    /// The next in the queue that the last sweep has put it in.
    next: *mut Page,
    /// In the first page of a chunk, the chunk before.
    earlier: Chunk,
    _unused: usize,
    words: [u64; PAGE_WORDS],
}

const _: () = assert!(
    size_of::<Page>() == PAGE_BYTES
        && offset_of!(Page, list) == layout::PAGE_LIST_OFFSET
        && offset_of!(Page, freed) == layout::PAGE_FREED_OFFSET
);

/// The pages of one mapping that have been touched.
#[derive(Clone, Copy)]
#[repr(C)]
struct Chunk {
    start: *mut Page,
    pages: usize,
}

struct FreeBlock {
    next: *mut FreeBlock,
}

type BySize<T> = [Cell<*mut T>; MAX_POOLED_WORDS + 1];

#[unsafe(export_name = "plantain_free_lists")]
static FREE_LISTS: Global<BySize<FreeBlock>> = Global([const { Cell::new(null_mut()) }; _]);

struct Pages {
    /// Where each size's list came from.
    current: BySize<Page>,
    /// The pages that are worth using again. Those of size 0 are empty.
    queues: BySize<Page>,
    latest: Cell<Chunk>,
    /// How many more pages the latest chunk has.
    untouched: Cell<usize>,
    touched: Cell<usize>,
    handed_out_since_sweep: Cell<usize>,
}

static PAGES: Global<Pages> = Global(Pages {
    current: [const { Cell::new(null_mut()) }; _],
    queues: [const { Cell::new(null_mut()) }; _],
    latest: Cell::new(Chunk { start: null_mut(), pages: 0 }),
    untouched: Cell::new(0),
    touched: Cell::new(0),
    handed_out_since_sweep: Cell::new(0),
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
/// The block came from the pool, and is not used again.
#[inline(always)]
pub unsafe fn free(block: *mut u64) {
    let page = block.map_addr(|at| at & !(PAGE_BYTES - 1)).cast::<Page>();
    // SAFETY: a block from the pool lies in a page, and has room for the link.
    unsafe {
        block.cast::<FreeBlock>().write(FreeBlock { next: (*page).list });
        (*page).list = block.cast();
        (*page).freed += 1;
    }
}

/// Fills an empty list.
#[unsafe(no_mangle)]
#[inline(never)]
extern "C" fn plantain_refill(words: usize) {
    let mut page = PAGES.current[words].get();
    // SAFETY: pages are never unmapped, and one that is chosen has a list of blocks of this size.
    unsafe {
        // The page that was used last is the likeliest to be in the cache.
        let is_ours = !page.is_null() && (*page).block_words == words;
        if is_ours && (*page).freed * 2 < (*page).blocks {
            cut_blocks(page);
        }
        if !is_ours || !is_worthwhile(page) {
            page = next_page(words);
            PAGES.current[words].set(page);
        }
        FREE_LISTS[words].set((*page).list);
        ((*page).list, (*page).freed) = (null_mut(), 0);
    }
}

unsafe fn is_worthwhile(page: *mut Page) -> bool {
    // SAFETY: the caller gives a page.
    unsafe { (*page).freed * WORTHWHILE >= (*page).blocks }
}

fn next_page(words: usize) -> *mut Page {
    PAGES.handed_out_since_sweep.update(|count| count + 1);
    if PAGES.handed_out_since_sweep.get() * SWEEP_SHARE > PAGES.touched.get() {
        PAGES.handed_out_since_sweep.set(0);
        sweep();
    }
    // SAFETY: a queue holds pages of its size, and nothing uses an empty or a fresh one.
    unsafe {
        let dequeue = |size: usize| {
            let queue = &PAGES.queues[size];
            (!queue.get().is_null()).then(|| queue.replace((*queue.get()).next))
        };
        // One that was current when it was queued may have been used up since.
        let partial = core::iter::from_fn(|| dequeue(words)).find(|&page| is_worthwhile(page));
        partial.unwrap_or_else(|| divide(dequeue(0).unwrap_or_else(fresh_page), words))
    }
}

/// Gives an empty page its size, and its first blocks.
unsafe fn divide(page: *mut Page, words: usize) -> *mut Page {
    // SAFETY: nothing else uses the page.
    unsafe {
        ((*page).list, (*page).freed) = (null_mut(), 0);
        ((*page).block_words, (*page).blocks) = (words, 0);
        cut_blocks(page);
    }
    page
}

/// Puts more blocks on the page's list, in the order of their addresses, if it has room for any.
unsafe fn cut_blocks(page: *mut Page) {
    // SAFETY: the caller gives a page with a size, and the new blocks lie in its unused words.
    unsafe {
        let (words, used) = ((*page).block_words, (*page).blocks * (*page).block_words);
        let more = (used.max(FIRST_WORDS).min(PAGE_WORDS - used) as u32 / words as u32) as usize;
        if more == 0 {
            return;
        }
        let mut block = (&raw mut (*page).words).cast::<FreeBlock>().add(used);
        let earlier = core::mem::replace(&mut (*page).list, block);
        for _ in 1..more {
            (*block).next = block.add(words);
            block = block.add(words);
        }
        (*block).next = earlier;
        (*page).freed += more;
        (*page).blocks += more;
    }
}

fn fresh_page() -> *mut Page {
    if PAGES.untouched.get() == 0 {
        let mapped = PAGES.touched.get() * PAGE_BYTES;
        let bytes = (mapped / 8).clamp(HUGE_PAGE, MAX_CHUNK_BYTES).next_multiple_of(HUGE_PAGE);
        let chunk = memory::claim(bytes, || memory::map(bytes));
        // A program that needs little should take little.
        memory::use_huge_pages(chunk, bytes, mapped > 0);
        let start = chunk.cast::<Page>();
        // SAFETY: the chunk is new, and starts with a page.
        unsafe { (*start).earlier = PAGES.latest.replace(Chunk { start, pages: 0 }) };
        PAGES.untouched.set(bytes / PAGE_BYTES);
    }
    let Chunk { start, pages } = PAGES.latest.get();
    PAGES.latest.set(Chunk { start, pages: pages + 1 });
    PAGES.untouched.update(|count| count - 1);
    PAGES.touched.update(|count| count + 1);
    start.wrapping_add(pages)
}

/// Makes the queues anew, the oldest pages first, so that a small working set stays in the same few.
fn sweep() {
    PAGES.queues.iter().for_each(|queue| queue.set(null_mut()));
    let mut chunk = PAGES.latest.get();
    while !chunk.start.is_null() {
        // SAFETY: each page that has been touched has a head. A page whose blocks are all on its own
        // list has none in use, and none on the list of its size.
        unsafe {
            for page in (0..chunk.pages).rev().map(|index| chunk.start.add(index)) {
                if (*page).freed == (*page).blocks {
                    (*page).block_words = 0;
                }
                if is_worthwhile(page) {
                    (*page).next = PAGES.queues[(*page).block_words].replace(page);
                }
            }
            chunk = (*chunk.start).earlier;
        }
    }
}
