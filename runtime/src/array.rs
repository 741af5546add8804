//! The slow paths of arrays. Generated code reads and writes elements itself.
//!
//! Each function is told the [`Format`] of the array that it gives, since an empty one may have been
//! made for another kind of element.

use crate::buffer::Buffer;
use crate::heap;
use crate::layout::Format;
use crate::object::{self, Value};

/// A buffer of bytes or of words.
type Array = *mut u64;

/// Calls a function for the kind of element that a format has.
macro_rules! by_width {
    ($function:ident($format:expr, $($argument:expr),*)) => {
        match Format($format as u8) {
            format @ Format::BYTE_ARRAY => $function::<u8>(format, $($argument),*).into_raw(),
            format => $function::<u64>(format, $($argument),*).into_raw(),
        }
    };
}

trait Element: Copy {
    fn from_word(word: u64) -> Self;
    fn value(self) -> Value;
}

impl Element for u8 {
    fn from_word(word: u64) -> u8 {
        word as u8
    }

    fn value(self) -> Value {
        unreachable!()
    }
}

impl Element for u64 {
    fn from_word(word: u64) -> u64 {
        word
    }

    fn value(self) -> Value {
        Value(self as *mut u64)
    }
}

#[unsafe(no_mangle)]
extern "C" fn plantain_array_with_room(count: i64, format: u64) -> Array {
    by_width!(with_room(format, count))
}

/// Owns the element.
#[unsafe(no_mangle)]
unsafe extern "C" fn plantain_array_replicate(count: i64, element: u64, format: u64) -> Array {
    // SAFETY: the format says what the element is.
    unsafe { by_width!(replicate(format, count, element)) }
}

/// Owns the array, and gives a unique one with the same elements and room for `more`.
#[unsafe(no_mangle)]
unsafe extern "C" fn plantain_array_reserve(array: Array, more: usize, format: u64) -> Array {
    // SAFETY: the array is empty, or has this format.
    unsafe { by_width!(reserve(format, array, more)) }
}

/// Owns the array, and gives a unique one with its first elements.
#[unsafe(no_mangle)]
unsafe extern "C" fn plantain_array_truncate(array: Array, length: usize, format: u64) -> Array {
    // SAFETY: the array is empty, or has this format.
    unsafe { by_width!(truncate(format, array, length)) }
}

fn with_room<T: Element>(format: Format, count: i64) -> Buffer<T> {
    Buffer::with_capacity(format, usize::try_from(count).unwrap_or(0))
}

unsafe fn replicate<T: Element>(format: Format, count: i64, element: u64) -> Buffer<T> {
    let (mut array, element) = (with_room(format, count), T::from_word(element));
    let count = usize::try_from(count).unwrap_or(0);
    if format == Format::COUNTED_ARRAY {
        // SAFETY: the caller's reference becomes the first of those that the array holds.
        unsafe {
            match count.checked_sub(1) {
                Some(more) => element.value().add_references(more),
                None => object::drop_value(element.value()),
            }
        }
    }
    array.extend_with(count, element);
    array
}

unsafe fn reserve<T: Element>(format: Format, array: Array, more: usize) -> Buffer<T> {
    // SAFETY: as for the caller.
    let mut array = unsafe { Buffer::<T>::at(array) };
    let length = array.as_slice().len();
    if !array.is_unique() || length == 0 {
        return copy(format, array, length, more);
    }
    array.reserve(more);
    array
}

unsafe fn truncate<T: Element>(format: Format, array: Array, length: usize) -> Buffer<T> {
    // SAFETY: as for the caller.
    let mut array = unsafe { Buffer::<T>::at(array) };
    if !array.is_unique() {
        return copy(format, array, length, 0);
    }
    if format == Format::COUNTED_ARRAY {
        // SAFETY: the array holds a reference to each, and forgets them.
        array.as_slice()[length..].iter().for_each(|it| unsafe { object::drop_value(it.value()) });
    }
    array.truncate(length);
    array
}

/// Owns the array, and gives a new one with so many of its elements and room for `more`.
fn copy<T: Element>(format: Format, array: Buffer<T>, length: usize, more: usize) -> Buffer<T> {
    let elements = &array.as_slice()[..length];
    let mut copy = Buffer::with_capacity(format, length + more);
    copy.extend(elements);
    heap::count_copy(size_of_val(elements));
    if format == Format::COUNTED_ARRAY {
        // SAFETY: the original keeps them live.
        elements.iter().for_each(|it| unsafe { it.value().add_references(1) });
    }
    array.release();
    copy
}
