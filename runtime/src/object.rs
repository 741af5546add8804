//! Reference counts, and freeing.

use core::ptr::null_mut;

use crate::buffer::Buffer;
use crate::layout::{COUNTED_SHIFT, FORMAT_SHIFT, Format, MAX_POOLED_WORDS};
use crate::{heap, memory, pool};

/// A counted word: an immediate, or the address of a live object.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Value(pub *mut u64);

impl Value {
    fn count(self) -> Option<*mut u32> {
        (self.0.addr() & 1 == 0).then_some(self.0.cast())
    }

    /// # Safety
    /// The word is a counted one, and its object is live.
    pub unsafe fn add_references(self, more: usize) {
        let Some(count) = self.count() else { return };
        // SAFETY: a header starts with the count.
        let count = unsafe { &mut *count };
        *count = u32::try_from(*count as usize + more).unwrap_or_else(|_| memory::exhausted());
    }
}

/// # Safety
/// The caller owns a reference, and gives it up.
#[unsafe(export_name = "plantain_drop")]
pub unsafe extern "C" fn drop_value(value: Value) {
    let Some(count) = value.count() else { return };
    // SAFETY: the reference kept the object live until now.
    unsafe { if *count == 1 { plantain_release(value.0) } else { *count -= 1 } }
}

/// Frees an object whose last reference has gone, and all that only it kept alive.
#[unsafe(no_mangle)]
unsafe extern "C" fn plantain_release(object: *mut u64) {
    // SAFETY: the object is dead, and a plain heap's small cells are the pool's.
    unsafe {
        if heap::is_plain() {
            release(object, |cell, words| pool::free(cell, words));
        } else {
            release_watched(object);
        }
    }
}

/// Apart, so that the usual case saves no registers for it.
#[inline(never)]
unsafe fn release_watched(object: *mut u64) {
    // SAFETY: as for the caller.
    unsafe { release(object, |cell, words| heap::free(cell, words)) }
}

/// A parent is freed before its children, and those from last to first. That is the reverse of the
/// order in which a recursive function builds a tree, so the free lists stay in address order.
#[inline(always)]
unsafe fn release(mut object: *mut u64, free_cell: impl Fn(*mut u64, usize) + Copy) {
    let mut dead = Dead(null_mut());
    // SAFETY: each object here is dead but not yet freed, and its header says what it holds.
    unsafe {
        let mut header = *object;
        loop {
            let fields = usize::from(Format::of(header).0);
            if fields < MAX_POOLED_WORDS {
                dead.drop_all(object.add(1), (header >> COUNTED_SHIFT) as usize, free_cell);
                free_cell(object, fields + 1);
            } else {
                dead = release_large(object, dead, free_cell);
            }
            if dead.0.is_null() {
                return;
            }
            (object, header) = dead.pop();
        }
    }
}

#[inline(never)]
unsafe fn release_large(
    object: *mut u64,
    mut dead: Dead,
    free_cell: impl Fn(*mut u64, usize),
) -> Dead {
    // SAFETY: the object is dead, and its format says what it is.
    unsafe {
        match Format::of(*object) {
            Format::STRING => Buffer::<u8>::at(object).free(),
            Format::RAW_ARRAY => Buffer::<u64>::at(object).free(),
            Format::COUNTED_ARRAY => {
                let array = Buffer::<u64>::at(object);
                dead.drop_all(array.as_slice().as_ptr(), array.as_slice().len(), free_cell);
                array.free();
            }
            _ => {
                let block = object.sub(1);
                let [fields, counted] = *block.cast::<[u32; 2]>();
                dead.drop_all(object.add(1), counted as usize, free_cell);
                heap::free(block, fields as usize + 2);
            }
        }
    }
    dead
}

/// The objects that wait to be freed. Each keeps the address of the next in the part of its header
/// that it no longer needs, so freeing takes neither stack nor memory. An address has at most 56
/// bits, of which the low three are zero.
struct Dead(*mut u64);

impl Dead {
    const LINK: u64 = (1 << FORMAT_SHIFT) - 1;

    /// Gives up the references in so many counted words. A small cell that holds none need not wait.
    #[inline(always)]
    unsafe fn drop_all(
        &mut self,
        words: *const u64,
        length: usize,
        free_cell: impl Fn(*mut u64, usize),
    ) {
        // SAFETY: each word holds a reference, which has kept its object live.
        unsafe {
            for value in core::slice::from_raw_parts(words.cast::<Value>(), length) {
                let Some(count) = value.count() else { continue };
                if *count != 1 {
                    *count -= 1;
                    continue;
                }
                let header = *value.0;
                let format_and_counted = (header >> FORMAT_SHIFT) as usize;
                if format_and_counted < MAX_POOLED_WORDS {
                    free_cell(value.0, format_and_counted + 1);
                } else {
                    *value.0 = header & !Self::LINK | self.0 as u64 >> 3;
                    self.0 = value.0;
                }
            }
        }
    }

    /// Gives the latest object, and its header.
    #[inline(always)]
    unsafe fn pop(&mut self) -> (*mut u64, u64) {
        // SAFETY: the caller has seen that there is one.
        let (object, header) = (self.0, unsafe { *self.0 });
        self.0 = ((header & Self::LINK) << 3) as *mut u64;
        (object, header)
    }
}
