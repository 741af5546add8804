//! Strings. A function here borrows those that it takes, unless it says otherwise.

use core::cmp::Ordering;
use core::fmt;

pub use crate::bytes::Bytes;
use crate::scalar::Char;

/// Bytes that are valid UTF-8.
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
        let mut text = Bytes::with_capacity(bytes.len());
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
    Text(left.0.append(&right.0))
}

/// Owns `text`.
#[unsafe(no_mangle)]
extern "C" fn plantain_string_push(text: Text, scalar: Char) -> Text {
    Text(text.0.followed_by(scalar.get().encode_utf8(&mut [0; 4]).as_bytes()))
}

#[unsafe(no_mangle)]
extern "C" fn plantain_string_eq(left: Text, right: Text) -> u64 {
    let (left, right) = (left.as_bytes(), right.as_bytes());
    (left.len() == right.len() && order(left, right).is_eq()).into()
}

#[unsafe(no_mangle)]
extern "C" fn plantain_string_compare(left: Text, right: Text) -> i64 {
    order(left.as_bytes(), right.as_bytes()) as i64
}

/// Names are short or differ early, and then a call of `memcmp` would cost more than the comparison.
#[inline(always)]
fn order(left: &[u8], right: &[u8]) -> Ordering {
    const INLINE_BYTES: usize = 4;
    for index in 0..INLINE_BYTES {
        match (left.get(index), right.get(index)) {
            (Some(ours), Some(theirs)) if ours == theirs => {}
            (Some(ours), Some(theirs)) => return ours.cmp(theirs),
            _ => return left.len().cmp(&right.len()),
        }
    }
    left.cmp(right)
}

#[unsafe(no_mangle)]
extern "C" fn plantain_string_length(text: Text) -> usize {
    let size = text.as_bytes().len();
    let length = if text.0.is_known_ascii() { size } else { text.as_str().chars().count() };
    text.0.note_ascii(length == size);
    length
}

#[unsafe(no_mangle)]
extern "C" fn plantain_string_skip(text: Text, count: i64) -> usize {
    let (size, count) = (text.as_bytes().len(), usize::try_from(count).unwrap_or(0));
    if text.0.is_known_ascii() {
        return count.min(size);
    }
    text.as_str().char_indices().nth(count).map_or(size, |scalar| scalar.0)
}

#[unsafe(no_mangle)]
extern "C" fn plantain_string_skip_back(text: Text, count: i64) -> usize {
    let (size, count) = (text.as_bytes().len(), usize::try_from(count).unwrap_or(0));
    text.as_str().char_indices().rev().take(count).last().map_or(size, |scalar| scalar.0)
}

#[unsafe(no_mangle)]
extern "C" fn plantain_string_matches(text: Text, part: Text, offset: usize) -> u64 {
    text.as_bytes().get(offset..).is_some_and(|rest| rest.starts_with(part.as_bytes())).into()
}

#[unsafe(no_mangle)]
extern "C" fn plantain_string_char_at(text: Text, offset: usize) -> Char {
    text.as_str()[offset..].chars().next().expect("the offset of a scalar").into()
}

#[unsafe(no_mangle)]
extern "C" fn plantain_string_slice(text: Text, start: usize, end: usize) -> Text {
    Text(text.0.share().narrow(start, end))
}

/// Owns `text`.
#[unsafe(no_mangle)]
extern "C" fn plantain_string_narrow(text: Text, start: usize, end: usize) -> Text {
    Text(text.0.narrow(start, end))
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
