//! Pages from the system, and how many it can spare.

use core::ffi::c_int;

use super::{File, libc};
use crate::limits::leading_number;
use crate::memory::HUGE_PAGE;
use crate::sys::Access;

/// Fresh memory that starts at a multiple of [`HUGE_PAGE`]. `bytes` is such a multiple too.
pub fn map(bytes: usize) -> Option<*mut u8> {
    map_with(bytes, 0)
}

pub(super) fn map_with(bytes: usize, flags: c_int) -> Option<*mut u8> {
    let flags = flags | libc::MAP_PRIVATE_ANONYMOUS;
    // SAFETY: the mapping is new, and what is unmapped is its two ends.
    unsafe {
        let mapped = libc::mmap(0, bytes + HUGE_PAGE, libc::PROT_READ_WRITE, flags, -1, 0);
        if mapped.addr() == usize::MAX {
            return None;
        }
        let skipped = mapped.align_offset(HUGE_PAGE);
        if skipped > 0 {
            libc::munmap(mapped, skipped);
        }
        libc::munmap(mapped.add(skipped + bytes), HUGE_PAGE - skipped);
        Some(mapped.add(skipped))
    }
}

/// Huge pages save most page faults, but memory then grows in steps of their size.
#[cfg(target_os = "linux")]
pub fn use_huge_pages(start: *mut u8, bytes: usize, wanted: bool) {
    const MADV_HUGEPAGE: c_int = 14;
    const MADV_NOHUGEPAGE: c_int = 15;
    // SAFETY: this advice changes no contents.
    unsafe { libc::madvise(start, bytes, if wanted { MADV_HUGEPAGE } else { MADV_NOHUGEPAGE }) };
}

#[cfg(not(target_os = "linux"))]
pub fn use_huge_pages(_start: *mut u8, _bytes: usize, _wanted: bool) {}

/// What `ulimit -v` and `ulimit -d` allow, whether it is touched or not.
pub(super) fn address_space() -> usize {
    let limit = |resource| {
        let mut limits = [u64::MAX; 2];
        libc::getrlimit(resource, &mut limits);
        limits[0] as usize
    };
    limit(libc::RLIMIT_AS).min(limit(libc::RLIMIT_DATA))
}

pub fn available_memory() -> Option<usize> {
    [physical(), control_group_limit()].into_iter().flatten().min()
}

/// What the machine can still give, or else all that it has.
fn physical() -> Option<usize> {
    let mut room = [0; 2048];
    let text = read_start("/proc/meminfo", &mut room);
    let kilobytes =
        |label: &[u8]| lines(text).find_map(|line| leading_number(line.strip_prefix(label)?));
    match kilobytes(b"MemAvailable:") {
        Some(memory) => Some((memory + kilobytes(b"SwapFree:").unwrap_or(0)) * 1024),
        None => {
            let value = |name| usize::try_from(libc::sysconf(name)).ok();
            Some(value(libc::SC_PHYS_PAGES)? * value(libc::SC_PAGESIZE)?)
        }
    }
}

/// The least limit of the program's control group and of those above it, in either version.
fn control_group_limit() -> Option<usize> {
    let versions: [(&[u8], &[u8], &[u8]); 2] = [
        (b"", b"/sys/fs/cgroup", b"/memory.max"),
        (b"memory", b"/sys/fs/cgroup/memory", b"/memory.limit_in_bytes"),
    ];
    let mut room = [0; libc::PATH_MAX];
    let groups = read_start("/proc/self/cgroup", &mut room);
    let limits = versions.into_iter().flat_map(|(controller, root, file)| {
        let own = group_of(groups, controller).unwrap_or_default();
        let ends = (0..=own.len()).filter(move |&end| own.get(end).is_none_or(|it| *it == b'/'));
        ends.filter_map(move |end| number_in(&[root, &own[..end], file]))
    });
    limits.min()
}

/// Each line is `NUMBER:CONTROLLER,...:PATH`.
fn group_of<'a>(groups: &'a [u8], controller: &[u8]) -> Option<&'a [u8]> {
    lines(groups).find_map(|line| {
        let mut fields = line.splitn(3, |byte| *byte == b':').skip(1);
        let is_wanted = fields.next()?.split(|byte| *byte == b',').any(|it| it == controller);
        fields.next().filter(|path| is_wanted && *path != b"/")
    })
}

/// The number in the file whose path has these parts.
fn number_in(parts: &[&[u8]]) -> Option<usize> {
    let (mut path, mut length) = ([0; libc::PATH_MAX], 0);
    for part in parts {
        path.get_mut(length..length + part.len())?.copy_from_slice(part);
        length += part.len();
    }
    leading_number(read_start(str::from_utf8(&path[..length]).ok()?, &mut [0; 32]))
}

fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|byte| *byte == b'\n')
}

/// The start of a file, or nothing if it cannot be read.
fn read_start<'a>(path: &str, room: &'a mut [u8]) -> &'a [u8] {
    let length = File::with(path, Access::Read, |file| file.read(room));
    &room[..length.unwrap_or(0)]
}
