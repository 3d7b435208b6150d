//! How a [`Value`] fits into sixteen bytes.
//!
//! ```text
//!  byte   0      1          2..4      4..8       8..16
//!       ┌──────┬──────────┬─────────┬──────────┬──────────────────────┐
//!       │ kind │ wrappers │         │          │ bits                 │  int, float, bool...
//!       │ kind │ wrappers │ variant │ shape    │ pointer, if fields   │  record
//!       │ kind │ wrappers │ role    │ function │ pointer, if captures │  closure, object
//!       │ kind │ wrappers │         │          │ pointer              │  list, map, long str
//!       │ kind │ wrappers │ up to fourteen bytes of text              │  short str
//!       └──────┴──────────┴─────────┴──────────┴──────────────────────┘
//! ```
//!
//! **Wrappers** is a stack of two-bit codes for `Some`, `Ok` and `Err`, so wrapping a value changes
//! one byte and allocates nothing. Only a fifth wrapper spills the other four into a record.
//!
//! The two lowest bits of **kind** say whether the payload is a pointer, and whether this value
//! *owns* one of the references that the block counts. A pointer without that bit is *borrowed*: it
//! is free to make and to drop, and is valid only while an owner is left alone. Cloning a borrowed
//! value gives an owner and updating one copies it first, so most code need not tell the two apart.
//! Blocks hold only owners.

pub mod abi;
pub mod destructors;
mod heap;
mod list;
pub mod memory;
mod packed;
mod pages;
mod record;
mod release;
mod string;

use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::ops::Deref;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicU32, Ordering};

pub use heap::{Heap, Opaque};
pub use list::{Items, ItemsMut};
pub(super) use record::Role;

#[cfg(target_endian = "big")]
compile_error!("the layout of values assumes a little-endian processor");

const OWNED: u64 = 1;
const POINTER: u64 = 2;
const WRAPPERS: u64 = 0xff00;

/// How many `Some`s, `Ok`s and `Err`s a value can carry without allocating.
pub const INLINE_WRAPPERS: usize = 4;

/// The first byte of a value, less the owner's bit.
pub(super) mod kind {
    pub const VOID: u8 = 0;
    pub const BOOL: u8 = 1 << 2;
    pub const INT: u8 = 2 << 2;
    pub const FLOAT: u8 = 3 << 2;
    pub const CHAR: u8 = 4 << 2;
    pub const BYTE: u8 = 5 << 2;
    pub const DURATION: u8 = 6 << 2;
    pub const SIZE: u8 = 7 << 2;
    pub const NONE: u8 = 8 << 2;
    pub const EMPTY_RECORD: u8 = 9 << 2;
    pub const RECORD: u8 = EMPTY_RECORD | 2;
    pub const LIST: u8 = 10 << 2 | 2;
    pub const LONG_STR: u8 = 11 << 2 | 2;
    pub const MAP: u8 = 12 << 2 | 2;
    pub const SET: u8 = 13 << 2 | 2;
    pub const OPAQUE: u8 = 14 << 2 | 2;
    /// Only inside a table; see [`packed`](super::packed).
    pub const PACKED: u8 = 15 << 2;
    /// Only inside a table, where it marks a slot that has no entry.
    pub const ABSENT: u8 = 16 << 2;
    /// Plus four times the length.
    pub const SHORT_STR: u8 = 0x80;
}

/// An Ori value. Cloning one takes constant time, and an update copies only what is shared.
#[repr(C)]
pub struct Value {
    tag: u64,
    payload: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Wrapper {
    Some = 1,
    Ok = 2,
    Err = 3,
}

impl Value {
    pub const VOID: Value = Value::scalar(kind::VOID, 0);
    pub const NONE: Value = Value::scalar(kind::NONE, 0);
    pub(super) const ABSENT: Value = Value::scalar(kind::ABSENT, 0);

    #[inline(always)]
    pub(super) fn is_absent(&self) -> bool {
        self.kind() == kind::ABSENT
    }

