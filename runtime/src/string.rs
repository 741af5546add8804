//! Strings. A function here borrows those that it takes, unless it says otherwise.

use core::fmt;

use crate::buffer::Buffer;
use crate::layout::Format;
use crate::scalar::Char;

pub type Bytes = Buffer<u8>;

impl Bytes {
    pub fn concat(parts: &[&[u8]]) -> Bytes {
        let length = parts.iter().map(|part| part.len()).sum();
        let mut bytes = Bytes::with_capacity(Format::STRING, length);
        parts.iter().for_each(|part| bytes.extend(part));
        bytes
    }
}

/// A buffer that holds valid UTF-8.
#[repr(transparent)]
pub struct Text(Bytes);

impl Text {
    pub fn new(text: &str) -> Text {
        Text(Bytes::concat(&[text.as_bytes()]))
    }

    /// Owns the bytes, and gives them back if they are not UTF-8.
    pub fn validate(bytes: Bytes) -> Result<Text, Bytes> {
        if str::from_utf8(bytes.as_slice()).is_ok() { Ok(Text(bytes)) } else { Err(bytes) }
    }

    /// Whatever is not UTF-8 becomes U+FFFD.
    pub fn lossy(bytes: &[u8]) -> Text {
        let mut text = Bytes::with_capacity(Format::STRING, bytes.len());
        for chunk in bytes.utf8_chunks() {
            text.extend(chunk.valid().as_bytes());
            if !chunk.invalid().is_empty() {
                text.extend("\u{FFFD}".as_bytes());
            }
        }
        Text(text)
    }

    /// Like `lossy`, but it owns the bytes.
    pub fn repair(bytes: Bytes) -> Text {
        Text::validate(bytes).unwrap_or_else(|bytes| {
            let text = Text::lossy(bytes.as_slice());
            bytes.release();
            text
        })
    }

    pub fn as_bytes(&self) -> &[u8] {
        self.0.as_slice()
    }

    pub fn as_str(&self) -> &str {
        // SAFETY: only whole scalars are ever put in.
        unsafe { str::from_utf8_unchecked(self.as_bytes()) }
    }

    /// Owns `self`, and works in place if `in_place`.
    fn followed_by(mut self, suffix: &str, in_place: bool) -> Text {
        if in_place {
            self.0.extend(suffix.as_bytes());
            return self;
        }
        let joined = Bytes::concat(&[self.as_bytes(), suffix.as_bytes()]);
        self.0.release();
        Text(joined)
    }
}

/// For a unique string only.
impl fmt::Write for Text {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0.extend(text.as_bytes());
        Ok(())
    }
}

/// Owns `left`.
#[unsafe(no_mangle)]
extern "C" fn plantain_string_append(left: Text, right: Text) -> Text {
    if right.as_bytes().is_empty() {
        return left;
    }
    if left.as_bytes().is_empty() {
        left.0.release();
        return Text(right.0.share());
    }
    let in_place = left.0.is_unique() && !left.0.is(&right.0);
    left.followed_by(right.as_str(), in_place)
}

/// Owns `text`.
#[unsafe(no_mangle)]
extern "C" fn plantain_string_push(text: Text, scalar: Char) -> Text {
    let in_place = text.0.is_unique();
    text.followed_by(scalar.get().encode_utf8(&mut [0; 4]), in_place)
}

#[unsafe(no_mangle)]
extern "C" fn plantain_string_eq(left: Text, right: Text) -> u64 {
    (left.as_bytes() == right.as_bytes()).into()
}

#[unsafe(no_mangle)]
extern "C" fn plantain_string_compare(left: Text, right: Text) -> i64 {
    left.as_bytes().cmp(right.as_bytes()) as i64
}

#[unsafe(no_mangle)]
extern "C" fn plantain_string_length(text: Text) -> usize {
    text.as_str().chars().count()
}

#[unsafe(no_mangle)]
extern "C" fn plantain_string_char_at(text: Text, offset: usize) -> Char {
    text.as_str()[offset..].chars().next().expect("the offset of a scalar").into()
}

#[unsafe(no_mangle)]
extern "C" fn plantain_string_slice(text: Text, start: usize, end: usize) -> Text {
    if start == 0 && end == text.as_bytes().len() {
        return Text(text.0.share());
    }
    Text::new(&text.as_str()[start..end])
}

#[unsafe(no_mangle)]
extern "C" fn plantain_string_find(text: Text, wanted: Text, start: usize) -> i64 {
    let rest = &text.as_str()[start..];
    let found = match *wanted.as_bytes() {
        [ascii] => rest.find(char::from(ascii)),
        _ => rest.find(wanted.as_str()),
    };
    found.map_or(-1, |offset| (start + offset) as i64)
}
