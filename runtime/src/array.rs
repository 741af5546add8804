//! The slow paths of arrays. Generated code reads and writes elements itself.

use crate::buffer::Buffer;
use crate::layout::Format;
use crate::object::{self, Value};

type Array = Buffer<u64>;

/// Owns the element. `counted` is 1 if that is a counted word, and 0 if it is raw.
#[unsafe(no_mangle)]
unsafe extern "C" fn plantain_array_replicate(count: i64, element: u64, counted: u64) -> Array {
    let count = usize::try_from(count).unwrap_or(0);
    let mut array = Array::with_capacity(format(counted), count);
    if counted != 0 {
        let value = Value(element as *mut u64);
        // SAFETY: the caller's reference becomes the first of those that the array holds.
        unsafe {
            match count.checked_sub(1) {
                Some(more) => value.add_references(more),
                None => object::drop_value(value),
            }
        }
    }
    array.extend_with(count, element);
    array
}

/// Owns the array, and gives a unique one with the same elements and room for `more`.
#[unsafe(no_mangle)]
unsafe extern "C" fn plantain_array_reserve(mut array: Array, more: usize, counted: u64) -> Array {
    // An empty array may have been made for another kind of element.
    if array.is_unique() && !array.as_slice().is_empty() {
        array.reserve(more);
        return array;
    }
    let elements = array.as_slice();
    let mut copy = Array::with_capacity(format(counted), elements.len() + more);
    copy.extend(elements);
    if counted != 0 {
        // SAFETY: the original keeps them live.
        elements.iter().for_each(|it| unsafe { Value(*it as *mut u64).add_references(1) });
    }
    array.release();
    copy
}

fn format(counted: u64) -> Format {
    if counted != 0 { Format::COUNTED_ARRAY } else { Format::RAW_ARRAY }
}