    #[inline(always)]
    pub(super) const fn scalar(kind: u8, payload: u64) -> Value {
        Value { tag: kind as u64 & !(POINTER | OWNED), payload }
    }

    /// The owner of a new block.
    #[inline(always)]
    fn owning<T>(tag: u64, block: *mut T) -> Value {
        Value { tag: tag | OWNED, payload: block.expose_provenance() as u64 }
    }

    #[inline(always)]
    pub(super) fn kind(&self) -> u8 {
        self.tag as u8 & !(OWNED as u8)
    }

    #[inline(always)]
    fn block<T>(&self) -> *mut T {
        let block = std::ptr::with_exposed_provenance_mut::<T>(self.payload as usize);
        debug_assert!(self.is_on_heap(), "a scalar is used as a pointer");
        debug_assert!(
            // SAFETY: every block starts with its count.
            unsafe { &*block.cast::<AtomicU32>() }.load(Ordering::Relaxed) != memory::FREED,
            "a value is used after it was freed"
        );
        block
    }

    /// The payload, whatever the kind: the number in an int, bool, char, byte, Duration or Size,
    /// and the encoding of a float.
    #[inline(always)]
    pub fn bits(&self) -> u64 {
        self.payload
    }

    /// Both words. Values that do not point at the heap are identical when these are equal.
    #[inline(always)]
    pub fn words(&self) -> [u64; 2] {
        [self.tag & !OWNED, self.payload]
    }

    #[inline(always)]
    pub fn is_on_heap(&self) -> bool {
        self.tag & POINTER != 0
    }

    /// Whether dropping this value has anything to do.
    #[inline(always)]
    pub fn is_owner(&self) -> bool {
        self.tag & OWNED != 0
    }

    /// The block, if it is of the given kind and this is its only owner.
    #[inline(always)]
    fn unique_block<T>(&self, kind: u8) -> Option<NonNull<T>> {
        if self.tag as u8 != kind | OWNED as u8 {
            return None;
        }
        // SAFETY: the tag says that this is a pointer.
        let (block, count) = unsafe { (non_null(self.block()), self.count()) };
        (count.load(Ordering::Acquire) == 1).then_some(block)
    }

    /// Whether this owns a block that nothing else holds.
    #[inline(always)]
    pub fn is_sole_owner(&self) -> bool {
        // SAFETY: an owner is a pointer.
        self.is_owner() && unsafe { self.count() }.load(Ordering::Acquire) == 1
    }

    /// Points this value at another's block, and lets go of its own. Its wrappers stay.
    #[inline(always)]
    fn replace_block(&mut self, mut other: Value) {
        self.swap_block(&mut other);
    }

    #[inline(always)]
    fn swap_block(&mut self, other: &mut Value) {
        other.tag = other.tag & !WRAPPERS | self.tag & WRAPPERS;
        std::mem::swap(self, other);
    }

    #[inline(always)]
    fn is_unique(&self, kind: u8) -> bool {
        self.unique_block::<u8>(kind).is_some()
    }

    /// # Safety
    /// The value must be a pointer. Every block starts with its count.
    #[inline(always)]
    unsafe fn count(&self) -> &AtomicU32 {
        // SAFETY: as the caller promises.
        unsafe { &*self.block() }
    }

    /// A copy of a scalar. Anything else becomes a harmless value that points nowhere.
    #[inline(always)]
    pub fn copy_scalar(&self) -> Value {
        Value { tag: self.tag & !(POINTER | OWNED), payload: self.payload }
    }

    /// A copy that touches no count.
    ///
    /// # Safety
    /// While the copy is in use, an owner of the block must be neither dropped nor updated.
    #[inline(always)]
    pub unsafe fn borrowed(&self) -> Value {
        Value { tag: self.tag & !OWNED, payload: self.payload }
    }

    /// Reads a value word by word. A register is written that way, and one wide load of it would
    /// have to wait until both stores had reached the cache.
    ///
    /// # Safety
    /// The slot must hold a value, and stay as it is while the copy is in use.
    #[inline(always)]
    pub unsafe fn load(slot: *const Value) -> ManuallyDrop<Value> {
        // SAFETY: as the caller promises.
        unsafe {
            let tag = (&raw const (*slot).tag).read_volatile();
            ManuallyDrop::new(Value { tag, payload: (*slot).payload })
        }
    }

