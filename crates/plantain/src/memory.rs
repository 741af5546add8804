//! The command's allocator. Running out of memory ends it with a message, where Rust would abort.

use std::alloc::{GlobalAlloc, Layout};
use std::io::{self, Write};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use mimalloc::MiMalloc;
use plantain_semantics::Stop;

use crate::reporter::eprint;

/// The passes make and drop very many small vectors, on which the system's allocator is slow.
#[global_allocator]
static ALLOCATOR: Reporting = Reporting(MiMalloc);

static IS_INTERPRETING: AtomicBool = AtomicBool::new(false);
/// How many more bytes the interpreted program may take. One thread interprets, so a load and a store
/// are enough to change it.
static ROOM: AtomicUsize = AtomicUsize::new(0);

/// During `run`, memory is the user's program's. It has the budget that it would have when compiled,
/// and ends in the same way for lack of any.
pub fn charged_to_program<T>(run: impl FnOnce() -> Result<T, Stop>) -> Result<T, Stop> {
    ROOM.store(plantain_semantics::memory_budget()?, Ordering::Relaxed);
    IS_INTERPRETING.store(true, Ordering::Relaxed);
    let result = run();
    IS_INTERPRETING.store(false, Ordering::Relaxed);
    result
}

struct Reporting(MiMalloc);

// SAFETY: each method passes its caller's promises on to the inner allocator, and gives back that
// one's answer, or null without asking it, unless it ends the process.
unsafe impl GlobalAlloc for Reporting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        granted(layout.size(), || unsafe { self.0.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        granted(layout.size(), || unsafe { self.0.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        let moved = granted(size, || unsafe { self.0.realloc(block, layout, size) });
        if !moved.is_null() {
            refund(layout.size());
        }
        moved
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        refund(layout.size());
        // SAFETY: as above.
        unsafe { self.0.dealloc(block, layout) }
    }
}

#[inline]
fn granted(bytes: usize, allocate: impl FnOnce() -> *mut u8) -> *mut u8 {
    let block = if charge(bytes) { allocate() } else { null_mut() };
    if block.is_null() && !plantain_semantics::survives_refusal() {
        give_up();
    }
    block
}

/// Whether the budget, if there is one now, had room.
#[inline]
fn charge(bytes: usize) -> bool {
    if !IS_INTERPRETING.load(Ordering::Relaxed) {
        return true;
    }
    let left = ROOM.load(Ordering::Relaxed).checked_sub(bytes);
    left.inspect(|&left| ROOM.store(left, Ordering::Relaxed)).is_some()
}

#[inline]
fn refund(bytes: usize) {
    if IS_INTERPRETING.load(Ordering::Relaxed) {
        ROOM.store(ROOM.load(Ordering::Relaxed).saturating_add(bytes), Ordering::Relaxed);
    }
}

#[cold]
pub fn give_up() -> ! {
    let code = if IS_INTERPRETING.swap(false, Ordering::Relaxed) {
        let _ = io::stdout().flush();
        eprint("out of memory\n");
        Stop::OutOfMemory.exit_code()
    } else {
        eprint("error: the compiler ran out of memory\n");
        1
    };
    // SAFETY: it takes no pointer, and unlike `exit` it runs no handler that might allocate.
    unsafe { libc::_exit(code) }
}
