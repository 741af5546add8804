//! The object behind strings: a window on some bytes, with room at both ends.
//!
//! A string either holds its bytes itself, or is a *view* of those in another, its *store*. The room
//! around a view belongs to that view alone, and no other sees it. So even a shared view can be
//! extended without copying: it hands its room to a successor, which fills some.

use core::mem::offset_of;

use crate::layout::{self, BYTES_OFFSET, Format};
use crate::object::{self, Value};
use crate::{heap, memory};

/// A shorter string is copied when it is shared and has to grow, which is quicker than keeping views.
const LONG: usize = 256;
/// A copy of so many bytes is no larger than a view.
const SHORT: usize = 16;
/// A slice is copied rather than keep alive a store that is so many times as large.
const MAX_WASTE: usize = 4;
/// A bit of the tag: the bytes are known to be ASCII.
const ASCII: u64 = 1;

#[repr(C)]
struct Head {
    header: u64,
    length: usize,
    /// The length, and the room after it.
    capacity: usize,
    data: *mut u8,
}

#[repr(C)]
struct View {
    head: Head,
    room_before: usize,
    /// It holds its bytes itself.
    store: Bytes,
}

const _: () = assert!(
    offset_of!(Head, length) == layout::LENGTH_OFFSET
        && offset_of!(Head, capacity) == layout::CAPACITY_OFFSET
        && offset_of!(Head, data) == layout::DATA_OFFSET
        && size_of::<Head>() == BYTES_OFFSET
);

/// A reference to a live string. It is owned or borrowed as the function that takes it says, and
/// nothing happens when it goes out of scope.
#[repr(transparent)]
pub struct Bytes(*mut Head);

impl Bytes {
    #[inline]
    pub fn with_capacity(capacity: usize) -> Bytes {
        let words = capacity.div_ceil(8);
        let head = heap::allocate(BYTES_OFFSET / 8 + words).cast::<Head>();
        let (header, data) = (layout::header(1, 0, Format::STRING), head.wrapping_add(1).cast());
        // SAFETY: the block is new, and large enough.
        unsafe { head.write(Head { header, length: 0, capacity: words * 8, data }) };
        Bytes(head)
    }

    #[inline]
    pub fn concat(parts: &[&[u8]]) -> Bytes {
        let mut bytes = Bytes::with_capacity(parts.iter().map(|part| part.len()).sum());
        parts.iter().for_each(|part| bytes.fill(part));
        bytes
    }

    pub fn as_slice(&self) -> &[u8] {
        // SAFETY: so many bytes have been written, and nothing changes them while this is borrowed.
        unsafe { core::slice::from_raw_parts(self.head().data, self.head().length) }
    }

    pub fn share(&self) -> Bytes {
        // SAFETY: the string is live.
        unsafe { Value(self.0.cast()).add_references(1) };
        Bytes(self.0)
    }

    /// Gives up an owned reference.
    pub fn release(self) {
        // SAFETY: the string is live, and this reference ends here.
        unsafe { object::drop_value(Value(self.0.cast())) }
    }

    pub fn is_known_ascii(&self) -> bool {
        self.head().header & ASCII != 0
    }

    pub fn note_ascii(&self, is_ascii: bool) {
        // SAFETY: the string is live, and the note is true for all who share it.
        unsafe { (*self.0).header = (*self.0).header & !ASCII | u64::from(is_ascii) };
    }

    /// For a unique string only.
    #[inline]
    pub fn extend(&mut self, more: &[u8]) {
        if more.len() > self.room_after() {
            self.grow(more.len());
        }
        self.fill(more);
    }

    /// For a unique string that holds its bytes itself.
    pub fn truncate(&mut self, length: usize) {
        // SAFETY: the string is live, and only gets shorter.
        unsafe { (*self.0).length = length.min(self.head().length) };
    }

