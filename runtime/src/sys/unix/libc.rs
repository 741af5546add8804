//! The C library of Linux and of macOS.

use core::ffi::{c_char, c_int, c_long, c_short, c_uint, c_ulong, c_void};

const fn by_system(linux: c_int, macos: c_int) -> c_int {
    if cfg!(target_os = "macos") { macos } else { linux }
}

pub const EINTR: c_int = 4;
pub const EAGAIN: c_int = by_system(11, 35);
pub const EINVAL: c_int = 22;
pub const EPIPE: c_int = 32;
pub const ENAMETOOLONG: c_int = by_system(36, 63);

pub const PATH_MAX: usize = 4096;
/// Where a `dirent` has its name.
pub const ENTRY_NAME_OFFSET: usize = by_system(19, 21) as usize;
pub const CLOCK_REALTIME: c_int = 0;
pub const CLOCK_MONOTONIC: c_int = by_system(1, 6);

pub const O_RDONLY: c_int = 0;
pub const O_WRONLY: c_int = 1;
pub const O_CREAT: c_int = by_system(0x40, 0x200);
pub const O_TRUNC: c_int = by_system(0x200, 0x400);
pub const POLLIN: c_short = 1;
pub const POLLOUT: c_short = 4;

pub const PROT_NONE: c_int = 0;
pub const PROT_READ_WRITE: c_int = 3;
pub const MAP_PRIVATE_ANONYMOUS: c_int = 2 | by_system(0x20, 0x1000);
pub const MAP_FIXED: c_int = 0x10;
pub const MAP_NORESERVE: c_int = by_system(0x4000, 0x40);
pub const RLIMIT_DATA: c_int = 2;
pub const RLIMIT_AS: c_int = by_system(9, 5);
pub const SC_PAGESIZE: c_int = by_system(30, 29);
pub const SC_PHYS_PAGES: c_int = by_system(85, 200);

pub const SIGBUS: c_int = by_system(7, 10);
pub const SIGSEGV: c_int = 11;
pub const SIGPIPE: c_int = 13;
pub const SIGXFSZ: c_int = 25;
pub const SIGPROF: c_int = 27;
pub const ITIMER_PROF: c_int = 2;
pub const SA_RESTART: c_int = by_system(0x1000_0000, 2);
pub const SIG_DFL: usize = 0;
pub const SIG_IGN: usize = 1;
pub const SA_SIGINFO_ONSTACK: c_int = by_system(0x0800_0004, 0x41);

#[repr(C)]
pub struct SignalAction {
    pub handler: extern "C" fn(c_int, &SignalInfo, *mut c_void),
    pub mask: [u32; by_system(32, 1) as usize],
    pub flags: c_int,
    /// Linux alone has it.
    pub restorer: usize,
}

/// The start of `siginfo_t`.
#[repr(C)]
pub struct SignalInfo {
    before: [c_int; by_system(4, 6) as usize],
    pub address: usize,
}

#[repr(C)]
pub struct SignalStack {
    pub start: *mut u8,
    #[cfg(not(target_os = "macos"))]
    pub flags: c_int,
    pub size: usize,
    #[cfg(target_os = "macos")]
    pub flags: c_int,
}

/// Room enough for any `pthread_attr_t`.
pub type ThreadAttributes = [u64; 16];

#[repr(C)]
pub struct Poll {
    pub file: c_int,
    pub events: c_short,
    pub happened: c_short,
}

// Only assembly can make a weak reference in stable Rust.
#[cfg(all(standalone, target_os = "linux"))]
core::arch::global_asm!(
    ".weak mallopt",
    ".pushsection .data.rel.ro.plantain_mallopt, \"aw\"",
    ".balign 8",
    ".globl plantain_mallopt",
    ".hidden plantain_mallopt",
    "plantain_mallopt: .quad mallopt",
    ".popsection",
);

unsafe extern "C" {
    /// musl has none.
    #[cfg(all(standalone, target_os = "linux"))]
    #[link_name = "plantain_mallopt"]
    pub safe static MALLOPT: Option<extern "C" fn(option: c_int, value: c_int) -> c_int>;

    pub fn mmap(
        at: usize,
        bytes: usize,
        access: c_int,
        flags: c_int,
        file: c_int,
        offset: i64,
    ) -> *mut u8;
    pub fn munmap(start: *mut u8, bytes: usize) -> c_int;
    pub fn mprotect(start: *mut u8, bytes: usize, access: c_int) -> c_int;
    #[cfg(target_os = "linux")]
    pub fn madvise(start: *mut u8, bytes: usize, advice: c_int) -> c_int;
    pub safe fn getrlimit(resource: c_int, soft_and_hard: &mut [u64; 2]) -> c_int;
    pub safe fn sysconf(name: c_int) -> c_long;

    pub fn signal(signal: c_int, disposition: usize) -> usize;
    pub fn sigaction(signal: c_int, new: &SignalAction, old: Option<&mut SignalAction>) -> c_int;
    pub fn sigaltstack(new: &SignalStack, old: Option<&mut SignalStack>) -> c_int;
    /// An interval and a first delay, each in seconds and microseconds.
    pub safe fn setitimer(
        timer: c_int,
        new: &[[i64; 2]; 2],
        old: Option<&mut [[i64; 2]; 2]>,
    ) -> c_int;

    pub safe fn pthread_attr_init(attributes: &mut ThreadAttributes) -> c_int;
    pub fn pthread_attr_setstack(
        attributes: &mut ThreadAttributes,
        start: *mut u8,
        bytes: usize,
    ) -> c_int;
    pub fn pthread_create(
        thread: &mut usize,
        attributes: &ThreadAttributes,
        run: extern "C" fn(extern "C" fn()) -> usize,
        argument: extern "C" fn(),
    ) -> c_int;
    pub fn pthread_join(thread: usize, result: Option<&mut usize>) -> c_int;

    pub fn getenv(name: *const c_char) -> *const c_char;
    pub safe fn isatty(file: c_int) -> c_int;
    pub safe fn _exit(code: c_int) -> !;

    pub safe fn clock_gettime(clock: c_int, seconds_and_nanoseconds: &mut [i64; 2]) -> c_int;
    pub fn getentropy(into: &mut i64, bytes: usize) -> c_int;

    pub fn open(path: *const c_char, flags: c_int, ...) -> c_int;
    pub fn read(file: c_int, into: *mut u8, bytes: usize) -> isize;
    pub fn write(file: c_int, from: *const u8, bytes: usize) -> isize;
    pub safe fn close(file: c_int) -> c_int;
    pub fn poll(files: &mut Poll, count: c_ulong, timeout: c_int) -> c_int;
    pub safe fn ftruncate(file: c_int, length: i64) -> c_int;
    pub safe fn fchmod(file: c_int, mode: c_uint) -> c_int;
    pub safe fn umask(mask: c_uint) -> c_uint;

    #[cfg_attr(all(target_os = "macos", target_arch = "x86_64"), link_name = "opendir$INODE64")]
    pub fn opendir(path: *const c_char) -> *mut c_void;
    #[cfg_attr(all(target_os = "macos", target_arch = "x86_64"), link_name = "readdir$INODE64")]
    pub fn readdir(folder: *mut c_void) -> *const c_char;
    pub fn closedir(folder: *mut c_void) -> c_int;

    pub safe fn strerror(code: c_int) -> *const c_char;
    #[cfg_attr(target_os = "macos", link_name = "__error")]
    pub safe fn __errno_location() -> *mut c_int;
}
