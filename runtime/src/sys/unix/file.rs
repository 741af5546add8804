//! Files, streams and folders.

use core::ffi::{CStr, c_int, c_short, c_uint};

use super::{libc, with_c_string};
use crate::sys::{Access, MAX_TRANSFER};

/// An `errno`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Error(pub(super) c_int);

impl Error {
    fn latest() -> Error {
        // SAFETY: it is this thread's `errno`.
        Error(unsafe { *libc::__errno_location() })
    }

    pub fn is_broken_pipe(self) -> bool {
        self.0 == libc::EPIPE
    }

    pub fn reason(self) -> &'static [u8] {
        // SAFETY: the text for a code that the system gave lives for ever.
        unsafe { CStr::from_ptr(libc::strerror(self.0)) }.to_bytes()
    }
}

#[derive(Clone, Copy)]
pub struct File(c_int);

impl File {
    pub fn stdin() -> File {
        File(0)
    }

    pub fn stdout() -> File {
        File(1)
    }

    pub fn stderr() -> File {
        File(2)
    }

    pub fn is_terminal(self) -> bool {
        libc::isatty(self.0) == 1
    }

    /// Opens the file for `work`, and closes it.
    pub fn with<T>(
        path: &str,
        access: Access,
        work: impl FnOnce(File) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let file = File::open(path, access)?;
        let result = file.prepare(access).and_then(|()| work(file));
        if libc::close(file.0) < 0 && result.is_ok() { Err(Error::latest()) } else { result }
    }

    fn open(path: &str, access: Access) -> Result<File, Error> {
        let flags = match access {
            Access::Read => libc::O_RDONLY,
            _ => libc::O_WRONLY | libc::O_CREAT | libc::O_TRUNC,
        };
        // SAFETY: the path ends with a zero.
        with_c_string(path, |path| match unsafe { libc::open(path, flags, 0o666 as c_uint) } {
            ..0 => Err(Error::latest()),
            file => Ok(File(file)),
        })
    }

    /// A device keeps its permissions: only a regular file can be truncated.
    fn prepare(self, access: Access) -> Result<(), Error> {
        if access != Access::WriteExecutable || libc::ftruncate(self.0, 0) < 0 {
            return Ok(());
        }
        let mask = libc::umask(0) & 0o777;
        libc::umask(mask);
        if libc::fchmod(self.0, 0o777 & !mask) < 0 { Err(Error::latest()) } else { Ok(()) }
    }

    /// Gives 0 at the end.
    pub fn read(self, into: &mut [u8]) -> Result<usize, Error> {
        let bytes = into.len().min(MAX_TRANSFER);
        // SAFETY: the slice has room for so many bytes.
        self.transfer(libc::POLLIN, || unsafe { libc::read(self.0, into.as_mut_ptr(), bytes) })
    }

    pub fn write_all(self, mut rest: &[u8]) -> Result<(), Error> {
        while !rest.is_empty() {
            let bytes = rest.len().min(MAX_TRANSFER);
            // SAFETY: the slice has so many bytes.
            let attempt = || unsafe { libc::write(self.0, rest.as_ptr(), bytes) };
            rest = &rest[self.transfer(libc::POLLOUT, attempt)?..];
        }
        Ok(())
    }

    /// Tries again after a signal, and waits for a stream that another process made non-blocking.
    fn transfer(self, events: c_short, mut attempt: impl FnMut() -> isize) -> Result<usize, Error> {
        loop {
            match usize::try_from(attempt()).map_err(|_| Error::latest()) {
                Err(Error(libc::EINTR)) => {}
                // SAFETY: there is one entry.
                Err(Error(libc::EAGAIN)) => unsafe {
                    libc::poll(&mut libc::Poll { file: self.0, events, happened: 0 }, 1, -1);
                },
                result => return result,
            }
        }
    }
}

/// Lends the name of each entry, `.` and `..` among them.
pub fn list_folder(path: &str, mut each: impl FnMut(&[u8])) -> Result<(), Error> {
    // SAFETY: the path and each name end with a zero, and the folder is open while it is read.
    with_c_string(path, |path| unsafe {
        let folder = libc::opendir(path);
        if folder.is_null() {
            return Err(Error::latest());
        }
        let error = loop {
            // Only `errno` tells the end from a failure.
            *libc::__errno_location() = 0;
            let entry = libc::readdir(folder);
            if entry.is_null() {
                break Error::latest();
            }
            each(CStr::from_ptr(entry.add(libc::ENTRY_NAME_OFFSET)).to_bytes());
        };
        libc::closedir(folder);
        if error.0 == 0 { Ok(()) } else { Err(error) }
    })
}
