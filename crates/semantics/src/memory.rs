//! The interpreter's budget, and the requests for memory whose refusal it reports itself.

use std::cell::Cell;

use crate::Stop;

thread_local! {
    static IS_RESERVING: Cell<bool> = const { Cell::new(false) };
}

/// How many bytes a run may take, which is for the allocator to enforce.
pub fn memory_budget() -> Result<usize, Stop> {
    plantain_runtime::limits::memory_budget().ok_or(Stop::BadMemorySetting)
}

/// Whether this thread can go on if the allocator refuses its present request. It does not
/// allocate, so an allocator may ask.
pub fn survives_refusal() -> bool {
    IS_RESERVING.get()
}

pub(crate) fn reserve<E>(request: impl FnOnce() -> Result<(), E>) -> Result<(), Stop> {
    IS_RESERVING.set(true);
    let outcome = request();
    IS_RESERVING.set(false);
    outcome.map_err(|_| Stop::OutOfMemory)
}
