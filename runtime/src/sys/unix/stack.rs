//! The program's stack: a large reservation, touched only as deep as recursion goes. All that lies
//! below its allowance is a guard.

use core::cell::Cell;
use core::ffi::{c_int, c_void};
use core::ptr::null_mut;

use super::memory::{address_space, map_with, use_huge_pages};
use super::{Error, libc};
use crate::memory::HUGE_PAGE;
use crate::sys::stack_pointer;
use crate::{Global, process};

/// Generated code probes each page of a large frame, so it cannot step over this.
const GUARD_BYTES: usize = 256 << 10;
const MIN_BYTES: usize = 2 * HUGE_PAGE;
const HANDLER_STACK_BYTES: usize = 128 << 10;

static TOP: Global<Cell<*mut u8>> = Global(Cell::new(null_mut()));
/// How far below the top the reservation ends, not counting its last guard.
static RESERVED: Global<Cell<usize>> = Global(Cell::new(0));
static ALLOWANCE: Global<Cell<usize>> = Global(Cell::new(0));
static HANDLER_STACK: Global<Cell<[u8; HANDLER_STACK_BYTES]>> = Global(Cell::new([0; _]));

/// Runs the program on a stack of up to so many bytes. A thread is the portable way to get onto one.
pub fn run(entry: extern "C" fn(), wanted: usize) {
    let (bottom, bytes) = reserve(wanted);
    TOP.set(bottom.wrapping_add(bytes));
    RESERVED.set(bytes - GUARD_BYTES);
    ALLOWANCE.set(reserved());
    use_huge_pages(bottom, bytes, false);
    use_huge_pages(bottom, bytes - HUGE_PAGE, true);

    let mut attributes = libc::ThreadAttributes::default();
    let mut thread = 0;
    libc::pthread_attr_init(&mut attributes);
    // SAFETY: the reservation is the thread's alone, and this thread does nothing until that ends.
    unsafe {
        libc::mprotect(bottom, GUARD_BYTES, libc::PROT_NONE);
        libc::pthread_attr_setstack(&mut attributes, bottom, bytes);
        match libc::pthread_create(&mut thread, &attributes, guarded, entry) {
            0 => libc::pthread_join(thread, None),
            code => process::fail(&[b"cannot start a thread: ", Error(code).reason()]),
        };
    }
}

/// The greatest allowance.
pub fn reserved() -> usize {
    RESERVED.get()
}

/// How deep it may grow now.
pub fn allowance() -> usize {
    ALLOWANCE.get()
}

/// The least allowance with which the running functions can go on.
pub fn needed() -> usize {
    TOP.get().addr().saturating_sub(stack_pointer()) + 2 * GUARD_BYTES
}

/// Sets the allowance to about so many bytes, which must be [`needed`] at least. The pages beyond it
/// go back to the system.
pub fn allow(bytes: usize) {
    let new = (bytes / GUARD_BYTES * GUARD_BYTES).min(reserved());
    let old = ALLOWANCE.replace(new);
    let flags = libc::MAP_PRIVATE_ANONYMOUS | libc::MAP_NORESERVE | libc::MAP_FIXED;
    // SAFETY: either range lies in the reservation, below the deepest frame.
    unsafe {
        if new < old {
            libc::mmap(below_top(old).addr(), old - new, libc::PROT_NONE, flags, -1, 0);
        } else if libc::mprotect(below_top(new), new - old, libc::PROT_READ_WRITE) < 0 {
            ALLOWANCE.set(old);
        }
    }
}

/// Gives half of the unused address space back for the heap's sake, if any is worth giving.
pub fn shrink() -> bool {
    let unused = reserved().saturating_sub(needed());
    if unused < MIN_BYTES {
        return false;
    }
    let given = unused / 2 / HUGE_PAGE * HUGE_PAGE;
    let bottom = below_top(reserved() + GUARD_BYTES);
    RESERVED.update(|before| before - given);
    allow(allowance());
    // SAFETY: the range is the low end of the reservation, and a guard is left above it.
    unsafe { libc::munmap(bottom, given) };
    true
}

fn below_top(bytes: usize) -> *mut u8 {
    TOP.get().wrapping_sub(bytes)
}

fn reserve(wanted: usize) -> (*mut u8, usize) {
    let mut wanted = wanted.min(address_space() / 4 * 3);
    loop {
        let bytes = wanted.next_multiple_of(HUGE_PAGE).max(MIN_BYTES);
        match map_with(bytes, libc::MAP_NORESERVE) {
            Some(bottom) => return (bottom, bytes),
            None if bytes == MIN_BYTES => process::fail(&[b"out of memory: no room for a stack"]),
            None => wanted /= 2,
        }
    }
}

extern "C" fn guarded(entry: extern "C" fn()) -> usize {
    let start = HANDLER_STACK.as_ptr().cast();
    let stack = libc::SignalStack { start, flags: 0, size: HANDLER_STACK_BYTES };
    let action = libc::SignalAction {
        handler: on_fault,
        mask: [0; _],
        flags: libc::SA_SIGINFO_ONSTACK,
        restorer: 0,
    };
    // SAFETY: the handler has a stack of its own, and never returns to code that it has disturbed.
    unsafe {
        libc::sigaltstack(&stack, None);
        libc::sigaction(libc::SIGSEGV, &action, None);
        libc::sigaction(libc::SIGBUS, &action, None);
    }
    entry();
    0
}

extern "C" fn on_fault(signal: c_int, info: &libc::SignalInfo, _context: *mut c_void) {
    if below_top(allowance()).addr().wrapping_sub(info.address) <= GUARD_BYTES {
        process::stack_overflow();
    }
    // SAFETY: the instruction runs again, and now ends the process as any crash would.
    unsafe { libc::signal(signal, libc::SIG_DFL) };
}
