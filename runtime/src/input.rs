//! Standard input, files and the environment.
//!
//! Standard output is flushed before any system call here, so a prompt shows before the program
//! waits, while a line that is already in the buffer costs none.

use core::cell::Cell;
use core::ffi::{CStr, c_int};

use crate::string::{Bytes, Text};
use crate::sys::{self, Errno, File};
use crate::{Global, output};

const BUFFER_BYTES: usize = 32 << 10;

static BUFFER: Global<Cell<[u8; BUFFER_BYTES]>> = Global(Cell::new([0; _]));
/// The start and the end of what the buffer holds that the program has not seen.
static UNREAD: Global<Cell<(usize, usize)>> = Global(Cell::new((0, 0)));
static FAILED: Global<Cell<bool>> = Global(Cell::new(false));

#[unsafe(no_mangle)]
extern "C" fn plantain_failed() -> u64 {
    FAILED.get().into()
}

#[unsafe(no_mangle)]
extern "C" fn plantain_read_line() -> Text {
    let mut line = read_through(Some(b'\n'));
    FAILED.set(line.as_slice().is_empty());
    if let [text @ .., b'\r', b'\n'] | [text @ .., b'\n'] = line.as_slice() {
        line.truncate(text.len());
    }
    Text::repair(line)
}

#[unsafe(no_mangle)]
extern "C" fn plantain_read_input() -> Text {
    Text::repair(read_through(None))
}

#[unsafe(no_mangle)]
extern "C" fn plantain_read_file(path: Text) -> Text {
    let mut contents = Bytes::concat(&[]);
    let read = with_file(&path, sys::O_RDONLY, |file| {
        let mut room = [0; BUFFER_BYTES];
        loop {
            match file.read(&mut room)? {
                0 => return Ok(()),
                length => contents.extend(&room[..length]),
            }
        }
    });
    let (contents, reason) = match read {
        Ok(()) => match Text::validate(contents) {
            Ok(text) => return succeed(text),
            Err(contents) => (contents, &b"not valid UTF-8"[..]),
        },
        Err(error) => (contents, error.reason()),
    };
    contents.release();
    complain(&path, reason)
}

#[unsafe(no_mangle)]
extern "C" fn plantain_write_file(path: Text, contents: Text) -> Text {
    let flags = sys::O_WRONLY | sys::O_CREAT | sys::O_TRUNC;
    match with_file(&path, flags, |file| file.write_all(contents.as_bytes())) {
        Ok(()) => succeed(Text::new("")),
        Err(error) => complain(&path, error.reason()),
    }
}

#[unsafe(no_mangle)]
extern "C" fn plantain_get_env(name: Text) -> Text {
    // SAFETY: the name ends with a zero, as does the value, and nothing changes the environment.
    let value = with_c_string(&name, |name| unsafe {
        let value = sys::getenv(name.as_ptr());
        (!value.is_null()).then(|| CStr::from_ptr(value).to_bytes())
    });
    let value = value.flatten();
    FAILED.set(value.is_none());
    Text::lossy(value.unwrap_or_default())
}

/// Standard input up to and including the next `last`, or to its end. An error ends it too.
fn read_through(last: Option<u8>) -> Bytes {
    // SAFETY: only this function uses the buffer.
    let buffer = unsafe { &mut *BUFFER.as_ptr() };
    let mut taken: Option<Bytes> = None;
    loop {
        let (mut start, mut end) = UNREAD.get();
        if start == end {
            output::flush();
            (start, end) = (0, File::STDIN.read(buffer).unwrap_or(0));
        }
        let found = last.and_then(|last| buffer[start..end].iter().position(|byte| *byte == last));
        let stop = found.map_or(end, |offset| start + offset + 1);
        UNREAD.set((stop, end));
        let bytes = match taken {
            None => Bytes::concat(&[&buffer[start..stop]]),
            Some(mut bytes) => {
                bytes.extend(&buffer[start..stop]);
                bytes
            }
        };
        if found.is_some() || end == 0 {
            return bytes;
        }
        taken = Some(bytes);
    }
}

fn with_file(
    path: &Text,
    flags: c_int,
    work: impl FnOnce(File) -> Result<(), Errno>,
) -> Result<(), Errno> {
    output::flush();
    with_c_string(path, |path| File::with(path, flags, work)).unwrap_or(Err(Errno(sys::EINVAL)))
}

/// Gives nothing if the text has a zero in it.
fn with_c_string<T>(text: &Text, work: impl FnOnce(&CStr) -> T) -> Option<T> {
    let bytes = Bytes::concat(&[text.as_bytes(), b"\0"]);
    let result = CStr::from_bytes_with_nul(bytes.as_slice()).ok().map(work);
    bytes.release();
    result
}

fn succeed(text: Text) -> Text {
    FAILED.set(false);
    text
}

fn complain(path: &Text, reason: &[u8]) -> Text {
    FAILED.set(true);
    Text::repair(Bytes::concat(&[path.as_bytes(), b": ", reason]))
}
