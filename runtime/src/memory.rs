//! Memory from the system, within a budget. Linux promises more than it has and kills those who take
//! it, so a program must stop by itself if it is to say why.
//!
//! The heap and the stack's allowance never add up to more than the budget. The allowance is counted
//! whole, since pages that a deep recursion has touched stay with the program.

use core::cell::Cell;

use crate::sys::stack;
pub use crate::sys::{map, use_huge_pages};
use crate::{Global, limits, process};

/// The size of a huge page, and a multiple of every smaller page.
pub const HUGE_PAGE: usize = 2 << 20;

/// What the heap and the stack may take together.
static BUDGET: Global<Cell<usize>> = Global(Cell::new(0));
static HEAP_BYTES: Global<Cell<usize>> = Global(Cell::new(0));

pub fn start() {
    let refuse = || process::fail(&[limits::BAD_MEMORY_SETTING.as_bytes()]);
    BUDGET.set(limits::memory_budget().unwrap_or_else(refuse));
}

pub fn budget() -> usize {
    BUDGET.get()
}

/// Gets `bytes` more for the heap from `attempt`, or ends the program.
pub fn claim(bytes: usize, attempt: impl Fn() -> Option<*mut u8>) -> *mut u8 {
    HEAP_BYTES.update(|before| before.saturating_add(bytes));
    if HEAP_BYTES.get().saturating_add(stack::allowance()) > budget() {
        stack::allow(fair_allowance().unwrap_or_else(|| exhausted()));
    }
    loop {
        match attempt() {
            Some(block) => return block,
            None if stack::shrink() => {}
            None => exhausted(),
        }
    }
}

/// Notes that the heap has given back so much.
pub fn returned(bytes: usize) {
    HEAP_BYTES.update(|before| before - bytes);
    if stack::allowance() < stack::reserved()
        && let Some(fair) = fair_allowance()
        && fair > stack::allowance() / 4 * 5
    {
        stack::allow(fair);
    }
}

/// Most of what the heap leaves. The rest lets the heap grow a while before the stack yields again.
fn fair_allowance() -> Option<usize> {
    let left = budget().checked_sub(HEAP_BYTES.get())?;
    Some(left - left.checked_sub(stack::needed())? / 8)
}

#[cold]
pub fn exhausted() -> ! {
    process::fail(&[b"out of memory: the heap cannot grow any further"])
}