    /// Owns `self`. It takes amortised time in proportion to the shorter of the two, unless another
    /// string has been made from the longer in this way before.
    pub fn append(mut self, right: &Bytes) -> Bytes {
        let (left_length, right_length) = (self.head().length, right.head().length);
        if right_length == 0 {
            return self;
        }
        let joined = if left_length == 0 {
            right.share()
        } else if right_length > self.room_after().max(left_length).max(LONG) {
            let mut joined = right.successor(left_length, 0);
            joined.fill_before(self.as_slice());
            joined
        } else if self.0 != right.0 {
            return self.followed_by(right.as_slice());
        } else {
            heap::count_copy(left_length);
            Bytes::concat(&[self.as_slice(), right.as_slice()])
        };
        core::mem::replace(&mut self, joined).release();
        self
    }

    /// Owns `self`, which does not lend `more` unless it is shared.
    #[inline]
    pub fn followed_by(mut self, more: &[u8]) -> Bytes {
        if self.is_unique() {
            self.extend(more);
            return self;
        }
        let joined = if self.head().length < LONG {
            heap::count_copy(self.head().length);
            Bytes::concat(&[self.as_slice(), more])
        } else {
            let mut joined = self.successor(0, more.len());
            joined.fill(more);
            joined
        };
        self.release();
        joined
    }

    /// Owns `self`, and gives the bytes from one offset up to the other.
    pub fn narrow(self, start: usize, end: usize) -> Bytes {
        let (part, whole) = (&self.as_slice()[start..end], self.head().length);
        if part.len() == whole {
            return self;
        }
        let is_wasteful = self.store().own_bytes() > (part.len() * MAX_WASTE).max(LONG);
        let narrowed = if is_wasteful || (part.len() <= SHORT && !self.is_unique()) {
            heap::count_copy(part.len());
            Bytes::concat(&[part])
        } else if self.is_unique() {
            // SAFETY: no other reference sees the window move. Other views may see what a view leaves
            // out, so that does not become its room.
            unsafe {
                let head = &mut *self.0;
                (head.data, head.length) = (head.data.add(start), end - start);
                head.capacity -= start;
                if let Some(view) = self.view() {
                    (*view).room_before *= usize::from(start == 0);
                    if end < whole {
                        (*view).head.capacity = end - start;
                    }
                }
            }
            return self;
        } else {
            Bytes::view_of(self.store().share(), part, 0, 0)
        };
        narrowed.note_ascii(self.is_known_ascii());
        self.release();
        narrowed
    }

    /// # Safety
    /// The object is a dead string that holds its bytes itself.
    pub unsafe fn free_own(object: *mut u64) {
        // SAFETY: this is the size that it has.
        unsafe { heap::free(object, (BYTES_OFFSET + Bytes(object.cast()).own_bytes()) / 8) }
    }

    /// Gives the reference to the store.
    ///
    /// # Safety
    /// The object is a dead view.
    pub unsafe fn free_view(object: *mut u64) -> Value {
        // SAFETY: this is the size that it has.
        unsafe {
            let store = Value((*object.cast::<View>()).store.0.cast());
            heap::free(object, size_of::<View>() / 8);
            store
        }
    }

    /// A unique view of the same bytes, with at least so much room. It takes that of `self` if it can.
    fn successor(&self, before: usize, after: usize) -> Bytes {
        self.reclaim_store();
        let bytes = self.as_slice();
        // SAFETY: the room changes hands, and the bytes that `self` shows stay as they are.
        let next = unsafe {
            match self.view() {
                Some(view) if (*view).room_before >= before && self.room_after() >= after => {
                    let store = self.store().share();
                    let next = Bytes::view_of(store, bytes, (*view).room_before, self.room_after());
                    ((*view).room_before, (*view).head.capacity) = (0, bytes.len());
                    next
                }
                view => {
                    // A string that has not been extended in this way before may never be again.
                    let slack = bytes.len() / if view.is_some() { 3 } else { 8 };
                    let (before, after) = (before + slack, after + slack);
                    let store = Bytes::with_capacity(before + bytes.len() + after);
                    let data = store.head().data.add(before);
                    data.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
                    heap::count_copy(bytes.len());
                    let copy = core::slice::from_raw_parts(data, bytes.len());
                    Bytes::view_of(store, copy, before, after)
                }
            }
        };
        next.note_ascii(self.is_known_ascii());
        next
    }

