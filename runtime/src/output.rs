//! Standard output, which is buffered, and standard error, which is not.

use core::cell::Cell;

use crate::limits::UnreadOutput;
use crate::string::Text;
use crate::sys::File;
use crate::{Global, process, world};

const BUFFER_BYTES: usize = 32 << 10;

static BUFFER: Global<Cell<[u8; BUFFER_BYTES]>> = Global(Cell::new([0; _]));
static BUFFERED: Global<Cell<usize>> = Global(Cell::new(0));
static IS_TERMINAL: Global<Cell<bool>> = Global(Cell::new(false));
static UNREAD: Global<Cell<Option<UnreadOutput>>> = Global(Cell::new(None));
/// Whether standard error stands in the middle of a line.
static ERROR_LINE_IS_OPEN: Global<Cell<bool>> = Global(Cell::new(false));

pub fn start() {
    IS_TERMINAL.set(File::stdout().is_terminal());
}

#[unsafe(no_mangle)]
extern "C" fn plantain_print(text: Text) {
    print(text.as_bytes());
}

#[unsafe(no_mangle)]
extern "C" fn plantain_print_bytes(text: Text) {
    world::with_bytes(&text, print);
}

fn print(bytes: &[u8]) {
    if let Some(unread) = UNREAD.get() {
        return UNREAD.set(Some(unread.discard(bytes.len()).unwrap_or_else(|| process::exit(0))));
    }
    if bytes.len() > BUFFER_BYTES - BUFFERED.get() {
        flush();
        if bytes.len() > BUFFER_BYTES {
            return write_output(bytes);
        }
    }
    // SAFETY: there is room now, and nothing else refers to the buffer.
    let buffer = unsafe { &mut *BUFFER.as_ptr() };
    buffer[BUFFERED.get()..][..bytes.len()].copy_from_slice(bytes);
    BUFFERED.update(|length| length + bytes.len());
    if IS_TERMINAL.get() && bytes.contains(&b'\n') {
        flush();
    }
}

/// A message that is lost stops nothing.
#[unsafe(no_mangle)]
extern "C" fn plantain_print_error(text: Text) {
    let Some(last) = text.as_bytes().last() else { return };
    flush();
    ERROR_LINE_IS_OPEN.set(*last != b'\n');
    let _ = File::stderr().write_all(text.as_bytes());
}

pub fn flush() {
    // SAFETY: nothing writes to the buffer meanwhile.
    let buffer = unsafe { &*BUFFER.as_ptr() };
    // The stack may overflow in the call, and then the handler must still find the text here.
    write_output(&buffer[..BUFFERED.get()]);
    BUFFERED.set(0);
}

/// Writes a line of the runtime's own to standard error. If that fails, there is nobody to tell.
pub fn report(parts: &[&[u8]]) {
    let start: &[u8] = if ERROR_LINE_IS_OPEN.take() { b"\n" } else { b"" };
    for part in [start].iter().chain(parts).chain(&[&b"\n"[..]]) {
        let _ = File::stderr().write_all(part);
    }
}

fn write_output(bytes: &[u8]) {
    match File::stdout().write_all(bytes) {
        Ok(()) => {}
        Err(error) if error.is_broken_pipe() => {
            UNREAD.set(UNREAD.get().or_else(|| Some(UnreadOutput::from_now())));
        }
        Err(error) => {
            BUFFERED.set(0);
            process::fail(&[b"cannot write to standard output: ", error.reason()]);
        }
    }
}
