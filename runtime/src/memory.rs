//! Memory from the system, within a budget. Linux promises more than it has and kills those who take
//! it, so a program must stop by itself if it is to say why.

use core::cell::Cell;
use core::ffi::{CStr, c_int};

use crate::sys::{self, File};
use crate::{Global, process, stack};

/// The size of a huge page, and a multiple of every smaller page.
pub const HUGE_PAGE: usize = 2 << 20;

/// What the heap and the stack may take together.
static BUDGET: Global<Cell<usize>> = Global(Cell::new(0));
static HEAP_BYTES: Global<Cell<usize>> = Global(Cell::new(0));

pub fn start() {
    let available = [physical(), control_group_limit()].into_iter().flatten().min();
    BUDGET.set(available.unwrap_or(8 << 30) / 8 * 7);
    // The program runs on a second thread, for which glibc would reserve a second, large arena.
    #[cfg(target_env = "gnu")]
    {
        const M_ARENA_MAX: c_int = -8;
        sys::mallopt(M_ARENA_MAX, 1);
    }
}

pub fn budget() -> usize {
    BUDGET.get()
}

/// What `ulimit -v` and `ulimit -d` allow, whether it is touched or not.
pub fn address_space() -> usize {
    let limit = |resource| {
        let mut limits = [u64::MAX; 2];
        sys::getrlimit(resource, &mut limits);
        limits[0] as usize
    };
    limit(sys::RLIMIT_AS).min(limit(sys::RLIMIT_DATA))
}

/// Gets `bytes` more for the heap from `attempt`, or ends the program.
pub fn claim(bytes: usize, attempt: impl Fn() -> Option<*mut u8>) -> *mut u8 {
    HEAP_BYTES.update(|before| before.saturating_add(bytes));
    if HEAP_BYTES.get().saturating_add(stack::depth()) > budget() {
        exhausted();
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
}

#[cold]
pub fn exhausted() -> ! {
    process::fail(&[b"out of memory: the heap cannot grow any further"])
}

/// Fresh memory that starts at a multiple of [`HUGE_PAGE`]. `bytes` is such a multiple too.
pub fn map(bytes: usize, flags: c_int) -> Option<*mut u8> {
    let flags = flags | sys::MAP_PRIVATE_ANONYMOUS;
    // SAFETY: the mapping is new, and what is unmapped is its two ends.
    unsafe {
        let mapped = sys::mmap(0, bytes + HUGE_PAGE, sys::PROT_READ_WRITE, flags, -1, 0);
        if mapped.addr() == usize::MAX {
            return None;
        }
        let skipped = mapped.align_offset(HUGE_PAGE);
        if skipped > 0 {
            sys::munmap(mapped, skipped);
        }
        sys::munmap(mapped.add(skipped + bytes), HUGE_PAGE - skipped);
        Some(mapped.add(skipped))
    }
}

/// Huge pages save most page faults, but memory then grows in steps of their size.
#[cfg(target_os = "linux")]
pub fn use_huge_pages(start: *mut u8, bytes: usize, wanted: bool) {
    const MADV_HUGEPAGE: c_int = 14;
    const MADV_NOHUGEPAGE: c_int = 15;
    // SAFETY: this advice changes no contents.
    unsafe { sys::madvise(start, bytes, if wanted { MADV_HUGEPAGE } else { MADV_NOHUGEPAGE }) };
}

#[cfg(not(target_os = "linux"))]
pub fn use_huge_pages(_start: *mut u8, _bytes: usize, _wanted: bool) {}

/// What the machine can still give, or else all that it has.
fn physical() -> Option<usize> {
    let mut room = [0; 2048];
    let text = read_start(c"/proc/meminfo", &mut room);
    let kilobytes = |label: &[u8]| {
        text.split(|byte| *byte == b'\n').find_map(|line| number(line.strip_prefix(label)?))
    };
    match kilobytes(b"MemAvailable:") {
        Some(memory) => Some((memory + kilobytes(b"SwapFree:").unwrap_or(0)) * 1024),
        None => {
            let value = |name| usize::try_from(sys::sysconf(name)).ok();
            Some(value(sys::SC_PHYS_PAGES)? * value(sys::SC_PAGESIZE)?)
        }
    }
}

/// The limit of the container that the program runs in.
fn control_group_limit() -> Option<usize> {
    let files = [c"/sys/fs/cgroup/memory.max", c"/sys/fs/cgroup/memory/memory.limit_in_bytes"];
    files.into_iter().find_map(|path| number(read_start(path, &mut [0; 32])))
}

/// The start of a file, or nothing if it cannot be read.
fn read_start<'a>(path: &CStr, room: &'a mut [u8]) -> &'a [u8] {
    let length = File::with(path, sys::O_RDONLY, |file| file.read(room));
    &room[..length.unwrap_or(0)]
}

/// The number that the text starts with, after any spaces.
fn number(text: &[u8]) -> Option<usize> {
    let digits = text.trim_ascii_start().iter().take_while(|byte| byte.is_ascii_digit());
    let digits = digits.map(|digit| usize::from(digit - b'0'));
    digits.reduce(|value, digit| value.saturating_mul(10).saturating_add(digit))
}
