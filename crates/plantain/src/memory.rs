//! The command's allocator. Running out of memory ends it with a message, where Rust would abort.

use std::alloc::{GlobalAlloc, Layout};
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use mimalloc::MiMalloc;
use plantain_semantics::Stop;

use crate::reporter::eprint;

/// The passes make and drop very many small vectors, on which the system's allocator is slow.
#[global_allocator]
static ALLOCATOR: Reporting = Reporting(MiMalloc);

static IS_INTERPRETING: AtomicBool = AtomicBool::new(false);

/// During `run`, a lack of memory is the user's program's, and ends as it would when compiled.
pub fn charged_to_program<T>(run: impl FnOnce() -> T) -> T {
    IS_INTERPRETING.store(true, Ordering::Relaxed);
    let result = run();
    IS_INTERPRETING.store(false, Ordering::Relaxed);
    result
}

struct Reporting(MiMalloc);

// SAFETY: each method passes its caller's promises on to the inner allocator, and gives back that
// one's answer unless it ends the process.
unsafe impl GlobalAlloc for Reporting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { self.0.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { self.0.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { self.0.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { self.0.dealloc(block, layout) }
    }
}

fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() && !plantain_semantics::survives_refusal() {
        give_up();
    }
    block
}

#[cold]
pub fn give_up() -> ! {
    let code = if IS_INTERPRETING.load(Ordering::Relaxed) {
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
