//! Lists: a counted header, and a buffer with spare slots at both ends.
//!
//! Items of one primitive type are *packed*: the buffer has only their payloads, in one, four or
//! eight bytes each, and the header has the tag that they share. Any other item is *boxed*, as a
//! whole [`Value`]. The first item decides which it is.
//!
//! | Module | Its job |
//! |---|---|
//! | this one | The header, and the fast paths: reads, and updates of a list that is not shared |
//! | `buffer` | Allocating, growing and trimming a list's own buffer |
//! | `update` | Every other update, which chooses among the ways below and a plain copy |
//! | `window` | A list that is a part of another's buffer, or an extension of it |
//! | `overlay` | A list that is another list with some changes |
//! | `items` | A safe view for reading any of them |

mod buffer;
mod items;
mod overlay;
mod update;
mod window;

use std::cell::Cell;
use std::mem::{ManuallyDrop, offset_of};
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::sync::atomic::{AtomicU8, AtomicU32};

pub use items::{Items, ItemsMut};

use self::overlay::Overlay;
use super::{Borrowed, Value, kind, non_null};
use crate::value::debt::CopiedShares;

const UNLIMITED: u32 = u32::MAX;

/// Shorter lists are copied, which is as cheap as a window and shares nothing.
const SHORTEST_WINDOW: usize = 32;

/// How the items are stored: the tag of each if they are packed, or else one of the constants,
/// none of which is the tag of any value.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
struct Form(u8);

impl Form {
    const BOXED: Form = Form(1);
    /// The list has never had an item.
    const UNDECIDED: Form = Form(2);
    /// Only in [`Header::writable`].
    const LOCKED: Form = Form(3);

    fn of(item: &Value) -> Form {
        Form::of_tag(item.tag)
    }

    fn of_tag(tag: u64) -> Form {
        use kind::*;
        match u8::try_from(tag) {
            Ok(tag @ (BOOL | BYTE | CHAR | INT | FLOAT | DURATION | SIZE)) => Form(tag),
            _ => Form::BOXED,
        }
    }

    fn is_packed(self) -> bool {
        self.0 > Form::LOCKED.0
    }

    fn width(self) -> u8 {
        match self.0 {
            kind::BOOL | kind::BYTE => 1,
            kind::CHAR => 4,
            _ if self.is_packed() => 8,
            _ => 16,
        }
    }
}

#[repr(C)]
pub(super) struct Header {
    count: AtomicU32,
    /// The bytes of each item. In an overlay it is zero until `first` points at a flat copy.
    width: AtomicU8,
    form: Form,
    /// The form, if a sole owner may write to the buffer with no more ado. It is `LOCKED` in a
    /// window or an overlay, and while `hash` or `appended` is set, so one test covers them all.
    writable: AtomicU8,
    /// If false, no item is on the heap, so copying and dropping need not look at them.
    holds_pointers: bool,
    /// In a shared header it is written at most once, before `width` announces it.
    first: Cell<*mut u8>,
    len: usize,
    /// Slots from `first` to the end of the list's own buffer, never more than the limit.
    capacity: usize,
    /// Slots in the list's own buffer before `first`.
    slack: usize,
    /// The `N` of a `[T, max N]`.
    limit: u32,
    /// The hash of the items, or zero if that is not known.
    hash: AtomicU32,
    storage: Storage,
}

enum Storage {
    Own {
        /// The bytes that follow the header in its block. A short list's buffer is there.
        inline_bytes: u32,
        /// How many items an `UNDECIDED` list expects, since it cannot allocate for them yet.
        expected: u32,
        /// How many slots after the last item hold items that windows have appended.
        appended: AtomicU32,
        copied: CopiedShares,
    },
    /// The list that owns the buffer.
    Window(Value),
    Overlay(Box<Overlay>),
}

/// What native code knows of lists.
pub mod abi {
    use super::*;

    pub const WIDTH: usize = offset_of!(Header, width);
    pub const WRITABLE: usize = offset_of!(Header, writable);
    pub const HOLDS_POINTERS: usize = offset_of!(Header, holds_pointers);
    pub const FIRST: usize = offset_of!(Header, first);
    pub const LEN: usize = offset_of!(Header, len);
    pub const CAPACITY: usize = offset_of!(Header, capacity);
    pub const SLACK: usize = offset_of!(Header, slack);
    pub const LIMIT: usize = offset_of!(Header, limit);

    /// What `WRITABLE` holds if the items are whole values, and if they cannot be written.
    pub const BOXED: u64 = Form::BOXED.0 as u64;
    pub const LOCKED: u64 = Form::LOCKED.0 as u64;
    pub const UNLIMITED: u64 = super::UNLIMITED as u64;

    /// A list stays in a buffer of up to this many slots, however few it fills.
    pub const ALWAYS_KEPT: u64 = 64;
    /// It stays in a larger one for as long as it fills one slot in this many.
    pub const SLIVER: u64 = 8;

