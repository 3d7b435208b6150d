//! A list's own buffer: making, growing, trimming and freeing it.
//!
//! Every method here that takes `&mut Header` is for a list that owns its buffer and is unlocked.

use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::ops::Range;
use std::ptr;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU8, AtomicU32};

use super::{Form, Header, Items, SHORTEST_WINDOW, Storage, UNLIMITED};
use crate::value::layout::{kind, memory};
use crate::{Fault, Value};

/// A buffer of up to this size shares a block with its header, which halves the allocations.
const LARGEST_INLINE: usize = 256;

/// The size at which a buffer that is being grown starts.
const SMALLEST_GROWN: usize = 64;

/// A freed block has to have room for its mark and its link.
const SMALLEST_BLOCK: usize = 16;

fn bytes_for(slots: u128, form: Form) -> Result<usize, Fault> {
    let wanted = slots * u128::from(form.width());
    usize::try_from(wanted).map_err(|_| Fault::out_of_memory(wanted))
}

impl Header {
    /// The header of an empty list with no buffer.
    #[inline(always)]
    pub(super) fn new(form: Form, storage: Storage) -> Header {
        let writable = if matches!(storage, Storage::Own { .. }) { form } else { Form::LOCKED };
        Header {
            count: AtomicU32::new(1),
            width: AtomicU8::new(form.width()),
            form,
            writable: AtomicU8::new(writable.0),
            holds_pointers: false,
            first: Cell::new(ptr::dangling_mut::<Value>().cast()),
            len: 0,
            capacity: 0,
            slack: 0,
            limit: UNLIMITED,
            hash: AtomicU32::new(0),
            storage,
        }
    }

    /// Moves the header to a block of its own.
    #[inline(always)]
    pub(super) fn into_list(self) -> Value {
        let block = memory::allocate(self.block_bytes()).cast::<Header>();
        // SAFETY: the block has room for the header.
        unsafe { block.write(self) };
        Value::owning(kind::LIST.into(), block)
    }

    #[inline(always)]
    fn block_bytes(&self) -> usize {
        match self.storage {
            Storage::Own { inline_bytes, .. } => size_of::<Header>() + inline_bytes as usize,
            _ => size_of::<Header>(),
        }
    }

    /// The address of a slot, counting from the first item.
    #[inline(always)]
    pub(super) fn address(&self, position: usize) -> *mut u8 {
        self.first.get().wrapping_add(position * usize::from(self.width.load(Relaxed)))
    }

    /// The buffer and its size, if it is a block apart from the header.
    #[inline(always)]
    fn separate_buffer(&self) -> Option<(*mut u8, usize)> {
        let width = usize::from(self.width.load(Relaxed));
        let start = self.first.get().wrapping_sub(self.slack * width);
        let bytes = (self.slack + self.capacity) * width;
        let is_inline = self.block_bytes() > size_of::<Header>()
            && start.addr() == ptr::from_ref(self).addr() + size_of::<Header>();
        (bytes != 0 && !is_inline).then_some((start, bytes.max(SMALLEST_BLOCK)))
    }

    /// Frees a dead list. Each reference that it held goes to `release`, the last item's first.
    ///
    /// # Safety
    /// The header must be dead, and `release` must give up each reference or leak it.
    #[inline(always)]
    pub(in crate::value::layout) unsafe fn free(
        header: *mut Header,
        mut release: impl FnMut(&Value),
    ) {
        // SAFETY: nobody else can reach the header, and each of its parts is given up once.
        unsafe {
            let block_bytes = (*header).block_bytes();
            match (&raw const (*header).storage).read() {
                Storage::Own { appended, .. } => {
                    if (*header).holds_pointers {
                        let count = (*header).len + appended.into_inner() as usize;
                        (0..count).rev().for_each(|position| release(&*(*header).slot(position)));
                    }
                    if let Some((buffer, bytes)) = (*header).separate_buffer() {
                        memory::free(buffer, bytes);
                    }
                }
                Storage::Window(parent) => release(&ManuallyDrop::new(parent)),
                Storage::Overlay(overlay) => {
                    overlay.dismantle((*header).len, &mut |part| release(&ManuallyDrop::new(part)));
                }
            }
            memory::free(header.cast(), block_bytes);
        }
    }

