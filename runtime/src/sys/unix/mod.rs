//! Linux and macOS. On Linux one object serves both glibc and musl.

mod file;
mod libc;
mod memory;
pub mod sampling;
pub mod stack;

use core::ffi::{CStr, c_char, c_int};

pub use file::{Error, File, list_folder};
pub use memory::{available_memory, map, use_huge_pages};

/// Prepares the process, and gives its arguments in UTF-8.
pub fn start(arguments: &'static [*const c_char]) -> &'static [*const c_char] {
    for signal in [libc::SIGPIPE, libc::SIGXFSZ] {
        // SAFETY: ignoring these makes a write fail instead, which is handled.
        unsafe { libc::signal(signal, libc::SIG_IGN) };
    }
    #[cfg(all(standalone, target_os = "linux"))]
    keep_one_arena();
    arguments
}

/// The program runs on a second thread, for which glibc would reserve a second, large arena.
#[cfg(all(standalone, target_os = "linux"))]
fn keep_one_arena() {
    const M_ARENA_MAX: c_int = -8;
    if let Some(mallopt) = libc::MALLOPT {
        mallopt(M_ARENA_MAX, 1);
    }
}

pub fn exit(code: c_int) -> ! {
    libc::_exit(code)
}

/// Lends the value of an environment variable, if it is set.
pub fn variable<T>(name: &str, read: impl FnOnce(&[u8]) -> T) -> Option<T> {
    // SAFETY: the name ends with a zero.
    let value = with_c_string(name, |name| Ok(unsafe { libc::getenv(name) })).ok()?;
    // SAFETY: so does the value, and nothing changes the environment.
    (!value.is_null()).then(|| read(unsafe { CStr::from_ptr(value) }.to_bytes()))
}

/// Nanoseconds since 1970.
pub fn now() -> i64 {
    nanoseconds(libc::CLOCK_REALTIME)
}

/// Nanoseconds since some fixed moment.
pub fn clock() -> i64 {
    nanoseconds(libc::CLOCK_MONOTONIC)
}

fn nanoseconds(clock: c_int) -> i64 {
    let mut time = [0; 2];
    libc::clock_gettime(clock, &mut time);
    time[0].wrapping_mul(1_000_000_000).wrapping_add(time[1])
}

pub fn entropy() -> Option<i64> {
    let mut bits = 0;
    // SAFETY: there is room for so many bytes.
    (unsafe { libc::getentropy(&mut bits, size_of::<i64>()) } == 0).then_some(bits)
}

/// It takes nothing from the heap, whose budget is found with it.
fn with_c_string<T>(
    text: &str,
    work: impl FnOnce(*const c_char) -> Result<T, Error>,
) -> Result<T, Error> {
    let mut room = [0u8; libc::PATH_MAX];
    if text.contains('\0') {
        return Err(Error(libc::EINVAL));
    }
    if text.len() >= room.len() {
        return Err(Error(libc::ENAMETOOLONG));
    }
    room[..text.len()].copy_from_slice(text.as_bytes());
    work(room.as_ptr().cast())
}
