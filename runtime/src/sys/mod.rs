//! The operating system. Each has a folder with the same functions in it.
//!
//! The runtime is built by `rustc` alone, on machines that may be offline, so it declares what it
//! calls, and takes nothing from the `libc` or `windows-sys` crates.

#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(unix)]
pub use unix::*;
#[cfg(windows)]
pub use windows::*;

unsafe extern "C" {
    pub safe fn malloc(bytes: usize) -> *mut u8;
    pub fn realloc(block: *mut u8, bytes: usize) -> *mut u8;
    pub fn free(block: *mut u8);
}

/// What a file is opened for. Writing creates it or empties it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
    WriteExecutable,
}

/// No system is asked to read or write more at once: macOS refuses 2 GiB.
const MAX_TRANSFER: usize = 1 << 30;

/// Where the running function's frame is.
fn stack_pointer() -> usize {
    let marker = 0u8;
    (&raw const marker).addr()
}
