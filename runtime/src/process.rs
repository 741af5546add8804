//! How a program starts and ends.

use core::cell::Cell;
use core::ffi::{CStr, c_char, c_int};

use crate::string::Text;
use crate::{Global, heap, memory, output, profile, sys};

const FAILURE: c_int = 101;

static ARGUMENTS: Global<Cell<&[*const c_char]>> = Global(Cell::new(&[]));
static EXIT_CODE: Global<Cell<c_int>> = Global(Cell::new(0));

/// What a program's `main` calls, with its own two arguments first.
#[unsafe(no_mangle)]
unsafe extern "C" fn plantain_start(
    argc: usize,
    argv: *const *const c_char,
    entry: extern "C" fn(),
    mode: usize,
) -> ! {
    // SAFETY: the system passes `argc` arguments, which last as long as the process.
    let arguments = sys::start(unsafe { core::slice::from_raw_parts(argv, argc) });
    ARGUMENTS.set(arguments.get(1..).unwrap_or_default());
    output::start();
    memory::start();
    heap::start(mode);
    sys::stack::run(entry, memory::budget() / 2);
    output::flush();
    exit(EXIT_CODE.get())
}

/// Ends the program with a message, after its earlier output.
#[cold]
pub fn fail(message: &[&[u8]]) -> ! {
    output::flush();
    output::report(message);
    exit(FAILURE)
}

#[cold]
pub fn stack_overflow() -> ! {
    fail(&[b"out of memory: stack overflow, the recursion is too deep"])
}

/// Ends the program without flushing.
pub fn exit(code: c_int) -> ! {
    if !profile::close() {
        heap::report();
    }
    sys::exit(code)
}

#[unsafe(no_mangle)]
extern "C" fn plantain_panic(message: Text) -> ! {
    fail(&[b"panic: ", message.as_bytes()])
}

#[unsafe(no_mangle)]
extern "C" fn plantain_nat_overflow() -> ! {
    fail(&[b"Nat overflow: a result is greater than 18446744073709551615"])
}

#[unsafe(no_mangle)]
extern "C" fn plantain_set_exit_code(code: i64) {
    EXIT_CODE.set(code as c_int);
}

#[unsafe(no_mangle)]
extern "C" fn plantain_arg_count() -> usize {
    ARGUMENTS.get().len()
}

#[unsafe(no_mangle)]
extern "C" fn plantain_arg(index: usize) -> Text {
    // SAFETY: each argument ends with a zero.
    Text::lossy(unsafe { CStr::from_ptr(ARGUMENTS.get()[index]) }.to_bytes())
}