    /// The bytes that an item with this tag takes in a list, if it is packed.
    pub fn packed_width(tag: u64) -> Option<u8> {
        Some(Form::of_tag(tag)).filter(|form| form.is_packed()).map(Form::width)
    }

    /// The address of a list's first item and their number, if they lie side by side in this width.
    pub fn buffer(list: &Value, width: u8) -> Option<(usize, usize)> {
        let header = list.header().filter(|header| header.width.load(Acquire) == width)?;
        Some((header.first.get().expose_provenance(), header.len))
    }
}

impl Header {
    /// An item, unless this is an overlay with no flat copy.
    ///
    /// # Safety
    /// The position must be below the length.
    #[inline(always)]
    unsafe fn read(&self, position: usize) -> Option<Borrowed<'_>> {
        let width = self.width.load(Acquire);
        let packed = |payload| Some(Borrowed::new(Value { tag: self.form.0.into(), payload }));
        // SAFETY: once there is a width, `first` points at `len` items of that width.
        unsafe {
            // A chain of tests, commonest first, is faster here than a jump table.
            if width == 8 {
                return packed(self.first.get().cast::<u64>().add(position).read());
            }
            std::hint::cold_path();
            if width & 1 != 0 {
                packed(self.first.get().add(position).read().into())
            } else if width > 8 {
                Some(Borrowed::of(&*self.first.get().cast::<Value>().add(position)))
            } else if width != 0 {
                packed(self.first.get().cast::<u32>().add(position).read().into())
            } else {
                None
            }
        }
    }

    /// # Safety
    /// The items must be packed, and the slot must be in the buffer and seen by nobody else.
    #[inline(always)]
    unsafe fn write_packed(&self, position: usize, payload: u64) {
        let (first, width) = (self.first.get(), self.width.load(Relaxed));
        // SAFETY: as the caller promises.
        unsafe {
            if width == 8 {
                return first.cast::<u64>().add(position).write(payload);
            }
            std::hint::cold_path();
            match width {
                1 => first.add(position).write(payload as u8),
                _ => first.cast::<u32>().add(position).write(payload as u32),
            }
        }
    }

    /// Where a boxed item is or would be.
    #[inline(always)]
    fn slot(&self, position: usize) -> *mut Value {
        self.first.get().cast::<Value>().wrapping_add(position)
    }

    #[inline(always)]
    fn writable(&mut self) -> Form {
        Form(*self.writable.get_mut())
    }

    /// Whether this item can be written as a payload alone, with no more ado.
    #[inline(always)]
    fn takes_packed(&mut self, item: &Value) -> bool {
        item.tag == self.writable().0.into()
    }

    #[inline(always)]
    fn will_hold(&mut self, item: &Value) {
        self.holds_pointers |= item.is_on_heap();
    }

    /// A negative index becomes a position beyond every list, so one comparison checks both ends.
    #[inline(always)]
    fn position(&self, index: i64) -> Option<usize> {
        usize::try_from(index as u64).ok().filter(|&position| position < self.len)
    }

    /// A sliver does not keep a large buffer.
    #[inline(always)]
    fn is_worth_keeping_for(&self, len: usize) -> bool {
        let slots = self.slack + self.capacity;
        slots <= abi::ALWAYS_KEPT as usize
            || len >= slots / abi::SLIVER as usize
            || self.limit != UNLIMITED
    }

    /// Moves out an item, which the caller then stops counting. A packed one gives void.
    ///
    /// # Safety
    /// The list must own its buffer, and the position must be that of an item.
    #[inline(always)]
    unsafe fn take(&mut self, position: usize) -> Value {
        // SAFETY: as the caller promises. Only boxed items can be pointers.
        if self.holds_pointers { unsafe { self.slot(position).read() } } else { Value::VOID }
    }
}

impl Value {
    #[inline(always)]
    fn header(&self) -> Option<&Header> {
        if self.kind() != kind::LIST {
            return None;
        }
        // SAFETY: the tag says that this is a list.
        Some(unsafe { non_null(self.block()).as_ref() })
    }

    /// The header of a list that has no other owner. It may still be a window or an overlay.
    #[inline(always)]
    fn sole_header(&mut self) -> Option<&mut Header> {
        // SAFETY: this is the only owner of a list.
        Some(unsafe { self.unique_block(kind::LIST)?.as_mut() })
    }

    /// The header of a list whose buffer can be changed at once.
    #[inline(always)]
    fn writable_header(&mut self) -> Option<&mut Header> {
        let header = self.sole_header()?;
        (header.writable() != Form::LOCKED).then_some(header)
    }

