//! A global allocator for programs that run Ori. A library must leave that choice to its host.

use std::alloc::{GlobalAlloc, Layout, System};

/// The system's allocator, which also asks Linux for huge pages under large blocks.
///
/// Filling a long list then takes one page fault for every 512, and random access to a large map
/// misses the TLB far less often.
pub struct HugePages;

/// From here on a huge page that is left half empty wastes at most half as much again.
const SMALLEST: usize = 4 << 20;

#[inline(always)]
fn advised(block: *mut u8, bytes: usize) -> *mut u8 {
    #[cfg(target_os = "linux")]
    if bytes >= SMALLEST && !block.is_null() {
        // Whole pages, header included: `realloc` cannot move a mapping that has been split.
        let before = block.addr() % 4096;
        // SAFETY: the advice changes no contents, and it does not matter if it is refused.
        unsafe {
            libc::madvise(block.wrapping_sub(before).cast(), before + bytes, libc::MADV_HUGEPAGE)
        };
    }
    #[cfg(not(target_os = "linux"))]
    let _ = (bytes, SMALLEST);
    block
}

// SAFETY: every request goes to `System` as it is.
unsafe impl GlobalAlloc for HugePages {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as the caller promises.
        advised(unsafe { System.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as the caller promises.
        unsafe { System.alloc_zeroed(layout) }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        // SAFETY: as the caller promises.
        advised(unsafe { System.realloc(block, layout, bytes) }, bytes)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as the caller promises.
        unsafe { System.dealloc(block, layout) }
    }
}
