//! The program's stack: a large reservation, touched only as deep as recursion goes, above a guard.

use core::cell::Cell;
use core::ffi::{c_int, c_void};
use core::ptr::null_mut;

use crate::memory::{self, HUGE_PAGE};
use crate::{Global, process, sys};

/// Generated code probes each page of a large frame, so it cannot step over this.
const GUARD_BYTES: usize = 256 << 10;
const MIN_BYTES: usize = 2 * HUGE_PAGE;
const HANDLER_STACK_BYTES: usize = 128 << 10;

/// The low end of the reservation, where the guard starts.
static BOTTOM: Global<Cell<*mut u8>> = Global(Cell::new(null_mut()));
static TOP: Global<Cell<usize>> = Global(Cell::new(0));
static HANDLER_STACK: Global<Cell<[u8; HANDLER_STACK_BYTES]>> = Global(Cell::new([0; _]));

/// Runs the program on its own stack. A thread is the portable way to get onto one.
pub fn run(entry: extern "C" fn()) {
    let (bottom, bytes) = reserve();
    BOTTOM.set(bottom);
    TOP.set(bottom.addr() + bytes);
    memory::use_huge_pages(bottom, bytes, false);
    memory::use_huge_pages(bottom, bytes - HUGE_PAGE, true);

    let mut attributes = sys::ThreadAttributes::default();
    let mut thread = 0;
    sys::pthread_attr_init(&mut attributes);
    // SAFETY: the reservation is the thread's alone, and this thread does nothing until that ends.
    unsafe {
        sys::mprotect(bottom, GUARD_BYTES, sys::PROT_NONE);
        sys::pthread_attr_setstack(&mut attributes, bottom, bytes);
        match sys::pthread_create(&mut thread, &attributes, guarded, entry) {
            0 => sys::pthread_join(thread, None),
            code => process::fail(&[b"cannot start a thread: ", sys::Errno(code).reason()]),
        };
    }
}

/// How many bytes are in use.
pub fn depth() -> usize {
    let marker = 0u8;
    TOP.get().saturating_sub((&raw const marker).addr())
}

/// Gives half of the unused address space back for the heap's sake, if any is worth giving.
pub fn shrink() -> bool {
    let unused = TOP.get() - BOTTOM.get().addr() - depth();
    if unused < MIN_BYTES {
        return false;
    }
    let given = unused / 2 / HUGE_PAGE * HUGE_PAGE;
    // SAFETY: both ranges lie in the reservation, well below the deepest frame.
    unsafe {
        let old = BOTTOM.replace(BOTTOM.get().add(given));
        sys::munmap(old, given);
        sys::mprotect(BOTTOM.get(), GUARD_BYTES, sys::PROT_NONE);
    }
    true
}

/// Recursion that never ends touches all of it, so it stays well short of the machine's memory.
fn reserve() -> (*mut u8, usize) {
    let mut wanted = (memory::budget() / 2).min(memory::address_space() / 4 * 3);
    loop {
        let bytes = wanted.next_multiple_of(HUGE_PAGE).max(MIN_BYTES);
        match memory::map(bytes, sys::MAP_NORESERVE) {
            Some(bottom) => return (bottom, bytes),
            None if bytes == MIN_BYTES => process::fail(&[b"out of memory: no room for a stack"]),
            None => wanted /= 2,
        }
    }
}

extern "C" fn guarded(entry: extern "C" fn()) -> usize {
    let start = HANDLER_STACK.as_ptr().cast();
    let stack = sys::SignalStack { start, flags: 0, size: HANDLER_STACK_BYTES };
    let action = sys::SignalAction {
        handler: on_fault,
        mask: [0; _],
        flags: sys::SA_SIGINFO_ONSTACK,
        restorer: 0,
    };
    // SAFETY: the handler has a stack of its own, and never returns to code that it has disturbed.
    unsafe {
        sys::sigaltstack(&stack, None);
        sys::sigaction(sys::SIGSEGV, &action, None);
        sys::sigaction(sys::SIGBUS, &action, None);
    }
    entry();
    0
}

extern "C" fn on_fault(signal: c_int, info: &sys::SignalInfo, _context: *mut c_void) {
    if info.address.wrapping_sub(BOTTOM.get().addr()) < GUARD_BYTES {
        process::fail(&[b"out of memory: stack overflow, the recursion is too deep"]);
    }
    // SAFETY: the instruction runs again, and now ends the process as any crash would.
    unsafe { sys::signal(signal, sys::SIG_DFL) };
}