    /// A list's items. Other values have none.
    #[inline(always)]
    pub fn items(&self) -> Items<'_> {
        Items::of(self.header())
    }

    /// The fast path of [`Value::item`] for items that may be on the heap.
    #[inline(always)]
    pub fn boxed_item(&self, index: i64) -> Option<&Value> {
        let header = self.header()?;
        let position = header.position(index)?;
        // SAFETY: the width says that `first` points at `len` values.
        (header.width.load(Acquire) == 16).then(|| unsafe { &*header.slot(position) })
    }

    /// The fast path of [`Value::item`] for scalars. It fails only in an overlay.
    #[inline(always)]
    pub fn flat_item(&self, index: i64) -> Option<Borrowed<'_>> {
        let header = self.header()?;
        // SAFETY: the position has been checked.
        unsafe { header.read(header.position(index)?) }
    }

    pub fn item(&self, index: i64) -> Option<Borrowed<'_>> {
        self.items().get(usize::try_from(index).ok()?)
    }

    /// An item of a list that holds pointers, if nobody else can see it change.
    #[inline(always)]
    pub fn unshared_item(&mut self, index: i64) -> Option<&mut Value> {
        let header = self.sole_header()?;
        let position = header.position(index)?;
        let is_ready = header.writable() == Form::BOXED && header.holds_pointers;
        // SAFETY: the list owns its buffer of values, and has no other owner.
        is_ready.then(|| unsafe { &mut *header.slot(position) })
    }

    /// The fast path of [`Value::set`]. `take` must give `item` with a reference of its own.
    /// Returns what has to be dropped.
    #[inline(always)]
    pub fn try_set(
        &mut self,
        index: i64,
        item: &Value,
        take: impl FnOnce() -> Value,
    ) -> Option<Value> {
        let header = self.sole_header()?;
        let position = header.position(index)?;
        if header.takes_packed(item) {
            // SAFETY: the list is packed, owns its buffer and has no other owner.
            unsafe { header.write_packed(position, item.payload) };
            return Some(Value::VOID);
        }
        (header.writable() == Form::BOXED).then(|| {
            let item = take();
            // SAFETY: the same, but boxed. The slot gets a new item in place of the one taken.
            unsafe {
                let old = header.take(position);
                header.will_hold(&item);
                header.slot(position).write(item);
                old
            }
        })
    }

    /// The fast path of [`Value::swap`].
    #[inline(always)]
    pub fn try_swap(&mut self, a: i64, b: i64) -> bool {
        let Some(header) = self.writable_header() else { return false };
        let (Some(a), Some(b)) = (header.position(a), header.position(b)) else { return false };
        let (first, width) = (header.first.get(), *header.width.get_mut());
        // SAFETY: both are items of that width, and each ends up in one slot.
        unsafe {
            if width == 8 {
                first.cast::<u64>().add(a).swap(first.cast::<u64>().add(b));
                return true;
            }
            std::hint::cold_path();
            if width == 16 {
                let (a, b) = (header.slot(a), header.slot(b));
                let (first, second) = (Value::load(a), Value::load(b));
                ManuallyDrop::into_inner(second).store(a);
                ManuallyDrop::into_inner(first).store(b);
            } else if width == 1 {
                first.add(a).swap(first.add(b));
            } else {
                first.cast::<u32>().add(a).swap(first.cast::<u32>().add(b));
            }
        }
        true
    }

    /// The fast path of [`Value::push`], with arguments as for [`Value::try_set`].
    #[inline(always)]
    pub fn try_push(&mut self, item: &Value, take: impl FnOnce() -> Value) -> bool {
        let Some(header) = self.sole_header() else { return false };
        let len = header.len;
        if len >= header.capacity {
            return false;
        }
        // SAFETY: the list owns a buffer of this form, has no other owner, and has a spare slot.
        unsafe {
            if header.takes_packed(item) {
                header.write_packed(len, item.payload);
            } else if header.writable() == Form::BOXED {
                let item = take();
                header.will_hold(&item);
                header.slot(len).write(item);
            } else {
                return false;
            }
        }
        header.len = len + 1;
        true
    }

    /// Removes the last item if the list is unshared and that leaves it this long. Returns what
    /// has to be dropped.
    #[inline(always)]
    pub fn try_pop(&mut self, len: i64) -> Option<Value> {
        let header = self.writable_header()?;
        let last = header.position(len).filter(|last| last + 1 == header.len)?;
        header.is_worth_keeping_for(last).then(|| {
            header.len = last;
            // SAFETY: the list owns its buffer, and no longer counts this item.
            unsafe { header.take(last) }
        })
    }

    /// The same for the first item, if the list is also dynamic.
    #[inline(always)]
    pub fn try_pop_front(&mut self) -> Option<Value> {
        let header = self.writable_header().filter(|header| header.limit == UNLIMITED)?;
        let left = header.len.checked_sub(1)?;
        header.is_worth_keeping_for(left).then(|| {
            // SAFETY: the list owns its buffer, and stops counting this item below.
            let first = unsafe { header.take(0) };
            header.advance(1);
            header.len = left;
            first
        })
    }

    /// The most items that a fixed-capacity list can hold.
    pub fn limit(&self) -> Option<u32> {
        self.header().map(|header| header.limit).filter(|&limit| limit != UNLIMITED)
    }
}
