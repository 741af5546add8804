//! The C library of Linux and of macOS. The runtime is built by `rustc` alone, on machines that may
//! be offline, so it cannot take these from the `libc` crate.

use core::ffi::{CStr, c_char, c_int, c_long, c_short, c_uint, c_ulong, c_void};

const fn by_system(linux: c_int, macos: c_int) -> c_int {
    if cfg!(target_os = "macos") { macos } else { linux }
}

const EINTR: c_int = 4;
const EAGAIN: c_int = by_system(11, 35);
pub const EINVAL: c_int = 22;
pub const EPIPE: c_int = 32;

pub const O_RDONLY: c_int = 0;
pub const O_WRONLY: c_int = 1;
pub const O_CREAT: c_int = by_system(0x40, 0x200);
pub const O_TRUNC: c_int = by_system(0x200, 0x400);
const POLLIN: c_short = 1;
const POLLOUT: c_short = 4;

pub const PROT_NONE: c_int = 0;
pub const PROT_READ_WRITE: c_int = 3;
pub const MAP_PRIVATE_ANONYMOUS: c_int = 2 | by_system(0x20, 0x1000);
pub const MAP_NORESERVE: c_int = by_system(0x4000, 0x40);
pub const RLIMIT_DATA: c_int = 2;
pub const RLIMIT_AS: c_int = by_system(9, 5);
pub const SC_PAGESIZE: c_int = by_system(30, 29);
pub const SC_PHYS_PAGES: c_int = by_system(85, 200);

pub const SIGBUS: c_int = by_system(7, 10);
pub const SIGSEGV: c_int = 11;
pub const SIGPIPE: c_int = 13;
pub const SIGXFSZ: c_int = 25;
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
struct Poll {
    file: c_int,
    events: c_short,
    happened: c_short,
}

unsafe extern "C" {
    pub safe fn malloc(bytes: usize) -> *mut u8;
    pub fn realloc(block: *mut u8, bytes: usize) -> *mut u8;
    pub fn free(block: *mut u8);
    #[cfg(target_env = "gnu")]
    pub safe fn mallopt(option: c_int, value: c_int) -> c_int;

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

    fn open(path: *const c_char, flags: c_int, ...) -> c_int;
    fn read(file: c_int, into: *mut u8, bytes: usize) -> isize;
    fn write(file: c_int, from: *const u8, bytes: usize) -> isize;
    safe fn close(file: c_int) -> c_int;
    fn poll(files: &mut Poll, count: c_ulong, timeout: c_int) -> c_int;
    safe fn strerror(code: c_int) -> *const c_char;
    #[cfg_attr(target_os = "macos", link_name = "__error")]
    safe fn __errno_location() -> *const c_int;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Errno(pub c_int);

impl Errno {
    fn latest() -> Errno {
        // SAFETY: it is this thread's `errno`.
        Errno(unsafe { *__errno_location() })
    }

    pub fn reason(self) -> &'static [u8] {
        // SAFETY: the text for a code that the system gave lives for ever.
        unsafe { CStr::from_ptr(strerror(self.0)) }.to_bytes()
    }
}

#[derive(Clone, Copy)]
pub struct File(pub c_int);

impl File {
    pub const STDIN: File = File(0);
    pub const STDOUT: File = File(1);
    pub const STDERR: File = File(2);

    /// macOS refuses to transfer 2 GiB or more at once.
    const MAX_TRANSFER: usize = 1 << 30;

    /// Opens the file for `work`, and closes it.
    pub fn with<T>(
        path: &CStr,
        flags: c_int,
        work: impl FnOnce(File) -> Result<T, Errno>,
    ) -> Result<T, Errno> {
        // SAFETY: the path ends with a zero.
        let file = unsafe { open(path.as_ptr(), flags, 0o666 as c_uint) };
        if file < 0 {
            return Err(Errno::latest());
        }
        let result = work(File(file));
        if close(file) < 0 && result.is_ok() { Err(Errno::latest()) } else { result }
    }

    /// Gives 0 at the end.
    pub fn read(self, into: &mut [u8]) -> Result<usize, Errno> {
        let bytes = into.len().min(Self::MAX_TRANSFER);
        // SAFETY: the slice has room for so many bytes.
        self.transfer(POLLIN, || unsafe { read(self.0, into.as_mut_ptr(), bytes) })
    }

    pub fn write_all(self, mut rest: &[u8]) -> Result<(), Errno> {
        while !rest.is_empty() {
            let bytes = rest.len().min(Self::MAX_TRANSFER);
            // SAFETY: the slice has so many bytes.
            rest = &rest
                [self.transfer(POLLOUT, || unsafe { write(self.0, rest.as_ptr(), bytes) })?..];
        }
        Ok(())
    }

    /// Tries again after a signal, and waits for a stream that another process made non-blocking.
    fn transfer(self, events: c_short, mut attempt: impl FnMut() -> isize) -> Result<usize, Errno> {
        loop {
            match usize::try_from(attempt()).map_err(|_| Errno::latest()) {
                Err(Errno(EINTR)) => {}
                // SAFETY: there is one entry.
                Err(Errno(EAGAIN)) => unsafe {
                    poll(&mut Poll { file: self.0, events, happened: 0 }, 1, -1);
                },
                result => return result,
            }
        }
    }
}
