//! A timer that interrupts the program as it uses the processor.

use core::cell::Cell;
use core::ffi::{c_int, c_void};

use super::libc;
use crate::Global;

/// The system may round it up to its own tick.
const MICROSECONDS: i64 = 1000;

static ON_SAMPLE: Global<Cell<fn()>> = Global(Cell::new(|| {}));

/// `on_sample` runs in a signal handler.
pub fn start(on_sample: fn()) {
    ON_SAMPLE.set(on_sample);
    let flags = libc::SA_SIGINFO_ONSTACK | libc::SA_RESTART;
    let action = libc::SignalAction { handler: on_signal, mask: [0; _], flags, restorer: 0 };
    // SAFETY: the handler leaves the interrupted code as it was, and system calls start again.
    unsafe { libc::sigaction(libc::SIGPROF, &action, None) };
    libc::setitimer(libc::ITIMER_PROF, &[[0, MICROSECONDS]; 2], None);
}

extern "C" fn on_signal(_: c_int, _: &libc::SignalInfo, _: *mut c_void) {
    ON_SAMPLE.get()();
}
