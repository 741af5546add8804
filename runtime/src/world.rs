//! Files, folders, the environment and the clocks.

use core::cell::Cell;

use crate::encoding::{Encoding, byte_to_digits, digits_to_bytes};
use crate::string::{Bytes, Text};
use crate::sys::{self, Access, Error, File};
use crate::{Global, heap, output};

static FAILED: Global<Cell<bool>> = Global(Cell::new(false));

pub fn set_failed(failed: bool) {
    FAILED.set(failed);
}

#[unsafe(no_mangle)]
extern "C" fn plantain_failed() -> u64 {
    FAILED.get().into()
}

#[unsafe(no_mangle)]
extern "C" fn plantain_read_file(path: Text) -> Text {
    let text = read(&path).map_err(Error::reason).and_then(|raw| {
        let (encoding, mark) = Encoding::of_file(raw.as_slice());
        let (utf8, is_whole) = to_utf8(raw, encoding, mark);
        let text = if is_whole { Text::validate(utf8) } else { Err(utf8) };
        text.map_err(Bytes::release).map_err(|()| encoding.complaint().as_bytes())
    });
    report(&path, text)
}

#[unsafe(no_mangle)]
extern "C" fn plantain_read_bytes(path: Text) -> Text {
    report(&path, read(&path).map(bytes_to_text).map_err(Error::reason))
}

#[unsafe(no_mangle)]
extern "C" fn plantain_write_file(path: Text, contents: Text) -> Text {
    write(&path, Access::Write, contents.as_bytes())
}

#[unsafe(no_mangle)]
extern "C" fn plantain_write_bytes(path: Text, contents: Text) -> Text {
    with_bytes(&contents, |bytes| write(&path, Access::Write, bytes))
}

#[unsafe(no_mangle)]
extern "C" fn plantain_write_executable(path: Text, contents: Text) -> Text {
    with_bytes(&contents, |bytes| write(&path, Access::WriteExecutable, bytes))
}

#[unsafe(no_mangle)]
extern "C" fn plantain_list_folder(path: Text) -> Text {
    output::flush();
    let names = collected(|names| {
        sys::list_folder(path.as_str(), |name| {
            if name != b"." && name != b".." {
                Encoding::Utf8.decode(name, &mut |scalar| push(names, scalar));
                names.extend(b"/");
            }
        })
    });
    report(&path, names.map(sorted).map(Text::repair).map_err(Error::reason))
}

/// Owns the names, each of which is followed by a slash.
fn sorted(names: Bytes) -> Bytes {
    let each = || names.as_slice().split(|byte| *byte == b'/').filter(|name| !name.is_empty());
    let count = each().count();
    let words = 1 + count * size_of::<&[u8]>() / 8;
    let mut sorted = Bytes::concat(&[]);
    // SAFETY: the block has room for a slice of each name, and is filled before it is read.
    unsafe {
        let block = heap::allocate(words).cast::<&[u8]>();
        each().enumerate().for_each(|(index, name)| block.add(index).write(name));
        let order = core::slice::from_raw_parts_mut(block, count);
        order.sort_unstable();
        order.iter().flat_map(|name| [name, &b"/"[..]]).for_each(|part| sorted.extend(part));
        heap::free(block.cast(), words);
    }
    names.release();
    sorted
}

#[unsafe(no_mangle)]
extern "C" fn plantain_get_env(name: Text) -> Text {
    let value = sys::variable(name.as_str(), Text::lossy);
    FAILED.set(value.is_none());
    value.unwrap_or_else(|| Text::new(""))
}

#[unsafe(no_mangle)]
extern "C" fn plantain_now() -> i64 {
    sys::now()
}

#[unsafe(no_mangle)]
extern "C" fn plantain_clock() -> i64 {
    sys::clock()
}

#[unsafe(no_mangle)]
extern "C" fn plantain_random_seed() -> i64 {
    sys::entropy().unwrap_or_else(sys::now)
}

/// Owns the bytes, and drops their mark. What was UTF-8 is left unchecked; of the rest, it also
/// says whether all could be decoded.
pub fn to_utf8(raw: Bytes, encoding: Encoding, mark: usize) -> (Bytes, bool) {
    let rest = &raw.as_slice()[mark..];
    let converted = match encoding {
        Encoding::Utf8 if mark == 0 => return (raw, true),
        Encoding::Utf8 => (Bytes::concat(&[rest]), true),
        _ => {
            let mut utf8 = Bytes::concat(&[]);
            let is_whole = encoding.decode(rest, &mut |scalar| push(&mut utf8, scalar));
            (utf8, is_whole)
        }
    };
    raw.release();
    converted
}

/// Owns the bytes.
pub fn bytes_to_text(bytes: Bytes) -> Text {
    let mut text = Bytes::concat(&[]);
    bytes.as_slice().iter().for_each(|byte| text.extend(&byte_to_digits(*byte)));
    bytes.release();
    Text::repair(text)
}

pub fn with_bytes<T>(text: &Text, work: impl FnOnce(&[u8]) -> T) -> T {
    let mut bytes = Bytes::concat(&[]);
    digits_to_bytes(text.as_str()).for_each(|byte| bytes.extend(&[byte]));
    let result = work(bytes.as_slice());
    bytes.release();
    result
}

fn push(utf8: &mut Bytes, scalar: char) {
    utf8.extend(scalar.encode_utf8(&mut [0; 4]).as_bytes());
}

fn read(path: &Text) -> Result<Bytes, Error> {
    output::flush();
    collected(|contents| {
        File::with(path.as_str(), Access::Read, |file| {
            let mut room = [0; 32 << 10];
            loop {
                match file.read(&mut room)? {
                    0 => return Ok(()),
                    length => contents.extend(&room[..length]),
                }
            }
        })
    })
}

fn collected(fill: impl FnOnce(&mut Bytes) -> Result<(), Error>) -> Result<Bytes, Error> {
    let mut bytes = Bytes::concat(&[]);
    match fill(&mut bytes) {
        Ok(()) => Ok(bytes),
        Err(error) => {
            bytes.release();
            Err(error)
        }
    }
}

fn write(path: &Text, access: Access, contents: &[u8]) -> Text {
    output::flush();
    let written = File::with(path.as_str(), access, |file| file.write_all(contents));
    report(path, written.map(|()| Text::new("")).map_err(Error::reason))
}

/// Gives the text or `PATH: REASON`, and remembers which it was.
fn report(path: &Text, outcome: Result<Text, &[u8]>) -> Text {
    FAILED.set(outcome.is_err());
    outcome.unwrap_or_else(|reason| Text::repair(Bytes::concat(&[path.as_bytes(), b": ", reason])))
}
