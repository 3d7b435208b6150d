//! The allocator under all heap values.
//!
//! Each thread keeps bounded free lists of small blocks, by size, so that making and dropping a
//! record costs a few instructions. Every block comes from the global allocator on its own, so any
//! thread may free it, and tools such as valgrind see it.
//!
//! A debug build never uses a pooled block again. It marks the block instead, so that following a
//! dangling pointer fails an assertion.

use std::alloc::{self, Layout};
use std::cell::Cell;
use std::ptr;

pub use super::pages::HugePages;
use crate::Fault;
pub use crate::value::budget::{Budget, Charge};

const CLASSES: usize = 34;
const MOST_FREE_BYTES: isize = 4 << 20;

/// Takes the place of a pooled block's count, in a debug build.
pub(super) const FREED: u32 = u32::MAX;
/// Where a pooled block has the link to the next.
const LINK: usize = if cfg!(debug_assertions) { 8 } else { 0 };

/// Bytes that this thread has taken from and returned to the global allocator for values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Usage {
    pub allocated: u64,
    pub freed: u64,
}

struct Pool {
    free_lists: [Cell<*mut u8>; CLASSES],
    /// How many more bytes may be pooled. Zero until `CLOSER` is set to empty the pool.
    room: Cell<isize>,
    is_open: Cell<bool>,
    usage: Cell<Usage>,
    copied_bytes: Cell<u64>,
    /// Whether this thread works under a [`Budget`], which is slower to reach.
    has_budget: Cell<bool>,
}

/// Apart from `POOL`, because a thread-local with a destructor is slower to reach.
struct Closer;

impl Drop for Closer {
    fn drop(&mut self) {
        empty_free_lists();
        POOL.with(|pool| pool.room.set(0));
    }
}

thread_local! {
    static POOL: Pool = const {
        Pool {
            free_lists: [const { Cell::new(ptr::null_mut()) }; CLASSES],
            room: Cell::new(0),
            is_open: Cell::new(false),
            usage: Cell::new(Usage { allocated: 0, freed: 0 }),
            copied_bytes: Cell::new(0),
            has_budget: Cell::new(false),
        }
    };
    static CLOSER: Closer = const { Closer };
}

/// What native code knows of the pool. It pops a block as [`pop_free_block`] does.
pub mod abi {
    use std::mem::offset_of;

    use super::*;

    pub const ROOM: usize = offset_of!(Pool, room);

    pub struct FreeList {
        /// Where the pool has its first block. Each block starts with the link to the next.
        pub head: usize,
        pub block_bytes: usize,
    }

    /// This thread's pool.
    #[inline(always)]
    pub fn address() -> *mut u8 {
        POOL.with(|pool| ptr::from_ref(pool).cast_mut().cast())
    }

    /// The free list for blocks of this size, if they are taken from one.
    pub fn free_list(bytes: usize) -> Option<FreeList> {
        let class = Some(class_of(bytes)).filter(|&class| class < CLASSES && LINK == 0)?;
        let head = offset_of!(Pool, free_lists) + class * size_of::<*mut u8>();
        Some(FreeList { head, block_bytes: class_bytes(class) })
    }

    /// A block for a record. It is lost unless it becomes one.
    pub fn allocate(bytes: usize) -> *mut u8 {
        super::allocate(bytes)
    }
}

/// This thread's usage, with its free lists emptied first.
pub fn settled_usage() -> Usage {
    empty_free_lists();
    POOL.with(|pool| pool.usage.get())
}

/// How many bytes this thread has copied because a value that it updated was shared.
pub fn copied_bytes() -> u64 {
    POOL.with(|pool| pool.copied_bytes.get())
}

#[inline]
pub(in crate::value) fn count_copy(bytes: usize) {
    POOL.with(|pool| pool.copied_bytes.set(pool.copied_bytes.get().wrapping_add(bytes as u64)));
}

/// Counts a finished thread's usage as this one's, since blocks move between them.
pub(crate) fn adopt_usage(other: Usage) {
    POOL.with(|pool| {
        let usage = pool.usage.get();
        pool.usage.set(Usage {
            allocated: usage.allocated + other.allocated,
            freed: usage.freed + other.freed,
        });
    });
}

pub(in crate::value) fn has_budget() -> bool {
    POOL.with(|pool| pool.has_budget.get())
}

pub(in crate::value) fn set_has_budget(has_budget: bool) {
    POOL.with(|pool| pool.has_budget.set(has_budget));
}

/// Sizes go up in steps of sixteen, from a header of eight.
#[inline(always)]
fn class_of(bytes: usize) -> usize {
    (bytes + 7) / 16
}

#[inline(always)]
fn class_bytes(class: usize) -> usize {
    class * 16 + 8
}

fn layout_of(bytes: usize) -> Option<Layout> {
    let rounded = bytes.checked_add(32).map(|_| class_bytes(class_of(bytes)))?;
    Layout::from_size_align(rounded, 8).ok()
}

/// A block from its free list, or null.
#[inline(always)]
pub(super) fn from_free_list(bytes: usize) -> *mut u8 {
    if cfg!(debug_assertions) { ptr::null_mut() } else { pop_free_block(bytes) }
}