    /// Overwrites a slot word by word, without a drop.
    ///
    /// # Safety
    /// The slot must be valid for writing.
    #[inline(always)]
    pub unsafe fn store(self, slot: *mut Value) {
        let value = ManuallyDrop::new(self);
        // SAFETY: as the caller promises.
        unsafe {
            (&raw mut (*slot).tag).write_volatile(value.tag);
            (*slot).payload = value.payload;
        }
    }

    /// The value in a slot, with its reference if it has one.
    ///
    /// # Safety
    /// The slot must hold a value. Afterwards that is borrowed from the result.
    #[inline(always)]
    pub unsafe fn hand_over(slot: *mut Value) -> Value {
        // SAFETY: as the caller promises.
        unsafe {
            let value = ManuallyDrop::into_inner(Value::load(slot));
            (*slot).tag = value.tag & !OWNED;
            value
        }
    }

    /// Makes a borrowed value an owner, by taking the reference that `holder` has to the same
    /// block. Does nothing and returns false if it has none.
    ///
    /// # Safety
    /// No value borrowed from `holder`, other than `self`, may outlive `self`.
    #[inline(always)]
    pub unsafe fn steal(&mut self, holder: &mut Value) -> bool {
        let same_block = self.tag & (POINTER | OWNED) == POINTER && self.payload == holder.payload;
        if same_block && holder.is_owner() {
            self.tag |= OWNED;
            holder.tag = u64::from(kind::VOID);
            return true;
        }
        false
    }

    /// The first wrapper, from the outside.
    #[inline(always)]
    pub fn wrapper(&self) -> Option<Wrapper> {
        match self.tag >> 8 & 3 {
            0 => None,
            1 => Some(Wrapper::Some),
            2 => Some(Wrapper::Ok),
            _ => Some(Wrapper::Err),
        }
    }

    /// Whether an `Option` or `Result` is its second variant: `Some` or `Err`.
    #[inline(always)]
    pub fn is_some_or_err(&self) -> bool {
        self.tag & abi::IS_SOME_OR_ERR != 0
    }

    #[inline(always)]
    pub(super) fn is_wrapped(&self) -> bool {
        self.tag & WRAPPERS != 0
    }

    /// Whether one more wrapper fits without an allocation.
    #[inline(always)]
    pub fn has_room_for_wrapper(&self) -> bool {
        self.tag & abi::LAST_WRAPPER == 0
    }

    /// `Some(self)`, `Ok(self)` or `Err(self)`.
    #[inline(always)]
    #[must_use]
    pub fn wrap(self, wrapper: Wrapper) -> Value {
        if self.has_room_for_wrapper() { self } else { self.spill() }.wrap_in_place(wrapper)
    }

    /// [`Value::wrap`] for a value that has room. Any other loses its innermost wrapper.
    #[inline(always)]
    #[must_use]
    pub fn wrap_in_place(mut self, wrapper: Wrapper) -> Value {
        self.tag = abi::wrapped(self.tag, wrapper as u64);
        self
    }

    #[cold]
    #[inline(never)]
    fn spill(self) -> Value {
        Value::with_role(Role::Spill, 0, [self])
    }

    /// What a `Some`, `Ok` or `Err` holds.
    #[inline(always)]
    pub fn unwrapped(&self) -> Borrowed<'_> {
        let tag = self.tag & !(WRAPPERS | OWNED) | self.tag >> 2 & 0x3f00;
        if tag == Role::Spill.tag(0) | POINTER {
            std::hint::cold_path();
            return self.field(0).map_or(Borrowed::new(Value::VOID), Borrowed::of);
        }
        Borrowed::new(Value { tag, payload: self.payload })
    }

