//! Files, streams, the console and folders.

use core::cell::Cell;

use super::{api, wide};
use crate::Global;
use crate::encoding::Encoding;
use crate::sys::{Access, MAX_TRANSFER};

/// How much goes to or from the console at once.
const CONSOLE_UNITS: usize = 4096;
const REASON_UNITS: usize = 256;

static REASON: Global<Cell<[u8; 3 * REASON_UNITS]>> = Global(Cell::new([0; _]));

/// A code of `GetLastError`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Error(pub(super) u32);

impl Error {
    pub(super) fn latest() -> Error {
        Error(api::GetLastError())
    }

    pub fn is_broken_pipe(self) -> bool {
        [api::ERROR_BROKEN_PIPE, api::ERROR_NO_DATA, api::ERROR_PIPE_NOT_CONNECTED]
            .contains(&self.0)
    }

    /// The common ones are worded as on other systems. The text lasts until the next call.
    pub fn reason(self) -> &'static [u8] {
        match self.0 {
            api::ERROR_FILE_NOT_FOUND | api::ERROR_PATH_NOT_FOUND => b"No such file or directory",
            api::ERROR_ACCESS_DENIED => b"Permission denied",
            api::ERROR_INVALID_PARAMETER => b"Invalid argument",
            api::ERROR_DISK_FULL => b"No space left on device",
            api::ERROR_DIRECTORY => b"Not a directory",
            api::ERROR_DIRECTORY_NOT_SUPPORTED => b"Is a directory",
            code => {
                let (mut room, flags) =
                    ([0; REASON_UNITS], api::FORMAT_MESSAGE_FROM_SYSTEM_ON_ONE_LINE);
                // SAFETY: there is room for so many units, and no caller keeps an earlier reason.
                let text = unsafe {
                    let (into, units) = (room.as_mut_ptr(), room.len() as u32);
                    let length = api::FormatMessageW(flags, 0, code, 0, into, units, 0);
                    wide::to_utf8(&room[..length as usize], &mut *REASON.as_ptr())
                };
                if text.is_empty() { b"Unknown error" } else { text.trim_ascii_end() }
            }
        }
    }
}

/// Windows gives 0 for a failure.
fn checked(status: i32) -> Result<(), Error> {
    if status == 0 { Err(Error::latest()) } else { Ok(()) }
}

#[derive(Clone, Copy)]
pub struct File(api::Handle);

impl File {
    pub fn stdin() -> File {
        File(api::GetStdHandle(api::STD_INPUT_HANDLE))
    }

    pub fn stdout() -> File {
        File(api::GetStdHandle(api::STD_OUTPUT_HANDLE))
    }

    pub fn stderr() -> File {
        File(api::GetStdHandle(api::STD_ERROR_HANDLE))
    }

    pub fn is_terminal(self) -> bool {
        api::GetConsoleMode(self.0, &mut 0) != 0
    }

    /// Opens the file for `work`, and closes it.
    pub fn with<T>(
        path: &str,
        access: Access,
        work: impl FnOnce(File) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let file = File::open(path, access)?;
        // `CREATE_ALWAYS` would empty it too, but refuses a hidden file.
        let must_empty = access != Access::Read && api::GetFileType(file.0) == api::FILE_TYPE_DISK;
        let emptied = if must_empty { checked(api::SetEndOfFile(file.0)) } else { Ok(()) };
        let result = emptied.and_then(|()| work(file));
        // SAFETY: nothing uses the handle again.
        let closed = checked(unsafe { api::CloseHandle(file.0) });
        result.and_then(|value| closed.map(|()| value))
    }

    fn open(path: &str, access: Access) -> Result<File, Error> {
        let (rights, disposition) = match access {
            Access::Read => (api::GENERIC_READ, api::OPEN_EXISTING),
            _ => (api::GENERIC_WRITE, api::OPEN_ALWAYS),
        };
        let (sharing, attributes) = (api::FILE_SHARE_ALL, api::FILE_ATTRIBUTE_NORMAL);
        if is_folder(path) == Ok(true) {
            return Err(Error(api::ERROR_DIRECTORY_NOT_SUPPORTED));
        }
        wide::with(&[path], |path| {
            // SAFETY: the path ends with a zero.
            match unsafe { api::CreateFileW(path, rights, sharing, 0, disposition, attributes, 0) }
            {
                api::INVALID_HANDLE => Err(Error::latest()),
                handle => Ok(File(handle)),
            }
        })
    }

