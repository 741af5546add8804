//! The parts of the Windows API that the runtime calls.

use core::ffi::c_void;

pub type Handle = isize;
pub const INVALID_HANDLE: Handle = -1;

pub const STD_INPUT_HANDLE: i32 = -10;
pub const STD_OUTPUT_HANDLE: i32 = -11;
pub const STD_ERROR_HANDLE: i32 = -12;

pub const GENERIC_READ: u32 = 0x8000_0000;
pub const GENERIC_WRITE: u32 = 0x4000_0000;
pub const FILE_SHARE_ALL: u32 = 7;
pub const OPEN_EXISTING: u32 = 3;
pub const OPEN_ALWAYS: u32 = 4;
pub const FILE_TYPE_DISK: u32 = 1;
pub const FILE_ATTRIBUTE_DIRECTORY: u32 = 0x10;
pub const FILE_ATTRIBUTE_NORMAL: u32 = 0x80;
pub const INVALID_FILE_ATTRIBUTES: u32 = u32::MAX;

pub const ERROR_FILE_NOT_FOUND: u32 = 2;
pub const ERROR_PATH_NOT_FOUND: u32 = 3;
pub const ERROR_ACCESS_DENIED: u32 = 5;
pub const ERROR_NO_MORE_FILES: u32 = 18;
pub const ERROR_INVALID_PARAMETER: u32 = 87;
pub const ERROR_BROKEN_PIPE: u32 = 109;
pub const ERROR_DISK_FULL: u32 = 112;
pub const ERROR_FILENAME_EXCED_RANGE: u32 = 206;
pub const ERROR_NO_DATA: u32 = 232;
pub const ERROR_PIPE_NOT_CONNECTED: u32 = 233;
pub const ERROR_DIRECTORY: u32 = 267;
pub const ERROR_DIRECTORY_NOT_SUPPORTED: u32 = 336;
pub const FORMAT_MESSAGE_FROM_SYSTEM_ON_ONE_LINE: u32 = 0x12ff;

pub const MEM_COMMIT_RESERVE: u32 = 0x3000;
pub const PAGE_READWRITE: u32 = 4;
pub const STACK_SIZE_PARAM_IS_A_RESERVATION: u32 = 0x1_0000;
pub const EXCEPTION_STACK_OVERFLOW: u32 = 0xc000_00fd;
pub const EXCEPTION_CONTINUE_SEARCH: i32 = 0;
pub const INFINITE: u32 = u32::MAX;

/// `WIN32_FIND_DATAW`.
#[repr(C)]
pub struct FolderEntry {
    pub before: [u32; 11],
    pub name: [u16; 260],
    pub short_name: [u16; 14],
}

/// `MEMORYSTATUSEX`.
#[repr(C)]
#[derive(Default)]
pub struct MemoryStatus {
    pub length: u32,
    pub before: [u32; 7],
    /// What this process can still commit, in memory or in the page file.
    pub available: u64,
    pub after: [u64; 3],
}

/// The start of `EXCEPTION_POINTERS`, and of the record that it points to.
#[repr(C)]
pub struct Exception {
    pub code: &'static u32,
}

unsafe extern "system" {
    pub safe fn GetLastError() -> u32;
    pub safe fn SetLastError(code: u32);
    pub fn FormatMessageW(
        flags: u32,
        source: usize,
        code: u32,
        language: u32,
        into: *mut u16,
        units: u32,
        arguments: usize,
    ) -> u32;

    pub safe fn GetStdHandle(which: i32) -> Handle;
    pub fn CreateFileW(
        path: *const u16,
        access: u32,
        sharing: u32,
        security: usize,
        disposition: u32,
        attributes: u32,
        template: Handle,
    ) -> Handle;
    pub fn CloseHandle(handle: Handle) -> i32;
    pub safe fn GetFileType(file: Handle) -> u32;
    pub safe fn SetEndOfFile(file: Handle) -> i32;
    pub fn ReadFile(file: Handle, into: *mut u8, bytes: u32, done: &mut u32, at: usize) -> i32;
    pub fn WriteFile(file: Handle, from: *const u8, bytes: u32, done: &mut u32, at: usize) -> i32;
    pub safe fn GetConsoleMode(file: Handle, mode: &mut u32) -> i32;
    pub fn ReadConsoleW(file: Handle, into: *mut u16, units: u32, done: &mut u32, _: usize) -> i32;
    pub fn WriteConsoleW(
        file: Handle,
        from: *const u16,
        units: u32,
        done: &mut u32,
        _: usize,
    ) -> i32;
    pub fn GetFileAttributesW(path: *const u16) -> u32;
    pub fn FindFirstFileW(pattern: *const u16, entry: &mut FolderEntry) -> Handle;
    pub fn FindNextFileW(search: Handle, entry: &mut FolderEntry) -> i32;
    pub fn FindClose(search: Handle) -> i32;

    pub safe fn GetCommandLineW() -> *const u16;
    pub fn GetEnvironmentVariableW(name: *const u16, into: *mut u16, units: u32) -> u32;
    pub safe fn ExitProcess(code: u32) -> !;
    pub safe fn GetSystemTimePreciseAsFileTime(ticks: &mut i64);
    pub safe fn QueryPerformanceCounter(ticks: &mut i64) -> i32;
    pub safe fn QueryPerformanceFrequency(ticks_per_second: &mut i64) -> i32;
    #[link_name = "SystemFunction036"]
    pub fn RtlGenRandom(into: &mut i64, bytes: u32) -> u8;

    pub safe fn GlobalMemoryStatusEx(status: &mut MemoryStatus) -> i32;
    pub fn VirtualAlloc(at: usize, bytes: usize, kind: u32, access: u32) -> *mut u8;
    pub fn CreateThread(
        security: usize,
        stack_bytes: usize,
        run: extern "system" fn(extern "C" fn()) -> u32,
        argument: extern "C" fn(),
        flags: u32,
        id: Option<&mut u32>,
    ) -> Handle;
    pub safe fn ExitThread(code: u32) -> !;
    pub safe fn WaitForSingleObject(object: Handle, milliseconds: u32) -> u32;
    pub safe fn SetThreadStackGuarantee(bytes: &mut u32) -> i32;
    pub fn AddVectoredExceptionHandler(
        first: u32,
        handler: extern "system" fn(&Exception) -> i32,
    ) -> *mut c_void;
}
