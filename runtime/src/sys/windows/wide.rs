//! To and from UTF-16.

use super::{Error, api};

/// No path, variable or command line is longer, with its final zero.
pub const MAX_UNITS: usize = 1 << 15;

/// Lends the parts as one text that ends with a zero.
pub fn with<T>(
    parts: &[&str],
    work: impl FnOnce(*const u16) -> Result<T, Error>,
) -> Result<T, Error> {
    let mut room = [0; MAX_UNITS];
    for (index, unit) in parts.iter().flat_map(|part| part.encode_utf16()).enumerate() {
        match unit {
            0 => return Err(Error(api::ERROR_INVALID_PARAMETER)),
            _ if index + 1 == room.len() => return Err(Error(api::ERROR_FILENAME_EXCED_RANGE)),
            _ => room[index] = unit,
        }
    }
    work(room.as_ptr())
}

/// There must be room for three bytes for each unit. A lone surrogate becomes U+FFFD.
pub fn to_utf8<'a>(units: &[u16], room: &'a mut [u8]) -> &'a mut [u8] {
    let mut length = 0;
    for scalar in char::decode_utf16(units.iter().copied()) {
        let scalar = scalar.unwrap_or(char::REPLACEMENT_CHARACTER);
        length += scalar.encode_utf8(&mut room[length..]).len();
    }
    &mut room[..length]
}

/// # Safety
/// The text ends with a zero, and outlives the result.
pub unsafe fn until_zero<'a>(text: *const u16) -> &'a [u16] {
    // SAFETY: nothing is read beyond the zero.
    unsafe { core::slice::from_raw_parts(text, (0..).take_while(|&at| *text.add(at) != 0).count()) }
}