    /// Owns the store, in which `bytes` lie.
    fn view_of(store: Bytes, bytes: &[u8], room_before: usize, room_after: usize) -> Bytes {
        let view = heap::allocate(size_of::<View>() / 8).cast::<View>();
        let (header, length) = (layout::header(1, 0, Format::VIEW), bytes.len());
        let data = store.0.cast::<u8>().with_addr(bytes.as_ptr().addr());
        let head = Head { header, length, capacity: length + room_after, data };
        // SAFETY: the block is new, and large enough.
        unsafe { view.write(View { head, room_before, store }) };
        Bytes(view.cast())
    }

    /// The only view of a store has all the rest of that as its room.
    fn reclaim_store(&self) {
        let Some(view) = self.view().filter(|_| self.store().is_unique()) else { return };
        let room_before = self.head().data.addr() - self.store().0.addr() - BYTES_OFFSET;
        let capacity = self.store().own_bytes() - room_before;
        // SAFETY: nothing else sees the store.
        unsafe { ((*view).room_before, (*view).head.capacity) = (room_before, capacity) };
    }

    /// At least doubles, so that adding a byte at a time takes amortised constant time.
    #[cold]
    fn grow(&mut self, more: usize) {
        let length = self.head().length;
        if self.view().is_some() {
            let next = self.successor(0, more);
            return core::mem::replace(self, next).release();
        }
        let needed = length.checked_add(more).unwrap_or_else(|| memory::exhausted());
        let words = needed.max(length * 2).div_ceil(8);
        heap::count_copy(length);
        if self.own_bytes() > self.head().capacity {
            let mut moved = Bytes::with_capacity(words * 8);
            moved.note_ascii(self.is_known_ascii());
            moved.fill(self.as_slice());
            return core::mem::replace(self, moved).release();
        }
        let (head_words, old_words) = (BYTES_OFFSET / 8, self.own_bytes() / 8);
        // SAFETY: no other reference sees the string move, and its bytes start right after its head.
        unsafe {
            self.0 = heap::grow(self.0.cast(), head_words + old_words, head_words + words).cast();
            ((*self.0).data, (*self.0).capacity) = (self.0.add(1).cast(), words * 8);
        }
    }

    /// Writes in the room after a unique string, which must be enough.
    #[inline]
    fn fill(&mut self, more: &[u8]) {
        self.keep_note_true(more);
        // SAFETY: there is room, and no string shows those bytes yet.
        unsafe {
            let head = &mut *self.0;
            head.data.add(head.length).copy_from_nonoverlapping(more.as_ptr(), more.len());
            head.length += more.len();
        }
    }

    /// Writes in the room before a unique view, which must be enough.
    fn fill_before(&mut self, more: &[u8]) {
        self.keep_note_true(more);
        // SAFETY: it is a view, there is room, and no string shows those bytes yet.
        unsafe {
            let View { head, room_before, .. } = &mut *self.0.cast::<View>();
            head.data = head.data.sub(more.len());
            head.data.copy_from_nonoverlapping(more.as_ptr(), more.len());
            head.length += more.len();
            head.capacity += more.len();
            *room_before -= more.len();
        }
    }

    #[inline]
    fn keep_note_true(&self, added: &[u8]) {
        if self.is_known_ascii() {
            self.note_ascii(added.is_ascii());
        }
    }

    fn is_unique(&self) -> bool {
        self.head().header < layout::SHARED
    }

    fn room_after(&self) -> usize {
        self.head().capacity - self.head().length
    }

    /// How many bytes a string that holds its own has space for.
    fn own_bytes(&self) -> usize {
        self.head().data.addr() + self.head().capacity - self.0.addr() - BYTES_OFFSET
    }

    fn view(&self) -> Option<*mut View> {
        (Format::of(self.head().header) == Format::VIEW).then_some(self.0.cast())
    }

    /// The string that holds the bytes, which may be this one.
    fn store(&self) -> &Bytes {
        // SAFETY: a view keeps its store live.
        self.view().map_or(self, |view| unsafe { &(*view).store })
    }

    fn head(&self) -> &Head {
        // SAFETY: the string is live.
        unsafe { &*self.0 }
    }
}
