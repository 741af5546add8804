//! Standard input.
//!
//! Standard output is flushed before any system call here, so a prompt shows before the program
//! waits, while a line that is already in the buffer costs none.

use core::cell::Cell;

use crate::encoding::Encoding;
use crate::string::{Bytes, Text};
use crate::sys::File;
use crate::{Global, output, process, world};

const BUFFER_BYTES: usize = 32 << 10;

static BUFFER: Global<Cell<[u8; BUFFER_BYTES]>> = Global(Cell::new([0; _]));
/// The start and the end of what the buffer holds that the program has not seen.
static UNREAD: Global<Cell<(usize, usize)>> = Global(Cell::new((0, 0)));
/// Known once something has been read.
static ENCODING: Global<Cell<Option<Encoding>>> = Global(Cell::new(None));

#[unsafe(no_mangle)]
extern "C" fn plantain_read_line() -> Text {
    let mut raw = read_through(|ready| ready.iter().position(|byte| *byte == b'\n'));
    let (encoding, mark) = encoding(raw.as_slice());
    // In a wide encoding, that byte may be a part of any character.
    while encoding != Encoding::Utf8 && !encoding.ends_line(raw.as_slice()) {
        let Some(&byte) = ready().first() else { break };
        raw.extend(&[byte]);
        consume(1);
    }
    world::set_failed(raw.as_slice().len() == mark);
    let mut line = world::to_utf8(raw, encoding, mark).0;
    if let [text @ .., b'\r', b'\n'] | [text @ .., b'\n'] = line.as_slice() {
        line.truncate(text.len());
    }
    Text::repair(line)
}

#[unsafe(no_mangle)]
extern "C" fn plantain_read_input() -> Text {
    let raw = read_through(|_| None);
    let (encoding, mark) = encoding(raw.as_slice());
    Text::repair(world::to_utf8(raw, encoding, mark).0)
}

#[unsafe(no_mangle)]
extern "C" fn plantain_read_input_bytes() -> Text {
    world::bytes_to_text(read_through(|_| None))
}

/// The encoding of the input, and the length of the mark that these bytes of it start with.
fn encoding(bytes: &[u8]) -> (Encoding, usize) {
    let found = ENCODING.get().map_or_else(|| Encoding::of(bytes), |known| (known, 0));
    ENCODING.set(Some(found.0));
    found
}

/// Standard input up to and including the byte that `last` finds, or to its end.
fn read_through(last: impl Fn(&[u8]) -> Option<usize>) -> Bytes {
    let mut taken: Option<Bytes> = None;
    loop {
        let ready = ready();
        let found = last(ready);
        let part = found.map_or(ready, |offset| &ready[..=offset]);
        consume(part.len());
        let bytes = match taken {
            None => Bytes::concat(&[part]),
            Some(mut bytes) => {
                bytes.extend(part);
                bytes
            }
        };
        if found.is_some() || part.is_empty() {
            return bytes;
        }
        taken = Some(bytes);
    }
}

/// What has been read and not consumed, which is empty only at the end. It lasts until the next call.
fn ready() -> &'static [u8] {
    // SAFETY: only this function uses the buffer, and no caller keeps what an earlier call gave.
    let buffer = unsafe { &mut *BUFFER.as_ptr() };
    if let (start, end) = UNREAD.get()
        && start == end
    {
        output::flush();
        match File::stdin().read(buffer) {
            Ok(length) => UNREAD.set((0, length)),
            Err(error) => process::fail(&[b"cannot read standard input: ", error.reason()]),
        }
    }
    let (start, end) = UNREAD.get();
    &buffer[start..end]
}

fn consume(bytes: usize) {
    UNREAD.update(|(start, end)| (start + bytes, end));
}
