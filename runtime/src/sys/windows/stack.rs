//! The program's stack: that of a thread, which Windows reserves, grows and guards.
//!
//! Its guard cannot be moved, so an allowance only counts against the heap. Windows itself refuses
//! memory that it does not have, and the stack overflows then.

use core::cell::Cell;

use super::{Error, api};
use crate::sys::stack_pointer;
use crate::{Global, process};

const MIN_BYTES: usize = 4 << 20;
/// What is left for the handler when the stack overflows.
const HANDLER_BYTES: u32 = 64 << 10;

static TOP: Global<Cell<usize>> = Global(Cell::new(0));
static RESERVED: Global<Cell<usize>> = Global(Cell::new(0));
static ALLOWANCE: Global<Cell<usize>> = Global(Cell::new(0));
static HAS_RETURNED: Global<Cell<bool>> = Global(Cell::new(false));

/// Runs the program on a stack of up to so many bytes.
pub fn run(entry: extern "C" fn(), mut wanted: usize) {
    let flags = api::STACK_SIZE_PARAM_IS_A_RESERVATION;
    // SAFETY: the handler never returns to code that it has disturbed.
    unsafe { api::AddVectoredExceptionHandler(1, on_exception) };
    let thread = loop {
        RESERVED.set(wanted.next_multiple_of(1 << 20).max(MIN_BYTES));
        ALLOWANCE.set(reserved());
        // SAFETY: this thread does nothing until that one ends.
        match unsafe { api::CreateThread(0, reserved(), guarded, entry, flags, None) } {
            0 if wanted > MIN_BYTES => wanted /= 2,
            0 => process::fail(&[b"cannot start a thread: ", Error::latest().reason()]),
            thread => break thread,
        }
    };
    api::WaitForSingleObject(thread, api::INFINITE);
    // Wine may end a thread whose stack has overflowed without calling the handler.
    if !HAS_RETURNED.get() {
        process::stack_overflow();
    }
}

/// The greatest allowance.
pub fn reserved() -> usize {
    RESERVED.get()
}

pub fn allowance() -> usize {
    ALLOWANCE.get()
}

/// The least allowance with which the running functions can go on.
pub fn needed() -> usize {
    TOP.get().saturating_sub(stack_pointer())
}

pub fn allow(bytes: usize) {
    ALLOWANCE.set(bytes.min(reserved()));
}

/// Address space is never what the heap lacks.
pub fn shrink() -> bool {
    false
}

extern "system" fn guarded(entry: extern "C" fn()) -> u32 {
    TOP.set(stack_pointer());
    api::SetThreadStackGuarantee(&mut { HANDLER_BYTES });
    entry();
    HAS_RETURNED.set(true);
    0
}

extern "system" fn on_exception(exception: &api::Exception) -> i32 {
    if *exception.code == api::EXCEPTION_STACK_OVERFLOW {
        api::ExitThread(1);
    }
    api::EXCEPTION_CONTINUE_SEARCH
}
