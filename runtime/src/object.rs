//! Reference counts, and freeing.

use core::ptr::null_mut;

use crate::buffer::Buffer;
use crate::bytes::Bytes;
use crate::layout::{COUNTED_SHIFT, Format, MAX_POOLED_WORDS, REFERENCE, SHARED};
use crate::{heap, pool};

/// A counted word: an immediate, or the address of a live object.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Value(pub *mut u64);

impl Value {
    /// # Safety
    /// The word is a counted one, and its object is live.
    pub unsafe fn add_references(self, more: usize) {
        if self.0.addr() & 1 == 0 {
            // SAFETY: an object starts with its header.
            unsafe { *self.0 += more as u64 * REFERENCE };
        }
    }

    /// Gives up a reference. If that was the last, the caller must free the object.
    #[inline(always)]
    unsafe fn dies(self) -> bool {
        if self.0.addr() & 1 == 1 {
            return false;
        }
        // SAFETY: the reference has kept the object live.
        let header = unsafe { &mut *self.0 };
        let is_last = *header < SHARED;
        if !is_last {
            *header -= REFERENCE;
        }
        is_last
    }
}

/// # Safety
/// The caller owns a reference, and gives it up.
#[unsafe(export_name = "plantain_drop")]
pub unsafe extern "C" fn drop_value(value: Value) {
    // SAFETY: the reference kept the object live until now.
    unsafe {
        if !value.dies() {
        } else if heap::is_plain() {
            plantain_release(value.0);
        } else {
            release_watched(value.0);
        }
    }
}

/// Frees an object whose last reference has gone, and all that only it kept alive. The heap must be
/// plain.
#[unsafe(no_mangle)]
#[inline(never)]
unsafe extern "C" fn plantain_release(object: *mut u64) {
    // SAFETY: the object is dead, and a plain heap's small cells are the pool's.
    unsafe { release(object, |cell, _| pool::free(cell)) }
}

#[inline(never)]
unsafe fn release_watched(object: *mut u64) {
    // SAFETY: as for the caller.
    unsafe { release(object, |cell, words| heap::free(cell, words)) }
}

/// Most cells have at most two counted fields, and each such layout has straight code of its own. A
/// chain of them is followed without a call or a saved register.
#[inline(always)]
unsafe fn release(mut object: *mut u64, free_cell: impl Fn(*mut u64, usize) + Copy) {
    // SAFETY: each object here is dead but not yet freed, and its header says what it holds.
    unsafe {
        loop {
            let header = *object;
            let free = || free_cell(object, usize::from(Format::of(header).0) + 1);
            let field = |index: usize| *object.add(1 + index).cast::<Value>();
            let next = if has_counted(header, 2) {
                let (first, second) = (field(0), field(1));
                free();
                if !first.dies() || free_if_leaf(first.0, free_cell) {
                    second
                } else if second.dies() {
                    return release_tree(first.0, Dead(null_mut()).push(second.0), free_cell);
                } else {
                    object = first.0;
                    continue;
                }
            } else if has_counted(header, 1) {
                let only = field(0);
                free();
                only
            } else if has_counted(header, 0) {
                return free();
            } else {
                return release_tree(object, Dead(null_mut()), free_cell);
            };
            if !next.dies() {
                return;
            }
            object = next.0;
        }
    }
}

/// The general case, in which several objects may wait to be freed.
#[inline(never)]
unsafe fn release_tree(
    mut object: *mut u64,
    mut dead: Dead,
    free_cell: impl Fn(*mut u64, usize) + Copy,
) {
    // SAFETY: as in `release`.
    unsafe {
        let mut header = *object;
        let is_done_with = |value: Value| !value.dies() || free_if_leaf(value.0, free_cell);
        loop {
            let fields = usize::from(Format::of(header).0);
            let field = |index: usize| *object.add(1 + index).cast::<Value>();
            if has_counted(header, 2) {
                let (first, second) = (field(0), field(1));
                free_cell(object, fields + 1);
                let next = match (is_done_with(first), is_done_with(second)) {
                    (true, true) => None,
                    (true, false) => Some(second.0),
                    (false, true) => Some(first.0),
                    (false, false) => {
                        dead = dead.push(second.0);
                        Some(first.0)
                    }
                };
                if let Some(next) = next {
                    (object, header) = (next, *next);
                    continue;
                }
            } else if fields < MAX_POOLED_WORDS {
                dead = dead.with_all(object.add(1), counted_fields(header));
                free_cell(object, fields + 1);
            } else {
                dead = release_large(object, header, dead);
            }
            if dead.0.is_null() {
                return;
            }
            (object, header) = dead.pop();
        }
    }
}

