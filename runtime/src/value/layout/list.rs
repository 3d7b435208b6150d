//! Lists: a counted header, and a buffer with spare slots at both ends.
//!
//! A long part of a shared list is a *window*: a header that points into the other list's buffer
//! and keeps that list alive. So neither `[_, ..rest]` nor a queue's `skip(1)` copies anything.

use std::mem::ManuallyDrop;
use std::ops::Range;
use std::ptr::{self, NonNull};
use std::sync::atomic::{AtomicU32, Ordering};

use super::{OWNED, Value, WRAPPERS, kind, memory, non_null};
use crate::Fault;

const UNLIMITED: u32 = u32::MAX;
/// Shorter parts are copied, which is as cheap as a window and shares nothing.
const SHORTEST_WINDOW: usize = 32;
const SMALLEST_GROWN: usize = 4;

#[repr(C)]
pub(super) struct Header {
    count: AtomicU32,
    /// The `N` of a `[T, max N]`.
    limit: u32,
    first: *mut Value,
    len: usize,
    /// Slots from `first` to the end of the buffer, never more than the limit. Zero in a window.
    capacity: usize,
    /// Slots in the buffer before `first`.
    slack: usize,
    /// The list that owns a window's buffer; otherwise null.
    parent: *mut Header,
    /// If false, no item is on the heap, so copying and dropping need not look at them.
    holds_pointers: bool,
}

impl Header {
    /// The items that this header has to drop.
    pub(super) fn owned_pointers(&self) -> (*mut Value, usize) {
        (self.first, if self.holds_pointers && self.parent.is_null() { self.len } else { 0 })
    }

    /// Frees the header and its buffer, but not the items. Returns a window's parent.
    ///
    /// # Safety
    /// The header must be dead.
    pub(super) unsafe fn free(header: *mut Header) -> Option<Value> {
        // SAFETY: the buffer was allocated with this many slots, and a window owns a reference.
        unsafe {
            let Header { first, capacity, slack, parent, .. } = header.read();
            memory::free(header.cast(), size_of::<Header>());
            if capacity + slack != 0 {
                memory::free(first.sub(slack).cast(), (capacity + slack) * size_of::<Value>());
            }
            (!parent.is_null()).then(|| Value::owning(kind::LIST.into(), parent))
        }
    }

    /// Gives a list that is not a window this much space, which must hold its items.
    fn resize(&mut self, slack: usize, capacity: usize) -> Result<(), Fault> {
        let slots = slack as u128 + capacity as u128;
        let wanted = slots * size_of::<Value>() as u128;
        let bytes = usize::try_from(wanted).map_err(|_| Fault::out_of_memory(wanted))?;
        let old_bytes = (self.slack + self.capacity) * size_of::<Value>();
        // SAFETY: the old buffer has `old_bytes`, and the new one has space for the items.
        unsafe {
            let old = self.first.sub(self.slack).cast::<u8>();
            if old_bytes != 0 && old_bytes <= bytes && slack == 0 && self.slack == 0 {
                self.first = memory::grow(old, old_bytes, bytes)?.cast();
            } else {
                let first = memory::try_allocate(bytes)?.cast::<Value>().add(slack);
                ptr::copy_nonoverlapping(self.first, first, self.len);
                if old_bytes != 0 {
                    memory::free(old, old_bytes);
                }
                self.first = first;
            }
        }
        (self.slack, self.capacity) = (slack, capacity);
        Ok(())
    }

    #[inline(always)]
    fn will_hold(&mut self, item: &Value) {
        if item.is_on_heap() {
            std::hint::cold_path();
            self.holds_pointers = true;
        }
    }

    fn check_limit(&self, extra: usize) -> Result<(), Fault> {
        if self.limit != UNLIMITED && self.len.saturating_add(extra) > self.limit as usize {
            return Err(Fault::panic(format!("the list is full: its capacity is {}", self.limit)));
        }
        Ok(())
    }