    /// Gives the list this much space, which must hold its items.
    pub(super) fn resize(&mut self, slack: usize, capacity: usize) -> Result<(), Fault> {
        let bytes = bytes_for(slack as u128 + capacity as u128, self.form)?;
        let (old, width) = (self.separate_buffer(), usize::from(self.form.width()));
        // SAFETY: the old buffer has that size, and the new one has space for the items.
        unsafe {
            match old {
                Some((old, old_bytes)) if old_bytes <= bytes && slack == 0 && self.slack == 0 => {
                    self.first.set(memory::grow(old, old_bytes, bytes)?);
                }
                _ => {
                    let first = match bytes {
                        0 => ptr::dangling_mut::<Value>().cast(),
                        _ => memory::try_allocate(bytes.max(SMALLEST_BLOCK))?.add(slack * width),
                    };
                    ptr::copy_nonoverlapping(self.first.replace(first), first, self.len * width);
                    old.into_iter().for_each(|(old, old_bytes)| memory::free(old, old_bytes));
                }
            }
        }
        (self.slack, self.capacity) = (slack, capacity);
        Ok(())
    }

    /// Makes room for this many more items at the end.
    pub(super) fn reserve(&mut self, extra: usize) -> Result<(), Fault> {
        if extra <= self.capacity - self.len {
            return Ok(());
        }
        let needed = self.len.saturating_add(extra);
        match self.limit {
            UNLIMITED => self.resize(0, grown(needed.max(self.len * 2), self.form)),
            limit if needed <= limit as usize => self.resize(0, limit as usize),
            limit => Err(Fault::panic(format!("the list is full: its capacity is {limit}"))),
        }
    }

    /// Makes the list able to hold items of this form. An empty list takes the form on. Any other
    /// has it already in a program that checks, but stays safe by boxing its items if not.
    pub(super) fn admit(&mut self, form: Form) -> Result<(), Fault> {
        if form == self.form || (self.form == Form::BOXED && self.len > 0) {
            return Ok(());
        }
        let items: Vec<Value> = Items::of(Some(self)).iter().map(|item| item.clone()).collect();
        self.len = 0;
        self.resize(0, 0)?;
        self.form = if items.is_empty() { form } else { Form::BOXED };
        (*self.width.get_mut(), *self.writable.get_mut()) = (self.form.width(), self.form.0);
        self.holds_pointers = false;
        if let Storage::Own { expected, .. } = &mut self.storage {
            let expected = std::mem::take(expected);
            // Without the room, a push fails when the time comes.
            let _ = self.reserve(expected as usize);
        }
        self.reserve(items.len())?;
        for item in items {
            // SAFETY: a slot has been reserved, the list is boxed, and a packed item is no pointer.
            unsafe { self.write(self.len, item) };
            self.len += 1;
        }
        Ok(())
    }

    /// Fills a slot.
    ///
    /// # Safety
    /// The slot must be in the buffer, hold no reference and be seen by nobody else. The item must
    /// have the list's form, and `holds_pointers` must allow for it.
    #[inline(always)]
    pub(super) unsafe fn write(&self, position: usize, item: Value) {
        // SAFETY: as the caller promises.
        unsafe {
            if self.form.is_packed() {
                self.write_packed(position, item.payload);
            } else {
                self.slot(position).write(item);
            }
        }
    }

    pub(super) fn set(&mut self, position: usize, item: Value) -> Result<(), Fault> {
        assert!(position < self.len);
        self.admit(Form::of(&item))?;
        // SAFETY: the old item leaves the slot before the new one enters it.
        unsafe {
            let _old = self.take(position);
            self.will_hold(&item);
            self.write(position, item);
        }
        Ok(())
    }