/// Frees a dead object that holds no other, and says whether it was one.
#[inline(always)]
unsafe fn free_if_leaf(object: *mut u64, free_cell: impl Fn(*mut u64, usize)) -> bool {
    // SAFETY: the object is not yet freed.
    let header = unsafe { *object };
    if has_counted(header, 0) {
        free_cell(object, usize::from(Format::of(header).0) + 1);
    }
    has_counted(header, 0)
}

#[inline(always)]
fn has_counted(header: u64, fields: u64) -> bool {
    header & 31 << COUNTED_SHIFT == fields << COUNTED_SHIFT
}

#[inline(never)]
unsafe fn release_large(object: *mut u64, header: u64, mut dead: Dead) -> Dead {
    // SAFETY: the object is dead, and its format says what it is.
    unsafe {
        match Format::of(header) {
            Format::STRING => Bytes::free_own(object),
            Format::VIEW => dead = dead.with(Bytes::free_view(object)),
            Format::BYTE_ARRAY => Buffer::<u8>::at(object).free(),
            Format::RAW_ARRAY => Buffer::<u64>::at(object).free(),
            Format::COUNTED_ARRAY => {
                let array = Buffer::<u64>::at(object);
                dead = dead.with_all(array.as_slice().as_ptr(), array.as_slice().len());
                array.free();
            }
            _ => {
                let block = object.sub(1);
                let [fields, counted] = *block.cast::<[u32; 2]>();
                dead = dead.with_all(object.add(1), counted as usize);
                heap::free(block, fields as usize + 2);
            }
        }
    }
    dead
}

fn counted_fields(header: u64) -> usize {
    (header >> COUNTED_SHIFT) as usize & 31
}

/// The objects that wait to be freed. Each keeps the address of the next in place of its count and
/// its tag, so freeing takes neither stack nor memory. An address has at most 56 bits, of which the
/// low three are zero.
struct Dead(*mut u64);

impl Dead {
    /// The bits that say what an object holds, when they are moved to the bottom.
    const CONTENTS: u64 = (REFERENCE >> COUNTED_SHIFT) - 1;

    /// Gives up a reference, and adds its object if that dies.
    #[inline(always)]
    unsafe fn with(self, value: Value) -> Dead {
        // SAFETY: the reference has kept the object live.
        unsafe { if value.dies() { self.push(value.0) } else { self } }
    }

    #[inline(always)]
    unsafe fn push(self, object: *mut u64) -> Dead {
        // SAFETY: the object is dead, so its count and its tag are needed no more.
        unsafe { *object = (*object >> COUNTED_SHIFT & Self::CONTENTS) | (self.0 as u64) << 8 };
        Dead(object)
    }

    #[inline(always)]
    unsafe fn with_all(self, words: *const u64, length: usize) -> Dead {
        // SAFETY: each of the words holds a reference.
        unsafe {
            let values = core::slice::from_raw_parts(words.cast::<Value>(), length);
            values.iter().fold(self, |dead, &value| dead.with(value))
        }
    }

    /// Gives the latest object, and the part of its header that says what it holds.
    #[inline(always)]
    unsafe fn pop(&mut self) -> (*mut u64, u64) {
        // SAFETY: the caller has seen that there is one.
        let (object, word) = (self.0, unsafe { *self.0 });
        self.0 = ((word & !Self::CONTENTS) >> 8) as *mut u64;
        (object, word << COUNTED_SHIFT)
    }
}