    /// Gives 0 at the end.
    pub fn read(self, into: &mut [u8]) -> Result<usize, Error> {
        if self.is_terminal() {
            return self.read_console(into);
        }
        let (bytes, mut done) = (into.len().min(MAX_TRANSFER) as u32, 0);
        // SAFETY: the slice has room for so many bytes.
        match checked(unsafe { api::ReadFile(self.0, into.as_mut_ptr(), bytes, &mut done, 0) }) {
            Err(error) if !error.is_broken_pipe() => Err(error),
            _ => Ok(done as usize),
        }
    }

    /// A line that starts with Ctrl-Z ends the input.
    fn read_console(self, into: &mut [u8]) -> Result<usize, Error> {
        const CTRL_Z: u16 = 0x1a;
        let read = |room: &mut [u16]| {
            let (units, mut done) = (room.len() as u32, 0);
            // SAFETY: the slice has room for so many units.
            checked(unsafe { api::ReadConsoleW(self.0, room.as_mut_ptr(), units, &mut done, 0) })
                .map(|()| done as usize)
        };
        let mut room = [0; CONSOLE_UNITS];
        let mut length = read(&mut room[..CONSOLE_UNITS.min(into.len() / 3) - 1])?;
        match room[..length] {
            [CTRL_Z, ..] => length = 0,
            // The other half of a surrogate pair.
            [.., 0xd800..0xdc00] => length += read(&mut room[length..=length])?,
            _ => {}
        }
        Ok(wide::to_utf8(&room[..length], into).len())
    }

    pub fn write_all(self, bytes: &[u8]) -> Result<(), Error> {
        if !bytes.is_empty() && self.is_terminal() {
            return self.write_console(bytes);
        }
        // SAFETY: `write_each` passes the start and the length of a slice.
        write_each(bytes, |from, length, done| unsafe {
            api::WriteFile(self.0, from, length, done, 0)
        })
    }

    fn write_console(self, bytes: &[u8]) -> Result<(), Error> {
        // SAFETY: `write_each` passes the start and the length of a slice.
        let write = |units: &[u16]| {
            write_each(units, |from, length, done| unsafe {
                api::WriteConsoleW(self.0, from, length, done, 0)
            })
        };
        let (mut room, mut length, mut outcome) = ([0; CONSOLE_UNITS], 0, Ok(()));
        Encoding::Utf8.decode(bytes, &mut |scalar| {
            if length + 2 > room.len() {
                outcome = outcome.and_then(|()| write(&room[..length]));
                length = 0;
            }
            length += scalar.encode_utf16(&mut room[length..]).len();
        });
        outcome.and_then(|()| write(&room[..length]))
    }
}

fn write_each<T>(
    mut rest: &[T],
    write: impl Fn(*const T, u32, &mut u32) -> i32,
) -> Result<(), Error> {
    while !rest.is_empty() {
        let mut done = 0;
        checked(write(rest.as_ptr(), rest.len().min(MAX_TRANSFER) as u32, &mut done))?;
        rest = &rest[done as usize..];
    }
    Ok(())
}

fn is_folder(path: &str) -> Result<bool, Error> {
    // SAFETY: the path ends with a zero.
    wide::with(&[path], |path| match unsafe { api::GetFileAttributesW(path) } {
        api::INVALID_FILE_ATTRIBUTES => Err(Error::latest()),
        attributes => Ok(attributes & api::FILE_ATTRIBUTE_DIRECTORY != 0),
    })
}

/// Lends the name of each entry, `.` and `..` among them.
pub fn list_folder(path: &str, mut each: impl FnMut(&[u8])) -> Result<(), Error> {
    if !is_folder(path)? {
        return Err(Error(api::ERROR_DIRECTORY));
    }
    let mut entry = api::FolderEntry { before: [0; _], name: [0; _], short_name: [0; _] };
    let pattern = if path.ends_with(['/', '\\', ':']) { "*" } else { "\\*" };
    // SAFETY: the pattern and each name end with a zero, and the search is open while it is read.
    let error = wide::with(&[path, pattern], |pattern| unsafe {
        let search = api::FindFirstFileW(pattern, &mut entry);
        if search == api::INVALID_HANDLE {
            return Ok(Error::latest());
        }
        let error = loop {
            each(wide::to_utf8(wide::until_zero(entry.name.as_ptr()), &mut [0; 3 * 260]));
            if let Err(error) = checked(api::FindNextFileW(search, &mut entry)) {
                break error;
            }
        };
        api::FindClose(search);
        Ok(error)
    })?;
    // An empty drive has not even a `.` to find.
    match error.0 {
        api::ERROR_NO_MORE_FILES | api::ERROR_FILE_NOT_FOUND => Ok(()),
        _ => Err(error),
    }
}