#[inline(always)]
fn pop_free_block(bytes: usize) -> *mut u8 {
    let class = class_of(bytes.min(isize::MAX as usize));
    POOL.with(|pool| {
        let Some(list) = pool.free_lists.get(class) else { return ptr::null_mut() };
        let block = list.get();
        if !block.is_null() {
            // SAFETY: a pooled block holds the link to the next.
            list.set(unsafe { block.add(LINK).cast::<*mut u8>().read() });
            pool.room.set(pool.room.get() + class_bytes(class) as isize);
        }
        block
    })
}

/// For blocks whose size the program's data does not decide. A checkpoint enforces the budget.
#[inline(always)]
pub(super) fn allocate(bytes: usize) -> *mut u8 {
    #[inline(never)]
    fn fresh(bytes: usize) -> *mut u8 {
        // SAFETY: the layout's size is at least eight.
        obtain(bytes, |layout| unsafe { alloc::alloc(layout) })
            .unwrap_or_else(|_| alloc::handle_alloc_error(Layout::new::<u64>()))
    }
    let block = from_free_list(bytes);
    if block.is_null() { fresh(bytes) } else { block }
}

#[inline(always)]
pub(super) fn try_allocate(bytes: usize) -> Result<*mut u8, Fault> {
    let block = from_free_list(bytes);
    if block.is_null() { try_fresh(bytes) } else { Ok(block) }
}

#[inline(never)]
fn try_fresh(bytes: usize) -> Result<*mut u8, Fault> {
    Budget::check(bytes)?;
    // SAFETY: the layout's size is at least eight.
    obtain(bytes, |layout| unsafe { alloc::alloc(layout) })
}

fn obtain(bytes: usize, from: impl FnOnce(Layout) -> *mut u8) -> Result<*mut u8, Fault> {
    let failed = || Fault::out_of_memory(bytes as u128);
    let layout = layout_of(bytes).ok_or_else(failed)?;
    let block = from(layout);
    if block.is_null() {
        return Err(failed());
    }
    record(layout.size(), 0);
    Ok(block)
}

/// Moves a block to one of a larger size. On failure the old block stays valid.
///
/// # Safety
/// The block must have been allocated here with `old_bytes`.
pub(super) unsafe fn grow(
    block: *mut u8,
    old_bytes: usize,
    bytes: usize,
) -> Result<*mut u8, Fault> {
    let old_class = class_of(old_bytes);
    // SAFETY: the caller vouches for the old block, and `obtain` for the new layout.
    unsafe {
        if old_class < CLASSES {
            let grown = try_allocate(bytes)?;
            ptr::copy_nonoverlapping(block, grown, old_bytes);
            free(block, old_bytes);
            return Ok(grown);
        }
        Budget::check(bytes.saturating_sub(old_bytes))?;
        let old_layout = Layout::from_size_align_unchecked(class_bytes(old_class), 8);
        let grown = obtain(bytes, |layout| alloc::realloc(block, old_layout, layout.size()))?;
        record(0, old_layout.size());
        Ok(grown)
    }
}

/// # Safety
/// The block must have been allocated here with `bytes`, and is not used again.
#[inline(always)]
pub(super) unsafe fn free(block: *mut u8, bytes: usize) {
    let class = class_of(bytes);
    POOL.with(|pool| {
        let room = pool.room.get() - class_bytes(class) as isize;
        // SAFETY: the block is ours and has space for a link.
        unsafe {
            match pool.free_lists.get(class) {
                Some(list) if room >= 0 => {
                    if cfg!(debug_assertions) {
                        assert!(class > 0, "the block has no room for a link");
                        block.cast::<u32>().write(FREED);
                    }
                    block.add(LINK).cast::<*mut u8>().write(list.replace(block));
                    pool.room.set(room);
                }
                _ => return_block(block, class),
            }
        }
    });
}

/// # Safety
/// As for [`free`].
#[inline(never)]
unsafe fn return_block(block: *mut u8, class: usize) {
    // SAFETY: this is the layout that `obtain` used.
    unsafe { alloc::dealloc(block, Layout::from_size_align_unchecked(class_bytes(class), 8)) };
    record(0, class_bytes(class));
    POOL.with(|pool| {
        if !pool.is_open.replace(true) && CLOSER.try_with(|_| ()).is_ok() {
            pool.room.set(MOST_FREE_BYTES);
        }
    });
}

pub(in crate::value) fn empty_free_lists() {
    for class in 0..CLASSES {
        loop {
            let block = pop_free_block(class_bytes(class));
            if block.is_null() {
                break;
            }
            // SAFETY: the block has just left the free list of its class.
            unsafe { return_block(block, class) };
        }
    }
}

fn record(allocated: usize, freed: usize) {
    Budget::record(allocated, freed);
    POOL.with(|pool| {
        let usage = pool.usage.get();
        pool.usage.set(Usage {
            allocated: usage.allocated + allocated as u64,
            freed: usage.freed + freed as u64,
        });
    });
}