    #[inline]
    pub(super) fn push(&mut self, item: Value) -> Result<(), Fault> {
        if Form::of(&item) != self.form {
            self.admit(Form::of(&item))?;
        }
        if self.len == self.capacity {
            self.reserve(1)?;
        }
        self.will_hold(&item);
        // SAFETY: a slot has been reserved.
        unsafe { self.write(self.len, item) };
        self.len += 1;
        Ok(())
    }

    pub(super) fn push_front(&mut self, item: Value) -> Result<(), Fault> {
        self.admit(Form::of(&item))?;
        if self.limit != UNLIMITED || (self.len < SHORTEST_WINDOW && self.slack == 0) {
            self.reserve(1)?;
            let bytes = self.len * usize::from(self.form.width());
            // SAFETY: a slot has been reserved for the items to move into.
            unsafe { ptr::copy(self.address(0), self.address(1), bytes) };
        } else {
            if self.slack == 0 {
                self.resize(self.len, self.capacity.min(self.len * 2))?;
            }
            self.first.set(self.first.get().wrapping_sub(self.form.width().into()));
            (self.slack, self.capacity) = (self.slack - 1, self.capacity + 1);
        }
        self.will_hold(&item);
        // SAFETY: either way the first slot is now vacant.
        unsafe { self.write(0, item) };
        self.len += 1;
        Ok(())
    }

    /// Appends some of the items of another list.
    #[inline(always)]
    pub(super) fn extend(&mut self, source: &Header, part: Range<usize>) -> Result<(), Fault> {
        assert!(part.start <= part.end && part.end <= source.len);
        if part.is_empty() {
            return Ok(());
        }
        if self.form != source.form || part.len() > self.capacity - self.len {
            self.admit(source.form)?;
            self.reserve(part.len())?;
        }
        let items = Items::of(Some(source));
        if source.holds_pointers || self.form != source.form || !items.is_flat() {
            return items.part(part).try_for_each(|item| self.push(item.clone()));
        }
        let bytes = part.len() * usize::from(self.form.width());
        // SAFETY: the slots have been reserved, and items that are not pointers are plain bits.
        unsafe {
            ptr::copy_nonoverlapping(source.address(part.start), self.address(self.len), bytes)
        };
        self.len += part.len();
        Ok(())
    }

    /// Turns this many slots at the front into slack.
    #[inline(always)]
    pub(super) fn advance(&mut self, slots: usize) {
        self.first.set(self.address(slots));
        (self.slack, self.capacity) = (self.slack + slots, self.capacity - slots);
    }

    /// Drops the items outside a part, the last first.
    pub(super) fn keep_only(&mut self, part: Range<usize>) {
        assert!(part.start <= part.end && part.end <= self.len);
        if self.holds_pointers {
            for position in (0..part.start).chain(part.end..self.len).rev() {
                // SAFETY: the slot holds an item.
                unsafe { *self.slot(position) = Value::VOID };
            }
        }
        self.len = part.len();
        if self.limit == UNLIMITED && !part.is_empty() {
            self.advance(part.start);
        } else {
            let bytes = self.len * usize::from(self.form.width());
            // SAFETY: the part lies within the buffer, and what it replaces owns nothing any more.
            unsafe { ptr::copy(self.address(part.start), self.address(0), bytes) };
        }
    }
}

fn grown(capacity: usize, form: Form) -> usize {
    capacity.max(SMALLEST_GROWN >> form.width().ilog2())
}

impl Value {
    pub fn empty_list() -> Value {
        Header::new(Form::UNDECIDED, own_storage(0, 0)).into_list()
    }

    /// An empty list that will allocate for this many items when it learns their size.
    pub fn list_expecting(count: usize) -> Value {
        let expected = count.try_into().unwrap_or(u32::MAX);
        Header::new(Form::UNDECIDED, own_storage(0, expected)).into_list()
    }

