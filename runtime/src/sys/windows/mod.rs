//! Windows 8 and later. Whatever has a name goes through the UTF-16 functions, and no stream is
//! translated, so a program reads and writes the same bytes as elsewhere.

mod api;
mod arguments;
mod file;
pub mod stack;
mod wide;

use core::ffi::{c_char, c_int};

pub use file::{Error, File, list_folder};

/// Gives the arguments in UTF-8. Those of the C library are in a code page, which loses characters.
pub fn start(_: &'static [*const c_char]) -> &'static [*const c_char] {
    arguments::all()
}

pub fn exit(code: c_int) -> ! {
    api::ExitProcess(code as u32)
}

/// Lends the value of an environment variable, if it is set.
pub fn variable<T>(name: &str, read: impl FnOnce(&[u8]) -> T) -> Option<T> {
    let mut value = [0; wide::MAX_UNITS];
    let length = wide::with(&[name], |name| {
        // Only the error tells an empty value from none.
        api::SetLastError(0);
        // SAFETY: the name ends with a zero, and there is room for so many units.
        match unsafe { api::GetEnvironmentVariableW(name, value.as_mut_ptr(), value.len() as u32) }
        {
            0 if api::GetLastError() != 0 => Err(Error::latest()),
            length => Ok(length as usize),
        }
    });
    Some(read(wide::to_utf8(value.get(..length.ok()?)?, &mut [0; 3 * wide::MAX_UNITS])))
}

/// Nanoseconds since 1970.
pub fn now() -> i64 {
    const TICKS_FROM_1601_TO_1970: i64 = 116_444_736_000_000_000;
    let mut ticks = 0;
    api::GetSystemTimePreciseAsFileTime(&mut ticks);
    (ticks - TICKS_FROM_1601_TO_1970).wrapping_mul(100)
}

/// Nanoseconds since some fixed moment.
pub fn clock() -> i64 {
    const BILLION: i64 = 1_000_000_000;
    let (mut ticks, mut rate) = (0, 1);
    api::QueryPerformanceCounter(&mut ticks);
    api::QueryPerformanceFrequency(&mut rate);
    ticks / rate * BILLION + ticks % rate * BILLION / rate
}

pub fn entropy() -> Option<i64> {
    let mut bits = 0;
    // SAFETY: there is room for so many bytes.
    (unsafe { api::RtlGenRandom(&mut bits, size_of::<i64>() as u32) } != 0).then_some(bits)
}

pub fn available_memory() -> Option<usize> {
    let length = size_of::<api::MemoryStatus>() as u32;
    let mut status = api::MemoryStatus { length, ..Default::default() };
    (api::GlobalMemoryStatusEx(&mut status) != 0).then_some(status.available as usize)
}

/// Fresh memory that starts at a multiple of 64 KiB.
pub fn map(bytes: usize) -> Option<*mut u8> {
    // SAFETY: the system chooses a place that nothing uses.
    let start =
        unsafe { api::VirtualAlloc(0, bytes, api::MEM_COMMIT_RESERVE, api::PAGE_READWRITE) };
    (!start.is_null()).then_some(start)
}

/// Windows gives large pages to privileged programs alone.
pub fn use_huge_pages(_start: *mut u8, _bytes: usize, _wanted: bool) {}