    /// What a `Some`, `Ok` or `Err` holds, with no change to its count.
    #[must_use]
    pub fn into_unwrapped(mut self) -> Value {
        let mut inner = ManuallyDrop::into_inner(self.unwrapped().0);
        // SAFETY: if `self` keeps its reference, `inner` gets its own before `self` is dropped.
        if unsafe { inner.steal(&mut self) } { inner } else { inner.clone() }
    }
}

/// Tells the optimiser that a pointer is not null, so that an `Option` of it costs no test.
///
/// # Safety
/// It must not be.
#[inline(always)]
unsafe fn non_null<T>(pointer: *mut T) -> NonNull<T> {
    // SAFETY: as the caller promises.
    unsafe {
        std::hint::assert_unchecked(!pointer.is_null());
        NonNull::new_unchecked(pointer)
    }
}

impl Clone for Value {
    #[inline(always)]
    fn clone(&self) -> Value {
        if !self.is_on_heap() {
            return Value { tag: self.tag, payload: self.payload };
        }
        // SAFETY: the tag says that this is a pointer.
        if unsafe { self.count() }.fetch_add(1, Ordering::Relaxed) > i32::MAX as u32 {
            // These references alone fill 32 GB. One more doubling would wrap the count.
            std::process::abort();
        }
        Value { tag: self.tag | OWNED, payload: self.payload }
    }
}

impl Drop for Value {
    #[inline(always)]
    fn drop(&mut self) {
        if self.is_owner() {
            // SAFETY: this value owns a reference and is not used again.
            unsafe { release::release(self.tag, self.payload) }
        }
    }
}

impl Value {
    /// Drops the value if that only lowers a count. Otherwise gives it back.
    #[inline(always)]
    pub fn drop_if_shared(self) -> Option<Value> {
        if !self.is_owner() {
            return None;
        }
        // SAFETY: an owner is a pointer.
        let count = unsafe { self.count() };
        if count.load(Ordering::Acquire) != 1 {
            if count.fetch_sub(1, Ordering::AcqRel) != 1 {
                std::mem::forget(self);
                return None;
            }
            // Another thread let go in between.
            count.store(1, Ordering::Relaxed);
        }
        Some(self)
    }
}

impl Default for Value {
    fn default() -> Value {
        Value::VOID
    }
}

/// A borrowed value that the borrow checker keeps from outliving its owner.
pub struct Borrowed<'a>(ManuallyDrop<Value>, PhantomData<&'a Value>);

impl<'a> Borrowed<'a> {
    #[inline(always)]
    fn new(borrowed: Value) -> Borrowed<'a> {
        Borrowed(ManuallyDrop::new(borrowed), PhantomData)
    }

    #[inline(always)]
    pub fn of(owner: &'a Value) -> Borrowed<'a> {
        // SAFETY: the owner stays borrowed for as long as the result lives.
        Borrowed::new(unsafe { owner.borrowed() })
    }

    /// A copy of a scalar, which needs no owner.
    #[inline(always)]
    pub fn scalar(value: &Value) -> Borrowed<'a> {
        Borrowed::new(value.copy_scalar())
    }

    /// `Some(self)`, for a value that has room for the wrapper.
    #[inline(always)]
    #[must_use]
    pub fn into_some(self) -> Borrowed<'a> {
        Borrowed::new(ManuallyDrop::into_inner(self.0).wrap_in_place(Wrapper::Some))
    }

    /// A field, which stays valid for as long as the owner does, and not only as long as this.
    pub fn field_of_owner(&self, index: usize) -> Option<Borrowed<'a>> {
        self.field(index)
            .map(|field| Borrowed::new(ManuallyDrop::into_inner(Borrowed::of(field).0)))
    }

    /// The same for an item.
    pub fn item_of_owner(&self, index: i64) -> Option<Borrowed<'a>> {
        self.item(index).map(|item| Borrowed::new(ManuallyDrop::into_inner(item.0)))
    }
}

impl Deref for Borrowed<'_> {
    type Target = Value;

    #[inline(always)]
    fn deref(&self) -> &Value {
        &self.0
    }
}