    /// Makes a list with room for this many items, and lets `fill` at it before anyone else.
    #[inline(always)]
    pub(super) fn build_list(
        form: Form,
        capacity: usize,
        fill: impl FnOnce(&mut Header) -> Result<(), Fault>,
    ) -> Result<Value, Fault> {
        let bytes = bytes_for(capacity as u128, form)?;
        let inline_bytes = if bytes <= LARGEST_INLINE { bytes.next_multiple_of(16) } else { 0 };
        let list = Header::new(form, own_storage(inline_bytes as u32, 0)).into_list();
        let block = list.block::<Header>();
        // SAFETY: the list is new, and its block has `inline_bytes` after the header.
        let header = unsafe { &mut *block };
        if inline_bytes > 0 {
            header.first.set(block.wrapping_add(1).cast());
            header.capacity = capacity;
        } else if bytes > 0 {
            header.resize(0, capacity)?;
        }
        fill(header).map(|()| list)
    }

    /// A list of one item, with room for a few more.
    #[inline(always)]
    pub(super) fn list_starting_with(item: Value) -> Result<Value, Fault> {
        let form = Form::of(&item);
        Value::build_list(form, grown(1, form), |header| header.push(item))
    }

    /// A list, or a fault if there is no memory for it.
    pub fn try_list(items: impl IntoIterator<Item = Value>) -> Result<Value, Fault> {
        let mut items = items.into_iter();
        let Some(first) = items.next() else { return Ok(Value::empty_list()) };
        Value::build_list(Form::of(&first), items.size_hint().0.saturating_add(1), |header| {
            header.push(first)?;
            items.try_for_each(|item| header.push(item))
        })
    }

    /// A list of one value many times over.
    pub fn filled_list(item: &Value, count: usize) -> Result<Value, Fault> {
        Value::build_list(Form::of(item), count, |header| {
            if item.is_on_heap() || count == 0 {
                return (0..count).try_for_each(|_| header.push(item.clone()));
            }
            header.push(item.clone())?;
            while header.len < count {
                let more = header.len.min(count - header.len);
                let bytes = more * usize::from(header.form.width());
                // SAFETY: the buffer has room for `count` items, which are plain bits.
                unsafe {
                    ptr::copy_nonoverlapping(header.address(0), header.address(header.len), bytes)
                };
                header.len += more;
            }
            Ok(())
        })
    }

    /// A `[byte]`.
    pub fn from_bytes(bytes: &[u8]) -> Result<Value, Fault> {
        let mut list = Value::build_list(Form(kind::BYTE), bytes.len(), |_| Ok(()))?;
        list.extend_bytes(bytes).map(|()| list)
    }

    /// Appends to a `[byte]`.
    pub fn extend_bytes(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        let header = self.exclusive(bytes.len())?;
        header.admit(Form(kind::BYTE))?;
        if header.form != Form(kind::BYTE) {
            return Err(Fault::expected("a list of bytes"));
        }
        header.reserve(bytes.len())?;
        // SAFETY: the slots have been reserved, and each is one byte.
        unsafe {
            ptr::copy_nonoverlapping(bytes.as_ptr(), header.address(header.len), bytes.len())
        };
        header.len += bytes.len();
        Ok(())
    }

    /// A list with a buffer of its own that has a part of this one's items, and spare slots.
    pub(super) fn copy_of(&self, part: Range<usize>, extra: usize) -> Result<Value, Fault> {
        let source = self.header().ok_or_else(|| Fault::expected("a list"))?;
        let capacity = match source.limit {
            _ if source.form == Form::UNDECIDED => 0,
            UNLIMITED if extra > 0 => grown(part.len().saturating_add(extra), source.form),
            UNLIMITED => part.len(),
            limit => limit as usize,
        };
        memory::count_copy(part.len() * usize::from(source.form.width()));
        Value::build_list(source.form, capacity, |header| {
            header.limit = source.limit;
            header.extend(source, part)
        })
    }
}

#[inline(always)]
fn own_storage(inline_bytes: u32, expected: u32) -> Storage {
    Storage::Own { inline_bytes, expected, appended: AtomicU32::new(0), copied: Default::default() }
}
