//! Splits the command line, which Windows hands over whole, by the rules of Microsoft's C library.

use core::cell::Cell;
use core::ffi::c_char;
use core::ptr::null;

use super::{api, wide};
use crate::Global;

static TEXT: Global<Cell<[u8; 3 * wide::MAX_UNITS]>> = Global(Cell::new([0; _]));
static STARTS: Global<Cell<[*const c_char; wide::MAX_UNITS / 2]>> = Global(Cell::new([null(); _]));

/// Each ends with a zero. The first is the program's name.
pub fn all() -> &'static [*const c_char] {
    // SAFETY: the command line lasts, and this is the one call that touches these buffers.
    let (line, text, starts) = unsafe {
        (wide::until_zero(api::GetCommandLineW()), &mut *TEXT.as_ptr(), &mut *STARTS.as_ptr())
    };
    let length = wide::to_utf8(line, text).len();
    let mut words = Words { text: &mut text[..=length], read: 0, written: 0 };
    let mut count = 0;
    while let Some(start) = words.next(count > 0) {
        starts[count] = TEXT.as_ptr().cast::<c_char>().wrapping_add(start);
        count += 1;
    }
    &starts[..count]
}

/// Unquotes in place, since no word is longer than it was written. The text ends with a zero.
struct Words<'a> {
    text: &'a mut [u8],
    read: usize,
    written: usize,
}

impl Words<'_> {
    /// Where the next word starts. The program's name has no escapes.
    fn next(&mut self, has_escapes: bool) -> Option<usize> {
        while self.accept(b' ') || self.accept(b'\t') {}
        self.text.get(self.read).filter(|byte| **byte != 0)?;
        let (start, mut is_quoted) = (self.written, false);
        loop {
            let mut backslashes = 0;
            while self.accept(b'\\') {
                backslashes += 1;
            }
            let byte = self.text[self.read];
            self.read += 1;
            let escapes = has_escapes && byte == b'"';
            (0..if escapes { backslashes / 2 } else { backslashes }).for_each(|_| self.put(b'\\'));
            match byte {
                b'"' if escapes && (backslashes % 2 == 1 || is_quoted && self.accept(b'"')) => {
                    self.put(b'"');
                }
                b'"' => is_quoted = !is_quoted,
                b' ' | b'\t' if !is_quoted => break,
                0 => break,
                _ => self.put(byte),
            }
        }
        self.put(0);
        Some(start)
    }

    fn accept(&mut self, byte: u8) -> bool {
        let is_next = self.text.get(self.read) == Some(&byte);
        self.read += usize::from(is_next);
        is_next
    }

    fn put(&mut self, byte: u8) {
        self.text[self.written] = byte;
        self.written += 1;
    }
}
