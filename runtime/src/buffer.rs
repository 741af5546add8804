//! The growable object behind arrays.

use core::marker::PhantomData;
use core::mem::offset_of;

use crate::layout::{self, Format};
use crate::object::{self, Value};
use crate::{heap, memory};

#[repr(C)]
struct Head {
    header: u64,
    length: usize,
    capacity: usize,
}

const _: () = assert!(
    offset_of!(Head, length) == layout::LENGTH_OFFSET
        && offset_of!(Head, capacity) == layout::CAPACITY_OFFSET
        && size_of::<Head>() == layout::ELEMENTS_OFFSET
);

/// A reference to a live buffer of bytes or of words. It is owned or borrowed as the function that
/// takes it says, and nothing happens when it goes out of scope.
#[repr(transparent)]
pub struct Buffer<T>(*mut Head, PhantomData<T>);

impl<T: Copy> Buffer<T> {
    const HEAD_WORDS: usize = size_of::<Head>() / 8;
    const PER_WORD: usize = 8 / size_of::<T>();

    pub fn with_capacity(format: Format, capacity: usize) -> Self {
        let words = capacity.div_ceil(Self::PER_WORD);
        let head = heap::allocate(Self::HEAD_WORDS + words).cast::<Head>();
        let header = layout::header(1, 0, format);
        // SAFETY: the block is new, and large enough.
        unsafe { head.write(Head { header, length: 0, capacity: words * Self::PER_WORD }) };
        Buffer(head, PhantomData)
    }

    /// # Safety
    /// The object is a buffer of such elements.
    pub unsafe fn at(object: *mut u64) -> Self {
        Buffer(object.cast(), PhantomData)
    }

    pub fn into_raw(self) -> *mut u64 {
        self.0.cast()
    }

    pub fn as_slice(&self) -> &[T] {
        // SAFETY: so many elements have been written.
        unsafe { core::slice::from_raw_parts(self.elements(), self.head().length) }
    }

    pub fn is_unique(&self) -> bool {
        self.head().header < layout::SHARED
    }

    /// Gives up an owned reference.
    pub fn release(self) {
        // SAFETY: the buffer is live, and this reference ends here.
        unsafe { object::drop_value(Value(self.0.cast())) }
    }

    /// Frees the buffer itself, whatever its count and its elements.
    ///
    /// # Safety
    /// There is no other reference.
    pub unsafe fn free(self) {
        // SAFETY: this is the size that it has.
        unsafe { heap::free(self.0.cast(), self.words()) }
    }

    /// Makes room for more elements. Like all that follow, it is only for a unique buffer.
    #[inline]
    pub fn reserve(&mut self, more: usize) {
        if more > self.head().capacity - self.head().length {
            self.grow(more);
        }
    }

    #[inline]
    pub fn extend(&mut self, elements: &[T]) {
        self.reserve(elements.len());
        // SAFETY: there is room, and a unique buffer cannot also be lending the elements.
        unsafe {
            self.end().copy_from_nonoverlapping(elements.as_ptr(), elements.len());
            (*self.0).length += elements.len();
        }
    }

    pub fn extend_with(&mut self, count: usize, element: T) {
        self.reserve(count);
        let end = self.end();
        // SAFETY: there is room.
        unsafe {
            (0..count).for_each(|index| end.add(index).write(element));
            (*self.0).length += count;
        }
    }

    pub fn truncate(&mut self, length: usize) {
        // SAFETY: the buffer is live, and only gets shorter.
        unsafe { (*self.0).length = length.min(self.head().length) };
    }

    /// At least doubles, so that adding one element at a time takes amortised constant time.
    #[cold]
    fn grow(&mut self, more: usize) {
        let needed = self.head().length.checked_add(more).unwrap_or_else(|| memory::exhausted());
        let words = needed.max(self.head().capacity * 2).div_ceil(Self::PER_WORD);
        heap::count_copy(size_of_val(self.as_slice()));
        // SAFETY: no other reference sees the buffer move.
        unsafe {
            self.0 = heap::grow(self.0.cast(), self.words(), Self::HEAD_WORDS + words).cast();
            (*self.0).capacity = words * Self::PER_WORD;
        }
    }

    fn words(&self) -> usize {
        Self::HEAD_WORDS + self.head().capacity / Self::PER_WORD
    }

    fn head(&self) -> &Head {
        // SAFETY: the buffer is live.
        unsafe { &*self.0 }
    }

    fn elements(&self) -> *mut T {
        self.0.wrapping_add(1).cast()
    }

    fn end(&self) -> *mut T {
        self.elements().wrapping_add(self.head().length)
    }
}