    fn reserve(&mut self, extra: usize) -> Result<(), Fault> {
        if extra <= self.capacity - self.len {
            return Ok(());
        }
        self.check_limit(extra)?;
        if self.limit != UNLIMITED {
            return self.resize(0, self.limit as usize);
        }
        self.resize(0, self.len.saturating_add(extra).max(self.len * 2).max(SMALLEST_GROWN))
    }

    /// # Safety
    /// There must be a spare slot.
    #[inline(always)]
    unsafe fn push_unchecked(&mut self, item: Value) {
        let len = self.len;
        self.will_hold(&item);
        // SAFETY: as the caller promises.
        unsafe { self.first.add(len).write(item) };
        self.len = len + 1;
    }

    fn extend(&mut self, items: &[Value], may_hold_pointers: bool) -> Result<(), Fault> {
        self.reserve(items.len())?;
        // SAFETY: the slots have been reserved, and values that are not pointers are plain bits.
        unsafe {
            if may_hold_pointers {
                items.iter().for_each(|item| self.push_unchecked(item.clone()));
            } else {
                ptr::copy_nonoverlapping(items.as_ptr(), self.first.add(self.len), items.len());
                self.len += items.len();
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn items(&self) -> &[Value] {
        // SAFETY: `len` items from `first` are initialised.
        unsafe { NonNull::slice_from_raw_parts(non_null(self.first), self.len).as_ref() }
    }

    #[inline(always)]
    fn items_mut(&mut self) -> &mut [Value] {
        // SAFETY: as above, and `&mut Header` is only made for a list that owns its buffer.
        unsafe { NonNull::slice_from_raw_parts(non_null(self.first), self.len).as_mut() }
    }

    /// A sliver does not keep a large buffer.
    #[inline(always)]
    fn is_worth_keeping_for(&self, len: usize) -> bool {
        let slots = self.slack + self.capacity;
        slots <= SHORTEST_WINDOW || len >= slots / 8 || self.limit != UNLIMITED
    }

    fn keep_only(&mut self, part: Range<usize>) {
        if self.holds_pointers {
            self.items_mut()[part.end..].iter_mut().rev().for_each(|item| *item = Value::VOID);
            self.items_mut()[..part.start].iter_mut().rev().for_each(|item| *item = Value::VOID);
        }
        self.len = part.len();
        // SAFETY: the part lies within the items, and those outside it own nothing any more.
        unsafe {
            if self.limit == UNLIMITED {
                self.first = self.first.add(part.start);
                self.slack += part.start;
                self.capacity -= part.start;
            } else {
                ptr::copy(self.first.add(part.start), self.first, self.len);
            }
        }
    }
}

/// A negative index becomes a position beyond every list, so one comparison checks both ends.
#[inline(always)]
fn as_position(index: i64) -> Option<usize> {
    usize::try_from(index as u64).ok()
}

impl Value {
    pub fn empty_list() -> Value {
        let header = memory::allocate(size_of::<Header>()).cast::<Header>();
        // SAFETY: the block has the header's size.
        unsafe {
            header.write(Header {
                count: AtomicU32::new(1),
                limit: UNLIMITED,
                first: NonNull::dangling().as_ptr(),
                len: 0,
                capacity: 0,
                slack: 0,
                parent: ptr::null_mut(),
                holds_pointers: false,
            });
        }
        Value::owning(kind::LIST.into(), header)
    }

    /// A list, or a fault if there is no memory for it.
    pub fn try_list(items: impl IntoIterator<Item = Value>) -> Result<Value, Fault> {
        let items = items.into_iter();
        let mut list = Value::empty_list();
        let header = list.header_mut(0)?;
        if items.size_hint().0 > 0 {
            header.resize(0, items.size_hint().0)?;
        }
        for item in items {
            header.reserve(1)?;
            // SAFETY: a slot has been reserved.
            unsafe { header.push_unchecked(item) };
        }
        Ok(list)
    }

    #[inline(always)]
    fn header(&self) -> Option<&Header> {
        if self.kind() != kind::LIST {
            return None;
        }
        // SAFETY: the tag says that this is a list.
        Some(unsafe { non_null(self.block()).as_ref() })
    }

    /// The header of an unshared list that has a buffer of its own.
    #[inline(always)]
    fn unshared_header(&mut self) -> Option<&mut Header> {
        // SAFETY: this is the only owner of a list.
        let header: &mut Header = unsafe { self.unique_block(kind::LIST)?.as_mut() };
        header.parent.is_null().then_some(header)
    }

    /// The header, after copying a shared list into a buffer with `extra` spare slots.
    fn header_mut(&mut self, extra: usize) -> Result<&mut Header, Fault> {
        self.take_over_parent();
        if self.unshared_header().is_none() {
            let len = self.items().len();
            *self = self.copy_of(0..len, extra)?;
        }
        self.unshared_header().ok_or_else(|| Fault::expected("a list"))
    }

    /// Turns a window into its parent, trimmed, if nothing else holds either. So a list that was
    /// still being read when it was shortened is not copied by its next update.
    fn take_over_parent(&mut self) {
        let Some(window) = self.unique_block::<Header>(kind::LIST) else { return };
        // SAFETY: the window keeps its parent alive, and points into its items. If that is the
        // parent's only reference, the reference becomes ours.
        unsafe {
            let Header { first, len, parent, .. } = *window.as_ref();
            if parent.is_null() || (*parent).count.load(Ordering::Acquire) != 1 {
                return;
            }
            let start = first.offset_from_unsigned((*parent).first);
            std::mem::forget(Header::free(window.as_ptr()));
            self.payload = parent.expose_provenance() as u64;
            (*parent).keep_only(start..start + len);
        }
    }

    fn copy_of(&self, part: Range<usize>, extra: usize) -> Result<Value, Fault> {
        let source = self.header().ok_or_else(|| Fault::expected("a list"))?;
        let mut copy = Value::empty_list();
        copy.tag |= self.tag & WRAPPERS;
        // SAFETY: the list is new.
        let header = unsafe { &mut *copy.block::<Header>() };
        header.limit = source.limit;
        let capacity = match source.limit {
            UNLIMITED if extra > 0 => part.len().saturating_add(extra).max(SMALLEST_GROWN),
            UNLIMITED => part.len(),
            limit => limit as usize,
        };
        if capacity > 0 {
            header.resize(0, capacity)?;
        }
        header.extend(&source.items()[part], source.holds_pointers)?;
        Ok(copy)
    }

    /// A list's items. Other values have none.
    #[inline(always)]
    pub fn items(&self) -> &[Value] {
        self.header().map_or(&[], Header::items)
    }

    #[inline(always)]
    pub fn item(&self, index: i64) -> Option<&Value> {
        self.header()?.items().get(as_position(index)?)
    }

    /// An item of a list that holds pointers, if nobody else can see it change.
    #[inline(always)]
    pub fn unshared_item(&mut self, index: i64) -> Option<&mut Value> {
        let header = self.unshared_header().filter(|header| header.holds_pointers)?;
        header.items_mut().get_mut(as_position(index)?)
    }

    /// A list's items, copied first if they are shared.
    pub fn items_mut(&mut self) -> Result<&mut [Value], Fault> {
        let header = self.header_mut(0)?;
        header.holds_pointers = true;
        Ok(header.items_mut())
    }

    /// Replaces an item if it exists and the list is unshared, and returns the old one.
    #[inline(always)]
    pub fn try_set(&mut self, index: i64, item: impl FnOnce() -> Value) -> Option<Value> {
        let header = self.unshared_header()?;
        let slot = &raw mut *header.items_mut().get_mut(as_position(index)?)?;
        let item = item();
        if !header.holds_pointers && !item.is_on_heap() {
            // SAFETY: as below. The old item owns nothing, and not reading it saves a cache miss.
            unsafe { slot.write(item) };
            return Some(Value::VOID);
        }
        header.holds_pointers = true;
        // SAFETY: the slot is in the buffer, which is apart from the header.
        Some(unsafe { slot.replace(item) })
    }

    /// Swaps two items if they exist and the list is unshared.
    #[inline(always)]
    pub fn try_swap(&mut self, a: i64, b: i64) -> bool {
        let Some(items) = self.unshared_header().map(Header::items_mut) else { return false };
        let position = |index| as_position(index).filter(|&at| at < items.len());
        let (Some(a), Some(b)) = (position(a), position(b)) else { return false };
        // SAFETY: both are items, and each value ends up in one slot.
        unsafe {
            let start = items.as_mut_ptr();
            let (a, b) = (start.add(a), start.add(b));
            let (first, second) = (Value::load(a), Value::load(b));
            ManuallyDrop::into_inner(second).store(a);
            ManuallyDrop::into_inner(first).store(b);
        }
        true
    }

    pub fn set(&mut self, index: i64, item: Value) -> Result<(), Fault> {
        let position = self.position(index)?;
        let header = self.header_mut(0)?;
        header.will_hold(&item);
        header.items_mut()[position] = item;
        Ok(())
    }

    /// Checks an index against a list's length.
    #[inline(always)]
    pub fn position(&self, index: i64) -> Result<usize, Fault> {
        let len = self.items().len();
        usize::try_from(index)
            .ok()
            .filter(|&at| at < len)
            .ok_or_else(|| Fault::out_of_bounds(index, len))
    }

    /// Appends an item if the list is unshared and has a spare slot.
    #[inline(always)]
    pub fn try_push(&mut self, item: impl FnOnce() -> Value) -> bool {
        let Some(mut header) = self.unique_block::<Header>(kind::LIST) else { return false };
        // SAFETY: this is the only owner of a list, and a window has no spare slot.
        unsafe {
            let header = header.as_mut();
            if header.len >= header.capacity {
                return false;
            }
            header.push_unchecked(item());
        }
        true
    }

    #[inline]
    pub fn push(&mut self, mut item: Value) -> Result<(), Fault> {
        if self.try_push(|| std::mem::take(&mut item)) { Ok(()) } else { self.grow_and_push(item) }
    }

    fn grow_and_push(&mut self, item: Value) -> Result<(), Fault> {
        let header = self.header_mut(1)?;
        header.reserve(1)?;
        // SAFETY: a slot has been reserved.
        unsafe { header.push_unchecked(item) };
        Ok(())
    }

    pub fn push_front(&mut self, item: Value) -> Result<(), Fault> {
        let header = self.header_mut(1)?;
        if header.limit != UNLIMITED || header.len < SHORTEST_WINDOW {
            header.reserve(1)?;
            // SAFETY: a slot has been reserved.
            unsafe { header.push_unchecked(item) };
            header.items_mut().rotate_right(1);
            return Ok(());
        }
        if header.slack == 0 {
            header.resize(header.len, header.capacity.min(header.len * 2))?;
        }
        header.will_hold(&item);
        // SAFETY: there is a slot before the first item.
        unsafe {
            header.first = header.first.sub(1);
            header.first.write(item);
        }
        header.slack -= 1;
        header.capacity += 1;
        header.len += 1;
        Ok(())
    }

    /// Makes room for this many more items.
    pub fn reserve(&mut self, extra: usize) -> Result<(), Fault> {
        self.header_mut(extra)?.reserve(extra)
    }

    /// Appends the items of another list.
    pub fn extend(&mut self, other: &Value) -> Result<(), Fault> {
        let other = other.header().ok_or_else(|| Fault::expected("a list"))?;
        self.header_mut(other.len)?.extend(other.items(), other.holds_pointers)
    }

    /// Keeps a part of a list, clamped to its length. Takes time in step with the items dropped
    /// if the list is unshared, and amortised constant time for most of a shared one.
    pub fn keep_only(&mut self, part: Range<usize>) -> Result<(), Fault> {
        let end = part.end.min(self.items().len());
        let part = part.start.min(end)..end;
        match self.unshared_header() {
            Some(header) if header.is_worth_keeping_for(part.len()) => header.keep_only(part),
            _ => *self = self.part(part)?,
        }
        Ok(())
    }

    /// Removes the last item if the list is unshared and that leaves it this long.
    #[inline(always)]
    pub fn try_pop(&mut self, len: i64) -> Option<Value> {
        let header = self.unshared_header()?;
        let last = header.len.checked_sub(1).filter(|&last| Some(last) == as_position(len))?;
        header.is_worth_keeping_for(last).then(|| {
            header.len = last;
            // SAFETY: the item is initialised, and no longer counts as the list's.
            unsafe { header.first.add(last).read() }
        })
    }

    /// Removes the first item if the list is unshared and dynamic.
    #[inline(always)]
    pub fn try_pop_front(&mut self) -> Option<Value> {
        let header = self.unshared_header().filter(|header| header.limit == UNLIMITED)?;
        let left = header.len.checked_sub(1)?;
        header.is_worth_keeping_for(left).then(|| {
            let first = header.first;
            (header.len, header.slack, header.capacity) =
                (left, header.slack + 1, header.capacity - 1);
            // SAFETY: the item is initialised, and no longer counts as the list's.
            unsafe {
                header.first = first.add(1);
                first.read()
            }
        })
    }

    /// A part of a list, clamped to its length.
    pub fn part(&self, part: Range<usize>) -> Result<Value, Fault> {
        let source = self.header().ok_or_else(|| Fault::expected("a list"))?;
        let end = part.end.min(source.len);
        let part = part.start.min(end)..end;
        if part.len() == source.len {
            return Ok(self.clone());
        }
        let parent = if source.parent.is_null() { self.block() } else { source.parent };
        // SAFETY: `self` keeps the parent alive.
        let parent_len = unsafe { (*parent).len };
        // A window makes the next update of its parent copy it, which must not cost much more than
        // copying the part would have.
        let is_short = part.len() < SHORTEST_WINDOW.max(parent_len / 4);
        // It also keeps the items outside it alive, which a destructor would show.
        let is_watched = source.holds_pointers && super::destructors::exist();
        if is_short || is_watched || source.limit != UNLIMITED {
            return self.copy_of(part, 0);
        }
        let borrowed = Value { tag: u64::from(kind::LIST) & !OWNED, payload: parent.addr() as u64 };
        std::mem::forget(borrowed.clone());
        let window = Value::empty_list();
        // SAFETY: the window is new, and its reference keeps the parent's items as they are.
        unsafe {
            let header = &mut *window.block::<Header>();
            header.first = source.first.add(part.start);
            header.len = part.len();
            header.parent = parent;
            header.holds_pointers = source.holds_pointers;
        }
        Ok(window)
    }

    /// The most items that a fixed-capacity list can hold.
    pub fn limit(&self) -> Option<u32> {
        self.header().map(|header| header.limit).filter(|&limit| limit != UNLIMITED)
    }

    /// Makes a list fixed, and reserves all its storage, or makes it dynamic again.
    pub fn set_limit(&mut self, limit: Option<u32>) -> Result<(), Fault> {
        if self.limit() == limit {
            return Ok(());
        }
        let header = self.header_mut(0)?;
        match limit {
            Some(limit) if header.len > limit as usize => {
                let len = header.len;
                return Err(Fault::panic(format!("{len} items do not fit a capacity of {limit}")));
            }
            Some(limit) => {
                header.resize(usize::from(limit == 0), limit as usize)?;
                header.limit = limit;
            }
            None => header.limit = UNLIMITED,
        }
        Ok(())
    }
}
